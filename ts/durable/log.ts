// The end of one log. A record is stored first and applied after, so memory is never ahead of the store, and a write
// that fails leaves nothing to undo.

import { fail, type StatefleetError } from '../errors.js';
import { type EncodedEntry, encodeRecord, type LogRecord } from './formats.js';
import { gap, type Recovered, readRecord } from './recover.js';
import type { OnEntry, Replica } from './replica.js';
import type { Store } from './store.js';

type OnStored = (position: number, bytes: number, isMark: boolean) => void;

export class Log {
  /** Of the last record. */
  place: number;
  /** Why it stores and applies nothing more. */
  stopped: StatefleetError | undefined;
  readonly #store: Store;
  readonly #replica: Replica;
  readonly #writer: string;
  readonly #machine: string;
  readonly #onStored: OnStored;

  constructor(store: Store, { replica, place, writer }: Recovered, machine: string, onStored: OnStored) {
    this.place = place;
    this.#store = store;
    this.#replica = replica;
    this.#writer = writer;
    this.#machine = machine;
    this.#onStored = onStored;
  }

  /** Stores a record and applies it. Without entries it still moves the clock; without a list it is a mark. */
  async append(encoded?: readonly EncodedEntry[], onEntry?: OnEntry): Promise<void> {
    const replica = this.#replica;
    const parts = encoded?.flatMap((one) => one.parts) ?? [];
    const entries = encoded?.map((one) => one.entry) ?? [];
    for (;;) {
      if (this.stopped) throw this.stopped;
      const header = {
        position: replica.position + 1,
        writer: this.#writer,
        machine: this.#machine,
        time: encoded && Math.max(Date.now(), replica.fleet.now),
        trace: replica.trace,
      };
      const bytes = encodeRecord(header, parts);
      // This runs only if the store lets the event loop turn.
      const meanwhile = setImmediate(() => this.stopped || replica.lookahead.prepare(entries));
      const place = await this.#store.append(this.place, bytes).finally(() => clearImmediate(meanwhile));
      if (this.stopped) throw this.stopped;
      if (place !== undefined) return this.#apply(place, bytes, { ...header, entries }, onEntry);
      await this.#catchUp();
    }
  }

  #apply(place: number, bytes: Uint8Array, record: LogRecord, onEntry?: OnEntry): void {
    this.place = place;
    this.#onStored(record.position, bytes.length, record.time === undefined);
    this.#replica.apply(record, onEntry);
  }

  /** The log does not end where it did. Either a write that seemed to fail was stored, or another writer has come. */
  async #catchUp(): Promise<void> {
    const before = this.place;
    for await (const [place, bytes] of this.#store.read(before + 1)) {
      if (this.stopped) throw this.stopped;
      if (readRecord(bytes).writer !== this.#writer)
        fail('FENCED', 'another writer has opened this fleet; use that one');
      this.#apply(place, bytes, readRecord(bytes, this.#replica.position + 1));
    }
    if (this.place > before) return;
    for await (const [place] of this.#store.read(before)) {
      if (place >= before) fail('STORE_FAILED', 'the store refused a record for which there is room; try again');
    }
    gap(`record ${this.#replica.position} is no longer in the log`);
  }
}
