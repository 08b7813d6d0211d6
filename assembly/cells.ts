// The statements that look at each lane's own cell, so that cells which differ only in their target can share a program.

import { header, increase, storeUnsigned, tally, word } from './block';
import { lookUp } from './bytes';
import { repeat } from './evaluate';
import { columnOf, laneCount, rootLaneOf, rootLanes, turnOf } from './frame';
import { STATE_COLUMN } from './instructions';
import { keyCount, tallyKeys } from './keys';
import { HAS_PAGES, PAGES, REJECTED_COUNT, STATE_BYTES, TARGETS } from './layout';
import { areFew, choose, listLanes, maskBytes } from './masks';
import { append, noteByKey } from './pages';
import { CONVERTED, INDICES, KEY_INDICES, KEYS, LIST, SPARE_KEYS, TARGET_DELTAS } from './scratch';

/** Where the keys of the program in hand are listed, or 0 if the root frame has INDICES in place of KEYS. */
let programKeys = 0;
let programKeyCount = 0;

export function setProgramKeys(listed: i32, length: i32): void {
  programKeys = listed;
  programKeyCount = length;
}

function indexOf(lane: i32): i32 {
  const rootLane = rootLaneOf(lane);
  return programKeys ? word(KEY_INDICES, load<u8>(rootLane, KEYS)) : word(INDICES, rootLane);
}

/** The keys of a mask's lanes, with NO_KEY in the others; or 0 if the lanes are to be taken one by one. */
function keysIn(mask: i32, count: i32): i32 {
  if (!programKeys || rootLanes || areFew(count)) return 0;
  if (count === laneCount) return KEYS;
  repeat(CONVERTED, i8x16.splat(-1));
  repeat(SPARE_KEYS + (maskBytes() << 3) - 64, i8x16.splat(-1));
  choose(0, SPARE_KEYS, mask, KEYS, 64, CONVERTED, 0);
  return SPARE_KEYS;
}

export function moveByCell(mask: i32, count: i32): void {
  const states = columnOf(STATE_COLUMN, true);
  const keys = keysIn(mask, count);
  if (keys) {
    lookUp(keys, maskBytes() << 3, TARGET_DELTAS, keyCount, states, false);
    if (header(HAS_PAGES)) noteByKey(keys, programKeys, programKeyCount);
    return;
  }
  const hasPages = header(HAS_PAGES);
  for (let at = LIST, end = listLanes(mask); at < end; at += 4) {
    const lane = load<i32>(at);
    const index = inline.always(indexOf(lane));
    inline.always(storeUnsigned(states, header(STATE_BYTES), lane, word(header(TARGETS), index)));
    const page = hasPages ? word(header(PAGES), index) : 0;
    if (page) inline.always(append(page, turnOf(lane)));
  }
}

export function rejectByCell(mask: i32, count: i32): void {
  const keys = keysIn(mask, count);
  if (keys) tallyKeys(keys, maskBytes() << 3, programKeys, programKeyCount, count);
  else {
    for (let at = LIST, end = listLanes(mask); at < end; at += 4) tally(inline.always(indexOf(load<i32>(at))), 1);
    increase(REJECTED_COUNT, count);
  }
}
