// Runs the events that the kernel logged, in order.

import { LOG_LENGTH } from '../../assembly/layout.js';
import type { Call } from '../chart/model.js';
import { arm, firstSlot } from '../kernel/timers.js';
import type { Workspace } from '../kernel/workspace.js';
import type { SimplePlan } from '../table/simple.js';
import { mayHaveStoppedShort, takeAllAhead } from './ahead.js';
import type { Batch } from './batch-shape.js';
import { type Entry, idAt, type Logged, progressOfEvent, readEntry } from './entry.js';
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
  const { entities, reporter, gatherer } = runtime;
  const { outbox } = runtime.effects;
  const { implementations, batched, onTransition, hearsRejections } = runtime.callbacks;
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
    if (outbox !== undefined) outbox.reach(position);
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
    if (gatherer !== undefined && batched[step.callbackIndex]) {
      gatherer.turn = position;
      gatherer.addOne(step.step, step.step.effects[0] as Call, step.step.event, id);
    } else if (step.callbackIndex >= 0) {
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

function runEntry(runtime: Runtime, { batch, births }: Logged, entry: Entry): void {
  const { entities, runner, compiled, clock, gatherer } = runtime;
  const { turn, id, column, until, timerTime } = entry;
  if (!entities.isSame(id, births)) return;
  entities.current = id;
  if (gatherer) gatherer.turn = turn;
  runtime.effects.outbox?.reach(turn);
  if (until !== undefined) {
    clock.now = timerTime ?? until;
    if (entry.progress && timerTime !== undefined) {
      runner.run(id, entry.progress.plan, undefined, entry.progress.steps);
      entry.progress = undefined;
    }
    if (!entry.progress && entities.block.slots) fireDue(runtime, id, until);
    clock.now = until;
  }
  if (!batch || entities.current !== id) return;
  const { events, chart } = compiled;
  const { plan, steps } = progressOfEvent(runtime, entry);
  if (events.isWildcardColumn(column as number))
    runner.alias = [events.spellings[column as number], chart.nameOf(String(batch.unlisted?.[turn] ?? batch.event))];
  runner.run(id, plan, entry.payload, steps);
  runner.alias = undefined;
}

/** The kernel has counted on firing all that is due. Arming the next timer again has `nextDeadline` find it. */
function restoreBound({ entities: { block } }: Runtime, id: number): void {
  const slot = firstSlot(block, id);
  const index = slot * block.padded + id;
  arm(block, slot, id, block.deadlines[index], block.orders[index]);
}

export function runLog(runtime: Runtime, logged: Logged): void {
  const { entities, clock } = runtime;
  const { workspace, batch, from, births } = logged;
  const length = workspace.block.header[LOG_LENGTH];
  const { lagMs } = clock;
  if (batch?.times) clock.lagMs = 0;
  const ahead = mayHaveStoppedShort(runtime, logged) ? takeAllAhead(runtime, logged) : undefined;
  if (!batch) for (let index = 0; index < length; index++) restoreBound(runtime, idAt(logged, index));
  const mayBeSimple = batch && !batch.times && !batch.columns && !ahead;
  for (let index = 0; index < length; index++) {
    if (mayBeSimple && births === entities.births)
      index = runSimplePlans(runtime, workspace, batch, batch.ids ? from : 0, index);
    if (index === length || ahead?.[index] === null) continue;
    const entry = ahead?.[index] ?? readEntry(runtime, logged, index);
    if (entry) runEntry(runtime, logged, entry);
  }
  clock.now = logged.now;
  clock.lagMs = lagMs;
}
