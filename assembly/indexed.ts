// Looks up the cells of a table that is too large for keys. Only the lookup itself is scalar.

import { header, increase, tally, word } from './block';
import { sumOf } from './bytes';
import { laneCount } from './frame';
import { columnCount, firstColumn } from './keys';
import {
  CELL_REJECTED_SHIFT,
  CELL_STATE_MASK,
  CELL_UNTAKEN_SHIFT,
  CELLS,
  REJECTED_COUNT,
  REJECTING_CELLS,
  ROWS,
  STATE_BYTES,
  TAKEN_COUNT,
  TALLIES,
} from './layout';
import { bitsOf, maskAbove } from './loops';
import { fillMask, intersect, listLanes } from './masks';
import { INDICES, LANE_CELLS, LIST, pin, SLOW_MASK, SPARE_MASK } from './scratch';

function loadFour(array: i32, bytes: i32, lane: i32): v128 {
  if (bytes === 1) return i32x4.extend_low_i16x8_u(v128.load8x8_u(array + lane));
  return bytes === 2 ? v128.load16x4_u(array + (lane << 1)) : v128.load(array + (lane << 2));
}

function writeIndices(stateBytes: i32, codeBytes: i32, states: i32, codes: i32, firstCode: i32): void {
  const rows = pin(i32x4.splat(header(ROWS)));
  const lastRow = pin(i32x4.splat(header(ROWS) - 1));
  const first = pin(i32x4.splat(firstCode));
  const limit = pin(i32x4.splat(columnCount));
  const start = pin(i32x4.splat(firstColumn * header(ROWS)));
  for (let lane = 0, end = laneCount; lane < end; lane += 4) {
    let index = i32x4.add(start, i32x4.min_u(inline.always(loadFour(states, stateBytes, lane)), lastRow));
    if (codeBytes) {
      const column = i32x4.min_u(i32x4.sub(inline.always(loadFour(codes, codeBytes, lane)), first), limit);
      index = i32x4.add(index, i32x4.mul(column, rows));
    }
    v128.store(lane << 2, i32x4.shl(index, 2), INDICES);
  }
}

function readCell(cells: i32, tallies: i32, counting: bool, at: i32, offset: i32): void {
  const index = load<i32>(at + offset, INDICES);
  store<i32>(at + offset, load<i32>(cells + index), LANE_CELLS);
  if (counting) store<i32>(tallies + index, load<i32>(tallies + index) + 1);
}

/** Every visit is tallied, which needs no branch. Only the tallies of cells that reject are ever read. */
function readCells(counting: bool): void {
  const cells = header(CELLS);
  const tallies = header(TALLIES);
  for (let at = 0, end = laneCount << 2; at < end; at += 16) {
    inline.always(readCell(cells, tallies, counting, at, 0));
    inline.always(readCell(cells, tallies, counting, at, 4));
    inline.always(readCell(cells, tallies, counting, at, 8));
    inline.always(readCell(cells, tallies, counting, at, 12));
  }
}

/** Stores the next state wherever the cell is plain, and counts. Returns how many cells are not. */
function applyCells(stateBytes: i32, states: i32): i32 {
  const stateMask = pin(i32x4.splat(CELL_STATE_MASK));
  const zero = i32x4.splat(0);
  let plain = zero;
  let flags = zero;
  let rejected = zero;
  let lane = 0;
  for (const end = laneCount; lane < end; lane += 4) {
    const cells = v128.load(lane << 2, LANE_CELLS);
    const isPlain = i32x4.gt_s(cells, zero);
    const own = v128.and(cells, isPlain);
    const old = inline.always(loadFour(states, stateBytes, lane));
    const four = v128.or(v128.and(own, stateMask), v128.andnot(old, isPlain));
    const halves = i16x8.narrow_i32x4_u(four, four);
    if (stateBytes === 1) v128.store32_lane(states + lane, i8x16.narrow_i16x8_u(halves, halves), 0);
    else if (stateBytes === 2) v128.store64_lane(states + (lane << 1), halves, 0);
    else v128.store(states + (lane << 2), four);
    plain = i32x4.sub(plain, isPlain);
    flags = i32x4.add(flags, i32x4.shr_u(own, CELL_UNTAKEN_SHIFT));
    rejected = i32x4.add(rejected, i32x4.shr_u(own, CELL_REJECTED_SHIFT));
  }
  // A skip adds 2 to `rejected`, and a rejection 3.
  increase(TAKEN_COUNT, sumOf(plain) - sumOf(flags));
  increase(REJECTED_COUNT, sumOf(rejected) - 2 * sumOf(flags));
  return laneCount - sumOf(plain);
}

/** Applies the plain cells. Leaves the other lanes in SLOW_MASK, with their INDICES, and returns how many they are. */
export function lookUpCells(states: i32, codes: i32, codeBytes: i32, firstCode: i32): i32 {
  const stateBytes = header(STATE_BYTES);
  const counting = header(REJECTING_CELLS) !== 0;
  if (stateBytes === 2 && codeBytes === 1) inline.always(writeIndices(2, 1, states, codes, firstCode));
  else writeIndices(stateBytes, codeBytes, states, codes, firstCode);
  // Past the last lane comes the cell of a free slot, and then one that changes nothing.
  v128.store(laneCount << 2, i32x4.splat(0), INDICES);
  if (counting) inline.always(readCells(true));
  else inline.always(readCells(false));
  v128.store(laneCount << 2, i32x4.splat(0), LANE_CELLS);
  const slow = stateBytes === 2 ? inline.always(applyCells(2, states)) : applyCells(stateBytes, states);
  if (!slow) return 0;
  maskAbove(LANE_CELLS, -1, 0, SPARE_MASK);
  fillMask(SLOW_MASK);
  intersect(SLOW_MASK, SLOW_MASK, SPARE_MASK, -1);
  for (let offset = 0; offset < laneCount << 2; offset += 16) {
    v128.store(offset, i32x4.shr_u(v128.load(offset, INDICES), 2), INDICES);
  }
  for (let at = LIST, end = counting ? listLanes(SLOW_MASK) : LIST; at < end; at += 4) {
    tally(word(INDICES, load<i32>(at)), -1);
  }
  return slow;
}

export function maskCell(cell: i32, mask: i32): void {
  const wanted = pin(i32x4.splat(cell));
  for (let at = 0; at < laneCount << 2; at += 64, mask += 2) {
    const first = i32x4.eq(v128.load(at, LANE_CELLS), wanted);
    const second = i32x4.eq(v128.load(at, LANE_CELLS + 16), wanted);
    const third = i32x4.eq(v128.load(at, LANE_CELLS + 32), wanted);
    const fourth = i32x4.eq(v128.load(at, LANE_CELLS + 48), wanted);
    store<u16>(mask, inline.always(bitsOf(first, second, third, fourth)));
  }
}
