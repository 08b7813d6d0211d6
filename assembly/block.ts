// Access to the block of the fleet that the current call is about.

import { CELL_PROGRAM, INSTRUCTION_BYTES, PROGRAM, REJECTED_COUNT, STATE_BYTES, STATES, TALLIES } from './layout';

let block: i32 = 0;

export function open(fleet: i32): void {
  block = fleet;
}

/** Word `index` of the structure at `address`. */
export function word(address: i32, index: i32): i32 {
  return load<i32>(address + (index << 2));
}

export function header(index: i32): i32 {
  return word(block, index);
}

export function headerAddress(index: i32): i32 {
  return block + (index << 2);
}

export function headerDouble(index: i32): f64 {
  return load<f64>(block + (index << 3));
}

export function increase(index: i32, amount: i32): void {
  store<i32>(headerAddress(index), header(index) + amount);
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
  return loadUnsigned(header(STATES), header(STATE_BYTES), id);
}

export function setState(id: i32, state: i32): void {
  storeUnsigned(header(STATES), header(STATE_BYTES), id, state);
}

export function instruction(index: i32): i32 {
  return header(PROGRAM) + index * INSTRUCTION_BYTES;
}

export function programOf(cell: i32): i32 {
  return instruction(CELL_PROGRAM - cell);
}

export function reject(cellIndex: i32, count: i32): void {
  const tally = header(TALLIES) + (cellIndex << 2);
  store<i32>(tally, load<i32>(tally) + count);
  increase(REJECTED_COUNT, count);
}
