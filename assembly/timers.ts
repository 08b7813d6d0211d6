// Fires the timers that are due. Twin: ts/kernel/fallback/timers.ts.
//
// EARLIEST holds, for each group, a time before which none of its timers falls due. EARLIEST_BY_CHUNK holds, for each
// MAX_CHUNK ids, a time that is no later than those of its groups. Both pay in the benchmark of idle timers.
// ARMED_LINES has, for each group, a bit for each line of deadlines that may hold one. It pays in the forest fire.

import { get, header, increase, loadUnsigned, set, setWord, stateOf, storeUnsigned, vector, word } from './block';
import { listUnit, MASK_UNIT } from './bytes';
import { cellAt, cellIndex, describeEvents, isLookup, isProgram } from './cells';
import { dispatch } from './dispatch';
import { columnOf, entryOf, gather, idAt, laneIds, openDue, openRoot } from './frame';
import { NOW_COLUMN, STATE_COLUMN } from './instructions';
import {
  ADDRESS,
  ALL_LINES,
  ARMED_LINES,
  BY_POSITION,
  CELL_HOST,
  CHUNK,
  CHUNK_SHIFT,
  DEADLINES,
  DUE_IDS,
  EARLIEST,
  EARLIEST_BY_CHUNK,
  FIRST_TIMER,
  GROUP,
  GROUP_SHIFT,
  HURRIED,
  IN_TIMER,
  MAX_CHUNK,
  MAX_HURRIED,
  MOST_FIRINGS,
  ORDERS,
  PADDED_CAPACITY,
  SCOPE,
  SLOTS,
  STATE_BYTES,
  TAKEN_COUNT,
  TIMER_SLOTS,
  TIMES_IN_LINE,
} from './layout';
import { isMarked, mark } from './log';
import { runPending } from './run';
import {
  CONVERTED,
  DUE,
  EVENT_TIMES,
  LINE,
  LIST,
  OVERDUE,
  pinned,
  ROOT_CODES,
  TIMER_EVENTS,
  UNROLLED,
} from './scratch';

/** The deadlines of a slot, by id. */
function deadlinesOf(slot: i32): i32 {
  return header(DEADLINES) + slot * header(PADDED_CAPACITY) * 8;
}

/** By position: the time of its event, or of its timer. */
function stagedTimes(): i32 {
  return word(entryOf(NOW_COLUMN), ADDRESS);
}

/** `min` without its care for NaN and -0, and with no branch. */
function sooner(a: f64, b: f64): f64 {
  return f64x2.extract_lane(f64x2.pmin(f64x2.splat(a), f64x2.splat(b)), 0);
}

/**
 * A bit for each of 64 times that is due, in the lines whose bits are set. Lowers the time at `earliest` to the first of
 * the others.
 */
function findDue(times: i32, lines: i32, until: f64, earliest: i32): u64 {
  const now = pinned<f64>(until);
  const never = pinned<f64>(Infinity);
  let lowest = v128.load64_splat(earliest);
  let due: u64 = 0;
  for (; lines; lines &= lines - 1) {
    const line = times + ctz(lines) * LINE;
    let bits = 0;
    let inLine = never;
    for (let i = 0; i < UNROLLED; i++) {
      const areDue = f64x2.le(vector(line, i), now);
      // A due lane becomes all ones, a NaN, which `pmin` passes over.
      inLine = f64x2.pmin(inLine, v128.or(vector(line, i), areDue));
      bits |= i64x2.bitmask(areDue) << (2 * i);
    }
    lowest = f64x2.pmin(lowest, inLine);
    due |= (<u64>bits) << (ctz(lines) * TIMES_IN_LINE);
  }
  store<f64>(earliest, sooner(f64x2.extract_lane(lowest, 0), f64x2.extract_lane(lowest, 1)));
  return due;
}

/** The slot with the earliest deadline; of equals, the one armed first. */
function firstSlot(id: i32): i32 {
  const padded = header(PADDED_CAPACITY);
  let first = 0;
  let best = get<f64>(header(DEADLINES), id);
  for (let slot = 1; slot < header(SLOTS); slot++) {
    const deadline = get<f64>(deadlinesOf(slot), id);
    let isBetter = deadline < best;
    if (deadline === best && best < Infinity) {
      isBetter = word(header(ORDERS), slot * padded + id) - word(header(ORDERS), first * padded + id) < 0;
    }
    first = select(slot, first, isBetter);
    best = sooner(best, deadline);
  }
  return first;
}

/**
 * Disarms the first timer of each entity in DUE, and notes its time and its slot. Entities with no timer due, and those
 * left to TypeScript, drop out. Returns how many stay.
 */
function takeTimers(count: i32, until: f64, floor: f64, isFirst: bool): i32 {
  const times = stagedTimes();
  let kept = 0;
  for (let i = 0; i < count; i++) {
    const position = word(DUE, i);
    const id = idAt(position);
    const slot = header(SLOTS) > 1 ? firstSlot(id) : 0;
    const due = get<f64>(deadlinesOf(slot), id);
    const end = until < Infinity ? until : get<f64>(EVENT_TIMES, position);
    if (due > end || isMarked(position)) continue;
    const deadline = due < floor ? floor : due;
    const isHurried = !isFirst && (deadline - get<f64>(times, position)) * <f64>header(MOST_FIRINGS) <= end - deadline;
    const hurried = isHurried ? <i32>get<u8>(header(HURRIED), position) + 1 : 0;
    set<u8>(header(HURRIED), position, <u8>hurried);
    // Only TypeScript knows which delayed event is due.
    const isForHost = slot === header(TIMER_SLOTS) || hurried === MAX_HURRIED;
    const index = cellIndex(header(FIRST_TIMER) + slot, inline.always(stateOf(id)));
    const cell = isForHost ? CELL_HOST : inline.always(cellAt(index));
    if (!isProgram(cell) && !isLookup(cell)) {
      mark(position, 0);
      continue;
    }
    set<f64>(deadlinesOf(slot), id, Infinity);
    set<f64>(times, position, deadline);
    set<u16>(ROOT_CODES, kept, <u16>slot);
    setWord(DUE, kept++, position);
  }
  return kept;
}

/** Fires in rounds, one timer of each entity in a round. If `until` is infinite, each position has its own in EVENT_TIMES. */
function fireRounds(count: i32, until: f64, floor: f64): void {
  const events = describeEvents(TIMER_EVENTS, header(FIRST_TIMER), header(TIMER_SLOTS), header(SLOTS) > 1 ? 2 : 0, 0);
  for (let due = takeTimers(count, until, floor, true); due; due = takeTimers(due, until, floor, false)) {
    // The positions ascend, so if the last is in its own lane, all are.
    openRoot(until < Infinity && word(DUE, due - 1) === due - 1 ? 0 : DUE, due);
    dispatch(columnOf(STATE_COLUMN, true), events, ROOT_CODES);
    runPending();
  }
}

/** Of the bounds of 64 groups from `first` on, up to `end`: a bit for each line in which some group may be armed. */
function linesOfBounds(first: i32, end: i32): i32 {
  const armed = header(ARMED_LINES) + first;
  let idle = 0;
  // The bytes for one line of bounds make one lane.
  for (let i = 0; i < UNROLLED; i++) idle |= i64x2.bitmask(i64x2.eq(vector(armed, i), i64x2.splat(0))) << (2 * i);
  return ~idle & (ALL_LINES >> (max(first + MASK_UNIT - end, 0) / TIMES_IN_LINE));
}

/** Lists the ids of a group that have a timer due, and returns how many. */
function listDueInGroup(group: i32, until: f64, firing: bool, out: i32): i32 {
  const earliest = header(EARLIEST) + group * 8;
  const before = load<f64>(earliest);
  let due: u64 = 0;
  store<f64>(earliest, Infinity);
  for (let slot = 0; slot < header(SLOTS); slot++) {
    due |= findDue(deadlinesOf(slot) + group * GROUP * 8, get<u8>(header(ARMED_LINES), group), until, earliest);
  }
  if (due && !firing) store<f64>(earliest, before);
  if (load<f64>(earliest) === Infinity) set<u8>(header(ARMED_LINES), group, 0);
  listUnit(due, group * GROUP, out);
  return <i32>popcnt(due);
}

/** Whether a list of due ids might not hold those of one more group. */
export function isFull(count: i32): bool {
  return count + GROUP > header(CHUNK);
}

/**
 * Lists the ids that have a timer due, by whole groups until the list is full, and raises the bounds as far as they hold.
 * Unless those timers are `firing`, the bounds still count them.
 */
export function listDueIn(from: i32, to: i32, until: f64, firing: bool, out: i32): i32 {
  const byGroup = header(EARLIEST);
  let count = 0;
  for (let start = from & -MAX_CHUNK; start < to && !isFull(count); start += MAX_CHUNK) {
    const earliest = header(EARLIEST_BY_CHUNK) + (start >> CHUNK_SHIFT) * 8;
    if (load<f64>(earliest) > until) continue;
    store<f64>(earliest, Infinity);
    const end = min(start + MAX_CHUNK, header(PADDED_CAPACITY)) >> GROUP_SHIFT;
    for (let first = start >> GROUP_SHIFT; first < end; first += MASK_UNIT) {
      const lines = linesOfBounds(first, end);
      for (let groups = findDue(byGroup + first * 8, lines, until, earliest); groups; groups &= groups - 1) {
        const group = first + <i32>ctz(groups);
        const isWanted = group * GROUP >= from && group * GROUP < to && !isFull(count);
        if (isWanted) count += listDueInGroup(group, until, firing, out + count * 4);
        store<f64>(earliest, sooner(load<f64>(earliest), get<f64>(byGroup, group)));
      }
    }
  }
  return count;
}

/** Fires the timers of the first `count` ids in DUE_IDS. */
export function fireListed(count: i32, until: f64, floor: f64): void {
  openDue(header(DUE_IDS));
  for (let position = 0; position < count; position++) setWord(DUE, position, position);
  fireRounds(count, until, floor);
}

/** Whether the events of the list in hand have times, before which timers could fall due. */
export function isTimed(): bool {
  return header(SLOTS) > 0 && word(entryOf(NOW_COLUMN), SCOPE) === BY_POSITION;
}

/** The first deadline of each lane. A gather of its own lets the cache misses overlap. Pays in the `times` benchmark. */
function gatherDeadlines(count: i32): i32 {
  gather(8, CONVERTED, deadlinesOf(0), laneIds(), count);
  for (let slot = 1; slot < header(SLOTS); slot++) {
    gather(8, LIST, deadlinesOf(slot), laneIds(), count);
    for (let i = 0; i < count; i++) set<f64>(CONVERTED, i, sooner(get<f64>(CONVERTED, i), get<f64>(LIST, i)));
  }
  return CONVERTED;
}

/**
 * Fires what is due before the event of each position, or without `positions` of the first `count`. It passes over the
 * lanes that are 0 in `states`, and updates the others, to 0 where it has logged the position.
 */
export function fireOverdue(positions: i32, count: i32, states: i32): void {
  const times = stagedTimes();
  const bytes = header(STATE_BYTES);
  const deadlines = gatherDeadlines(count);
  let overdue = 0;
  for (let lane = 0; lane < count; lane++) {
    const position = positions ? word(positions, lane) : lane;
    const time = get<f64>(times, position);
    set<f64>(EVENT_TIMES, position, time);
    setWord(OVERDUE, overdue, lane);
    setWord(DUE, overdue, position);
    overdue += i32(get<f64>(deadlines, lane) <= time) & i32(loadUnsigned(states, bytes, lane) !== 0);
  }
  // A timer's plain cell passes for one that takes an event.
  const taken = header(TAKEN_COUNT);
  fireRounds(overdue, Infinity, 0);
  increase(TAKEN_COUNT, taken - header(TAKEN_COUNT));
  for (let i = 0; i < overdue; i++) {
    const lane = word(OVERDUE, i);
    const position = positions ? word(positions, lane) : lane;
    const isLogged = isMarked(position);
    if (isLogged) set<u8>(header(IN_TIMER), position, 1);
    else set<f64>(times, position, get<f64>(EVENT_TIMES, position));
    storeUnsigned(states, bytes, lane, isLogged ? 0 : stateOf(idAt(position)));
  }
}
