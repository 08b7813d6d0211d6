// If the cells that a call is about are few, each gets a number of one byte, its ordinal: here
// `column * (KNOWN + 1) + state`. Twin: assembly/ordinals.ts.

import { END, INSTRUCTION_WORDS, MOVE_BY_CELL, OP, TAKE } from '../../../assembly/instructions.js';
import { CELL_SKIPPED, HOLES, KNOWN, MAX_CHUNK, TABLE_BYTES, TAKEN_COUNT } from '../../../assembly/layout.js';
import type { Workspace } from '../workspace.js';
import { cellAt, type Events, isLookup, isProgram, nextStateOf, programOf, reject, rejects, takes } from './cells.js';
import type { Dispatch } from './dispatch.js';
import { append } from './pages.js';
import type { Scratch } from './scratch.js';

const PLAIN_PROGRAM = [TAKE, MOVE_BY_CELL, END];

/** Whether the program of a cell does no more than a lookup would, but for a page. Pays in the `batched` benchmark. */
function onlyMoves({ program }: Workspace, cell: number): boolean {
  return PLAIN_PROGRAM.every((op, i) => program[(programOf(cell) + i) * INSTRUCTION_WORDS + OP] === op);
}

export type Ordinals = Readonly<ReturnType<typeof createOrdinals>>;

export function createOrdinals({ list, ids, indices, firstTurn }: Scratch, { runOrLog, runCells }: Dispatch) {
  /** By position: its ordinal. */
  const ordinals = new Uint8Array(MAX_CHUNK);
  /** By ordinal: the next state, the cell, its index in the table, and its page or 0. */
  const next = new Uint8Array(TABLE_BYTES);
  const cells = new Int32Array(TABLE_BYTES);
  const cellIndices = new Int32Array(TABLE_BYTES);
  const pages = new Int32Array(TABLE_BYTES);
  /** Four counters for each ordinal, so that a run of one does not wait on a single counter. */
  const histogram = new Int32Array(4 * TABLE_BYTES);
  const made = {
    /** How many ordinals there are, in all and for one column. */
    count: 0,
    rows: 0,
    /** Whether some cell rejects or skips its event, and whether some has a page. */
    hasUntaken: false,
    hasPages: false,
    /** The cells that need a program or TypeScript, without repeats. */
    slowCells: [] as number[],
  };

  function addOrdinal(workspace: Workspace, index: number, state: number, skips: boolean): void {
    const ordinal = made.count++;
    let cell = skips ? CELL_SKIPPED | state : cellAt(workspace, index);
    pages[ordinal] = 0;
    if (isProgram(cell) && onlyMoves(workspace, cell)) {
      cell = workspace.targets[index];
      pages[ordinal] = workspace.pages[index] ?? 0;
    }
    next[ordinal] = isLookup(cell) ? nextStateOf(cell) : state;
    cells[ordinal] = cell;
    cellIndices[ordinal] = index;
    if (pages[ordinal]) made.hasPages = true;
    if (!skips && !takes(cell)) made.hasUntaken = true;
    if (!isLookup(cell) && !made.slowCells.includes(cell)) made.slowCells.push(cell);
  }

  function makeOrdinals(workspace: Workspace, { firstColumn, columnCount }: Events, columns: number): void {
    made.rows = workspace.block.header[KNOWN] + 1;
    made.count = 0;
    made.hasUntaken = made.hasPages = false;
    if (made.slowCells.length) made.slowCells.length = 0;
    for (let column = 0; column < columns; column++) {
      for (let state = 0; state < made.rows; state++) {
        addOrdinal(workspace, (firstColumn + column) * workspace.rows + state, state, !state || column === columnCount);
      }
    }
  }

  /** Returns whether so many columns fit in a byte. Filling their cells may find more states, which need ordinals too. */
  function prepareOrdinals(workspace: Workspace, events: Events, columns: number): boolean {
    const { header, states } = workspace.block;
    while (states.BYTES_PER_ELEMENT === 1 && events.codeBytes <= 1 && (header[KNOWN] + 1) * columns <= TABLE_BYTES) {
      makeOrdinals(workspace, events, columns);
      if (made.rows === header[KNOWN] + 1) return true;
    }
    return false;
  }

  function fillHistogram(count: number): void {
    histogram.fill(0, 0, 4 * made.count);
    for (let position = 0, end = count | 0; position < end; position++) {
      histogram[(ordinals[position] << 2) | (position & 3)]++;
    }
  }

  /** Counts the events that the lookups have taken and rejected. */
  function tallyOrdinals(workspace: Workspace, count: number): void {
    fillHistogram(count);
    for (let ordinal = 0; ordinal < made.count; ordinal++) {
      const cell = cells[ordinal];
      let found = 0;
      for (let i = 0; i < 4; i++) found += histogram[4 * ordinal + i];
      if (rejects(cell)) reject(workspace, cellIndices[ordinal], found);
      else if (isLookup(cell) && takes(cell)) workspace.block.header[TAKEN_COUNT] += found;
    }
  }

  /** Lists the neighbours that need more than the lookup, with their `ids` and `indices`, and returns how many. */
  function listSlow(count: number): number {
    let slow = 0;
    for (let position = 0, end = count | 0, first = firstTurn[0]; position < end; position++) {
      const ordinal = ordinals[position];
      ids[position] = (first + position) | 0;
      indices[position] = cellIndices[ordinal];
      list[slow] = position;
      slow = (slow + +!isLookup(cells[ordinal])) | 0;
    }
    return slow;
  }

  function noteOnPages(workspace: Workspace, count: number): void {
    for (let position = 0, end = count | 0, first = firstTurn[0]; position < end; position++) {
      const page = pages[ordinals[position]];
      if (page) append(workspace, page, (first + position) | 0);
    }
  }

  /** Does all that is left when the first `count` positions have been looked up: pages, programs and counts. */
  function finishOrdinals(workspace: Workspace, count: number): void {
    const { header } = workspace.block;
    const { slowCells } = made;
    if (made.hasPages) noteOnPages(workspace, count);
    const slow = slowCells.length && listSlow(count);
    if (made.hasUntaken || header[HOLES]) tallyOrdinals(workspace, count);
    else header[TAKEN_COUNT] += count - slow;
    // With one cell for all, they need no sorting. Pays in the guard benchmarks.
    if (slowCells.length === 1) runOrLog(workspace, slowCells[0], slow);
    else runCells(workspace, slow);
  }

  return { ordinals, next, made, prepareOrdinals, finishOrdinals };
}
