// The kernel. It has no allocator and calls nothing outside. ts/kernel/kernel.ts documents each function;
// ts/kernel/fallback.ts is the twin.

import { header, headerDouble, loadUnsigned, open, stateOf, word } from './block';
import { listBits } from './bytes';
import { isPlain, keysOfCodes, keysOfStates, maskKeys, prepareKeys, stepKeys, swizzleStates } from './keyed';
import {
  CHUNK,
  CODE_BYTES,
  EARLIEST,
  EVENTS,
  GROUP,
  GROUP_SHIFT,
  KNOWN,
  LOG_LENGTH,
  MAX_CHUNK,
  NOW,
  STATE_BYTES,
  WANTED,
} from './layout';
import { countBits } from './masked';
import { stepCodes, stepColumn, stepList } from './scalar';
import { MASKS, NO_KEY } from './scratch';
import { fireGroup } from './timers';

function wholeGroups(count: i32): i32 {
  return count & -GROUP;
}

export function broadcast(fleet: i32, column: i32, from: i32, to: i32): i32 {
  open(fleet);
  const keyed = header(STATE_BYTES) === 1 && to - from >= GROUP;
  let position = from;
  if (keyed) {
    prepareKeys(column, 1);
    if (isPlain()) {
      swizzleStates(from, wholeGroups(to - from));
      position += wholeGroups(to - from);
    }
  }
  while (position < to && !header(LOG_LENGTH)) {
    const count = min(to - position, header(CHUNK));
    const whole = keyed ? wholeGroups(count) : 0;
    if (whole) {
      keysOfStates(position, whole);
      stepKeys(position, whole);
    }
    stepColumn(column, position, whole, count);
    position += count;
  }
  return position;
}

export function sendEach(fleet: i32, codes: i32, firstCode: i32, from: i32, count: i32): void {
  open(fleet);
  const events = header(EVENTS);
  const keyed = (header(STATE_BYTES) | header(CODE_BYTES)) === 1 && header(KNOWN) * events <= NO_KEY;
  const whole = keyed ? wholeGroups(count) : 0;
  if (whole) {
    prepareKeys(0, events);
    keysOfCodes(from, whole, codes, firstCode, events);
    stepKeys(from, whole);
  }
  stepCodes(codes, firstCode, from, whole, count);
}

export function sendBatch(fleet: i32, ids: i32, codes: i32, firstCode: i32, count: i32): void {
  open(fleet);
  stepList(ids, codes, firstCode, count);
}

export function advance(fleet: i32, from: i32, to: i32): i32 {
  open(fleet);
  const now = headerDouble(NOW);
  const earliest = header(EARLIEST);
  let first = from;
  for (; first < to; first += GROUP) {
    if (load<f64>(earliest + ((first >> GROUP_SHIFT) << 3)) > now) continue;
    if (header(LOG_LENGTH) + GROUP > header(CHUNK)) break;
    fireGroup(first, now);
  }
  return first;
}

export function selectIds(fleet: i32, from: i32, to: i32, out: i32): i32 {
  open(fleet);
  let found = 0;
  for (let position = from; position < to; position += MAX_CHUNK) {
    // Slots from `to` to the end of its group are free, so whole groups can be read.
    const count = wholeGroups(min(to - position, MAX_CHUNK) + GROUP - 1);
    keysOfStates(position, count);
    maskKeys(header(WANTED), header(KNOWN), count, MASKS);
    found += out ? listBits(MASKS, count, position, out) : countBits(MASKS, count);
  }
  return found;
}

/** The largest of `value - low` over one vector, where `also` counts as `low`. */
function widestLanes(bytes: i32, widest: v128, values: v128, low: v128, also: v128): v128 {
  if (bytes === 1) return i8x16.max_u(widest, v128.andnot(i8x16.sub(values, low), i8x16.eq(values, also)));
  if (bytes === 2) return i16x8.max_u(widest, v128.andnot(i16x8.sub(values, low), i16x8.eq(values, also)));
  return i32x4.max_u(widest, v128.andnot(i32x4.sub(values, low), i32x4.eq(values, also)));
}

function widestOf(bytes: i32, array: i32, end: i32, low: v128, also: v128): v128 {
  let widest = i32x4.splat(0);
  for (let at = array; at < end; at += GROUP) {
    widest = inline.always(widestLanes(bytes, widest, v128.load(at), low, also));
    widest = inline.always(widestLanes(bytes, widest, v128.load(at, 16), low, also));
    widest = inline.always(widestLanes(bytes, widest, v128.load(at, 32), low, also));
    widest = inline.always(widestLanes(bytes, widest, v128.load(at, 48), low, also));
  }
  return widest;
}

export function allWithin(_fleet: i32, array: i32, bytes: i32, count: i32, low: i32, high: i32, also: i32): bool {
  const whole = wholeGroups(count);
  const end = array + whole * bytes;
  // Multiplying by this repeats a value in each of its lanes of a word.
  const repeat = bytes === 1 ? 0x01010101 : bytes === 2 ? 0x00010001 : 1;
  const lows = i32x4.splat(low * repeat);
  const alsos = i32x4.splat(also * repeat);
  if (bytes === 1) v128.store(MASKS, inline.always(widestOf(1, array, end, lows, alsos)));
  else if (bytes === 2) v128.store(MASKS, inline.always(widestOf(2, array, end, lows, alsos)));
  else v128.store(MASKS, inline.always(widestOf(4, array, end, lows, alsos)));
  const span = <u32>(high - low);
  for (let lane = 0; lane * bytes < 16; lane++) if (<u32>loadUnsigned(MASKS, bytes, lane) > span) return false;
  for (let i = whole; i < count; i++) {
    const value = loadUnsigned(array, bytes, i);
    if (<u32>(value - low) > span && value !== also) return false;
  }
  return true;
}

export function allLive(fleet: i32, ids: i32, count: i32): bool {
  open(fleet);
  for (let i = 0; i < count; i++) if (!inline.always(stateOf(word(ids, i)))) return false;
  return true;
}
