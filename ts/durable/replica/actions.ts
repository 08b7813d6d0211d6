// Actions and listeners. Each runs before its record is stored. One whose promise is still open by then is noted in that
// record, so that it is called again if the fleet stops before it has settled.

import type { UserData } from '../../definition/shape.js';
import { fail, StatefleetError, show } from '../../errors.js';
import { isPromise } from '../../values.js';
import { packOwnData, unpack } from '../data.js';
import { hasCode } from '../failures.js';
import { within } from '../scope.js';
import type { Scope } from '../types.js';
import type { OpenAction } from './notes.js';
import type { Parts } from './parts.js';
import { copyGlobals, type Data } from './reading.js';
import type { Run, Scopes } from './scopes.js';

/** It gets an id, or the ids of a batch. */
export type Callback = (ids: UserData, ...rest: UserData[]) => unknown;

/** An entity that a callback was called for. */
export interface Target extends Data, Pick<Scope, 'key' | 'idempotencyKey' | 'now'> {
  readonly id: number;
}

/** What an `OpenAction` has packed. */
export interface OpenCall {
  readonly targets: readonly Target[];
  readonly isBatched: boolean;
  readonly rest: readonly unknown[];
}

interface Promised extends OpenCall {
  readonly callback: string;
  readonly promise: PromiseLike<unknown>;
}

export class Actions {
  /** How many promises are open. */
  running = 0;
  isClosing = false;
  /** Is told when one has settled. */
  onEnd = (): void => {};
  /** Those of the call in hand. */
  #promised: Promised[] = [];
  readonly #byName = new Map<string, Callback>();
  readonly #parts: Parts;
  readonly #scopes: Scopes;

  constructor(parts: Parts, scopes: Scopes) {
    const { compiled, callbacks, gatherer } = parts.runtime;
    this.#parts = parts;
    this.#scopes = scopes;
    for (const { option, index, name, at } of compiled.chart.callbacks) {
      if (option !== 'actions') continue;
      const list: Callback[] = gatherer && callbacks.batched[index] ? gatherer.actions : callbacks.implementations;
      list[index] = this.watch(`actions ${name ?? at}`, list[index]);
    }
  }

  /** `name` finds the callback again after a deploy. */
  watch(name: string, callback: Callback): Callback {
    const scopes = this.#scopes;
    this.#byName.set(name, callback);
    return (ids, ...rest) => {
      const run: Run = { callback: name };
      scopes.run = run;
      try {
        const result = callback(ids, ...rest);
        if (isPromise(result)) this.#keep(run, result, ids, rest);
      } finally {
        scopes.run = undefined;
      }
    };
  }

  #keep(run: Run, promise: PromiseLike<unknown>, ids: number | Uint32Array, rest: readonly unknown[]): void {
    const isBatched = typeof ids !== 'number';
    const targets = Array.from(isBatched ? ids : [ids], (id): Target => {
      const { key, idempotencyKey, now, fields, context } = this.#scopes.of(id);
      return { id, key, idempotencyKey, now, fields: { ...fields }, context };
    });
    run.kept = new Map(targets.map((target) => [target.id, target]));
    this.#promised.push({ callback: run.callback, promise, targets, isBatched, rest });
  }

  /** Notes the promises of the call in hand, with the contexts as it leaves them. */
  endCall(): void {
    if (!this.#promised.length) return;
    const promised = this.#promised;
    this.#promised = [];
    for (const { callback, promise, ...call } of promised) {
      const note = { callback, keys: call.targets.map(({ key }) => key), packed: packOwnData(call, 'base64') };
      this.#parts.notebook.actions.put(call.targets[0].idempotencyKey, note);
      this.#await(promise, call.targets, note);
    }
  }

  #await(promise: PromiseLike<unknown>, targets: readonly Target[], note: OpenAction): void {
    const { notebook, settings } = this.#parts;
    const [{ key, idempotencyKey }] = targets;
    const packContexts = (): string =>
      packOwnData(
        targets.map(({ context }) => context),
        'latin1',
      );
    const before = packContexts();
    const end = (isDone: boolean): void => {
      this.running--;
      if (isDone) notebook.actions.drop(idempotencyKey, note);
      if (packContexts() !== before) {
        const problem = `the key ${show(key)}: its context was changed after an await, and that is not stored`;
        settings.report(new StatefleetError('INVALID_ARGUMENT', `${problem}; return the data from an actor`), key);
      }
      this.onEnd();
    };
    this.running++;
    promise.then(
      () => end(true),
      (error) => {
        // One that was refused a call because the fleet is closing has been cut off, and will be called again.
        const isCutOff = this.isClosing && hasCode(error, 'DISPOSED');
        if (!isCutOff) settings.report(error, key);
        end(!isCutOff);
      },
    );
  }

  /** Calls again those that had not settled when the fleet stopped. What they wrote and sent has been stored. */
  resume(notes: readonly OpenAction[]): void {
    const { entities } = this.#parts.runtime;
    for (const note of notes) {
      const { targets, isBatched, rest } = unpack(note.packed, 'base64') as OpenCall;
      const byId = new Map(targets.map(({ id, ...data }) => [id, data]));
      const scopeOf = (id: number): Scope => {
        const data = byId.get(id) ?? fail('UNKNOWN_ENTITY', 'an action that is called again has only its own entity');
        return { ...data, replaying: true, globals: copyGlobals(entities), send() {} };
      };
      const run = async (): Promise<unknown> => {
        const callback = this.#byName.get(note.callback);
        if (!callback) fail('MISSING_IMPLEMENTATION', `${note.callback} had not finished, and the machine has lost it`);
        return callback(isBatched ? Uint32Array.from(byId.keys()) : targets[0].id, ...rest);
      };
      this.#await(within(scopeOf, run), targets, note);
    }
  }
}
