// The user's data as text, in the encoding that snapshots use. Text takes far less memory than as many small arrays.

import { fail, messageOf, StatefleetError } from '../errors.js';
import { define } from '../host.js';
import { readValues } from '../snapshot/reader.js';
import { TYPED_ARRAYS } from '../snapshot/tags.js';
import { Writer } from '../snapshot/writer.js';
import { isObject } from '../values.js';

/** For `pack`: one character for each byte, or base 64, which goes into JSON. */
type Encoding = 'latin1' | 'base64';

const MAX_OWN_DEPTH = 100;
/** Data with more objects and arrays than this is not worth the look at whether JSON would keep it. */
const MAX_JSON_PARTS = 32;
const writer = /* @__PURE__ */ new Writer();

export const bufferOf = ({ buffer, byteOffset, byteLength }: ArrayBufferView): Buffer =>
  Buffer.from(buffer, byteOffset, byteLength);

/** Whether a value would come back from JSON as it is. `seen` has the objects met so far: JSON cannot share one. */
function fitsJson(value: unknown, seen: unknown[]): boolean {
  if (typeof value === 'number') return Number.isFinite(value) && !Object.is(value, -0);
  if (typeof value !== 'object' || value === null) {
    return typeof value === 'string' || typeof value === 'boolean' || value === null;
  }
  if (seen.includes(value) || seen.push(value) > MAX_JSON_PARTS) return false;
  const prototype = Object.getPrototypeOf(value);
  if (prototype === Array.prototype) {
    for (const item of value as unknown[]) if (!fitsJson(item, seen)) return false;
    return true;
  }
  if (prototype !== Object.prototype) return false;
  for (const key in value) if (!fitsJson(value[key as never], seen)) return false;
  return true;
}

/**
 * `where` starts the path in the error for what cannot be stored. A small plain object becomes JSON, which takes a third
 * of the time. No other packed value starts with a brace. Pays in the benchmark with contexts.
 */
export function pack(value: unknown, encoding: Encoding, where: () => string): string {
  const json = encoding === 'latin1' && isObject(value) && fitsJson(value, []) && JSON.stringify(value);
  if (json && !/[\u0100-\uffff]/.test(json)) return json;
  try {
    writer.data(value, where);
    return bufferOf(writer.bytes).toString(encoding);
  } finally {
    writer.clear();
  }
}

/** The reader copies with `slice`, which a Buffer does not do. */
export function unpackBytes({ buffer, byteOffset, length }: Uint8Array): unknown {
  return readValues(new Uint8Array(buffer, byteOffset, length)).data();
}

export function unpack(text: string, encoding: Encoding): unknown {
  return encoding === 'latin1' && text[0] === '{' ? JSON.parse(text) : unpackBytes(Buffer.from(text, encoding));
}

/** A copy that can be stored. An instance of a class becomes its own properties, and functions are left out. */
function ownData(value: unknown, copies: Map<unknown, unknown>, depth: number): unknown {
  if (typeof value === 'function' || typeof value === 'symbol' || depth > MAX_OWN_DEPTH) return undefined;
  if (typeof value !== 'object' || value === null) return value;
  if (value instanceof Error) return unpack(pack(value, 'latin1', String), 'latin1');
  if (copies.has(value)) return copies.get(value);
  const note = <T>(copy: T): T => copies.set(value, copy).get(value) as T;
  const inner = (item: unknown): unknown => ownDataOrNothing(item, copies, depth + 1);
  if (value instanceof Date) return new Date(value);
  if (ArrayBuffer.isView(value)) {
    return TYPED_ARRAYS.some((type) => value.constructor === type) ? value : new Uint8Array(bufferOf(value));
  }
  if (Array.isArray(value)) {
    const list = note<unknown[]>([]);
    for (const item of value) list.push(inner(item));
    return list;
  }
  if (value instanceof Set) {
    const set = note(new Set());
    for (const item of value) set.add(inner(item));
    return set;
  }
  if (value instanceof Map) {
    const map = note(new Map());
    for (const [key, item] of value) map.set(inner(key), inner(item));
    return map;
  }
  const keys = Object.keys(value);
  // A URL, for one, keeps all that it has private.
  if (!keys.length && 'toJSON' in value && typeof value.toJSON === 'function') return inner(value.toJSON());
  const object = note({});
  for (const key of keys) {
    const item: unknown = Object.getOwnPropertyDescriptor(value, key)?.value;
    if (typeof item !== 'function') define(object, key, inner(item));
  }
  return object;
}

/** A proxy or a `toJSON` may throw when it is looked at. */
function ownDataOrNothing(value: unknown, copies: Map<unknown, unknown>, depth: number): unknown {
  try {
    return ownData(value, copies, depth);
  } catch {
    return undefined;
  }
}

/** For what has no caller who could be refused, such as the result of an actor. */
export function packOwnData(value: unknown, encoding: Encoding): string {
  const where = (): string => 'the data';
  try {
    return pack(value, encoding, where);
  } catch {
    return pack(ownDataOrNothing(value, new Map(), 0), encoding, where);
  }
}

/** A payload as it would come back from the store, out of its owner's reach, and about how many bytes it holds. */
export function copyPayload(value: unknown, name = 'the payload'): [copy: unknown, bytes: number] {
  if (value === undefined || typeof value === 'number') return [value, 0];
  if (typeof value === 'string') return [value, value.length];
  try {
    const text = pack(value, 'latin1', () => name);
    return [unpack(text, 'latin1'), text.length];
  } catch (cause) {
    if (!(cause instanceof StatefleetError)) throw cause;
    return fail('INVALID_PAYLOAD', messageOf(cause), { cause });
  }
}
