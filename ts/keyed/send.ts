// Events by key. A key's first event spawns its entity.

import type { Name, Transition } from '../definition/shape.js';
import { IDS, spare } from '../fleet/arrays.js';
import { sendAll } from '../fleet/batch.js';
import { readPayloads } from '../fleet/batch-payloads.js';
import type { Engine } from '../fleet/engine.js';
import { readListed } from '../fleet/input.js';
import { checkPayload } from '../fleet/payloads.js';
import { sendSlowly } from '../fleet/send.js';
import { admitMany, admitOne, idsOf, launch, runEntries } from '../fleet/spawn.js';
import { applyPart, readTimes } from '../fleet/timed.js';
import type { BatchResult } from '../types/api.js';
import { expectArgument } from '../values.js';
import { Parts } from './parts.js';
import { startAll } from './start.js';
import type { KeyTable } from './table.js';

export function sendFirst(engine: Engine, key: string, event: Name, payload: unknown): Transition {
  const { runtime } = engine;
  checkPayload(runtime.compiled, runtime.compiled.events.columnOf(event), payload);
  const litter = admitOne(engine, undefined, key);
  if (runtime.mailbox.busy) launch(engine, litter);
  return sendSlowly(runtime, litter.from, event, payload, (births) => runEntries(engine, litter, births));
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
  return sendAll(engine, batch, (_engine, _batch, births) => {
    if (!waits) start(births);
    if (!callbacks.despawnsDone) return applyPart(engine, batch, births, 0, batch.length);
    return new Parts(engine, table, batch, { keys, firsts, despawns, births }).apply();
  });
}
