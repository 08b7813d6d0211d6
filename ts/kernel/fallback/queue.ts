// The queues of raised events, and the positions that wait for a program. Twin: assembly/queue.ts.

import {
  ARGUMENT,
  COLUMN,
  EVENTS_AFTER_DEQUEUE,
  INSTRUCTION_WORDS,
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
} from '../../../assembly/instructions.js';
import { MAX_CHUNK } from '../../../assembly/layout.js';
import type { Workspace } from '../workspace.js';
import type { Scratch } from './scratch.js';

const headOf = (queue: number): number => queue >> QUEUE_HEAD_SHIFT;
const lengthOf = (queue: number): number => queue & QUEUE_LENGTH_MASK;
const withoutFirst = (queue: number): number => queue + (1 << QUEUE_HEAD_SHIFT) - 1;
/** An event that a step raises goes before those that were sent. */
const overtakes = (entry: number, other: number): boolean => (other & ~entry & SENT) !== 0;

export type Queue = Readonly<ReturnType<typeof createQueue>>;

export function createQueue({ list }: Scratch) {
  /** The programs that some position waits for, in the order in which they came to have one. 0 if there is none. */
  let firstAwaited = 0;
  let lastAwaited = 0;
  /** By position: the one before it that waits for the same program, or NO_LANE. */
  const waitingBefore = new Int32Array(MAX_CHUNK);

  function enlist(program: Int32Array, instruction: number, position: number): void {
    const at = Math.imul(instruction, INSTRUCTION_WORDS);
    const last = program[(at + LAST_WAITING) | 0];
    waitingBefore[position] = last;
    program[(at + LAST_WAITING) | 0] = position;
    if (last !== NO_LANE) return;
    program[at + NEXT_PROGRAM] = 0;
    if (firstAwaited) program[lastAwaited * INSTRUCTION_WORDS + NEXT_PROGRAM] = instruction;
    else firstAwaited = instruction;
    lastAwaited = instruction;
  }

  return {
    enlist,
    nextAwaited: (): number => firstAwaited,

    dropWaiting(): void {
      firstAwaited = 0;
    },

    /** Lists the positions that wait for the first program at the end of the list, returns where they start, and moves on. */
    takeWaiting(program: Int32Array): number {
      const at = firstAwaited * INSTRUCTION_WORDS;
      let start = MAX_CHUNK;
      for (let next = program[at + LAST_WAITING]; next !== NO_LANE; next = waitingBefore[next]) list[--start] = next;
      program[at + LAST_WAITING] = NO_LANE;
      firstAwaited = program[at + NEXT_PROGRAM];
      return start;
    },

    enqueue({ program, chunk, block: { byPosition } }: Workspace, pc: number, start: number, end: number): void {
      const queues = byPosition[program[pc + COLUMN]] as Int32Array;
      const rings = byPosition[program[pc + COLUMN] + QUEUE_RING] as Int32Array;
      const entry = program[pc + ARGUMENT];
      const wrap = program[pc + KEPT_BITS];
      for (let i = start; i < end; i++) {
        const position = list[i];
        const queue = queues[position]++;
        let place = headOf(queue) + lengthOf(queue);
        for (; place > headOf(queue) && overtakes(entry, rings[((place - 1) & wrap) * chunk + position]); place--) {
          rings[(place & wrap) * chunk + position] = rings[((place - 1) & wrap) * chunk + position];
        }
        rings[(place & wrap) * chunk + position] = entry;
      }
    },

    dequeue(
      { program, chunk, block }: Workspace,
      instruction: number,
      start: number,
      end: number,
      steps: number,
    ): void {
      const { byPosition } = block;
      const pc = instruction * INSTRUCTION_WORDS;
      const queues = byPosition[program[pc + COLUMN]] as Int32Array;
      const ownSteps = byPosition[program[pc + COLUMN] + QUEUE_STEPS] as Int32Array;
      const rings = byPosition[program[pc + COLUMN] + QUEUE_RING] as Int32Array;
      const wrap = program[pc + KEPT_BITS];
      for (let i = start; i < end; i++) {
        const position = list[i];
        const queue = queues[position];
        if (!lengthOf(queue)) continue;
        let own = ownSteps[position] + steps;
        let jump = LEAVE_AFTER_DEQUEUE;
        if (own <= STEPS_AFTER_WAITING) {
          own -= STEPS_AFTER_WAITING;
          jump = EVENTS_AFTER_DEQUEUE + (rings[(headOf(queue) & wrap) * chunk + position] >> QUEUE_EVENT_SHIFT);
          queues[position] = withoutFirst(queue);
        }
        ownSteps[position] = own;
        enlist(program, instruction + jump, position);
      }
    },
  };
}
