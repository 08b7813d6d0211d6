// The loops that apply an operation to every lane. Each turn takes 64 bytes of each operand, and then moves on by that
// operand's stride: 64 for an array, or 0 for a value that is the same in all lanes.

import { header } from './block';
import { laneCount } from './frame';
import { AT_MOST, DRAW_STEP, EQUAL, ID_STEP, LESS, MIX_FIRST, MIX_SECOND } from './instructions';
import { SEED } from './layout';
import { firstLanes, spread } from './masks';
import { compare, compute } from './operations';
import { pin } from './scratch';

export let a = 0;
export let b = 0;
export let c = 0;
export let strideA = 0;
export let strideB = 0;
export let strideC = 0;

export function setOperands(
  first: i32,
  firstStride: i32,
  second: i32,
  secondStride: i32,
  third: i32,
  thirdStride: i32,
): void {
  a = first;
  b = second;
  c = third;
  strideA = firstStride;
  strideB = secondStride;
  strideC = thirdStride;
}

/** For the operations that are no links of a chain, and for values that are the same in all lanes. */
export function computeAll(op: i32, single: bool, to: i32, end: i32): void {
  const stepX = strideA >> 2;
  const stepY = strideB >> 2;
  for (let x = a, y = b; to < end; to += 16, x += stepX, y += stepY) {
    v128.store(to, inline.always(compute(op, single, v128.load(x), v128.load(y), v128.load(c))));
  }
}

/** A bit for each 32-bit lane of four vectors. */
export function bitsOf(first: v128, second: v128, third: v128, fourth: v128): i32 {
  return i8x16.bitmask(i8x16.narrow_i16x8_s(i16x8.narrow_i32x4_s(first, second), i16x8.narrow_i32x4_s(third, fourth)));
}

function compareFours(op: i32, single: bool, mask: i32): void {
  const stepX = strideA;
  const stepY = strideB;
  const end = mask + ((laneCount + 7) >> 3);
  for (let x = a, y = b; mask < end; mask += single ? 2 : 1, x += stepX, y += stepY) {
    const first = inline.always(compare(op, single, v128.load(x), v128.load(y)));
    const second = inline.always(compare(op, single, v128.load(x, 16), v128.load(y, 16)));
    const third = inline.always(compare(op, single, v128.load(x, 32), v128.load(y, 32)));
    const fourth = inline.always(compare(op, single, v128.load(x, 48), v128.load(y, 48)));
    if (single) store<u16>(mask, inline.always(bitsOf(first, second, third, fourth)));
    else {
      // Narrowing a double's answer gives two equal half-words, which are one word again.
      const eight = i16x8.narrow_i32x4_s(i16x8.narrow_i32x4_s(first, second), i16x8.narrow_i32x4_s(third, fourth));
      store<u8>(mask, i16x8.bitmask(eight));
    }
  }
}

function compareEither(op: i32, single: bool, mask: i32): void {
  if (single) inline.always(compareFours(op, true, mask));
  else inline.always(compareFours(op, false, mask));
}

export function compareAll(op: i32, single: bool, mask: i32): void {
  if (op === LESS) inline.always(compareEither(LESS, single, mask));
  else if (op === AT_MOST) inline.always(compareEither(AT_MOST, single, mask));
  else inline.always(compareEither(EQUAL, single, mask));
}

/** Which words, with only the bits in `kept`, are above `bound`. */
export function maskAbove(words: i32, kept: i32, bound: i32, mask: i32): void {
  const bits = pin(i32x4.splat(kept));
  const limit = pin(i32x4.splat(bound));
  for (const end = words + (laneCount << 2); words < end; words += 64, mask += 2) {
    const first = i32x4.gt_s(v128.and(v128.load(words), bits), limit);
    const second = i32x4.gt_s(v128.and(v128.load(words, 16), bits), limit);
    const third = i32x4.gt_s(v128.and(v128.load(words, 32), bits), limit);
    const fourth = i32x4.gt_s(v128.and(v128.load(words, 48), bits), limit);
    store<u16>(mask, inline.always(bitsOf(first, second, third, fourth)));
  }
}

/** What a masked loop does to a word. */
export const PUT = 0;
export const COUNT = 1;
export const COUNT_AND_HASH = 2;

function changeVector(
  change: i32,
  at: i32,
  chosen: v128,
  from: i32,
  to: i32,
  p: v128,
  q: v128,
  r: v128,
  s: v128,
  t: v128,
): void {
  const old = v128.load(at);
  if (change === PUT) v128.store(at, v128.xor(old, v128.and(v128.xor(v128.and(old, p), q), chosen)));
  else {
    const counts = i32x4.sub(old, chosen);
    v128.store(at, counts);
    if (change === COUNT) return;
    const bits = v128.xor(i32x4.add(i32x4.mul(v128.load(from), p), q), i32x4.mul(counts, r));
    const mixed = i32x4.mul(v128.xor(bits, i32x4.shr_u(bits, 16)), s);
    v128.store(to, i32x4.mul(v128.xor(mixed, i32x4.shr_u(mixed, 15)), t));
  }
}

function changeWords(change: i32, words: i32, mask: i32, from: i32, to: i32, p: v128, q: v128): void {
  const r = pin(i32x4.splat(DRAW_STEP));
  const s = pin(i32x4.splat(MIX_FIRST));
  const t = pin(i32x4.splat(MIX_SECOND));
  const first = firstLanes(2);
  const second = pin(i16x8.shl(first, 4));
  const third = pin(i16x8.shl(first, 8));
  const fourth = pin(i16x8.shl(first, 12));
  for (const end = words + (laneCount << 2); words < end; words += 64, mask += 2, from += 64, to += 64) {
    const bits = v128.load16_splat(mask);
    inline.always(changeVector(change, words, spread(bits, first), from, to, p, q, r, s, t));
    inline.always(changeVector(change, words + 16, spread(bits, second), from + 16, to + 16, p, q, r, s, t));
    inline.always(changeVector(change, words + 32, spread(bits, third), from + 32, to + 32, p, q, r, s, t));
    inline.always(changeVector(change, words + 48, spread(bits, fourth), from + 48, to + 48, p, q, r, s, t));
  }
}

export function putBits(words: i32, mask: i32, kept: i32, added: i32): void {
  inline.always(changeWords(PUT, words, mask, 0, 0, pin(i32x4.splat(~kept | added)), pin(i32x4.splat(added))));
}

/** Adds 1 in the lanes of a mask. */
export function countUp(words: i32, mask: i32): void {
  inline.always(changeWords(COUNT, words, mask, 0, 0, i32x4.splat(0), i32x4.splat(0)));
}

/** Uses up a draw in the lanes of a mask. */
export function draw(counts: i32, mask: i32, ids: i32, to: i32): void {
  const step = pin(i32x4.splat(ID_STEP));
  inline.always(changeWords(COUNT_AND_HASH, counts, mask, ids, to, step, pin(i32x4.splat(header(SEED)))));
}
