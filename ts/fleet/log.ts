// Runs the events that the kernel logged, in order.

import { LOG_LENGTH } from '../../assembly/layout.js';
import type { Block } from '../kernel/block.js';
import { fillCell } from '../kernel/program.js';
import { TAKEN } from '../table/plan.js';
import type { Core } from './core.js';
import { type Batch, columnAt } from './input.js';
import { isSameEntity, planFor } from './mailbox.js';
import { report } from './report.js';
import { run } from './runner.js';

/**
 * Does what `run` would for entries that are one step with a callback, and returns the first entry that is not.
 * It also stops after a spawn, which may have moved the states. Pays in the callback benchmarks.
 */
function runSimpleSteps(
  core: Core,
  { log, resumes, resumePoints }: Block,
  batch: Batch,
  from: number,
  start: number,
  end: number,
): number {
  const { states, simpleSteps, columnCount, implementations, onTransition, births } = core;
  const { ids, codes, firstCode, payloads, column: wholeColumn, payload: wholePayload } = batch;
  const events = core.compiled.events.named.length;
  const resumable = resumePoints.length > 1;
  let entry = start;
  for (; entry < end && core.births === births; entry++) {
    const position = (log[entry] + from) | 0;
    const id = ids === undefined ? position : ids[position];
    const column = codes === undefined ? wholeColumn : (codes[position] - firstCode) | 0;
    const step = column < events ? simpleSteps[(Math.imul(states[id], columnCount) + column) | 0] : undefined;
    if (step === undefined || step.role !== TAKEN || (resumable && resumes[entry] !== 0)) break;
    const { callbackIndex, outcome } = step;
    // A step with no audience was logged only because its cell is still to be filled.
    if (callbackIndex < 0 && onTransition === undefined) break;
    const payload = payloads === undefined ? wholePayload : payloads[position];
    states[id] = step.code;
    core.current = id;
    if (callbackIndex >= 0) {
      const action = implementations[callbackIndex];
      try {
        action(id, outcome, payload, step.params);
      } catch (error) {
        report(core, error, id);
      }
    }
    if (onTransition !== undefined && core.current === id) {
      try {
        onTransition(id, outcome, payload);
      } catch (error) {
        report(core, error, id);
      }
    }
  }
  core.taken += entry - start;
  return entry;
}

function runEntry(core: Core, block: Block, batch: Batch, births: number, position: number, resume: number): void {
  const { events } = core.compiled;
  const id = batch.ids ? batch.ids[position] : position;
  if (!isSameEntity(core, id, births)) return;
  const payload = batch.payloads ? batch.payloads[position] : batch.payload;
  let { plan, steps } = block.resumePoints[resume];
  if (!resume) {
    const state = core.states[id];
    const column = columnAt(core, batch, position);
    const isWildcard = column >= events.named.length && column < events.skipColumn;
    fillCell(core, core.block, state, column);
    plan = isWildcard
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
    if (births === core.births) entry = runSimpleSteps(core, block, batch, from, entry, length);
    if (entry < length) runEntry(core, block, batch, births, from + block.log[entry], block.resumes[entry]);
  }
}
