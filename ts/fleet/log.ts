// Runs the events that the kernel logged, in order.

import { LOG_LENGTH } from '../../assembly/layout.js';
import type { Block } from '../kernel/block.js';
import { fillCell } from '../kernel/program.js';
import type { SimplePlan } from '../table/simple.js';
import type { Core } from './core.js';
import { type Batch, columnAt } from './input.js';
import { isSameEntity, planFor } from './mailbox.js';
import { countRejection } from './rejections.js';
import { report } from './report.js';
import { askGuard, run } from './runner.js';

/** Follows the guards of a simple plan to its step. Returns nothing if that leaves no more to do. */
function passGuards(
  core: Core,
  plan: SimplePlan,
  id: number,
  payload: unknown,
  column: number,
): SimplePlan | undefined {
  let step = plan;
  while (step.yes !== undefined && core.current === id) {
    step = askGuard(core, id, step.callbackIndex, payload, step.params) ? step.yes : (step.no as SimplePlan);
  }
  if (core.current !== id) return undefined;
  if (!step.rejects) return step;
  core.rejected++;
  countRejection(core, step.code, column);
  return undefined;
}

/**
 * Does what `run` would for entries whose plan is simple, and returns the first entry that it leaves. It also stops
 * after a spawn. Each `| 0` keeps a number in a register. Pays in the callback benchmarks.
 */
function runSimplePlans(core: Core, block: Block, batch: Batch, chunkStart: number, start: number): number {
  const { simplePlans, implementations, onTransition, hearsRejections } = core;
  const { ids, codes, payloads } = batch;
  const { log, resumes } = block;
  const resumable = block.resumePoints.length > 1;
  const births = core.births;
  const columnCount = core.columnCount | 0;
  const events = core.compiled.events.named.length | 0;
  const firstCode = batch.firstCode | 0;
  const from = chunkStart | 0;
  const end = block.header[LOG_LENGTH];
  let taken = 0;
  let entry = start | 0;
  for (; entry < end && core.births === births; entry = (entry + 1) | 0) {
    const position = (log[entry] + from) | 0;
    const id = ids === undefined ? position : ids[position] | 0;
    const column = (codes === undefined ? batch.column : codes[position] - firstCode) | 0;
    if (column >= events || (resumable && resumes[entry] !== 0)) break;
    let step = simplePlans[(Math.imul(core.states[id], columnCount) + column) | 0];
    if (step === undefined) break;
    const payload = payloads === undefined ? batch.payload : payloads[position];
    core.current = id;
    if (step.yes !== undefined) {
      if (step.rejects && hearsRejections) break;
      step = passGuards(core, step, id, payload, column);
      if (step === undefined) continue;
    } else if (step.callbackIndex < 0 && (onTransition === undefined || step.rejects)) {
      // It was logged for a listener to rejections, or because its cell is still to be filled.
      break;
    }
    core.states[id] = step.code;
    taken = (taken + 1) | 0;
    if (step.callbackIndex >= 0) {
      const action = implementations[step.callbackIndex];
      try {
        action(id, step.outcome, payload, step.params);
      } catch (error) {
        report(core, error, id);
      }
    }
    if (onTransition !== undefined && core.current === id) {
      try {
        onTransition(id, step.outcome, payload);
      } catch (error) {
        report(core, error, id);
      }
    }
  }
  core.taken += taken;
  return entry;
}

function runEntry(core: Core, block: Block, batch: Batch, births: number, position: number, resume: number): void {
  const id = batch.ids ? batch.ids[position] : position;
  if (!isSameEntity(core, id, births)) return;
  const payload = batch.payloads ? batch.payloads[position] : batch.payload;
  let { plan, steps } = block.resumePoints[resume];
  if (!resume) {
    const state = core.states[id];
    const column = columnAt(core, batch, position);
    fillCell(core, core.block, state, column);
    plan = core.compiled.events.isWildcardColumn(column)
      ? planFor(core, id, batch.unlisted?.[position] ?? batch.event)
      : core.table.plan(core.configurations[state], column);
  }
  run(core, id, plan, payload, steps, false);
}

/** A callback may move the fleet to a larger block. `block` is the one that has the log, and stays readable. */
export function runLog(core: Core, block: Block, batch: Batch, births: number, chunkStart: number): void {
  const length = block.header[LOG_LENGTH];
  const from = batch.ids ? chunkStart : 0;
  for (let entry = 0; entry < length; entry++) {
    if (births === core.births) entry = runSimplePlans(core, block, batch, from, entry);
    if (entry < length) runEntry(core, block, batch, births, from + block.log[entry], block.resumes[entry]);
  }
}
