import { createFleet, StatefleetError } from 'statefleet';
import { describe, expect } from 'vitest';

export const BACKENDS = ['wasm', 'js'];

/** Declares the tests once for each backend. They get a `createFleet` that is bound to it. */
export function onBothBackends(title, declare) {
  describe.each(BACKENDS)(`${title} (%s)`, (backend) => {
    declare((machine, options) => createFleet(machine, { ...options, backend }), backend);
  });
}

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
