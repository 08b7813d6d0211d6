// SIMD over one group of 64 entities: tests that yield a mask, and assignments under a mask.

import { header, word } from './block';
import {
  DRAW_RANGE,
  DRAW_STEP,
  DRAWS,
  EQUAL,
  F32,
  F64,
  FIELD,
  FIELD_OFFSET,
  GREATER,
  GROUP,
  I8,
  I16,
  ID_STEP,
  LESS,
  LOWEST_DRAW,
  MIX_FIRST,
  MIX_SECOND,
  OP,
  OP_ADD,
  SEED,
  U8,
  U16,
  U32,
} from './layout';
import { DRAW_CONSTANTS, LEFT_VALUES, pin, RIGHT_VALUES } from './scratch';
import { shiftOf, TWO_TO_32, typeAt } from './values';

/** Four values of a field of at most 32 bits, each in a 32-bit lane. */
function loadFour(type: i32, at: i32): v128 {
  if (type === I16) return v128.load16x4_s(at);
  if (type === U16) return v128.load16x4_u(at);
  if (type === I8) return i32x4.extend_low_i16x8_s(v128.load8x8_s(at));
  return type === U8 ? i32x4.extend_low_i16x8_u(v128.load8x8_u(at)) : v128.load(at);
}

function lowDoubles(type: i32, four: v128): v128 {
  if (type === F32) return f64x2.promote_low_f32x4(four);
  return type === U32 ? f64x2.convert_low_i32x4_u(four) : f64x2.convert_low_i32x4_s(four);
}

/** The address of a group's values as doubles, which hold every type exactly. Converts into `buffer` if need be. */
export function widen(type: i32, column: i32, first: i32, buffer: i32): i32 {
  const shift = shiftOf(type);
  if (type === F64) return column + (first << 3);
  for (let i = 0; i < GROUP; i += 4) {
    const four = inline.always(loadFour(type, column + ((first + i) << shift)));
    v128.store(buffer + (i << 3), inline.always(lowDoubles(type, four)));
    v128.store(buffer + (i << 3), inline.always(lowDoubles(type, i64x2.shuffle(four, four, 1, 1))), 16);
  }
  return buffer;
}

/** Compares doubles: the general case, which serves every type and operand. */
export function compareDoubles(relations: i32, left: i32, right: i32): u64 {
  const less = pin(i64x2.splat(relations & LESS ? -1 : 0));
  const equal = pin(i64x2.splat(relations & EQUAL ? -1 : 0));
  const greater = pin(i64x2.splat(relations & GREATER ? -1 : 0));
  let mask: u64 = 0;
  for (let offset = (GROUP - 2) << 3; offset >= 0; offset -= 16) {
    const a = v128.load(left + offset);
    const b = v128.load(right + offset);
    const apart = v128.or(v128.and(f64x2.lt(a, b), less), v128.and(f64x2.gt(a, b), greater));
    mask = (mask << 2) | <u64>i64x2.bitmask(v128.or(apart, v128.and(f64x2.eq(a, b), equal)));
  }
  return mask;
}

function belowFour(at: i32, sign: v128, bound: v128): v128 {
  return f32x4.lt(v128.xor(v128.load(at), sign), bound);
}

function belowSixteen(at: i32, sign: v128, bound: v128): u64 {
  const low = i16x8.narrow_i32x4_s(belowFour(at, sign, bound), belowFour(at + 16, sign, bound));
  const high = i16x8.narrow_i32x4_s(belowFour(at + 32, sign, bound), belowFour(at + 48, sign, bound));
  return <u64>i8x16.bitmask(i8x16.narrow_i16x8_s(low, high));
}

/** Which floats, with `sign` flipped, are below the bound. Four lanes at a time; pays in the `f32` guard benchmark. */
export function floatsBelow(at: i32, sign: v128, bound: v128): u64 {
  return (
    inline.always(belowSixteen(at, sign, bound)) |
    (inline.always(belowSixteen(at + 64, sign, bound)) << 16) |
    (inline.always(belowSixteen(at + 128, sign, bound)) << 32) |
    (inline.always(belowSixteen(at + 192, sign, bound)) << 48)
  );
}

/** All ones in the 32-bit lanes whose bit is set in the low four of `mask`. `lanes` is 1, 2, 4, 8. */
function spreadFour(mask: u64, lanes: v128): v128 {
  return i32x4.eq(v128.and(i32x4.splat(<i32>mask), lanes), lanes);
}

/**
 * Draws for the 32 entities in `mask`, and says which draws are above `highest`. With `keep`, it also leaves them at
 * that address as doubles, for a probability that differs between entities.
 */
function drawHalf(first: i32, mask: i32, highest: v128, keep: i32): u64 {
  const counters = header(DRAWS) + (first << 2);
  const drawStep = v128.load(DRAW_CONSTANTS);
  const mixFirst = v128.load(DRAW_CONSTANTS, 16);
  const mixSecond = v128.load(DRAW_CONSTANTS, 32);
  const idStep = v128.load(DRAW_CONSTANTS, 48);
  const chosen = pin(i32x4.splat(mask));
  let ids = i32x4.add(i32x4.splat(first * ID_STEP + header(SEED)), v128.load(DRAW_CONSTANTS, 64));
  /** Each lane's own bit of the mask. */
  let lanes = v128.load(DRAW_CONSTANTS, 80);
  let above = i32x4.splat(0);
  for (let offset = 0; offset < 128; offset += 16) {
    const counts = i32x4.sub(v128.load(counters + offset), i32x4.eq(v128.and(chosen, lanes), lanes));
    v128.store(counters + offset, counts);
    let bits = v128.xor(ids, i32x4.mul(counts, drawStep));
    bits = i32x4.mul(v128.xor(bits, i32x4.shr_u(bits, 16)), mixFirst);
    bits = i32x4.mul(v128.xor(bits, i32x4.shr_u(bits, 15)), mixSecond);
    above = v128.or(above, v128.and(i32x4.gt_s(bits, highest), lanes));
    ids = i32x4.add(ids, idStep);
    lanes = i32x4.shl(lanes, 4);
    if (keep) {
      v128.store(keep + (offset << 1), f64x2.convert_low_i32x4_s(bits));
      v128.store(keep + (offset << 1), f64x2.convert_low_i32x4_s(i64x2.shuffle(bits, bits, 1, 1)), 16);
    }
  }
  const pair = i64x2.extract_lane(above, 0) | i64x2.extract_lane(above, 1);
  return <u64>(<u32>(pair | (pair >> 32)));
}

export function prepareDraws(): void {
  v128.store(DRAW_CONSTANTS, i32x4.splat(DRAW_STEP));
  v128.store(DRAW_CONSTANTS, i32x4.splat(MIX_FIRST), 16);
  v128.store(DRAW_CONSTANTS, i32x4.splat(MIX_SECOND), 32);
  v128.store(DRAW_CONSTANTS, i32x4.splat(ID_STEP << 2), 48);
  v128.store(DRAW_CONSTANTS, i32x4(0, ID_STEP, ID_STEP * 2, ID_STEP * 3), 64);
  v128.store(DRAW_CONSTANTS, i32x4(1, 2, 4, 8), 80);
}

/** Draws for the entities in `mask`, and says which draws are at most `highest`. */
export function drawGroup(first: i32, mask: u64, highest: v128): u64 {
  let above: u64 = 0;
  for (let i = 0; i < GROUP; i += 32) above |= inline.always(drawHalf(first + i, <i32>(mask >> i), highest, 0)) << i;
  return ~above;
}

/** The same, against one probability for each entity at `probabilities`. */
export function drawGroupAgainst(first: i32, mask: u64, probabilities: i32): u64 {
  for (let i = 0; i < GROUP; i += 32) drawHalf(first + i, <i32>(mask >> i), i32x4.splat(0), LEFT_VALUES + (i << 3));
  for (let offset = 0; offset < GROUP << 3; offset += 16) {
    const scaled = f64x2.mul(v128.load(probabilities + offset), f64x2.splat(DRAW_RANGE));
    v128.store(offset, f64x2.add(scaled, f64x2.splat(LOWEST_DRAW)), RIGHT_VALUES);
  }
  return compareDoubles(LESS, LEFT_VALUES, RIGHT_VALUES);
}

/** Two doubles as a typed array of 32-bit integers would store them, in the even lanes. */
function wrapTwo(values: v128): v128 {
  const turns = f64x2.trunc(f64x2.mul(values, f64x2.splat(1.0 / TWO_TO_32)));
  const small = f64x2.trunc(f64x2.sub(values, f64x2.mul(turns, f64x2.splat(TWO_TO_32))));
  // Adding 1.5 × 2^52 leaves the integer in the low bits. An infinity has become NaN, whose low bits are 0.
  return f64x2.add(small, f64x2.splat(6755399441055744.0));
}

/** `set` or `add` for the entities in `mask`, with one double for each at `operands`. A NaN result is not stored. */
export function assignGroup(pc: i32, first: i32, mask: u64, operands: i32): void {
  const type = typeAt(pc, FIELD);
  const shift = shiftOf(type);
  const column = word(pc, FIELD_OFFSET);
  const lanes = pin(i32x4(1, 2, 4, 8));
  const olds = word(pc, OP) === OP_ADD ? widen(type, column, first, LEFT_VALUES) : 0;
  for (let i = 0; i < GROUP; i += 4) {
    let low = v128.load(operands + (i << 3));
    let high = v128.load(operands + (i << 3), 16);
    if (olds) {
      low = f64x2.add(low, v128.load(olds + (i << 3)));
      high = f64x2.add(high, v128.load(olds + (i << 3), 16));
    }
    const numbers = i32x4.shuffle(f64x2.eq(low, low), f64x2.eq(high, high), 0, 2, 4, 6);
    const chosen = v128.and(inline.always(spreadFour(mask >> i, lanes)), numbers);
    const at = column + ((first + i) << shift);
    if (type === F64) {
      v128.store(at, v128.bitselect(low, v128.load(at), i32x4.shuffle(chosen, chosen, 0, 0, 1, 1)));
      v128.store(at, v128.bitselect(high, v128.load(at, 16), i32x4.shuffle(chosen, chosen, 2, 2, 3, 3)), 16);
      continue;
    }
    const narrowed =
      type === F32
        ? i64x2.shuffle(f32x4.demote_f64x2_zero(low), f32x4.demote_f64x2_zero(high), 0, 2)
        : i32x4.shuffle(inline.always(wrapTwo(low)), inline.always(wrapTwo(high)), 0, 2, 4, 6);
    const four = v128.bitselect(narrowed, inline.always(loadFour(type, at)), chosen);
    if (shift === 2) v128.store(at, four);
    else if (shift === 1) v128.store64_lane(at, i16x8.shuffle(four, four, 0, 2, 4, 6, 0, 2, 4, 6), 0);
    else v128.store32_lane(at, i8x16.shuffle(four, four, 0, 4, 8, 12, 0, 4, 8, 12, 0, 4, 8, 12, 0, 4, 8, 12), 0);
  }
}

/** Stores a one-byte state for each set bit. */
export function moveMasked(states: i32, masks: i32, count: i32, state: i32): void {
  const bits = pin(i32x4(0x08040201, 0x80402010, 0x08040201, 0x80402010));
  const next = pin(i8x16.splat(<i8>state));
  for (let i = 0; i < count; i += 16) {
    const halves = v128.load16_splat(masks + (i >> 3));
    const spread = i8x16.swizzle(halves, i8x16(0, 0, 0, 0, 0, 0, 0, 0, 1, 1, 1, 1, 1, 1, 1, 1));
    v128.store(states + i, v128.bitselect(next, v128.load(states + i), i8x16.eq(v128.and(spread, bits), bits)));
  }
}
