// Fires the timers that are due. EARLIEST holds, for each group, a time before which none of its timers falls due.

import { cellAt, header, log, programOf, setState, stateOf, word } from './block';
import { runProgram, setDeadline, timerIndex } from './entity';
import {
  CELL_HOST,
  CELL_STATE_MASK,
  COLUMNS,
  DEADLINES,
  EARLIEST,
  GROUP,
  GROUP_SHIFT,
  LOG_LENGTH,
  MAX_FIRINGS,
  NUMBERS,
  ORDERS,
  SLOTS,
} from './layout';

function deadlineOf(slot: i32, id: i32): f64 {
  return load<f64>(header(DEADLINES) + (timerIndex(slot, id) << 3));
}

/** The slot with the earliest deadline; of equals, the one armed first. */
function firstSlot(id: i32): i32 {
  const orders = header(ORDERS);
  let first = 0;
  for (let slot = 1; slot < header(SLOTS); slot++) {
    const deadline = deadlineOf(slot, id);
    const best = deadlineOf(first, id);
    const older = word(orders, timerIndex(slot, id)) - word(orders, timerIndex(first, id)) < 0;
    if (deadline < best || (deadline === best && older)) first = slot;
  }
  return first;
}

function fire(id: i32, now: f64): void {
  let resume = 0;
  for (let firings = 0; firings < MAX_FIRINGS && !resume; firings++) {
    const slot = inline.always(firstSlot(id));
    const deadline = inline.always(deadlineOf(slot, id));
    if (deadline > now) return;
    const state = inline.always(stateOf(id));
    const cell = inline.always(cellAt(state, (state + 1) * header(COLUMNS) - header(SLOTS) + slot));
    if (cell <= 0 && cell >= CELL_HOST) break;
    inline.always(setDeadline(slot, id, Infinity));
    if (cell > 0) setState(id, cell & CELL_STATE_MASK);
    else resume = runProgram(programOf(cell), id, NaN, deadline);
    if (resume) store<f64>(header(NUMBERS) + (header(LOG_LENGTH) << 3), deadline);
  }
  log(id, resume);
}

export function fireGroup(first: i32, now: f64): void {
  const time = f64x2.splat(now);
  const never = f64x2.splat(Infinity);
  let earliestLow = never;
  let earliestHigh = never;
  let due: u64 = 0;
  for (let slot = 0; slot < header(SLOTS); slot++) {
    const deadlines = header(DEADLINES) + (timerIndex(slot, first) << 3);
    for (let i = 0; i < GROUP; i += 4) {
      const low = v128.load(deadlines + (i << 3));
      const high = v128.load(deadlines + (i << 3), 16);
      const lowDue = f64x2.le(low, time);
      const highDue = f64x2.le(high, time);
      // A due lane becomes all ones, a NaN, which `pmin` passes over.
      earliestLow = f64x2.pmin(earliestLow, v128.or(low, lowDue));
      earliestHigh = f64x2.pmin(earliestHigh, v128.or(high, highDue));
      due |= (<u64>i32x4.bitmask(i32x4.shuffle(lowDue, highDue, 0, 2, 4, 6))) << i;
    }
  }
  const earliest = f64x2.pmin(earliestLow, earliestHigh);
  const lowest = min(f64x2.extract_lane(earliest, 0), f64x2.extract_lane(earliest, 1));
  store<f64>(header(EARLIEST) + ((first >> GROUP_SHIFT) << 3), lowest);
  for (; due; due &= due - 1) inline.always(fire(first + <i32>ctz(due), now));
}
