// The loops that change a column of words in the lanes of a mask.

import { header, word } from './block';
import { columnOf, frameId, laneCount, laneIds } from './frame';
import {
  ARGUMENT,
  COLUMN,
  DRAW_STEP,
  DRAWS_COLUMN,
  ID_STEP,
  INSTRUCTION_BYTES,
  KEPT_BITS,
  LENGTH,
  MIX_FIRST,
  MIX_SECOND,
  SOURCE,
  SOURCE_BITS,
  TABLE,
} from './instructions';
import { SEED } from './layout';
import { lanesOf } from './masks';
import { pin } from './scratch';

function putFour(at: i32, lanes: i32, i: i32, changed: v128, added: v128): void {
  const old = v128.load(at + 16 * i);
  const chosen = inline.always(lanesOf(true, lanes, i));
  v128.store(at + 16 * i, v128.xor(old, v128.and(v128.xor(v128.and(old, changed), added), chosen)));
}

export function putBits(words: i32, mask: i32, kept: i32, bits: i32): void {
  const changed = pin(i32x4.splat(~kept | bits));
  const added = pin(i32x4.splat(bits));
  for (const end = words + (laneCount << 2); words < end; words += 64, mask += 2) {
    const lanes = <i32>load<u16>(mask);
    inline.always(putFour(words, lanes, 0, changed, added));
    inline.always(putFour(words, lanes, 1, changed, added));
    inline.always(putFour(words, lanes, 2, changed, added));
    inline.always(putFour(words, lanes, 3, changed, added));
  }
}

function indicesOf(at: i32, bits: v128, shift: i32): v128 {
  const low = i32x4.shr_u(v128.and(v128.load(at), bits), shift);
  return i16x8.narrow_i32x4_u(low, i32x4.shr_u(v128.and(v128.load(at, 16), bits), shift));
}

/** Sixteen lanes at a time, from each sixteen bytes of the table in turn. An index beyond those gives 0. */
export function lookUp(pc: i32, mask: i32): void {
  const kept = word(pc, KEPT_BITS);
  const changed = pin(i32x4.splat(~kept | word(pc, ARGUMENT)));
  const added = pin(i32x4.splat(word(pc, ARGUMENT)));
  const unit = pin(i32x4.splat(~kept & (kept + 1)));
  const bits = pin(i32x4.splat(word(pc, SOURCE_BITS)));
  const sixteen = pin(i8x16.splat(16));
  const shift = ctz(word(pc, SOURCE_BITS));
  const table = pc + (TABLE << 2);
  const last = min(table + (word(pc, SOURCE_BITS) >>> shift), pc + word(pc, LENGTH) * INSTRUCTION_BYTES + 16);
  let from = columnOf(word(pc, SOURCE), false);
  let to = columnOf(word(pc, COLUMN), true);
  for (const end = to + (laneCount << 2); to < end; from += 64, to += 64, mask += 2) {
    const firstEight = inline.always(indicesOf(from, bits, shift));
    let indices = i8x16.narrow_i16x8_u(firstEight, inline.always(indicesOf(from + 32, bits, shift)));
    let bytes = i8x16.swizzle(v128.load(table), indices);
    for (let at = table + 16; at <= last; at += 16) {
      indices = i8x16.sub(indices, sixteen);
      bytes = v128.or(bytes, i8x16.swizzle(v128.load(at), indices));
    }
    const lanes = <i32>load<u16>(mask);
    const low = i16x8.extend_low_i8x16_u(bytes);
    const high = i16x8.extend_high_i8x16_u(bytes);
    inline.always(putFour(to, lanes, 0, changed, v128.or(added, i32x4.mul(i32x4.extend_low_i16x8_u(low), unit))));
    inline.always(putFour(to, lanes, 1, changed, v128.or(added, i32x4.mul(i32x4.extend_high_i16x8_u(low), unit))));
    inline.always(putFour(to, lanes, 2, changed, v128.or(added, i32x4.mul(i32x4.extend_low_i16x8_u(high), unit))));
    inline.always(putFour(to, lanes, 3, changed, v128.or(added, i32x4.mul(i32x4.extend_high_i16x8_u(high), unit))));
  }
}

function countFour(at: i32, lanes: i32, i: i32): v128 {
  const counts = i32x4.sub(v128.load(at + 16 * i), inline.always(lanesOf(true, lanes, i)));
  v128.store(at + 16 * i, counts);
  return counts;
}

/** Adds 1. */
export function countUp(words: i32, mask: i32): void {
  for (const end = words + (laneCount << 2); words < end; words += 32, mask++) {
    const lanes = <i32>load<u8>(mask);
    inline.always(countFour(words, lanes, 0));
    inline.always(countFour(words, lanes, 1));
  }
}

function mix(salts: v128, counts: v128, step: v128, first: v128, second: v128): v128 {
  const bits = v128.xor(salts, i32x4.mul(counts, step));
  const mixed = i32x4.mul(v128.xor(bits, i32x4.shr_u(bits, 16)), first);
  return i32x4.mul(v128.xor(mixed, i32x4.shr_u(mixed, 15)), second);
}

/** Without `hasIds`, the entities are neighbours, and their part of the hash is a running sum. */
function drawAll(counts: i32, mask: i32, ids: i32, hasIds: bool, to: i32, compares: bool, bound: i32): void {
  const limit = pin(i32x4.splat(bound));
  const step = pin(i32x4.splat(DRAW_STEP));
  const first = pin(i32x4.splat(MIX_FIRST));
  const second = pin(i32x4.splat(MIX_SECOND));
  const idStep = pin(i32x4.splat(hasIds ? ID_STEP : 4 * ID_STEP));
  let salts = pin(i32x4.splat(header(SEED)));
  if (!hasIds)
    salts = i32x4.add(salts, i32x4.mul(i32x4.add(i32x4.splat(frameId), i32x4(0, 1, 2, 3)), i32x4.splat(ID_STEP)));
  for (let at = 0, end = laneCount << 2; at < end; at += 32, mask++) {
    const lanes = <i32>load<u8>(mask);
    const low = hasIds ? i32x4.add(i32x4.mul(v128.load(ids + at), idStep), salts) : salts;
    const high = i32x4.add(hasIds ? i32x4.mul(v128.load(ids + at, 16), idStep) : idStep, salts);
    if (!hasIds) salts = i32x4.add(high, idStep);
    const left = inline.always(mix(low, inline.always(countFour(counts + at, lanes, 0)), step, first, second));
    const right = inline.always(mix(high, inline.always(countFour(counts + at, lanes, 1)), step, first, second));
    if (compares) {
      store<u8>(to++, i16x8.bitmask(i16x8.narrow_i32x4_s(i32x4.lt_s(left, limit), i32x4.lt_s(right, limit))));
    } else {
      v128.store(to + at, left);
      v128.store(to + at, right, 16);
    }
  }
}

/**
 * Uses up a draw in the lanes of a mask. If it `compares`, it stores no draws, but a mask of those that are below `bound`.
 * Pays in the epidemic and regions benchmarks.
 */
export function draw(mask: i32, to: i32, compares: bool, bound: i32): void {
  const counts = columnOf(DRAWS_COLUMN, true);
  if (frameId < 0) inline.always(drawAll(counts, mask, laneIds(), true, to, compares, bound));
  else inline.always(drawAll(counts, mask, 0, false, to, compares, bound));
}
