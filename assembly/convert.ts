// Dense arrays from one type to another, four lanes at a time.

import { sizeOf } from './block';
import { F32, F64, I8, I16, U32 } from './layout';
import { pin, pinned, VECTOR } from './scratch';

const TWO_TO_32: f64 = 4294967296.0;

/** Two doubles as a typed array of 32-bit integers would store them, in the even lanes. */
function wrapTwo(values: v128, turn: v128, perTurn: v128, integer: v128): v128 {
  const turns = f64x2.trunc(f64x2.mul(values, perTurn));
  // Adding 1.5 × 2^52 leaves the integer in the low bits. An infinity has become NaN, whose low bits are 0.
  return f64x2.add(f64x2.trunc(f64x2.sub(values, f64x2.mul(turns, turn))), integer);
}

function fromSingles(to: i32, from: i32, count: i32): void {
  for (const end = to + count * 8; to < end; to += VECTOR, from += VECTOR / 2) {
    v128.store(to, f64x2.promote_low_f32x4(v128.load64_zero(from)));
  }
}

/**
 * One loop for every type: a swizzle spreads the integers over 32-bit lanes. A narrow sign is extended by flipping its bit
 * and taking that away again, and the top bit of a U32 by the reverse. As a single, a U32 stops at 2^31.
 */
function fromIntegers(type: i32, single: bool, to: i32, from: i32, count: i32): void {
  const size = sizeOf(type);
  const sign = type === I8 || type === I16 || (type === U32 && !single) ? 1 << (8 * size - 1) : 0;
  const spread = pin(i32x4.add(i32x4.mul(i32x4(0, 1, 2, 3), i32x4.splat(size * 0x01010101)), i32x4.splat(0x03020100)));
  const own = pinned<i32>(-1 >>> (32 - 8 * size));
  const flipped = pinned<i32>(sign);
  const offset = pin(single ? f32x4.splat(<f32>sign) : f64x2.splat(<f64>sign));
  const most = pinned<i32>(type === U32 ? i32.MAX_VALUE : -1);
  for (const end = from + count * size; from < end; from += 4 * size, to += single ? 16 : 32) {
    const four = v128.xor(v128.and(i8x16.swizzle(v128.load(from), spread), own), flipped);
    if (single) v128.store(to, f32x4.sub(f32x4.convert_i32x4_s(i32x4.min_u(four, most)), offset));
    else {
      v128.store(to, f64x2.sub(f64x2.convert_low_i32x4_s(four), offset));
      v128.store(to, f64x2.sub(f64x2.convert_low_i32x4_s(i64x2.shuffle(four, four, 1, 1)), offset), 16);
    }
  }
}

function toSingles(to: i32, from: i32, count: i32): void {
  for (const end = to + count * 4; to < end; to += 16, from += 32) {
    const low = f32x4.demote_f64x2_zero(v128.load(from));
    v128.store(to, i64x2.shuffle(low, f32x4.demote_f64x2_zero(v128.load(from, 16)), 0, 2));
  }
}

function toIntegers(bytes: i32, to: i32, from: i32, count: i32): void {
  const turn = pinned<f64>(TWO_TO_32);
  const perTurn = pinned<f64>(1.0 / TWO_TO_32);
  const integer = pinned<f64>(6755399441055744.0);
  for (const end = from + count * 8; from < end; from += 32, to += 4 * bytes) {
    const low = wrapTwo(v128.load(from), turn, perTurn, integer);
    const four = i32x4.shuffle(low, wrapTwo(v128.load(from, 16), turn, perTurn, integer), 0, 2, 4, 6);
    if (bytes === 4) v128.store(to, four);
    else if (bytes === 2) v128.store64_lane(to, i16x8.shuffle(four, four, 0, 2, 4, 6, 0, 2, 4, 6), 0);
    else v128.store32_lane(to, i8x16.shuffle(four, four, 0, 4, 8, 12, 0, 4, 8, 12, 0, 4, 8, 12, 0, 4, 8, 12), 0);
  }
}

/** The two types differ, and only doubles become integers. */
export function convert(toType: i32, to: i32, fromType: i32, from: i32, count: i32): void {
  if (fromType === F32) fromSingles(to, from, count);
  else if (fromType === F64 && toType === F32) toSingles(to, from, count);
  else if (fromType === F64) toIntegers(sizeOf(toType), to, from, count);
  else fromIntegers(fromType, toType === F32, to, from, count);
}
