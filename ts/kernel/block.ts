// A block: the columns of a fleet's entities, in one stretch of memory. A block never changes size. A fleet that outgrows
// its block moves to a new one. A fleet's block goes on with the kernel's own parts: see workspace.ts.

import { ARMED_COLUMN, DRAWS_COLUMN, FIRST_NAMED_COLUMN, STATE_COLUMN } from '../../assembly/instructions.js';
import { GROUP, HEADER_WORDS, MAX_CHUNK, MISFIT_DOUBLES, MISFIT_KINDS, TIMES_IN_LINE } from '../../assembly/layout.js';
import { COLUMN_TYPES, type Column, type ColumnConstructor } from '../chart/fields.js';
import type { Compiled } from '../table/machine.js';

export type Unsigned = Uint8Array | Uint16Array | Uint32Array;

export function unsignedOf(bytes: number): ColumnConstructor<Unsigned> {
  return bytes === 1 ? Uint8Array : bytes === 2 ? Uint16Array : Uint32Array;
}

export const roundUp = (value: number, unit: number): number => Math.ceil(value / unit) * unit;

/** Most machines leave most parts empty. One shared array of each type keeps a small fleet small. */
const empties = /* @__PURE__ */ new Map<unknown, unknown>();

/** Cuts parts from a buffer in turn. Without a buffer it only measures them. */
export class Cutter {
  byteOffset: number;
  readonly #alignment: number;
  readonly #buffer: ArrayBuffer | undefined;

  /** Parts start on a cache line, or in a small block on a vector. */
  constructor(capacity: number, buffer?: ArrayBuffer, byteOffset = 0) {
    this.byteOffset = byteOffset;
    this.#alignment = capacity > GROUP ? 64 : 16;
    this.#buffer = buffer;
  }

  /** Returns the byte offset of a part that needs no view. */
  skip(bytes: number): number {
    const start = this.byteOffset;
    this.byteOffset += roundUp(bytes, this.#alignment);
    return start;
  }

  take<T>(type: ColumnConstructor<T>, length: number): T {
    const start = this.skip(length * type.BYTES_PER_ELEMENT);
    if (length && this.#buffer) return new type(this.#buffer, start, length);
    if (!empties.has(type)) empties.set(type, new type(new ArrayBuffer(0), 0, 0));
    return empties.get(type) as T;
  }
}

/** The numbers of the columns that the engine adds to the chart's own. */
export function columnsOf({ chart, slots, regions }: Compiled) {
  const { fields, globals, values, scratch } = chart;
  const firstScratch = FIRST_NAMED_COLUMN + fields.length + globals.length + values.length;
  // Each scratch has two columns.
  const firstDeadlines = firstScratch + 2 * scratch.length;
  const firstWord = firstDeadlines + 2 * slots;
  return { firstDeadlines, firstWord, end: firstWord + (regions?.wordCount ?? 0) };
}

/** What a machine with links has TypeScript do in the middle of a statement. Neither runs user code. */
export interface Hooks {
  /** Does a READ for the first `count` of these lanes, from one place in an array to another. */
  reader?: {
    read(index: number, doubles: Float64Array, from: number, to: number, lanes: Int32Array, count: number): void;
  };
  /** Takes what a HAND_OVER gives. The parts of one message come in order, each with the same turns. */
  outbox?: { stage(message: number, part: number, turns: Int32Array, values: Float64Array): void };
}

export type Block = Readonly<ReturnType<typeof cutBlock>>;

/**
 * `padded` is the length of a column: `capacity` in whole groups, where a kernel will read it. `exposed` cuts the parts
 * that users can hold views of.
 */
export function cutBlock(compiled: Compiled, capacity: number, padded: number, cutter: Cutter, exposed = cutter) {
  const { chart, stateBytes, slots, regions } = compiled;
  const ordered = slots > 1 ? padded : 0;
  const block = {
    capacity,
    padded,
    slots,
    /** Indexed by the constants of the layout. */
    header: cutter.take(Int32Array, HEADER_WORDS),
    /** By column: the value of a global, or of whatever else is the same for all entities during a call. */
    uniforms: cutter.take(Float64Array, columnsOf(compiled).firstDeadlines),
    states: cutter.take(unsignedOf(stateBytes), padded),
    /** The states of regions. */
    words: Array.from({ length: regions?.wordCount ?? 0 }, () => cutter.take(Int32Array, padded)),
    fields: chart.fields.map((field): Column => exposed.take(COLUMN_TYPES[field.type], padded)),
    /** By global: 1 once it has been set. */
    setGlobals: cutter.take(Uint8Array, chart.globals.length),
    /** The tallies of the values that fields could not hold in this call. */
    misfits: cutter.take(
      Float64Array,
      chart.uses.has('checks') ? chart.fields.length * MISFIT_KINDS * MISFIT_DOUBLES : 0,
    ),
    /** How many times each id has drawn. */
    draws: cutter.take(Int32Array, chart.uses.has('draws') ? padded : 0),
    /** By slot, then id. Infinity when not armed. */
    deadlines: cutter.take(Float64Array, slots * padded).fill(Infinity),
    /** By slot, then id: the value of `armed` when the timer was armed. It breaks ties between deadlines. */
    orders: cutter.take(Int32Array, slots * ordered),
    armed: cutter.take(Int32Array, ordered),
    /** For each group: a time before which none of its timers is due. */
    earliest: cutter.take(Float64Array, slots && roundUp(padded / GROUP, TIMES_IN_LINE)).fill(Infinity),
    /** For each MAX_CHUNK ids: a time that is no later than those of its groups. */
    earliestByChunk: cutter.take(Float64Array, slots && Math.ceil(padded / MAX_CHUNK)).fill(Infinity),
    /** For each group: a bit for each line of its ids in which a timer may be armed. */
    armedLines: cutter.take(Uint8Array, slots && Math.ceil(padded / GROUP)),
    /** The first of each entity's delayed events. */
    heads: cutter.take(Int32Array, chart.uses.has('delay') ? padded : 0),
    hooks: {} as Hooks,
    /** By column, for those that are not uniform. */
    byId: [] as (Column | undefined)[],
    byPosition: [] as (Column | undefined)[],
  };
  block.byId[STATE_COLUMN] = block.states;
  block.byId[DRAWS_COLUMN] = block.draws;
  block.byId[ARMED_COLUMN] = block.armed;
  for (const { index, column } of chart.fields) block.byId[column] = block.fields[index];
  return block;
}

export function copyEntities(from: Block, to: Block): void {
  Object.assign(to.hooks, from.hooks);
  for (const part of ['uniforms', 'setGlobals', 'misfits', 'states', 'draws', 'armed', 'heads'] as const)
    to[part].set(from[part]);
  for (const part of ['earliest', 'earliestByChunk', 'armedLines'] as const) to[part].set(from[part]);
  for (const part of ['fields', 'words'] as const)
    for (const [i, column] of from[part].entries()) to[part][i].set(column);
  for (const part of ['deadlines', 'orders'] as const) {
    for (let slot = 0; slot * from.padded < from[part].length; slot++) {
      to[part].set(from[part].subarray(slot * from.padded, (slot + 1) * from.padded), slot * to.padded);
    }
  }
}
