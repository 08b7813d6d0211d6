import { createFleet, StatefleetError } from 'statefleet';
import { describe, expect } from 'vitest';

export const BACKENDS = ['wasm', 'js'];

/** Keeps a fleet as small as it was made when its fields are read, so that the ends of its columns are put to the test. */
export const SNUG = { capacity: 'grow' };

/** Passes over the errors of stores, for tests that hold the stored values to a model. */
export function ignoreMisfits(error) {
  if (error.code !== 'OUT_OF_RANGE') throw error;
}

/** Declares the tests once for each backend. They get a `createFleet` that is bound to it, and to some default options. */
export function onBothBackends(title, declare, defaults = {}) {
  describe.each(BACKENDS)(`${title} (%s)`, (backend) => {
    declare((machine, options) => createFleet(machine, { ...defaults, ...options, backend }), backend);
  });
}

export const onBothSnugly = (title, declare) => onBothBackends(title, declare, SNUG);

export function thrownBy(action) {
  try {
    action();
  } catch (error) {
    return error;
  }
  throw new Error('Nothing was thrown');
}

/** Asserts that `action` throws the library's error with this code, and a message that has each of the parts. */
export function expectError(action, code, ...parts) {
  const error = thrownBy(action);
  expect(error).toBeInstanceOf(StatefleetError);
  expect([error.code, error.message]).toEqual([code, expect.any(String)]);
  for (const part of parts) expect(error.message).toMatch(part);
  return error;
}
