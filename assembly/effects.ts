// The statements that change entities. Each takes a mask of lanes, and how many it has.

import { header, shiftOf, word } from './block';
import { convert } from './convert';
import { lanesFor, repeat, settle, storeResult, stride, values, valueType } from './evaluate';
import {
  adoptCopy,
  columnOf,
  copyValue,
  entryOf,
  frameId,
  isSpread,
  laneCount,
  laneIds,
  latestEarliest,
  typeOf,
} from './frame';
import { ARMED_COLUMN, EQUAL, STATE_COLUMN } from './instructions';
import { ADDRESS, EARLIEST, F32, F64, FIRST_DEADLINES, GROUP, GROUP_SHIFT, SLOTS, STATE_BYTES } from './layout';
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

/** A counter need not go by way of doubles. Pays in the benchmark of decisions on integers. */
export function increaseAll(column: i32, mask: i32, count: i32, addend: i32): void {
  const shift = shiftOf(typeOf(column));
  const integers = columnOf(column, true);
  const step = pin(shift === 2 ? i32x4.splat(addend) : shift ? i16x8.splat(<i16>addend) : i8x16.splat(<i8>addend));
  for (let at = 0, end = laneCount << shift; at < end; at += 16) {
    const old = v128.load(integers + at);
    v128.store(at, shift === 2 ? i32x4.add(old, step) : shift ? i16x8.add(old, step) : i8x16.add(old, step), CONVERTED);
  }
  blend(shift, integers, mask, count, CONVERTED, 64);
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
  const latest = latestEarliest;
  const first = values;
  const step = stride >> 3;
  let soonest = f64x2.splat(earliestArmed);
  if (!step && load<f64>(first) >= latest) soonest = f64x2.pmin(soonest, v128.load(first));
  else if (frameId >= 0 && !step && !(frameId & (GROUP - 1))) {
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
        if (time < latest) inline.always(lowerEarliest(earliests, word(ids, lane), time));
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
