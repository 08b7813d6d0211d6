// The statements that look at each lane's own cell, so that cells which differ only in their target can share a program.
// Twin: ts/kernel/fallback/by-cell.ts.

import { get, header, storeUnsigned, word } from './block';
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
  LIST,
  ORDINAL_CELLS,
  ORDINAL_INDICES,
  ORDINALS,
  SLOW_ORDINALS,
  SPARE_BYTES,
  TARGET_DELTAS,
  VECTOR,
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
function ordinalsIn(mask: i32): i32 {
  memory.fill(SPARE_BYTES, <u8>NO_ORDINAL, wholeUnits(laneCount()));
  blend(1, SPARE_BYTES, mask, ORDINALS, VECTOR);
  return SPARE_BYTES;
}

export function moveByCell(mask: i32, count: i32): void {
  const states = columnOf(STATE_COLUMN, true);
  if (takesAllAtOnce(count)) {
    xorLookedUp(ordinalsIn(mask), wholeUnits(laneCount()), TARGET_DELTAS, theOrdinals().count, states);
  } else {
    for (let i = 0, length = listLanes(mask); i < length; i++) {
      storeUnsigned(states, header(STATE_BYTES), word(LIST, i), word(header(TARGETS), indexOf(word(LIST, i))));
    }
  }
  if (!header(HAS_PAGES)) return;
  for (let i = 0, length = listLanes(mask), pages = header(PAGES); i < length; i++) {
    const page = word(pages, inline.always(indexOf(word(LIST, i))));
    if (page) inline.always(append(page, turnOf(word(LIST, i))));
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
  tallyOrdinals(ordinalsIn(mask), wholeUnits(laneCount()), SLOW_ORDINALS + first, countAlike(first), count);
}
