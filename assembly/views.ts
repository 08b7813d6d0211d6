// Passes over the state column for `readStates` and `watchChanges`. Twin: ts/kernel/fallback/views.ts.

import { header, open } from './block';
import { listBits, lookUpBytes } from './bytes';
import { MAX_CHUNK, STATE_BYTES, STATES } from './layout';
import { MASKS, VECTOR } from './scratch';

export function mapStates(fleet: i32, from: i32, count: i32, table: i32, size: i32, out: i32): void {
  open(fleet);
  lookUpBytes(header(STATES) + from, count, table, size, out);
}

/** All ones in a byte for each of 16 states that are the same in both arrays. */
function areSame(bytes: i32, a: i32, b: i32): v128 {
  if (bytes === 1) return i8x16.eq(v128.load(a), v128.load(b));
  return i8x16.narrow_i16x8_s(i16x8.eq(v128.load(a), v128.load(b)), i16x8.eq(v128.load(a, 16), v128.load(b, 16)));
}

export function listChanged(fleet: i32, from: i32, count: i32, before: i32, out: i32): i32 {
  open(fleet);
  const bytes = header(STATE_BYTES);
  const now = header(STATES) + from * bytes;
  let found = 0;
  for (let done = 0; done < count; done += MAX_CHUNK) {
    const lanes = min(count - done, MAX_CHUNK);
    for (let mask = MASKS, at = done * bytes; mask < MASKS + lanes / 8; mask += 2, at += bytes * VECTOR) {
      store<u16>(mask, ~i8x16.bitmask(areSame(bytes, now + at, before + at)));
    }
    found += listBits(MASKS, lanes, from + done, out + found * 4);
  }
  return found;
}
