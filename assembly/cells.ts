// What a cell of the table says, and which cells a call is about. Twin: ts/kernel/fallback/cells.ts.

import { header, increase, loadUnsigned, setWord, word } from './block';
import { fillCell } from './host';
import { INSTRUCTION_BYTES } from './instructions';
import {
  CELL_LOOKUPS,
  CELL_PROGRAM,
  CELL_REJECTS,
  CELL_TAKES,
  CELL_UNKNOWN,
  CELL_VALUE_MASK,
  CELLS,
  PROGRAM,
  REJECTED_COUNT,
  ROWS,
  TALLIES,
} from './layout';

/** How the lanes get their columns of the table. A code beyond the last column is `noEvent`, whose column comes next. */
@unmanaged
export class Events {
  firstColumn: i32;
  columnCount: i32;
  /** 0 if there are no codes, and so one column. */
  codeBytes: i32;
  firstCode: i32;
}

export function describeEvents(at: i32, firstColumn: i32, columnCount: i32, codeBytes: i32, firstCode: i32): Events {
  const events = changetype<Events>(at);
  events.firstColumn = firstColumn;
  events.columnCount = columnCount;
  events.codeBytes = codeBytes;
  events.firstCode = firstCode;
  return events;
}

export function columnAt(events: Events, codes: i32, lane: i32): i32 {
  if (!events.codeBytes) return events.firstColumn;
  return events.firstColumn + min(loadUnsigned(codes, events.codeBytes, lane) - events.firstCode, events.columnCount);
}

/** States that the table has no room for share its last row. */
export function cellIndex(column: i32, state: i32): i32 {
  return column * header(ROWS) + min(state, header(ROWS) - 1);
}

/** A cell, filled if need be. */
export function cellAt(index: i32): i32 {
  const cell = word(header(CELLS), index);
  return cell === CELL_UNKNOWN ? fillCell(index) : cell;
}

/** Whether the cell holds the next state. Any other is a program, or is left to TypeScript. */
export function isLookup(cell: i32): bool {
  return (cell & CELL_LOOKUPS) !== 0;
}

export function isProgram(cell: i32): bool {
  return (cell & CELL_PROGRAM) !== 0;
}

/** Whether it is a lookup that takes its event. */
export function takes(cell: i32): bool {
  return (cell & CELL_TAKES) !== 0;
}

export function rejects(cell: i32): bool {
  return (cell & CELL_REJECTS) !== 0;
}

export function nextStateOf(cell: i32): i32 {
  return cell & CELL_VALUE_MASK;
}

export function programOf(cell: i32): i32 {
  return header(PROGRAM) + (cell & CELL_VALUE_MASK) * INSTRUCTION_BYTES;
}

/** Of four cells: all ones where the cell is of none of these kinds. */
export function areNoneOf(kinds: v128, cells: v128): v128 {
  return i32x4.eq(v128.and(cells, kinds), i32x4.splat(0));
}

export function reject(index: i32, count: i32): void {
  setWord(header(TALLIES), index, word(header(TALLIES), index) + count);
  increase(REJECTED_COUNT, count);
}
