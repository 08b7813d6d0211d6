// Hands changes of state to `onChanges`. Only a key's latest is kept, so a slow listener costs one entry for each key.

import type { StateValue } from '../definition/shape.js';
import type { Report } from './failures.js';
import type { CheckpointHeader } from './formats.js';
import type { Change } from './types.js';

const RETRY_MS = 1000;
/** A closing fleet waits this long for one call of the listener. */
const PATIENCE_MS = 5000;
const MAX_CHANGES_IN_CALL = 10_000;

export class Feed {
  /** `null` is for a key that has been despawned. */
  readonly #waiting: Map<string, StateValue | null>;
  #inHand: CheckpointHeader['changes'] = [];
  #delivery: Promise<void> | undefined;
  #retry: ReturnType<typeof setTimeout> | undefined;
  #patience: ReturnType<typeof setTimeout> | undefined;
  #isStopped = false;
  readonly #listener: (changes: readonly Change[]) => unknown;
  readonly #report: Report;

  constructor(listener: (changes: readonly Change[]) => unknown, report: Report, saved: CheckpointHeader['changes']) {
    this.#listener = listener;
    this.#report = report;
    this.#waiting = new Map(saved);
  }

  get size(): number {
    return this.#waiting.size + this.#inHand.length;
  }

  note(key: string, state: StateValue | undefined): void {
    this.#waiting.set(key, state ?? null);
  }

  /** For a checkpoint, which may then pass what the listener has not taken. */
  save(): CheckpointHeader['changes'] {
    return [...this.#inHand, ...this.#waiting];
  }

  deliver(): void {
    if (this.#waiting.size && !this.#retry) this.#delivery ??= this.#deliverAll();
  }

  /** Resolves when nothing is left, or the listener has failed or hangs. What is left goes into the checkpoint. */
  async finish(): Promise<void> {
    this.deliver();
    await new Promise((resolve) => {
      this.#patience = setTimeout(resolve, PATIENCE_MS);
      void Promise.resolve(this.#delivery).then(resolve);
    });
    clearTimeout(this.#patience);
    this.#patience = undefined;
  }

  async #deliverAll(): Promise<void> {
    const waiting = this.#waiting;
    try {
      // The listener runs outside the call that made the changes.
      await undefined;
      while (waiting.size && !this.#isStopped) {
        const taken: [string, StateValue | null][] = [];
        for (const change of waiting) {
          waiting.delete(change[0]);
          if (taken.push(change) === MAX_CHANGES_IN_CALL) break;
        }
        this.#inHand = taken;
        this.#patience?.refresh();
        await this.#listener(taken.map(([key, state]) => ({ key, state: state ?? undefined })));
      }
    } catch (error) {
      for (const [key, state] of this.#inHand) if (!waiting.has(key)) waiting.set(key, state);
      this.#report(error);
      if (!this.#isStopped) this.#retry = setTimeout(() => this.#again(), RETRY_MS);
    }
    this.#inHand = [];
    this.#delivery = undefined;
  }

  #again(): void {
    this.#retry = undefined;
    this.deliver();
  }

  stop(): void {
    this.#isStopped = true;
    clearTimeout(this.#retry);
  }
}
