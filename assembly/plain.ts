// The quickest paths, for when the kernel has nothing to do but look up. The first two need the ordinals prepared, no slot
// free, and no code `noEvent`. Twin: ts/kernel/fallback/plain.ts.

import { header, increase, set, setVector, vector, word } from './block';
import { cellAt, Events, nextStateOf, takes } from './cells';
import { HOLES, KNOWN, ROWS, STATES, TAKEN_COUNT } from './layout';
import { tallyOrdinals, theOrdinals } from './ordinals';
import { LINE, MAX_ROW, NEXT, ORDINALS, pinned, ROW, UNROLLED, UNTAKEN_ORDINALS, VECTOR } from './scratch';

/** One swizzle steps 16 entities. Pays in the `broadcast` benchmark, which runs close to a copy. */
export function swizzleStates(from: i32, count: i32): void {
  const next = v128.load(NEXT);
  const one = pinned<u8>(1);
  for (let at = header(STATES) + from, end = at + count; at < end; at += LINE) {
    for (let i = 0; i < UNROLLED; i++) setVector(at, i, i8x16.swizzle(next, i8x16.sub(vector(at, i), one)));
  }
  increase(TAKEN_COUNT, count);
}

/**
 * Steps a list. The loop waits on memory, and the fewer its instructions, the more loads the processor has under way.
 * Pays in the `sendBatch` benchmark.
 */
export function stepIds(ids: i32, count: i32, events: Events, codes: i32): void {
  const states = header(STATES);
  const first = pinned<u8>(<u8>events.firstCode);
  const rows = pinned<u16>(<u16>theOrdinals().known);
  const one = pinned<u8>(1);
  // Each ordinal, but for its state.
  for (let position = 0; position < count; position += VECTOR) {
    const columns = codes ? i8x16.sub(v128.load(codes + position), first) : i8x16.splat(0);
    v128.store(position, i8x16.sub(i16x8.mul(columns, rows), one), ORDINALS);
  }
  for (let position = 0; position < count; position++) {
    const state = states + word(ids, position);
    const ordinal = (load<u8>(position, ORDINALS) + load<u8>(state)) & 255;
    store<u8>(state, load<u8>(ordinal, NEXT));
    store<u8>(position, ordinal, ORDINALS);
  }
  increase(TAKEN_COUNT, count - tallyOrdinals(ORDINALS, count, UNTAKEN_ORDINALS, theOrdinals().untakenCount, count));
}

/** Copies one column of a table with two-byte states to ROW. Returns false unless every state takes the event plainly. */
export function prepareRow(column: i32): bool {
  const last = header(KNOWN);
  if (last >= min(MAX_ROW, header(ROWS) - 1)) return false;
  set<u16>(ROW, 0, 0);
  for (let state = 1; state <= last; state++) {
    const cell = cellAt(column * header(ROWS) + state);
    if (!takes(cell)) return false;
    set<u16>(ROW, state, <u16>nextStateOf(cell));
  }
  return true;
}

function nextInRow(state: u32): u32 {
  return load<u16>(state * 2, ROW);
}

/** Steps whole groups by ROW, the two states of a word at a time. Pays in the benchmark of `broadcast` to 4,096 states. */
export function followRow(from: i32, count: i32): void {
  const start = header(STATES) + from * 2;
  const end = start + count * 2;
  for (let at = start; at < end; at += 4 * UNROLLED) {
    for (let i = 0; i < UNROLLED; i++) {
      const two = <u32>word(at, i);
      set<u32>(at, i, nextInRow(two & 0xffff) | (nextInRow(two >> 16) << 16));
    }
  }
  let live = count;
  for (let at = header(HOLES) ? start : end; at < end; at += VECTOR) {
    live -= popcnt(i16x8.bitmask(i16x8.eq(v128.load(at), i16x8.splat(0))));
  }
  increase(TAKEN_COUNT, live);
}
