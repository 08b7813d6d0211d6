// SIMD over runs of bytes and of bits, whose length is a multiple of MASK_UNIT.

import { set, setVector, setWord, vector } from './block';
import { LINE, pinned, UNROLLED, VECTOR } from './scratch';

/** A mask has a bit for each lane, and is read so many bits at a time. */
export const MASK_UNIT = 64;
/** Counters of one byte cannot overflow in so many bytes. */
const MAX_COUNTED = 128 * VECTOR;

export function wholeUnits(count: i32): i32 {
  return (count + MASK_UNIT - 1) & -MASK_UNIT;
}

/** The bits of a mask for a unit of lanes from `first` on. */
export function unitAt(mask: i32, first: i32): u64 {
  return load<u64>(mask + (first >> 3));
}

export function setUnit(mask: i32, first: i32, bits: u64): void {
  store<u64>(mask + (first >> 3), bits);
}

/** Sets a bit of `mask` for each byte that equals `value`. */
export function maskEqual(bytes: i32, count: i32, value: i32, mask: i32): void {
  const wanted = pinned<u8>(<u8>value);
  for (let at = bytes; at < bytes + count; at += LINE, mask += LINE / 8) {
    for (let i = 0; i < UNROLLED; i++) set<u16>(mask, i, <u16>i8x16.bitmask(i8x16.eq(vector(at, i), wanted)));
  }
}

export function sumOf(words: v128): i32 {
  const pair = i64x2.extract_lane(words, 0) + i64x2.extract_lane(words, 1);
  return <i32>(pair + (pair >> 32));
}

export function countEqual(bytes: i32, count: i32, value: i32): i32 {
  const wanted = pinned<u8>(<u8>value);
  let total = 0;
  for (let at = bytes; at < bytes + count; ) {
    let counters = i8x16.splat(0);
    for (const end = min(at + MAX_COUNTED, bytes + count); at < end; at += LINE) {
      let found = i8x16.splat(0);
      for (let i = 0; i < UNROLLED; i++) found = i8x16.add(found, i8x16.eq(vector(at, i), wanted));
      counters = i8x16.sub(counters, found);
    }
    total += sumOf(i32x4.extadd_pairwise_i16x8_u(i16x8.extadd_pairwise_i8x16_u(counters)));
  }
  return total;
}

/** Looks up indices in two vectors as in one table. A swizzle gives 0 for an index beyond its vector. */
function swizzleTwo(low: v128, high: v128, indices: v128, sixteen: v128): v128 {
  return v128.or(i8x16.swizzle(low, indices), i8x16.swizzle(high, i8x16.sub(indices, sixteen)));
}

/** For each byte of `indices`, XORs that entry of a table into `out`. The table is padded with zeros to 64 bytes. */
export function xorLookedUp(indices: i32, count: i32, table: i32, size: i32, out: i32): void {
  const sixteen = pinned<u8>(16);
  const thirtyTwo = pinned<u8>(32);
  // So much of the table stays in the processor's registers.
  for (let start = 0; start < size; start += LINE) {
    const first = pinned<u8>(<u8>start);
    const a = v128.load(table + start);
    const b = v128.load(table + start, 16);
    const c = v128.load(table + start, 32);
    const d = v128.load(table + start, 48);
    for (let from = indices, to = out; to < out + count; from += LINE, to += LINE) {
      for (let i = 0; i < UNROLLED; i++) {
        const own = i8x16.sub(vector(from, i), first);
        let found = swizzleTwo(a, b, own, sixteen);
        if (size > 2 * VECTOR) found = v128.or(found, swizzleTwo(c, d, i8x16.sub(own, thirtyTwo), sixteen));
        setVector(to, i, v128.xor(found, vector(to, i)));
      }
    }
  }
}

export function lookUpBytes(indices: i32, count: i32, table: i32, size: i32, out: i32): void {
  memory.fill(out, 0, count);
  xorLookedUp(indices, count, table, size, out);
}

export function countBits(mask: i32, count: i32): i32 {
  let bits: u64 = 0;
  for (let first = 0; first < count; first += MASK_UNIT) bits += popcnt(unitAt(mask, first));
  return <i32>bits;
}

/**
 * Lists `base + lane` for each bit. It writes four entries at a time, so that a sparse mask costs no mispredicted branch.
 * The spare ones are overwritten or lie in the padding of the list. Pays in the `select` and guard benchmarks.
 */
export function listUnit(bits: u64, base: i32, out: i32): void {
  for (; bits; out += 4 * UNROLLED) {
    for (let i = 0; i < UNROLLED; i++, bits &= bits - 1) setWord(out, i, base + <i32>ctz(bits));
  }
}

/** Writes `base + lane` for each set bit to `out`, ascending, and returns how many. */
export function listBits(mask: i32, count: i32, base: i32, out: i32): i32 {
  let length = 0;
  for (let start = 0; start < count; start += MASK_UNIT * MASK_UNIT) {
    // A bit for each unit that has any, so that empty ones are passed over with no branch of their own.
    let units: u64 = 0;
    for (let first = wholeUnits(min(count, start + MASK_UNIT * MASK_UNIT)); first > start; first -= MASK_UNIT) {
      units = (units << 1) + u64(unitAt(mask, first - MASK_UNIT) !== 0);
    }
    for (; units; units &= units - 1) {
      const first = start + <i32>ctz(units) * MASK_UNIT;
      const bits = unitAt(mask, first);
      inline.always(listUnit(bits, base + first, out + (length << 2)));
      length += <i32>popcnt(bits);
    }
  }
  return length;
}
