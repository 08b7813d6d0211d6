// Dense arrays from one type to another, four lanes at a time.

import { shiftOf } from './block';
import { F32, F64, I8, I16, U8, U16, U32 } from './layout';
import { pin } from './scratch';

const TWO_TO_32: f64 = 4294967296.0;

/** Four values of at most 32 bits, each in a 32-bit lane. */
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

/** Two doubles as a typed array of 32-bit integers would store them, in the even lanes. */
function wrapTwo(values: v128, turn: v128, perTurn: v128, integer: v128): v128 {
  const turns = f64x2.trunc(f64x2.mul(values, perTurn));
  // Adding 1.5 × 2^52 leaves the integer in the low bits. An infinity has become NaN, whose low bits are 0.
  return f64x2.add(f64x2.trunc(f64x2.sub(values, f64x2.mul(turns, turn))), integer);
}

function toDoubles(type: i32, to: i32, from: i32, count: i32): void {
  const step = 4 << shiftOf(type);
  for (const end = to + (count << 3); to < end; to += 32, from += step) {
    const four = inline.always(loadFour(type, from));
    v128.store(to, inline.always(lowDoubles(type, four)));
    v128.store(to, inline.always(lowDoubles(type, i64x2.shuffle(four, four, 1, 1))), 16);
  }
}

function toSingles(to: i32, from: i32, count: i32): void {
  for (const end = to + (count << 2); to < end; to += 16, from += 32) {
    const low = f32x4.demote_f64x2_zero(v128.load(from));
    v128.store(to, i64x2.shuffle(low, f32x4.demote_f64x2_zero(v128.load(from, 16)), 0, 2));
  }
}

function toIntegers(shift: i32, to: i32, from: i32, count: i32): void {
  const turn = pin(f64x2.splat(TWO_TO_32));
  const perTurn = pin(f64x2.splat(1.0 / TWO_TO_32));
  const integer = pin(f64x2.splat(6755399441055744.0));
  for (const end = from + (count << 3); from < end; from += 32, to += 4 << shift) {
    const low = inline.always(wrapTwo(v128.load(from), turn, perTurn, integer));
    const four = i32x4.shuffle(low, inline.always(wrapTwo(v128.load(from, 16), turn, perTurn, integer)), 0, 2, 4, 6);
    if (shift === 2) v128.store(to, four);
    else if (shift === 1) v128.store64_lane(to, i16x8.shuffle(four, four, 0, 2, 4, 6, 0, 2, 4, 6), 0);
    else v128.store32_lane(to, i8x16.shuffle(four, four, 0, 4, 8, 12, 0, 4, 8, 12, 0, 4, 8, 12, 0, 4, 8, 12), 0);
  }
}

/** One of the two types is F64, and the other is not. */
export function convert(toType: i32, to: i32, fromType: i32, from: i32, count: i32): void {
  if (fromType === F32) inline.always(toDoubles(F32, to, from, count));
  else if (toType === F64) toDoubles(fromType, to, from, count);
  else if (toType === F32) toSingles(to, from, count);
  else toIntegers(shiftOf(toType), to, from, count);
}
