// Steps neighbours by a table that is too large for keys but needs no program. A copy of the table holds each cell's next
// state and its visits in one word, so that an event costs one lookup however it ends. Pays in the protocol benchmark.
// Twin: ts/kernel/fallback/packed.ts.

import { cellAt, header, increase } from './block';
import { sumOf } from './bytes';
import { columnCount, firstColumn } from './keys';
import {
  CELL_REJECTED,
  CELL_SKIPPED,
  CELLS,
  EVENTS_FOR_PACKED_CELL,
  KNOWN,
  MAX_PACKED_CELLS,
  PACKED_STATE_MASK,
  PACKED_VISIT,
  REJECTED_COUNT,
  ROWS,
  SPAN,
  STATE_BYTES,
  STATES,
  TAKEN_COUNT,
  TALLIES,
} from './layout';
import { KEYS, PACKED, pin } from './scratch';

/** The lanes whose indices are computed at once. From 128 to 256 is quickest, by 8% over 1,024. */
const STRIP = 256;

let columns = 0;
let rows = 0;

/** Returns whether every cell in play is a lookup, and `count` events repay copying them. Codes may skip, in one more column. */
export function pack(count: i32, hasCodes: bool): bool {
  const last = header(KNOWN);
  columns = columnCount + i32(hasCodes);
  rows = (last + 4) & -4;
  if (last > min(PACKED_STATE_MASK, header(ROWS) - 2) || header(STATE_BYTES) > 2) return false;
  if (rows * columns > min(MAX_PACKED_CELLS, count / EVENTS_FOR_PACKED_CELL)) return false;
  const stateMask = pin(i32x4.splat(PACKED_STATE_MASK));
  for (let column = 0, to = PACKED; column < columns; column++) {
    const first = (firstColumn + column) * header(ROWS);
    const cells = header(CELLS) + (first << 2);
    for (let state = 0; state < rows; state += 4, to += 16) {
      if (!i32x4.all_true(i32x4.gt_s(v128.load(cells + (state << 2)), i32x4.splat(0)))) {
        for (let one = state; one <= min(state + 3, last); one++) if (cellAt(first + one) <= 0) return false;
      }
      v128.store(to, v128.and(v128.load(cells + (state << 2)), stateMask));
    }
  }
  return true;
}

/** Moves the visits to the tallies and the counts. */
function countVisits(): void {
  const stateMask = pin(i32x4.splat(PACKED_STATE_MASK));
  const skipped = pin(i32x4.splat(CELL_SKIPPED));
  const belowRejected = pin(i32x4.splat(CELL_REJECTED - 1));
  const toTallies = header(TALLIES) - header(CELLS);
  let taken = i32x4.splat(0);
  let rejected = taken;
  for (let column = 0, from = PACKED; column < columns; column++) {
    const start = header(CELLS) + (((firstColumn + column) * header(ROWS)) << 2);
    for (let at = start, end = start + (rows << 2); at < end; at += 16, from += 16) {
      const visits = i32x4.shr_u(v128.load(from), ctz(PACKED_VISIT));
      const refused = v128.and(visits, i32x4.gt_s(v128.load(at), belowRejected));
      taken = i32x4.add(taken, v128.and(visits, i32x4.gt_s(skipped, v128.load(at))));
      rejected = i32x4.add(rejected, refused);
      v128.store(at + toTallies, i32x4.add(v128.load(at + toTallies), refused));
      v128.store(from, v128.and(v128.load(from), stateMask));
    }
  }
  increase(TAKEN_COUNT, sumOf(taken));
  increase(REJECTED_COUNT, sumOf(rejected));
}

function visit(bytes: i32, states: i32, indices: i32, lane: i32): void {
  const at = (<i32>load<u16>(indices + (lane << 1))) << 2;
  const cell = load<i32>(at, PACKED);
  store<i32>(at, cell + PACKED_VISIT, PACKED);
  if (bytes === 1) store<u8>(states + lane, cell);
  else store<u16>(states + (lane << 1), cell & PACKED_STATE_MASK);
}

function stepStrip(bytes: i32, start: i32, count: i32, codes: i32, firstCode: i32): void {
  const first = pin(i16x8.splat(<i16>firstCode));
  const limit = pin(i16x8.splat(<i16>(columns - 1)));
  const stride = pin(i16x8.splat(<i16>rows));
  for (let lane = 0; lane < count; lane += 8) {
    const own = bytes === 1 ? v128.load8x8_u(start + lane) : v128.load(start + (lane << 1));
    // Without codes there is one column, so whatever is read here counts as 0.
    const column = i16x8.min_u(i16x8.sub(v128.load8x8_u(codes + lane), first), limit);
    v128.store(lane << 1, i16x8.add(i16x8.mul(column, stride), own), KEYS);
  }
  for (let indices = KEYS, states = start; indices < KEYS + (count << 1); indices += 16, states += bytes << 3) {
    inline.always(visit(bytes, states, indices, 0));
    inline.always(visit(bytes, states, indices, 1));
    inline.always(visit(bytes, states, indices, 2));
    inline.always(visit(bytes, states, indices, 3));
    inline.always(visit(bytes, states, indices, 4));
    inline.always(visit(bytes, states, indices, 5));
    inline.always(visit(bytes, states, indices, 6));
    inline.always(visit(bytes, states, indices, 7));
  }
}

/** Steps whole groups, with a code of one byte for each entity if there are codes. */
export function stepPacked(from: i32, count: i32, codes: i32, firstCode: i32): void {
  for (let done = 0; done < count; ) {
    const lanes = min(count - done, STRIP);
    const own = codes ? codes + done : 0;
    if (header(STATE_BYTES) === 1) inline.always(stepStrip(1, header(STATES) + from + done, lanes, own, firstCode));
    else inline.always(stepStrip(2, header(STATES) + ((from + done) << 1), lanes, own, firstCode));
    done += lanes;
    if (done === count || !(done % SPAN)) countVisits();
  }
}
