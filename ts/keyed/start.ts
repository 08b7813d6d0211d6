// Starts the entities that a batch has spawned for its new keys.

import { applyBatch } from '../fleet/batch.js';
import { type Batch, columnBatch } from '../fleet/batch-shape.js';
import { startOf } from '../fleet/birth.js';
import type { Engine } from '../fleet/engine.js';
import { hasEntry } from '../fleet/spawn.js';

/** Runs the entry actions of the newborn, each at the time of its first event. */
export function startAll(
  engine: Engine,
  { times }: Batch,
  ids: Uint32Array,
  firsts: readonly number[],
  births: number,
): void {
  const { compiled, clock, runner, effects } = engine.runtime;
  const born = times && Float64Array.from(firsts, (position) => times[position]);
  if (!hasEntry(startOf(engine.runtime))) return;
  applyBatch(engine, { ...columnBatch(ids.length, compiled.startColumn), ids, times: born }, births);
  const { now } = clock;
  for (let i = 0; effects.waiting && i < ids.length; i++) {
    clock.now = Math.max(born?.[i] ?? now, now);
    runner.deliverTo(ids[i]);
  }
  clock.now = now;
}
