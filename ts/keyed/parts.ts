// With `despawnDone`, a key may finish and be born again within one batch. So the batch is applied in parts in which no
// key repeats, and before each part every key is given a living entity.

import { ById } from '../by-id.js';
import type { Batch } from '../fleet/batch-shape.js';
import { despawn } from '../fleet/despawn.js';
import type { Engine } from '../fleet/engine.js';
import { admitOne } from '../fleet/spawn.js';
import { applyPart, catchUp } from '../fleet/timed.js';
import { fireDue } from '../fleet/timers.js';
import type { BatchResult } from '../types/api.js';
import { startAll } from './start.js';
import { rejectStrayAt } from './strays.js';
import { type KeyTable, NO_ID } from './table.js';

/** How the ids of a batch were found. */
interface Lookup {
  readonly keys: readonly string[];
  /** The positions whose keys were new, ascending. */
  readonly firsts: readonly number[];
  /** Whether the event at a position spawns a key that has no entity. */
  readonly creates: (position: number) => boolean;
  /** The counts of `Entities` at that time. */
  readonly despawns: number;
  readonly births: number;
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

export class Parts {
  /** The ids of the part in hand, and the count of births as of which it is applied. */
  readonly #members = new Set<number>();
  #births = 0;
  /** By id: the count of births just after this batch gave it a new owner. */
  readonly #reborn = new ById<number>();
  #nextFirst = 0;
  readonly #engine: Engine;
  readonly #table: KeyTable;
  readonly #batch: Batch;
  readonly #lookup: Lookup;

  constructor(engine: Engine, table: KeyTable, batch: Batch, lookup: Lookup) {
    this.#engine = engine;
    this.#table = table;
    this.#batch = batch;
    this.#lookup = lookup;
  }

  apply(): BatchResult {
    const { entities } = this.#engine.runtime;
    const { length } = this.#batch;
    let [taken, rejected] = [0, 0];
    for (let from = 0, to = 0; from < length; from = to) {
      this.#members.clear();
      this.#births = entities.births;
      // A part ends where a callback spawns, since the newborn may have the id of an earlier position.
      while (to < length && this.#births === entities.births && this.#join(to)) to++;
      if (to === from) {
        if (++to === length) catchUp(this.#engine, this.#batch, this.#births);
        rejectStrayAt(this.#engine.runtime, this.#batch, this.#lookup.keys[from], from);
        rejected++;
        continue;
      }
      const part = applyPart(this.#engine, this.#batch, this.#births, from, to);
      taken += part.taken;
      rejected += part.rejected;
    }
    return { taken, rejected };
  }

  /** Gives a position its entity. Returns false if it has to wait for the next part, or is a stray, as a first one must be. */
  #join(position: number): boolean {
    const { entities } = this.#engine.runtime;
    const { keys, creates, despawns, births } = this.#lookup;
    const ids = this.#batch.ids as Uint32Array;
    const members = this.#members;
    const isSure = entities.despawns === despawns && (ids[position] | 0) !== NO_ID;
    const found = isSure ? ids[position] : this.#table.idOf(keys[position]);
    if (found !== undefined && members.has(found)) return false;
    const id = this.#outlives(position, found) ? found : this.#table.idOf(keys[position]);
    if (id === undefined && !creates(position)) return false;
    // One that a callback has spawned misses the event. It gets a part of its own, in which it looks free.
    const misses = id !== undefined && !entities.isSame(id, this.#reborn.get(id) ?? births);
    if (members.size && (misses || this.#births !== entities.births)) return false;
    this.#births = misses ? births : entities.births;
    // A callback may have freed the id of an earlier position, which a birth would take.
    if (id === undefined && members.has(this.#engine.lowestFreeId())) return false;
    ids[position] = id ?? this.#bear(position);
    members.add(ids[position]);
    return true;
  }

  /** Whether what was found for a position still holds once the time of its event has come. */
  #outlives(position: number, id: number | undefined): boolean {
    const isNew = this.#lookup.firsts[this.#nextFirst] === position;
    if (isNew) this.#nextFirst++;
    return isNew || id === undefined || survives(this.#engine, id, this.#batch.times?.[position]);
  }

  #bear(position: number): number {
    const { entities, gatherer } = this.#engine.runtime;
    const id = admitOne(this.#engine, undefined, this.#lookup.keys[position]).from;
    const { births } = entities;
    this.#births = births;
    this.#reborn.set(id, births);
    // What the newborn runs must not be gathered with what the last owner of its id ran.
    gatherer?.flush();
    startAll(this.#engine, this.#batch, Uint32Array.of(id), [position], births);
    return id;
  }
}
