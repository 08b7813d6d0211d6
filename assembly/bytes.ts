// SIMD over runs of bytes whose length is a multiple of 64.

import { GROUP } from './layout';
import { pin } from './scratch';

function maskOf(a: v128, b: v128, c: v128, d: v128): u64 {
  const low = i8x16.bitmask(a) | (i8x16.bitmask(b) << 16);
  const high = i8x16.bitmask(c) | (i8x16.bitmask(d) << 16);
  return <u64>(<u32>low) | ((<u64>high) << 32);
}

/** Sets a bit at `masks` for each byte that equals `value`. */
export function maskEqual(bytes: i32, count: i32, value: i32, masks: i32): void {
  const wanted = pin(i8x16.splat(<i8>value));
  for (let position = 0; position < count; position += GROUP) {
    const at = bytes + position;
    const a = i8x16.eq(v128.load(at), wanted);
    const b = i8x16.eq(v128.load(at, 16), wanted);
    const c = i8x16.eq(v128.load(at, 32), wanted);
    const d = i8x16.eq(v128.load(at, 48), wanted);
    store<u64>(masks + (position >> 3), inline.always(maskOf(a, b, c, d)));
  }
}

export function sumOf(words: v128): i32 {
  const pair = i64x2.extract_lane(words, 0) + i64x2.extract_lane(words, 1);
  return <i32>(pair + (pair >> 32));
}

/** Counts the bytes that equal `value`. The counters are bytes, so `count` is at most 255 groups. */
export function countEqual(bytes: i32, count: i32, value: i32): i32 {
  const wanted = pin(i8x16.splat(<i8>value));
  let a = i8x16.splat(0);
  let b = a;
  let c = a;
  let d = a;
  for (let at = bytes; at < bytes + count; at += GROUP) {
    a = i8x16.sub(a, i8x16.eq(v128.load(at), wanted));
    b = i8x16.sub(b, i8x16.eq(v128.load(at, 16), wanted));
    c = i8x16.sub(c, i8x16.eq(v128.load(at, 32), wanted));
    d = i8x16.sub(d, i8x16.eq(v128.load(at, 48), wanted));
  }
  const ab = i16x8.add(i16x8.extadd_pairwise_i8x16_u(a), i16x8.extadd_pairwise_i8x16_u(b));
  const cd = i16x8.add(i16x8.extadd_pairwise_i8x16_u(c), i16x8.extadd_pairwise_i8x16_u(d));
  return sumOf(i32x4.extadd_pairwise_i16x8_u(i16x8.add(ab, cd)));
}

/**
 * Looks up each key in a table of `size` bytes, padded with zeros to a multiple of 16; a key beyond it finds 0.
 * One swizzle serves 16 entries. With `asMask` the results' top bits are stored at `out`; otherwise the results are
 * XORed into it.
 */
export function lookUp(keys: i32, count: i32, table: i32, size: i32, out: i32, asMask: bool): void {
  const sixteen = pin(i8x16.splat(16));
  const head = v128.load(table);
  for (let position = 0; position < count; position += GROUP) {
    let keyA = v128.load(keys + position);
    let keyB = v128.load(keys + position, 16);
    let keyC = v128.load(keys + position, 32);
    let keyD = v128.load(keys + position, 48);
    let a = i8x16.swizzle(head, keyA);
    let b = i8x16.swizzle(head, keyB);
    let c = i8x16.swizzle(head, keyC);
    let d = i8x16.swizzle(head, keyD);
    for (let offset = 16; offset < size; offset += 16) {
      const entries = v128.load(table + offset);
      keyA = i8x16.sub(keyA, sixteen);
      keyB = i8x16.sub(keyB, sixteen);
      keyC = i8x16.sub(keyC, sixteen);
      keyD = i8x16.sub(keyD, sixteen);
      a = v128.or(a, i8x16.swizzle(entries, keyA));
      b = v128.or(b, i8x16.swizzle(entries, keyB));
      c = v128.or(c, i8x16.swizzle(entries, keyC));
      d = v128.or(d, i8x16.swizzle(entries, keyD));
    }
    if (asMask) {
      store<u64>(out + (position >> 3), inline.always(maskOf(a, b, c, d)));
    } else {
      const at = out + position;
      v128.store(at, v128.xor(a, v128.load(at)));
      v128.store(at, v128.xor(b, v128.load(at, 16)), 16);
      v128.store(at, v128.xor(c, v128.load(at, 32)), 32);
      v128.store(at, v128.xor(d, v128.load(at, 48)), 48);
    }
  }
}

export function countBits(masks: i32, count: i32): i32 {
  let bits: u64 = 0;
  for (let offset = 0; offset < count >> 3; offset += 8) bits += popcnt(load<u64>(masks + offset));
  return <i32>bits;
}

/** Writes `base + position` for each bit of a group from `start` on, and returns where that ends. */
function listGroup(mask: u64, base: i32, start: i32): i32 {
  const end = start + ((<i32>popcnt(mask)) << 2);
  let at = start;
  if (mask === -1) {
    for (let four = i32x4.add(i32x4.splat(base), i32x4(0, 1, 2, 3)); at < end; at += 16) {
      v128.store(at, four);
      four = i32x4.add(four, i32x4.splat(4));
    }
    return end;
  }
  // Four entries are written whether or not there are four bits, so that a sparse mask costs no mispredicted branch.
  // The spare ones are overwritten or lie in the padding of the list. Pays in the `select` and guard benchmarks.
  let rest = mask;
  do {
    store<i32>(at, base + <i32>ctz(rest));
    rest &= rest - 1;
    store<i32>(at, base + <i32>ctz(rest), 4);
    rest &= rest - 1;
    store<i32>(at, base + <i32>ctz(rest), 8);
    rest &= rest - 1;
    store<i32>(at, base + <i32>ctz(rest), 12);
    rest &= rest - 1;
    at += 16;
  } while (rest);
  return end;
}

/** Writes `first + position` for each set bit to `out`, ascending, and returns how many. */
export function listBits(masks: i32, count: i32, first: i32, out: i32): i32 {
  let at = out;
  for (let start = 0; start < count; start += GROUP * GROUP) {
    // A bit for each group that has any, so that empty groups are passed over with no branch of their own.
    let groups: u64 = 0;
    for (let position = (min(count, start + GROUP * GROUP) - 1) & -GROUP; position >= start; position -= GROUP) {
      groups = (groups << 1) + u64(load<u64>(masks + (position >> 3)) !== 0);
    }
    for (; groups; groups &= groups - 1) {
      const position = start + <i32>ctz(groups) * GROUP;
      at = inline.always(listGroup(load<u64>(masks + (position >> 3)), first + position, at));
    }
  }
  return (at - out) >> 2;
}
