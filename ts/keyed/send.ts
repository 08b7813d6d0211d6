// Events by key. A key's first event spawns its entity.

import type { Name, Transition } from '../definition/shape.js';
import { IDS, spare } from '../fleet/arrays.js';
import { sendAll } from '../fleet/batch.js';
import { readPayloads } from '../fleet/batch-payloads.js';
import { type Batch, columnAt } from '../fleet/batch-shape.js';
import { startOf } from '../fleet/birth.js';
import type { Engine } from '../fleet/engine.js';
import { readListed } from '../fleet/input.js';
import { checkPayload, holdPayload } from '../fleet/payloads.js';
import { sendSlowly } from '../fleet/send.js';
import { admitMany, admitOne, idsOf, launch, runEntries } from '../fleet/spawn.js';
import { applyPart, catchUp, readTimes } from '../fleet/timed.js';
import { outcomeOfQueued } from '../table/outcomes.js';
import type { BatchResult } from '../types/api.js';
import { expectArgument } from '../values.js';
import { Parts } from './parts.js';
import { startAll } from './start.js';
import { creatorsOf, rejectStray, rejectStrayAt } from './strays.js';
import { type KeyTable, NO_ID } from './table.js';

export function sendFirst(engine: Engine, key: string, event: Name, payload: unknown): Transition {
  const { runtime } = engine;
  const column = runtime.compiled.events.columnOf(event);
  checkPayload(runtime.compiled, column, payload);
  if (!creatorsOf(runtime)(column)) {
    const held = holdPayload(runtime.compiled, column, payload);
    const outcome = runtime.mailbox.perform(() => rejectStray(runtime, key, event, held));
    return outcome ?? outcomeOfQueued(runtime.entities.table, startOf(runtime).to, event);
  }
  const litter = admitOne(engine, undefined, key);
  if (runtime.mailbox.busy) launch(engine, litter);
  return sendSlowly(runtime, litter.from, event, payload, (births) => runEntries(engine, litter, births));
}

/** By position, ascending: the key. */
type Strays = ReadonlyMap<number, string>;
const NO_STRAYS: Strays = /* @__PURE__ */ new Map();

/** Gives ids to the positions whose key another position has spawned, and returns the others that have none. */
function findStrays(table: KeyTable, keys: readonly string[], ids: Int32Array): Strays {
  const strays = new Map<number, string>();
  for (let position = ids.indexOf(NO_ID); position >= 0; position = ids.indexOf(NO_ID, position + 1)) {
    ids[position] = table.idOf(keys[position]) ?? NO_ID;
    if (ids[position] === NO_ID) strays.set(position, keys[position]);
  }
  return strays;
}

/** Applies the parts of a batch between its strays, and rejects each of those in its turn. */
function applyAround(engine: Engine, batch: Batch, births: number, strays: Strays): BatchResult {
  const total = { taken: 0, rejected: strays.size };
  let from = 0;
  function applyUpTo(to: number): void {
    if (from === to) return;
    const { taken, rejected } = applyPart(engine, batch, births, from, to);
    total.taken += taken;
    total.rejected += rejected;
  }
  for (const [position, key] of strays) {
    applyUpTo(position);
    from = position + 1;
    if (from === batch.length) catchUp(engine, batch, births);
    rejectStrayAt(engine.runtime, batch, key, position);
  }
  applyUpTo(batch.length);
  return total;
}

export function sendByKeys(
  engine: Engine,
  table: KeyTable,
  given: unknown,
  events: unknown,
  payloads: unknown,
  options: unknown,
): BatchResult {
  expectArgument(Array.isArray(given), 'keys', 'an array of strings', given);
  const { compiled, entities, mailbox, callbacks } = engine.runtime;
  const keys: readonly string[] = callbacks.despawnsDone ? given.slice() : given;
  const isNamed = Array.isArray(events) && events.some((event) => typeof event === 'string');
  const batch = readListed(engine, keys.length, events, isNamed);
  const found = spare(engine, IDS, Int32Array, keys.length);
  batch.ids = new Uint32Array(found.buffer, 0, keys.length);
  readPayloads(engine, batch, payloads, keys.length);
  readTimes(engine, batch, options);
  let born: Uint32Array | undefined;
  function admit(count: number): Uint32Array {
    born = idsOf(admitMany(engine, count));
    return born;
  }
  const isCreator = creatorsOf(engine.runtime);
  const creates = (position: number): boolean => isCreator(columnAt(compiled, batch, position));
  const hasUnknown = table.lookUp(keys, found) > 0;
  const firsts = hasUnknown ? table.addUnknown(keys, found, entities.extent, creates, admit) : [];
  const strays = hasUnknown ? findStrays(table, keys, found) : NO_STRAYS;
  const { despawns } = entities;
  const start = (births: number): unknown => born && startAll(engine, batch, born, firsts, births);
  // Queued by itself, the start comes before any send that a callback makes to the newborn.
  const waits = mailbox.busy;
  if (waits) mailbox.performStart(start);
  return sendAll(engine, batch, (_engine, _batch, births) => {
    if (!waits) start(births);
    if (!callbacks.despawnsDone) return applyAround(engine, batch, births, strays);
    return new Parts(engine, table, batch, { keys, firsts, creates, despawns, births }).apply();
  });
}
