// Masks: a bit for each lane of the frame, padded with zeros to whole units.

import { listBits, MASK_UNIT, setUnit, unitAt } from './bytes';
import { laneCount } from './frame';
import { LANES_OF_EIGHT, LANES_OF_FOUR, LANES_OF_TWO, LINE, LIST, VECTOR } from './scratch';

function fillLaneTable(table: i32, laneBytes: i32): void {
  for (let bits = 0; bits < 1 << (VECTOR / laneBytes); bits++) {
    for (let i = 0; i < VECTOR; i++) store<i8>(table + bits * VECTOR + i, -((bits >> (i / laneBytes)) & 1));
  }
}

fillLaneTable(LANES_OF_TWO, 2);
fillLaneTable(LANES_OF_FOUR, 4);
fillLaneTable(LANES_OF_EIGHT, 8);

export function lanesInVector<T>(): i32 {
  return VECTOR / <i32>sizeof<T>();
}

export function lanesInLine<T>(): i32 {
  return LINE / <i32>sizeof<T>();
}

/** The bits of a mask for a line of values of type T, from the lane `first` on. */
export function bitsOfLine<T>(mask: i32, first: i32): u64 {
  const at = mask + (first >> 3);
  if (sizeof<T>() === 8) return load<u8>(at);
  if (sizeof<T>() === 4) return load<u16>(at);
  return sizeof<T>() === 2 ? <u64>load<u32>(at) : load<u64>(at);
}

/** A vector of such a line, with all ones in the lanes whose bits are set. */
export function lanesOf<T>(bits: u64, index: i32): v128 {
  if (sizeof<T>() === 1) return i8x16.narrow_i16x8_s(lanesOf<u16>(bits, 2 * index), lanesOf<u16>(bits, 2 * index + 1));
  const own = <i32>(bits >> <u64>(index * lanesInVector<T>())) & ((1 << lanesInVector<T>()) - 1);
  if (sizeof<T>() === 2) return v128.load(own * VECTOR, LANES_OF_TWO);
  return sizeof<T>() === 4 ? v128.load(own * VECTOR, LANES_OF_FOUR) : v128.load(own * VECTOR, LANES_OF_EIGHT);
}

export function fillMask(mask: i32): void {
  for (let first = 0; first < laneCount(); first += MASK_UNIT) {
    setUnit(mask, first, u64.MAX_VALUE >> <u64>max(first + MASK_UNIT - laneCount(), 0));
  }
}

function combine(to: i32, a: i32, b: i32, flipped: u64): i32 {
  let count: u64 = 0;
  for (let first = 0, end = laneCount(); first < end; first += MASK_UNIT) {
    const bits = unitAt(a, first) & (unitAt(b, first) ^ flipped);
    setUnit(to, first, bits);
    count += popcnt(bits);
  }
  return <i32>count;
}

/** The lanes that both have. Like the next two, it returns how many lanes the result has. */
export function intersect(to: i32, a: i32, b: i32): i32 {
  return combine(to, a, b, 0);
}

/** The lanes of `a` that `b` lacks. */
export function subtract(to: i32, a: i32, b: i32): i32 {
  return combine(to, a, b, u64.MAX_VALUE);
}

export function copyMask(to: i32, from: i32): i32 {
  return intersect(to, from, from);
}

export function unite(to: i32, a: i32, b: i32): void {
  for (let first = 0, end = laneCount(); first < end; first += MASK_UNIT) {
    setUnit(to, first, unitAt(a, first) | unitAt(b, first));
  }
}

/** The lowest lane of a mask that has one. */
export function firstLaneOf(mask: i32): i32 {
  let first = 0;
  while (!unitAt(mask, first)) first += MASK_UNIT;
  return first + <i32>ctz(unitAt(mask, first));
}

/** Puts the lanes of a mask in LIST, and returns how many they are. */
export function listLanes(mask: i32): i32 {
  return listBits(mask, laneCount(), 0, LIST);
}
