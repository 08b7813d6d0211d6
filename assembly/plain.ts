// The quickest paths, for small tables in which the kernel has nothing to do but look up. The keys are prepared, no
// slot is free, and no code is `noEvent`.

import { header } from './block';
import { GROUP, KNOWN, STATES } from './layout';
import { KEYS, NEXT, pin } from './scratch';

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
  const known = pin(i16x8.splat(<i16>header(KNOWN)));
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
  const known = pin(i16x8.splat(<i16>header(KNOWN)));
  for (let position = 0; position < count; position += 16) {
    v128.store(position, i16x8.mul(i8x16.sub(v128.load(codes + position), first), known), KEYS);
  }
  if (keeping) inline.always(stepFours(ids, count, true));
  else inline.always(stepFours(ids, count, false));
}
