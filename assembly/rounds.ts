// Steps a list of ids, in which one may come again. Twin: ts/kernel/fallback/dispatch.ts.
//
// A round takes the first position of each id, and the others wait for later rounds. An entity that has been logged is
// parked: it looks free to the end of the chunk, which logs its later events too, and so keeps them in order.

import { header, increase, loadUnsigned, setState, setWord, stateOf, storeUnsigned, tally, word } from './block';
import { listBits, maskEqual } from './bytes';
import { cellIndex, dispatch, dispatchOne } from './dispatch';
import { adoptCopy, dropCopy, entryOf, gather, idAt, laneIds, openRoot } from './frame';
import { STATE_COLUMN } from './instructions';
import { columnCount, firstColumn } from './keys';
import {
  CELL_REJECTED,
  CELL_STATE_MASK,
  CELL_UNTAKEN_SHIFT,
  CELLS,
  CHAIN_BITS,
  CHAIN_STEP,
  HOLES,
  LOG,
  LOG_LENGTH,
  PROGRAM_CELLS,
  REJECTED_COUNT,
  ROWS,
  STATE_BYTES,
  STATES,
  TAKEN_COUNT,
} from './layout';
import { flushLog, isMarked, mark, marks } from './log';
import { fillMask, intersect } from './masks';
import { hideRepeats } from './repeats';
import { runPending } from './run';
import {
  CHAIN_HEADS,
  CHAINS,
  LIST,
  LOG_MASK,
  MASKS,
  ONE_POSITION,
  PARKED,
  REPEATS,
  ROOT_CODES,
  ROOTS,
  SPARE_MASK,
  STATES_BEFORE,
} from './scratch';
import { fireOverdue, isTimed } from './timers';

/** A round with fewer positions does not repay its passes. */
const MIN_ROUND = 4;

let codes = 0;
let codeBytes = 0;
let firstCode = 0;

function columnAt(bytes: i32, position: i32): i32 {
  return firstColumn + (bytes ? min(inline.always(loadUnsigned(codes, bytes, position)) - firstCode, columnCount) : 0);
}

function park(position: i32): void {
  const id = idAt(position);
  setWord(PARKED, position, stateOf(id));
  setState(id, 0);
}

function stepOne(position: i32): void {
  // One of its timers may have been logged.
  if (marks && isMarked(position)) return;
  const state = stateOf(idAt(position));
  if (state) {
    store<i32>(ONE_POSITION, position);
    openRoot(ONE_POSITION, 1);
    dispatchOne(cellIndex(columnAt(codeBytes, position), state));
  } else mark(position, 0);
  if (marks && isMarked(position)) park(position);
}

/** Steps from `start` for as long as the cells are plain, and returns where it stopped. */
function stepPlain(stateBytes: i32, bytes: i32, ids: i32, start: i32, end: i32): i32 {
  const states = header(STATES);
  const cells = header(CELLS);
  const rows = header(ROWS);
  let untaken = 0;
  let position = start;
  for (; position < end; position++) {
    const id = word(ids, position);
    const state = inline.always(loadUnsigned(states, stateBytes, id));
    const index = inline.always(columnAt(bytes, position)) * rows + (stateBytes === 1 ? state : min(state, rows - 1));
    const cell = word(cells, index);
    if (cell <= 0 || !state) break;
    inline.always(storeUnsigned(states, stateBytes, id, stateBytes < 4 ? cell : cell & CELL_STATE_MASK));
    // Noted without a branch, which rejections at random would mispredict.
    store<i32>(untaken << 2, index, LIST);
    untaken += cell >> CELL_UNTAKEN_SHIFT;
  }
  let rejected = 0;
  for (let i = 0; i < untaken; i++) {
    tally(word(LIST, i), 1);
    rejected += i32(word(cells, word(LIST, i)) >= CELL_REJECTED);
  }
  increase(TAKEN_COUNT, position - start - untaken);
  increase(REJECTED_COUNT, rejected);
  return position;
}

/** Stores the states that the round has changed. */
function storeMoved(bytes: i32, ids: i32, count: i32, copy: i32): void {
  for (let offset = 0; offset < count * bytes; offset += 16) {
    let moved = i8x16.bitmask(i8x16.ne(v128.load(copy + offset), v128.load(offset, STATES_BEFORE)));
    for (; moved; moved &= moved - 1) {
      const lane = (offset + ctz(moved)) >> (bytes >> 1);
      if (lane < count) inline.always(setState(word(ids, lane), inline.always(loadUnsigned(copy, bytes, lane))));
    }
  }
}

/** Lists in REPEATS the lanes that look free, and returns how many they are. */
function listParked(bytes: i32, count: i32, copy: i32): i32 {
  if (bytes === 1) {
    maskEqual(copy, count, 0, SPARE_MASK);
    fillMask(MASKS);
    return intersect(MASKS, MASKS, SPARE_MASK, 0) ? listBits(MASKS, count, 0, REPEATS) : 0;
  }
  let repeats = 0;
  for (let lane = 0; lane < count; lane++) if (!loadUnsigned(copy, bytes, lane)) setWord(REPEATS, repeats++, lane);
  return repeats;
}

/** Steps the first position of each id. Lists the other lanes in REPEATS, and returns how many they are. */
function stepRound(positions: i32, count: i32): i32 {
  const bytes = header(STATE_BYTES);
  openRoot(positions, count);
  gather(bytes >> 1, STATES_BEFORE, header(STATES), laneIds(), count);
  if (!positions) hideRepeats(bytes, STATES_BEFORE);
  if (isTimed()) {
    fireOverdue(positions, count, STATES_BEFORE);
    openRoot(positions, count);
  }
  const copy = adoptCopy(entryOf(STATE_COLUMN), false);
  const ids = laneIds();
  memory.copy(copy, STATES_BEFORE, count * bytes);
  const repeats = listParked(bytes, count, copy);
  if (positions && codes) gather(codeBytes >> 1, ROOT_CODES, codes, positions, count);
  increase(HOLES, repeats);
  dispatch(copy, positions && codes ? ROOT_CODES : codes, codeBytes, firstCode);
  storeMoved(bytes, ids, count, copy);
  dropCopy(entryOf(STATE_COLUMN));
  runPending();
  increase(HOLES, -repeats);
  const listed = positions ? positions : LIST;
  for (let i = 0, end = !marks ? 0 : positions ? count : listBits(LOG_MASK, count, 0, LIST); i < end; i++) {
    // A position that was logged in a timer comes again in a chain, and must be parked only once.
    if (isMarked(word(listed, i)) && stateOf(idAt(word(listed, i)))) park(word(listed, i));
  }
  return repeats;
}

/** Chains the positions in REPEATS by a hash of their id. Lists the first of each chain in ROOTS, and returns how many. */
function chainRepeats(ids: i32, repeats: i32): i32 {
  for (let i = repeats - 1; i >= 0; i--) {
    const position = word(REPEATS, i);
    const hash = (word(ids, position) * CHAIN_STEP) >>> (32 - CHAIN_BITS);
    setWord(CHAINS, position, word(CHAIN_HEADS, hash));
    setWord(CHAIN_HEADS, hash, position + 1);
  }
  let chains = 0;
  for (let i = 0; i < repeats; i++) {
    const position = word(REPEATS, i);
    const hash = (word(ids, position) * CHAIN_STEP) >>> (32 - CHAIN_BITS);
    setWord(ROOTS, chains, position);
    chains += i32(word(CHAIN_HEADS, hash) !== 0);
    setWord(CHAIN_HEADS, hash, 0);
  }
  return chains;
}

/** Each round takes one position from each chain. Pays in the benchmark of hot ids. */
function stepChains(count: i32): void {
  while (count) {
    if (count < MIN_ROUND && !isTimed()) for (let i = 0; i < count; i++) stepOne(word(ROOTS, i));
    // No id comes twice in this round, so the lanes that look parked have been logged.
    else for (let i = stepRound(ROOTS, count) - 1; i >= 0; i--) stepOne(word(ROOTS, word(REPEATS, i)));
    const before = count;
    count = 0;
    for (let i = 0; i < before; i++) {
      const next = word(CHAINS, word(ROOTS, i));
      setWord(ROOTS, count, next - 1);
      count += i32(next !== 0);
    }
  }
}

/** Steps the positions from `start` on, and writes the log. Only a table without programs starts past 0. */
export function stepList(ids: i32, given: i32, bytes: i32, first: i32, start: i32, count: i32): void {
  codes = given;
  codeBytes = bytes;
  firstCode = first;
  if (isTimed() || (header(PROGRAM_CELLS) && !start && count >= MIN_ROUND)) {
    stepChains(chainRepeats(ids, stepRound(0, count)));
  } else {
    const isUsual = header(STATE_BYTES) === 1 && bytes === 1;
    for (let position = start; position < count; position++) {
      position = isUsual
        ? inline.always(stepPlain(1, 1, ids, position, count))
        : stepPlain(header(STATE_BYTES), bytes, ids, position, count);
      if (position < count) stepOne(position);
    }
  }
  flushLog(0, count);
  // Backwards, so that an entity's first entry, which has its real state, has the last word.
  for (let entry = header(LOG_LENGTH) - 1; entry >= 0; entry--) {
    const position = word(header(LOG), entry);
    setState(word(ids, position), word(PARKED, position));
  }
}
