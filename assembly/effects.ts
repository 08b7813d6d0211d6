// The statements that store numbers, for the lanes of a mask. Twin: ts/kernel/fallback/effects.ts.

import { get, header, set, setVector, sizeOf, vector, word } from './block';
import { MASK_UNIT, unitAt } from './bytes';
import { convert } from './convert';
import { compareValues, Value } from './evaluate';
import { columnOf, entryOf, isSpread, laneCount, laneIds, typeOf } from './frame';
import { ARMED_COLUMN, EQUAL, STATE_COLUMN } from './instructions';
import {
  ADDRESS,
  CHUNK_SHIFT,
  EARLIEST,
  EARLIEST_BY_CHUNK,
  F32,
  F64,
  FIRST_DEADLINES,
  GROUP_SHIFT,
  I8,
  I16,
  I32,
  SLOTS,
  STATE_BYTES,
} from './layout';
import { blend, blendAs } from './loops';
import { bitsOfLine, intersect, lanesInLine, lanesOf } from './masks';
import { CONVERTED, pinned, REPEATED, repeat, SPARE_MASK, UNROLLED, LINE } from './scratch';
import { countUp } from './words';

function storeById<T>(column: i32, mask: i32, from: i32, step: i32): void {
  const ids = laneIds();
  const laneStep = step / lanesInLine<T>();
  for (let first = 0, end = laneCount(); first < end; first += MASK_UNIT) {
    for (let bits = unitAt(mask, first); bits; bits &= bits - 1) {
      const lane = first + <i32>ctz(bits);
      set<T>(column, word(ids, lane), load<T>(from + lane * laneStep));
    }
  }
}

/**
 * A wide column that is only written is not gathered: a store that misses the cache costs half of a load that does.
 * Pays in the devices benchmark.
 */
function put(column: i32, mask: i32, from: i32, step: i32): void {
  const bytes = sizeOf(typeOf(column));
  if (bytes < 4 || !isSpread(column)) blend(bytes, columnOf(column, true), mask, from, step);
  else if (bytes === 4) storeById<u32>(word(entryOf(column), ADDRESS), mask, from, step);
  else storeById<u64>(word(entryOf(column), ADDRESS), mask, from, step);
}

/** A mask of those lanes of `mask` in which the value is not NaN. */
function numbersOf(value: Value, mask: i32): i32 {
  compareValues(EQUAL, SPARE_MASK, value, value);
  intersect(SPARE_MASK, mask, SPARE_MASK);
  return SPARE_MASK;
}

/** Leaves out the lanes that are NaN. The value is in doubles, unless the column is of singles. */
export function storeValue(column: i32, mask: i32, value: Value): void {
  const type = typeOf(column);
  if (type !== value.type) {
    convert(type, CONVERTED, F64, value.address, value.step ? laneCount() : 8);
    if (!value.step) repeat(CONVERTED, v128.load64_splat(CONVERTED));
    put(column, numbersOf(value, mask), CONVERTED, value.step);
  } else if (isSpread(column)) put(column, numbersOf(value, mask), value.address, value.step);
  else if (type === F32) blendAs<f32>(columnOf(column, true), mask, value.address, value.step);
  else blendAs<f64>(columnOf(column, true), mask, value.address, value.step);
}

/** Puts the sums in CONVERTED, and returns whether one in the mask has wrapped, which moves it against the addend. */
function addWraps<T>(isSigned: bool, integers: i32, mask: i32, addend: i32): bool {
  const step = pinned<T>(<T>addend);
  // T is signed. With their top bits flipped, unsigned integers compare as it does. With all flipped, the order is reversed.
  const topBit = 1 << (8 * <i32>sizeof<T>() - 1);
  const flip = pinned<T>(<T>((isSigned ? 0 : topBit) ^ (addend < 0 ? -1 : 0)));
  let wrapped = i32x4.splat(0);
  for (let first = 0, to = CONVERTED; first < laneCount(); first += lanesInLine<T>(), integers += LINE, to += LINE) {
    const bits = bitsOfLine<T>(mask, first);
    for (let i = 0; i < UNROLLED; i++) {
      const sums = v128.add<T>(vector(integers, i), step);
      const areLess = v128.lt<T>(v128.xor(sums, flip), v128.xor(vector(integers, i), flip));
      setVector(to, i, sums);
      wrapped = v128.or(wrapped, v128.and(inline.always(lanesOf<T>(bits, i)), areLess));
    }
  }
  return v128.any_true(wrapped);
}

/**
 * A counter need not go by way of doubles. Pays in the benchmark of decisions on integers. Returns false, and changes
 * nothing, if a sum leaves the range.
 */
export function increaseAll(column: i32, mask: i32, addend: i32): bool {
  const type = typeOf(column);
  const bytes = sizeOf(type);
  const integers = columnOf(column, true);
  let wraps: bool;
  if (bytes === 1) wraps = addWraps<i8>(type === I8, integers, mask, addend);
  else if (bytes === 2) wraps = addWraps<i16>(type === I16, integers, mask, addend);
  else wraps = addWraps<i32>(type === I32, integers, mask, addend);
  if (!wraps) blend(bytes, integers, mask, CONVERTED, LINE);
  return !wraps;
}

export function move(state: i32, mask: i32): void {
  const bytes = header(STATE_BYTES);
  const states = bytes === 1 ? i8x16.splat(<i8>state) : bytes === 2 ? i16x8.splat(<i16>state) : i32x4.splat(state);
  blend(bytes, columnOf(STATE_COLUMN, true), mask, repeat(REPEATED, states), 0);
}

/** Keeps the bounds of timers.ts below the deadlines that have just been armed. */
function lowerEarliest(mask: i32, deadlines: Value): void {
  const byGroup = header(EARLIEST);
  const byChunk = header(EARLIEST_BY_CHUNK);
  const ids = laneIds();
  const from = deadlines.address;
  const laneStep = deadlines.step / lanesInLine<f64>();
  for (let first = 0, end = laneCount(); first < end; first += MASK_UNIT) {
    for (let bits = unitAt(mask, first); bits; bits &= bits - 1) {
      const lane = first + <i32>ctz(bits);
      const id = word(ids, lane);
      const deadline = load<f64>(from + lane * laneStep);
      if (!(deadline < get<f64>(byGroup, id >> GROUP_SHIFT))) continue;
      set<f64>(byGroup, id >> GROUP_SHIFT, deadline);
      if (deadline < get<f64>(byChunk, id >> CHUNK_SHIFT)) set<f64>(byChunk, id >> CHUNK_SHIFT, deadline);
    }
  }
}

export function arm(slot: i32, mask: i32, deadlines: Value): void {
  const column = header(FIRST_DEADLINES) + slot;
  put(column, mask, deadlines.address, deadlines.step);
  lowerEarliest(mask, deadlines);
  if (header(SLOTS) === 1) return;
  const armed = columnOf(ARMED_COLUMN, true);
  countUp(armed, mask);
  put(column + header(SLOTS), mask, armed, LINE);
}
