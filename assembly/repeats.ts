// Finds the lanes of a list whose id has come before, with a Bloom filter. That stays in the first-level cache, where a
// mark on the entity would have to be written back. An id has one word of the filter, and a bit in each of its bytes, so
// fewer than one lane in a chunk is taken for a repeat wrongly. That only makes it wait. Pays in the devices benchmark.

import { storeUnsigned, word } from './block';
import { laneCount, laneIds } from './frame';
import { MIX_FIRST } from './instructions';
import { BUCKET_STEP } from './layout';
import { maskWord } from './loops';
import { fillMask, intersect, listLanes } from './masks';
import { LANE_CELLS, LIST, MASKS, pin, pinned, SEEN, SEEN_BYTES, SPARE_MASK, VECTOR } from './scratch';

/** By lane: where its word of the filter is, and its bits. */
const PLACES = LIST;
const BITS = LANE_CELLS;

function hashAll(ids: i32, count: i32): void {
  const step = pinned<i32>(BUCKET_STEP);
  const mix = pinned<i32>(MIX_FIRST);
  const seven = pinned<u8>(7);
  const powers = pin(i32x4(0x08040201, 0x80402010, 0, 0));
  for (let at = 0; at < count * 4; at += VECTOR) {
    const hash = i32x4.mul(v128.load(ids + at), step);
    const mixed = i32x4.mul(v128.xor(hash, i32x4.shr_u(hash, 16)), mix);
    v128.store(at, i32x4.shl(i32x4.shr_u(hash, clz(SEEN_BYTES / 4 - 1)), 2), PLACES);
    v128.store(at, i8x16.swizzle(powers, v128.and(i32x4.shr_u(mixed, 5), seven)), BITS);
  }
}

/** Clears the state of each such lane of the frame. */
export function hideRepeats(bytes: i32, states: i32): void {
  memory.fill(SEEN, 0, SEEN_BYTES);
  hashAll(laneIds(), laneCount());
  // Leaves in BITS those that were new. A branch here would be mispredicted for hot ids.
  for (let at = 0, end = laneCount() * 4; at < end; at += 4) {
    const place = load<i32>(at, PLACES);
    const before = load<i32>(place, SEEN);
    const after = before | load<i32>(at, BITS);
    store<i32>(place, after, SEEN);
    store<i32>(at, after ^ before, BITS);
  }
  maskWord(BITS, 0, SPARE_MASK);
  fillMask(MASKS);
  intersect(MASKS, MASKS, SPARE_MASK);
  for (let i = 0, length = listLanes(MASKS); i < length; i++) storeUnsigned(states, bytes, word(LIST, i), 0);
}
