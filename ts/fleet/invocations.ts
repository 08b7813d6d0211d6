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
  /** Its neighbours, while it waits for a place. */
  before?: Pending;
  after?: Pending;
}

export type Settle = (entry: Pending, failed: boolean, value: unknown) => void;

/** Makes the entry of an invocation that is being entered. It calls the actor in the fleet's place, and settles it. */
export type Delegate = (id: number, invocation: Invocation, payload: unknown) => Pending;

export class Invocations {
  delegate: Delegate | undefined;
  readonly pending = new ById<Pending[]>();
  /** Those entered by the event in hand. They start when the entity comes to rest. */
  starting: Pending[] | undefined;
  /** How many more may run. */
  #places: number;
  /** Those that wait for a place form a ring with this. */
  readonly #line = {} as Pending;
  readonly #callbacks: Callbacks;
  readonly settle: Settle;

  constructor(callbacks: Callbacks, settle: Settle, places = Infinity) {
    this.#callbacks = callbacks;
    this.settle = settle;
    this.#places = places;
    this.#line.before = this.#line.after = this.#line;
  }

  /** Whether one that has waited could start. */
  get hasPlace(): boolean {
    return this.#places > 0 && this.#line.after !== this.#line;
  }

  enter(id: number, invocation: Invocation, payload: unknown): Pending {
    const entered = this.delegate?.(id, invocation, payload) ?? { id, invocation, payload };
    this.pending.set(id, [...(this.pending.get(id) ?? []), entered]);
    this.starting ??= [];
    this.starting.push(entered);
    return entered;
  }

  isPending(entry: Pending): boolean {
    return !!this.pending.get(entry.id)?.includes(entry);
  }

  #leaveLine(entry: Pending): void {
    const { before, after } = entry;
    if (!before || !after) return;
    before.after = after;
    after.before = before;
    entry.before = entry.after = undefined;
  }

  forget(entry: Pending): void {
    const others = this.pending.get(entry.id)?.filter((other) => other !== entry);
    this.pending.set(entry.id, others?.length ? others : undefined);
    this.#leaveLine(entry);
    if (entry.controller) this.#places++;
  }

  /** Their results will be dropped. */
  abortEntries(entries: readonly Pending[]): void {
    // An abort listener may call the fleet, so everything is forgotten before the first one runs.
    for (const entry of entries) this.forget(entry);
    for (const entry of entries) entry.controller?.abort();
  }

  /** Aborts one of the entity's invocations, or all of them. */
  abort(id: number, only?: Invocation): void {
    this.abortEntries(this.pending.get(id)?.filter(({ invocation }) => !only || invocation === only) ?? []);
  }

  abortAll(ids: Iterable<number>): void {
    this.abortEntries([...ids].flatMap((id) => this.pending.get(id) ?? []));
  }

  /** Lines up what was entered and has not been left since, and starts as many as there are places for. */
  start(entries: readonly Pending[] = this.starting ?? []): void {
    const line = this.#line;
    this.starting = undefined;
    if (this.delegate) return;
    for (const entry of entries) {
      if (!this.isPending(entry)) continue;
      entry.before = line.before;
      entry.after = line;
      line.before = (line.before as Pending).after = entry;
    }
    while (this.hasPlace) {
      const entry = line.after as Pending;
      const { id, invocation, payload } = entry;
      const actor = this.#callbacks.implementations[invocation.callback.index];
      const controller = new AbortController();
      this.#leaveLine(entry);
      this.#places--;
      entry.controller = controller;
      // There is no caller to throw to here: without `onError`, an error surfaces as an unhandled rejection.
      new Promise((resolve) => resolve(actor(id, controller.signal, payload, invocation.input))).then(
        (result) => this.settle(entry, false, result),
        (error) => this.settle(entry, true, error),
      );
    }
  }
}
