// Checks the arrays of a batch, all of them before any event is applied.

import type { Column } from '../chart/fields.js';
import { PAYLOAD } from '../chart/model.js';
import { fail, show } from '../errors.js';
import { type Unsigned, unsignedOf } from '../kernel/block.js';
import { everySpan } from '../kernel/staging.js';
import { isName } from '../values.js';
import { CODES, COLUMNS, checkList, hold, IDS, isTyped, type List, NUMBERS, PAYLOADS, spare } from './arrays.js';
import type { Core } from './core.js';
import { checkEntity } from './entities.js';

/** A batch that has passed its checks, in arrays that nothing will change while it runs. */
export interface Batch {
  length: number;
  /** Without ids, position `i` is about entity `i`. */
  ids: Uint32Array | undefined;
  /** The column of position `i` is `codes[i] - firstCode`, or without codes `column`. */
  codes: Column | undefined;
  firstCode: number;
  column: number;
  /** Some code may be `noEvent`. */
  skips: boolean;
  /** The positions that are staged, and the byte offsets of their ids and codes. */
  stagedFrom: number;
  stagedTo: number;
  idsAt: number;
  codesAt: number;
  /** The event of a whole batch, or by position those that only a wildcard matches. */
  event: unknown;
  unlisted: string[] | undefined;
  payload: unknown;
  payloads: ArrayLike<unknown> | undefined;
  /** The payloads as the kernel reads them, if a built-in does. */
  numbers: Column | undefined;
}

const MAX_SEARCHES = 32;

/** The width of an array that the kernel can check as unsigned integers, or 0. A negative number is then a huge one. */
function checkableBytes(list: List): number {
  if (list instanceof Uint8Array) return 1;
  return list instanceof Uint16Array ? 2 : list instanceof Uint32Array || list instanceof Int32Array ? 4 : 0;
}

function integerAt(list: List, position: number): unknown {
  const value = list[position];
  return typeof value === 'bigint' ? Number(value) : value;
}

function readIds(core: Core, list: List): Uint32Array {
  if (checkableBytes(list) && core.size) {
    const held = hold(core, IDS, list as Uint32Array);
    const { block, size, extent } = core;
    const { kernel, handle } = block;
    const check = (at: number, count: number): boolean =>
      kernel.allWithin(handle, at, 4, count, 0, extent - 1, 0) &&
      (size === extent || kernel.allLive(handle, at, count));
    if (everySpan(block, held, 4, check)) return held;
  }
  const { states } = core;
  const ids = spare(core, IDS, Uint32Array, list.length);
  for (let i = 0; i < ids.length; i++) {
    const id = integerAt(list, i);
    ids[i] = typeof id === 'number' && states[id] > 0 ? id : checkEntity(core, id, `ids[${i}]: `);
  }
  return ids;
}

function readCodes(core: Core, batch: Batch, list: List): void {
  const { events } = core.compiled;
  const { firstCode, noEvent } = events;
  const lastCode = firstCode < 0 ? -1 : firstCode + events.named.length - 1;
  if (firstCode >= 0 && checkableBytes(list) >= events.codeBytes) {
    batch.codes = hold(core, CODES, list as Unsigned);
    batch.firstCode = firstCode;
    const { kernel, handle } = core.block;
    const bytes = batch.codes.BYTES_PER_ELEMENT;
    // The strict check is the quicker, and a batch that passes it can take the kernel's quickest paths.
    const check = (at: number, count: number): boolean => {
      batch.skips ||= !kernel.allWithin(handle, at, bytes, count, firstCode, lastCode, firstCode);
      return !batch.skips || kernel.allWithin(handle, at, bytes, count, firstCode, lastCode, noEvent);
    };
    if (everySpan(core.block, batch.codes, bytes, check)) return;
  }
  // Anything else is turned into columns, one by one. That also finds the position of a bad code.
  const columns = spare(core, COLUMNS, unsignedOf(events.codeBytes), list.length);
  for (let i = 0; i < columns.length; i++) {
    const code = integerAt(list, i) as number;
    if (Number.isInteger(code) && code >= firstCode && code <= lastCode && firstCode >= 0) {
      columns[i] = code - firstCode;
    } else if (code === noEvent) {
      columns[i] = Math.min(noEvent, 0xffff);
      batch.skips = true;
    } else {
      const key =
        events.keyOf(code) ??
        fail(
          'UNKNOWN_EVENT',
          `codes[${i}]: ${show(code)} is not the code of an event; use machine.eventCode or machine.noEvent`,
        );
      columns[i] = events.columnOf(key);
      if (!events.isWildcardColumn(columns[i])) continue;
      batch.unlisted ??= [];
      batch.unlisted[i] = key;
    }
  }
  batch.codes = columns;
  batch.firstCode = 0;
}

export function columnAt(core: Core, { codes, firstCode, column }: Batch, position: number): number {
  return codes ? Math.min(codes[position] - firstCode, core.compiled.events.skipColumn) : column;
}

/** An event whose transitions compute with the payload needs a number. */
export function checkPayload(core: Core, column: number, payload: unknown, position?: number): void {
  const { readsPayload, events } = core.compiled;
  if (!readsPayload[column] || (typeof payload === 'number' && !Number.isNaN(payload))) return;
  const where = position === undefined ? '' : `payloads[${position}]: `;
  fail(
    'INVALID_PAYLOAD',
    `${where}the event ${show(events.keys[column])} needs a number as its payload, got ${show(payload)}`,
  );
}

function readPayloads(core: Core, batch: Batch, given: unknown, length: number): void {
  const { chart, readsPayload, checksPayloads } = core.compiled;
  if (given !== undefined) {
    const list = checkList('payloads', given, length);
    const payloads = isTyped(list)
      ? hold(core, PAYLOADS, list)
      : core.callsOut || core.busy
        ? (list as unknown[]).slice()
        : list;
    batch.payloads = payloads;
    if (!chart.uses.has(PAYLOAD)) return;
    if (isTyped(payloads) && typeof payloads[0] === 'number') batch.numbers = payloads;
    else {
      batch.numbers = spare(core, NUMBERS, Float64Array, length);
      for (let i = 0; i < length; i++) {
        batch.numbers[i] = typeof payloads[i] === 'number' ? (payloads[i] as number) : Number.NaN;
      }
    }
  }
  const { numbers, codes } = batch;
  if (!(codes ? checksPayloads : readsPayload[batch.column]) || (numbers && !numbers.includes(Number.NaN))) return;
  // A search for each of a few events is quicker than a look at every position.
  const reading = readsPayload.length <= MAX_SEARCHES ? readsPayload : undefined;
  if (codes && reading?.every((reads, column) => !reads || !codes.includes(column + batch.firstCode))) return;
  for (let i = 0; i < batch.length; i++) {
    if (batch.ids || core.states[i]) checkPayload(core, columnAt(core, batch, i), batch.payloads?.[i], i);
  }
}

export function columnBatch(length: number, column: number, event?: unknown, payload?: unknown): Batch {
  return {
    length,
    ids: undefined,
    codes: undefined,
    firstCode: 0,
    column,
    skips: false,
    stagedFrom: 0,
    stagedTo: 0,
    idsAt: 0,
    codesAt: 0,
    event,
    unlisted: undefined,
    payload,
    payloads: undefined,
    numbers: undefined,
  };
}

export function readBroadcast(core: Core, event: unknown, payload: unknown): Batch {
  const column = core.compiled.events.columnOf(event);
  checkPayload(core, column, payload);
  return columnBatch(core.extent, column, event, payload);
}

export function readSendEach(core: Core, codes: unknown, payloads: unknown): Batch {
  const list = checkList('codes', codes);
  const { extent, states } = core;
  for (let id = list.length; id < extent; id++) {
    if (states[id]) {
      fail(
        'LENGTH_MISMATCH',
        `codes has ${list.length} entries, but position ${id} is needed for entity ${id}; use machine.noEvent to skip it`,
      );
    }
  }
  const batch = columnBatch(Math.min(list.length, extent), 0);
  readCodes(core, batch, list);
  // A free slot is skipped, but an id that the fleet has never had is more likely a mistake.
  for (let id = core.options.capacity ?? extent; id < list.length; id++) {
    if (columnAt(core, batch, id) === core.compiled.events.skipColumn) continue;
    fail(
      'LENGTH_MISMATCH',
      `codes has ${list.length} entries, but no entity has ever had position ${id}; pass the first fleet.extent of them`,
    );
  }
  readPayloads(core, batch, payloads, list.length);
  return batch;
}

export function readSendBatch(core: Core, ids: unknown, codes: unknown, payloads: unknown): Batch {
  const list = checkList('ids', ids);
  const { length } = list;
  const batch = isName(codes)
    ? columnBatch(length, core.compiled.events.columnOf(codes), codes)
    : columnBatch(length, 0);
  if (!isName(codes)) readCodes(core, batch, checkList('codes', codes, length));
  batch.ids = readIds(core, list);
  readPayloads(core, batch, payloads, length);
  return batch;
}
