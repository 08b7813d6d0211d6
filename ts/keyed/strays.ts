// A stray is an event for a key that has no entity, when a new entity could only reject it. It creates nothing, so a late
// event cannot bring back a key that has been despawned.

import type { Name, Transition } from '../definition/shape.js';
import { StatefleetError, show } from '../errors.js';
import { type Batch, columnAt, payloadAt } from '../fleet/batch-shape.js';
import { startOf } from '../fleet/birth.js';
import { failedGuards } from '../fleet/failed-guards.js';
import type { Runtime } from '../fleet/runtime.js';
import { assembleStep, NO_ANSWER } from '../table/assemble.js';
import type { Compiled } from '../table/machine.js';
import { outcomeOfNoStep } from '../table/outcomes.js';
import { type Plan, REJECTED, type Situation, type Step } from '../table/plan.js';
import type { Whole } from '../table/whole.js';
import { type KeyTable, NO_ID } from './table.js';

/** Whether a new entity may have left its starting states before its first event comes. */
function movesByItself({ next, effects }: Step): boolean {
  return next !== null || effects.some((one) => one.kind === 'post' || (one.kind === 'arm' && one.timer.delay === 0));
}

/** By column, as far as it has been asked. */
const verdicts = /* @__PURE__ */ new WeakMap<Compiled, (boolean | undefined)[]>();

/** Returns a test of whether the event of a column spawns a key that has no entity. `noEvent` does. */
export function creatorsOf(runtime: Runtime): (column: number) => boolean {
  const { compiled } = runtime;
  const known = verdicts.get(compiled) ?? [];
  verdicts.set(compiled, known);
  function decide(column: number): boolean {
    const start = startOf(runtime);
    if (column === compiled.events.skipColumn || movesByItself(start)) return true;
    let plan: Plan | undefined = runtime.entities.table.plan(start.to, column);
    if (plan?.question?.kind === 'regions')
      plan = assembleStep(runtime.entities.table, plan.situation as Situation, start.to as Whole, () => NO_ANSWER);
    return !!plan?.question || plan?.role !== REJECTED;
  }
  return (column) => {
    known[column] ??= decide(column);
    return known[column];
  };
}

/** Has every event spawn its key, as it did for whoever wrote a durable store of version 1. */
export function allowStrays(compiled: Compiled): void {
  verdicts.set(compiled, new Array(compiled.events.skipColumn).fill(true));
}

/** Counts and reports it as a rejection in the starting states, under the id NO_ID. Only inside a call. */
export function rejectStray(runtime: Runtime, key: string, event: Name, payload: unknown): Transition {
  const { compiled, entities, rejections, reporter, callbacks } = runtime;
  const table = entities.keys as KeyTable;
  const { to: from } = startOf(runtime);
  const outcome = outcomeOfNoStep(entities.table, from, event, 'rejected');
  rejections.count(from.code, compiled.events.columnOf(event));
  table.stray = key;
  if (callbacks.throwsOnRejection) {
    const problem = `the key ${show(key)} has no entity, and no transition of a new one takes the event ${show(event)}`;
    reporter.report(new StatefleetError('UNHANDLED_EVENT', problem + failedGuards(from.active, event)), NO_ID);
  }
  try {
    reporter.watch(callbacks.onRejected?.(NO_ID, outcome, payload), NO_ID);
  } catch (error) {
    reporter.report(error, NO_ID);
  }
  table.stray = undefined;
  return outcome;
}

/** The same for a position of a batch. */
export function rejectStrayAt(runtime: Runtime, batch: Batch, key: string, position: number): void {
  const { compiled, clock } = runtime;
  const { now } = clock;
  const column = columnAt(compiled, batch, position);
  const event = batch.unlisted?.[position] ?? (batch.event as Name | undefined) ?? compiled.events.spellings[column];
  clock.now = Math.max(batch.times?.[position] ?? now, now);
  rejectStray(runtime, key, event, payloadAt(compiled, batch, position, column));
  clock.now = now;
}
