// The calls of a durable fleet, as data. A client and a worker check them alike. Events go by name, not by code.

import type { Name, StateValue } from '../definition/shape.js';
import { readRow } from '../entities/read-row.js';
import type { EntityRow } from '../entities/row.js';
import { fail, show, unknownName } from '../errors.js';
import { checkList, isTyped } from '../fleet/arrays.js';
import { readGlobals } from '../fleet/globals.js';
import { checkPayload } from '../fleet/payloads.js';
import { MAX_KEY_LENGTH } from '../limits.js';
import type { Compiled } from '../table/machine.js';
import { checkOptions, type Dictionary, expectArgument, isName, isObject } from '../values.js';
import { copyPayload, pack, unpack } from './data.js';

const MAX_ID_LENGTH = 1024;
/** The default length of a page of `select`. */
export const PAGE_KEYS = 1000;

interface Sized {
  /** About how much it holds while it waits. */
  readonly bytes: number;
}

export interface SendCall extends Sized {
  readonly op: 'send';
  readonly key: string;
  readonly event: Name;
  readonly payload: unknown;
  readonly id: string | undefined;
}

export interface BatchCall extends Sized {
  readonly op: 'batch';
  readonly keys: readonly string[];
  /** One for all, or one for each. `null` is `noEvent`. */
  readonly events: Name | readonly (Name | null)[];
  readonly payload: ArrayLike<unknown> | undefined;
  readonly id: string | undefined;
}

/** A send for another partition. */
export interface Letter {
  /** Rises with each letter from one partition. */
  readonly number: number;
  readonly key: string;
  readonly event: Name;
  /** In base 64. */
  readonly packed?: string | undefined;
  readonly cause: string;
}

/** Those that change something. */
export type Call =
  | SendCall
  | BatchCall
  | (Omit<SendCall, 'op' | 'key'> & { readonly op: 'broadcast' })
  | (Sized & { readonly op: 'spawn'; readonly key: string; readonly payload: Dictionary })
  | (Sized & { readonly op: 'despawn'; readonly key: string })
  | (Sized & { readonly op: 'import'; readonly key: string; readonly row: EntityRow })
  | (Sized & { readonly op: 'setGlobals'; readonly payload: Dictionary })
  | (Sized & { readonly op: 'deliver'; readonly from: number; readonly letters: readonly Letter[] });

/** Those that change nothing. `from` is an id. */
export type Question =
  | { readonly op: 'state' | 'read' | 'export'; readonly key: string }
  | { readonly op: 'counts' }
  | { readonly op: 'globals' }
  | { readonly op: 'rows'; readonly from: number }
  | { readonly op: 'select'; readonly state: StateValue; readonly from: number; readonly limit: number };

const QUESTIONS: readonly unknown[] = ['state', 'read', 'export', 'counts', 'globals', 'rows', 'select'];

export const isQuestion = (call: { readonly op?: unknown }): call is Question => QUESTIONS.includes(call.op);

/** Calls that are stored together. With a sender, they are made only if `sequence` is above that sender's last. */
export interface Entry {
  readonly calls: readonly Call[];
  readonly sender?: string | undefined;
  readonly sequence?: number | undefined;
  /** The same each time that they are sent, and never again. It is the cause of those that have no id. */
  readonly nonce?: string | undefined;
}

export function checkKey(key: unknown, name = 'the key'): string {
  expectArgument(typeof key === 'string', name, 'a string', key);
  if (key.length <= MAX_KEY_LENGTH) return key;
  return fail('LIMIT_EXCEEDED', `${name} has ${key.length} characters, over the limit of ${MAX_KEY_LENGTH}`);
}

function checkId(id: unknown): string | undefined {
  const isId = id === undefined || (typeof id === 'string' && id.length > 0 && id.length <= MAX_ID_LENGTH);
  expectArgument(isId, 'id', `a string of 1 to ${MAX_ID_LENGTH} characters`, id);
  return id;
}

/** JSON has no infinity and no NaN, which a wildcard would take for names. */
const storedName = (event: Name): Name => (Number.isFinite(event) ? event : String(event));

export function broadcastCall(compiled: Compiled, event: unknown, given: unknown, id: unknown) {
  const column = compiled.events.columnOf(event);
  const [payload, bytes] = copyPayload(given);
  checkPayload(compiled, column, payload);
  return { op: 'broadcast', event: storedName(event as Name), payload, id: checkId(id), bytes } as const;
}

export function sendCall(compiled: Compiled, given: unknown, event: unknown, payload: unknown, id?: unknown): SendCall {
  const call = broadcastCall(compiled, event, payload, id);
  const key = checkKey(given);
  return { op: 'send', key, event: call.event, payload: call.payload, id: call.id, bytes: call.bytes + key.length };
}

export function despawnCall(given: unknown): Call {
  const key = checkKey(given);
  return { op: 'despawn', key, bytes: key.length };
}

export function spawnCall(givenKey: unknown, given: unknown = {}): Call {
  const key = checkKey(givenKey);
  checkOptions(given, ['state', 'fields', 'context']);
  const packed = pack({ ...(given as Dictionary) }, 'latin1', () => `the key ${show(key)}: options`);
  return { op: 'spawn', key, payload: unpack(packed, 'latin1') as Dictionary, bytes: key.length + packed.length };
}

export function importCall(given: unknown): Call {
  readRow(given as EntityRow);
  const text = JSON.stringify(given);
  const row: EntityRow = JSON.parse(text);
  return { op: 'import', key: checkKey(row.key, "the row's key"), row, bytes: text.length };
}

export function setGlobalsCall({ chart }: Compiled, values: unknown): Call {
  expectArgument(isObject(values), 'the globals', 'an object', values);
  const checked = readGlobals(chart, values).map(([{ name }, value]) => [name, value]);
  return { op: 'setGlobals', payload: Object.fromEntries(checked), bytes: 0 };
}

function namesOf({ events }: Compiled, given: unknown, length: number): BatchCall['events'] {
  if (isName(given)) {
    events.columnOf(given);
    return storedName(given);
  }
  const list: readonly unknown[] = Array.from(checkList('events', given, length) as ArrayLike<unknown>);
  const isNamed = list.some((event) => typeof event === 'string');
  return list.map((event, i) => {
    const code = typeof event === 'bigint' ? Number(event) : (event as number);
    if (event === null || code === events.noEvent) return null;
    if (!isNamed) {
      return (
        events.spellingOf(code) ?? fail('UNKNOWN_EVENT', `events[${i}]: ${show(event)} is not the code of an event`)
      );
    }
    events.columnOf(event);
    return String(event);
  });
}

/** The events of a batch, as a keyed fleet takes them. */
export function keyedEventsOf({ events: { noEvent } }: Compiled, events: BatchCall['events']): Name | Name[] {
  return isName(events) ? events : events.map((event) => (event === null ? noEvent : String(event)));
}

/** Columns of declared values become an object for each position, which is what its callbacks would get. */
function rowsOf(compiled: Compiled, columns: Dictionary, length: number, columnAt: (i: number) => number): unknown[] {
  const known = compiled.chart.values.map(({ name }) => name);
  for (const [name, column] of Object.entries(columns)) {
    if (!known.includes(name)) fail('INVALID_PAYLOAD', `payloads: ${unknownName('value', name, known)}`);
    if (typeof column !== 'number') checkList(`payloads.${name}`, column, length);
  }
  return Array.from({ length }, (_, i) => {
    const valueIn = (column: unknown): unknown => (typeof column === 'object' ? (column as unknown[])[i] : column);
    const values = compiled.valuesOf[columnAt(i)];
    return values && Object.fromEntries(values.map(({ name }) => [name, valueIn(columns[name])]));
  });
}

export function batchCall(
  compiled: Compiled,
  givenKeys: unknown,
  givenEvents: unknown,
  given: unknown,
  id: unknown,
): BatchCall {
  expectArgument(Array.isArray(givenKeys), 'keys', 'an array of strings', givenKeys);
  const keys: string[] = givenKeys.slice();
  const { length } = keys;
  let keyBytes = 0;
  for (let i = 0; i < length; i++) {
    if (typeof keys[i] !== 'string' || keys[i].length > MAX_KEY_LENGTH) checkKey(keys[i], `keys[${i}]`);
    keyBytes += keys[i].length + 8;
  }
  const events = namesOf(compiled, givenEvents, length);
  const columnAt = (i: number): number => compiled.events.find(isName(events) ? events : events[i]);
  const isColumns = compiled.chart.values.length > 0 && isObject(given) && !isTyped(given);
  const rows = isColumns ? rowsOf(compiled, given, length, columnAt) : given;
  if (rows !== undefined) checkList('payloads', rows, length);
  const [payload, bytes] = copyPayload(rows, 'payloads') as [ArrayLike<unknown> | undefined, number];
  for (let i = 0; compiled.checksPayloads && i < length; i++) {
    const column = columnAt(i);
    if (column >= 0) checkPayload(compiled, column, payload?.[i], i);
  }
  return { op: 'batch', keys, events, payload, id: checkId(id), bytes: keyBytes + bytes };
}
