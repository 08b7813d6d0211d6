// When a log gets a checkpoint, and what is trimmed after it.

import { storeError } from './failures.js';
import { type Checkpoint, encodeCheckpoint } from './formats.js';
import { RECORD_WEIGHT, type Recovered } from './recover.js';
import type { Store } from './store.js';

const CHECKPOINT_BYTES = 2 ** 22;
/** So checkpoints are at most a fifth of what is written. Pays in the NATS benchmark, and lengthens the tail to replay. */
const LOG_PER_CHECKPOINT = 4;

/** Stores a mark, and returns its place and the fleet as it is there. */
type Capture = () => Promise<readonly [place: number, checkpoint: Checkpoint]>;

export class Checkpoints {
  /** The newest that is known to be sound. */
  base: Recovered['base'];
  #tailBytes: number;
  /** The position of the last record that was not a mark. */
  #changedAt: number;
  #saving: Promise<void> | undefined;
  readonly #store: Store;
  readonly #everyBytes: number | undefined;
  readonly #capture: Capture;

  constructor(store: Store, recovered: Recovered, everyBytes: number | undefined, capture: Capture) {
    this.base = recovered.base;
    this.#tailBytes = recovered.tailBytes;
    this.#changedAt = recovered.isDirty ? recovered.replica.position : 0;
    this.#store = store;
    this.#everyBytes = everyBytes;
    this.#capture = capture;
  }

  noteRecord(position: number, bytes: number, isMark: boolean): void {
    this.#tailBytes += bytes + RECORD_WEIGHT;
    if (!isMark) this.#changedAt = position;
  }

  get isDue(): boolean {
    const limit = this.#everyBytes ?? Math.max(CHECKPOINT_BYTES, LOG_PER_CHECKPOINT * this.base.bytes);
    return this.#tailBytes >= limit && !this.#saving;
  }

  /** The checkpoint before stays, with the log since, in case this one is damaged. */
  async #save(): Promise<void> {
    // One that fails is tried again after as much log again.
    this.#tailBytes = 0;
    const [place, checkpoint] = await this.#capture();
    this.#tailBytes = 0;
    const chunks = encodeCheckpoint(checkpoint);
    const before = this.base;
    try {
      await this.#store.putCheckpoint(place, chunks);
      this.base = { place, position: checkpoint.position, bytes: chunks.reduce((sum, { length }) => sum + length, 0) };
      await this.#store.trim(before.place);
    } catch (error) {
      throw storeError(error);
    }
  }

  /** Records go on being stored while it is written. */
  take(): Promise<void> {
    const save = (): Promise<void> => this.#save();
    const saving = (this.#saving ? this.#saving.then(save, save) : save()).finally(() => {
      if (this.#saving === saving) this.#saving = undefined;
    });
    this.#saving = saving;
    return saving;
  }

  /** Leaves nothing to replay. */
  async finish(): Promise<void> {
    await this.#saving?.catch(() => {});
    if (this.#changedAt > this.base.position) await this.take();
  }
}
