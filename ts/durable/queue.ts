// What waits for the writer of a log, in the order asked, and how much of it there may be.

import type { Entry } from './calls.js';
import { overloaded } from './failures.js';

/** What a waiting call holds beside its bytes. */
export const CALL_WEIGHT = 512;
/** So much goes into one record at most, so that no run of calls keeps the event loop for long. */
const RECORD_BYTES = 2 ** 22;

/** A read may run between two writes of a record. A step runs between two records, and the writer waits for it. */
export type Work =
  { readonly kind: 'write'; readonly entry: Entry } | { readonly kind: 'read' | 'step'; readonly run: () => unknown };

export type Turn = Work & {
  /** Nothing for the fleet's own work, which has no caller to slow. */
  readonly bytes: number | undefined;
  readonly since: number;
  readonly done: (value: unknown) => void;
  readonly failed: (error: unknown) => void;
};

const weightOf = ({ bytes }: Turn): number => (bytes === undefined ? 0 : bytes + CALL_WEIGHT);

export class Queue {
  /** Of the calls that have not been answered. */
  bytes = 0;
  readonly #waiting: Turn[] = [];
  readonly #limit: number;

  constructor(limit: number) {
    this.#limit = limit;
  }

  get next(): Turn | undefined {
    return this.#waiting[0];
  }

  /** A call that is alone is taken whatever its size. */
  push(turn: Turn): void {
    if (turn.bytes !== undefined && this.bytes && this.bytes + turn.bytes > this.#limit) overloaded(this.#limit);
    this.#waiting.push(turn);
    this.bytes += weightOf(turn);
  }

  /** The writes at the head that go into one record, with the reads among them; or else one read or step. */
  take(): Turn[] {
    const waiting = this.#waiting;
    let count = 1;
    for (let bytes = 0; waiting[0]?.kind === 'write' && count < waiting.length; count++) {
      bytes += weightOf(waiting[count - 1]);
      if (waiting[count].kind === 'step' || bytes > RECORD_BYTES) break;
    }
    return waiting.splice(0, count);
  }

  /** To call just before it is answered, so that a caller who goes on finds its room free. */
  release(turn: Turn): void {
    this.bytes -= weightOf(turn);
  }

  failWaiting(reason: unknown): void {
    for (const { failed } of this.#waiting.splice(0)) failed(reason);
  }
}
