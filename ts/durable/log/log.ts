// The end of one log. A message is stored only after the one that its writer knows, which fences any other writer.

import { fail } from '../../errors.js';
import { gap } from '../failures.js';
import { encodeRecord, type Header, newId, type Outcome, originOf } from './record.js';
import type { Schema } from './schema.js';
import type { Store } from './store.js';

/** Reading a message costs about as much as reading this many bytes more. */
export const MESSAGE_WEIGHT = 2048;

/** The last record of a log. */
export interface Tip extends Pick<Header, 'position' | 'writer' | 'epoch' | 'time'> {
  readonly place: number;
}

export const NO_RECORD: Tip = { place: 0, position: 0, writer: '', epoch: 0, time: 0 };

export interface LogEnd {
  readonly tip: Tip;
  /** The place of the last message. It is after the tip's if a write has failed since. */
  readonly end: number;
  /** What has been stored since the last checkpoint began. */
  readonly tailBytes: number;
}

export class Log implements LogEnd {
  tip: Tip;
  end: number;
  tailBytes: number;
  /** Of the next record. */
  epoch: number;
  readonly #writer = newId();
  readonly #store: Store;

  constructor(store: Store, { tip, end, tailBytes }: LogEnd) {
    this.tip = tip;
    this.end = end;
    this.tailBytes = tailBytes;
    this.epoch = tip.epoch;
    this.#store = store;
  }

  /** If it throws, the record may be stored or not. The next has the same position, and so takes its place. */
  async append(outcome: Outcome, time: number, schema: Schema): Promise<void> {
    const position = this.tip.position + 1;
    const writer = this.#writer;
    const { epoch } = this;
    const header = { position, writer, epoch, time, schema: position === 1 ? schema : undefined };
    for (const message of encodeRecord(header, outcome, this.#store.maxMessageBytes)) {
      let place = await this.#store.append(this.end, message);
      for (; place === undefined; place = await this.#store.append(this.end, message)) await this.#findEnd();
      this.end = place;
      this.tailBytes += message.length + MESSAGE_WEIGHT;
    }
    this.tip = { place: this.end, position, writer, epoch, time };
  }

  /** The log does not end where it did. Either a write that seemed to fail was stored, or another writer has come. */
  async #findEnd(): Promise<void> {
    const before = this.end;
    let isThere = before === 0;
    for await (const [place, message] of this.#store.read(before)) {
      isThere = true;
      if (place === before) continue;
      const { writer } = originOf(message) ?? gap('the last record of the log is damaged');
      if (writer !== this.#writer) fail('FENCED', 'another writer has opened this fleet; use that one');
      this.end = place;
    }
    if (!isThere) gap(`record ${this.tip.position} is no longer in the log`);
    if (this.end === before) fail('STORE_FAILED', 'the store refused a record for which there is room; try again');
  }
}
