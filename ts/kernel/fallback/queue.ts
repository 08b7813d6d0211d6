// The queues of raised events, and the positions that wait for a program. Twin: assembly/queue.ts.

import {
  ARGUMENT,
  COLUMN,
  INSTRUCTION_WORDS,
  KEPT_BITS,
  LAST_WAITING,
  NEXT_PROGRAM,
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

export type Queue = Readonly<ReturnType<typeof createQueue>>;

export function createQueue({ list }: Scratch) {
  /** The first and the last of the programs that some position waits for, in the order in which they came to have one. */
  const awaited = new Int32Array(new ArrayBuffer(8));
  /** By position: the one before it that waits for the same program, plus one. */
  const links = new Int32Array(MAX_CHUNK);

  function enlist(program: Int32Array, instruction: number, position: number): void {
    const at = Math.imul(instruction, INSTRUCTION_WORDS);
    const last = program[(at + LAST_WAITING) | 0];
    links[position] = last;
    program[(at + LAST_WAITING) | 0] = position + 1;
    if (last) return;
    program[at + NEXT_PROGRAM] = 0;
    if (awaited[0]) program[awaited[1] * INSTRUCTION_WORDS + NEXT_PROGRAM] = instruction;
    else awaited[0] = instruction;
    awaited[1] = instruction;
  }

  return {
    awaited,
    enlist,

    /** Lists the positions that wait for the first program at the end of the list, returns where they start, and moves on. */
    takeWaiting(program: Int32Array): number {
      const at = awaited[0] * INSTRUCTION_WORDS;
      let start = MAX_CHUNK;
      for (let next = program[at + LAST_WAITING]; next; next = links[next - 1]) list[--start] = next - 1;
      program[at + LAST_WAITING] = 0;
      awaited[0] = program[at + NEXT_PROGRAM];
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
        const head = queue >> QUEUE_HEAD_SHIFT;
        let place = head + (queue & QUEUE_LENGTH_MASK);
        for (; place > head && rings[((place - 1) & wrap) * chunk + position] & ~entry & SENT; place--) {
          rings[(place & wrap) * chunk + position] = rings[((place - 1) & wrap) * chunk + position];
        }
        rings[(place & wrap) * chunk + position] = entry;
      }
    },

    dequeue(
      { program, chunk, block: { byPosition } }: Workspace,
      instruction: number,
      start: number,
      end: number,
      steps: number,
    ): void {
      const pc = instruction * INSTRUCTION_WORDS;
      const queues = byPosition[program[pc + COLUMN]] as Int32Array;
      const ownSteps = byPosition[program[pc + COLUMN] + QUEUE_STEPS] as Int32Array;
      const rings = byPosition[program[pc + COLUMN] + QUEUE_RING] as Int32Array;
      const wrap = program[pc + KEPT_BITS];
      for (let i = start; i < end; i++) {
        const position = list[i];
        const queue = queues[position];
        if (!(queue & QUEUE_LENGTH_MASK)) continue;
        let own = ownSteps[position] + steps;
        let jump = 1;
        if (own <= STEPS_AFTER_WAITING) {
          own -= STEPS_AFTER_WAITING;
          jump = 2 + (rings[((queue >> QUEUE_HEAD_SHIFT) & wrap) * chunk + position] >> 1);
          queues[position] = queue + QUEUE_LENGTH_MASK;
        }
        ownSteps[position] = own;
        enlist(program, instruction + jump, position);
      }
    },
  };
}
