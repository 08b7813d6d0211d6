// Passes that change nothing: finding entities, and checking input. Twin: ts/kernel/fallback/scans.ts.

import { get, header, loadUnsigned, open, vector, word } from './block';
import { countBits, countEqual, listBits, maskEqual, wholeUnits } from './bytes';
import { ALL_WANTED, KNOWN, MAX_CHUNK, STATE_BYTES, STATES, WANTED } from './layout';
import { lanesInLine, lanesInVector } from './masks';
import { maskFlagged, ordinalsOfStates } from './ordinals';
import { LINE, MASKS, pinned, UNROLLED, VECTOR } from './scratch';

export function selectIds(fleet: i32, only: i32, from: i32, to: i32, out: i32): i32 {
  open(fleet);
  let found = 0;
  for (let id = from; id < to; id += MAX_CHUNK) {
    // Slots from `to` to the end of its group are free, so whole groups can be read.
    const count = wholeUnits(min(to - id, MAX_CHUNK));
    const states = header(STATES) + id;
    // One state needs a comparison, not a lookup. Pays in the `count` and `select` benchmarks.
    if (only !== ALL_WANTED && !out) {
      found += countEqual(states, count, only);
      continue;
    }
    if (only === ALL_WANTED) {
      ordinalsOfStates(states, count);
      maskFlagged(header(WANTED), header(KNOWN), count, MASKS);
    } else maskEqual(states, count, only, MASKS);
    found += out ? listBits(MASKS, count, id, out + found * 4) : countBits(MASKS, count);
  }
  return found;
}

/** T is unsigned, so a value below `low` wraps round to a large offset from it. */
function areWithin<T>(array: i32, count: i32, low: i32, high: i32, also: i32): bool {
  const whole = count & -lanesInLine<T>();
  const lows = pinned<T>(<T>low);
  const alsos = pinned<T>(<T>also);
  let widest = i32x4.splat(0);
  for (let at = array, end = array + whole * <i32>sizeof<T>(); at < end; at += LINE) {
    for (let i = 0; i < UNROLLED; i++) {
      const values = vector(at, i);
      widest = v128.max<T>(widest, v128.andnot(v128.sub<T>(values, lows), v128.eq<T>(values, alsos)));
    }
  }
  v128.store(MASKS, widest);
  for (let lane = 0; lane < lanesInVector<T>(); lane++) if (<u32>get<T>(MASKS, lane) > <u32>(high - low)) return false;
  for (let i = whole; i < count; i++) {
    const value = <i32>get<T>(array, i);
    if (<u32>(value - low) > <u32>(high - low) && value !== also) return false;
  }
  return true;
}

export function allWithin(_fleet: i32, array: i32, bytes: i32, count: i32, low: i32, high: i32, also: i32): bool {
  if (bytes === 1) return areWithin<u8>(array, count, low, high, also);
  return bytes === 2 ? areWithin<u16>(array, count, low, high, also) : areWithin<u32>(array, count, low, high, also);
}

function hasNaN<T>(array: i32, bytes: i32): bool {
  const whole = array + (bytes & -VECTOR);
  let found = i32x4.splat(0);
  for (let at = array; at < whole; at += VECTOR) found = v128.or(found, v128.ne<T>(v128.load(at), v128.load(at)));
  for (let at = whole; at < array + bytes; at += <i32>sizeof<T>()) if (!(load<T>(at) >= -Infinity)) return true;
  return v128.any_true(found);
}

export function allNumbers(array: i32, words: i32, bytes: i32): bool {
  return !(bytes === 4 ? hasNaN<f32>(array, words * 4) : hasNaN<f64>(array, words * 4));
}

export function allLive(fleet: i32, ids: i32, count: i32): bool {
  open(fleet);
  const states = header(STATES);
  const bytes = header(STATE_BYTES);
  for (let i = 0; i < count; i++) if (!inline.always(loadUnsigned(states, bytes, word(ids, i)))) return false;
  return true;
}
