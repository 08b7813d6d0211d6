// Steps the root frame: finds each lane's cell, applies the plain ones, and runs each program for the lanes that have it.
// No two live lanes are about one entity. Twin: ts/kernel/fallback/dispatch.ts.

import { cellAt, header, increase, programOf, reject, setWord, storeUnsigned, word } from './block';
import { countBits, countEqual, lookUp, maskEqual } from './bytes';
import { setProgramKeys } from './cells';
import { columnOf, laneCount, positionOf } from './frame';
import { lookUpCells, maskCell } from './indexed';
import { STATE_COLUMN } from './instructions';
import {
  keyCount,
  keysOfCodes,
  keysOfStates,
  plainCount,
  prepareKeys,
  slowCount,
  slowKey,
  tallyKeys,
  untakenCount,
} from './keys';
import {
  CELL_HOST,
  CELL_REJECTED,
  CELL_SKIPPED,
  CELL_STATE_MASK,
  GROUP,
  HOLES,
  ROWS,
  STATE_BYTES,
  TAKEN_COUNT,
} from './layout';
import { mark, markAll } from './log';
import { fillMask, intersect, listLanes, maskBytes } from './masks';
import { enlist, firstAwaited } from './queue';
import { run, runPending } from './run';
import {
  DELTAS,
  FLAGS,
  INDICES,
  KEY_CELLS,
  KEYS,
  LANE_CELLS,
  LIST,
  MASKS,
  NO_KEY,
  SLOW_KEYS,
  SLOW_MASK,
  UNTAKEN_KEYS,
} from './scratch';
import { gatherProgram, runGathered } from './together';

/** A program that has fewer than one lane in this many is not worth a pass over all of them. */
const RARE = 12;

function runOrLog(cell: i32, keys: i32, keyCount: i32): void {
  if (cell < CELL_HOST) gatherProgram(programOf(cell), keys, keyCount);
  else markAll(MASKS);
}

/** One swizzle serves 16 lanes and 16 cells. Pays in nearly every benchmark. */
function dispatchByKey(states: i32, codes: i32, firstCode: i32): void {
  const lanes = maskBytes() << 3;
  if (codes) keysOfCodes(states, laneCount, codes, firstCode);
  else keysOfStates(states, laneCount);
  if (lanes > laneCount) memory.fill(KEYS + laneCount, <u8>NO_KEY, lanes - laneCount);
  let others = header(HOLES) ? countEqual(KEYS, lanes, NO_KEY) - (lanes - laneCount) : 0;
  const isFull = !others;
  if (plainCount) inline.always(lookUp(KEYS, lanes, DELTAS, keyCount, states, false));
  others += tallyKeys(KEYS, lanes, UNTAKEN_KEYS, untakenCount, laneCount - others);
  for (let first = 0, end = 0; first < slowCount && others < laneCount; first = end) {
    const cell = word(KEY_CELLS, slowKey(first));
    while (end < slowCount && word(KEY_CELLS, slowKey(end)) === cell) end++;
    if (end - first === 1) maskEqual(KEYS, lanes, slowKey(first), MASKS);
    else if (isFull && end - first === keyCount) fillMask(MASKS);
    else {
      memory.fill(FLAGS, 0, 256);
      for (let i = first; i < end; i++) store<u8>(slowKey(i), 0xff, FLAGS);
      maskKeys(FLAGS, keyCount, lanes, MASKS);
    }
    const count = countBits(MASKS, lanes);
    others += count;
    if (count) runOrLog(cell, SLOW_KEYS + first, end - first);
  }
  runGathered();
  increase(TAKEN_COUNT, laneCount - others);
}

/** Sets a bit at `masks` for each key whose flag is set. */
export function maskKeys(flags: i32, size: i32, count: i32, masks: i32): void {
  inline.always(lookUp(KEYS, count, flags, size, masks, true));
}

/** Applies a cell that needs no program, or logs its event. */
function stepLane(states: i32, lane: i32, index: i32, cell: i32): void {
  if (cell <= 0) mark(positionOf(lane), 0);
  else if (cell >= CELL_REJECTED) reject(index, 1);
  else if (cell < CELL_SKIPPED) {
    storeUnsigned(states, header(STATE_BYTES), lane, cell & CELL_STATE_MASK);
    increase(TAKEN_COUNT, 1);
  }
}

/** Has each lane of SLOW_MASK wait for its program. */
function enlistByProgram(states: i32): void {
  for (let at = listLanes(SLOW_MASK) - 4; at >= LIST; at -= 4) {
    const lane = load<i32>(at);
    const cell = inline.always(cellAt(word(INDICES, lane)));
    if (cell >= CELL_HOST) stepLane(states, lane, word(INDICES, lane), cell);
    else inline.always(enlist(programOf(cell), lane));
  }
}

function dispatchByIndex(states: i32, codes: i32, codeBytes: i32, firstCode: i32): void {
  setProgramKeys(0, 0);
  let left = lookUpCells(states, codes, codeBytes, firstCode);
  // The common cells are found by passes over all lanes, until two in a row have been rare.
  for (let misses = 0, lane = 0; left * RARE >= laneCount && misses < 2; ) {
    while (!load<i64>(SLOW_MASK + (lane >> 3))) lane += GROUP;
    const cell = word(LANE_CELLS, lane + <i32>ctz(load<i64>(SLOW_MASK + (lane >> 3))));
    if (!cell) break;
    maskCell(cell, MASKS);
    const count = intersect(MASKS, SLOW_MASK, MASKS, 0);
    left = intersect(SLOW_MASK, SLOW_MASK, MASKS, -1);
    misses = count * RARE < laneCount ? misses + 1 : 0;
    runOrLog(cell, 0, 0);
  }
  runGathered();
  if (left) enlistByProgram(states);
}

/** Steps a root frame of one lane, whose cell has this index. */
export function dispatchOne(index: i32): void {
  const cell = cellAt(index);
  if (cell >= CELL_HOST) stepLane(columnOf(STATE_COLUMN, true), 0, index, cell);
  else {
    setProgramKeys(0, 0);
    setWord(INDICES, 0, index);
    store<i64>(MASKS, 1);
    run(programOf(cell), MASKS, 1, 0, false);
    if (firstAwaited) runPending();
  }
}

/** The index of a cell. States that the table has no room for share its last row. */
export function cellIndex(column: i32, state: i32): i32 {
  return column * header(ROWS) + min(state, header(ROWS) - 1);
}

/** The column of a lane is `firstColumn + codes[lane] - firstCode`, or without codes `firstColumn`. `runPending` must follow. */
export function dispatch(states: i32, codes: i32, codeBytes: i32, firstCode: i32): void {
  if (laneCount >= GROUP && codeBytes < 2 && prepareKeys()) dispatchByKey(states, codes, firstCode);
  else dispatchByIndex(states, codes, codeBytes, firstCode);
}
