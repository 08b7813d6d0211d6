// Runs a program for the lanes of a mask. Twin: ts/kernel/fallback/run.ts.
//
// Each statement is decoded once for all lanes, and a test splits the mask. Lanes that have become few wait for a frame of
// their own, in which they are dense again. That pays in the benchmark of 32 states with actions of their own.

import { header, increase, word } from './block';
import { moveByCell, rejectByCell } from './by-cell';
import { listBits } from './bytes';
import { reject } from './cells';
import { arm, bind, handOverValue, increaseAll, move, storeValue } from './effects';
import { evaluate } from './evaluate';
import { closeFrame, columnOf, laneCount, openFrame, positionOf, toRootLanes } from './frame';
import { writeSequel } from './host';
import {
  ABOVE,
  ARGUMENT,
  ARM,
  BIND,
  CALL,
  COLUMN,
  COPY,
  DEQUEUE,
  END,
  ENQUEUE,
  GO_TO,
  HAND_OVER,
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
  READ,
  REJECT,
  REJECT_BY_CELL,
  STORE,
  STORE_DRAW,
  TAKE,
  TEST,
  TEST_BITS,
} from './instructions';
import { MAX_STEPS, PROGRAM, STEP_BITS, TAKEN_COUNT } from './layout';
import { mark } from './log';
import { blend, maskAbove } from './loops';
import { copyMask, fillMask, intersect, listLanes, subtract } from './masks';
import { note } from './pages';
import { dequeue, enqueue, nextAwaited, takeWaiting } from './queue';
import { CONVERTED, LINE, LIST, MASK_BYTES, MASKS, PENDING, SPARE_MASK } from './scratch';
import { draw, lookUp, putBits } from './words';

/** With fewer than one lane in this many, gathering costs less than computing for all. */
const SPARSE = 6;
/**
 * A statement is long with so many operations, as `sin` and `hypot` have, or with a READ. It leaves a frame of which it wants
 * under two thirds, which pays in the battle model. The room at PENDING allows no more than that.
 */
const LONG = 20;
/** A frame so small is not worth leaving. */
const MIN_LANES_TO_LEAVE = 32;

/** Follows each list of root lanes on the stack at PENDING. */
@unmanaged
class Pending {
  count: i32;
  /** The statement that they wait for, or 0 once they have run. */
  pc: i32;
  steps: i32;
}

let pendingEnd = PENDING;

/** Ends a list that has been written at `pendingEnd`. */
function postpone(count: i32, pc: i32, steps: i32): void {
  const pending = changetype<Pending>(pendingEnd + count * 4);
  pending.count = count;
  pending.pc = pc;
  pending.steps = steps;
  pendingEnd += count * 4 + offsetof<Pending>();
}

function isLong(statement: i32): bool {
  // What follows a LOOK_UP is a table.
  const length = word(statement, OP) === LOOK_UP ? 0 : word(statement, LENGTH);
  for (let i = 1; i <= length; i++) if (i === LONG || word(statement + i * INSTRUCTION_BYTES, OP) === READ) return true;
  return false;
}

/** Whether so many lanes are too few to run a statement for the whole frame. */
export function isSparse(pc: i32, count: i32): bool {
  if (laneCount() <= MIN_LANES_TO_LEAVE) return false;
  return count * SPARSE < laneCount() || (3 * count < 2 * laneCount() && isLong(pc));
}

/** Whether a statement takes time for every lane of the frame, or begins a stretch of those. */
function isCostly(pc: i32): bool {
  const op = word(pc, OP);
  // The parts of a message must be handed over one after another.
  if (op === HAND_OVER && word(pc, ARGUMENT)) return false;
  // A value of one operation is a constant or a column, which costs nothing to compute.
  return word(pc, LENGTH) > 1 || op === TEST_BITS || op === CALL || op === LOOK_UP || op === COPY || op === STORE_DRAW;
}

function leave(pc: i32, mask: i32, steps: i32): void {
  const resume = (((pc - header(PROGRAM)) / INSTRUCTION_BYTES) << STEP_BITS) | steps;
  for (let i = 0, length = listLanes(mask); i < length; i++) mark(positionOf(word(LIST, i)), resume);
}

/** Runs a statement that neither jumps nor ends. */
export function change(pc: i32, mask: i32, count: i32): void {
  const column = word(pc, COLUMN);
  const argument = word(pc, ARGUMENT);
  switch (word(pc, OP)) {
    case STORE:
    case INCREASE:
      if (word(pc, OP) === STORE || !increaseAll(column, mask, argument)) storeValue(pc, mask);
      break;
    case BIND:
      bind(column, mask, evaluate(pc, mask));
      break;
    case ARM:
      arm(argument, mask, evaluate(pc, mask));
      break;
    case HAND_OVER:
      handOverValue(column, argument, mask, evaluate(pc, mask));
      break;
    case MOVE:
      move(argument, mask);
      break;
    case PUT_BITS:
      putBits(columnOf(column, true), mask, word(pc, KEPT_BITS), argument);
      break;
    case LOOK_UP:
      lookUp(pc, mask);
      break;
    case STORE_DRAW:
      draw(mask, CONVERTED, false, 0);
      blend(4, columnOf(column, true), mask, CONVERTED, LINE);
      break;
    case COPY:
      blend(4, columnOf(column, true), mask, columnOf(argument, false), LINE);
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
    case REJECT_BY_CELL:
      rejectByCell(mask, count);
  }
}

/** A mask in which those lanes of `mask` are set that pass the test. */
function answersOf(pc: i32, mask: i32): i32 {
  if (word(pc, OP) === TEST) return evaluate(pc, mask).address;
  maskAbove(columnOf(word(pc, COLUMN), false), word(pc, ARGUMENT), word(pc, ABOVE), SPARE_MASK);
  return SPARE_MASK;
}

/** Uses up the mask, and those above it on the stack. Inside a call, all lanes must stay in the frame. */
export function run(pc: i32, mask: i32, count: i32, steps: i32, inCall: bool): void {
  const spare = mask + MASK_BYTES;
  while (count) {
    if (!inCall && isCostly(pc) && isSparse(pc, count)) {
      toRootLanes(pendingEnd, listBits(mask, laneCount(), 0, pendingEnd));
      postpone(count, pc, steps);
      return;
    }
    const next = pc + (1 + word(pc, LENGTH)) * INSTRUCTION_BYTES;
    const jumped = pc + word(pc, JUMP) * INSTRUCTION_BYTES;
    switch (word(pc, OP)) {
      case END:
        return;
      case DEQUEUE:
        dequeue(pc, mask, steps);
        return;
      case LEAVE:
        leave(pc, mask, steps);
        return;
      case GO_TO:
        steps += word(pc, ARGUMENT);
        if (steps >= MAX_STEPS || !(word(pc, JUMP) || writeSequel(pc))) {
          leave(pc, mask, steps);
          return;
        }
        pc += word(pc, JUMP) * INSTRUCTION_BYTES;
        break;
      case CALL:
        run(next, spare, copyMask(spare, mask), steps, true);
        pc = jumped;
        break;
      case TEST:
      case TEST_BITS: {
        const answers = answersOf(pc, mask);
        const passed = intersect(spare, mask, answers);
        // The smaller side goes on the stack, which bounds its depth.
        const isMost = 2 * passed > count;
        const fewer = isMost ? count - passed : passed;
        if (fewer) {
          if (isMost) subtract(spare, mask, answers);
          count = subtract(mask, mask, spare);
          run(isMost ? jumped : next, spare, fewer, steps, inCall);
        }
        pc = isMost ? next : jumped;
        break;
      }
      default:
        change(pc, mask, count);
        pc = next;
    }
  }
}

/** Closes the root frame, and runs the lists that wait. */
export function runPending(): void {
  closeFrame();
  while (pendingEnd > PENDING || nextAwaited()) {
    const awaited = nextAwaited();
    if (pendingEnd === PENDING) postpone(takeWaiting(PENDING), awaited, 0);
    const pending = changetype<Pending>(pendingEnd - offsetof<Pending>());
    const lanes = changetype<i32>(pending) - pending.count * 4;
    const pc = pending.pc;
    if (!pc) {
      pendingEnd = lanes;
      continue;
    }
    // The list stays below any that its frame adds.
    pending.pc = 0;
    openFrame(lanes, pending.count);
    fillMask(MASKS);
    run(pc, MASKS, pending.count, pending.steps, false);
    closeFrame();
  }
}

export function dropPending(): void {
  pendingEnd = PENDING;
  while (nextAwaited()) takeWaiting(PENDING);
}
