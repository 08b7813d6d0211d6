// The loops that change a column of words in the lanes of a mask. Twin: ts/kernel/fallback/words.ts.

import { header, word } from './block';
import { lookUpBytes, MASK_UNIT, setUnit, unitAt, wholeUnits } from './bytes';
import { columnOf, laneCount, laneIds } from './frame';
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
import { lanesOf, unitEnd } from './masks';
import { CONVERTED, pinned, SPARE_BYTES, VECTOR } from './scratch';

/** `word = word & kept | bits`. With `bytes`, each lane's own byte goes in the lowest bits that are not kept. */
function putAll(words: i32, mask: i32, kept: i32, bits: i32, bytes: i32): void {
  const changed = pinned<i32>(~kept | bits);
  const added = pinned<i32>(bits);
  const shift = ctz(~kept);
  for (let first = 0; first < laneCount(); first += MASK_UNIT) {
    let chosen = unitAt(mask, first);
    for (let at = first * 4, end = unitEnd(first) * 4; at < end; at += VECTOR, chosen >>= 4) {
      const own = bytes ? v128.or(added, i32x4.shl(widen(bytes + (at >> 2)), shift)) : added;
      v128.store(words + at, v128.bitselect(own, v128.load(words + at), v128.and(lanesOf<u32>(chosen), changed)));
    }
  }
}

/** Four bytes as four words. */
function widen(bytes: i32): v128 {
  return i32x4.extend_low_i16x8_u(v128.load8x8_u(bytes));
}

export function putBits(words: i32, mask: i32, kept: i32, bits: i32): void {
  inline.always(putAll(words, mask, kept, bits, 0));
}

/** Writes some bits of each word, which are at most eight, as a byte. */
function extractBits(words: i32, bits: i32, out: i32): void {
  const wanted = pinned<i32>(bits);
  const lowBytes = pinned<i32>(0x0c080400);
  const shift = ctz(bits);
  for (const end = out + laneCount(); out < end; out += 4, words += VECTOR) {
    v128.store32_lane(out, i8x16.swizzle(i32x4.shr_u(v128.and(v128.load(words), wanted), shift), lowBytes), 0);
  }
}

export function lookUp(pc: i32, mask: i32): void {
  const size = (1 + word(pc, LENGTH)) * INSTRUCTION_BYTES - TABLE * 4;
  const indices = word(pc, SOURCE_BITS) >>> ctz(word(pc, SOURCE_BITS));
  extractBits(columnOf(word(pc, SOURCE), false), word(pc, SOURCE_BITS), SPARE_BYTES);
  lookUpBytes(SPARE_BYTES, wholeUnits(laneCount()), pc + TABLE * 4, min(size, indices + 1), CONVERTED);
  inline.always(putAll(columnOf(word(pc, COLUMN), true), mask, word(pc, KEPT_BITS), word(pc, ARGUMENT), CONVERTED));
}

/** Adds 1 to those of four words that the lowest of these bits stand for, and returns the four. */
function countFour(words: i32, bits: u64): v128 {
  const counts = i32x4.sub(v128.load(words), lanesOf<u32>(bits));
  v128.store(words, counts);
  return counts;
}

export function countUp(words: i32, mask: i32): void {
  for (let lane = 0; lane < laneCount(); lane += 4) {
    countFour(words + lane * 4, unitAt(mask, lane & -MASK_UNIT) >> <u64>(lane % MASK_UNIT));
  }
}

/**
 * Uses up a draw in the lanes of a mask. If it `compares`, it stores no draws, but a mask of those that are below `bound`.
 * That pays in the epidemic and regions benchmarks.
 */
export function draw(mask: i32, to: i32, compares: bool, bound: i32): void {
  const counts = columnOf(DRAWS_COLUMN, true);
  const ids = laneIds();
  const limit = pinned<i32>(bound);
  const seed = pinned<i32>(header(SEED));
  const idStep = pinned<i32>(ID_STEP);
  const drawStep = pinned<i32>(DRAW_STEP);
  const mixFirst = pinned<i32>(MIX_FIRST);
  const mixSecond = pinned<i32>(MIX_SECOND);
  for (let first = 0; first < laneCount(); first += MASK_UNIT) {
    const chosen = unitAt(mask, first);
    let below: u64 = 0;
    for (let lane: u64 = 0, at = first * 4, end = chosen ? unitEnd(first) * 4 : 0; at < end; at += VECTOR, lane += 4) {
      const salts = i32x4.add(i32x4.mul(v128.load(ids + at), idStep), seed);
      let bits = v128.xor(salts, i32x4.mul(countFour(counts + at, chosen >> lane), drawStep));
      bits = i32x4.mul(v128.xor(bits, i32x4.shr_u(bits, 16)), mixFirst);
      bits = i32x4.mul(v128.xor(bits, i32x4.shr_u(bits, 15)), mixSecond);
      if (compares) below |= (<u64>i32x4.bitmask(i32x4.lt_s(bits, limit))) << lane;
      else v128.store(to + at, bits);
    }
    if (compares) setUnit(to, first, below);
  }
}
