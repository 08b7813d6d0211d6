// Numbers the cells in play with one-byte keys, `column * known + state - 1`, and sorts them by what they need.

import { cellAt, header, reject, setWord, word } from './block';
import { countEqual } from './bytes';
import { CELL_HOST, CELL_REJECTED, CELL_SKIPPED, GROUP, KNOWN, ROWS, STATE_BYTES, TARGETS } from './layout';
import {
  DELTAS,
  FLAGS,
  HISTOGRAM,
  KEY_CELLS,
  KEY_INDICES,
  KEYS,
  NEXT,
  NO_KEY,
  pin,
  SLOW_KEYS,
  TARGET_DELTAS,
  UNTAKEN_KEYS,
} from './scratch';

/** Past this many cells to count, one scalar histogram is quicker than a SIMD pass for each. */
const MAX_COUNTING_PASSES = 32;

/** The columns in play, and the states that the keys were made for: 0 if they are yet to be made. */
export let firstColumn = 0;
export let columnCount = 0;
export let known = 0;
export let keyCount = 0;
/** Cells that are plain transitions, that reject or skip their event, and that need a program or TypeScript. */
export let plainCount = 0;
export let untakenCount = 0;
export let slowCount = 0;

export function useColumns(first: i32, count: i32): void {
  firstColumn = first;
  columnCount = count;
  known = 0;
}

export function slowKey(i: i32): i32 {
  return load<u8>(i, SLOW_KEYS);
}

function addSlowKey(key: i32, state: i32, index: i32, cell: i32): void {
  // Insertion keeps equal cells together.
  let at = slowCount++;
  for (; at && word(KEY_CELLS, slowKey(at - 1)) < cell; at--) store<u8>(at, slowKey(at - 1), SLOW_KEYS);
  store<u8>(at, key, SLOW_KEYS);
  if (cell < CELL_HOST) store<u8>(key, state ^ word(header(TARGETS), index), TARGET_DELTAS);
}

function makeKeys(): void {
  known = header(KNOWN);
  keyCount = plainCount = untakenCount = slowCount = 0;
  memory.fill(DELTAS, 0, FLAGS - DELTAS);
  for (let column = firstColumn; column < firstColumn + columnCount; column++) {
    for (let state = 1; state <= known; state++) {
      const key = keyCount++;
      const index = column * header(ROWS) + state;
      const cell = inline.always(cellAt(index));
      setWord(KEY_INDICES, key, index);
      setWord(KEY_CELLS, key, cell);
      store<u8>(key, cell, NEXT);
      if (cell >= CELL_SKIPPED) store<u8>(untakenCount++, key, UNTAKEN_KEYS);
      else if (cell <= 0) addSlowKey(key, state, index, cell);
      else {
        store<u8>(key, state ^ cell, DELTAS);
        plainCount++;
      }
    }
  }
}

/** Returns whether the cells in play fit in a byte. Filling them may find more states, which need keys too. */
export function prepareKeys(): bool {
  while (header(STATE_BYTES) === 1 && header(KNOWN) * columnCount <= NO_KEY) {
    if (known === header(KNOWN)) return true;
    makeKeys();
  }
  return false;
}

/** Keys for one column. A free slot, 0, wraps round to NO_KEY. */
export function keysOfStates(states: i32, count: i32): void {
  const one = pin(i8x16.splat(1));
  for (let lane = 0; lane < count; lane += GROUP) {
    const at = states + lane;
    v128.store(lane, i8x16.sub(v128.load(at), one), KEYS);
    v128.store(lane, i8x16.sub(v128.load(at, 16), one), KEYS + 16);
    v128.store(lane, i8x16.sub(v128.load(at, 32), one), KEYS + 32);
    v128.store(lane, i8x16.sub(v128.load(at, 48), one), KEYS + 48);
  }
}

/** Keys for one code each. A free slot or `noEvent` gets NO_KEY. */
export function keysOfCodes(states: i32, count: i32, codes: i32, firstCode: i32): void {
  const none = pin(i8x16.splat(-1));
  const first = pin(i8x16.splat(<i8>firstCode));
  const limit = pin(i8x16.splat(<i8>columnCount));
  const rows = pin(i16x8.splat(<i16>known));
  for (let lane = 0; lane < count; lane += 16) {
    const column = i8x16.min_u(i8x16.sub(v128.load(codes + lane), first), limit);
    // There is no byte multiplication; the 16-bit one serves, since no product overflows its byte.
    const key = i8x16.add_sat_u(i16x8.mul(column, rows), i8x16.add(v128.load(states + lane), none));
    v128.store(lane, v128.or(key, i8x16.eq(column, limit)), KEYS);
  }
}

function countInHistogram(key: i32, lane: i32): void {
  const counter = (key << 4) + (lane << 2);
  store<i32>(counter, load<i32>(counter, HISTOGRAM) + 1, HISTOGRAM);
}

/**
 * Counts the listed keys among `keys`, and tallies those whose cell does not skip its event. Returns how many it found.
 * The caller knows that they are at most `most`.
 */
export function tallyKeys(keys: i32, count: i32, listed: i32, length: i32, most: i32): i32 {
  const hasHistogram = length > MAX_COUNTING_PASSES;
  if (hasHistogram) memory.fill(HISTOGRAM, 0, keyCount << 4);
  // Four counters for each key, so that a run of one key does not wait on a single counter.
  for (let at = keys; hasHistogram && at < keys + count; at += 4) {
    countInHistogram(load<u8>(at), 0);
    countInHistogram(load<u8>(at, 1), 1);
    countInHistogram(load<u8>(at, 2), 2);
    countInHistogram(load<u8>(at, 3), 3);
  }
  let total = 0;
  for (let i = 0; i < length && total < most; i++) {
    const key = <i32>load<u8>(listed + i);
    const counters = HISTOGRAM + (key << 4);
    const found = hasHistogram
      ? word(counters, 0) + word(counters, 1) + word(counters, 2) + word(counters, 3)
      : countEqual(keys, count, key);
    const cell = word(KEY_CELLS, key);
    if (cell < 0 || cell >= CELL_REJECTED) reject(word(KEY_INDICES, key), found);
    total += found;
  }
  return total;
}
