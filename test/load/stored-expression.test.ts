// In a file of its own, because nothing here may call `expr`.

import { createInstance, defineMachine } from 'statefleet';
import { expect, test } from 'vitest';
import { load, withState } from './samples.js';

test('a stored expression runs in a program that never calls expr', () => {
  const entry = { type: 'statefleet.expr', params: { text: 'n = 6 * 7' } };
  expect(createInstance(defineMachine(load(withState({ entry }, { fields: { n: 'u8' } })))).fields.n[0]).toBe(42);
});
