// Hands the stored notes of one topic to a listener, at least once, and drops them when it has taken them.

import type { Report } from './failures.js';
import type { Host } from './host.js';
import type { Notes } from './replica/notes.js';
import { Watch } from './watch.js';

const RETRY_MS = 1000;
/** Whoever waits for a listener gives up if it takes nothing for this long. It may be waiting for the fleet in turn. */
export const PATIENCE_MS = 5000;
/** The most that a listener gets in one call. While more wait, callers do not get their answers. */
export const FEED_LIMIT = 10_000;

/** One that fails part of the way can tell which it has taken. */
export type Listener<T> = (notes: readonly (readonly [key: string, value: T])[], took: (value: T) => void) => unknown;

export class Feed<T> {
  /** The listener has failed or hung, and has taken nothing since. */
  isStalled = false;
  #inHand: string[] = [];
  /** Goes round all the keys, so that those which keep changing keep no others waiting. */
  #nextKeys: Iterator<string, undefined> | undefined;
  #isBusy = false;
  #attempts = 0;
  #cancelRetry: (() => void) | undefined;
  #isStopped = false;
  readonly #watch: Watch;
  readonly #notes: Notes<T>;
  readonly #listener: Listener<T>;
  readonly #host: Host;
  readonly #report: Report;
  readonly #wake: () => void;

  /** `wake` asks for `deliver` to be called again. */
  constructor(notes: Notes<T>, listener: Listener<T>, host: Host, report: Report, wake: () => void) {
    this.#watch = new Watch(host);
    this.#notes = notes;
    this.#listener = listener;
    this.#host = host;
    this.#report = report;
    this.#wake = wake;
  }

  get size(): number {
    return this.#notes.entries.size;
  }

  /** Those of a call that failed come first again. */
  #take(): (readonly [string, T])[] {
    const { entries } = this.#notes;
    const keys = new Set(this.#inHand.filter((key) => entries.has(key)));
    while (keys.size < Math.min(FEED_LIMIT, entries.size)) {
      this.#nextKeys ??= entries.keys();
      const { value } = this.#nextKeys.next();
      if (value === undefined) this.#nextKeys = undefined;
      else keys.add(value);
    }
    this.#inHand = [...keys];
    return this.#inHand.map((key) => [key, entries.get(key) as T]);
  }

  /** To call only when memory has just what is stored. */
  deliver(): void {
    if (this.#isBusy || !this.size) return;
    this.#isBusy = true;
    void this.#call(this.#take());
  }

  async #call(notes: readonly (readonly [string, T])[]): Promise<void> {
    const keys = new Map(notes.map(([key, value]) => [value, key]));
    const took = (value: T): void => this.#notes.drop(keys.get(value) as string, value);
    const goOn = (): void => {
      this.#isBusy = false;
      this.#wake();
    };
    try {
      // The listener runs outside the writer's own work.
      await undefined;
      await this.#listener(notes, took);
      for (const [, value] of notes) took(value);
      this.#inHand = [];
      this.isStalled = false;
      goOn();
    } catch (error) {
      this.isStalled = true;
      if (this.#isStopped) return;
      this.#report(error);
      this.#cancelRetry = this.#host.setTimer(goOn, RETRY_MS);
    }
    this.#attempts++;
    this.#watch.check();
  }

  /** Resolves once `holds` does, or the listener fails or hangs. */
  async until(holds: () => boolean): Promise<void> {
    while (!holds() && !this.#isStopped) {
      const attempts = this.#attempts;
      const hasEnded = await this.#watch.until(() => this.#attempts > attempts || this.#isStopped, PATIENCE_MS);
      this.isStalled ||= !hasEnded;
      if (this.isStalled) return;
    }
  }

  stop(): void {
    this.#isStopped = true;
    this.#cancelRetry?.();
    this.#watch.check();
  }
}
