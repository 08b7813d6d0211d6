// The queues of raised events, and the lanes that wait for a program. Twin: ts/kernel/fallback/queue.ts.
//
// Lanes come to one event by many paths. They wait for its program until the programs before it have run, and so take it
// together. Pays in the benchmark of regions that raise.

import { header, setWord, word } from './block';
import { columnOf, entryOf, positionOf, rootLaneOf } from './frame';
import {
  ARGUMENT,
  COLUMN,
  EVENTS_AFTER_DEQUEUE,
  INSTRUCTION_BYTES,
  KEPT_BITS,
  LAST_WAITING,
  LEAVE_AFTER_DEQUEUE,
  NEXT_PROGRAM,
  NO_LANE,
  QUEUE_EVENT_SHIFT,
  QUEUE_HEAD_SHIFT,
  QUEUE_LENGTH_MASK,
  QUEUE_RING,
  QUEUE_STEPS,
  SENT,
  STEPS_AFTER_WAITING,
} from './instructions';
import { ADDRESS, CHUNK } from './layout';
import { listLanes } from './masks';
import { LIST, WAITING_BEFORE } from './scratch';

/** The programs that some lane waits for, in the order in which they came to have one. 0 if there is none. */
let firstAwaited = 0;
let lastAwaited = 0;

export function nextAwaited(): i32 {
  return firstAwaited;
}

/** Has a lane of the root frame wait for a program. */
export function enlist(program: i32, rootLane: i32): void {
  const last = word(program, LAST_WAITING);
  setWord(WAITING_BEFORE, rootLane, last);
  setWord(program, LAST_WAITING, rootLane);
  if (last !== NO_LANE) return;
  setWord(program, NEXT_PROGRAM, 0);
  if (firstAwaited) setWord(lastAwaited, NEXT_PROGRAM, program);
  else firstAwaited = program;
  lastAwaited = program;
}

/** Lists the lanes that wait for `firstAwaited`, returns how many, and moves on to the next program. */
export function takeWaiting(out: i32): i32 {
  let count = 0;
  for (let lane = word(firstAwaited, LAST_WAITING); lane !== NO_LANE; lane = word(WAITING_BEFORE, lane)) {
    setWord(out, count++, lane);
  }
  setWord(firstAwaited, LAST_WAITING, NO_LANE);
  firstAwaited = word(firstAwaited, NEXT_PROGRAM);
  return count;
}

function headOf(queue: i32): i32 {
  return queue >> QUEUE_HEAD_SHIFT;
}

function lengthOf(queue: i32): i32 {
  return queue & QUEUE_LENGTH_MASK;
}

function withoutFirst(queue: i32): i32 {
  return queue + (1 << QUEUE_HEAD_SHIFT) - 1;
}

/** An event that a step raises goes before those that were sent. */
function overtakes(entry: i32, other: i32): bool {
  return (other & ~entry & SENT) !== 0;
}

export function enqueue(pc: i32, mask: i32): void {
  const queues = columnOf(word(pc, COLUMN), true);
  const rings = word(entryOf(word(pc, COLUMN) + QUEUE_RING), ADDRESS);
  const entry = word(pc, ARGUMENT);
  const wrap = word(pc, KEPT_BITS);
  const chunk = header(CHUNK);
  for (let i = 0, length = listLanes(mask); i < length; i++) {
    const lane = word(LIST, i);
    const ring = rings + positionOf(lane) * 4;
    const queue = word(queues, lane);
    let place = headOf(queue) + lengthOf(queue);
    setWord(queues, lane, queue + 1);
    for (; place > headOf(queue) && overtakes(entry, word(ring, ((place - 1) & wrap) * chunk)); place--) {
      setWord(ring, (place & wrap) * chunk, word(ring, ((place - 1) & wrap) * chunk));
    }
    setWord(ring, (place & wrap) * chunk, entry);
  }
}

export function dequeue(pc: i32, mask: i32, steps: i32): void {
  const queues = columnOf(word(pc, COLUMN), true);
  const ownSteps = columnOf(word(pc, COLUMN) + QUEUE_STEPS, true);
  const rings = word(entryOf(word(pc, COLUMN) + QUEUE_RING), ADDRESS);
  const wrap = word(pc, KEPT_BITS);
  const chunk = header(CHUNK);
  for (let i = 0, length = listLanes(mask); i < length; i++) {
    const lane = word(LIST, i);
    const queue = word(queues, lane);
    if (!lengthOf(queue)) continue;
    let own = word(ownSteps, lane) + steps;
    let jump = LEAVE_AFTER_DEQUEUE;
    if (own <= STEPS_AFTER_WAITING) {
      own -= STEPS_AFTER_WAITING;
      const entry = word(rings, (headOf(queue) & wrap) * chunk + positionOf(lane));
      jump = EVENTS_AFTER_DEQUEUE + (entry >> QUEUE_EVENT_SHIFT);
      setWord(queues, lane, withoutFirst(queue));
    }
    setWord(ownSteps, lane, own);
    inline.always(enlist(pc + jump * INSTRUCTION_BYTES, rootLaneOf(lane)));
  }
}
