// Steps the root frame: finds each lane's cell, applies the lookups, and runs each program for the lanes that have it.
// No two live lanes are about one entity. Twin: ts/kernel/fallback/dispatch.ts.

import { get, header, increase, set, setWord, storeUnsigned, word } from './block';
import { useOrdinals } from './by-cell';
import { countBits, countEqual, MASK_UNIT, maskEqual, setUnit, wholeUnits, xorLookedUp } from './bytes';
import { cellAt, Events, isLookup, isProgram, nextStateOf, programOf, reject, rejects, takes } from './cells';
import { columnOf, laneCount, positionOf } from './frame';
import { lookUpCells } from './indexed';
import { STATE_COLUMN } from './instructions';
import { CELL_LOOKUPS, CELL_UNKNOWN, HOLES, STATE_BYTES, TABLE_BYTES, TAKEN_COUNT } from './layout';
import { mark, markAll } from './log';
import { maskAbove, maskWord } from './loops';
import { fillMask, firstLaneOf, intersect, listLanes, subtract } from './masks';
import {
  countAlike,
  maskFlagged,
  NO_ORDINAL,
  ordinalsOfCodes,
  ordinalsOfStates,
  prepareOrdinals,
  slowCellAt,
  tallyOrdinals,
  theOrdinals,
} from './ordinals';
import { enlist } from './queue';
import { run, runPending } from './run';
import {
  DELTAS,
  FLAGS,
  INDICES,
  LANE_CELLS,
  LIST,
  MASKS,
  ORDINALS,
  SLOW_MASK,
  SLOW_ORDINALS,
  SPARE_MASK,
  UNTAKEN_ORDINALS,
} from './scratch';
import { addProgram, runTogether } from './together';

/** A program that has fewer than one lane in this many is not worth a pass over all of them. */
const RARE = 12;

/** For the lanes of MASKS. */
function runOrLog(cell: i32): void {
  if (isProgram(cell)) addProgram(programOf(cell), MASKS);
  else markAll(MASKS);
}

/** Puts in MASKS the lanes that have one of the listed ordinals. */
function maskListed(listed: i32, length: i32, lanes: i32): void {
  if (length === 1) maskEqual(ORDINALS, lanes, get<u8>(listed, 0), MASKS);
  else {
    memory.fill(FLAGS, 0, TABLE_BYTES);
    for (let i = 0; i < length; i++) set<u8>(FLAGS, get<u8>(listed, i), 0xff);
    maskFlagged(FLAGS, theOrdinals().count, lanes, MASKS);
  }
}

/** Pays in nearly every benchmark. */
function dispatchByOrdinal(states: i32, events: Events, codes: i32): void {
  const ordinals = theOrdinals();
  const count = laneCount();
  const lanes = wholeUnits(count);
  if (events.codeBytes) ordinalsOfCodes(states, count, events, codes);
  else ordinalsOfStates(states, count);
  if (lanes > count) memory.fill(ORDINALS + count, <u8>NO_ORDINAL, lanes - count);
  const live = header(HOLES) ? lanes - countEqual(ORDINALS, lanes, NO_ORDINAL) : count;
  if (ordinals.plainCount) xorLookedUp(ORDINALS, lanes, DELTAS, ordinals.count, states);
  // The lanes that are left in the end have taken a plain transition.
  let left = live - tallyOrdinals(ORDINALS, lanes, UNTAKEN_ORDINALS, ordinals.untakenCount, live);
  for (let first = 0, alike = 0; first < ordinals.slowCount && left; first += alike) {
    alike = countAlike(first);
    if (live === count && alike === ordinals.count) fillMask(MASKS);
    else maskListed(SLOW_ORDINALS + first, alike, lanes);
    const found = countBits(MASKS, lanes);
    left -= found;
    if (found) runOrLog(slowCellAt(first));
  }
  runTogether();
  increase(TAKEN_COUNT, left);
}

/** Applies a cell that is no program, or logs its event. */
function stepLane(states: i32, lane: i32, index: i32, cell: i32): void {
  if (!isLookup(cell)) mark(positionOf(lane), 0);
  else if (rejects(cell)) reject(index, 1);
  else if (takes(cell)) {
    storeUnsigned(states, header(STATE_BYTES), lane, nextStateOf(cell));
    increase(TAKEN_COUNT, 1);
  }
}

/**
 * Runs the common cells of SLOW_MASK in the root frame, until two in a row have been rare, and takes them out of it.
 * Pays in the benchmark of 300 states with one action.
 */
function runCommonCells(slow: i32): void {
  for (let misses = 0; slow * RARE >= laneCount() && misses < 2; ) {
    const cell = word(LANE_CELLS, firstLaneOf(SLOW_MASK));
    if (cell === CELL_UNKNOWN) break;
    maskWord(LANE_CELLS, cell, MASKS);
    const count = intersect(MASKS, SLOW_MASK, MASKS);
    slow = subtract(SLOW_MASK, SLOW_MASK, MASKS);
    misses = count * RARE < laneCount() ? misses + 1 : 0;
    runOrLog(cell);
  }
  runTogether();
}

function dispatchByIndex(states: i32, events: Events, codes: i32): void {
  const slow = lookUpCells(states, events, codes);
  if (!slow) return;
  maskAbove(LANE_CELLS, CELL_LOOKUPS, 0, SPARE_MASK);
  fillMask(SLOW_MASK);
  subtract(SLOW_MASK, SLOW_MASK, SPARE_MASK);
  runCommonCells(slow);
  for (let i = listLanes(SLOW_MASK) - 1; i >= 0; i--) {
    const lane = word(LIST, i);
    const cell = cellAt(word(INDICES, lane));
    if (isProgram(cell)) enlist(programOf(cell), lane);
    else stepLane(states, lane, word(INDICES, lane), cell);
  }
}

/** Steps a root frame of one lane, whose cell has this index. */
export function dispatchOne(index: i32): void {
  const cell = cellAt(index);
  if (isProgram(cell)) {
    useOrdinals(false);
    setWord(INDICES, 0, index);
    setUnit(MASKS, 0, 1);
    run(programOf(cell), MASKS, 1, 0, false);
    runPending();
  } else stepLane(columnOf(STATE_COLUMN, true), 0, index, cell);
}

/** `states` and `codes` are by lane. `runPending` must follow. */
export function dispatch(states: i32, events: Events, codes: i32): void {
  const byOrdinal = laneCount() >= MASK_UNIT && prepareOrdinals(events);
  useOrdinals(byOrdinal);
  if (byOrdinal) dispatchByOrdinal(states, events, codes);
  else dispatchByIndex(states, events, codes);
}
