// The kernel. It has no allocator and runs no user code. ts/kernel/kernel.ts documents each function.
// Twin: ts/kernel/fallback/index.ts.

import { header, open, word } from './block';
import { describeEvents, Events } from './cells';
import { dispatch } from './dispatch';
import { dropFrame, openChunk, openRoot } from './frame';
import { CHUNK, CODE_BYTES, DUE_IDS, EVENTS, GROUP, HOLES, KNOWN, LOG_LENGTH, STATE_BYTES, STATES } from './layout';
import { dropMarks, flushLog } from './log';
import { forgetOrdinals, prepareOrdinals, theOrdinals } from './ordinals';
import { stepPacked } from './packed';
import { followRow, prepareRow, stepIds, swizzleStates } from './plain';
import { stepList } from './rounds';
import { dropPending, runPending } from './run';
import { CALL_EVENTS, VECTOR } from './scratch';
import { fireListed, isFull, isTimed, listDueIn } from './timers';
import { dropPrograms } from './together';

export { freeListed, putListed } from './listed';
export { allLive, allNumbers, allWithin, selectIds } from './scans';
export { listChanged, mapStates } from './views';

/** Copying a column of the table is repaid by this many entities for each of its states. */
const ENTITIES_FOR_ROW = 8;

/** Begins a call that sends events. Without codes, `firstCode` is the one column. */
function openEvents(fleet: i32, codes: i32, firstCode: i32): Events {
  open(fleet);
  forgetOrdinals();
  if (codes) return describeEvents(CALL_EVENTS, 0, header(EVENTS), header(CODE_BYTES), firstCode);
  return describeEvents(CALL_EVENTS, firstCode, 1, 0, 0);
}

/** Steps whole groups of neighbours with no frame, if the table allows. Returns whether it did. */
function stepPlainly(events: Events, codes: i32, from: i32, count: i32): bool {
  if (prepareOrdinals(events)) {
    const ordinals = theOrdinals();
    if (codes || header(HOLES) || ordinals.plainCount < ordinals.count || ordinals.count > VECTOR) return false;
    swizzleStates(from, count);
    return true;
  }
  const fitsRow = !codes && header(STATE_BYTES) === 2 && count >= header(KNOWN) * ENTITIES_FOR_ROW;
  if (!fitsRow || !prepareRow(events.firstColumn)) return stepPacked(events, codes, from, count);
  followRow(from, count);
  return true;
}

export function sendEach(fleet: i32, codes: i32, firstCode: i32, from: i32, to: i32): i32 {
  const events = openEvents(fleet, codes, firstCode);
  const whole = (to - from) & -GROUP;
  let id = whole && stepPlainly(events, codes, from, whole) ? from + whole : from;
  while (id < to && !header(LOG_LENGTH)) {
    const count = min(to - id, header(CHUNK));
    openChunk(0, id);
    openRoot(0, count);
    dispatch(header(STATES) + id * header(STATE_BYTES), events, codes + (id - from) * events.codeBytes);
    runPending();
    flushLog(id, count);
    id += count;
  }
  return id;
}

export function broadcast(fleet: i32, column: i32, from: i32, to: i32): i32 {
  return sendEach(fleet, 0, column, from, to);
}

export function sendBatch(fleet: i32, ids: i32, codes: i32, firstCode: i32, count: i32, firstTurn: i32): void {
  const events = openEvents(fleet, codes, firstCode);
  const isPlain = count >= GROUP && !isTimed() && !header(HOLES) && prepareOrdinals(events) && !theOrdinals().slowCount;
  const whole = isPlain ? count & -GROUP : 0;
  if (whole) stepIds(ids, whole, events, codes);
  openChunk(ids, firstTurn);
  stepList(ids, events, codes, whole, count);
}

export function advance(fleet: i32, from: i32, to: i32, until: f64, floor: f64): i32 {
  open(fleet);
  forgetOrdinals();
  let id = from;
  while (id < to && !header(LOG_LENGTH)) {
    const count = listDueIn(id, to, until, true, header(DUE_IDS));
    id = isFull(count) ? (word(header(DUE_IDS), count - 1) & -GROUP) + GROUP : to;
    fireListed(count, until, floor);
    flushLog(0, count);
  }
  return id;
}

export function listDue(fleet: i32, from: i32, count: i32, until: f64, out: i32): i32 {
  open(fleet);
  return listDueIn(from, from + count, until, false, out);
}

export function recover(): void {
  dropFrame();
  dropPrograms();
  dropPending();
  dropMarks();
}
