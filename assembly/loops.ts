// The loops that apply an operation to every lane. Each turn takes 64 bytes of each operand, and then moves on by that
// operand's stride: 64 for an array, or 0 for a value that is the same in all lanes.

import { laneCount } from './frame';
import { AT_MOST, EQUAL, LESS } from './instructions';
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

/** The same for 64-bit lanes. Narrowing one gives two equal half-words, which are one word again. */
export function bitsOfDoubles(first: v128, second: v128, third: v128, fourth: v128): i32 {
  return i16x8.bitmask(i16x8.narrow_i32x4_s(i16x8.narrow_i32x4_s(first, second), i16x8.narrow_i32x4_s(third, fourth)));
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
    else store<u8>(mask, inline.always(bitsOfDoubles(first, second, third, fourth)));
  }
}

function compareToBound(op: i32, isBelow: bool, values: v128, bound: v128): v128 {
  return inline.always(compare(op, true, isBelow ? values : bound, isBelow ? bound : values));
}

/** For singles and one bound, which stays in a register. Pays in the decisions benchmark. */
function compareSingles(op: i32, isBelow: bool, mask: i32): void {
  const bound = v128.load(isBelow ? b : a);
  for (let at = isBelow ? a : b, end = at + (laneCount << 2); at < end; at += 64, mask += 2) {
    const first = inline.always(compareToBound(op, isBelow, v128.load(at), bound));
    const second = inline.always(compareToBound(op, isBelow, v128.load(at, 16), bound));
    const third = inline.always(compareToBound(op, isBelow, v128.load(at, 32), bound));
    const fourth = inline.always(compareToBound(op, isBelow, v128.load(at, 48), bound));
    store<u16>(mask, inline.always(bitsOf(first, second, third, fourth)));
  }
}

function compareEither(op: i32, single: bool, mask: i32): void {
  if (single && op !== EQUAL && strideA > strideB) inline.always(compareSingles(op, true, mask));
  else if (single && op !== EQUAL && strideA < strideB) inline.always(compareSingles(op, false, mask));
  else if (single) inline.always(compareFours(op, true, mask));
  else inline.always(compareFours(op, false, mask));
}

export function compareAll(op: i32, single: bool, mask: i32): void {
  if (op === LESS) inline.always(compareEither(LESS, single, mask));
  else if (op === AT_MOST) inline.always(compareEither(AT_MOST, single, mask));
  else inline.always(compareEither(EQUAL, single, mask));
}

/** Which words, with only the bits in `kept`, are above a bound. */
export function maskAbove(words: i32, kept: i32, above: i32, mask: i32): void {
  const bits = pin(i32x4.splat(kept));
  const bound = pin(i32x4.splat(above));
  for (const end = words + (laneCount << 2); words < end; words += 64, mask += 2) {
    const first = i32x4.gt_s(v128.and(v128.load(words), bits), bound);
    const second = i32x4.gt_s(v128.and(v128.load(words, 16), bits), bound);
    const third = i32x4.gt_s(v128.and(v128.load(words, 32), bits), bound);
    const fourth = i32x4.gt_s(v128.and(v128.load(words, 48), bits), bound);
    store<u16>(mask, inline.always(bitsOf(first, second, third, fourth)));
  }
}
