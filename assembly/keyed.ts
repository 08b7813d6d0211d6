// The SIMD path for contiguous batches. The cells in play are numbered with one-byte keys; swizzles then step every
// entity whose cell is a plain transition, and a pass over the keys finds those that need more.

import { header, increase, programOf, reject, word } from './block';
import { countEqual, listBits, lookUp, maskEqual } from './bytes';
import {
  CELL_HOST,
  CELL_REJECTED,
  CELL_SKIPPED,
  CELLS,
  COLUMNS,
  GROUP,
  HOLES,
  KNOWN,
  LOG,
  LOG_LENGTH,
  RESUMES,
  STATES,
  TAKEN_COUNT,
} from './layout';
import { countBits, runMasked } from './masked';
import {
  DELTAS,
  HISTOGRAM,
  HOST_FLAGS,
  KEY_CELLS,
  KEYS,
  LOG_MASK,
  MASKS,
  NO_KEY,
  PROGRAM_KEYS,
  RESUME_AT,
  UNTAKEN_KEYS,
} from './scratch';

/** Past this many cells to count, one scalar histogram is quicker than a SIMD pass for each. */
const MAX_COUNTING_PASSES = 24;

let keyCount = 0;
/** Cells that reject or skip their event. */
let untakenCount = 0;
let programCount = 0;
let hostCount = 0;

/** Numbers the cells of `width` columns from `firstColumn` on: the key is `(state - 1) * width + column`. */
export function prepareKeys(firstColumn: i32, width: i32): void {
  keyCount = 0;
  untakenCount = 0;
  programCount = 0;
  hostCount = 0;
  memory.fill(DELTAS, 0, 512);
  for (let state = 1; state <= header(KNOWN); state++) {
    for (let column = firstColumn; column < firstColumn + width; column++) {
      const key = keyCount++;
      const index = state * header(COLUMNS) + column;
      const cell = word(header(CELLS), index);
      store<i32>(KEY_CELLS + (key << 2), index);
      if (cell >= CELL_SKIPPED) store<u8>(UNTAKEN_KEYS + untakenCount++, key);
      else if (cell > 0) store<u8>(DELTAS + key, state ^ cell);
      else if (cell < CELL_HOST) store<u8>(PROGRAM_KEYS + programCount++, key);
      else {
        store<u8>(HOST_FLAGS + key, 0xff);
        hostCount++;
      }
    }
  }
}

/** Whether `swizzleStates` is all that a broadcast needs. */
export function isPlain(): bool {
  return keyCount <= 16 && !(untakenCount | programCount | hostCount | header(HOLES));
}

/** One swizzle steps 16 entities. Pays in the broadcast benchmark, which runs close to a copy. */
export function swizzleStates(from: i32, count: i32): void {
  const deltas = v128.load(DELTAS);
  const one = i8x16.splat(1);
  const next = v128.xor(deltas, i8x16(1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 16));
  const start = header(STATES) + from;
  for (let at = start; at < start + count; at += GROUP) {
    v128.store(at, i8x16.swizzle(next, i8x16.sub(v128.load(at), one)));
    v128.store(at, i8x16.swizzle(next, i8x16.sub(v128.load(at, 16), one)), 16);
    v128.store(at, i8x16.swizzle(next, i8x16.sub(v128.load(at, 32), one)), 32);
    v128.store(at, i8x16.swizzle(next, i8x16.sub(v128.load(at, 48), one)), 48);
  }
  increase(TAKEN_COUNT, count);
}

/** Keys for one column. A free slot, 0, wraps round to NO_KEY. */
export function keysOfStates(from: i32, count: i32): void {
  const states = header(STATES) + from;
  const one = i8x16.splat(1);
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
  const zero = i8x16.splat(0);
  const one = i8x16.splat(1);
  const first = i8x16.splat(<i8>firstCode);
  const limit = i8x16.splat(<i8>events);
  const width = i16x8.splat(<i16>events);
  for (let position = 0; position < count; position += 16) {
    const state = v128.load(states + position);
    const column = i8x16.sub(v128.load(codes + position), first);
    // There is no byte multiplication; the 16-bit one serves, since no product overflows its byte.
    const key = i8x16.add(i16x8.mul(i8x16.sub_sat_u(state, one), width), column);
    v128.store(position, v128.or(key, v128.or(i8x16.eq(state, zero), i8x16.ge_u(column, limit))), KEYS);
  }
}

function countInHistogram(key: i32, lane: i32): void {
  const counter = (key << 4) + (lane << 2);
  store<i32>(counter, load<i32>(counter, HISTOGRAM) + 1, HISTOGRAM);
}

/** Four counters for each key, so that a run of one key does not wait on a single counter. */
function fillHistogram(count: i32): void {
  memory.fill(HISTOGRAM, 0, keyCount << 4);
  for (let position = 0; position < count; position += 4) {
    countInHistogram(load<u8>(position, KEYS), 0);
    countInHistogram(load<u8>(position, KEYS + 1), 1);
    countInHistogram(load<u8>(position, KEYS + 2), 2);
    countInHistogram(load<u8>(position, KEYS + 3), 3);
  }
}

function histogramOf(key: i32): i32 {
  const counters = HISTOGRAM + (key << 4);
  return word(counters, 0) + word(counters, 1) + word(counters, 2) + word(counters, 3);
}

/** Steps the entities `from … from + count - 1`, whose keys are ready. The log is empty on entry. */
export function stepKeys(from: i32, count: i32): void {
  inline.always(lookUp(KEYS, count, DELTAS, keyCount, header(STATES) + from, false));
  let taken = count - countEqual(KEYS, count, NO_KEY);

  const hasHistogram = untakenCount + programCount > MAX_COUNTING_PASSES;
  if (hasHistogram) fillHistogram(count);
  for (let i = 0; i < untakenCount; i++) {
    const key = <i32>load<u8>(UNTAKEN_KEYS + i);
    const index = word(KEY_CELLS, key);
    const entities = hasHistogram ? histogramOf(key) : countEqual(KEYS, count, key);
    if (word(header(CELLS), index) >= CELL_REJECTED) reject(index, entities);
    taken -= entities;
  }

  if (hostCount) {
    maskKeys(HOST_FLAGS, keyCount, count, LOG_MASK);
    taken -= countBits(LOG_MASK, count);
  } else if (programCount) {
    memory.fill(LOG_MASK, 0, count >> 3);
  }
  for (let i = 0; i < programCount; i++) {
    const key = <i32>load<u8>(PROGRAM_KEYS + i);
    if (hasHistogram && !histogramOf(key)) continue;
    maskEqual(KEYS, count, key, MASKS);
    taken -= countBits(MASKS, count);
    runMasked(programOf(word(header(CELLS), word(KEY_CELLS, key))), MASKS, from, count);
  }
  increase(TAKEN_COUNT, taken);
  if (hostCount | programCount) logMasked(from, count);
}

/** Sets a bit at `masks` for each key whose flag is set. */
export function maskKeys(flags: i32, size: i32, count: i32, masks: i32): void {
  inline.always(lookUp(KEYS, count, flags, size, masks, true));
}

function logMasked(from: i32, count: i32): void {
  const log = header(LOG);
  const resumes = header(RESUMES);
  const length = listBits(LOG_MASK, count, from, log);
  increase(LOG_LENGTH, length);
  if (!programCount) {
    memory.fill(resumes, 0, length << 1);
    return;
  }
  for (let i = 0; i < length; i++) {
    const resume = RESUME_AT + ((word(log, i) - from) << 1);
    store<u16>(resumes + (i << 1), load<u16>(resume));
    store<u16>(resume, 0);
  }
}
