// Errors that come from outside the library.

import { type ErrorCode, fail, messageOf, StatefleetError } from '../errors.js';
import type { Result } from './formats.js';

export function hasCode(error: unknown, ...codes: ErrorCode[]): error is StatefleetError {
  return error instanceof StatefleetError && codes.includes(error.code);
}

/** What a store threw, as an error of the library's. */
export function storeError(cause: unknown): StatefleetError {
  if (cause instanceof StatefleetError) return cause;
  return new StatefleetError('STORE_FAILED', `the store failed: ${messageOf(cause)}`, { cause });
}

export function missingPeer(entry: string, name: string, cause: unknown): never {
  fail('MISSING_PEER', `${entry} needs the package "${name}"; run npm install ${name}`, { cause });
}

export function overloaded(limit: number): never {
  fail('OVERLOADED', `over ${limit} bytes of calls are waiting; await earlier calls, or raise maxPendingBytes`);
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
