// Runs a program for the lanes of a mask. Twin: ts/kernel/fallback/run.ts.
//
// Each statement is decoded once for all lanes, and a test splits the mask. Lanes that have become few wait for a frame of
// their own, in which they are dense again.

import { header, increase, reject, setWord, word } from './block';
import { listBits } from './bytes';
import { moveByCell, rejectByCell } from './cells';
import { arm, increaseAll, move, storeValue } from './effects';
import { evaluate, values } from './evaluate';
import { closeFrame, columnOf, gather, laneCount, openFrame, positionOf, rootLanes } from './frame';
import { writeSequel } from './host';
import {
  ABOVE,
  ARGUMENT,
  ARM,
  CALL,
  COLUMN,
  COPY,
  DEQUEUE,
  END,
  ENQUEUE,
  GO_TO,
  INCREASE,
  INSTRUCTION_BYTES,
  JUMP,
  KEPT_BITS,
  LEAVE,
  LENGTH,
  LOOK_UP,
  MOVE,
  MOVE_BY_CELL,
  NOTE,
  OP,
  PUT_BITS,
  REJECT,
  STORE,
  STORE_DRAW,
  TAKE,
  TEST,
  TEST_BITS,
} from './instructions';
import { MAX_STEPS, PROGRAM, STEP_BITS, TAKEN_COUNT } from './layout';
import { mark } from './log';
import { maskAbove } from './loops';
import { blend, fillMask, intersect, listLanes } from './masks';
import { note } from './pages';
import { dequeue, enqueue, firstAwaited, takeWaiting } from './queue';
import { CONVERTED, LIST, MASK_BYTES, MASKS, PENDING, SPARE_MASK } from './scratch';
import { draw, lookUp, putBits } from './words';

/** With fewer than one lane in this many, gathering costs less than computing for all. */
const SPARSE = 6;
/** A frame so small is not worth leaving. */
const MIN_LANES_TO_LEAVE = 32;

/** The top of the stack of waiting lists. Each is followed by its length, its statement and its steps so far. */
let pendingEnd = PENDING;

/** Ends a list of root lanes that has been written at `pendingEnd`. */
function postpone(count: i32, pc: i32, steps: i32): void {
  const at = pendingEnd + (count << 2);
  setWord(at, 0, count);
  setWord(at, 1, pc);
  setWord(at, 2, steps);
  pendingEnd = at + 12;
}

export function isSparse(count: i32): bool {
  return count * SPARSE < laneCount && laneCount > MIN_LANES_TO_LEAVE;
}

/** Whether a statement takes time for every lane of the frame, or begins a stretch of those. */
function isCostly(op: i32, length: i32): bool {
  // A value of one operation is a constant or a column, which costs nothing to compute.
  if (length > 1 || op === TEST_BITS || op === CALL || op === LOOK_UP) return true;
  return op === COPY || op === STORE_DRAW;
}

function leave(pc: i32, mask: i32, steps: i32): void {
  const resume = (((pc - header(PROGRAM)) / INSTRUCTION_BYTES) << STEP_BITS) | steps;
  for (let at = LIST, end = listLanes(mask); at < end; at += 4) mark(positionOf(load<i32>(at)), resume);
}

export function change(pc: i32, mask: i32, count: i32): void {
  const column = word(pc, COLUMN);
  const argument = word(pc, ARGUMENT);
  switch (word(pc, OP)) {
    case STORE:
    case INCREASE:
      if (word(pc, OP) === INCREASE && increaseAll(column, mask, count, argument)) break;
      evaluate(pc, mask);
      storeValue(column, mask, count);
      break;
    case ARM:
      evaluate(pc, mask);
      arm(argument, mask, count);
      break;
    case MOVE:
      move(argument, mask, count);
      break;
    case PUT_BITS:
      putBits(columnOf(column, true), mask, word(pc, KEPT_BITS), argument);
      break;
    case LOOK_UP:
      lookUp(pc, mask);
      break;
    case STORE_DRAW:
      draw(mask, CONVERTED, false, 0);
      blend(2, columnOf(column, true), mask, count, CONVERTED, 64);
      break;
    case COPY:
      blend(2, columnOf(column, true), mask, count, columnOf(argument, false), 64);
      break;
    case TAKE:
      increase(TAKEN_COUNT, count);
      break;
    case REJECT:
      reject(argument, count);
      break;
    case NOTE:
      note(header(PROGRAM) + argument * INSTRUCTION_BYTES, mask);
      break;
    case ENQUEUE:
      enqueue(pc, mask);
      break;
    case MOVE_BY_CELL:
      moveByCell(mask, count);
      break;
    default:
      rejectByCell(mask, count);
  }
}

/** Uses up the mask, and those above it on the stack. Inside a call, all lanes must stay in the frame. */
export function run(pc: i32, mask: i32, count: i32, steps: i32, inCall: bool): void {
  const spare = mask + MASK_BYTES;
  while (count) {
    const op = word(pc, OP);
    const length = word(pc, LENGTH);
    if (op === DEQUEUE) dequeue(pc, mask, steps);
    if (op === END || op === DEQUEUE) return;
    if (!inCall && isSparse(count) && isCostly(op, length)) {
      listBits(mask, laneCount, 0, pendingEnd);
      if (rootLanes) gather(2, pendingEnd, rootLanes, pendingEnd, count);
      postpone(count, pc, steps);
      return;
    }
    if (op === TEST) evaluate(pc, mask);
    const next = pc + (1 + length) * INSTRUCTION_BYTES;
    if (op === GO_TO) steps += word(pc, ARGUMENT);
    if (op === LEAVE || (op === GO_TO && (steps >= MAX_STEPS || !(word(pc, JUMP) || writeSequel(pc))))) {
      leave(pc, mask, steps);
      return;
    }
    const jumped = pc + word(pc, JUMP) * INSTRUCTION_BYTES;
    if (op === TEST || op === TEST_BITS) {
      if (op === TEST_BITS)
        maskAbove(columnOf(word(pc, COLUMN), false), word(pc, ARGUMENT), word(pc, ABOVE), SPARE_MASK);
      const answers = op === TEST ? values : SPARE_MASK;
      const passed = intersect(spare, mask, answers, 0);
      // The smaller side goes on the stack, which bounds its depth.
      const isMost = passed << 1 > count;
      const fewer = isMost ? count - passed : passed;
      if (fewer) {
        if (isMost) intersect(spare, mask, answers, -1);
        count = intersect(mask, mask, spare, -1);
        run(isMost ? jumped : next, spare, fewer, steps, inCall);
      }
      pc = isMost ? next : jumped;
    } else if (op === CALL || op === GO_TO) {
      if (op === CALL) run(next, spare, intersect(spare, mask, mask, 0), steps, true);
      pc = jumped;
    } else {
      change(pc, mask, count);
      pc = next;
    }
  }
}

/** Closes the root frame, and runs the lists that wait. */
export function runPending(): void {
  closeFrame();
  while (pendingEnd > PENDING || firstAwaited) {
    const awaited = firstAwaited;
    if (pendingEnd === PENDING) postpone(takeWaiting(PENDING), awaited, 0);
    const end = pendingEnd;
    const count = load<i32>(end - 12);
    const pc = load<i32>(end - 8);
    const lanes = end - 12 - (count << 2);
    if (!pc) {
      pendingEnd = lanes;
      continue;
    }
    // The list stays, marked as done, below any that its frame adds.
    store<i32>(end - 8, 0);
    openFrame(lanes, count);
    fillMask(MASKS);
    run(pc, MASKS, count, load<i32>(end - 4), false);
    closeFrame();
  }
}

export function dropPending(): void {
  pendingEnd = PENDING;
  while (firstAwaited) takeWaiting(PENDING);
}
