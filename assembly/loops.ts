// The loops that go over every lane of the frame, a line at a time. An operand is an address and a step: how far it moves
// for each line, which is LINE for an array, and 0 for a value that `repeat` has made the same in all lanes.

import { setVector, vector } from './block';
import { laneCount } from './frame';
import { EQUAL } from './instructions';
import { bitsOfLine, lanesInLine, lanesOf } from './masks';
import { compare } from './operations';
import { LINE, pinned, REPEATED, repeat, UNROLLED } from './scratch';

/** Compares half a line, and narrows its two vectors of truth values to one. */
function compareHalf<T>(op: i32, a: i32, b: i32): v128 {
  const low = inline.always(compare<T>(op, vector(a, 0), vector(b, 0)));
  const high = inline.always(compare<T>(op, vector(a, 1), vector(b, 1)));
  return i16x8.narrow_i32x4_s(low, high);
}

/** Stores a bit for each lane. For lanes of four or eight bytes. */
export function compareAll<T>(op: i32, mask: i32, a: i32, aStep: i32, b: i32, bStep: i32): void {
  for (const end = mask + ((laneCount() + 7) >> 3); mask < end; mask += lanesInLine<T>() / 8, a += aStep, b += bStep) {
    const low = inline.always(compareHalf<T>(op, a, b));
    const high = inline.always(compareHalf<T>(op, a + LINE / 2, b + LINE / 2));
    // Narrowing a lane of eight bytes has given two equal half-words, which are one word again.
    if (sizeof<T>() === 8) store<u8>(mask, i16x8.bitmask(i16x8.narrow_i32x4_s(low, high)));
    else store<u16>(mask, i8x16.bitmask(i8x16.narrow_i16x8_s(low, high)));
  }
}

export function maskWord(words: i32, wanted: i32, mask: i32): void {
  inline.always(compareAll<i32>(EQUAL, mask, words, LINE, repeat(REPEATED, i32x4.splat(wanted)), 0));
}

/** Which words, with only the bits in `kept`, are above a bound. */
export function maskAbove(words: i32, kept: i32, above: i32, mask: i32): void {
  const bits = pinned<i32>(kept);
  const bound = pinned<i32>(above);
  for (const end = words + laneCount() * 4; words < end; words += LINE, mask += 2) {
    let found = 0;
    for (let i = 0; i < UNROLLED; i++) {
      found |= i32x4.bitmask(i32x4.gt_s(v128.and(vector(words, i), bits), bound)) << (4 * i);
    }
    store<u16>(mask, found);
  }
}

/** Stores a vector of a line in the lanes whose bits are set. If T is a float, it leaves out those that are NaN. */
export function storeLanes<T>(to: i32, index: i32, bits: u64, values: v128): void {
  let chosen = inline.always(lanesOf<T>(bits, index));
  if (isFloat<T>()) chosen = v128.and(chosen, v128.eq<T>(values, values));
  setVector(to, index, v128.bitselect(values, vector(to, index), chosen));
}

/** Copies the lanes of a mask, as `storeLanes` does. */
function blendAs<T>(to: i32, mask: i32, from: i32, step: i32): void {
  for (let first = 0, end = laneCount(); first < end; first += lanesInLine<T>(), to += LINE, from += step) {
    const bits = bitsOfLine<T>(mask, first);
    for (let i = 0; i < UNROLLED; i++) inline.always(storeLanes<T>(to, i, bits, vector(from, i)));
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
  for (let at = to, end = to + laneCount() * bytes; at < end; at += LINE, no += noStep) {
    for (let i = 0; i < UNROLLED; i++) setVector(at, i, vector(no, i));
  }
  blend(bytes, to, mask, yes, yesStep);
}
