// The fleet's clock.

import { LOG_LENGTH, TIMES } from '../../assembly/layout.js';
import { disarm, firstSlot } from '../kernel/entity.js';
import { fillAhead, fillCell } from '../kernel/program.js';
import { MAX_CHAIN } from '../limits.js';
import { FOLLOWING, type Plan } from '../table/plan.js';
import { expectArgument, isDuration } from '../values.js';
import { prepareKernel } from './batch.js';
import type { Core } from './core.js';
import { isSameEntity, perform } from './mailbox.js';
import { reportProblem } from './report.js';
import { run } from './runner.js';

/** Disarms a timer, and returns what its event does. */
function takeTimer(core: Core, id: number, slot: number): Plan {
  const { block, table, delayed } = core;
  const from = core.configurations[core.states[id]];
  if (slot === delayed?.slot) return table.planEvent(from, delayed.take(block, id), FOLLOWING);
  const column = core.compiled.tickColumn + 1 + slot;
  disarm(block, slot, id);
  fillCell(core, block, from.code, column);
  return table.plan(from, column);
}

/** Fires the entity's timers in order, each at its own deadline, so that the timers they arm count from there. */
function fireDue(core: Core, id: number, until: number): void {
  let atOneInstant = 0;
  while (core.current === id) {
    const { block } = core;
    const slot = firstSlot(block, id);
    const deadline = block.deadlines[slot * block.padded + id];
    if (deadline > until) return;
    if (deadline !== core.now) atOneInstant = 0;
    core.now = deadline;
    const plan = takeTimer(core, id, slot);
    if (atOneInstant < MAX_CHAIN) {
      const before = core.instantTimers;
      run(core, id, plan, undefined, 0, false);
      if (core.instantTimers !== before) atOneInstant++;
    } else if (atOneInstant++ === MAX_CHAIN) {
      reportProblem(
        core,
        'ENDLESS_LOOP',
        id,
        `over ${MAX_CHAIN} timers have fired with no time passing; look for a cycle of delays of 0`,
      );
    }
  }
}

/** Adds to the clock without letting rounding errors pile up. */
function moveClock(core: Core, ms: number): number {
  const { now } = core;
  const sum = now + ms;
  const added = sum - now;
  const lost = now - (sum - added) + (ms - added) + core.nowResidual;
  const until = Math.max(now, sum + lost);
  core.nowResidual = lost - (until - sum);
  return until;
}

function fireAll(core: Core, until: number, births: number): void {
  const { extent } = core;
  for (let from = 0; from < extent; ) {
    const { block } = core;
    core.now = until;
    fillAhead(core, block);
    prepareKernel(core, block);
    block.header[TIMES] = block.numbers.byteOffset;
    from = block.kernel.advance(block.handle, from, extent);
    for (let entry = 0; entry < block.header[LOG_LENGTH]; entry++) {
      const id = block.log[entry];
      if (!isSameEntity(core, id, births)) continue;
      const { plan, steps } = block.resumePoints[block.resumes[entry]];
      if (plan) core.now = block.numbers[id % block.chunk];
      run(core, id, plan, undefined, steps, false);
      fireDue(core, id, until);
    }
  }
}

export function advance(core: Core, ms: unknown): void {
  expectArgument(isDuration(ms) && Number.isFinite(core.now + ms), 'ms', 'a finite number, 0 or more', ms);
  perform(core, (births) => {
    const until = moveClock(core, ms as number);
    if (core.compiled.slots) fireAll(core, until, births);
    core.now = until;
  });
}
