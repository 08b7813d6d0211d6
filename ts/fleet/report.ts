// Errors that arise in the middle of a call. They never interrupt it: they go to `onError`, or wait for its end.

import { type ErrorCode, messageOf, StatefleetError } from '../errors.js';
import { MAX_ERRORS } from '../limits.js';
import type { Core } from './core.js';

function keep(core: Core, error: unknown): void {
  core.errors ??= [];
  if (core.errorCount++ < MAX_ERRORS) core.errors.push(error);
}

export function report(core: Core, error: unknown, id: number): void {
  const { onError } = core.options;
  try {
    if (onError) onError(error, id);
    else keep(core, error);
  } catch (thrown) {
    keep(core, thrown);
  }
}

/** Reports an error of the library's own, naming the entity and its state. */
export function reportProblem(core: Core, code: ErrorCode, id: number, problem: string): void {
  // An error that would only be counted is not made, which matters when a million entities have the same one.
  if (!core.options.onError && core.errorCount >= MAX_ERRORS) {
    core.errorCount++;
    return;
  }
  const state = core.states[id];
  const where = state ? ` in state ${JSON.stringify(core.table.valueOf(core.configurations[state]))}` : '';
  report(core, new StatefleetError(code, `entity ${id}${where}: ${problem}`), id);
}

export function throwReported(core: Core): never {
  const { errors = [], errorCount } = core;
  core.errors = undefined;
  core.errorCount = 0;
  if (errorCount === 1) throw errors[0];
  const message = `${errorCount} errors in one call, the first: ${messageOf(errors[0])}. See \`errors\`, or pass onError`;
  // A million entities that meet one limit are still that one problem.
  const [code, ...others] = new Set(errors.map((error) => error instanceof StatefleetError && error.code));
  throw Object.assign(
    new StatefleetError(code && !others.length ? code : 'MULTIPLE_ERRORS', message, { cause: errors[0] }),
    { errors },
  );
}
