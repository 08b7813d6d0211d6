// Events by key. A key's first event spawns its entity.

import { ById } from '../by-id.js';
import type { Name, Transition } from '../definition/shape.js';
import { IDS, spare } from '../fleet/arrays.js';
import { applyBatch, sendAll } from '../fleet/batch.js';
import { readPayloads } from '../fleet/batch-payloads.js';
import { type Batch, columnBatch } from '../fleet/batch-shape.js';
import { despawn } from '../fleet/despawn.js';
import type { Engine } from '../fleet/engine.js';
import { readListed } from '../fleet/input.js';
import { checkPayload } from '../fleet/payloads.js';
import { sendSlowly } from '../fleet/send.js';
import { admitMany, admitOne, hasEntry, idsOf, launch, runEntries, startOf } from '../fleet/spawn.js';
import { applyPart, readTimes } from '../fleet/timed.js';
import { fireDue } from '../fleet/timers.js';
import type { BatchResult } from '../types/api.js';
import { expectArgument } from '../values.js';
import type { KeyTable } from './table.js';

export function sendFirst(engine: Engine, key: string, event: Name, payload: unknown): Transition {
  const { runtime } = engine;
  checkPayload(runtime.compiled, runtime.compiled.events.columnOf(event), payload);
  const litter = admitOne(engine, undefined, key);
  if (runtime.mailbox.busy) launch(engine, litter);
  return sendSlowly(runtime, litter.from, event, payload, (births) => runEntries(engine, litter, births));
}

/** Runs the entry actions of the newborn, each at the time of its first event. */
function startAll(engine: Engine, { times }: Batch, ids: Uint32Array, firsts: readonly number[], births: number): void {
  const { compiled, clock, runner, effects } = engine.runtime;
  const born = times && Float64Array.from(firsts, (position) => times[position]);
  if (!hasEntry(startOf(engine))) return;
  applyBatch(engine, { ...columnBatch(ids.length, compiled.startColumn), ids, times: born }, births);
  const { now } = clock;
  for (let i = 0; effects.waiting && i < ids.length; i++) {
    clock.now = Math.max(born?.[i] ?? now, now);
    runner.deliverTo(ids[i]);
  }
  clock.now = now;
}

/** Fires what is due before an entity's next event. If it has finished, it is despawned, and the result is false. */
function survives(engine: Engine, id: number, time: number | undefined): boolean {
  const { runtime } = engine;
  const { entities, clock, compiled } = runtime;
  const { now } = clock;
  entities.current = id;
  if (time !== undefined && compiled.slots) fireDue(runtime, id, Math.max(time, now));
  clock.now = now;
  if (entities.current === id && entities.table.configurations[entities.states[id]].done) {
    runtime.gatherer?.flush();
    if (entities.current === id) despawn(engine, id);
  }
  return entities.current === id;
}

/**
 * With `despawnDone`, a key may finish and be born again within one batch. So it is applied in parts in which no key
 * repeats, and before each part every key is given a living entity. `despawns` and `asked` are the counts of despawns
 * and births when the ids were found.
 */
function applyInParts(
  engine: Engine,
  table: KeyTable,
  batch: Batch,
  keys: readonly string[],
  firsts: readonly number[],
  despawns: number,
  asked: number,
): BatchResult {
  const { entities, gatherer } = engine.runtime;
  const ids = batch.ids as Uint32Array;
  const seen = new Set<number>();
  /** The count of births just after this batch gave an id a new owner. */
  const reborn = new ById<number>();
  let [taken, rejected, nextFirst] = [0, 0, 0];
  for (let from = 0, to = 0; from < batch.length; from = to) {
    let { births } = entities;
    // A part ends where a callback spawns, since the newborn may have the id of an earlier position.
    for (seen.clear(); to < batch.length && births === entities.births; to++) {
      let id = entities.despawns === despawns ? ids[to] : table.idOf(keys[to]);
      if (id !== undefined && seen.has(id)) break;
      if (firsts[nextFirst] === to) nextFirst++;
      else if (id !== undefined && !survives(engine, id, batch.times?.[to])) id = table.idOf(keys[to]);
      // One that a callback has spawned misses the event. It gets a part of its own, in which it looks free.
      const misses = id !== undefined && !entities.isSame(id, reborn.get(id) ?? asked);
      if (seen.size && (misses || births !== entities.births)) break;
      births = misses ? asked : entities.births;
      // A callback may have freed the id of an earlier position, which a birth would take.
      if (id === undefined && seen.has(engine.lowestFreeId())) break;
      if (id === undefined) {
        id = admitOne(engine, undefined, keys[to]).from;
        births = entities.births;
        reborn.set(id, births);
        // What the newborn runs must not be gathered with what the last owner of its id ran.
        gatherer?.flush();
        startAll(engine, batch, Uint32Array.of(id), [to], births);
      }
      ids[to] = id;
      seen.add(id);
    }
    const part = applyPart(engine, batch, births, from, to);
    taken += part.taken;
    rejected += part.rejected;
  }
  return { taken, rejected };
}

export function sendByKeys(
  engine: Engine,
  table: KeyTable,
  given: unknown,
  codes: unknown,
  payloads: unknown,
  options: unknown,
): BatchResult {
  expectArgument(Array.isArray(given), 'keys', 'an array of strings', given);
  const { entities, mailbox, callbacks } = engine.runtime;
  const keys: readonly string[] = callbacks.despawnsDone ? given.slice() : given;
  const batch = readListed(engine, keys.length, codes);
  const found = spare(engine, IDS, Int32Array, keys.length);
  batch.ids = new Uint32Array(found.buffer, 0, keys.length);
  readPayloads(engine, batch, payloads, keys.length);
  readTimes(engine, batch, options);
  let born: Uint32Array | undefined;
  function admit(count: number): Uint32Array {
    born = idsOf(admitMany(engine, count));
    return born;
  }
  const firsts = table.lookUp(keys, found) ? table.addUnknown(keys, found, entities.extent, admit) : [];
  const { despawns } = entities;
  const start = (births: number): unknown => born && startAll(engine, batch, born, firsts, births);
  // Queued by itself, the start comes before any send that a callback makes to the newborn.
  const waits = mailbox.busy;
  if (waits) mailbox.performStart(start);
  return sendAll(engine, batch, (births) => {
    if (!waits) start(births);
    if (!callbacks.despawnsDone) return applyPart(engine, batch, births, 0, batch.length);
    return applyInParts(engine, table, batch, keys, firsts, despawns, births);
  });
}
