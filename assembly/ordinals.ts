// If the cells that a call is about are few, each gets a number of one byte, its ordinal: `column * known + state - 1`.
// One swizzle then looks up 16 lanes. Twin: ts/kernel/fallback/ordinals.ts.

import { get, header, set, setVector, setWord, vector, word } from './block';
import { countEqual, lookUpBytes, maskEqual } from './bytes';
import { cellAt, Events, isLookup, isProgram, nextStateOf, reject, rejects, takes } from './cells';
import { HAS_PAGES, KNOWN, PAGES, ROWS, STATE_BYTES, TARGETS } from './layout';
import {
  DELTAS,
  FLAGS,
  HISTOGRAM,
  LINE,
  LIST,
  NEXT,
  ORDINAL_CELLS,
  ORDINAL_COUNTS,
  ORDINAL_INDICES,
  ORDINAL_PAGES,
  ORDINALS,
  pinned,
  SLOW_ORDINALS,
  TARGET_DELTAS,
  UNROLLED,
  UNTAKEN_ORDINALS,
} from './scratch';

/** Stands for a free slot, for `noEvent`, and for a lane that is left out. */
export const NO_ORDINAL = 255;
/** Past this many cells to count, one scalar histogram is quicker than a SIMD pass for each. Pays where 75% are rejected. */
const MAX_COUNTING_PASSES = 32;

/** Goes with the tables by ordinal in scratch.ts. */
@unmanaged
export class Ordinals {
  /** What they were made for: the address of the events, or 0 if they are yet to be made; and the highest state. */
  events: i32;
  known: i32;
  count: i32;
  /** Cells that are plain transitions, that reject or skip their event, and that need a program or TypeScript. */
  plainCount: i32;
  untakenCount: i32;
  slowCount: i32;
}

export function theOrdinals(): Ordinals {
  return changetype<Ordinals>(ORDINAL_COUNTS);
}

export function forgetOrdinals(): void {
  theOrdinals().events = 0;
}

/** The cell of an entry of SLOW_ORDINALS. */
export function slowCellAt(entry: i32): i32 {
  return word(ORDINAL_CELLS, get<u8>(SLOW_ORDINALS, entry));
}

/** How many entries of SLOW_ORDINALS, from this one on, have its cell. */
export function countAlike(first: i32): i32 {
  let end = first + 1;
  while (end < theOrdinals().slowCount && slowCellAt(end) === slowCellAt(first)) end++;
  return end - first;
}

function addOrdinal(ordinals: Ordinals, index: i32, state: i32): void {
  const ordinal = ordinals.count++;
  const cell = cellAt(index);
  setWord(ORDINAL_INDICES, ordinal, index);
  setWord(ORDINAL_CELLS, ordinal, cell);
  set<u8>(NEXT, ordinal, <u8>nextStateOf(cell));
  if (!isLookup(cell)) {
    // Insertion keeps equal cells together.
    let at = ordinals.slowCount++;
    for (; at && slowCellAt(at - 1) < cell; at--) set<u8>(SLOW_ORDINALS, at, get<u8>(SLOW_ORDINALS, at - 1));
    set<u8>(SLOW_ORDINALS, at, <u8>ordinal);
    if (isProgram(cell)) set<u8>(TARGET_DELTAS, ordinal, <u8>(state ^ word(header(TARGETS), index)));
    setWord(ORDINAL_PAGES, ordinal, header(HAS_PAGES) ? word(header(PAGES), index) : 0);
  } else if (takes(cell)) {
    set<u8>(DELTAS, ordinal, <u8>(state ^ nextStateOf(cell)));
    ordinals.plainCount++;
  } else set<u8>(UNTAKEN_ORDINALS, ordinals.untakenCount++, <u8>ordinal);
}

function makeOrdinals(ordinals: Ordinals, events: Events): void {
  ordinals.events = changetype<i32>(events);
  ordinals.known = header(KNOWN);
  ordinals.count = ordinals.plainCount = ordinals.untakenCount = ordinals.slowCount = 0;
  memory.fill(DELTAS, 0, FLAGS - DELTAS);
  for (let column = events.firstColumn; column < events.firstColumn + events.columnCount; column++) {
    for (let state = 1; state <= ordinals.known; state++) addOrdinal(ordinals, column * header(ROWS) + state, state);
  }
}

/** Returns whether the cells fit in a byte. Filling them may find more states, which need ordinals too. */
export function prepareOrdinals(events: Events): bool {
  const ordinals = theOrdinals();
  while (header(STATE_BYTES) === 1 && events.codeBytes <= 1 && header(KNOWN) * events.columnCount <= NO_ORDINAL) {
    if (ordinals.events === changetype<i32>(events) && ordinals.known === header(KNOWN)) return true;
    makeOrdinals(ordinals, events);
  }
  return false;
}

/** Fills ORDINALS for one column. A free slot, 0, wraps round to NO_ORDINAL. */
export function ordinalsOfStates(states: i32, count: i32): void {
  const one = pinned<u8>(1);
  for (let to = ORDINALS; to < ORDINALS + count; to += LINE, states += LINE) {
    for (let i = 0; i < UNROLLED; i++) setVector(to, i, i8x16.sub(vector(states, i), one));
  }
}

/** The same for one code each. */
export function ordinalsOfCodes(states: i32, count: i32, events: Events, codes: i32): void {
  const one = pinned<u8>(1);
  const first = pinned<u8>(<u8>events.firstCode);
  const limit = pinned<u8>(<u8>events.columnCount);
  const rows = pinned<u16>(<u16>theOrdinals().known);
  for (let to = ORDINALS; to < ORDINALS + count; to += LINE, states += LINE, codes += LINE) {
    for (let i = 0; i < UNROLLED; i++) {
      const column = i8x16.min_u(i8x16.sub(vector(codes, i), first), limit);
      // There is no byte multiplication; the 16-bit one serves, since no product overflows its byte.
      const ordinal = i8x16.add_sat_u(i16x8.mul(column, rows), i8x16.sub(vector(states, i), one));
      setVector(to, i, v128.or(ordinal, i8x16.eq(column, limit)));
    }
  }
}

/** Sets a bit of `mask` for each lane whose ordinal has 0xff in a table of flags. */
export function maskFlagged(flags: i32, size: i32, count: i32, mask: i32): void {
  lookUpBytes(ORDINALS, count, flags, size, LIST);
  maskEqual(LIST, count, 0xff, mask);
}

function fillHistogram(lanes: i32, count: i32): void {
  memory.fill(HISTOGRAM, 0, theOrdinals().count * 4);
  for (let at = lanes; at < lanes + count; at += UNROLLED) {
    for (let i = 0; i < UNROLLED; i++) setWord(HISTOGRAM, get<u8>(at, i), word(HISTOGRAM, get<u8>(at, i)) + 1);
  }
}

/**
 * Counts the lanes that have one of the listed ordinals, as rejections unless their cell skips its event. Returns how many
 * it found. The caller knows that they are at most `most`.
 */
export function tallyOrdinals(lanes: i32, count: i32, listed: i32, length: i32, most: i32): i32 {
  const hasHistogram = length > MAX_COUNTING_PASSES;
  if (hasHistogram) fillHistogram(lanes, count);
  let total = 0;
  for (let i = 0; i < length && total < most; i++) {
    const ordinal = <i32>get<u8>(listed, i);
    const found = hasHistogram ? word(HISTOGRAM, ordinal) : countEqual(lanes, count, ordinal);
    const cell = word(ORDINAL_CELLS, ordinal);
    if (isProgram(cell) || rejects(cell)) reject(word(ORDINAL_INDICES, ordinal), found);
    total += found;
  }
  return total;
}
