// What a cell of the table says, and which cells a call is about. Twin: assembly/cells.ts.

import {
  CELL_PROGRAM,
  CELL_REJECTED,
  CELL_SKIPPED,
  CELL_STATE_MASK,
  CELL_UNKNOWN,
  REJECTED_COUNT,
} from '../../../assembly/layout.js';
import { type Host, running } from '../kernel.js';
import type { Workspace } from '../workspace.js';

/** How the positions get their columns of the table. A code beyond the last column is `noEvent`, whose column comes next. */
export interface Events {
  readonly firstColumn: number;
  readonly columnCount: number;
  /** 0 if there are no codes, and so one column. */
  readonly codeBytes: number;
  readonly firstCode: number;
}

/** A cell, filled if need be. */
export function cellAt({ cells }: Workspace, index: number): number {
  return cells[index] === CELL_UNKNOWN ? (running.host as Host).fillCell(index) : cells[index];
}

/** Whether the cell holds the next state. Any other is a program, or is left to TypeScript. */
export const isLookup = (cell: number): boolean => cell > CELL_UNKNOWN;
export const isProgram = (cell: number): boolean => cell <= CELL_PROGRAM;
/** Of a lookup: whether it takes its event. If not, it rejects or skips it. */
export const takes = (cell: number): boolean => cell < CELL_SKIPPED;
export const rejects = (cell: number): boolean => cell >= CELL_REJECTED;
export const nextStateOf = (cell: number): number => cell & CELL_STATE_MASK;
/** The number of its first instruction. */
export const programOf = (cell: number): number => (CELL_PROGRAM - cell) | 0;

export function reject({ tallies, block }: Workspace, index: number, count: number): void {
  tallies[index] += count;
  block.header[REJECTED_COUNT] += count;
}
