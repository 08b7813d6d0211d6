// Errors: those that come from outside the library, and those that travel as data.

import { type ErrorCode, fail, messageOf, StatefleetError } from '../errors.js';

/** How a call has ended. It goes through JSON. */
export type Result = { readonly value?: unknown; readonly error?: { code: ErrorCode; message: string } };

export function hasCode(error: unknown, ...codes: ErrorCode[]): error is StatefleetError {
  return error instanceof StatefleetError && codes.includes(error.code);
}

/** What a store threw, as an error of the library's. */
export function storeError(cause: unknown): StatefleetError {
  if (cause instanceof StatefleetError) return cause;
  return new StatefleetError('STORE_FAILED', `the store failed: ${messageOf(cause)}`, { cause });
}

export const gapError = (problem: string): StatefleetError =>
  new StatefleetError('LOG_GAP', `${problem}, so stored events have been lost; restore the store from a backup`);

export function gap(problem: string): never {
  throw gapError(problem);
}

export function missingPeer(entry: string, name: string, cause: unknown): never {
  fail('MISSING_PEER', `${entry} needs the package "${name}"; run npm install ${name}`, { cause });
}

export function overloaded(limit: number): never {
  fail('OVERLOADED', `over ${limit} bytes of calls are waiting; await earlier calls, or raise maxPendingBytes`);
}

export function failure(error: unknown): Result {
  const code = error instanceof StatefleetError ? error.code : 'INVALID_ARGUMENT';
  return { error: { code, message: messageOf(error) } };
}

export function unwrap({ value, error }: Result): unknown {
  return error ? fail(error.code, error.message) : value;
}

export type Report = (error: unknown, key?: string) => void;

/** No caller waits for these errors, and none of them may stop the fleet. */
export function reporterOf(onError: Report | undefined): Report {
  return (error, key) => {
    try {
      if (onError) Promise.resolve(onError(error, key)).catch(console.error);
      else console.error(error);
    } catch (thrown) {
      console.error(thrown);
    }
  };
}
