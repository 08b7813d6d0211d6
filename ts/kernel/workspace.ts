// The kernel's own parts of a fleet's block: its copy of the table, its programs, and room for one chunk.

import { INSTRUCTION_WORDS, NOW_COLUMN, PAYLOAD_COLUMN, PICK_COLUMN, QUEUE_RING } from '../../assembly/instructions.js';
import {
  ADDRESS,
  ARMED_LINES,
  BY_ID,
  BY_POSITION,
  CELLS,
  CHUNK,
  CODE_BYTES,
  COPY_ADDRESS,
  DEADLINES,
  DIRECTORY,
  DUE_IDS,
  EARLIEST,
  EARLIEST_BY_CHUNK,
  ENTRY_WORDS,
  EVENTS,
  F32,
  F64,
  FIRST_DEADLINES,
  FIRST_TIMER,
  GROUP,
  HAS_PAGES,
  HURRIED,
  I8,
  I16,
  I32,
  IN_TIMER,
  LOG,
  MAX_CHUNK,
  MISFITS,
  ORDERS,
  PADDED_CAPACITY,
  PAGES,
  PROGRAM,
  REGISTERS,
  RESUMES,
  ROWS,
  SCOPE,
  SLOTS,
  STATE_BYTES,
  STATES,
  STEP_BITS,
  TALLIES,
  TARGETS,
  TIMER_SLOTS,
  TYPE,
  U8,
  U16,
  U32,
  UNIFORM,
  WANTED,
} from '../../assembly/layout.js';
import type { Instructions } from '../chart/code.js';
import { COLUMN_TYPES, type Column } from '../chart/fields.js';
import { PAYLOAD } from '../chart/model.js';
import { fail } from '../errors.js';
import { MAX_FLEET_BYTES } from '../limits.js';
import type { Compiled } from '../table/machine.js';
import type { Regions } from '../table/regions.js';
import type { InputBuffers } from '../types/api.js';
import { type Block, Cutter, columnsOf, cutBlock, roundUp, type Unsigned, unsignedOf } from './block.js';
import { bytesIn, type Space, type Stretches } from './kernel.js';
import { ledgerColumnsOf } from './ledger-columns.js';

/** The table is a cache: what it has no room for runs in TypeScript. These bound its size. */
const MAX_CELLS = 2 ** 23;
const ROWS_PER_ENTITY = 16;
/** A place to resume must fit a word. */
const MAX_INSTRUCTIONS = 2 ** (32 - STEP_BITS) - 1;
/** Room for programs, in instructions: for each part of the chart, and for each entity up to a limit. */
const INSTRUCTIONS_PER_PART = 12;
const MAX_INSTRUCTIONS_FOR_ENTITIES = 2 ** 16;
/** The kernel writes a few entries past the end of a list, and reads a few vectors past the end of a column. */
const LIST_PADDING = 4;
const SLACK_BYTES = 128;
/** What the deadline of a timer takes beyond its delay. */
const DEADLINE_REGISTERS = 5;
/** The layout's number for each kind of array. */
const TYPES: Readonly<Record<string, number>> = {
  Int8Array: I8,
  Uint8Array: U8,
  Int16Array: I16,
  Uint16Array: U16,
  Int32Array: I32,
  Uint32Array: U32,
  Float32Array: F32,
  Float64Array: F64,
};

export interface BlockSize {
  readonly capacity: number;
  readonly inputSize: number;
  /** Whether some action is batched. */
  readonly paged: boolean;
}

/** In instructions. */
export function roomForPrograms(compiled: Compiled, capacity: number, cellCount: number, paged: boolean): number {
  const { chart, regions, maxConfigurations } = compiled;
  const forChart = chart.size * INSTRUCTIONS_PER_PART * (regions ? 4 : 1) + 32;
  // Regions that multiply, with one another or with the trunk, have far more programs than parts. Unless they are kept
  // apart, a cell needs no more than the chart.
  const forEntities = Math.min(
    capacity * (maxConfigurations > (regions ? 1 : chart.nodes.length) ? 8 : 1),
    regions ? Infinity : cellCount * forChart,
    MAX_INSTRUCTIONS_FOR_ENTITIES,
  );
  return Math.min(forChart + forEntities + (paged ? capacity : 0), MAX_INSTRUCTIONS);
}

function cutParts(compiled: Compiled, { capacity, inputSize, paged }: BlockSize, cutter: Cutter, exposed: Cutter) {
  const { chart, events, stateBytes, slots, columnCount, maxConfigurations } = compiled;
  const block = cutBlock(compiled, capacity, roundUp(capacity, GROUP), cutter, exposed);
  const hasPrograms = compiled.hasPrograms || paged;
  const chunk = Math.min(roundUp(Math.max(capacity, 1), GROUP), MAX_CHUNK);
  const rowLimit =
    stateBytes === 1 ? 257 : Math.min((capacity + 1) * ROWS_PER_ENTITY, Math.floor(MAX_CELLS / columnCount));
  const rows = Math.min(maxConfigurations + 2, rowLimit);
  const cellCount = rows * columnCount;
  const instructions = roomForPrograms(compiled, capacity, cellCount, paged);
  const readsPayload = chart.uses.has(PAYLOAD);
  const { firstDeadlines, firstWord, end } = columnsOf(compiled);
  const { queue, end: columns } = ledgerColumnsOf(compiled);
  const registers = hasPrograms ? Math.max(chart.registers + (slots && DEADLINE_REGISTERS), 1) : 0;

  /** By column: room for a chunk of what the caller or the clock gives for each position. */
  const staged: Float64Array<ArrayBuffer>[] = [];
  const inputs = [
    ...(hasPrograms ? [NOW_COLUMN] : []),
    ...(readsPayload ? [PAYLOAD_COLUMN] : []),
    ...chart.values.map(({ column }) => column),
  ];
  for (const column of inputs) staged[column] = cutter.take(Float64Array, chunk) as Float64Array<ArrayBuffer>;
  if (chart.uses.has('weight') || compiled.regions) block.byPosition[PICK_COLUMN] = cutter.take(Int32Array, chunk);
  for (const { type, byPosition } of chart.scratch) {
    block.byPosition[byPosition] = cutter.take<Column>(COLUMN_TYPES[type], chunk);
  }
  for (let column = end; column < columns; column++) {
    const places = column === queue + QUEUE_RING ? 2 * (compiled.regions as Regions).queueLimit : 1;
    block.byPosition[column] = cutter.take(Int32Array, places * chunk);
  }
  for (const [i, word] of block.words.entries()) block.byId[firstWord + i] = word;
  for (let slot = 0; slot < slots; slot++) {
    const [from, to] = [slot * block.padded, (slot + 1) * block.padded];
    block.byId[firstDeadlines + slot] = block.deadlines.subarray(from, to);
    if (slots > 1) block.byId[firstDeadlines + slots + slot] = block.orders.subarray(from, to);
  }
  const copyBytes = (column: number): number =>
    (staged[column] ?? block.byId[column] ?? block.byPosition[column])?.BYTES_PER_ELEMENT ?? 0;
  const parts = {
    block,
    chunk,
    rows,
    staged,
    directory: cutter.take(Int32Array, (hasPrograms ? columns : 1) * ENTRY_WORDS),
    copies: Array.from({ length: hasPrograms ? columns : 0 }, (_, column) => cutter.skip(chunk * copyBytes(column))),
    registers: cutter.skip(registers * (chunk * 8 + 64)),
    cells: cutter.take(Int32Array, cellCount),
    /** Rejections by cell. */
    tallies: cutter.take(Uint32Array, cellCount),
    /** By cell, for a program that several share: the next state, and the byte offset of the page for its ids. */
    targets: cutter.take(Int32Array, hasPrograms ? cellCount : 0),
    pages: cutter.take(Int32Array, paged ? cellCount : 0),
    program: cutter.take(Int32Array, hasPrograms ? instructions * INSTRUCTION_WORDS : 0),
    /** By state code minus one: 0xff if `selectIds` wants it. */
    wanted: cutter.take(Uint8Array, stateBytes === 1 ? roundUp(rows, 64) : 0),
    log: cutter.take(Int32Array, chunk + LIST_PADDING),
    resumes: cutter.take(Uint32Array, chunk),
    /** By position: how many hurried timers it has come to in a row; and 1 if it was logged in a timer before its event. */
    hurried: cutter.take(Uint8Array, slots && chunk),
    inTimer: cutter.take(Uint8Array, slots && chunk),
    /** By position: the id whose timers an advance is firing. */
    dueIds: cutter.take(Int32Array, slots && chunk + LIST_PADDING),
    input: Object.freeze({
      ids: exposed.take(Uint32Array, inputSize),
      codes: exposed.take<Unsigned | Int32Array>(
        events.firstCode < 0 && events.named.length ? Int32Array : unsignedOf(events.codeBytes),
        inputSize,
      ),
      payloads: exposed.take(Float64Array, readsPayload ? inputSize : 0),
    }) as InputBuffers,
  };
  cutter.skip(SLACK_BYTES);
  if (chart.fields.length || inputSize) exposed.skip(SLACK_BYTES);
  return parts;
}

export interface Workspace
  extends Readonly<ReturnType<typeof cutParts>>,
    Pick<Space, 'buffer' | 'kernel' | 'staging' | 'backend' | 'release'> {
  /** The kernel's first argument. */
  handle: unknown;
  readonly code: Instructions;
}

export function measureBlock(compiled: Compiled, size: BlockSize): Stretches {
  const [own, exposed] = [new Cutter(size.capacity), new Cutter(size.capacity)];
  cutParts(compiled, size, own, exposed);
  return { own: roundUp(own.byteOffset, 64), exposed: roundUp(exposed.byteOffset, 64) };
}

/** Says where the kernel finds a column: in an array by position, or else by id if it has one, or else uniform. */
export function placeColumn({ block, directory }: Workspace, column: number, staged?: Column): void {
  const array = staged ?? block.byId[column];
  const entry = column * ENTRY_WORDS;
  block.byPosition[column] = staged;
  directory[entry + ADDRESS] = array ? array.byteOffset : block.uniforms.byteOffset + column * 8;
  directory[entry + TYPE] = array ? TYPES[array.constructor.name] : F64;
  directory[entry + SCOPE] = staged ? BY_POSITION : array ? BY_ID : UNIFORM;
}

export function createWorkspace(compiled: Compiled, size: BlockSize, allocate: (bytes: Stretches) => Space): Workspace {
  const bytes = measureBlock(compiled, size);
  const byteLength = bytesIn(bytes);
  if (byteLength > MAX_FLEET_BYTES) {
    fail(
      'LIMIT_EXCEEDED',
      `room for ${size.capacity} entities takes ${byteLength} bytes, over the limit of ${MAX_FLEET_BYTES} for one fleet`,
    );
  }
  const { buffer, byteOffsets, kernel, staging, backend, release } = allocate(bytes);
  const cutterAt = (byteOffset: number): Cutter => new Cutter(size.capacity, buffer, byteOffset);
  const parts = cutParts(compiled, size, cutterAt(byteOffsets.own), cutterAt(byteOffsets.exposed));
  const { block, program, directory } = parts;
  const { header }: Block = block;
  // Not a spread, which would give every workspace a hidden class of its own.
  const workspace: Workspace = Object.assign(parts, {
    buffer,
    kernel,
    staging,
    backend,
    release,
    handle: byteOffsets.own,
    code: { words: program, doubles: new Float64Array(buffer, program.byteOffset, program.length / 2) },
  });
  if (backend === 'js') workspace.handle = workspace;
  for (let column = 0; column * ENTRY_WORDS < directory.length; column++) {
    placeColumn(workspace, column, block.byPosition[column]);
    directory[column * ENTRY_WORDS + COPY_ADDRESS] = parts.copies[column];
  }
  header[STATES] = block.states.byteOffset;
  header[DEADLINES] = block.deadlines.byteOffset;
  header[ORDERS] = block.orders.byteOffset;
  header[EARLIEST] = block.earliest.byteOffset;
  header[EARLIEST_BY_CHUNK] = block.earliestByChunk.byteOffset;
  header[ARMED_LINES] = block.armedLines.byteOffset;
  header[MISFITS] = block.misfits.byteOffset;
  header[CELLS] = parts.cells.byteOffset;
  header[TALLIES] = parts.tallies.byteOffset;
  header[TARGETS] = parts.targets.byteOffset;
  header[PAGES] = parts.pages.byteOffset;
  header[PROGRAM] = program.byteOffset;
  header[LOG] = parts.log.byteOffset;
  header[RESUMES] = parts.resumes.byteOffset;
  header[HURRIED] = parts.hurried.byteOffset;
  header[IN_TIMER] = parts.inTimer.byteOffset;
  header[DUE_IDS] = parts.dueIds.byteOffset;
  header[WANTED] = parts.wanted.byteOffset;
  header[DIRECTORY] = directory.byteOffset;
  header[REGISTERS] = parts.registers;
  header[STATE_BYTES] = compiled.stateBytes;
  header[CODE_BYTES] = compiled.events.codeBytes;
  header[ROWS] = parts.rows;
  header[EVENTS] = compiled.events.skipColumn;
  header[SLOTS] = block.slots;
  header[TIMER_SLOTS] = compiled.chart.timerSlots;
  header[PADDED_CAPACITY] = block.padded;
  header[CHUNK] = parts.chunk;
  header[FIRST_TIMER] = compiled.firstTimerColumn;
  header[FIRST_DEADLINES] = columnsOf(compiled).firstDeadlines;
  header[HAS_PAGES] = +size.paged;
  return workspace;
}
