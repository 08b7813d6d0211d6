// Finds the lanes of a list whose id has come before, with a Bloom filter. That stays in the first-level cache, where a
// mark on the entity would have to be written back. An id has one word of the filter, and a bit in each of its bytes, so
// fewer than one lane in a chunk is taken for a repeat wrongly. That only makes it wait. Pays in the devices benchmark.

import { storeUnsigned } from './block';
import { laneCount, laneIds } from './frame';
import { maskCell } from './indexed';
import { MIX_FIRST } from './instructions';
import { CHAIN_STEP } from './layout';
import { fillMask, intersect, listLanes } from './masks';
import { LANE_CELLS, LIST, MASKS, pin, SEEN, SEEN_BYTES, SPARE_MASK } from './scratch';

/** By lane: where its word of the filter is, and its bits, which `maskCell` can then look at. */
const PLACES = LIST;
const BITS = LANE_CELLS;

function hashAll(ids: i32, count: i32): void {
  const step = pin(i32x4.splat(CHAIN_STEP));
  const mix = pin(i32x4.splat(MIX_FIRST));
  const seven = pin(i8x16.splat(7));
  const powers = pin(i32x4(0x08040201, 0x80402010, 0, 0));
  for (let at = 0; at < count << 2; at += 16) {
    const hash = i32x4.mul(v128.load(ids + at), step);
    const mixed = i32x4.mul(v128.xor(hash, i32x4.shr_u(hash, 16)), mix);
    v128.store(at, i32x4.shl(i32x4.shr_u(hash, clz((SEEN_BYTES >> 2) - 1)), 2), PLACES);
    v128.store(at, i8x16.swizzle(powers, v128.and(i32x4.shr_u(mixed, 5), seven)), BITS);
  }
}

/** Leaves in BITS those that were new. A branch here would be mispredicted for hot ids. */
function see(at: i32, offset: i32): void {
  const place = load<i32>(at + offset, PLACES);
  const before = load<i32>(place, SEEN);
  const after = before | load<i32>(at + offset, BITS);
  store<i32>(place, after, SEEN);
  store<i32>(at + offset, after ^ before, BITS);
}

/** Clears the state of each such lane of the frame. */
export function hideRepeats(bytes: i32, states: i32): void {
  const count = laneCount;
  memory.fill(SEEN, 0, SEEN_BYTES);
  hashAll(laneIds(), count);
  for (let at = 0; at < count << 2; at += 16) {
    inline.always(see(at, 0));
    inline.always(see(at, 4));
    inline.always(see(at, 8));
    inline.always(see(at, 12));
  }
  maskCell(0, SPARE_MASK);
  fillMask(MASKS);
  intersect(MASKS, MASKS, SPARE_MASK, 0);
  for (let at = LIST, end = listLanes(MASKS); at < end; at += 4)
    inline.always(storeUnsigned(states, bytes, load<i32>(at), 0));
}
