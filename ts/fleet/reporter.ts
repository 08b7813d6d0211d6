// Errors that arise in the middle of a call. They never interrupt it: they go to `onError`, or wait for its end.

import { type ErrorCode, messageOf, StatefleetError } from '../errors.js';
import { MAX_ERRORS } from '../limits.js';
import type { RuntimeOptions } from '../types/api.js';
import { isPromise } from '../values.js';
import type { Entities } from './entities.js';

export class Reporter {
  /** How many are waiting to be thrown. */
  count = 0;
  #errors: unknown[] | undefined;
  readonly #entities: Entities;
  readonly #onError: RuntimeOptions['onError'];

  constructor(entities: Entities, onError: RuntimeOptions['onError']) {
    this.#entities = entities;
    this.#onError = onError;
  }

  #keep(error: unknown): void {
    this.#errors ??= [];
    if (this.count++ < MAX_ERRORS) this.#errors.push(error);
  }

  report(error: unknown, id: number): void {
    const onError = this.#onError;
    try {
      if (onError) onError(error, id);
      else this.#keep(error);
    } catch (thrown) {
      this.#keep(thrown);
    }
  }

  /** Takes what a callback has returned. If that is a promise and it rejects, `onError` hears of it, or else the host. */
  watch(result: unknown, id: number): void {
    const onError = this.#onError;
    if (onError && isPromise(result)) result.then(undefined, (error) => onError(error, id));
  }

  /** Whether another error would only be counted. It is then not made, which matters when a million entities have one. */
  get isFull(): boolean {
    return !this.#onError && this.count >= MAX_ERRORS;
  }

  /** Reports an error of the library's own, naming the entity and its state. */
  problem(code: ErrorCode, id: number, problem: string): void {
    if (this.isFull) {
      this.count++;
      return;
    }
    const entities = this.#entities;
    const where = entities.has(id)
      ? ` in state ${JSON.stringify(entities.table.valueOf(entities.configurationOf(id)))}`
      : '';
    this.report(new StatefleetError(code, `entity ${id}${where}: ${problem}`), id);
  }

  throwAll(): never {
    const { count } = this;
    const errors = this.#errors ?? [];
    this.#errors = undefined;
    this.count = 0;
    if (count === 1) throw errors[0];
    const message = `${count} errors in one call, the first: ${messageOf(errors[0])}. See \`errors\`, or pass onError`;
    // A million entities that meet one limit are still that one problem.
    const [code, ...others] = new Set(errors.map((error) => error instanceof StatefleetError && error.code));
    throw Object.assign(
      new StatefleetError(code && !others.length ? code : 'MULTIPLE_ERRORS', message, { cause: errors[0] }),
      { errors },
    );
  }
}
