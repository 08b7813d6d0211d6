// The kernel. It has no allocator and calls nothing outside. ts/kernel/kernel.ts documents each function;
// ts/kernel/fallback/index.ts is the twin.

import { header, increase, loadUnsigned, open, word } from './block';
import { countBits, countEqual, listBits, maskEqual } from './bytes';
import { isWithin } from './check';
import { maskKeys, stepKeys } from './keyed';
import {
  hostCount,
  keyCount,
  keysOfCodes,
  keysOfStates,
  plainCount,
  prepareCounts,
  prepareKeys,
  programCount,
  tallyUntakenKeys,
  untakenCount,
} from './keys';
import {
  CHUNK,
  CODE_BYTES,
  EVENTS,
  GROUP,
  HOLES,
  KNOWN,
  LOG_LENGTH,
  MAX_CHUNK,
  STATE_BYTES,
  STATES,
  TAKEN_COUNT,
  WANTED,
} from './layout';
import { flushLog } from './log';
import { MAX_SWIZZLED_KEYS, stepIds, swizzleCodes, swizzleStates } from './plain';
import { readColumns, stepList, stepRange } from './scalar';
import { MASKS, NO_KEY } from './scratch';
import { fireChunk } from './timers';

function wholeGroups(count: i32): i32 {
  return count & -GROUP;
}

/** Prepares keys for all the events, if they fit in a byte and there are enough entities to repay it. */
function prepareEventKeys(count: i32): bool {
  const events = header(EVENTS);
  const fits = (header(STATE_BYTES) | header(CODE_BYTES)) === 1 && header(KNOWN) * events <= NO_KEY && count >= GROUP;
  if (fits) prepareKeys(0, events);
  return fits;
}

/** A contiguous batch: `codes[id - from] - firstCode` for each entity, or with no `codes` the column `-firstCode`. */
function stepEntities(keyed: bool, codes: i32, firstCode: i32, from: i32, to: i32): i32 {
  const codeBytes = codes ? header(CODE_BYTES) : 0;
  let id = from;
  if (keyed && plainCount === keyCount && keyCount <= (codes ? MAX_SWIZZLED_KEYS : 16) && !header(HOLES)) {
    const whole = wholeGroups(to - from);
    if (codes) swizzleCodes(from, whole, codes, firstCode);
    else swizzleStates(from, whole);
    increase(TAKEN_COUNT, whole);
    id += whole;
  }
  while (id < to && !header(LOG_LENGTH)) {
    const count = min(to - id, header(CHUNK));
    const whole = keyed ? wholeGroups(count) : 0;
    const chunkCodes = codes + (id - from) * codeBytes;
    if (whole) {
      if (codes) keysOfCodes(id, whole, chunkCodes, firstCode, header(EVENTS));
      else keysOfStates(id, whole);
      stepKeys(id, whole);
    }
    readColumns(chunkCodes, codeBytes, firstCode, whole, count);
    stepRange(id, whole, count);
    flushLog(id, count);
    id += count;
  }
  return id;
}

export function broadcast(fleet: i32, column: i32, from: i32, to: i32): i32 {
  open(fleet);
  const keyed = header(STATE_BYTES) === 1 && to - from >= GROUP;
  if (keyed) prepareKeys(column, 1);
  return stepEntities(keyed, 0, -column, from, to);
}

export function sendEach(fleet: i32, codes: i32, firstCode: i32, from: i32, to: i32): i32 {
  open(fleet);
  return stepEntities(prepareEventKeys(to - from), codes, firstCode, from, to);
}

export function sendBatch(fleet: i32, ids: i32, codes: i32, firstCode: i32, count: i32): void {
  open(fleet);
  const plain = !header(HOLES) && prepareEventKeys(count) && !(programCount | hostCount);
  const whole = plain ? wholeGroups(count) : 0;
  if (whole) {
    stepIds(ids, whole, codes, firstCode, untakenCount > 0);
    prepareCounts(whole, untakenCount);
    increase(TAKEN_COUNT, whole - tallyUntakenKeys(whole));
  }
  readColumns(codes, header(CODE_BYTES), firstCode, whole, count);
  stepList(ids, whole, count);
}

export function advance(fleet: i32, from: i32, to: i32): i32 {
  open(fleet);
  let id = from;
  for (; id < to && !header(LOG_LENGTH); id += header(CHUNK)) {
    const count = min(to - id, header(CHUNK));
    fireChunk(id, count);
    flushLog(id, count);
  }
  return id;
}

/** The one state that is wanted, or 0 if there are more or fewer. */
function onlyWanted(): i32 {
  let only = 0;
  for (let state = 1; state <= header(KNOWN); state++) {
    if (!load<u8>(header(WANTED) + state - 1)) continue;
    if (only) return 0;
    only = state;
  }
  return only;
}

export function selectIds(fleet: i32, from: i32, to: i32, out: i32): i32 {
  open(fleet);
  // One state needs a comparison, not a lookup. Pays in the `count` and `select` benchmarks.
  const only = onlyWanted();
  let found = 0;
  for (let id = from; id < to; id += MAX_CHUNK) {
    // Slots from `to` to the end of its group are free, so whole groups can be read.
    const count = wholeGroups(min(to - id, MAX_CHUNK) + GROUP - 1);
    if (only && !out) {
      found += countEqual(header(STATES) + id, count, only);
      continue;
    }
    if (only) maskEqual(header(STATES) + id, count, only, MASKS);
    else {
      keysOfStates(id, count);
      maskKeys(header(WANTED), header(KNOWN), count, MASKS);
    }
    found += out ? listBits(MASKS, count, id, out + (found << 2)) : countBits(MASKS, count);
  }
  return found;
}

export function allWithin(_fleet: i32, array: i32, bytes: i32, count: i32, low: i32, high: i32, also: i32): bool {
  return isWithin(array, bytes, count, low, high, also);
}

export function allLive(fleet: i32, ids: i32, count: i32): bool {
  open(fleet);
  const states = header(STATES);
  const bytes = header(STATE_BYTES);
  for (let i = 0; i < count; i++) if (!inline.always(loadUnsigned(states, bytes, word(ids, i)))) return false;
  return true;
}
