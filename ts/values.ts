// Checks on values that come from the user.

import { fail, show, unknownName } from './errors.js';

export type Dictionary = Readonly<Record<string, unknown>>;

export function isObject(value: unknown): value is Dictionary {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}

export function isPromise(value: unknown): value is PromiseLike<unknown> {
  return typeof (value as PromiseLike<unknown> | undefined)?.then === 'function';
}

export function isName(value: unknown): value is string | number {
  return typeof value === 'string' || typeof value === 'number';
}

/** Stately keeps code as text in double braces. */
export function isCode(value: unknown): value is string {
  return typeof value === 'string' && value.startsWith('{{') && value.endsWith('}}');
}

/** Anything but NaN. */
export function isNumber(value: unknown): value is number {
  return typeof value === 'number' && !Number.isNaN(value);
}

export function isDuration(value: unknown): value is number {
  return Number.isFinite(value) && (value as number) >= 0;
}

/** The value of an enum member or of any other key that spells a 32-bit integer. */
export function integerOf(key: string): number | undefined {
  // Every digit and the minus come before this, and every letter after.
  if (key >= ':') return undefined;
  const value = Number(key) | 0;
  return String(value) === key ? value : undefined;
}

export function toArray<T>(value: T | readonly T[] | undefined): readonly T[] {
  return value === undefined ? [] : Array.isArray(value) ? value : [value as T];
}

export function expectArgument(holds: boolean, name: string, expected: string, value: unknown): asserts holds {
  if (!holds) fail('INVALID_ARGUMENT', `${name} must be ${expected}, got ${show(value)}`);
}

/** A whole number from zero to `limit`. */
export function checkCount(name: string, value: unknown, limit: number): number {
  expectArgument(Number.isInteger(value) && (value as number) >= 0, name, 'a whole number, 0 or more', value);
  if ((value as number) > limit) fail('LIMIT_EXCEEDED', `${name} is ${value}, over the limit of ${limit}`);
  return value as number;
}

export function checkWhole(
  name: string,
  value: unknown,
  least: number,
  most = Number.MAX_SAFE_INTEGER,
): asserts value is number {
  const holds = Number.isInteger(value) && (value as number) >= least && (value as number) <= most;
  const range = most < Number.MAX_SAFE_INTEGER ? `from ${least} to ${most}` : `${least} or more`;
  expectArgument(holds, name, `a whole number, ${range}`, value);
}

export function checkOptions(options: unknown, known: readonly string[]): void {
  expectArgument(isObject(options), 'options', 'an object', options);
  for (const key of Object.keys(options as Dictionary)) {
    if (!known.includes(key)) fail('INVALID_ARGUMENT', unknownName('option', key, known));
  }
}

/** Options that are all true or false. */
export function checkFlags(options: unknown, known: readonly string[]): void {
  checkOptions(options, known);
  for (const [name, value] of Object.entries(options as Dictionary)) {
    expectArgument(value === undefined || typeof value === 'boolean', name, 'true or false', value);
  }
}
