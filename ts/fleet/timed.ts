// A batch whose events each have a time. An entity's timers fire when its next event comes, or at the end.

import { fail, show } from '../errors.js';
import type { BatchResult } from '../types/api.js';
import { checkOptions } from '../values.js';
import { checkList, hold, spare, TIMES } from './arrays.js';
import { applyBatch, fireAll } from './batch.js';
import type { Batch } from './batch-shape.js';
import type { Engine } from './engine.js';
import { A_TIME } from './time.js';

function firstOutOfOrder(times: Float64Array): number {
  let position = +(times[0] >= 0);
  while (position && position < times.length && times[position] >= times[position - 1]) position++;
  return position === times.length && times[position - 1] === Infinity ? times.indexOf(Infinity) : position;
}

export function readTimes(engine: Engine, batch: Batch, options: unknown): void {
  if (options === undefined) return;
  checkOptions(options, ['times']);
  const given = (options as { times?: unknown }).times;
  if (given === undefined) return;
  const list = checkList('times', given, batch.length);
  const times =
    list instanceof Float64Array ? hold(engine, TIMES, list) : spare(engine, TIMES, Float64Array, list.length);
  for (let i = 0; !(list instanceof Float64Array) && i < list.length; i++) {
    const time = list[i];
    times[i] = typeof time === 'number' || typeof time === 'bigint' ? Number(time) : Number.NaN;
  }
  const position = firstOutOfOrder(times);
  if (position < times.length) {
    const isEarly = times[position] >= 0 && times[position] < Infinity;
    const expected = isEarly ? `at least the time before it, ${times[position - 1]}; sort the events` : A_TIME;
    fail('INVALID_ARGUMENT', `times[${position}] is ${show(list[position])}, and must be ${expected}`);
  }
  batch.times = times;
}

/** Moves the clock to the time of a batch's last event, if it has times. */
export function catchUp(engine: Engine, { times }: Batch, births: number): void {
  const { clock, compiled } = engine.runtime;
  if (!times) return;
  const until = clock.at(times[times.length - 1]);
  clock.move(until, true, () => compiled.slots && fireAll(engine, until, births));
}

/** Applies the positions from `from` to `to - 1`. With times, the clock ends at the last one's. */
export function applyPart(engine: Engine, batch: Batch, births: number, from = 0, to = batch.length): BatchResult {
  const { times, length } = batch;
  // The clock catches up before the last event, so a delay of 0 that this arms waits as it would after a send.
  batch.length = times && to === length ? Math.max(to - 1, from) : to;
  const result = applyBatch(engine, batch, births, from);
  const last = batch.length;
  batch.length = length;
  if (!times || last === to) return result;
  catchUp(engine, batch, births);
  const { taken, rejected } = applyBatch(engine, batch, births, last);
  return { taken: result.taken + taken, rejected: result.rejected + rejected };
}
