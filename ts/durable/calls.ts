// The calls that change a fleet, as data. Each is checked and copied before it is logged. Events go by name, not code.

import type { Name } from '../definition/shape.js';
import { fail, show, unknownName } from '../errors.js';
import { checkList, isTyped } from '../fleet/arrays.js';
import { checkPayload } from '../fleet/payloads.js';
import { MAX_KEY_LENGTH } from '../limits.js';
import type { Compiled } from '../table/machine.js';
import { type Dictionary, expectArgument, isName, isObject } from '../values.js';
import { storedCopy } from './payloads.js';

export interface BatchCall {
  readonly op: 'batch';
  readonly keys: readonly string[];
  /** One for all, or one for each. `null` is `noEvent`. */
  readonly events: Name | readonly (Name | null)[];
  readonly payload?: ArrayLike<unknown>;
}

export type Call =
  | BatchCall
  | { readonly op: 'send'; readonly key: string; readonly event: Name; readonly payload?: unknown }
  | { readonly op: 'despawn'; readonly key: string; readonly payload?: undefined }
  | { readonly op: 'done' | 'error'; readonly id: number; readonly ticket: string; readonly payload?: unknown };

export function checkKey(key: unknown, name = 'the key'): string {
  expectArgument(typeof key === 'string', name, 'a string', key);
  if (key.length <= MAX_KEY_LENGTH) return key;
  return fail('LIMIT_EXCEEDED', `${name} has ${key.length} characters, over the limit of ${MAX_KEY_LENGTH}`);
}

/** JSON has no infinity and no NaN, which a wildcard would take for names. */
const storedName = (event: Name): Name => (Number.isFinite(event) ? event : String(event));

export function sendCall(compiled: Compiled, key: unknown, event: unknown, given: unknown): Call {
  const column = compiled.events.columnOf(event);
  const payload = storedCopy(given);
  checkPayload(compiled, column, payload);
  return { op: 'send', key: checkKey(key), event: storedName(event as Name), payload };
}

export const despawnCall = (key: unknown): Call => ({ op: 'despawn', key: checkKey(key) });

function namesOf({ events }: Compiled, given: unknown, length: number): BatchCall['events'] {
  if (isName(given)) {
    events.columnOf(given);
    return storedName(given);
  }
  const list: readonly unknown[] = Array.from(checkList('events', given, length) as ArrayLike<unknown>);
  const isNamed = list.some((event) => typeof event === 'string');
  return list.map((event, i) => {
    if (event === null) return null;
    if (isNamed) {
      events.columnOf(event);
      return String(event);
    }
    const code = typeof event === 'bigint' ? Number(event) : (event as number);
    if (code === events.noEvent) return null;
    return events.keyOf(code) ?? fail('UNKNOWN_EVENT', `events[${i}]: ${show(event)} is not the code of an event`);
  });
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

export function batchCall(compiled: Compiled, givenKeys: unknown, givenEvents: unknown, given: unknown): BatchCall {
  expectArgument(Array.isArray(givenKeys), 'keys', 'an array of strings', givenKeys);
  const keys: string[] = givenKeys.slice();
  const { length } = keys;
  for (let i = 0; i < length; i++) {
    if (typeof keys[i] !== 'string' || keys[i].length > MAX_KEY_LENGTH) checkKey(keys[i], `keys[${i}]`);
  }
  const events = namesOf(compiled, givenEvents, length);
  const columnAt = (i: number): number => compiled.events.find(isName(events) ? events : events[i]);
  const isColumns = compiled.chart.values.length > 0 && isObject(given) && !isTyped(given);
  const rows = isColumns ? rowsOf(compiled, given, length, columnAt) : given;
  if (rows !== undefined) checkList('payloads', rows, length);
  const payload = storedCopy(rows, 'payloads') as ArrayLike<unknown> | undefined;
  for (let i = 0; compiled.checksPayloads && i < length; i++) {
    const column = columnAt(i);
    if (column >= 0) checkPayload(compiled, column, payload?.[i], i);
  }
  return { op: 'batch', keys, events, payload };
}
