// Runs a program for the positions `list[start … end - 1]`. A test splits the list. Twin: assembly/run.ts.

import {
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
  INSTRUCTION_WORDS,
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
} from '../../../assembly/instructions.js';
import { GROUP_SHIFT, MAX_STEPS, PROGRAM, REJECTED_COUNT, STEP_BITS, TAKEN_COUNT } from '../../../assembly/layout.js';
import type { Block } from '../block.js';
import { maskOf, STRIP, theEvaluator } from '../evaluate.js';
import { running } from '../kernel.js';
import { nextOrder } from '../timers.js';
import type { Workspace } from '../workspace.js';
import { createFrame } from './frame.js';
import type { Log } from './log.js';
import { emptyPage, fills } from './pages.js';
import type { Queue } from './queue.js';
import type { Scratch } from './scratch.js';
import { createSplit } from './split.js';
import { createWords } from './words.js';

/** Leaves the same positions in the list, in another order. */
export type Run = (workspace: Workspace, instruction: number, start: number, end: number, steps: number) => void;

export function createRun(scratch: Scratch, { mark }: Log, { enqueue, dequeue }: Queue): Run {
  const { list, ids, indices, firstId, firstTurn } = scratch;
  const { r, evaluate } = theEvaluator();
  const frame = createFrame(scratch);
  const { laneIds } = frame;
  const split = createSplit(scratch, frame);
  const { putBits, lookUp, draw } = createWords(scratch);

  /** A statement that stores a value. */
  function compute({ block, code }: Workspace, pc: number, start: number, end: number): void {
    const { words } = code;
    const n = (end - start) | 0;
    if (!n) return;
    frame.open(start, n);
    const place = evaluate(block, code, pc + INSTRUCTION_WORDS, words[pc + LENGTH], frame, n);
    if (words[pc + OP] === ARM) armAll(block, words[pc + ARGUMENT], place, n);
    else frame.store(block, words[pc + COLUMN], place);
  }

  /** A counter need not go by way of registers. Stops at a sum that leaves the range, and returns where. */
  function increaseAll(integers: Int32Array, addend: number, start: number, end: number): number {
    frame.close();
    for (let i = start; i < end; i++) {
      const id = ids[list[i]];
      const old = integers[id];
      integers[id] = old + addend;
      if (integers[id] === old + addend) continue;
      integers[id] = old;
      return i;
    }
    return end;
  }

  /** `arm` for every lane. The stores have a loop of their own, so that their cache misses overlap. */
  function armAll(block: Block, slot: number, place: number, n: number): void {
    const { deadlines, earliest, orders, padded } = block;
    const first = (slot * padded) | 0;
    const from = place | 0;
    const mask = maskOf(place);
    const end = n | 0;
    let i = 0;
    // Pays in the devices benchmark.
    for (const time = r[from], last = mask ? 0 : end & -4; i < last; i += 4) {
      deadlines[(first + laneIds[i]) | 0] = time;
      deadlines[(first + laneIds[i + 1]) | 0] = time;
      deadlines[(first + laneIds[i + 2]) | 0] = time;
      deadlines[(first + laneIds[i + 3]) | 0] = time;
    }
    for (; i < end; i++) deadlines[(first + laneIds[i]) | 0] = r[(from + (i & mask)) | 0];
    for (i = 0; i < end; i++) {
      const deadline = r[(from + (i & mask)) | 0];
      if (deadline < earliest[laneIds[i] >> GROUP_SHIFT]) earliest[laneIds[i] >> GROUP_SHIFT] = deadline;
    }
    for (i = 0; orders.length && i < n; i++) orders[first + laneIds[i]] = nextOrder(block, laneIds[i]);
  }

  /** Stops at a position that fills its page. With a call in the loop, V8 would check every array on every turn. */
  function noteByCell({ pages, program, block }: Workspace, start: number, end: number): number {
    let i = start | 0;
    for (const last = end | 0, origin = block.header[PROGRAM]; i < last; i++) {
      const page = pages[indices[list[i]]];
      if (page && fills(program, (page - origin) >> 2, firstTurn[0] + list[i])) break;
    }
    return i;
  }

  function moveByCell(workspace: Workspace, start: number, end: number): void {
    const { targets, pages } = workspace;
    const { states } = workspace.block;
    for (let i = start | 0, last = end | 0; i < last; i++) states[ids[list[i]]] = targets[indices[list[i]]];
    for (let i = start; i < end && pages.length > 0; i++) {
      i = noteByCell(workspace, i, end);
      if (i < end) emptyPage(pages[indices[list[i]]]);
    }
  }

  function change(workspace: Workspace, pc: number, start: number, end: number): void {
    const { program, tallies, block } = workspace;
    const { states, header, byId, byPosition } = block;
    const column = program[pc + COLUMN];
    const argument = program[pc + ARGUMENT];
    const kept = program[pc + KEPT_BITS];
    const isById = !!byId[column];
    const words = (byId[column] ?? byPosition[column]) as Int32Array;
    switch (program[pc + OP]) {
      case MOVE:
        for (let i = start; i < end; i++) states[ids[list[i]]] = argument;
        break;
      case PUT_BITS:
        putBits(words, isById ? firstId[0] : 0, kept, argument, start, end);
        break;
      case STORE:
      case ARM:
        compute(workspace, pc, start, end);
        break;
      case INCREASE:
        compute(workspace, pc, increaseAll(words, argument, start, end), end);
        break;
      case LOOK_UP:
        lookUp(workspace, pc, words, start, end);
        break;
      case STORE_DRAW:
        draw(block, words, start, end);
        break;
      case COPY: {
        // One of the two is by id, and the other by position.
        const source = (byId[argument] ?? byPosition[argument]) as Int32Array;
        if (isById) for (let i = start; i < end; i++) words[ids[list[i]]] = source[list[i]];
        else for (let i = start; i < end; i++) words[list[i]] = source[ids[list[i]]];
        break;
      }
      case TAKE:
        header[TAKEN_COUNT] += end - start;
        break;
      case NOTE:
        for (let i = start; i < end; i++) {
          if (fills(program, argument * INSTRUCTION_WORDS, firstTurn[0] + list[i]))
            emptyPage(header[PROGRAM] + argument * INSTRUCTION_BYTES);
        }
        break;
      case ENQUEUE:
        enqueue(workspace, pc, start, end);
        break;
      case MOVE_BY_CELL:
        moveByCell(workspace, start, end);
        break;
      default:
        header[REJECTED_COUNT] += end - start;
        if (program[pc + OP] !== REJECT) for (let i = start; i < end; i++) tallies[indices[list[i]]]++;
        else tallies[argument] += end - start;
    }
  }

  function runFrom(workspace: Workspace, first: number, listStart: number, listEnd: number, stepsBefore: number): void {
    const { program, block } = workspace;
    let start = listStart;
    let end = listEnd;
    let steps = stepsBefore;
    for (let instruction = first; start < end; ) {
      const pc = instruction * INSTRUCTION_WORDS;
      const op = program[pc + OP];
      if (op === DEQUEUE) dequeue(workspace, instruction, start, end, steps);
      if (op === END || op === DEQUEUE) return;
      if (op === GO_TO) steps += program[pc + ARGUMENT];
      const address = block.header[PROGRAM] + instruction * INSTRUCTION_BYTES;
      if (
        op === LEAVE ||
        (op === GO_TO && (steps >= MAX_STEPS || !(program[pc + JUMP] || running.host?.writeSequel(address))))
      ) {
        for (let i = start; i < end; i++) mark(list[i], (instruction << STEP_BITS) | steps);
        return;
      }
      const next = instruction + 1 + program[pc + LENGTH];
      const jumped = instruction + program[pc + JUMP];
      if (op === TEST || op === TEST_BITS) {
        const passed = split(workspace, pc, start, end);
        // The smaller side goes on the stack, which bounds its depth.
        if (end - passed > passed - start) {
          runFrom(workspace, jumped, start, passed, steps);
          start = passed;
          instruction = next;
        } else {
          runFrom(workspace, next, passed, end, steps);
          end = passed;
          instruction = jumped;
        }
      } else if (op === CALL || op === GO_TO) {
        if (op === CALL) runFrom(workspace, next, start, end, steps);
        instruction = jumped;
      } else {
        change(workspace, pc, start, end);
        instruction = next;
      }
    }
  }

  return (workspace, instruction, start, end, steps) => {
    frame.close();
    for (let from = start; from < end; from += STRIP) {
      runFrom(workspace, instruction, from, Math.min(end, from + STRIP), steps);
    }
  };
}
