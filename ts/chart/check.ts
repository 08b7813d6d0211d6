// Checks on the parts of a definition. Each failure starts with the path of the part.

import { type ErrorCode, fail, show, unknownName } from '../errors.js';
import { type Dictionary, isObject } from '../values.js';

export function refuse(at: string, problem: string, code: ErrorCode = 'INVALID_DEFINITION'): never {
  fail(code, `${at || 'definition'}: ${problem}`);
}

export function expect(holds: boolean, at: string, expected: string, value: unknown): asserts holds {
  if (!holds) refuse(at, `expected ${expected}, got ${show(value)}`);
}

export function checkLimit(at: string, count: number, limit: number, what: string): void {
  if (count > limit) refuse(at, `over the limit of ${limit} ${what}`, 'LIMIT_EXCEEDED');
}

export function join(at: string, key: string): string {
  return at ? `${at}.${key}` : key;
}

/** Keys of older XState versions, and what has replaced them. */
const RENAMED: Dictionary = { cond: 'guard', onEntry: 'entry', onExit: 'exit', internal: 'reenter', in: 'guard' };

/** An object with none but the known keys. A key that would have no effect is an error, never ignored. */
export function readObject(value: unknown, at: string, known?: readonly string[]): Dictionary {
  expect(isObject(value), at, 'an object', value);
  const object = value as Dictionary;
  for (const key of known ? Object.keys(object) : []) {
    if (known?.includes(key) || object[key] === undefined) continue;
    const renamed = known?.find((name) => name === RENAMED[key]);
    refuse(join(at, key), renamed ? `use "${renamed}" in place of "${key}"` : unknownName('key', key, known ?? []));
  }
  return object;
}

/** Reads one item, or each item of an array. */
export function readEach<T>(value: unknown, at: string, read: (item: unknown, at: string) => T): T[] {
  if (value === undefined) return [];
  return Array.isArray(value) ? Array.from(value, (item, i) => read(item, `${at}[${i}]`)) : [read(value, at)];
}

export function readString(value: unknown, at: string): string {
  expect(typeof value === 'string', at, 'a string', value);
  return value as string;
}

export function readFlag(value: unknown, at: string): boolean {
  expect(value === undefined || typeof value === 'boolean', at, 'true or false', value);
  return value === true;
}
