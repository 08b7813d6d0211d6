import { expect, test } from 'vitest';
import { ADJACENCY, CURRENT, INCONSISTENT, MISSHAPEN, STATELY, VERSION_4 } from './samples.js';
import { validate } from './validate.js';

test('the schema accepts files that the reader accepts', () => {
  for (const file of [CURRENT, VERSION_4, STATELY, ADJACENCY]) expect(validate(file) || validate.errors).toBe(true);
});

test('the schema refuses what the reader refuses for its shape', () => {
  expect(MISSHAPEN.filter(([file]) => validate(file))).toEqual([]);
});

test('the schema leaves references between parts to the reader', () => {
  expect(INCONSISTENT.filter(([file]) => !validate(file))).toEqual([]);
});

test.each([
  ['fields', 'u8', 'wrap', true],
  ['fields', 'i32', 'clamp', true],
  ['fields', 'u8', 'saturate', false],
  ['fields', 'f32', 'clamp', false],
  ['globals', 'u8', 'wrap', false],
])('the schema takes overflow in %s for %s as %s: %s', (key, type, overflow, isValid) => {
  expect(validate({ initial: 'a', states: { a: {} }, [key]: { n: { type, overflow } } })).toBe(isValid);
});
