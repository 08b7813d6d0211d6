// Steps neighbours by a copy of the table that holds each cell's next state and its visits in one word.
// Twin: assembly/packed.ts.

import {
  CELL_REJECTED,
  CELL_SKIPPED,
  CODE_BYTES,
  EVENTS,
  EVENTS_FOR_PACKED_CELL,
  KNOWN,
  MAX_CHUNK,
  MAX_PACKED_CELLS,
  PACKED_STATE_MASK,
  PACKED_VISIT,
  SPAN,
  TAKEN_COUNT,
} from '../../../assembly/layout.js';
import type { Workspace } from '../workspace.js';
import { cellAt, reject } from './dispatch.js';
import type { Scratch } from './scratch.js';

/** Returns false, having moved nobody, unless every cell in play is a lookup and the events repay copying them. */
export type StepPacked = (workspace: Workspace, codes: number, firstCode: number, from: number, to: number) => boolean;

export function createStepPacked({ inputBytes }: Scratch): StepPacked {
  const packed = new Uint32Array(MAX_PACKED_CELLS);
  const halves = new Uint16Array(MAX_CHUNK);
  const pairs = new Int32Array(halves.buffer);

  function pack(workspace: Workspace, first: number, columns: number, rows: number): boolean {
    for (let column = 0; column < columns; column++) {
      for (let state = 0; state < rows; state++) {
        const cell = cellAt(workspace, (first + column) * workspace.rows + state);
        if (cell <= 0) return false;
        packed[column * rows + state] = cell & PACKED_STATE_MASK;
      }
    }
    return true;
  }

  function countVisits(workspace: Workspace, first: number, columns: number, rows: number): void {
    const { cells, block } = workspace;
    for (let column = 0; column < columns; column++) {
      for (let at = column * rows, index = (first + column) * workspace.rows; at < (column + 1) * rows; at++, index++) {
        const visits = packed[at] >>> (31 - Math.clz32(PACKED_VISIT));
        packed[at] &= PACKED_STATE_MASK;
        if (cells[index] >= CELL_REJECTED) reject(workspace, index, visits);
        else if (cells[index] < CELL_SKIPPED) block.header[TAKEN_COUNT] += visits;
      }
    }
  }

  function visit(at: number): number {
    const cell = packed[at] | 0;
    packed[at] = cell + PACKED_VISIT;
    return cell & PACKED_STATE_MASK;
  }

  const visitBoth = (pair: number): number => visit(pair & 0xffff) | (visit(pair >>> 16) << 16);

  /** Four to a turn. Pays in the protocol benchmark, and in broadcasts to many states. */
  function visitAll(count: number): void {
    for (let i = 0, end = (count >> 2) << 1; i < end; i = (i + 2) | 0) {
      const first = pairs[i];
      const second = pairs[(i + 1) | 0];
      pairs[i] = visitBoth(first);
      pairs[(i + 1) | 0] = visitBoth(second);
    }
    for (let i = count & ~3; i < count; i++) halves[i] = visit(halves[i]);
  }

  function addColumns(count: number, codes: number, firstCode: number, last: number, rows: number): void {
    for (let i = 0; i < count; i++) {
      halves[i] += Math.imul(Math.min((inputBytes[(codes + i) | 0] - firstCode) | 0, last), rows);
    }
  }

  return (workspace, codes, firstCode, from, to) => {
    const { header, states } = workspace.block;
    const first = codes ? 0 : firstCode;
    const columns = codes ? header[EVENTS] + 1 : 1;
    const rows = header[KNOWN] + 1;
    const isSmall = rows * columns <= Math.min(MAX_PACKED_CELLS, (to - from) / EVENTS_FOR_PACKED_CELL);
    const fits = rows <= Math.min(PACKED_STATE_MASK, workspace.rows - 1) && states.BYTES_PER_ELEMENT < 4;
    if (!isSmall || !fits || (codes && header[CODE_BYTES] > 1) || !pack(workspace, first, columns, rows)) return false;
    for (let id = from; id < to; ) {
      const own = states.subarray(id, Math.min(to, id + MAX_CHUNK));
      halves.set(own);
      if (codes) addColumns(own.length, codes + id - from, firstCode, columns - 1, rows);
      visitAll(own.length);
      own.set(halves.subarray(0, own.length));
      id += own.length;
      if (id === to || !((id - from) % SPAN)) countVisits(workspace, first, columns, rows);
    }
    return true;
  };
}
