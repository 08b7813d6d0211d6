// What waits for the writer of a log, in the order asked, and how much of it there may be.

import { overloaded } from './failures.js';
import type { EncodedEntry, Result } from './formats.js';

/** What a waiting call holds beside its bytes. */
export const CALL_WEIGHT = 512;

interface Waiter {
  readonly bytes: number;
  /** The fleet's own work has no caller to slow, so it takes none of the callers' room. */
  readonly hasCaller: boolean;
  readonly since: number;
  readonly failed: (error: unknown) => void;
}

export interface Write extends Waiter, EncodedEntry {
  readonly kind: 'write';
  readonly done: (results: readonly Result[]) => void;
}

/** A read may run between two entries of a record. A step runs between two records, and the writer waits for it. */
export interface Task extends Waiter {
  readonly kind: 'read' | 'step';
  readonly run: () => Promise<unknown>;
  readonly done: (outcome: Promise<unknown>) => void;
}

export type Job = Write | Task;

export class Queue {
  /** Of the jobs that wait, and of those in hand. */
  bytes = 0;
  #callersBytes = 0;
  readonly #waiting: Job[] = [];
  #inHand: readonly Job[] = [];
  readonly #limit: number;

  constructor(limit: number) {
    this.#limit = limit;
  }

  get next(): Job | undefined {
    return this.#waiting[0];
  }

  get oldestSince(): number {
    return (this.#inHand[0] ?? this.next)?.since ?? Infinity;
  }

  #count({ bytes, hasCaller }: Job, sign: number): void {
    this.bytes += sign * (bytes + CALL_WEIGHT);
    if (hasCaller) this.#callersBytes += sign * (bytes + CALL_WEIGHT);
  }

  /** A call that is alone is taken whatever its size. */
  push(job: Job): void {
    if (job.hasCaller && this.#callersBytes && this.#callersBytes + job.bytes > this.#limit) overloaded(this.#limit);
    this.#waiting.push(job);
    this.#count(job, 1);
  }

  /** The writes at the head that fit in a record, with the reads among them; or else one task. */
  take(room: number): readonly Job[] {
    const waiting = this.#waiting;
    let count = 0;
    for (let left = room; waiting[0]?.kind === 'write' && count < waiting.length; count++) {
      const { kind, bytes } = waiting[count];
      if (kind === 'write') left -= bytes;
      if (kind === 'step' || left < 0) break;
    }
    this.#inHand = waiting.splice(0, count || 1);
    return this.#inHand;
  }

  /** Ends the jobs last taken. */
  release(): void {
    for (const job of this.#inHand) this.#count(job, -1);
    this.#inHand = [];
  }

  failWaiting(reason: unknown): void {
    for (const { failed } of this.#waiting.splice(0)) failed(reason);
  }
}
