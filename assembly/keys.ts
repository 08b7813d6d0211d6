// Numbers the cells in play with one-byte keys, `column * KNOWN + state - 1`, and sorts them by what they need.

import { header, reject, word } from './block';
import { countEqual } from './bytes';
import { CELL_HOST, CELL_REJECTED, CELL_SKIPPED, CELLS, COLUMNS, GROUP, KNOWN, STATES } from './layout';
import { DELTAS, HISTOGRAM, HOST_FLAGS, KEY_CELLS, KEYS, NEXT, PROGRAM_KEYS, pin, UNTAKEN_KEYS } from './scratch';

/** Past this many cells to count, one scalar histogram is quicker than a SIMD pass for each. */
const MAX_COUNTING_PASSES = 32;

export let keyCount = 0;
/** Cells that are plain transitions, that reject or skip their event, that are programs, and that need TypeScript. */
export let plainCount = 0;
export let untakenCount = 0;
export let programCount = 0;
export let hostCount = 0;

export function prepareKeys(firstColumn: i32, columns: i32): void {
  keyCount = plainCount = untakenCount = programCount = hostCount = 0;
  memory.fill(DELTAS, 0, UNTAKEN_KEYS - DELTAS);
  for (let column = firstColumn; column < firstColumn + columns; column++) {
    for (let state = 1; state <= header(KNOWN); state++) {
      const key = keyCount++;
      const index = state * header(COLUMNS) + column;
      const cell = word(header(CELLS), index);
      store<i32>(KEY_CELLS + (key << 2), index);
      store<u8>(NEXT + key, cell);
      if (cell >= CELL_SKIPPED) store<u8>(UNTAKEN_KEYS + untakenCount++, key);
      else if (cell > 0) {
        store<u8>(DELTAS + key, state ^ cell);
        plainCount++;
      } else if (cell < CELL_HOST) store<u8>(PROGRAM_KEYS + programCount++, key);
      else {
        store<u8>(HOST_FLAGS + key, 0xff);
        hostCount++;
      }
    }
  }
}

export function cellOfKey(key: i32): i32 {
  return word(header(CELLS), word(KEY_CELLS, key));
}

/** Keys for one column. A free slot, 0, wraps round to NO_KEY. */
export function keysOfStates(from: i32, count: i32): void {
  const states = header(STATES) + from;
  const one = pin(i8x16.splat(1));
  for (let position = 0; position < count; position += GROUP) {
    const at = states + position;
    v128.store(position, i8x16.sub(v128.load(at), one), KEYS);
    v128.store(position, i8x16.sub(v128.load(at, 16), one), KEYS + 16);
    v128.store(position, i8x16.sub(v128.load(at, 32), one), KEYS + 32);
    v128.store(position, i8x16.sub(v128.load(at, 48), one), KEYS + 48);
  }
}

/** Keys for one code each. A free slot or `noEvent` gets NO_KEY. */
export function keysOfCodes(from: i32, count: i32, codes: i32, firstCode: i32, events: i32): void {
  const states = header(STATES) + from;
  const none = pin(i8x16.splat(-1));
  const first = pin(i8x16.splat(<i8>firstCode));
  const limit = pin(i8x16.splat(<i8>events));
  const known = pin(i16x8.splat(<i16>header(KNOWN)));
  for (let position = 0; position < count; position += 16) {
    const column = i8x16.min_u(i8x16.sub(v128.load(codes + position), first), limit);
    // There is no byte multiplication; the 16-bit one serves, since no product overflows its byte.
    const key = i8x16.add_sat_u(i16x8.mul(column, known), i8x16.add(v128.load(states + position), none));
    v128.store(position, v128.or(key, i8x16.eq(column, limit)), KEYS);
  }
}

function countInHistogram(key: i32, lane: i32): void {
  const counter = (key << 4) + (lane << 2);
  store<i32>(counter, load<i32>(counter, HISTOGRAM) + 1, HISTOGRAM);
}

let hasHistogram = false;

/** Gets ready for `countKey`, for that many cells. */
export function prepareCounts(count: i32, cells: i32): bool {
  hasHistogram = cells > MAX_COUNTING_PASSES;
  if (hasHistogram) memory.fill(HISTOGRAM, 0, keyCount << 4);
  // Four counters for each key, so that a run of one key does not wait on a single counter.
  for (let position = 0; hasHistogram && position < count; position += 4) {
    countInHistogram(load<u8>(position, KEYS), 0);
    countInHistogram(load<u8>(position, KEYS + 1), 1);
    countInHistogram(load<u8>(position, KEYS + 2), 2);
    countInHistogram(load<u8>(position, KEYS + 3), 3);
  }
  return hasHistogram;
}

export function countKey(key: i32, count: i32): i32 {
  if (!hasHistogram) return countEqual(KEYS, count, key);
  const counters = HISTOGRAM + (key << 4);
  return word(counters, 0) + word(counters, 1) + word(counters, 2) + word(counters, 3);
}

/** Tallies the rejections among the keys. Returns how many keys reject or skip their event. */
export function tallyUntakenKeys(count: i32): i32 {
  let untaken = 0;
  for (let i = 0; i < untakenCount; i++) {
    const key = <i32>load<u8>(UNTAKEN_KEYS + i);
    const entities = countKey(key, count);
    if (cellOfKey(key) >= CELL_REJECTED) reject(word(KEY_CELLS, key), entities);
    untaken += entities;
  }
  return untaken;
}
