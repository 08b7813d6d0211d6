// Which entities there are, where each stands, and the data that it owns.

import { ById } from '../by-id.js';
import type { Column } from '../chart/fields.js';
import { fail, show } from '../errors.js';
import { copyData } from '../host.js';
import type { Block, Unsigned } from '../kernel/block.js';
import { MAX_GENERATIONS } from '../limits.js';
import type { Configuration } from '../table/plan.js';
import type { Table } from '../table/table.js';

export const NO_ENTITY = -1;

export function fill(column: Column, value: number, from: number, to: number): void {
  if (to - from === 1) column[from] = value;
  else column.fill(value, from, to);
}

/** The keys of a keyed fleet, as the rest of the library needs them. */
export interface Keys {
  idOf(key: string): number | undefined;
  keyOf(id: number): string | undefined;
  /** Throws, and changes nothing, if there is no room. */
  attach(key: string, id: number): void;
  forget(id: number): void;
  /** As a snapshot holds them. */
  save(states: Unsigned, extent: number): Uint8Array;
  /** Copies them, in place if there is a place. */
  copyTo(other: Keys | undefined): Keys;
}

/** Keeps the fields that others read through refs, as they were when a wave began. It is told who may be about to change. */
export interface Keeper {
  keep(id: number): void;
  /** Without a list, the ids below `length`. */
  keepMany(ids: Uint32Array | undefined, length: number): void;
  keepDue(until: number): void;
  forget(id: number): void;
}

export class Entities {
  readonly table: Table;
  block: Block;
  /** The block's state column, one step nearer for single sends. */
  states: Unsigned;
  size = 0;
  extent = 0;
  /** The entity whose event is in hand. Despawning it clears this, which ends its callbacks. */
  current = NO_ENTITY;
  /** Counts spawns made by callbacks. With `#bornAt`, it keeps an event from reaching a later owner of its id. */
  births = 0;
  despawns = 0;
  /** Its block may then be another fleet's. */
  isDisposed = false;
  contexts: ById<unknown> | undefined;
  keys: Keys | undefined;
  /** By id: how many of its entities have been despawned since the fleet's first ref was made. */
  generations: Uint32Array | undefined;
  /** One for each fleet that reads this one and is in a call. */
  keepers: Keeper[] | undefined;
  /** Made by `globalsOf`. */
  globals: Record<string, number> | undefined;
  #liveEnd = 0;
  #bornAt: Float64Array | undefined;
  #fieldViews: Readonly<Record<string, Column>> | undefined;
  readonly #context: object | undefined;

  constructor(table: Table, block: Block, context?: object) {
    this.#context = context;
    this.table = table;
    this.block = block;
    this.states = block.states;
  }

  moveTo(block: Block): void {
    this.block = block;
    this.states = block.states;
    this.#fieldViews = undefined;
    if (this.generations) this.countGenerations();
  }

  /** Starts to count generations, or makes room for more. */
  countGenerations(): Uint32Array {
    const generations = new Uint32Array(this.block.capacity);
    generations.set(this.generations ?? []);
    this.generations = generations;
    return generations;
  }

  /** One more than the highest live id. Unlike the extent it falls again, so a pass over all entities stops here. */
  get liveEnd(): number {
    let end = this.#liveEnd;
    while (end > 0 && !this.states[end - 1]) end--;
    this.#liveEnd = end;
    return end;
  }

  /** To call when ids below `end` may have come to life. */
  noteLive(end: number): void {
    if (end > this.#liveEnd) this.#liveEnd = end;
  }

  has(id: unknown): id is number {
    return typeof id === 'number' && this.states[id] > 0;
  }

  check(id: unknown, where = ''): number {
    if (!this.has(id)) fail('UNKNOWN_ENTITY', `${where}no entity has the id ${show(id)}; spawn it first`);
    return id;
  }

  /** Whether the id still belongs to the entity that had it when `births` had this value. */
  isSame(id: number, births: number): boolean {
    return this.states[id] > 0 && (births === this.births || !((this.#bornAt as Float64Array)[id] > births));
  }

  configurationOf(id: number): Configuration {
    const own = this.table.configurations[this.states[id]];
    if (!own.hollow) return own;
    const columns = this.block.words;
    return this.table.whole(own, columns.length === 1 ? [columns[0][id]] : columns.map((column) => column[id]));
  }

  /** Puts the ids from `from` to `to - 1` in a configuration. */
  place({ code, words }: Configuration, from: number, to = from + 1): void {
    fill(this.states, code, from, to);
    for (let i = 0; words && i < words.length; i++) fill(this.block.words[i], words[i], from, to);
  }

  /** Brings free ids to life. They have yet to get their fields, and to run their entry actions. */
  admit(start: Configuration, from: number, to: number, byCallback: boolean): void {
    this.place(start, from, to);
    this.extent = Math.max(this.extent, to);
    if (to > from) this.noteLive(to);
    this.size += to - from;
    if (byCallback) this.noteBirth(from, to);
  }

  noteBirth(from: number, to: number): void {
    if (!this.#bornAt || this.#bornAt.length < to) {
      const bornAt = new Float64Array(this.block.capacity);
      bornAt.set(this.#bornAt ?? []);
      this.#bornAt = bornAt;
    }
    fill(this.#bornAt, ++this.births, from, to);
  }

  /** Lets go of what an entity owned outside the block, and ends the refs to it. */
  forget(id: number): void {
    if (this.generations) this.generations[id] = (this.generations[id] + 1) % MAX_GENERATIONS;
    if (this.keepers) for (const keeper of this.keepers) keeper.forget(id);
    this.contexts?.set(id, undefined);
    this.keys?.forget(id);
  }

  setContext(id: number, context: unknown): void {
    this.contexts ??= new ById();
    this.contexts.set(id, context);
  }

  /** What an entity's context is a copy of, unless a function makes it or there is none. */
  get defaultContext(): object | undefined {
    const context = this.#context ?? this.table.chart.definition.context;
    return typeof context === 'object' ? context : undefined;
  }

  contextOf(id: number): unknown {
    this.contexts ??= new ById();
    let made = this.contexts.get(id);
    if (made === undefined) {
      const context = this.#context ?? this.table.chart.definition.context ?? {};
      made = typeof context === 'function' ? context(id) : copyData(context);
      this.contexts.set(id, made);
    }
    return made;
  }

  get fields(): Readonly<Record<string, Column>> {
    const { fields, capacity } = this.block;
    this.#fieldViews ??= Object.freeze(
      Object.fromEntries(this.table.chart.fields.map(({ name, index }) => [name, fields[index].subarray(0, capacity)])),
    );
    return this.#fieldViews;
  }
}
