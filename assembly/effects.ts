// The statements that store numbers or hand them over, for the lanes of a mask. Twin: ts/kernel/fallback/effects.ts.

import { get, header, set, setVector, setWord, sizeOf, vector, word } from './block';
import { MASK_UNIT, unitAt } from './bytes';
import { convert } from './convert';
import { compareValues, evaluateInto } from './evaluate';
import { columnOf, columnToOverwrite, entryOf, isSpread, laneCount, laneIds, turnOf, typeOf } from './frame';
import { handOver } from './host';
import { ARMED_COLUMN, COLUMN, EQUAL, STATE_COLUMN } from './instructions';
import {
  ADDRESS,
  ALL_LINES,
  ARMED_LINES,
  CHUNK_SHIFT,
  EARLIEST,
  EARLIEST_BY_CHUNK,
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
  TIMES_IN_LINE_SHIFT,
} from './layout';
import { blend } from './loops';
import { bitsOfLine, intersect, lanesInLine, lanesOf, listLanes } from './masks';
import { CONVERTED, LINE, LIST, pinned, REPEATED, repeat, SPARE_MASK, UNROLLED } from './scratch';
import { Value } from './values';
import { countUp } from './words';

/** A store that leaves out under one lane in so many need not gather its whole column. */
const FEW_LEFT = 8;

/** Leaves out the lanes that are NaN. The value is in doubles, unless the column is of singles. */
export function storeValue(statement: i32, mask: i32): void {
  const column = word(statement, COLUMN);
  const type = typeOf(column);
  const value = evaluateInto(statement, mask, type === F32 && !isSpread(column) ? columnOf(column, true) : 0);
  if (!value) return;
  compareValues(EQUAL, SPARE_MASK, value, value);
  const count = intersect(SPARE_MASK, mask, SPARE_MASK);
  if (type !== value.type) {
    convert(type, CONVERTED, F64, value.address, value.step ? laneCount() : lanesInLine<f64>());
    if (!value.step) repeat(CONVERTED, v128.load64_splat(CONVERTED));
  }
  const isMost = (laneCount() - count) * FEW_LEFT < laneCount();
  const to = isMost && isSpread(column) ? columnToOverwrite(column, SPARE_MASK) : columnOf(column, true);
  blend(sizeOf(type), to, SPARE_MASK, type === value.type ? value.address : CONVERTED, value.step);
}

export function bind(column: i32, mask: i32, value: Value): void {
  blend(sizeOf(value.type), columnOf(column, true), mask, value.address, value.step);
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

/** Keeps the bounds of timers.ts for an id's group and chunk at or below a deadline, and notes its line. */
function lowerEarliest(byGroup: i32, id: i32, deadline: f64): void {
  const lines = header(ARMED_LINES) + (id >> GROUP_SHIFT);
  const noted = <i32>load<u8>(lines);
  if (noted !== ALL_LINES) store<u8>(lines, noted | (1 << ((id & (GROUP - 1)) >> TIMES_IN_LINE_SHIFT)));
  if (!(deadline < get<f64>(byGroup, id >> GROUP_SHIFT))) return;
  set<f64>(byGroup, id >> GROUP_SHIFT, deadline);
  const byChunk = header(EARLIEST_BY_CHUNK);
  if (deadline < get<f64>(byChunk, id >> CHUNK_SHIFT)) set<f64>(byChunk, id >> CHUNK_SHIFT, deadline);
}

export function arm(slot: i32, mask: i32, value: Value): void {
  const column = header(FIRST_DEADLINES) + slot;
  const deadlines = word(entryOf(column), ADDRESS);
  const byGroup = header(EARLIEST);
  const ids = laneIds();
  const from = value.address;
  const laneStep = value.step / lanesInLine<f64>();
  // A column that is only written need not be gathered. Pays in the devices benchmark.
  const storesById = isSpread(column);
  if (!storesById) blend(8, columnOf(column, true), mask, from, value.step);
  // The less a lane takes, the more cache misses overlap, so the lanes are not listed first.
  for (let first = 0; first < laneCount(); first += MASK_UNIT) {
    for (let bits = unitAt(mask, first); bits; bits &= bits - 1) {
      const lane = first + <i32>ctz(bits);
      const id = word(ids, lane);
      const deadline = load<f64>(from + lane * laneStep);
      if (storesById) set<f64>(deadlines, id, deadline);
      inline.always(lowerEarliest(byGroup, id, deadline));
    }
  }
  if (header(SLOTS) === 1) return;
  const armed = columnOf(ARMED_COLUMN, true);
  countUp(armed, mask);
  blend(4, columnOf(column + header(SLOTS), true), mask, armed, LINE);
}

export function handOverValue(message: i32, part: i32, mask: i32, value: Value): void {
  const laneStep = value.step / lanesInLine<f64>();
  const length = listLanes(mask);
  for (let i = 0; i < length; i++) {
    set<f64>(CONVERTED, i, load<f64>(value.address + word(LIST, i) * laneStep));
    setWord(LIST, i, turnOf(word(LIST, i)));
  }
  handOver(message, part, LIST, CONVERTED, length);
}
