// A checkpoint is all the entities written again, a slice at a time between calls. Each slice shows a different moment,
// and the log from the checkpoint's start puts that right. So a finished checkpoint lets the log before it go.

import { storeError } from '../failures.js';
import { limiter } from '../limiter.js';
import type { Settings } from '../settings.js';
import type { Log } from './log.js';
import { encodeRecord, type Outcome } from './record.js';
import type { Base } from './recover.js';
import type { Schema } from './schema.js';
import { type Store, StoreFull } from './store.js';

const CHECKPOINT_BYTES = 2 ** 22;
/** So checkpoints are at most a third of what is written, and a recovery reads at most three times their size. */
const LOG_PER_CHECKPOINT = 2;

/** The fleet that is copied. */
export interface Original {
  readonly schema: Schema;
  slices(): Iterator<Outcome, undefined>;
  /** Does some work between two records, when memory has just what is stored. */
  inTurn<T>(work: () => T): Promise<T>;
}

type Options = Pick<Settings, 'checkpointBytes' | 'pace'>;

export class Checkpoints {
  /** The newest. The one before stays too, with the log since, in case this one is damaged. */
  base: Base;
  /** How much work `alone` has in hand. */
  #waiting = 0;
  readonly #inOrder = limiter(1);
  /** Nothing from before a change of schema can stand in for the checkpoint that made it. */
  #needsSpare: boolean;
  readonly #store: Store;
  readonly #log: Log;
  readonly #original: Original;
  readonly #options: Options;

  constructor(store: Store, log: Log, original: Original, base: Base, options: Options) {
    this.base = base;
    this.#needsSpare = log.epoch > 0 && base.position === log.epoch;
    this.#store = store;
    this.#log = log;
    this.#original = original;
    this.#options = options;
  }

  get isBehind(): boolean {
    const limit = this.#options.checkpointBytes ?? Math.max(CHECKPOINT_BYTES, LOG_PER_CHECKPOINT * this.base.bytes);
    return this.#needsSpare || this.#log.tailBytes >= limit;
  }

  get isDue(): boolean {
    return !this.#waiting && this.isBehind;
  }

  /** Runs some work when no other of this kind runs. */
  alone(work: () => Promise<void>): Promise<void> {
    this.#waiting++;
    return this.#inOrder(() => this.#options.pace?.(work) ?? work())
      .catch((error) => Promise.reject(storeError(error)))
      .finally(() => this.#waiting--);
  }

  /** Becomes the base, unless nothing has been stored since that began. */
  async #write(): Promise<void> {
    const store = this.#store;
    const log = this.#log;
    const { schema, inTurn } = this.#original;
    const start = await inTurn(() => log.tip);
    // One that fails is tried again after as much log again.
    log.tailBytes = 0;
    this.#needsSpare = false;
    if (start.place === this.base.place) return;
    // Those that never ended could fill the store for good.
    await this.#drop((place) => place > this.base.place && place <= start.place);
    const slices = this.#original.slices();
    let [messages, bytes] = [0, 0];
    for (let slice = 0, isLast = false; !isLast; slice++) {
      const pieces = await inTurn(() => {
        const { value, done = false } = slices.next();
        const { position, writer, time } = slice ? log.tip : start;
        isLast = done;
        const header = { position, writer, epoch: log.epoch, time, slice, isLast: done || undefined };
        return encodeRecord(slice ? header : { ...header, schema }, value ?? {}, store.maxMessageBytes);
      });
      for (const piece of pieces) {
        await store.addToCheckpoint(start.place, messages++, piece);
        bytes += piece.length;
      }
    }
    this.base = { place: start.place, position: start.position, bytes };
  }

  async #drop(isUnwanted: (place: number) => boolean): Promise<void> {
    const places = (await this.#store.checkpoints()).filter(isUnwanted).sort((a, b) => a - b);
    for (const place of places) await this.#store.dropCheckpoint(place);
  }

  async #keepFrom({ place }: Base): Promise<void> {
    await this.#drop((other) => other < place);
    await this.#store.trim(place);
  }

  /** In a full store, the spare checkpoint gives way. */
  async #writeInAnyCase(): Promise<void> {
    try {
      await this.#write();
    } catch (error) {
      if (!(error instanceof StoreFull)) throw error;
      await this.dropSpare();
      await this.#write();
    }
  }

  /** For `alone`. */
  async take(): Promise<void> {
    const before = this.base;
    await this.#writeInAnyCase();
    if (this.base !== before) await this.#keepFrom(before);
  }

  /** Stores the fleet under a new schema. Until a record follows in that epoch, the old checkpoints still hold. */
  async beginEpoch(): Promise<void> {
    this.#log.epoch = this.#log.tip.position;
    await this.#writeInAnyCase();
    this.#needsSpare = true;
  }

  dropSpare(): Promise<void> {
    return this.#keepFrom(this.base);
  }

  /** Leaves one checkpoint, and as little of the log as it can. For `alone`. */
  async makeRoom(): Promise<void> {
    await this.#writeInAnyCase();
    await this.dropSpare();
  }
}
