// What a cell of the table says, and which cells a call is about. Twin: assembly/cells.ts.

import {
  CELL_LOOKUPS,
  CELL_PROGRAM,
  CELL_REJECTS,
  CELL_TAKES,
  CELL_UNKNOWN,
  CELL_VALUE_MASK,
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
export const isLookup = (cell: number): boolean => (cell & CELL_LOOKUPS) !== 0;
export const isProgram = (cell: number): boolean => (cell & CELL_PROGRAM) !== 0;
/** Whether it is a lookup that takes its event. */
export const takes = (cell: number): boolean => (cell & CELL_TAKES) !== 0;
export const rejects = (cell: number): boolean => (cell & CELL_REJECTS) !== 0;
export const nextStateOf = (cell: number): number => cell & CELL_VALUE_MASK;
/** The number of its first instruction. */
export const programOf = (cell: number): number => cell & CELL_VALUE_MASK;

export function reject({ tallies, block }: Workspace, index: number, count: number): void {
  tallies[index] += count;
  block.header[REJECTED_COUNT] += count;
}
