// Fires the timers that are due. Twin: ts/kernel/fallback/timers.ts.
//
// EARLIEST holds, for each group, a time before which none of its timers falls due. EARLIEST_BY_CHUNK holds, for each
// MAX_CHUNK ids, a time that is no later than those of its groups. Both pay in the benchmark of idle timers.

import { get, header, increase, loadUnsigned, set, setWord, stateOf, storeUnsigned, vector, word } from './block';
import { listBits, setUnit } from './bytes';
import { cellAt, cellIndex, describeEvents, isLookup, isProgram } from './cells';
import { dispatch } from './dispatch';
import { columnOf, entryOf, gather, idAt, laneIds, openRoot } from './frame';
import { NOW_COLUMN, STATE_COLUMN } from './instructions';
import {
  ADDRESS,
  BY_POSITION,
  CELL_HOST,
  CHUNK,
  CHUNK_SHIFT,
  DEADLINES,
  EARLIEST,
  EARLIEST_BY_CHUNK,
  FIRST_TIMER,
  GROUP,
  GROUP_SHIFT,
  HURRIED,
  IN_TIMER,
  MAX_HURRIED,
  MOST_FIRINGS,
  ORDERS,
  PADDED_CAPACITY,
  SCOPE,
  SLOTS,
  STATE_BYTES,
  TAKEN_COUNT,
  TIMER_SLOTS,
} from './layout';
import { isMarked, mark } from './log';
import { runPending } from './run';
import {
  CONVERTED,
  DUE,
  DUE_MASK,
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

/** Which entities of a group have a timer due. Raises the group's EARLIEST to the first timer that is not. */
function findDue(first: i32, until: f64): u64 {
  const now = pinned<f64>(until);
  const never = pinned<f64>(Infinity);
  let earliest = never;
  let due: u64 = 0;
  for (let slot = 0; slot < header(SLOTS); slot++) {
    for (let lane = 0, at = deadlinesOf(slot) + first * 8; lane < GROUP; lane += LINE / 8, at += LINE) {
      let bits = 0;
      let inLine = never;
      for (let i = 0; i < UNROLLED; i++) {
        const areDue = f64x2.le(vector(at, i), now);
        // A due lane becomes all ones, a NaN, which `pmin` passes over.
        inLine = f64x2.pmin(inLine, v128.or(vector(at, i), areDue));
        bits |= i64x2.bitmask(areDue) << (2 * i);
      }
      earliest = f64x2.pmin(earliest, inLine);
      due |= (<u64>bits) << lane;
    }
  }
  const lowest = sooner(f64x2.extract_lane(earliest, 0), f64x2.extract_lane(earliest, 1));
  set<f64>(header(EARLIEST), first >> GROUP_SHIFT, lowest);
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
    const cell = isForHost ? CELL_HOST : cellAt(cellIndex(header(FIRST_TIMER) + slot, stateOf(id)));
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
    openRoot(DUE, due);
    dispatch(columnOf(STATE_COLUMN, true), events, ROOT_CODES);
    runPending();
  }
}

export function mayBeDue(id: i32, until: f64): bool {
  return get<f64>(header(EARLIEST_BY_CHUNK), id >> CHUNK_SHIFT) <= until;
}

/**
 * Lists `base + position` for the entities of a chunk that have a timer due, and raises the bounds as far as they hold.
 * Unless those timers are `firing`, the bounds still count them.
 */
export function listDueIn(from: i32, count: i32, until: f64, firing: bool, base: i32, out: i32): i32 {
  const byGroup = header(EARLIEST);
  let lowest = Infinity;
  for (let id = from, end = min(from + header(CHUNK), header(PADDED_CAPACITY)); id < end; id += GROUP) {
    let earliest = get<f64>(byGroup, id >> GROUP_SHIFT);
    let due: u64 = 0;
    if (earliest <= until && id < from + count) {
      due = findDue(id, until);
      if (due && !firing) set<f64>(byGroup, id >> GROUP_SHIFT, earliest);
      earliest = get<f64>(byGroup, id >> GROUP_SHIFT);
    }
    if (earliest < lowest) lowest = earliest;
    setUnit(DUE_MASK, id - from, due);
  }
  set<f64>(header(EARLIEST_BY_CHUNK), from >> CHUNK_SHIFT, lowest);
  return listBits(DUE_MASK, count, base, out);
}

export function fireChunk(from: i32, count: i32, until: f64, floor: f64): void {
  fireRounds(listDueIn(from, count, until, true, 0, DUE), until, floor);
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
