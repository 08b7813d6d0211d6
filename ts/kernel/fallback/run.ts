// Runs a program for the positions `list[start … end - 1]`. A test splits the list. Twin: assembly/run.ts.

import {
  ARGUMENT,
  ARM,
  BIND,
  CALL,
  COPY,
  DEQUEUE,
  END,
  ENQUEUE,
  GO_TO,
  HAND_OVER,
  INCREASE,
  INSTRUCTION_BYTES,
  INSTRUCTION_WORDS,
  JUMP,
  LEAVE,
  LENGTH,
  LOOK_UP,
  MOVE,
  MOVE_BY_CELL,
  NOTE,
  OP,
  PUT_BITS,
  REJECT,
  REJECT_BY_CELL,
  STORE,
  STORE_DRAW,
  TAKE,
  TEST,
  TEST_BITS,
} from '../../../assembly/instructions.js';
import { MAX_STEPS, PROGRAM, STEP_BITS, TAKEN_COUNT } from '../../../assembly/layout.js';
import { STRIP } from '../evaluate.js';
import { type Host, running } from '../kernel.js';
import type { Workspace } from '../workspace.js';
import { createByCell } from './by-cell.js';
import { reject } from './cells.js';
import { createEffects } from './effects.js';
import { createFrame } from './frame.js';
import type { Log } from './log.js';
import { append } from './pages.js';
import type { Queue } from './queue.js';
import type { Scratch } from './scratch.js';
import { createSplit } from './split.js';
import { createWords } from './words.js';

/** Leaves the same positions in the list, in another order. */
export type Run = (workspace: Workspace, instruction: number, start: number, end: number) => void;

/** Runs the statement at the word `pc`, which neither jumps nor ends. */
type Change = (workspace: Workspace, pc: number, start: number, end: number) => void;

const writeSequel = (address: number): number => (running.host as Host).writeSequel(address);

const addressOf = ({ block }: Workspace, instruction: number): number =>
  block.header[PROGRAM] + instruction * INSTRUCTION_BYTES;

export function createRun(scratch: Scratch, { mark }: Log, { enqueue, dequeue }: Queue): Run {
  const { list, ids, turnOf } = scratch;
  const frame = createFrame(scratch);
  const split = createSplit(scratch, frame);
  const { storeComputed, increaseAll } = createEffects(scratch, frame);
  const { putBits, lookUp, draw, copy } = createWords(scratch);
  const { moveByCell, rejectByCell } = createByCell(scratch);

  /** By op. */
  const changes: Record<number, Change> = {
    [STORE]: storeComputed,
    [BIND]: storeComputed,
    [ARM]: storeComputed,
    [HAND_OVER]: storeComputed,
    [INCREASE]: (workspace, pc, start, end) =>
      storeComputed(workspace, pc, increaseAll(workspace, pc, start, end), end),
    [PUT_BITS]: putBits,
    [LOOK_UP]: lookUp,
    [STORE_DRAW]: draw,
    [COPY]: copy,
    [ENQUEUE]: enqueue,
    [MOVE_BY_CELL]: (workspace, _pc, start, end) => moveByCell(workspace, start, end),
    [REJECT_BY_CELL]: (workspace, _pc, start, end) => rejectByCell(workspace, start, end),
    [REJECT]: (workspace, pc, start, end) => reject(workspace, workspace.program[pc + ARGUMENT], end - start),
    [TAKE]({ block }, _pc, start, end) {
      block.header[TAKEN_COUNT] += end - start;
    },
    [MOVE]({ block: { states }, program }, pc, start, end) {
      for (let i = start, state = program[pc + ARGUMENT]; i < end; i++) states[ids[list[i]]] = state;
    },
    [NOTE](workspace, pc, start, end) {
      const page = addressOf(workspace, workspace.program[pc + ARGUMENT]);
      for (let i = start; i < end; i++) append(workspace, page, turnOf(list[i]));
    },
  };

  function leave(instruction: number, start: number, end: number, steps: number): void {
    for (let i = start; i < end; i++) mark(list[i], (instruction << STEP_BITS) | steps);
  }

  function run(workspace: Workspace, instruction: number, start: number, end: number, steps: number): void {
    const { program } = workspace;
    while (start < end) {
      const pc = instruction * INSTRUCTION_WORDS;
      const next = instruction + 1 + program[pc + LENGTH];
      const jumped = instruction + program[pc + JUMP];
      switch (program[pc + OP]) {
        case END:
          return;
        case DEQUEUE:
          dequeue(workspace, instruction, start, end, steps);
          return;
        case LEAVE:
          leave(instruction, start, end, steps);
          return;
        case GO_TO:
          steps += program[pc + ARGUMENT];
          if (steps >= MAX_STEPS || !(program[pc + JUMP] || writeSequel(addressOf(workspace, instruction)))) {
            leave(instruction, start, end, steps);
            return;
          }
          instruction += program[pc + JUMP];
          break;
        case CALL:
          run(workspace, next, start, end, steps);
          instruction = jumped;
          break;
        case TEST:
        case TEST_BITS: {
          const passed = split(workspace, pc, start, end);
          // The smaller side goes on the stack, which bounds its depth.
          if (end - passed > passed - start) {
            run(workspace, jumped, start, passed, steps);
            start = passed;
            instruction = next;
          } else {
            run(workspace, next, passed, end, steps);
            end = passed;
            instruction = jumped;
          }
          break;
        }
        default:
          changes[program[pc + OP]](workspace, pc, start, end);
          instruction = next;
      }
    }
  }

  return (workspace, instruction, start, end) => {
    frame.closeFrame();
    for (let from = start; from < end; from += STRIP) run(workspace, instruction, from, Math.min(end, from + STRIP), 0);
  };
}
