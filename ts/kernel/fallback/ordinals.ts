// If the cells that a call is about are few, each gets a number of one byte, its ordinal: here
// `column * (KNOWN + 1) + state`. Twin: assembly/ordinals.ts.

import { END, INSTRUCTION_WORDS, MOVE_BY_CELL, OP, TAKE } from '../../../assembly/instructions.js';
import {
  CELL_SKIPS,
  CELL_TAKES,
  HOLES,
  KNOWN,
  MAX_CHUNK,
  PROGRAM,
  TABLE_BYTES,
  TAKEN_COUNT,
} from '../../../assembly/layout.js';
import type { Workspace } from '../workspace.js';
import { cellAt, type Events, isLookup, isProgram, nextStateOf, programOf, reject, rejects, takes } from './cells.js';
import type { Dispatch } from './dispatch.js';
import { emptyPage, fills } from './pages.js';
import type { Scratch } from './scratch.js';

const PLAIN_PROGRAM = [TAKE, MOVE_BY_CELL, END];

/** Whether the program of a cell does no more than a lookup would, but for a page. Pays in the `batched` benchmark. */
function onlyMoves({ program }: Workspace, cell: number): boolean {
  return PLAIN_PROGRAM.every((op, i) => program[(programOf(cell) + i) * INSTRUCTION_WORDS + OP] === op);
}

export type Ordinals = Readonly<ReturnType<typeof createOrdinals>>;

export function createOrdinals({ list, ids, indices, turnOf }: Scratch, { runOrLog, runPending }: Dispatch) {
  /** By position: its ordinal. */
  const ordinals = new Uint8Array(MAX_CHUNK);
  /** By ordinal: the next state, the cell, its index in the table, and its page or 0. */
  const next = new Uint8Array(TABLE_BYTES);
  const cells = new Int32Array(TABLE_BYTES);
  const cellIndices = new Int32Array(TABLE_BYTES);
  const pages = new Int32Array(TABLE_BYTES);
  /** By ordinal: how many positions have it; and its rank, which is 0 for a lookup, and counts the slow cells from 1. */
  const histogram = new Int32Array(TABLE_BYTES);
  const ranks = new Uint8Array(TABLE_BYTES);
  /** By rank: where its next position goes in the list. */
  const cursors = new Int32Array(TABLE_BYTES + 1);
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
    let cell = skips ? CELL_SKIPS | state : cellAt(workspace, index);
    pages[ordinal] = 0;
    if (isProgram(cell) && onlyMoves(workspace, cell)) {
      cell = CELL_TAKES | workspace.targets[index];
      pages[ordinal] = workspace.pages[index] ?? 0;
    }
    next[ordinal] = isLookup(cell) ? nextStateOf(cell) : state;
    cells[ordinal] = cell;
    cellIndices[ordinal] = index;
    if (pages[ordinal]) made.hasPages = true;
    if (!skips && isLookup(cell) && !takes(cell)) made.hasUntaken = true;
    if (!isLookup(cell) && !made.slowCells.includes(cell)) made.slowCells.push(cell);
    ranks[ordinal] = isLookup(cell) ? 0 : made.slowCells.indexOf(cell) + 1;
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
    histogram.fill(0, 0, made.count);
    for (let position = 0, end = count | 0; position < end; position++) histogram[ordinals[position]]++;
  }

  /** Counts the events that the lookups have taken and rejected. */
  function tallyOrdinals(workspace: Workspace, count: number): void {
    fillHistogram(count);
    for (let ordinal = 0; ordinal < made.count; ordinal++) {
      const cell = cells[ordinal];
      if (rejects(cell)) reject(workspace, cellIndices[ordinal], histogram[ordinal]);
      else if (takes(cell)) workspace.block.header[TAKEN_COUNT] += histogram[ordinal];
    }
  }

  /** A counting sort of neighbours by rank, which moves each rank's cursor from its start to its end. */
  function sortByRank(count: number): void {
    for (let position = 0, end = count | 0, first = turnOf(0); position < end; position++) {
      const ordinal = ordinals[position];
      ids[position] = (first + position) | 0;
      indices[position] = cellIndices[ordinal];
      list[cursors[ranks[ordinal]]++] = position;
    }
  }

  /** Runs each slow cell for the neighbours that have it. `tallyOrdinals` has counted them. */
  function runSlowCells(workspace: Workspace, count: number): void {
    const { slowCells } = made;
    cursors.fill(0, 0, slowCells.length + 2);
    for (let ordinal = 0; ordinal < made.count; ordinal++) cursors[ranks[ordinal] + 1] += histogram[ordinal];
    for (let rank = 1; rank <= slowCells.length; rank++) cursors[rank] += cursors[rank - 1];
    if (cursors[1] === count) return;
    sortByRank(count);
    for (const [i, cell] of slowCells.entries()) runOrLog(workspace, cell, cursors[i], cursors[i + 1]);
    runPending(workspace);
  }

  /** Stops at a position that fills its page. With a call in the loop, V8 would check every array on every turn. */
  function fillPages({ program, block }: Workspace, start: number, count: number): number {
    let position = start | 0;
    for (const end = count | 0, first = turnOf(0), origin = block.header[PROGRAM]; position < end; position++) {
      const page = pages[ordinals[position]];
      if (page && fills(program, (page - origin) >> 2, (first + position) | 0)) break;
    }
    return position;
  }

  /** Does all that is left when the first `count` positions have been looked up: pages, counts and programs. */
  function finishOrdinals(workspace: Workspace, count: number): void {
    for (let position = 0; made.hasPages && position < count; position++) {
      position = fillPages(workspace, position, count);
      if (position < count) emptyPage(pages[ordinals[position]]);
    }
    if (needsCounting(workspace)) tallyOrdinals(workspace, count);
    else workspace.block.header[TAKEN_COUNT] += count;
    if (made.slowCells.length) runSlowCells(workspace, count);
  }

  /** Whether some event may not be taken by its lookup. */
  function needsCounting({ block }: Workspace): boolean {
    return made.hasUntaken || made.slowCells.length > 0 || block.header[HOLES] > 0;
  }

  return { ordinals, next, made, prepareOrdinals, needsCounting, finishOrdinals };
}
