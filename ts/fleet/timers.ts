// The fleet's clock.

import { LOG_LENGTH, TIMES } from '../../assembly/layout.js';
import { disarm, firstSlot } from '../kernel/entity.js';
import { fillAhead, fillCell } from '../kernel/program.js';
import { MAX_BRED, MAX_CHAIN } from '../limits.js';
import { FOLLOWING, type Plan } from '../table/plan.js';
import { expectArgument, isDuration } from '../values.js';
import { prepareKernel } from './batch.js';
import type { Core } from './core.js';
import { isSameEntity, perform } from './mailbox.js';
import { reportProblem } from './report.js';
import { run } from './runner.js';

const NO_TIME_PASSES = 'its timers keep firing with no time passing; look for a cycle of delays of 0';
const TIMERS_MULTIPLY = `its timers have added over ${MAX_BRED} delayed events in one advance, and all are dropped; look for one that raises itself twice`;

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

/** Looking for a repeat costs more than a firing, so it starts after a few at one instant, and is given up in the end. */
const FIRST_LOOK = 4;
const MAX_LOOKS = 32;

/** All that decides what an entity's inert timers do next at this instant. */
function describeInstant({ block, delayed, states, now }: Core, id: number): string {
  const due: [order: number, what: unknown][] = [];
  for (let slot = 0; slot < block.slots; slot++) {
    const index = slot * block.padded + id;
    if (slot !== delayed?.slot && block.deadlines[index] <= now) due.push([block.orders[index], slot]);
  }
  for (const [{ event, id: eventId }, deadline, order] of delayed?.list(block, id) ?? []) {
    if (deadline <= now) due.push([order, [event, eventId]]);
  }
  return JSON.stringify([states[id], due.sort(([a], [b]) => (a - b) | 0).map(([, what]) => what)]);
}

/**
 * Returns a test, to call after each firing at one instant, of whether the entity is back where it was with no surprise
 * in between. It compares with the firing whose number was last a power of two, as in Brent's method.
 */
function watchForRepeat(core: Core, id: number): (firings: number) => boolean {
  let mark: [state: number, surprises: number, instant: string] | undefined;
  let looks = 0;
  return (firings) => {
    const isAlike = mark?.[0] === core.states[id] && mark[1] === core.surprises;
    if (isAlike && looks++ < MAX_LOOKS && mark?.[2] === describeInstant(core, id)) return true;
    if (!(firings & (firings - 1))) mark = [core.states[id], core.surprises, describeInstant(core, id)];
    return false;
  };
}

/** Fires the entity's timers in order, each at its own deadline, so that the timers they arm count from there. */
function fireDue(core: Core, id: number, until: number): void {
  const { delayed } = core;
  const mostDelayed = (delayed?.size ?? 0) + MAX_BRED;
  let atOneInstant = 0;
  let isRepeat: ((firings: number) => boolean) | undefined;
  let looping = false;
  while (core.current === id) {
    const { block, instantTimers } = core;
    const slot = firstSlot(block, id);
    const deadline = block.deadlines[slot * block.padded + id];
    if (deadline > until) return;
    if (deadline !== core.now) {
      atOneInstant = 0;
      looping = false;
    }
    core.now = deadline;
    const plan = takeTimer(core, id, slot);
    if (looping) {
      // The rest of this instant's timers are dropped.
      if (atOneInstant) reportProblem(core, 'ENDLESS_LOOP', id, NO_TIME_PASSES);
      atOneInstant = 0;
      continue;
    }
    run(core, id, plan, undefined, 0, false);
    if (core.instantTimers !== instantTimers && ++atOneInstant >= FIRST_LOOK) {
      if (atOneInstant === FIRST_LOOK) isRepeat = watchForRepeat(core, id);
      looping = atOneInstant === MAX_CHAIN || !!isRepeat?.(atOneInstant);
    }
    if (delayed && delayed.size > mostDelayed) {
      delayed.drop(core.block, id);
      reportProblem(core, 'ENDLESS_LOOP', id, TIMERS_MULTIPLY);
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
    const { lagMs } = core;
    core.lagMs = 0;
    if (core.compiled.slots) fireAll(core, until, births);
    core.now = until;
    core.lagMs = lagMs;
  });
}
