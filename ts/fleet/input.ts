// Checks the arrays of a batch, all of them before any event is applied.

import { fail, show, unknownName } from '../errors.js';
import { type Unsigned, unsignedOf } from '../kernel/block.js';
import { everySpan } from '../kernel/staging.js';
import type { Compiled } from '../table/machine.js';
import { isName } from '../values.js';
import { CODES, COLUMNS, checkList, hold, IDS, type List, spare } from './arrays.js';
import { readPayloads, readSharedPayload } from './batch-payloads.js';
import { type Batch, columnAt, columnBatch } from './batch-shape.js';
import type { Engine } from './engine.js';

/** The width of an array that the kernel can check as unsigned integers, or 0. A negative number is then a huge one. */
function checkableBytes(list: List): number {
  if (list instanceof Uint8Array) return 1;
  return list instanceof Uint16Array ? 2 : list instanceof Uint32Array || list instanceof Int32Array ? 4 : 0;
}

function integerAt(list: List, position: number): unknown {
  const value = list[position];
  return typeof value === 'bigint' ? Number(value) : value;
}

/** Without `mustLive`, the ids are only known to be in range. */
export function readIds(engine: Engine, list: List, mustLive = true): Uint32Array {
  const { entities } = engine.runtime;
  const { size, extent, states } = entities;
  if (checkableBytes(list) && size) {
    const held = hold(engine, IDS, list as Uint32Array);
    const { kernel, handle, staging } = engine.workspace;
    const check = (at: number, count: number): boolean =>
      kernel.allWithin(handle, at, 4, count, 0, extent - 1, 0) &&
      (size === extent || !mustLive || kernel.allLive(handle, at, count));
    if (everySpan(staging, held, 4, check)) return held;
  }
  const ids = spare(engine, IDS, Uint32Array, list.length);
  for (let i = 0; i < ids.length; i++) {
    const id = integerAt(list, i);
    ids[i] = typeof id === 'number' && states[id] > 0 ? id : entities.check(id, `ids[${i}]: `);
  }
  return ids;
}

/** The event at a position that has no plain code. With `takesNames`, the list may have names among its codes. */
function eventAt({ events }: Compiled, given: unknown, position: number, takesNames: boolean): string {
  if (takesNames && events.find(given) >= 0) return String(given);
  if (takesNames && typeof given !== 'number') {
    fail('UNKNOWN_EVENT', `events[${position}]: ${unknownName('event', given, events.named)}`);
  }
  const problem = 'is not the code of an event; use machine.eventCode or machine.noEvent';
  return events.spellingOf(given as number) ?? fail('UNKNOWN_EVENT', `codes[${position}]: ${show(given)} ${problem}`);
}

function readCodes(engine: Engine, batch: Batch, list: List, takesNames = false): void {
  const { events } = engine.runtime.compiled;
  const { firstCode, noEvent } = events;
  const lastCode = firstCode < 0 ? -1 : firstCode + events.named.length - 1;
  if (firstCode >= 0 && checkableBytes(list) >= events.codeBytes) {
    batch.codes = hold(engine, CODES, list as Unsigned);
    batch.firstCode = firstCode;
    const { kernel, handle, staging } = engine.workspace;
    const bytes = batch.codes.BYTES_PER_ELEMENT;
    // The strict check is the quicker, and a batch that passes it can take the kernel's quickest paths.
    const check = (at: number, count: number): boolean => {
      batch.skips ||= !kernel.allWithin(handle, at, bytes, count, firstCode, lastCode, firstCode);
      return !batch.skips || kernel.allWithin(handle, at, bytes, count, firstCode, lastCode, noEvent);
    };
    if (everySpan(staging, batch.codes, bytes, check)) return;
  }
  // Anything else is turned into columns, one by one. That also finds the position of a bad code.
  const columns = spare(engine, COLUMNS, unsignedOf(events.codeBytes), list.length);
  for (let i = 0; i < columns.length; i++) {
    const code = integerAt(list, i) as number;
    const isNamed = takesNames && events.find(code) >= 0;
    if (!isNamed && Number.isInteger(code) && code >= firstCode && code <= lastCode && firstCode >= 0) {
      columns[i] = code - firstCode;
    } else if (!isNamed && code === noEvent) {
      columns[i] = Math.min(noEvent, 0xffff);
      batch.skips = true;
    } else {
      const spelling = eventAt(engine.runtime.compiled, code, i, takesNames);
      columns[i] = events.columnOf(spelling);
      if (!events.isWildcardColumn(columns[i])) continue;
      batch.unlisted ??= [];
      batch.unlisted[i] = spelling;
    }
  }
  batch.codes = columns;
  batch.firstCode = 0;
}

export function readBroadcast(engine: Engine, event: unknown, payload: unknown): Batch {
  const { compiled, entities } = engine.runtime;
  const batch = columnBatch(entities.liveEnd, compiled.events.columnOf(event), event);
  readSharedPayload(compiled, batch, payload);
  return batch;
}

export function readSendEach(engine: Engine, codes: unknown, payloads: unknown): Batch {
  const list = checkList('codes', codes);
  const { compiled, entities } = engine.runtime;
  const { extent, states } = entities;
  for (let id = list.length, end = entities.liveEnd; id < end; id++) {
    if (states[id]) {
      fail(
        'LENGTH_MISMATCH',
        `codes has ${list.length} entries, but position ${id} is needed for entity ${id}; use machine.noEvent to skip it`,
      );
    }
  }
  const batch = columnBatch(Math.min(list.length, extent), 0);
  readCodes(engine, batch, list);
  // A free slot is skipped, but an id that the fleet has never had is more likely a mistake.
  for (let id = engine.room.isFixed ? entities.block.capacity : extent; id < list.length; id++) {
    if (columnAt(compiled, batch, id) === compiled.events.skipColumn) continue;
    fail(
      'LENGTH_MISMATCH',
      `codes has ${list.length} entries, but no entity has ever had position ${id}; pass the first fleet.extent of them`,
    );
  }
  readPayloads(engine, batch, payloads, list.length);
  return batch;
}

/** All of a list but its ids. */
export function readListed(engine: Engine, length: number, codes: unknown, takesNames = false): Batch {
  if (isName(codes)) return columnBatch(length, engine.runtime.compiled.events.columnOf(codes), codes);
  const batch = columnBatch(length, 0);
  readCodes(engine, batch, checkList('codes', codes, length), takesNames);
  return batch;
}

export function readSendBatch(engine: Engine, ids: unknown, codes: unknown, payloads: unknown): Batch {
  const list = checkList('ids', ids);
  const batch = readListed(engine, list.length, codes);
  batch.ids = readIds(engine, list);
  readPayloads(engine, batch, payloads, list.length);
  return batch;
}
