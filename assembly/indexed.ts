// Looks up the cells of a table that is too large for ordinals. Only the lookup itself is scalar. That pays in the benchmark
// of `sendEach` to 4,096 states.

import { header, increase, setWord, word } from './block';
import { sumOf } from './bytes';
import { areNoneOf, Events, reject, rejects } from './cells';
import { laneCount } from './frame';
import {
  CELL_LOOKUPS,
  CELL_TAKES,
  CELL_UNKNOWN,
  CELL_VALUE_MASK,
  CELLS,
  REJECTING_CELLS,
  ROWS,
  STATE_BYTES,
  TAKEN_COUNT,
} from './layout';
import { INDICES, LANE_CELLS, pinned, UNROLLED, VECTOR } from './scratch';

/** Four unsigned numbers, as words. */
function loadFour(array: i32, bytes: i32, lane: i32): v128 {
  if (bytes === 1) return i32x4.extend_low_i16x8_u(v128.load8x8_u(array + lane));
  return bytes === 2 ? v128.load16x4_u(array + lane * 2) : v128.load(array + lane * 4);
}

function storeFour(array: i32, bytes: i32, lane: i32, words: v128): void {
  const halves = i16x8.narrow_i32x4_u(words, words);
  if (bytes === 1) v128.store32_lane(array + lane, i8x16.narrow_i16x8_u(halves, halves), 0);
  else if (bytes === 2) v128.store64_lane(array + lane * 2, halves, 0);
  else v128.store(array + lane * 4, words);
}

/** `cellIndex` for every lane. */
function writeIndices(states: i32, events: Events, codes: i32): void {
  const stateBytes = header(STATE_BYTES);
  const codeBytes = events.codeBytes;
  const rows = pinned<i32>(header(ROWS));
  const lastRow = pinned<i32>(header(ROWS) - 1);
  const first = pinned<i32>(events.firstCode);
  const limit = pinned<i32>(events.columnCount);
  const start = pinned<i32>(events.firstColumn * header(ROWS));
  for (let lane = 0, end = laneCount(); lane < end; lane += 4) {
    let index = i32x4.add(start, i32x4.min_u(inline.always(loadFour(states, stateBytes, lane)), lastRow));
    if (codeBytes) {
      const column = i32x4.min_u(i32x4.sub(inline.always(loadFour(codes, codeBytes, lane)), first), limit);
      index = i32x4.add(index, i32x4.mul(column, rows));
    }
    v128.store(lane * 4, index, INDICES);
  }
}

function readCells(): void {
  const cells = header(CELLS);
  // The loops overshoot: to the cell of a free slot here, and after that to one that changes nothing.
  v128.store(laneCount() * 4, i32x4.splat(0), INDICES);
  for (let from = INDICES, to = LANE_CELLS, end = from + laneCount() * 4; from < end; from += VECTOR, to += VECTOR) {
    for (let i = 0; i < UNROLLED; i++) setWord(to, i, word(cells, word(from, i)));
  }
  v128.store(laneCount() * 4, i32x4.splat(CELL_UNKNOWN), LANE_CELLS);
}

/** Stores the next state wherever the cell is a lookup, and returns how many those are. */
function applyCells(states: i32): i32 {
  const bytes = header(STATE_BYTES);
  const valueMask = pinned<i32>(CELL_VALUE_MASK);
  const lookups = pinned<i32>(CELL_LOOKUPS);
  const taking = pinned<i32>(CELL_TAKES);
  let slow = i32x4.splat(0);
  let untaken = slow;
  let lane = 0;
  for (const end = laneCount(); lane < end; lane += 4) {
    const cells = v128.load(lane * 4, LANE_CELLS);
    const areSlow = areNoneOf(lookups, cells);
    const next = v128.bitselect(inline.always(loadFour(states, bytes, lane)), v128.and(cells, valueMask), areSlow);
    inline.always(storeFour(states, bytes, lane, next));
    slow = i32x4.sub(slow, areSlow);
    untaken = i32x4.sub(untaken, areNoneOf(taking, cells));
  }
  increase(TAKEN_COUNT, lane - sumOf(untaken));
  return lane - sumOf(slow);
}

/** Fills INDICES and LANE_CELLS, and applies the lookups. Returns how many lanes have none. */
export function lookUpCells(states: i32, events: Events, codes: i32): i32 {
  writeIndices(states, events, codes);
  readCells();
  // With no branch on the cell, which rejections at random would mispredict.
  for (let lane = 0, end = header(REJECTING_CELLS) ? laneCount() : 0; lane < end; lane++) {
    inline.always(reject(word(INDICES, lane), i32(rejects(word(LANE_CELLS, lane)))));
  }
  return laneCount() - applyCells(states);
}
