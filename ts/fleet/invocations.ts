// `invoke`: work that runs outside the fleet while an entity is in a state.

import { ById } from '../by-id.js';
import type { Invocation } from '../chart/model.js';
import type { Callbacks } from './callbacks.js';

/** An invocation that has been entered and has not settled. It gets its controller when it starts. */
export interface Pending {
  readonly id: number;
  readonly invocation: Invocation;
  readonly payload: unknown;
  controller?: AbortController;
}

export type Settle = (entry: Pending, failed: boolean, value: unknown) => void;

export class Invocations {
  readonly pending = new ById<Pending[]>();
  /** Those entered by the event in hand. They start when the entity comes to rest. */
  starting: Pending[] | undefined;
  readonly #callbacks: Callbacks;
  readonly #settle: Settle;

  constructor(callbacks: Callbacks, settle: Settle) {
    this.#callbacks = callbacks;
    this.#settle = settle;
  }

  enter(id: number, invocation: Invocation, payload: unknown): void {
    const entered: Pending = { id, invocation, payload };
    this.pending.set(id, [...(this.pending.get(id) ?? []), entered]);
    this.starting ??= [];
    this.starting.push(entered);
  }

  isPending(entry: Pending): boolean {
    return !!this.pending.get(entry.id)?.includes(entry);
  }

  forget(entry: Pending): void {
    const others = this.pending.get(entry.id)?.filter((other) => other !== entry);
    this.pending.set(entry.id, others?.length ? others : undefined);
  }

  /** Aborts one of the entity's invocations, or all of them. Their results will be dropped. */
  abort(id: number, only?: Invocation): void {
    const entries = this.pending.get(id)?.filter(({ invocation }) => !only || invocation === only) ?? [];
    // An abort listener may call the fleet, so everything is forgotten before the first one runs.
    for (const entry of entries) this.forget(entry);
    for (const entry of entries) entry.controller?.abort();
  }

  /** Starts what was entered and has not been left since. */
  start(entries: readonly Pending[] = this.starting ?? []): void {
    this.starting = undefined;
    for (const entry of entries) {
      if (!this.isPending(entry)) continue;
      const { id, invocation, payload } = entry;
      const actor = this.#callbacks.implementations[invocation.callback.index];
      const controller = new AbortController();
      entry.controller = controller;
      // There is no caller to throw to here: without `onError`, an error surfaces as an unhandled rejection.
      new Promise((resolve) => resolve(actor(id, controller.signal, payload, invocation.input))).then(
        (result) => this.#settle(entry, false, result),
        (error) => this.#settle(entry, true, error),
      );
    }
  }
}
