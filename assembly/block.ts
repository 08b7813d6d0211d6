// Access to the block of the fleet that the current call is about.

import { F64, I8, I16, STATE_BYTES, STATES, U8, U16 } from './layout';

let block = 0;

export function open(fleet: i32): void {
  block = fleet;
}

/** Entry `index` of the array at `address`. */
export function get<T>(address: i32, index: i32): T {
  return load<T>(address + (index << alignof<T>()));
}

export function set<T>(address: i32, index: i32, value: T): void {
  store<T>(address + (index << alignof<T>()), value);
}

/** Vector `index` from `address` on. */
export function vector(address: i32, index: i32): v128 {
  return get<v128>(address, index);
}

export function setVector(address: i32, index: i32, value: v128): void {
  set<v128>(address, index, value);
}

export function word(address: i32, index: i32): i32 {
  return get<i32>(address, index);
}

export function setWord(address: i32, index: i32, value: i32): void {
  set<i32>(address, index, value);
}

export function header(index: i32): i32 {
  return word(block, index);
}

export function increase(index: i32, amount: i32): void {
  setWord(block, index, header(index) + amount);
}

/** In bytes. */
export function sizeOf(type: i32): i32 {
  if (type === I8 || type === U8) return 1;
  if (type === I16 || type === U16) return 2;
  return type === F64 ? 8 : 4;
}

export function loadUnsigned(array: i32, bytes: i32, index: i32): i32 {
  if (bytes === 1) return get<u8>(array, index);
  return bytes === 2 ? <i32>get<u16>(array, index) : word(array, index);
}

export function storeUnsigned(array: i32, bytes: i32, index: i32, value: i32): void {
  if (bytes === 1) set<u8>(array, index, <u8>value);
  else if (bytes === 2) set<u16>(array, index, <u16>value);
  else setWord(array, index, value);
}

export function stateOf(id: i32): i32 {
  return loadUnsigned(header(STATES), header(STATE_BYTES), id);
}

export function setState(id: i32, state: i32): void {
  storeUnsigned(header(STATES), header(STATE_BYTES), id, state);
}
