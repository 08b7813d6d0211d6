// Steps neighbours by a table that is too large for ordinals but needs no program. A copy of the table holds each cell's
// next state and its visits in one word, so that an event costs one lookup however it ends. Pays in the protocol benchmark.
// Twin: ts/kernel/fallback/packed.ts.

import { get, header, increase, set } from './block';
import { sumOf } from './bytes';
import { areNoneOf, cellAt, Events, isLookup } from './cells';
import {
  CELL_LOOKUPS,
  CELL_REJECTS,
  CELL_TAKES,
  CELLS,
  EVENTS_FOR_PACKED_CELL,
  KNOWN,
  MAX_PACKED_CELLS,
  PACKED_STATE_MASK,
  PACKED_VISIT,
  PACKED_VISIT_SHIFT,
  REJECTED_COUNT,
  ROWS,
  SPAN,
  STATE_BYTES,
  STATES,
  TAKEN_COUNT,
  TALLIES,
} from './layout';
import { ORDINALS, PACKED, pinned, UNROLLED, VECTOR } from './scratch';

/** The lanes whose places in the copy are computed at once. From 128 to 256 is quickest, by 8% over 1,024. */
const STRIP = 256;
/** Those places take 16 bits each. No lane has an ordinal meanwhile. */
const PLACES = ORDINALS;

/** Returns whether every cell of these columns is a lookup. `rows` is a multiple of four. */
function pack(first: i32, columns: i32, rows: i32): bool {
  const last = header(KNOWN);
  const stateMask = pinned<i32>(PACKED_STATE_MASK);
  const lookups = pinned<i32>(CELL_LOOKUPS);
  for (let column = first, to = PACKED; column < first + columns; column++) {
    const cells = header(CELLS) + column * header(ROWS) * 4;
    for (let state = 0; state < rows; state += 4, to += VECTOR) {
      const areLookups = !v128.any_true(areNoneOf(lookups, v128.load(cells + state * 4)));
      for (let one = state; !areLookups && one <= min(state + 3, last); one++) {
        if (!isLookup(cellAt(column * header(ROWS) + one))) return false;
      }
      v128.store(to, v128.and(v128.load(cells + state * 4), stateMask));
    }
  }
  return true;
}

/** Moves the visits to the tallies and the counts. */
function countVisits(first: i32, columns: i32, rows: i32): void {
  const stateMask = pinned<i32>(PACKED_STATE_MASK);
  const taking = pinned<i32>(CELL_TAKES);
  const rejecting = pinned<i32>(CELL_REJECTS);
  const toTallies = header(TALLIES) - header(CELLS);
  let taken = i32x4.splat(0);
  let rejected = taken;
  for (let column = first, from = PACKED; column < first + columns; column++) {
    const start = header(CELLS) + column * header(ROWS) * 4;
    for (let at = start, end = start + rows * 4; at < end; at += VECTOR, from += VECTOR) {
      const visits = i32x4.shr_u(v128.load(from), PACKED_VISIT_SHIFT);
      const refused = v128.andnot(visits, areNoneOf(rejecting, v128.load(at)));
      taken = i32x4.add(taken, v128.andnot(visits, areNoneOf(taking, v128.load(at))));
      rejected = i32x4.add(rejected, refused);
      v128.store(at + toTallies, i32x4.add(v128.load(at + toTallies), refused));
      v128.store(from, v128.and(v128.load(from), stateMask));
    }
  }
  increase(TAKEN_COUNT, sumOf(taken));
  increase(REJECTED_COUNT, sumOf(rejected));
}

function stepStrip<State>(states: i32, count: i32, events: Events, codes: i32, rows: i32): void {
  const first = pinned<u16>(<u16>events.firstCode);
  const limit = pinned<u16>(<u16>(events.codeBytes ? events.columnCount : 0));
  const stride = pinned<u16>(<u16>rows);
  for (let lane = 0; lane < count; lane += 8) {
    const own = sizeof<State>() === 1 ? v128.load8x8_u(states + lane) : v128.load(states + lane * 2);
    // Without codes there is one column, so whatever is read here counts as 0.
    const column = i16x8.min_u(i16x8.sub(v128.load8x8_u(codes + lane), first), limit);
    v128.store(lane * 2, i16x8.add(i16x8.mul(column, stride), own), PLACES);
  }
  for (let place = PLACES; place < PLACES + count * 2; place += 2 * UNROLLED) {
    for (let i = 0; i < UNROLLED; i++) {
      const at = <i32>get<u16>(place, i) * 4;
      const cell = load<i32>(at, PACKED);
      store<i32>(at, cell + PACKED_VISIT, PACKED);
      set<State>(states, i, <State>(cell & PACKED_STATE_MASK));
    }
    states += UNROLLED * <i32>sizeof<State>();
  }
}

/** Steps whole groups. Returns false, having moved nobody, unless every cell is a lookup and the events repay the copy. */
export function stepPacked(events: Events, codes: i32, from: i32, count: i32): bool {
  const bytes = header(STATE_BYTES);
  // Codes may skip, in one more column.
  const columns = events.columnCount + i32(events.codeBytes > 0);
  const rows = (header(KNOWN) + 4) & -4;
  const fits = header(KNOWN) <= min(PACKED_STATE_MASK, header(ROWS) - 2) && bytes <= 2 && events.codeBytes <= 1;
  const isSmall = rows * columns <= min(MAX_PACKED_CELLS, count / EVENTS_FOR_PACKED_CELL);
  if (!fits || !isSmall || !pack(events.firstColumn, columns, rows)) return false;
  for (let done = 0; done < count; ) {
    const lanes = min(count - done, STRIP);
    const states = header(STATES) + (from + done) * bytes;
    const own = codes ? codes + done : 0;
    if (bytes === 1) stepStrip<u8>(states, lanes, events, own, rows);
    else stepStrip<u16>(states, lanes, events, own, rows);
    done += lanes;
    if (done === count || !(done % SPAN)) countVisits(events.firstColumn, columns, rows);
  }
  return true;
}
