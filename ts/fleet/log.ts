// Runs the events that the kernel logged, in order.

import { NOW_COLUMN } from '../../assembly/instructions.js';
import { LOG_LENGTH } from '../../assembly/layout.js';
import type { Workspace } from '../kernel/workspace.js';
import type { Programs } from '../program/programs.js';
import type { SimplePlan } from '../table/simple.js';
import { type Batch, columnAt, payloadAt } from './batch-shape.js';
import type { Runtime } from './runtime.js';
import { fireDue } from './timers.js';

/** Follows the guards of a simple plan to its step. Returns nothing if that leaves no more to do. */
function passGuards(
  runtime: Runtime,
  plan: SimplePlan,
  id: number,
  payload: unknown,
  column: number,
): SimplePlan | undefined {
  const { entities, effects } = runtime;
  let step = plan;
  while (step.yes !== undefined && entities.current === id) {
    step = effects.askGuard(id, step.callbackIndex, payload, step.params) ? step.yes : (step.no as SimplePlan);
  }
  if (entities.current !== id) return undefined;
  if (!step.rejects) return step;
  runtime.runner.rejected++;
  runtime.rejections.count(step.code, column);
  return undefined;
}

/**
 * Does what `run` would for entries whose plan is simple, and returns the first entry that it leaves. It also stops
 * after a spawn. Each `| 0` keeps a number in a register. Pays in the callback benchmarks.
 */
function runSimplePlans(
  runtime: Runtime,
  workspace: Workspace,
  batch: Batch,
  chunkStart: number,
  start: number,
): number {
  const { entities, reporter } = runtime;
  const { implementations, onTransition, hearsRejections } = runtime.callbacks;
  const simplePlans = entities.table.simplePlans();
  const { ids, codes, payloads } = batch;
  const { log, resumes, block } = workspace;
  const resumable = workspace.program.length > 0;
  const births = entities.births;
  const events = runtime.compiled.events.named.length | 0;
  const firstCode = batch.firstCode | 0;
  const from = chunkStart | 0;
  const end = block.header[LOG_LENGTH];
  let taken = 0;
  let entry = start | 0;
  for (; entry < end && entities.births === births; entry = (entry + 1) | 0) {
    const position = (log[entry] + from) | 0;
    const id = ids === undefined ? position : ids[position] | 0;
    const column = (codes === undefined ? batch.column : codes[position] - firstCode) | 0;
    if (column >= events || (resumable && resumes[entry] !== 0)) break;
    let step = simplePlans[(Math.imul(entities.states[id], events) + column) | 0];
    if (step === undefined) break;
    const payload = payloads === undefined ? batch.payload : payloads[position];
    entities.current = id;
    if (step.yes !== undefined) {
      if (step.rejects && hearsRejections) break;
      step = passGuards(runtime, step, id, payload, column);
      if (step === undefined) continue;
    } else if (step.callbackIndex < 0 && (onTransition === undefined || step.rejects)) {
      // It was logged for a listener to rejections.
      break;
    }
    entities.states[id] = step.code;
    taken = (taken + 1) | 0;
    if (step.callbackIndex >= 0) {
      const action = implementations[step.callbackIndex];
      try {
        reporter.watch(action(id, step.outcome, payload, step.params), id);
      } catch (error) {
        reporter.report(error, id);
      }
    }
    if (onTransition !== undefined && entities.current === id) {
      try {
        reporter.watch(onTransition(id, step.outcome, payload), id);
      } catch (error) {
        reporter.report(error, id);
      }
    }
  }
  runtime.runner.taken += taken;
  return entry;
}

/** Goes on from the place at which an entity left the kernel. `position` counts from the start of the kernel's call. */
export function resume(
  { entities, runner }: Runtime,
  programs: Programs,
  id: number,
  place: number,
  position: number,
  payload?: unknown,
): void {
  const [plan, steps] = programs.resume(place, entities.configurationOf(id), position);
  runner.run(id, plan, payload, steps);
}

function runEntry(
  runtime: Runtime,
  programs: Programs,
  batch: Batch,
  births: number,
  chunkStart: number,
  position: number,
  place: number,
): void {
  const { entities, runner, compiled } = runtime;
  const id = batch.ids ? batch.ids[position] : position;
  if (!entities.isSame(id, births)) return;
  const column = columnAt(compiled, batch, position);
  const payload = payloadAt(compiled, batch, position, column);
  const matched = compiled.events.isWildcardColumn(column)
    ? String(batch.unlisted?.[position] ?? batch.event)
    : undefined;
  if (!place) {
    const plan =
      matched === undefined ? entities.table.plan(entities.configurationOf(id), column) : runner.planFor(id, matched);
    runner.run(id, plan, payload);
    return;
  }
  if (matched !== undefined) runner.alias = [compiled.events.keys[column], compiled.chart.nameOf(matched)];
  resume(runtime, programs, id, place, position - chunkStart, payload);
  runner.alias = undefined;
}

/** An entry may have left the kernel in a timer that was due before its event. */
function runTimedLog(
  runtime: Runtime,
  { block, log, resumes, staged, inTimer }: Workspace,
  programs: Programs,
  batch: Batch,
  births: number,
  from: number,
): void {
  const { entities, clock } = runtime;
  const { now, lagMs } = clock;
  clock.lagMs = 0;
  for (let entry = 0; entry < block.header[LOG_LENGTH]; entry++) {
    const position = from + log[entry];
    const id = (batch.ids as Uint32Array)[position];
    const time = Math.max((batch.times as Float64Array)[position], now);
    let place = resumes[entry];
    if (!entities.isSame(id, births)) continue;
    entities.current = id;
    if (place && inTimer[log[entry]]) {
      clock.now = staged[NOW_COLUMN][log[entry]];
      resume(runtime, programs, id, place, log[entry]);
      place = 0;
    }
    if (!place && block.slots) fireDue(runtime, id, time);
    clock.now = time;
    runEntry(runtime, programs, batch, births, from, position, place);
  }
  clock.now = now;
  clock.lagMs = lagMs;
}

/** A callback may move the fleet to a larger block. `workspace` is the one that has the log, and stays readable. */
export function runLog(
  runtime: Runtime,
  workspace: Workspace,
  programs: Programs,
  batch: Batch,
  births: number,
  chunkStart: number,
): void {
  const length = workspace.block.header[LOG_LENGTH];
  const from = batch.ids ? chunkStart : 0;
  if (batch.times) {
    runTimedLog(runtime, workspace, programs, batch, births, from);
    return;
  }
  for (let entry = 0; entry < length; entry++) {
    if (births === runtime.entities.births && !batch.columns)
      entry = runSimplePlans(runtime, workspace, batch, from, entry);
    if (entry < length)
      runEntry(runtime, programs, batch, births, chunkStart, from + workspace.log[entry], workspace.resumes[entry]);
  }
}
