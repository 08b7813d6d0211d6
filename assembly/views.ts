// Passes over the state column for `readStates` and `watchChanges`. Twin: ts/kernel/fallback/views.ts.

import { header } from './block';
import { listBits, lookUp } from './bytes';
import { GROUP, MAX_CHUNK, STATE_BYTES, STATES, TABLE_BYTES } from './layout';
import { INDICES, MASKS } from './scratch';

/** The lanes whose bytes are looked up before they are interleaved. */
const STRIP = 1024;

/** Takes values of `1 << shift` bytes from two arrays in turn. */
function interleave(shift: i32, to: i32, first: i32, second: i32, bytes: i32): void {
  for (let offset = 0; offset < bytes; offset += 16) {
    const a = v128.load(first + offset);
    const b = v128.load(second + offset);
    const at = to + (offset << 1);
    if (shift) {
      v128.store(at, i16x8.shuffle(a, b, 0, 8, 1, 9, 2, 10, 3, 11));
      v128.store(at, i16x8.shuffle(a, b, 4, 12, 5, 13, 6, 14, 7, 15), 16);
    } else {
      v128.store(at, i8x16.shuffle(a, b, 0, 16, 1, 17, 2, 18, 3, 19, 4, 20, 5, 21, 6, 22, 7, 23));
      v128.store(at, i8x16.shuffle(a, b, 8, 24, 9, 25, 10, 26, 11, 27, 12, 28, 13, 29, 14, 30, 15, 31), 16);
    }
  }
}

export function mapAll(from: i32, count: i32, tables: i32, size: i32, bytes: i32, out: i32): void {
  const states = header(STATES) + from;
  if (bytes === 1) {
    memory.fill(out, 0, count);
    lookUp(states, count, tables, size, out, false);
    return;
  }
  for (let done = 0; done < count; done += STRIP) {
    const lanes = min(count - done, STRIP);
    const to = out + done * bytes;
    memory.fill(INDICES, 0, bytes * STRIP);
    for (let i = 0; i < bytes; i++)
      lookUp(states + done, lanes, tables + i * TABLE_BYTES, size, INDICES + i * STRIP, false);
    interleave(0, bytes === 2 ? to : INDICES + 4 * STRIP, INDICES, INDICES + STRIP, lanes);
    if (bytes === 2) continue;
    interleave(0, INDICES + 6 * STRIP, INDICES + 2 * STRIP, INDICES + 3 * STRIP, lanes);
    interleave(1, to, INDICES + 4 * STRIP, INDICES + 6 * STRIP, lanes << 1);
  }
}

function maskChanged(bytes: i32, now: i32, before: i32, count: i32): void {
  for (let mask = MASKS; mask < MASKS + (count >> 3); mask += 2, now += bytes << 4, before += bytes << 4) {
    const same =
      bytes === 1
        ? i8x16.eq(v128.load(now), v128.load(before))
        : i8x16.narrow_i16x8_s(
            i16x8.eq(v128.load(now), v128.load(before)),
            i16x8.eq(v128.load(now, 16), v128.load(before, 16)),
          );
    store<u16>(mask, ~i8x16.bitmask(same));
  }
}

export function listAllChanged(from: i32, count: i32, before: i32, out: i32): i32 {
  const bytes = header(STATE_BYTES);
  let found = 0;
  for (let done = 0; done < count; done += MAX_CHUNK) {
    const lanes = min(count - done, MAX_CHUNK) & -GROUP;
    const now = header(STATES) + (from + done) * bytes;
    if (bytes === 1) inline.always(maskChanged(1, now, before + done, lanes));
    else inline.always(maskChanged(2, now, before + (done << 1), lanes));
    found += listBits(MASKS, lanes, from + done, out + (found << 2));
  }
  return found;
}
