// The statements that look at each lane's own cell, so that cells which differ only in their target can share a program.
// Twin: ts/kernel/fallback/by-cell.ts.

import { get, header, setWord, storeUnsigned, word } from './block';
import { wholeUnits, xorLookedUp } from './bytes';
import { reject } from './cells';
import { columnOf, isRoot, laneCount, rootLaneOf, turnOf } from './frame';
import { STATE_COLUMN } from './instructions';
import { HAS_PAGES, PAGES, STATE_BYTES, TARGETS } from './layout';
import { blend } from './loops';
import { firstLaneOf, listLanes } from './masks';
import { countAlike, NO_ORDINAL, slowCellAt, tallyOrdinals, theOrdinals } from './ordinals';
import { append } from './pages';
import {
  INDICES,
  LINE,
  LIST,
  ORDINAL_CELLS,
  ORDINAL_INDICES,
  ORDINAL_PAGES,
  ORDINALS,
  SLOW_ORDINALS,
  SPARE_BYTES,
  TARGET_DELTAS,
} from './scratch';

/** With fewer than one lane in this many, taking them one by one is quicker than a pass over all. */
const FEW = 16;

let hasOrdinals = false;

/** Says whether the lanes of the root frame have ORDINALS, or else INDICES. */
export function useOrdinals(uses: bool): void {
  hasOrdinals = uses;
}

function indexOf(lane: i32): i32 {
  const rootLane = rootLaneOf(lane);
  return hasOrdinals ? word(ORDINAL_INDICES, get<u8>(ORDINALS, rootLane)) : word(INDICES, rootLane);
}

/** Pays in the guard benchmarks. */
function takesAllAtOnce(count: i32): bool {
  return hasOrdinals && isRoot() && count * FEW > laneCount();
}

/** The ordinals of a mask's lanes, with NO_ORDINAL in the others. */
function ordinalsIn(mask: i32, count: i32): i32 {
  if (count === laneCount()) return ORDINALS;
  memory.fill(SPARE_BYTES, <u8>NO_ORDINAL, wholeUnits(laneCount()));
  blend(1, SPARE_BYTES, mask, ORDINALS, LINE);
  return SPARE_BYTES;
}

/** Pays in the `batched` benchmark. */
function noteByOrdinal(ordinals: i32): void {
  setWord(ORDINAL_PAGES, NO_ORDINAL, 0);
  for (let lane = 0, end = laneCount(); lane < end; lane++) {
    const page = load<i32>(<i32>get<u8>(ordinals, lane) * 4, ORDINAL_PAGES);
    if (page) inline.always(append(page, turnOf(lane)));
  }
}

export function moveByCell(mask: i32, count: i32): void {
  const states = columnOf(STATE_COLUMN, true);
  if (takesAllAtOnce(count)) {
    const ordinals = ordinalsIn(mask, count);
    xorLookedUp(ordinals, wholeUnits(laneCount()), TARGET_DELTAS, theOrdinals().count, states);
    if (header(HAS_PAGES)) noteByOrdinal(ordinals);
    return;
  }
  for (let i = 0, length = listLanes(mask); i < length; i++) {
    const lane = word(LIST, i);
    const index = indexOf(lane);
    const page = header(HAS_PAGES) ? word(header(PAGES), index) : 0;
    storeUnsigned(states, header(STATE_BYTES), lane, word(header(TARGETS), index));
    if (page) append(page, turnOf(lane));
  }
}

export function rejectByCell(mask: i32, count: i32): void {
  if (!takesAllAtOnce(count)) {
    for (let i = 0, length = listLanes(mask); i < length; i++) reject(indexOf(word(LIST, i)), 1);
    return;
  }
  // The lanes have one program, and so their ordinals are side by side among the slow ones.
  const cell = word(ORDINAL_CELLS, get<u8>(ORDINALS, firstLaneOf(mask)));
  let first = 0;
  while (slowCellAt(first) !== cell) first++;
  tallyOrdinals(ordinalsIn(mask, count), wholeUnits(laneCount()), SLOW_ORDINALS + first, countAlike(first), count);
}
