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
