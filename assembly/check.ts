// Range checks on the input of a batch.

import { loadUnsigned } from './block';
import { GROUP } from './layout';
import { MASKS, pin } from './scratch';

/** The larger of `widest` and `values - low`, lane by lane. If `lenient`, `also` counts as `low`. */
function widen(bytes: i32, lenient: bool, widest: v128, values: v128, low: v128, also: v128): v128 {
  let offsets = bytes === 1 ? i8x16.sub(values, low) : bytes === 2 ? i16x8.sub(values, low) : i32x4.sub(values, low);
  if (lenient) {
    offsets = v128.andnot(
      offsets,
      bytes === 1 ? i8x16.eq(values, also) : bytes === 2 ? i16x8.eq(values, also) : i32x4.eq(values, also),
    );
  }
  return bytes === 1
    ? i8x16.max_u(widest, offsets)
    : bytes === 2
      ? i16x8.max_u(widest, offsets)
      : i32x4.max_u(widest, offsets);
}

function widestOf(bytes: i32, array: i32, end: i32, low: v128): v128 {
  let even = i32x4.splat(0);
  let odd = even;
  for (let at = array; at < end; at += GROUP) {
    even = inline.always(widen(bytes, false, even, v128.load(at), low, low));
    odd = inline.always(widen(bytes, false, odd, v128.load(at, 16), low, low));
    even = inline.always(widen(bytes, false, even, v128.load(at, 32), low, low));
    odd = inline.always(widen(bytes, false, odd, v128.load(at, 48), low, low));
  }
  return inline.always(widen(bytes, false, even, odd, i32x4.splat(0), low));
}

export function isWithin(array: i32, bytes: i32, count: i32, low: i32, high: i32, also: i32): bool {
  const whole = count & -GROUP;
  const end = array + whole * bytes;
  // Multiplying by this repeats a value in each of its lanes of a word.
  const repeat = bytes === 1 ? 0x01010101 : bytes === 2 ? 0x00010001 : 1;
  const lows = pin(i32x4.splat(low * repeat));
  const alsos = pin(i32x4.splat(also * repeat));
  let widest = i32x4.splat(0);
  if (also !== low) {
    for (let at = array; at < end; at += 16) {
      widest = inline.always(widen(bytes, true, widest, v128.load(at), lows, alsos));
    }
  } else if (bytes === 1) widest = inline.always(widestOf(1, array, end, lows));
  else if (bytes === 2) widest = inline.always(widestOf(2, array, end, lows));
  else widest = inline.always(widestOf(4, array, end, lows));
  v128.store(MASKS, widest);
  const span = <u32>(high - low);
  for (let lane = 0; lane * bytes < 16; lane++) if (<u32>loadUnsigned(MASKS, bytes, lane) > span) return false;
  for (let i = whole; i < count; i++) {
    const value = loadUnsigned(array, bytes, i);
    if (<u32>(value - low) > span && value !== also) return false;
  }
  return true;
}

function areNaN(bytes: i32, values: v128): v128 {
  return bytes === 4 ? f32x4.ne(values, values) : f64x2.ne(values, values);
}

/** Whether there is a NaN in whole groups of bytes. */
function hasNaN(bytes: i32, array: i32, end: i32): bool {
  let found = i32x4.splat(0);
  for (let at = array; at < end; at += GROUP) {
    const low = v128.or(inline.always(areNaN(bytes, v128.load(at))), inline.always(areNaN(bytes, v128.load(at, 16))));
    const high = v128.or(
      inline.always(areNaN(bytes, v128.load(at, 32))),
      inline.always(areNaN(bytes, v128.load(at, 48))),
    );
    found = v128.or(found, v128.or(low, high));
  }
  return v128.any_true(found);
}

export function allNumbers(array: i32, words: i32, bytes: i32): bool {
  const end = array + (words << 2);
  const whole = array + ((words << 2) & -GROUP);
  for (let at = whole; at < end; at += bytes) {
    const value = bytes === 4 ? <f64>load<f32>(at) : load<f64>(at);
    if (!(value >= -Infinity)) return false;
  }
  return !(bytes === 4 ? inline.always(hasNaN(4, array, whole)) : inline.always(hasNaN(8, array, whole)));
}
