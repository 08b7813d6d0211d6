// The loops that go over every lane of the frame. An operand is an address and a step: how far it moves for each vector,
// which is VECTOR for an array, and 0 for a value that `repeat` has made the same in all lanes.

import { MASK_UNIT, unitAt } from './bytes';
import { laneCount } from './frame';
import { EQUAL } from './instructions';
import { lanesInVector, lanesOf, unitEnd } from './masks';
import { compare, compute } from './operations';
import { pinned, REPEATED, repeat, VECTOR } from './scratch';

/** Fills so many bytes of `to`. Inlined with a constant `op`, it is a loop of its own for that operation. */
export function computeAll<T>(op: i32, to: i32, bytes: i32, a: i32, aStep: i32, b: i32, bStep: i32): void {
  for (const end = to + bytes; to < end; to += VECTOR, a += aStep, b += bStep) {
    v128.store(to, inline.always(compute<T>(op, v128.load(a), v128.load(b))));
  }
}

/** Narrows four vectors of truth values to one, and stores a bit for each lane. Returns where the mask goes on. */
function storeBits<T>(mask: i32, a: v128, b: v128, c: v128, d: v128): i32 {
  const low = i16x8.narrow_i32x4_s(a, b);
  const high = i16x8.narrow_i32x4_s(c, d);
  // Narrowing a lane of eight bytes gives two equal half-words, which are one word again.
  if (sizeof<T>() === 8) store<u8>(mask, i16x8.bitmask(i16x8.narrow_i32x4_s(low, high)));
  else store<u16>(mask, i8x16.bitmask(i8x16.narrow_i16x8_s(low, high)));
  return mask + lanesInVector<T>() / 2;
}

function compareAt<T>(op: i32, a: i32, b: i32, vector: i32): v128 {
  return inline.always(compare<T>(op, v128.load(a + vector * VECTOR), v128.load(b + vector * VECTOR)));
}

/** For lanes of four or eight bytes. */
export function compareAll<T>(op: i32, mask: i32, a: i32, aStep: i32, b: i32, bStep: i32): void {
  for (const end = mask + ((laneCount() + 7) >> 3); mask < end; a += 4 * aStep, b += 4 * bStep) {
    mask = storeBits<T>(
      mask,
      inline.always(compareAt<T>(op, a, b, 0)),
      inline.always(compareAt<T>(op, a, b, 1)),
      inline.always(compareAt<T>(op, a, b, 2)),
      inline.always(compareAt<T>(op, a, b, 3)),
    );
  }
}

export function maskWord(words: i32, wanted: i32, mask: i32): void {
  inline.always(compareAll<i32>(EQUAL, mask, words, VECTOR, repeat(REPEATED, i32x4.splat(wanted)), 0));
}

function isAbove(words: i32, vector: i32, bits: v128, bound: v128): v128 {
  return i32x4.gt_s(v128.and(v128.load(words + vector * VECTOR), bits), bound);
}

/** Which words, with only the bits in `kept`, are above a bound. */
export function maskAbove(words: i32, kept: i32, above: i32, mask: i32): void {
  const bits = pinned<i32>(kept);
  const bound = pinned<i32>(above);
  for (const end = words + laneCount() * 4; words < end; words += 4 * VECTOR) {
    mask = storeBits<i32>(
      mask,
      isAbove(words, 0, bits, bound),
      isAbove(words, 1, bits, bound),
      isAbove(words, 2, bits, bound),
      isAbove(words, 3, bits, bound),
    );
  }
}

/** Copies the lanes of a mask. If T is a float, it leaves out those that are NaN. */
export function blendAs<T>(to: i32, mask: i32, from: i32, step: i32): void {
  for (let first = 0; first < laneCount(); first += MASK_UNIT) {
    let bits = unitAt(mask, first);
    if (!bits) continue;
    let source = from + (first / lanesInVector<T>()) * step;
    const end = to + unitEnd(first) * <i32>sizeof<T>();
    for (let at = to + first * <i32>sizeof<T>(); at < end; at += VECTOR, source += step) {
      const values = v128.load(source);
      let chosen = lanesOf<T>(bits);
      if (isFloat<T>()) chosen = v128.and(chosen, v128.eq<T>(values, values));
      v128.store(at, v128.bitselect(values, v128.load(at), chosen));
      bits >>= lanesInVector<T>();
    }
  }
}

export function blend(bytes: i32, to: i32, mask: i32, from: i32, step: i32): void {
  if (bytes === 1) blendAs<u8>(to, mask, from, step);
  else if (bytes === 2) blendAs<u16>(to, mask, from, step);
  else if (bytes === 4) blendAs<u32>(to, mask, from, step);
  else blendAs<u64>(to, mask, from, step);
}

/** `to = mask ? yes : no`. */
export function choose(bytes: i32, to: i32, mask: i32, yes: i32, yesStep: i32, no: i32, noStep: i32): void {
  for (let at = to, end = to + laneCount() * bytes; at < end; at += VECTOR, no += noStep) v128.store(at, v128.load(no));
  blend(bytes, to, mask, yes, yesStep);
}
