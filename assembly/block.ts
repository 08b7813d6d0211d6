// Access to the block of the fleet that the current call is about.

import { fillCell } from './host';
import { INSTRUCTION_BYTES } from './instructions';
import { CELL_PROGRAM, CELLS, F64, PROGRAM, REJECTED_COUNT, STATE_BYTES, STATES, TALLIES } from './layout';

let block: i32 = 0;

export function open(fleet: i32): void {
  block = fleet;
}

/** Word `index` of the structure at `address`. */
export function word(address: i32, index: i32): i32 {
  return load<i32>(address + (index << 2));
}

export function setWord(address: i32, index: i32, value: i32): void {
  store<i32>(address + (index << 2), value);
}

export function header(index: i32): i32 {
  return word(block, index);
}

export function increase(index: i32, amount: i32): void {
  setWord(block, index, header(index) + amount);
}

/** The base-2 logarithm of a type's size in bytes. */
export function shiftOf(type: i32): i32 {
  return type === F64 ? 3 : min(type >> 1, 2);
}

export function loadUnsigned(array: i32, bytes: i32, index: i32): i32 {
  if (bytes === 1) return load<u8>(array + index);
  return bytes === 2 ? <i32>load<u16>(array + (index << 1)) : load<i32>(array + (index << 2));
}

export function storeUnsigned(array: i32, bytes: i32, index: i32, value: i32): void {
  if (bytes === 1) store<u8>(array + index, value);
  else if (bytes === 2) store<u16>(array + (index << 1), value);
  else store<i32>(array + (index << 2), value);
}

export function stateOf(id: i32): i32 {
  return inline.always(loadUnsigned(header(STATES), header(STATE_BYTES), id));
}

export function setState(id: i32, state: i32): void {
  inline.always(storeUnsigned(header(STATES), header(STATE_BYTES), id, state));
}

/** A cell, filled if need be. */
export function cellAt(index: i32): i32 {
  const cell = word(header(CELLS), index);
  return cell ? cell : fillCell(index);
}

export function programOf(cell: i32): i32 {
  return header(PROGRAM) + (CELL_PROGRAM - cell) * INSTRUCTION_BYTES;
}

export function tally(cellIndex: i32, count: i32): void {
  setWord(header(TALLIES), cellIndex, word(header(TALLIES), cellIndex) + count);
}

export function reject(cellIndex: i32, count: i32): void {
  tally(cellIndex, count);
  increase(REJECTED_COUNT, count);
}
