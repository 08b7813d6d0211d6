// Steps neighbours by a copy of the table that holds each cell's next state and its visits in one word. Pays in the
// protocol benchmark, and in broadcasts to many states. Twin: assembly/packed.ts.

import {
  EVENTS_FOR_PACKED_CELL,
  KNOWN,
  MAX_CHUNK,
  MAX_PACKED_CELLS,
  PACKED_STATE_MASK,
  PACKED_VISIT,
  PACKED_VISIT_SHIFT,
  SPAN,
  TAKEN_COUNT,
} from '../../../assembly/layout.js';
import type { Workspace } from '../workspace.js';
import { cellAt, type Events, isLookup, reject, rejects, takes } from './cells.js';
import type { Scratch } from './scratch.js';

export function createPacked({ inputBytes }: Scratch) {
  const packed = new Uint32Array(MAX_PACKED_CELLS);
  /** By lane: its state, then its place in the copy, and then its next state. */
  const places = new Uint16Array(MAX_CHUNK);

  function pack(workspace: Workspace, first: number, columns: number, rows: number): boolean {
    for (let column = 0; column < columns; column++) {
      for (let state = 0; state < rows; state++) {
        const cell = cellAt(workspace, (first + column) * workspace.rows + state);
        if (!isLookup(cell)) return false;
        packed[column * rows + state] = cell & PACKED_STATE_MASK;
      }
    }
    return true;
  }

  function countVisits(workspace: Workspace, first: number, columns: number, rows: number): void {
    const { cells, block } = workspace;
    for (let column = 0; column < columns; column++) {
      for (let at = column * rows, index = (first + column) * workspace.rows; at < (column + 1) * rows; at++, index++) {
        const visits = packed[at] >>> PACKED_VISIT_SHIFT;
        packed[at] &= PACKED_STATE_MASK;
        if (rejects(cells[index])) reject(workspace, index, visits);
        else if (takes(cells[index])) block.header[TAKEN_COUNT] += visits;
      }
    }
  }

  function addColumns(count: number, { firstCode, columnCount }: Events, codes: number, rows: number): void {
    for (let i = 0, end = count | 0, first = codes | 0, stride = rows | 0; i < end; i++) {
      places[i] += Math.imul(Math.min((inputBytes[(first + i) | 0] - firstCode) | 0, columnCount), stride);
    }
  }

  function visitAll(count: number): void {
    for (let i = 0, end = count | 0; i < end; i++) {
      const place = places[i];
      const cell = packed[place] | 0;
      packed[place] = cell + PACKED_VISIT;
      places[i] = cell & PACKED_STATE_MASK;
    }
  }

  /** Returns false, having moved nobody, unless every cell is a lookup and the events repay the copy. */
  function stepPacked(workspace: Workspace, events: Events, codes: number, from: number, count: number): boolean {
    const { header, states } = workspace.block;
    // Codes may skip, in one more column.
    const columns = events.columnCount + +(events.codeBytes > 0);
    const rows = header[KNOWN] + 1;
    const isNarrow = states.BYTES_PER_ELEMENT <= 2 && events.codeBytes <= 1;
    const fits = isNarrow && rows <= Math.min(PACKED_STATE_MASK, workspace.rows - 1);
    const isSmall = rows * columns <= Math.min(MAX_PACKED_CELLS, count / EVENTS_FOR_PACKED_CELL);
    if (!fits || !isSmall || !pack(workspace, events.firstColumn, columns, rows)) return false;
    for (let done = 0; done < count; ) {
      const own = states.subarray(from + done, from + Math.min(count, done + MAX_CHUNK));
      places.set(own);
      if (codes) addColumns(own.length, events, codes + done, rows);
      visitAll(own.length);
      own.set(places.subarray(0, own.length));
      done += own.length;
      if (done === count || !(done % SPAN)) countVisits(workspace, events.firstColumn, columns, rows);
    }
    return true;
  }

  return { stepPacked };
}
