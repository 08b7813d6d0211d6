// What the library takes from its host beyond ECMAScript. React Native and audio worklets lack most of it.

import { fail } from './errors.js';

/** The key of `using`. On a host that lacks it, this is the key that compilers look for in its place. */
export const DISPOSE: typeof Symbol.dispose = Symbol.dispose ?? /* @__PURE__ */ Symbol.for('Symbol.dispose');

/** Throws unless the host has these globals. */
export function needGlobals(user: string, ...names: string[]): void {
  const missing = names.filter((name) => !(globalThis as Record<string, unknown>)[name]).join(' and ');
  if (missing) fail('MISSING_GLOBAL', `${user} needs ${missing}, which this host lacks; add a polyfill`);
}

/** Sets a property without running a setter, so that `__proto__` is a key like any other. */
export function define(object: object, key: string, value: unknown, enumerable = true): void {
  Object.defineProperty(object, key, { value, enumerable, writable: true, configurable: true });
}

function copy(value: unknown, copies: Map<unknown, unknown>): unknown {
  if (Object(value) !== value) return value;
  if (copies.has(value)) return copies.get(value);
  const note = <T>(made: T): T => copies.set(value, made).get(value) as T;
  if (value instanceof Date) return note(new Date(value));
  if (ArrayBuffer.isView(value) && 'slice' in value)
    return note(Object.getPrototypeOf(Int8Array).prototype.slice.call(value));
  if (value instanceof Map || value instanceof Set) {
    const made = note(value instanceof Map ? new Map() : new Set());
    for (const [key, item] of value.entries()) {
      if (made instanceof Map) made.set(copy(key, copies), copy(item, copies));
      else made.add(copy(item, copies));
    }
    return made;
  }
  const kind = Object.prototype.toString.call(value).slice(8, -1);
  if (kind !== 'Object' && kind !== 'Array') needGlobals(`copying a ${kind}`, 'structuredClone');
  const made = note(kind === 'Array' ? new Array((value as unknown[]).length) : {});
  for (const [key, item] of Object.entries(value as object)) define(made, key, copy(item, copies));
  return made;
}

/** `structuredClone`, or without it a copy of objects, arrays, `Map`, `Set`, `Date` and typed arrays. */
export function copyData(value: unknown): unknown {
  return typeof structuredClone === 'function' ? structuredClone(value) : copy(value, new Map());
}
