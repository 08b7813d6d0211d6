// The quickest paths, for when the kernel has nothing to do but look up. All but the last need the keys prepared, no slot
// free, and no code `noEvent`.

import { cellAt, header } from './block';
import { known as knownStates } from './keys';
import { CELL_SKIPPED, GROUP, HOLES, KNOWN, ROWS, STATES } from './layout';
import { KEYS, MAX_ROW, NEXT, pin, ROW } from './scratch';

/** The most cells that `swizzleCodes` holds in registers. */
export const MAX_SWIZZLED_KEYS = 64;

/** Each sweep runs against the last, so that it starts with the entities that are still in the cache. */
let backwards = false;

/** One swizzle steps 16 entities. Pays in the `broadcast` benchmark, which runs close to a copy. */
export function swizzleStates(from: i32, count: i32): void {
  const next = v128.load(NEXT);
  const one = pin(i8x16.splat(1));
  backwards = !backwards;
  const step = backwards ? -GROUP : GROUP;
  const start = header(STATES) + from + (backwards ? count - GROUP : 0);
  const end = start + (backwards ? -count : count);
  for (let at = start; at !== end; at += step) {
    v128.store(at, i8x16.swizzle(next, i8x16.sub(v128.load(at), one)));
    v128.store(at, i8x16.swizzle(next, i8x16.sub(v128.load(at, 16), one)), 16);
    v128.store(at, i8x16.swizzle(next, i8x16.sub(v128.load(at, 32), one)), 32);
    v128.store(at, i8x16.swizzle(next, i8x16.sub(v128.load(at, 48), one)), 48);
  }
}

/** Makes keys and looks them up in one pass. Pays in the `sendEach` benchmark. */
export function swizzleCodes(from: i32, count: i32, codes: i32, firstCode: i32): void {
  const a = v128.load(NEXT);
  const b = v128.load(NEXT, 16);
  const c = v128.load(NEXT, 32);
  const d = v128.load(NEXT, 48);
  const sixteen = pin(i8x16.splat(16));
  const one = pin(i8x16.splat(1));
  const first = pin(i8x16.splat(<i8>firstCode));
  const known = pin(i16x8.splat(<i16>knownStates));
  const start = header(STATES) + from;
  const toCodes = codes - start;
  for (let at = start; at < start + count; at += 16) {
    const keyA = i8x16.add(i16x8.mul(i8x16.sub(v128.load(at + toCodes), first), known), i8x16.sub(v128.load(at), one));
    const keyB = i8x16.sub(keyA, sixteen);
    const keyC = i8x16.sub(keyB, sixteen);
    const low = v128.or(i8x16.swizzle(a, keyA), i8x16.swizzle(b, keyB));
    v128.store(at, v128.or(low, v128.or(i8x16.swizzle(c, keyC), i8x16.swizzle(d, i8x16.sub(keyC, sixteen)))));
  }
}

function stepKey(state: i32, columnStart: i32): i32 {
  const key = columnStart + load<u8>(state);
  store<u8>(state, load<u8>(key, NEXT - 1));
  return key - 1;
}

/** The loop waits on memory, and the fewer its instructions, the more loads the processor has under way. */
function stepFours(ids: i32, count: i32, keeping: bool): void {
  const states = header(STATES);
  for (let position = 0; position < count; position += 4) {
    const at = ids + (position << 2);
    const stateA = states + load<i32>(at);
    const stateB = states + load<i32>(at, 4);
    const stateC = states + load<i32>(at, 8);
    const stateD = states + load<i32>(at, 12);
    const a = inline.always(stepKey(stateA, load<u8>(position, KEYS)));
    const b = inline.always(stepKey(stateB, load<u8>(position, KEYS + 1)));
    const c = inline.always(stepKey(stateC, load<u8>(position, KEYS + 2)));
    const d = inline.always(stepKey(stateD, load<u8>(position, KEYS + 3)));
    if (keeping) store<i32>(position, a | (b << 8) | (c << 16) | (d << 24), KEYS);
  }
}

/** Steps a list. With `keeping` it leaves the keys behind, for counting. Pays in the `sendBatch` benchmark. */
export function stepIds(ids: i32, count: i32, codes: i32, firstCode: i32, keeping: bool): void {
  const first = pin(i8x16.splat(<i8>firstCode));
  const known = pin(i16x8.splat(<i16>knownStates));
  for (let position = 0; position < count; position += 16) {
    const columns = codes ? i8x16.sub(v128.load(codes + position), first) : i8x16.splat(0);
    v128.store(position, i16x8.mul(columns, known), KEYS);
  }
  if (keeping) inline.always(stepFours(ids, count, true));
  else inline.always(stepFours(ids, count, false));
}

/** Copies one column of a table with two-byte states to ROW. Returns false unless every state takes the event plainly. */
export function prepareRow(column: i32): bool {
  const last = header(KNOWN);
  if (last >= min(MAX_ROW, header(ROWS) - 1)) return false;
  store<u16>(ROW, 0);
  for (let state = 1; state <= last; state++) {
    const cell = inline.always(cellAt(column * header(ROWS) + state));
    if (cell <= 0 || cell >= CELL_SKIPPED) return false;
    store<u16>(state << 1, cell, ROW);
  }
  return true;
}

function followWord(at: i32, offset: i32): void {
  const two = load<u32>(at + offset);
  store<u32>(at + offset, <u32>load<u16>((two & 0xffff) << 1, ROW) | ((<u32>load<u16>((two >> 16) << 1, ROW)) << 16));
}

/** Steps whole groups by ROW, and returns how many entities they hold. Pays in the benchmark of many states. */
export function followRow(from: i32, count: i32): i32 {
  const start = header(STATES) + (from << 1);
  const end = start + (count << 1);
  let live = count;
  for (let at = start; at < end; at += 16) {
    inline.always(followWord(at, 0));
    inline.always(followWord(at, 4));
    inline.always(followWord(at, 8));
    inline.always(followWord(at, 12));
  }
  for (let at = header(HOLES) ? start : end; at < end; at += 16) {
    live -= popcnt(i16x8.bitmask(i16x8.eq(v128.load(at), i16x8.splat(0))));
  }
  return live;
}
