// The fields of one fleet as they were when a reader's wave began. An entity's are copied just before it may change, so a
// call pays for the entities that it steps, and not for the whole fleet.

import { COLUMN_TYPES, type Column } from '../chart/fields.js';
import type { Field } from '../chart/model.js';
import { forEachDue } from '../fleet/due.js';
import type { Engine } from '../fleet/engine.js';
import type { Entities, Keeper } from '../fleet/entities.js';
import type { Mailbox } from '../fleet/mailbox.js';
import type { Target } from './links.js';

export class Before implements Keeper {
  /** The fields that are read, and for each its copies by id. */
  readonly fields: Field[] = [];
  copies: Column[] = [];
  /** By id: the reader's wave in which it was last copied. */
  keptIn = new Float64Array(0);
  readonly entities: Entities;
  /** The last wave in which any id was copied. */
  #lastWave = 0;
  readonly #engine: Engine | undefined;
  readonly #reader: Mailbox;

  constructor({ runtime, engine }: Target, reader: Mailbox) {
    this.entities = runtime.entities;
    this.#engine = engine;
    this.#reader = reader;
  }

  /** Makes room for every id, and returns the wave. */
  #open(): number {
    const { capacity } = this.entities.block;
    if (this.keptIn.length < capacity || this.copies.length < this.fields.length) {
      const [keptIn, copies] = [this.keptIn, this.copies];
      this.keptIn = new Float64Array(capacity);
      this.keptIn.set(keptIn);
      this.copies = this.fields.map(({ type }) => new COLUMN_TYPES[type](capacity));
      for (const [i, copy] of copies.entries()) this.copies[i].set(copy);
    }
    this.#lastWave = this.#reader.waves;
    return this.#lastWave;
  }

  keep(id: number): void {
    const wave = this.#open();
    const { states, fields } = this.entities.block;
    if (this.keptIn[id] === wave || !states[id]) return;
    this.keptIn[id] = wave;
    for (let i = 0; i < this.copies.length; i++) this.copies[i][id] = fields[this.fields[i].index][id];
  }

  keepMany(ids: Uint32Array | undefined, length: number): void {
    if (ids || this.#lastWave === this.#reader.waves) {
      for (let i = 0; i < length; i++) this.keep(ids ? ids[i] : i);
      return;
    }
    const wave = this.#open();
    const { keptIn } = this;
    const { states, fields } = this.entities.block;
    for (let id = 0; id < length; id++) if (states[id]) keptIn[id] = wave;
    for (const [i, copy] of this.copies.entries()) copy.set(fields[this.fields[i].index].subarray(0, length));
  }

  keepDue(until: number): void {
    forEachDue(this.#engine as Engine, until, (ids, count) => this.keepMany(ids, count));
  }

  /** The next entity with this id was not there when the wave began, and is read as it is. */
  forget(id: number): void {
    this.keptIn[id] = 0;
  }
}
