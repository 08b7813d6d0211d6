// Masks: a bit for each lane of the frame, padded with zeros to whole groups.

import { setWord } from './block';
import { listBits } from './bytes';
import { copyValue, laneCount } from './frame';
import { GROUP } from './layout';
import { LANE_MASKS, LIST, pin } from './scratch';

const DOUBLE_MASKS = LANE_MASKS + 256 * 32;

for (let i = 0; i < 256 * 8; i++) {
  setWord(LANE_MASKS, i, -((i >> (3 + (i & 7))) & 1));
  if (i < 16 * 8) setWord(DOUBLE_MASKS, i, -((i >> (3 + ((i >> 1) & 3))) & 1));
}

/**
 * All ones in the lanes of one vector whose bits are set. The vectors are numbered from the lowest bits up, and have four
 * words or two doubles. One lookup serves two of them. Pays in the enemy and regions benchmarks.
 */
export function lanesOf(areWords: bool, bits: i32, vector: i32): v128 {
  const pair = areWords ? (bits >>> (8 * (vector >> 1))) & 255 : ((bits >>> (4 * (vector >> 1))) & 15) + 256;
  return vector & 1 ? v128.load(pair << 5, LANE_MASKS + 16) : v128.load(pair << 5, LANE_MASKS);
}

export function maskBytes(): i32 {
  return ((laneCount + GROUP - 1) & -GROUP) >> 3;
}

export function fillMask(mask: i32): void {
  for (let lane = 0; lane < laneCount; lane += GROUP) {
    store<i64>(mask + (lane >> 3), laneCount - lane < GROUP ? ((<i64>1) << (laneCount - lane)) - 1 : -1);
  }
}

/** `to = a & (b ^ flip)`, and returns how many bits that has. */
export function intersect(to: i32, a: i32, b: i32, flip: i64): i32 {
  let count: i64 = 0;
  for (let offset = 0; offset << 3 < laneCount; offset += 8) {
    const bits = load<i64>(a + offset) & (load<i64>(b + offset) ^ flip);
    store<i64>(to + offset, bits);
    count += popcnt(bits);
  }
  return <i32>count;
}

/** Puts the lanes of a mask in LIST, and returns its end. */
export function listLanes(mask: i32): i32 {
  return LIST + (listBits(mask, laneCount, 0, LIST) << 2);
}

/** Whether so few lanes are quicker one by one. */
export function areFew(count: i32): bool {
  return count << 4 < laneCount + 64;
}

/** All ones in the lanes whose bit is set in `bits`, where each half-word of `lanes` has its own lane's bit. */
function spread(bits: v128, lanes: v128): v128 {
  return i16x8.eq(v128.and(bits, lanes), lanes);
}

/** The lanes of the first vector of values that have `1 << shift` bytes, for `spread`. */
function firstLanes(shift: i32): v128 {
  if (shift === 1) return pin(i16x8(1, 2, 4, 8, 16, 32, 64, 128));
  return pin(shift === 2 ? i16x8(1, 1, 2, 2, 4, 4, 8, 8) : i16x8(1, 1, 1, 1, 2, 2, 2, 2));
}

/** `to = mask ? yes : no`, for 16 lanes at a time. A stride is 64 for an array, or 0 for 64 bytes that repeat. */
export function choose(shift: i32, to: i32, mask: i32, yes: i32, yesStride: i32, no: i32, noStride: i32): void {
  const end = mask + ((laneCount + 15) >> 4) * 2;
  if (shift === 0) {
    const lanes = pin(i32x4(0x08040201, 0x80402010, 0x08040201, 0x80402010));
    const halves = pin(i32x4(0, 0, 0x01010101, 0x01010101));
    for (; mask < end; mask += 2, to += 16, yes += yesStride >> 2, no += noStride >> 2) {
      const chosen = i8x16.eq(v128.and(i8x16.swizzle(v128.load16_splat(mask), halves), lanes), lanes);
      v128.store(to, v128.bitselect(v128.load(yes), v128.load(no), chosen));
    }
    return;
  }
  const first = firstLanes(shift);
  for (; mask < end; mask += 2) {
    const bits = v128.load16_splat(mask);
    let lanes = first;
    for (let left = 1 << shift; left; left -= 2, to += 32, yes += yesStride >> 1, no += noStride >> 1) {
      v128.store(to, v128.bitselect(v128.load(yes), v128.load(no), spread(bits, lanes)));
      lanes = i16x8.shl(lanes, 16 >> shift);
      v128.store(to, v128.bitselect(v128.load(yes, 16), v128.load(no, 16), spread(bits, lanes)), 16);
      lanes = i16x8.shl(lanes, 16 >> shift);
    }
  }
}

/** Copies the `count` lanes of a mask from `values`. */
export function blend(shift: i32, to: i32, mask: i32, count: i32, values: i32, stride: i32): void {
  if (!areFew(count)) {
    choose(shift, to, mask, values, stride, to, 64);
    return;
  }
  for (let at = LIST, end = listLanes(mask); at < end; at += 4) {
    const offset = load<i32>(at) << shift;
    inline.always(copyValue(shift, to + offset, stride ? values + offset : values));
  }
}
