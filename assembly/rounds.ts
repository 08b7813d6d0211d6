// Steps a list of ids, in which one may come again. Twin: ts/kernel/fallback/rounds.ts.
//
// A round takes the first position of each id, and the others wait for later rounds. An entity that has been logged is
// parked: it looks free to the end of the chunk, which logs its later events too, and so keeps them in order.

import { header, increase, loadUnsigned, setState, setWord, stateOf, word } from './block';
import { listBits, maskEqual } from './bytes';
import { cellIndex, columnAt, Events, isLookup, nextStateOf, reject, rejects, takes } from './cells';
import { dispatch, dispatchOne } from './dispatch';
import { adoptCopy, dropCopy, entryOf, gather, idAt, laneIds, openRoot } from './frame';
import { NO_LANE, STATE_COLUMN } from './instructions';
import {
  BUCKET_BITS,
  BUCKET_STEP,
  CELLS,
  HOLES,
  LOG,
  LOG_LENGTH,
  PROGRAM_CELLS,
  STATE_BYTES,
  STATES,
  TAKEN_COUNT,
} from './layout';
import { flushLog, hasMarks, isMarked, mark } from './log';
import { fillMask, intersect } from './masks';
import { hideRepeats } from './repeats';
import { runPending } from './run';
import {
  FIRST_IN_BUCKET,
  MASKS,
  NEXT_IN_BUCKET,
  ONE_POSITION,
  PARKED,
  REPEATS,
  ROOT_CODES,
  ROOTS,
  SPARE_MASK,
  STATES_BEFORE,
  VECTOR,
} from './scratch';
import { fireOverdue, isTimed } from './timers';

/** A round with fewer positions does not repay its passes. */
const MIN_ROUND = 4;

/** Parks the entity of a position that has been logged. One that was logged in a timer comes again, and is parked once. */
function parkLogged(position: i32): void {
  if (!isMarked(position) || !stateOf(idAt(position))) return;
  setWord(PARKED, position, stateOf(idAt(position)));
  setState(idAt(position), 0);
}

function stepOne(events: Events, codes: i32, position: i32): void {
  // One of its timers may have been logged.
  if (isMarked(position)) return;
  const state = stateOf(idAt(position));
  if (state) {
    setWord(ONE_POSITION, 0, position);
    openRoot(ONE_POSITION, 1);
    dispatchOne(cellIndex(columnAt(events, codes, position), state));
    parkLogged(position);
  } else {
    mark(position, 0);
    setWord(PARKED, position, 0);
  }
}

/** Steps one position after another, for a table that has few programs or none. */
function stepInOrder(ids: i32, events: Events, codes: i32, start: i32, end: i32): void {
  for (let position = start; position < end; position++) {
    const id = word(ids, position);
    const state = inline.always(stateOf(id));
    const index = cellIndex(columnAt(events, codes, position), state);
    const cell = word(header(CELLS), index);
    if (state && isLookup(cell)) {
      inline.always(setState(id, nextStateOf(cell)));
      // With no branch on the cell, which rejections at random would mispredict.
      increase(TAKEN_COUNT, i32(takes(cell)));
      inline.always(reject(index, i32(rejects(cell))));
    } else stepOne(events, codes, position);
  }
}

/** Stores the states that the round has changed. */
function storeMoved(bytes: i32, ids: i32, count: i32, copy: i32): void {
  for (let offset = 0; offset < count * bytes; offset += VECTOR) {
    let moved = i8x16.bitmask(i8x16.ne(v128.load(copy + offset), v128.load(offset, STATES_BEFORE)));
    for (; moved; moved &= moved - 1) {
      const lane = (offset + ctz(moved)) >> ctz(bytes);
      if (lane < count) inline.always(setState(word(ids, lane), loadUnsigned(copy, bytes, lane)));
    }
  }
}

/** Lists in REPEATS the lanes that look free, and returns how many they are. */
function listParked(bytes: i32, count: i32, copy: i32): i32 {
  if (bytes === 1) {
    maskEqual(copy, count, 0, SPARE_MASK);
    fillMask(MASKS);
    return intersect(MASKS, MASKS, SPARE_MASK) ? listBits(MASKS, count, 0, REPEATS) : 0;
  }
  let repeats = 0;
  for (let lane = 0; lane < count; lane++) if (!loadUnsigned(copy, bytes, lane)) setWord(REPEATS, repeats++, lane);
  return repeats;
}

/** Steps the first position of each id. Lists the other lanes in REPEATS, and returns how many they are. */
function stepRound(events: Events, codes: i32, positions: i32, count: i32): i32 {
  const bytes = header(STATE_BYTES);
  openRoot(positions, count);
  gather(bytes, STATES_BEFORE, header(STATES), laneIds(), count);
  if (!positions) hideRepeats(bytes, STATES_BEFORE);
  if (isTimed()) {
    fireOverdue(positions, count, STATES_BEFORE);
    openRoot(positions, count);
  }
  const copy = adoptCopy(entryOf(STATE_COLUMN), false);
  const ids = laneIds();
  memory.copy(copy, STATES_BEFORE, count * bytes);
  const repeats = listParked(bytes, count, copy);
  if (positions && codes) gather(events.codeBytes, ROOT_CODES, codes, positions, count);
  increase(HOLES, repeats);
  dispatch(copy, events, positions && codes ? ROOT_CODES : codes);
  storeMoved(bytes, ids, count, copy);
  dropCopy(entryOf(STATE_COLUMN));
  runPending();
  increase(HOLES, -repeats);
  for (let lane = 0; hasMarks() && lane < count; lane++) parkLogged(positions ? word(positions, lane) : lane);
  return repeats;
}

function bucketOf(id: i32): i32 {
  return (id * BUCKET_STEP) >>> (32 - BUCKET_BITS);
}

/** Puts the positions in REPEATS in buckets. Lists the first of each bucket in ROOTS, and returns how many. */
function fillBuckets(ids: i32, repeats: i32): i32 {
  for (let i = 0; i < repeats; i++) setWord(FIRST_IN_BUCKET, bucketOf(word(ids, word(REPEATS, i))), NO_LANE);
  for (let i = repeats - 1; i >= 0; i--) {
    const position = word(REPEATS, i);
    const bucket = bucketOf(word(ids, position));
    setWord(NEXT_IN_BUCKET, position, word(FIRST_IN_BUCKET, bucket));
    setWord(FIRST_IN_BUCKET, bucket, position);
  }
  let count = 0;
  for (let i = 0; i < repeats; i++) {
    const position = word(REPEATS, i);
    setWord(ROOTS, count, position);
    count += i32(word(FIRST_IN_BUCKET, bucketOf(word(ids, position))) === position);
  }
  return count;
}

/** Each round takes one position from each bucket. Pays in the benchmark of hot ids. */
function stepBuckets(events: Events, codes: i32, count: i32): void {
  while (count) {
    if (count < MIN_ROUND && !isTimed()) {
      for (let i = 0; i < count; i++) stepOne(events, codes, word(ROOTS, i));
    } else {
      // No id comes twice in this round, so the lanes that look parked have been logged.
      const parked = stepRound(events, codes, ROOTS, count);
      for (let i = 0; i < parked; i++) stepOne(events, codes, word(ROOTS, word(REPEATS, i)));
    }
    const before = count;
    count = 0;
    for (let i = 0; i < before; i++) {
      const next = word(NEXT_IN_BUCKET, word(ROOTS, i));
      setWord(ROOTS, count, next);
      count += i32(next !== NO_LANE);
    }
  }
}

/** Steps the positions from `start` on, and writes the log. Only a table without programs starts past 0. */
export function stepList(ids: i32, events: Events, codes: i32, start: i32, count: i32): void {
  if (isTimed() || (header(PROGRAM_CELLS) && !start && count >= MIN_ROUND)) {
    stepBuckets(events, codes, fillBuckets(ids, stepRound(events, codes, 0, count)));
  } else stepInOrder(ids, events, codes, start, count);
  flushLog(0, count);
  // Backwards, so that an entity's first entry, which has its real state, has the last word.
  for (let entry = header(LOG_LENGTH) - 1; entry >= 0; entry--) {
    const position = word(header(LOG), entry);
    setState(word(ids, position), word(PARKED, position));
  }
}
