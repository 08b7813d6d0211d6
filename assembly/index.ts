// The kernel. It has no allocator and runs no user code. ts/kernel/kernel.ts documents each function;
// ts/kernel/fallback/index.ts is the twin.

import { header, increase, loadUnsigned, open, word } from './block';
import { countBits, countEqual, listBits, maskEqual } from './bytes';
import { isWithin } from './check';
import { dispatch, maskKeys } from './dispatch';
import { dropResult } from './evaluate';
import { dropFrame, openChunk, openRoot } from './frame';
import {
  keyCount,
  keysOfStates,
  plainCount,
  prepareKeys,
  slowCount,
  tallyKeys,
  untakenCount,
  useColumns,
} from './keys';
import {
  CHUNK,
  CODE_BYTES,
  EVENTS,
  FIRST_TIMER,
  GROUP,
  HOLES,
  KNOWN,
  LOG_LENGTH,
  MAX_CHUNK,
  STATE_BYTES,
  STATES,
  TAKEN_COUNT,
  TIMER_SLOTS,
  WANTED,
} from './layout';
import { dropMarks, flushLog } from './log';
import { pack, stepPacked } from './packed';
import { followRow, MAX_SWIZZLED_KEYS, prepareRow, stepIds, swizzleCodes, swizzleStates } from './plain';
import { stepList } from './rounds';
import { dropPending, runPending } from './run';
import { KEYS, MASKS, UNTAKEN_KEYS } from './scratch';
import { fireChunk, isTimed, listDueIn } from './timers';
import { dropGathered } from './together';
import { listAllChanged, mapAll } from './views';

export { allNumbers } from './check';
export { freeListed, putListed } from './listed';

/** Copying a column of the table is repaid by this many entities for each of its states. */
const ENTITIES_FOR_ROW = 8;

function wholeGroups(count: i32): i32 {
  return count & -GROUP;
}

function isPlain(count: i32, maxKeys: i32): bool {
  return count >= GROUP && !header(HOLES) && prepareKeys() && plainCount === keyCount && keyCount <= maxKeys;
}

/** A contiguous batch, with `codes[id - from]` for each entity if there are codes. */
function stepChunks(codes: i32, codeBytes: i32, firstCode: i32, from: i32, start: i32, to: i32): i32 {
  let id = start;
  while (id < to && !header(LOG_LENGTH)) {
    const count = min(to - id, header(CHUNK));
    openChunk(0, id);
    openRoot(0, count);
    dispatch(header(STATES) + id * header(STATE_BYTES), codes + (id - from) * codeBytes, codeBytes, firstCode);
    runPending();
    flushLog(id, count);
    id += count;
  }
  return id;
}

export function broadcast(fleet: i32, column: i32, from: i32, to: i32): i32 {
  open(fleet);
  useColumns(column, 1);
  let whole = wholeGroups(to - from);
  if (isPlain(whole, 16)) {
    swizzleStates(from, whole);
    increase(TAKEN_COUNT, whole);
  } else if (header(STATE_BYTES) === 2 && whole >= header(KNOWN) * ENTITIES_FOR_ROW && prepareRow(column)) {
    increase(TAKEN_COUNT, followRow(from, whole));
  } else if (whole && !prepareKeys() && pack(whole, false)) stepPacked(from, whole, 0, 0);
  else whole = 0;
  return stepChunks(0, 0, 0, from, from + whole, to);
}

export function sendEach(fleet: i32, codes: i32, firstCode: i32, from: i32, to: i32): i32 {
  open(fleet);
  useColumns(0, header(EVENTS));
  let whole = header(CODE_BYTES) === 1 ? wholeGroups(to - from) : 0;
  if (isPlain(whole, MAX_SWIZZLED_KEYS)) {
    swizzleCodes(from, whole, codes, firstCode);
    increase(TAKEN_COUNT, whole);
  } else if (whole && !prepareKeys() && pack(whole, true)) stepPacked(from, whole, codes, firstCode);
  else whole = 0;
  return stepChunks(codes, header(CODE_BYTES), firstCode, from, from + whole, to);
}

export function sendBatch(fleet: i32, ids: i32, codes: i32, firstCode: i32, count: i32, firstTurn: i32): void {
  open(fleet);
  const codeBytes = codes ? header(CODE_BYTES) : 0;
  useColumns(codes ? 0 : firstCode, codes ? header(EVENTS) : 1);
  const whole =
    codeBytes < 2 && count >= GROUP && !isTimed() && !header(HOLES) && prepareKeys() && !slowCount
      ? wholeGroups(count)
      : 0;
  if (whole) {
    stepIds(ids, whole, codes, firstCode, untakenCount > 0);
    increase(TAKEN_COUNT, whole - tallyKeys(KEYS, whole, UNTAKEN_KEYS, untakenCount, whole));
  }
  openChunk(ids, firstTurn);
  stepList(ids, codes, codeBytes, firstCode, whole, count);
}

export function advance(fleet: i32, from: i32, to: i32, until: f64, floor: f64): i32 {
  open(fleet);
  useColumns(header(FIRST_TIMER), header(TIMER_SLOTS));
  let id = from;
  for (; id < to && !header(LOG_LENGTH); id += header(CHUNK)) {
    const count = min(to - id, header(CHUNK));
    openChunk(0, id);
    fireChunk(id, count, until, floor);
    flushLog(id, count);
  }
  return id;
}

export function listDue(fleet: i32, from: i32, count: i32, until: f64, out: i32): i32 {
  open(fleet);
  return listDueIn(from, count, until, false, from, out);
}

export function recover(): void {
  dropResult();
  dropFrame();
  dropGathered();
  dropPending();
  dropMarks();
}

export function selectIds(fleet: i32, only: i32, from: i32, to: i32, out: i32): i32 {
  open(fleet);
  let found = 0;
  for (let id = from; id < to; id += MAX_CHUNK) {
    // Slots from `to` to the end of its group are free, so whole groups can be read.
    const count = wholeGroups(min(to - id, MAX_CHUNK) + GROUP - 1);
    // One state needs a comparison, not a lookup. Pays in the `count` and `select` benchmarks.
    if (only >= 0 && !out) {
      found += countEqual(header(STATES) + id, count, only);
      continue;
    }
    if (only >= 0) maskEqual(header(STATES) + id, count, only, MASKS);
    else {
      keysOfStates(header(STATES) + id, count);
      maskKeys(header(WANTED), header(KNOWN), count, MASKS);
    }
    found += out ? listBits(MASKS, count, id, out + (found << 2)) : countBits(MASKS, count);
  }
  return found;
}

export function mapStates(fleet: i32, from: i32, count: i32, tables: i32, size: i32, bytes: i32, out: i32): void {
  open(fleet);
  mapAll(from, count, tables, size, bytes, out);
}

export function listChanged(fleet: i32, from: i32, count: i32, before: i32, out: i32): i32 {
  open(fleet);
  return listAllChanged(from, count, before, out);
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
