// A fleet as its records leave it. Each record overwrites its entities, so no user code runs and no machine is needed.

import { ById } from '../../by-id.js';
import type { Column, ColumnConstructor } from '../../chart/fields.js';
import type { Unsigned } from '../../kernel/block.js';
import { endOf, isLast } from '../../keyed/text.js';
import type { ColumnReader, Manifest, SavedConfiguration } from '../../snapshot/format.js';
import { type Source, spread } from '../../snapshot/source.js';
import { type Activity, columnOf, type Outcome, type Rows } from './record.js';
import { columnTypesOf, type Schema } from './schema.js';

const FREE = 0;

function withRoom<T extends Column>(column: T, length: number): T {
  if (length <= column.length) return column;
  const larger = new (column.constructor as unknown as ColumnConstructor<T>)(Math.max(length, 2 * column.length));
  larger.set(column);
  return larger;
}

export class Image {
  readonly schema: Schema;
  readonly contexts = new ById<string>();
  /** By topic, and then by key. */
  readonly notes = new Map<string, Map<string, unknown>>();
  #extent = 0;
  /** By id: an entry of `#configurations`, counted from 1; and the other columns. */
  #codes = new Uint32Array(0);
  #columns: Column[];
  readonly #configurations: SavedConfiguration[] = [];
  readonly #codesByText = new Map<string, number>();
  readonly #activity = new ById<Activity>();
  /** By id: where its key starts among the words. */
  #keyStarts = new Uint32Array(0);
  #keyWords = new Int32Array(0);
  #keysEnd = 0;
  readonly #types: readonly ColumnConstructor[];

  constructor(schema: Schema) {
    this.schema = schema;
    this.#types = columnTypesOf(schema);
    this.#columns = this.#types.slice(1).map((type) => new type(0));
  }

  #codeOf(configuration: SavedConfiguration): number {
    const text = JSON.stringify(configuration);
    if (!this.#codesByText.has(text)) this.#codesByText.set(text, this.#configurations.push(configuration));
    return this.#codesByText.get(text) as number;
  }

  #applyColumns({ ids, configurations, columns }: Rows): void {
    const extent = Math.max(this.#extent, ids[ids.length - 1] + 1);
    this.#extent = extent;
    this.#codes = withRoom(this.#codes, extent);
    this.#columns = this.#columns.map((column) => withRoom(column, extent));
    const [states, ...others] = columns.map((part, i) => columnOf(this.#types[i], part));
    const codes = [FREE, ...configurations.map((configuration) => this.#codeOf(configuration))];
    for (let row = 0; row < ids.length; row++) {
      this.#codes[ids[row]] = codes[states[row]];
      this.#activity.set(ids[row], undefined);
      if (states[row] === FREE) this.contexts.set(ids[row], undefined);
    }
    for (const [i, values] of others.entries()) spread(values, ids, this.#columns[i]);
  }

  #applyBirths({ bornIds, keyWords }: Rows): void {
    this.#keyStarts = withRoom(this.#keyStarts, this.#extent);
    this.#keyWords = withRoom(this.#keyWords, this.#keysEnd + keyWords.length);
    this.#keyWords.set(keyWords, this.#keysEnd);
    for (let i = 0; i < bornIds.length; i++) {
      this.#keyStarts[bornIds[i]] = this.#keysEnd;
      this.#keysEnd = endOf(this.#keyWords, this.#keysEnd);
      this.contexts.set(bornIds[i], undefined);
    }
  }

  apply({ rows, notes = [] }: Outcome): void {
    if (rows) {
      this.#applyColumns(rows);
      this.#applyBirths(rows);
      for (const activity of rows.activity) this.#activity.set(activity[0], activity);
      for (let i = 0; i < rows.contexts.length; i++) this.contexts.set(rows.contextIds[i], rows.contexts[i]);
    }
    for (const [topic, key, value] of notes) {
      const entries = this.notes.get(topic) ?? new Map();
      this.notes.set(topic, entries);
      if (value === undefined) entries.delete(key);
      else entries.set(key, value);
    }
  }

  /** The keys of the live ids, in order. */
  #keyBytes(): Uint8Array {
    const words = this.#keyWords;
    const ordered = new Int32Array(this.#keysEnd);
    let end = 0;
    for (let id = 0; id < this.#extent; id++) {
      if (this.#codes[id] === FREE) continue;
      let at = this.#keyStarts[id];
      do ordered[end++] = words[at];
      while (!isLast(words[at++]));
    }
    return new Uint8Array(ordered.buffer, 0, 4 * end);
  }

  /** The values of a snapshot's `Lists`. Contexts are left out: they stay packed. */
  #lists(): { values: unknown[]; hasDelayed: boolean } {
    const delayed: unknown[] = [];
    const pending: unknown[] = [];
    this.#activity.forEach(([id, events, jobs]) => {
      for (const [deadline, age, event, own] of events) delayed.push(id, deadline, age, event, own ?? undefined);
      for (const [invocation, job] of jobs) pending.push(id, invocation, job);
    });
    const lists = { rejections: [], draws: [], delayed, waiting: [], contexts: [], pending };
    return { values: Object.values(lists).flatMap((list) => [...list, null]), hasDelayed: delayed.length > 0 };
  }

  /** As a snapshot taken at this time would be read. */
  toSource(now: number): Source {
    const extent = this.#extent;
    const keys = this.#keyBytes();
    const { values, hasDelayed } = this.#lists();
    const globals = [...(this.notes.get('globals') ?? [])];
    const manifest: Manifest = {
      ...this.schema,
      extent,
      rows: extent,
      listed: false,
      now,
      nowResidual: 0,
      configurations: this.#configurations,
      globals: globals.map(([name, text]) => [name, 'f64', Number(text)]),
      hasDelayed,
      keyBytes: keys.length,
    };
    const columns = [...this.#columns.map((column) => column.subarray(0, extent)), keys];
    const regionCodes = columns.splice(0, manifest.regions.length) as Unsigned[];
    let next = 0;
    const nextValue = (): unknown => values[next++];
    return {
      manifest,
      values: { plain: nextValue, data: nextValue },
      readColumn: (() => columns.shift()) as ColumnReader,
      ids: undefined,
      codes: this.#codes.subarray(0, extent),
      regionCodes,
    };
  }
}
