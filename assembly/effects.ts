// The statements that change entities. Each takes a mask of lanes, and how many it has.

import { header, shiftOf, word } from './block';
import { convert } from './convert';
import { lanesFor, repeat, settle, storeResult, stride, values, valueType } from './evaluate';
import { adoptCopy, columnOf, copyValue, entryOf, frameId, isSpread, laneCount, laneIds, typeOf } from './frame';
import { ARMED_COLUMN, EQUAL, STATE_COLUMN } from './instructions';
import {
  ADDRESS,
  EARLIEST,
  F32,
  F64,
  FIRST_DEADLINES,
  GROUP,
  GROUP_SHIFT,
  I8,
  I16,
  I32,
  SLOTS,
  STATE_BYTES,
} from './layout';
import { compareAll, setOperands } from './loops';
import { areFew, blend, intersect } from './masks';
import { CONVERTED, pin, SPARE_MASK } from './scratch';
import { countUp } from './words';

/** The fewer instructions a store has, the more cache misses overlap. Pays in the devices benchmark. */
function storeById(shift: i32, column: i32, mask: i32, from: i32, step: i32): void {
  const ids = laneIds();
  for (let first = 0, end = laneCount; first < end; first += GROUP) {
    let bits = load<i64>(mask + (first >> 3));
    if (bits !== -1) {
      for (; bits; bits &= bits - 1) {
        const lane = first + <i32>ctz(bits);
        inline.always(copyValue(shift, column + (word(ids, lane) << shift), from + ((lane << shift) & step)));
      }
      continue;
    }
    const size = (1 << shift) & step;
    let value = from + ((first << shift) & step);
    for (let at = ids + (first << 2), last = at + (GROUP << 2); at < last; at += 16, value += size << 2) {
      inline.always(copyValue(shift, column + (load<i32>(at) << shift), value));
      inline.always(copyValue(shift, column + (load<i32>(at, 4) << shift), value + size));
      inline.always(copyValue(shift, column + (load<i32>(at, 8) << shift), value + 2 * size));
      inline.always(copyValue(shift, column + (load<i32>(at, 12) << shift), value + 3 * size));
    }
  }
}

/** Makes the copy of a column from what has been stored in nearly all its lanes, so that a guard need not wait for it. */
function copyStored(entry: i32, shift: i32, mask: i32, from: i32): void {
  const copy = adoptCopy(entry, false);
  const ids = laneIds();
  memory.copy(copy, from, laneCount << shift);
  for (let first = 0; first < laneCount; first += GROUP) {
    for (let bits = ~load<i64>(mask + (first >> 3)); bits; bits &= bits - 1) {
      const lane = first + <i32>ctz(bits);
      if (lane >= laneCount) break;
      copyValue(shift, copy + (lane << shift), word(entry, ADDRESS) + (word(ids, lane) << shift));
    }
  }
}

/** A column that is only written is not gathered: a store that misses the cache costs half of a load that does. */
function put(column: i32, mask: i32, count: i32, from: i32, step: i32): void {
  const shift = shiftOf(typeOf(column));
  const address = word(entryOf(column), ADDRESS);
  if (!isSpread(column)) blend(shift, columnOf(column, true), mask, count, from, step);
  else if (shift === 2) inline.always(storeById(2, address, mask, from, step ? -1 : 0));
  else if (shift === 3) inline.always(storeById(3, address, mask, from, step ? -1 : 0));
  else storeById(shift, address, mask, from, step ? -1 : 0);
}

/** Stores the value that was just evaluated. It is in doubles, unless the column is of singles. */
export function storeValue(column: i32, mask: i32, count: i32): void {
  const type = typeOf(column);
  if (type === valueType && laneCount > 1 && !isSpread(column) && (stride || !areFew(count))) {
    storeResult(columnOf(column, true), mask);
    return;
  }
  settle(mask);
  setOperands(values, stride, values, stride, 0, 0);
  compareAll(EQUAL, type === F32, SPARE_MASK);
  const numbers = intersect(SPARE_MASK, mask, SPARE_MASK, 0);
  if (type !== valueType) convert(type, CONVERTED, F64, values, stride ? lanesFor(stride) : 8);
  if (type !== valueType && !stride) repeat(CONVERTED, v128.load64_splat(CONVERTED));
  const stored = type === valueType ? values : CONVERTED;
  put(column, SPARE_MASK, numbers, stored, stride);
  if (stride && isSpread(column) && (laneCount - numbers) << 4 < laneCount)
    copyStored(entryOf(column), shiftOf(type), SPARE_MASK, stored);
}

function addIntegers(shift: i32, a: v128, b: v128): v128 {
  return shift === 2 ? i32x4.add(a, b) : shift ? i16x8.add(a, b) : i8x16.add(a, b);
}

/** A bit for each lane in which the signed integer `a` is less than `b`. */
function bitsWhereLess(shift: i32, a: v128, b: v128): i32 {
  if (shift === 2) return i32x4.bitmask(i32x4.lt_s(a, b));
  return shift ? i16x8.bitmask(i16x8.lt_s(a, b)) : i8x16.bitmask(i8x16.lt_s(a, b));
}

function splatInteger(shift: i32, value: i32): v128 {
  return pin(shift === 2 ? i32x4.splat(value) : shift ? i16x8.splat(<i16>value) : i8x16.splat(<i8>value));
}

/** Puts the sums in CONVERTED, and returns whether one in the mask has wrapped, which moves it against the addend. */
function addWraps(shift: i32, isSigned: bool, integers: i32, mask: i32, addend: i32): bool {
  const step = splatInteger(shift, addend);
  // With their top bits flipped, unsigned integers compare as signed ones do. With all flipped too, the order is reversed.
  const flip = splatInteger(shift, (isSigned ? 0 : 1 << ((8 << shift) - 1)) ^ (addend < 0 ? -1 : 0));
  let wrapped = 0;
  for (let lane = 0, end = laneCount; lane < end; lane += 16 >> shift) {
    const old = v128.load(integers + (lane << shift));
    const sum = inline.always(addIntegers(shift, old, step));
    v128.store(lane << shift, sum, CONVERTED);
    const lanes = <i32>load<u16>(mask + (lane >> 3)) >> (lane & 7);
    wrapped |= lanes & inline.always(bitsWhereLess(shift, v128.xor(sum, flip), v128.xor(old, flip)));
  }
  return wrapped !== 0;
}

/**
 * A counter need not go by way of doubles. Pays in the benchmark of decisions on integers. Returns false, and changes
 * nothing, if a sum leaves the range.
 */
export function increaseAll(column: i32, mask: i32, count: i32, addend: i32): bool {
  const type = typeOf(column);
  const shift = shiftOf(type);
  const isSigned = type === I8 || type === I16 || type === I32;
  const integers = columnOf(column, true);
  let wraps: bool;
  if (shift === 2) wraps = inline.always(addWraps(2, isSigned, integers, mask, addend));
  else if (shift === 1) wraps = inline.always(addWraps(1, isSigned, integers, mask, addend));
  else wraps = inline.always(addWraps(0, isSigned, integers, mask, addend));
  if (!wraps) blend(shift, integers, mask, count, CONVERTED, 64);
  return !wraps;
}

export function move(state: i32, mask: i32, count: i32): void {
  const bytes = header(STATE_BYTES);
  repeat(CONVERTED, i32x4.splat(state * (bytes === 1 ? 0x01010101 : bytes === 2 ? 0x00010001 : 1)));
  blend(bytes >> 1, columnOf(STATE_COLUMN, true), mask, count, CONVERTED, 0);
}

/** The earliest deadline armed since `forgetArmed`, or a time before it. */
export let earliestArmed: f64 = 0;

export function forgetArmed(): void {
  earliestArmed = Infinity;
}

function lowerEarliest(earliests: i32, id: i32, deadline: f64): void {
  const at = earliests + ((id >> GROUP_SHIFT) << 3);
  if (deadline < load<f64>(at)) store<f64>(at, deadline);
}

function noteDeadlines(mask: i32): void {
  const earliests = header(EARLIEST);
  const first = values;
  const step = stride >> 3;
  let soonest = f64x2.splat(earliestArmed);
  if (frameId >= 0 && !step && !(frameId & (GROUP - 1))) {
    soonest = f64x2.pmin(soonest, v128.load(first));
    for (let lane = 0; lane < laneCount; lane += GROUP) {
      if (load<i64>(mask + (lane >> 3))) inline.always(lowerEarliest(earliests, frameId + lane, load<f64>(first)));
    }
  } else {
    const ids = laneIds();
    for (let group = 0, end = laneCount; group < end; group += GROUP) {
      for (let bits = load<i64>(mask + (group >> 3)); bits; bits &= bits - 1) {
        const lane = group + <i32>ctz(bits);
        const deadline = v128.load64_splat(first + lane * step);
        const time = f64x2.extract_lane(deadline, 0);
        soonest = f64x2.pmin(soonest, deadline);
        inline.always(lowerEarliest(earliests, word(ids, lane), time));
      }
    }
  }
  earliestArmed = f64x2.extract_lane(soonest, 0);
}

export function arm(slot: i32, mask: i32, count: i32): void {
  const column = header(FIRST_DEADLINES) + slot;
  put(column, mask, count, values, stride);
  noteDeadlines(mask);
  if (header(SLOTS) === 1) return;
  const armed = columnOf(ARMED_COLUMN, true);
  countUp(armed, mask);
  put(column + header(SLOTS), mask, count, armed, 64);
}
