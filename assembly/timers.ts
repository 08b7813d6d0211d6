// Fires the timers that are due. EARLIEST holds, for each group, a time before which none of its timers falls due.

import { cellAt, header, increase, loadUnsigned, setWord, stateOf, storeUnsigned, word } from './block';
import { listBits } from './bytes';
import { dispatch } from './dispatch';
import { earliestArmed, forgetArmed } from './effects';
import { columnOf, entryOf, gather, idAt, laneIds, openRoot } from './frame';
import { NOW_COLUMN, STATE_COLUMN } from './instructions';
import { columnCount, firstColumn, useColumns } from './keys';
import {
  ADDRESS,
  BY_POSITION,
  CELL_HOST,
  CELL_UNKNOWN,
  CELLS,
  DEADLINES,
  EARLIEST,
  FIRST_TIMER,
  GROUP,
  GROUP_SHIFT,
  HURRIED,
  IN_TIMER,
  MAX_HURRIED,
  MOST_FIRINGS,
  ORDERS,
  PADDED_CAPACITY,
  ROWS,
  SCOPE,
  SLOTS,
  STATE_BYTES,
  STATES,
  TAKEN_COUNT,
  TIMER_SLOTS,
} from './layout';
import { isMarked, mark } from './log';
import { bitsOfDoubles } from './loops';
import { runPending } from './run';
import { CONVERTED, DUE, EVENT_TIMES, LIST, LIVE_MASK, OVERDUE, pin, ROOT_CODES } from './scratch';

/** Which entities of a group have a timer due. Raises the group's EARLIEST to the first timer that is not. */
function findDue(first: i32, earliestAt: i32, until: f64): u64 {
  const now = pin(f64x2.splat(until));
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
      due |= (<u64>inline.always(bitsOfDoubles(dueA, dueB, dueC, dueD))) << i;
    }
  }
  const earliest = f64x2.pmin(earliestLow, earliestHigh);
  v128.store64_lane(earliestAt, f64x2.pmin(earliest, i64x2.shuffle(earliest, earliest, 1, 0)), 0);
  return due;
}

/** The slot with the earliest deadline; of equals, the one armed first. */
function firstSlot(id: i32): i32 {
  const padded = header(PADDED_CAPACITY);
  const deadlines = header(DEADLINES) + (id << 3);
  let first = 0;
  let best = Infinity;
  for (let slot = 0, slots = header(SLOTS); slot < slots; slot++) {
    const deadline = load<f64>(deadlines + ((slot * padded) << 3));
    let isBetter = deadline < best;
    if (i32(deadline === best) & i32(best < Infinity)) {
      isBetter = word(header(ORDERS), slot * padded + id) - word(header(ORDERS), first * padded + id) < 0;
    }
    first = select(slot, first, isBetter);
    best = f64x2.extract_lane(f64x2.pmin(f64x2.splat(best), f64x2.splat(deadline)), 0);
  }
  return first;
}

/**
 * The first round of `takeTimers` for one slot and one-byte states. It stops at a cell that needs a call, which would cost
 * the loop its registers, and returns where. Pays in the epidemic benchmark.
 */
function takeUsual(count: i32, floor: f64): i32 {
  const deadlines = header(DEADLINES);
  const states = header(STATES);
  const cells = header(CELLS) + ((header(FIRST_TIMER) * header(ROWS)) << 2);
  const times = word(entryOf(NOW_COLUMN), ADDRESS);
  const hurried = header(HURRIED);
  const lowest = pin(f64x2.splat(floor));
  let i = 0;
  for (; i < count; i++) {
    const position = word(DUE, i);
    const id = inline.always(idAt(position));
    const cell = word(cells, load<u8>(states + id));
    if (cell === CELL_HOST || cell === CELL_UNKNOWN) break;
    v128.store64_lane(times + (position << 3), f64x2.pmax(v128.load64_zero(deadlines + (id << 3)), lowest), 0);
    store<f64>(deadlines + (id << 3), Infinity);
    store<u8>(hurried + position, 0);
  }
  return i;
}

/**
 * Disarms the first timer of each entity in DUE, and notes its time and its slot. Entities with no timer due, and those
 * left to TypeScript, drop out. Returns how many stay.
 */
function takeTimers(count: i32, until: f64, floor: f64, isFirst: bool): i32 {
  const slots = header(SLOTS);
  const stateBytes = header(STATE_BYTES);
  const timerSlots = header(TIMER_SLOTS);
  const deadlines = header(DEADLINES);
  const states = header(STATES);
  const rows = header(ROWS);
  const firstIndex = header(FIRST_TIMER) * rows;
  const times = word(entryOf(NOW_COLUMN), ADDRESS);
  let kept = isFirst && slots === 1 && timerSlots === 1 && stateBytes === 1 ? takeUsual(count, floor) : 0;
  for (let i = kept; i < count; i++) {
    const position = word(DUE, i);
    const id = inline.always(idAt(position));
    const slot = slots > 1 ? inline.always(firstSlot(id)) : 0;
    const timer = deadlines + ((slot ? slot * header(PADDED_CAPACITY) + id : id) << 3);
    const due = load<f64>(timer);
    const deadline = due < floor ? floor : due;
    const time = times + (position << 3);
    let hurried = 0;
    if (!isFirst) {
      const end = until < Infinity ? until : load<f64>(position << 3, EVENT_TIMES);
      if (due > end || inline.always(isMarked(position))) continue;
      const isHurried = (deadline - load<f64>(time)) * <f64>header(MOST_FIRINGS) <= end - deadline;
      hurried = isHurried ? <i32>load<u8>(header(HURRIED) + position) + 1 : 0;
    }
    store<u8>(header(HURRIED) + position, hurried);
    const index = firstIndex + slot * rows + min(inline.always(loadUnsigned(states, stateBytes, id)), rows - 1);
    // Only TypeScript knows which delayed event is due.
    const cell = slot === timerSlots || hurried === MAX_HURRIED ? CELL_HOST : inline.always(cellAt(index));
    if (cell === CELL_HOST || cell === CELL_UNKNOWN) {
      mark(position, 0);
      continue;
    }
    store<f64>(timer, Infinity);
    store<f64>(time, deadline);
    if (slots > 1) store<u16>(kept << 1, slot, ROOT_CODES);
    setWord(DUE, kept++, position);
  }
  return kept;
}

/** Fires in rounds, one timer of each entity in a round. If `until` is infinite, each position has its own in EVENT_TIMES. */
function fireRounds(count: i32, until: f64, floor: f64): void {
  const hasSlots = header(SLOTS) > 1;
  for (let due = takeTimers(count, until, floor, true); due; ) {
    forgetArmed();
    openRoot(DUE, due);
    dispatch(columnOf(STATE_COLUMN, true), hasSlots ? ROOT_CODES : 0, hasSlots ? 2 : 0, 0);
    runPending();
    // With one slot, nothing more is due unless it was armed just now. Pays in the epidemic benchmark.
    due = hasSlots || (earliestArmed <= until && earliestArmed < Infinity) ? takeTimers(due, until, floor, false) : 0;
  }
}

/** It may look at one group too many. Pays in the benchmark of idle timers. */
function mayBeDue(earliests: i32, count: i32, until: f64): bool {
  const now = pin(f64x2.splat(until));
  let due = i32x4.splat(0);
  for (let offset = 0; offset << 3 < count; offset += 16)
    due = v128.or(due, f64x2.le(v128.load(earliests + offset), now));
  return v128.any_true(due);
}

/** Lists `first + position` for the entities of a chunk that have a timer due. Unless they are `firing`, EARLIEST still counts them. */
export function listDueIn(from: i32, count: i32, until: f64, firing: bool, first: i32, out: i32): i32 {
  const earliests = header(EARLIEST) + ((from >> GROUP_SHIFT) << 3);
  if (!mayBeDue(earliests, count, until)) return 0;
  let any: u64 = 0;
  for (let offset = 0; offset << 3 < count; offset += 8) {
    const earliest = load<f64>(earliests + offset);
    const due = earliest > until ? 0 : findDue(from + (offset << 3), earliests + offset, until);
    if (!firing && due) store<f64>(earliests + offset, earliest);
    store<u64>(offset, due, LIVE_MASK);
    any |= due;
  }
  return any ? listBits(LIVE_MASK, count, first, out) : 0;
}

export function fireChunk(from: i32, count: i32, until: f64, floor: f64): void {
  const due = listDueIn(from, count, until, true, 0, DUE);
  if (due) fireRounds(due, until, floor);
}

/** Whether the events of the list in hand have times, before which timers could fall due. */
export function isTimed(): bool {
  return header(SLOTS) > 0 && word(entryOf(NOW_COLUMN), SCOPE) === BY_POSITION;
}

/**
 * Fires what is due before the event of each position, or without `positions` of the first `count`. It passes over the
 * lanes that are 0 in `states`, and updates the others, to 0 where it has logged the position.
 */
export function fireOverdue(positions: i32, count: i32, states: i32): void {
  const times = word(entryOf(NOW_COLUMN), ADDRESS);
  const bytes = header(STATE_BYTES);
  // A gather of its own lets the cache misses overlap.
  for (let slot = 0; slot < header(SLOTS); slot++) {
    const own = slot ? LIST : CONVERTED;
    gather(3, own, header(DEADLINES) + ((slot * header(PADDED_CAPACITY)) << 3), laneIds(), count);
    for (let at = 0; slot && at < count << 3; at += 16) {
      v128.store(at, f64x2.pmin(v128.load(at, CONVERTED), v128.load(own + at)), CONVERTED);
    }
  }
  let overdue = 0;
  for (let lane = 0; lane < count; lane++) {
    const position = positions ? word(positions, lane) : lane;
    const time = load<f64>(times + (position << 3));
    store<f64>(position << 3, time, EVENT_TIMES);
    setWord(OVERDUE, overdue, lane);
    setWord(DUE, overdue, position);
    overdue +=
      i32(load<f64>(lane << 3, CONVERTED) <= time) & i32(inline.always(loadUnsigned(states, bytes, lane)) !== 0);
  }
  if (!overdue) return;
  const eventColumn = firstColumn;
  const eventColumns = columnCount;
  useColumns(header(FIRST_TIMER), header(TIMER_SLOTS));
  // A timer's plain cell passes for one that takes an event.
  const taken = header(TAKEN_COUNT);
  fireRounds(overdue, Infinity, 0);
  increase(TAKEN_COUNT, taken - header(TAKEN_COUNT));
  useColumns(eventColumn, eventColumns);
  for (let i = 0; i < overdue; i++) {
    const lane = word(OVERDUE, i);
    const position = positions ? word(positions, lane) : lane;
    const isLogged = isMarked(position);
    if (isLogged) store<u8>(header(IN_TIMER) + position, 1);
    else store<f64>(times + (position << 3), load<f64>(position << 3, EVENT_TIMES));
    storeUnsigned(states, bytes, lane, isLogged ? 0 : stateOf(idAt(position)));
  }
}
