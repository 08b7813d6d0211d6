// Fires the timers that are due. EARLIEST holds, for each group, a time before which none of its timers falls due.

import { header, headerDouble, loadUnsigned, word } from './block';
import {
  CELL_HOST,
  CELLS,
  COLUMNS,
  DEADLINES,
  EARLIEST,
  GROUP,
  GROUP_SHIFT,
  MAX_FIRINGS,
  NOW,
  ORDERS,
  PADDED_CAPACITY,
  ROWS,
  SLOTS,
  STATE_BYTES,
  STATES,
  TIMES,
} from './layout';
import { earliestArmed, forgetArmed, runNoted } from './listed';
import { isMarked, mark } from './log';
import { listMasked } from './masked';
import { LIST, MASKS, NOTES, pin } from './scratch';

/** Which entities of a group have a timer due. Raises the group's EARLIEST to the first timer that is not. */
function findDue(first: i32, earliestAt: i32): u64 {
  const now = pin(f64x2.splat(headerDouble(NOW)));
  let earliestLow = f64x2.splat(Infinity);
  let earliestHigh = earliestLow;
  let due: u64 = 0;
  for (let slot = 0; slot < header(SLOTS); slot++) {
    const deadlines = header(DEADLINES) + ((slot * header(PADDED_CAPACITY) + first) << 3);
    for (let i = 0; i < GROUP; i += 8) {
      const at = deadlines + (i << 3);
      const a = v128.load(at);
      const b = v128.load(at, 16);
      const c = v128.load(at, 32);
      const d = v128.load(at, 48);
      const dueA = f64x2.le(a, now);
      const dueB = f64x2.le(b, now);
      const dueC = f64x2.le(c, now);
      const dueD = f64x2.le(d, now);
      // A due lane becomes all ones, a NaN, which `pmin` passes over.
      earliestLow = f64x2.pmin(f64x2.pmin(earliestLow, v128.or(a, dueA)), v128.or(c, dueC));
      earliestHigh = f64x2.pmin(f64x2.pmin(earliestHigh, v128.or(b, dueB)), v128.or(d, dueD));
      const low = i32x4.bitmask(i16x8.narrow_i32x4_s(dueA, dueB));
      due |= (<u64>(low | (i32x4.bitmask(i16x8.narrow_i32x4_s(dueC, dueD)) << 4))) << i;
    }
  }
  const earliest = f64x2.pmin(earliestLow, earliestHigh);
  v128.store64_lane(earliestAt, f64x2.pmin(earliest, i64x2.shuffle(earliest, earliest, 1, 0)), 0);
  return due;
}

/** The slot with the earliest deadline; of equals, the one armed first. */
function firstSlot(id: i32): i32 {
  const padded = header(PADDED_CAPACITY);
  let first = 0;
  for (let slot = 1; slot < header(SLOTS); slot++) {
    const deadline = load<f64>(header(DEADLINES) + ((slot * padded + id) << 3));
    const best = load<f64>(header(DEADLINES) + ((first * padded + id) << 3));
    const older = word(header(ORDERS), slot * padded + id) - word(header(ORDERS), first * padded + id) < 0;
    if (deadline < best || (deadline === best && older)) first = slot;
  }
  return first;
}

/**
 * Disarms the first timer of each listed entity, and notes its time and its cell. Entities with no timer due, and those
 * left to TypeScript, drop out. Returns the new end of the list.
 */
function takeTimers(from: i32, end: i32, round: i32): i32 {
  const now = headerDouble(NOW);
  const slots = header(SLOTS);
  const deadlines = header(DEADLINES);
  const states = header(STATES);
  const stateBytes = header(STATE_BYTES);
  const rows = round === MAX_FIRINGS ? 0 : header(ROWS);
  const columns = header(COLUMNS);
  const timerCells = header(CELLS) + ((columns - slots) << 2);
  const times = header(TIMES);
  let kept = LIST;
  for (let at = LIST; at < end; at += 4) {
    const position = load<i32>(at);
    const id = from + position;
    const slot = slots > 1 ? inline.always(firstSlot(id)) : 0;
    const timer = deadlines + ((slot ? slot * header(PADDED_CAPACITY) + id : id) << 3);
    const deadline = load<f64>(timer);
    if (deadline > now || (round > 0 && inline.always(isMarked(position)))) continue;
    const state = inline.always(loadUnsigned(states, stateBytes, id));
    const cell = state < rows ? word(timerCells, state * columns + slot) : CELL_HOST;
    if (cell >= CELL_HOST) {
      inline.always(mark(position, 0));
      continue;
    }
    store<f64>(timer, Infinity);
    store<f64>(times + (position << 3), deadline);
    store<i32>(position << 2, cell, NOTES);
    store<i32>(kept, position);
    kept += 4;
  }
  return kept;
}

/** Fires in rounds, one timer of each entity in a round. */
export function fireChunk(from: i32, count: i32): void {
  const now = headerDouble(NOW);
  const earliests = header(EARLIEST) + ((from >> GROUP_SHIFT) << 3);
  let any: u64 = 0;
  for (let offset = 0; offset << 3 < count; offset += 8) {
    const due = load<f64>(earliests + offset) > now ? 0 : findDue(from + (offset << 3), earliests + offset);
    store<u64>(offset, due, MASKS);
    any |= due;
  }
  let end = any ? listMasked(MASKS, count) : LIST;
  for (let round = 0; end > LIST; round++) {
    end = takeTimers(from, end, round);
    forgetArmed();
    runNoted(from, LIST, end);
    // With one slot, nothing more is due unless it was armed just now. Pays in the epidemic benchmark.
    if (header(SLOTS) === 1 && earliestArmed > now) return;
  }
}
