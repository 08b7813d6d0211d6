// The loops that change a column of words in the lanes of a mask. Twin: ts/kernel/fallback/words.ts.

import { header, setVector, vector, word } from './block';
import { lookUpBytes, wholeUnits } from './bytes';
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
import { bitsOfLine, lanesOf } from './masks';
import { CONVERTED, LINE, pinned, SPARE_BYTES, UNROLLED } from './scratch';

const WORDS_IN_LINE = LINE / 4;

/** `word = word & kept | bits`. With `bytes`, each lane's own byte goes in the lowest bits that are not kept. */
function putAll(words: i32, mask: i32, kept: i32, bits: i32, bytes: i32): void {
  const changed = pinned<i32>(~kept | bits);
  const added = pinned<i32>(bits);
  const shift = ctz(~kept);
  for (let first = 0, end = laneCount(); first < end; first += WORDS_IN_LINE, words += LINE) {
    const chosen = bitsOfLine<u32>(mask, first);
    for (let i = 0; i < UNROLLED; i++) {
      const own = bytes ? v128.or(added, i32x4.shl(widen(bytes + first + 4 * i), shift)) : added;
      setVector(words, i, v128.bitselect(own, vector(words, i), v128.and(lanesOf<u32>(chosen, i), changed)));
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
  for (const end = out + laneCount(); out < end; out += WORDS_IN_LINE, words += LINE) {
    for (let i = 0; i < UNROLLED; i++) {
      v128.store32_lane(
        out + 4 * i,
        i8x16.swizzle(i32x4.shr_u(v128.and(vector(words, i), wanted), shift), lowBytes),
        0,
      );
    }
  }
}

export function lookUp(pc: i32, mask: i32): void {
  const size = (1 + word(pc, LENGTH)) * INSTRUCTION_BYTES - TABLE * 4;
  const indices = word(pc, SOURCE_BITS) >>> ctz(word(pc, SOURCE_BITS));
  extractBits(columnOf(word(pc, SOURCE), false), word(pc, SOURCE_BITS), SPARE_BYTES);
  lookUpBytes(SPARE_BYTES, wholeUnits(laneCount()), pc + TABLE * 4, min(size, indices + 1), CONVERTED);
  inline.always(putAll(columnOf(word(pc, COLUMN), true), mask, word(pc, KEPT_BITS), word(pc, ARGUMENT), CONVERTED));
}

/** Adds 1 to the chosen lanes of a vector of a line, and returns it. */
function countVector(line: i32, index: i32, chosen: u64): v128 {
  const counts = i32x4.sub(vector(line, index), lanesOf<u32>(chosen, index));
  setVector(line, index, counts);
  return counts;
}

export function countUp(words: i32, mask: i32): void {
  for (let first = 0; first < laneCount(); first += WORDS_IN_LINE) {
    for (let i = 0; i < UNROLLED; i++) countVector(words + first * 4, i, bitsOfLine<u32>(mask, first));
  }
}

/**
 * Uses up a draw in the lanes of a mask. If it `compares`, it stores no draws, but a mask of those that are below `bound`.
 * That pays in the epidemic and regions benchmarks.
 */
export function draw(mask: i32, to: i32, compares: bool, bound: i32): void {
  let counts = columnOf(DRAWS_COLUMN, true);
  let ids = laneIds();
  const limit = pinned<i32>(bound);
  const seed = pinned<i32>(header(SEED));
  const idStep = pinned<i32>(ID_STEP);
  const drawStep = pinned<i32>(DRAW_STEP);
  const mixFirst = pinned<i32>(MIX_FIRST);
  const mixSecond = pinned<i32>(MIX_SECOND);
  for (let first = 0, end = laneCount(); first < end; first += WORDS_IN_LINE, counts += LINE, ids += LINE) {
    const chosen = bitsOfLine<u32>(mask, first);
    let below = 0;
    for (let i = 0; i < UNROLLED; i++) {
      const salts = i32x4.add(i32x4.mul(vector(ids, i), idStep), seed);
      let bits = v128.xor(salts, i32x4.mul(inline.always(countVector(counts, i, chosen)), drawStep));
      bits = i32x4.mul(v128.xor(bits, i32x4.shr_u(bits, 16)), mixFirst);
      bits = i32x4.mul(v128.xor(bits, i32x4.shr_u(bits, 15)), mixSecond);
      if (compares) below |= i32x4.bitmask(i32x4.lt_s(bits, limit)) << (4 * i);
      else setVector(to + first * 4, i, bits);
    }
    if (compares) store<u16>(to + (first >> 3), below);
  }
}
