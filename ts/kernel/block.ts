// A fleet's block: its columns, its copy of the table, and room for one chunk, in one stretch of memory.
// A block never changes size. A fleet that outgrows its block moves to a new one.

import {
  ARMED,
  CELLS,
  CHUNK,
  CODE_BYTES,
  COLUMNS,
  DEADLINES,
  DRAWS,
  EARLIEST,
  EVENTS,
  GROUP,
  HEADER_BYTES,
  INSTRUCTION_WORDS,
  LOG,
  MAX_CHUNK,
  ORDERS,
  PADDED_CAPACITY,
  PROGRAM,
  RESUMES,
  ROWS,
  SLOTS,
  STATE_BYTES,
  STATES,
  TALLIES,
  WANTED,
} from '../../assembly/layout.js';
import { COLUMN_TYPES, type Column, type ColumnConstructor } from '../chart/fields.js';
import { PAYLOAD } from '../chart/model.js';
import { fail } from '../errors.js';
import { MAX_FLEET_BYTES } from '../limits.js';
import type { Compiled } from '../table/machine.js';
import type { Plan } from '../table/plan.js';
import type { InputBuffers } from '../types/api.js';
import type { Kernel, Space, Staging } from './kernel.js';

export type Unsigned = Uint8Array | Uint16Array | Uint32Array;

export function unsignedOf(bytes: number): ColumnConstructor<Unsigned> {
  return bytes === 1 ? Uint8Array : bytes === 2 ? Uint16Array : Uint32Array;
}

/** The block's table is a cache: what it has no room for runs in TypeScript. These bound its size. */
const MAX_CELLS = 2 ** 23;
const ROWS_PER_ENTITY = 16;
const MIN_INSTRUCTIONS = 128;
/** Places to resume are numbered in 16 bits, and each takes an instruction. */
const MAX_INSTRUCTIONS = 0xffff;
/** `listBits` writes a few entries past the end. */
const LIST_PADDING = 4;
/** Parts start on a cache line, or in a small block on a vector. */
const alignmentFor = (capacity: number): number => (capacity > GROUP ? 64 : 16);

const roundUp = (value: number, unit: number): number => Math.ceil(value / unit) * unit;

/** A plan that the kernel leaves to TypeScript, and the number of steps it took on the way there. */
export interface Resume {
  readonly plan: Plan;
  readonly steps: number;
}

export interface BlockSize {
  readonly capacity: number;
  readonly inputSize: number;
  /** False for an instance, whose events all run in TypeScript. */
  readonly tabled: boolean;
}

/** Lays the parts out in order. `take` makes each; it is run once to measure and once to build. */
function arrange(
  compiled: Compiled,
  { capacity, inputSize, tabled }: BlockSize,
  take: <T>(type: ColumnConstructor<T>, length: number, word?: number) => T,
) {
  const { chart, events, stateBytes, slots, columnCount } = compiled;
  const { uses } = chart;
  const padded = roundUp(capacity, GROUP);
  const chunk = Math.min(roundUp(Math.max(capacity, 1), GROUP), MAX_CHUNK);
  const rowLimit =
    stateBytes === 1 ? 256 : Math.min((capacity + 1) * ROWS_PER_ENTITY, Math.floor(MAX_CELLS / columnCount));
  const rows = tabled ? Math.min(compiled.maxConfigurations + 1, rowLimit) : 0;
  const programmed = tabled && compiled.hasPrograms;
  const instructions = programmed ? Math.min(Math.max(capacity, MIN_INSTRUCTIONS), MAX_INSTRUCTIONS) : 0;
  const readsPayload = uses.has(PAYLOAD);
  const ordered = slots > 1 ? padded : 0;
  const codeType = unsignedOf(events.codeBytes);
  return {
    capacity,
    padded,
    chunk,
    rows,
    slots,
    columnCount,
    /** Indexed by the constants of the layout, as is `doubles` below. */
    header: take(Int32Array, HEADER_BYTES / 4),
    states: take(unsignedOf(stateBytes), padded, STATES),
    fields: chart.fields.map((field): Column => take(COLUMN_TYPES[field.type], padded)),
    /** How many times each id has drawn for `chance`. */
    draws: take(Int32Array, uses.has('chance') ? padded : 0, DRAWS),
    /** By slot, then id. Infinity when not armed. */
    deadlines: take(Float64Array, slots * padded, DEADLINES),
    /** By slot, then id: the value of `armed` when the timer was armed. It breaks ties between deadlines. */
    orders: take(Int32Array, slots * ordered, ORDERS),
    armed: take(Int32Array, ordered, ARMED),
    earliest: take(Float64Array, slots && padded / GROUP, EARLIEST),
    /** The first of each entity's delayed events. */
    heads: take(Int32Array, uses.has('delay') ? padded : 0),
    cells: take(Int32Array, rows * columnCount, CELLS),
    /** Rejections by cell. */
    tallies: take(Uint32Array, rows * columnCount, TALLIES),
    program: take(Int32Array, instructions * INSTRUCTION_WORDS, PROGRAM),
    /** By state code minus one: 0xff if `selectIds` wants it. */
    wanted: take(Uint8Array, tabled && stateBytes === 1 ? roundUp(rows, 16) : 0, WANTED),
    log: take(Int32Array, chunk + LIST_PADDING, LOG),
    resumes: take(Uint16Array, chunk, RESUMES),
    /** A double for each position of a chunk: staged payloads, or the times at which timers fired. */
    numbers: take(Float64Array, slots || readsPayload ? chunk : 0),
    input: Object.freeze({
      ids: take(Uint32Array, inputSize),
      codes: take<Unsigned | Int32Array>(
        events.firstCode < 0 && events.named.length ? Int32Array : codeType,
        inputSize,
      ),
      payloads: take(Float64Array, readsPayload ? inputSize : 0),
    }) as InputBuffers,
  };
}

export interface Block extends Readonly<ReturnType<typeof arrange>> {
  readonly kernel: Kernel;
  readonly staging: Staging;
  readonly backend: Space['backend'];
  /** The kernel's first argument. */
  handle: unknown;
  /** The whole block. In the fallback it starts its buffer, so this view serves any byte offset. */
  readonly doubles: Float64Array;
  /** The instructions in use. */
  programLength: number;
  /** By the numbers in `resumes`; 0 stands for the start of the cell's plan. */
  readonly resumePoints: Resume[];
  /** The rows below this one are filled, but for that of free slots. */
  filledRows: number;
}

export function measureBlock(compiled: Compiled, size: BlockSize): number {
  let bytes = 0;
  arrange(compiled, size, <T>(type: ColumnConstructor<T>, length: number) => {
    bytes += roundUp(length * type.BYTES_PER_ELEMENT, alignmentFor(size.capacity));
    return undefined as T;
  });
  return roundUp(bytes, 64);
}

/** Most machines leave most parts empty. One shared array of each type keeps a small fleet small. */
const empties = /* @__PURE__ */ new Map<unknown, unknown>();

export function createBlock(compiled: Compiled, size: BlockSize, allocate: (bytes: number) => Space): Block {
  const byteLength = measureBlock(compiled, size);
  if (byteLength > MAX_FLEET_BYTES) {
    fail(
      'LIMIT_EXCEEDED',
      `room for ${size.capacity} entities takes ${byteLength} bytes, over the limit of ${MAX_FLEET_BYTES} for one fleet`,
    );
  }
  const { buffer, byteOffset, kernel, staging, backend } = allocate(byteLength);
  const words = new Int32Array(buffer, byteOffset, HEADER_BYTES / 4);
  let next = byteOffset;
  const parts = arrange(compiled, size, <T>(type: ColumnConstructor<T>, length: number, word?: number) => {
    if (!length && !empties.has(type)) empties.set(type, new type(new ArrayBuffer(0), 0, 0));
    const part = length ? new type(buffer, next, length) : (empties.get(type) as T);
    if (word !== undefined) words[word] = next;
    next += roundUp(length * type.BYTES_PER_ELEMENT, alignmentFor(size.capacity));
    return part;
  });
  words[STATE_BYTES] = compiled.stateBytes;
  words[CODE_BYTES] = compiled.events.codeBytes;
  words[ROWS] = parts.rows;
  words[COLUMNS] = parts.columnCount;
  words[EVENTS] = compiled.events.skipColumn;
  words[SLOTS] = parts.slots;
  words[PADDED_CAPACITY] = parts.padded;
  words[CHUNK] = parts.chunk;
  parts.deadlines.fill(Infinity);
  parts.earliest.fill(Infinity);
  // Not a spread, which would give every block a hidden class of its own.
  const block: Block = Object.assign(parts, {
    kernel,
    staging,
    backend,
    handle: byteOffset,
    doubles: new Float64Array(buffer, byteOffset, byteLength / 8),
    programLength: 0,
    resumePoints: [{ plan: null, steps: 0 }],
    filledRows: 1,
  });
  if (backend === 'js') block.handle = block;
  return block;
}

/** Copies what belongs to entities. The table is left to fill again. */
export function copyEntities(from: Block, to: Block): void {
  for (const part of ['states', 'draws', 'armed', 'earliest', 'heads'] as const) to[part].set(from[part]);
  for (const part of ['ids', 'codes', 'payloads'] as const) to.input[part].set(from.input[part]);
  for (const [index, field] of from.fields.entries()) to.fields[index].set(field);
  for (const part of ['deadlines', 'orders'] as const) {
    for (let slot = 0; slot * from.padded < from[part].length; slot++) {
      to[part].set(from[part].subarray(slot * from.padded, (slot + 1) * from.padded), slot * to.padded);
    }
  }
}
