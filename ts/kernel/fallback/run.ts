// Runs a program for the positions `list[start … end - 1]`. A test splits the list. Twin: assembly/run.ts.

import {
  ARGUMENT,
  ARM,
  CALL,
  COLUMN,
  COPY,
  DRAW_BELOW,
  END,
  FIRST,
  ID_COLUMN,
  INSTRUCTION_BYTES,
  INSTRUCTION_WORDS,
  JUMP,
  KEPT_BITS,
  LEAVE,
  LENGTH,
  LESS,
  LINK,
  MOVE,
  MOVE_BY_CELL,
  NOTE,
  OP,
  PUT_BITS,
  REJECT,
  SECOND,
  TAKE,
  TEST,
  TEST_BITS,
} from '../../../assembly/instructions.js';
import {
  GROUP_SHIFT,
  MAX_STEPS,
  PAGE_LENGTH,
  PAGE_LIMIT,
  PAGE_WORDS,
  REJECTED_COUNT,
  STEP_BITS,
  TAKEN_COUNT,
} from '../../../assembly/layout.js';
import type { Block } from '../block.js';
import { STRIP, theEvaluator } from '../evaluate.js';
import { type Host, running } from '../kernel.js';
import { nextOrder } from '../timers.js';
import type { Workspace } from '../workspace.js';
import type { Log } from './log.js';
import { ASIDE, type Scratch } from './scratch.js';

/** So few are copied more quickly by a loop than by a call. */
const FEW = 40;

/** Leaves the same positions in the list, in another order. */
export type Run = (workspace: Workspace, instruction: number, start: number, end: number, steps: number) => void;

export function createRun({ list, ids, indices }: Scratch, { mark }: Log): Run {
  const { r, ids: laneIds, positions, places, forget, evaluate, store } = theEvaluator();
  /** Which part of the list the lanes hold. A split makes them stale. */
  let [lanesFrom, laneCount] = [0, 0];

  function fillLanes(from: number, n: number): void {
    if (from === lanesFrom && n === laneCount) return;
    for (let i = 0, first = from | 0, end = n | 0; i < end; i++) {
      const position = list[(first + i) | 0];
      positions[i] = position;
      laneIds[i] = ids[position];
    }
    forget();
    lanesFrom = from;
    laneCount = n;
  }

  /** Keeps the lanes that fail in the list from `start` on, and sets aside those that pass. Returns how many pass. */
  function sortLanes(o: number, n: number, start: number): number {
    let passed = 0;
    for (let i = 0, end = n | 0, first = start | 0, answers = o | 0; i < end; i++) {
      list[(first + i - passed) | 0] = list[(ASIDE + passed) | 0] = positions[i];
      passed = (passed + +(r[(answers + i) | 0] > 0)) | 0;
    }
    return passed;
  }

  /** The same for `a < b`, which it computes on the way. Pays in the decisions and regions benchmarks. */
  function sortByLess(a: number, b: number, n: number, start: number): number {
    let passed = 0;
    for (let i = 0, end = n | 0, first = start | 0, left = a | 0, right = b | 0; i < end; i++) {
      list[(first + i - passed) | 0] = list[(ASIDE + passed) | 0] = positions[i];
      passed = (passed + +(r[(left + i) | 0] < r[(right + i) | 0])) | 0;
    }
    return passed;
  }

  function sortByBits(words: Int32Array, isById: boolean, bits: number, start: number, end: number): number {
    let passed = 0;
    for (let i = start | 0, last = end | 0, wanted = bits | 0, byId = +isById; i < last; i++) {
      const position = list[i];
      const word = words[byId ? ids[position] : position];
      list[(i - passed) | 0] = list[(ASIDE + passed) | 0] = position;
      passed = (passed + +((word & wanted) !== 0)) | 0;
    }
    return passed;
  }

  /** A statement that has a value. Of a test, returns how many pass. */
  function compute({ block, code }: Workspace, pc: number, start: number, end: number): number {
    const { words } = code;
    const n = (end - start) | 0;
    fillLanes(start, n);
    const last = pc + words[pc + LENGTH] * INSTRUCTION_WORDS;
    const isLess = words[last + OP] === LESS || words[last + OP] === DRAW_BELOW;
    const o = evaluate(block, code, pc + INSTRUCTION_WORDS, words[pc + LENGTH] - +isLess, n);
    if (isLess) return sortByLess(places[words[last + FIRST]], places[words[last + SECOND]], n, start);
    if (words[pc + OP] === TEST) return sortLanes(o, n, start);
    if (words[pc + OP] === ARM) armAll(block, words[pc + ARGUMENT], o, n);
    else store(block, words[pc + COLUMN], o, n);
    return 0;
  }

  /** `arm` for every lane. The stores have a loop of their own, so that their cache misses overlap. */
  function armAll(block: Block, slot: number, o: number, n: number): void {
    const { deadlines, earliest, orders, padded } = block;
    const first = (slot * padded) | 0;
    for (let i = 0, from = o | 0, end = n | 0; i < end; i++) deadlines[(first + laneIds[i]) | 0] = r[(from + i) | 0];
    for (let i = 0, from = o | 0, end = n | 0; i < end; i++) {
      if (r[(from + i) | 0] < earliest[laneIds[i] >> GROUP_SHIFT])
        earliest[laneIds[i] >> GROUP_SHIFT] = r[(from + i) | 0];
    }
    for (let i = 0; orders.length && i < n; i++) orders[first + laneIds[i]] = nextOrder(block, laneIds[i]);
  }

  /** Returns whether the word has filled the page. */
  function fills(program: Int32Array, page: number, value: number): boolean {
    const length = (program[(page + PAGE_LENGTH) | 0] + 1) | 0;
    program[(page + PAGE_WORDS - 1 + length) | 0] = value;
    program[(page + PAGE_LENGTH) | 0] = length;
    return length === program[(page + PAGE_LIMIT) | 0];
  }

  function handOver(program: Int32Array, page: number): void {
    (running.host as Host).emptyPage(program.byteOffset + page * 4);
  }

  /** Stops at a position that fills its page. With a call in the loop, V8 would check every array on every turn. */
  function fillPages({ pages, program }: Workspace, start: number, end: number): number {
    let i = start | 0;
    for (const last = end | 0, origin = program.byteOffset | 0; i < last; i++) {
      const page = pages[indices[list[i]]];
      if (page && fills(program, (page - origin) >> 2, ids[list[i]])) break;
    }
    return i;
  }

  function moveByCell(workspace: Workspace, start: number, end: number): void {
    const { targets, pages, program } = workspace;
    const { states } = workspace.block;
    for (let i = start | 0, last = end | 0; i < last; i++) states[ids[list[i]]] = targets[indices[list[i]]];
    for (let i = start; i < end && pages.length > 0; i++) {
      i = fillPages(workspace, i, end);
      if (i < end) handOver(program, (pages[indices[list[i]]] - program.byteOffset) >> 2);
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
        for (let i = start; i < end; i++) {
          const at = isById ? ids[list[i]] : list[i];
          words[at] = (words[at] & kept) | argument;
        }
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
          const id = ids[list[i]];
          for (let j = 0; j < kept; j++) {
            const word = column === ID_COLUMN ? id : (byId[column + j] as Int32Array)[id];
            if (fills(program, argument * INSTRUCTION_WORDS, word)) handOver(program, argument * INSTRUCTION_WORDS);
          }
        }
        break;
      case MOVE_BY_CELL:
        moveByCell(workspace, start, end);
        break;
      default:
        header[REJECTED_COUNT] += end - start;
        if (program[pc + OP] !== REJECT) for (let i = start; i < end; i++) tallies[indices[list[i]]]++;
        else if (argument >= 0) tallies[argument] += end - start;
    }
  }

  /** Moves the positions that pass a test to the end of the list, and returns where they start. */
  function split(workspace: Workspace, pc: number, start: number, end: number): number {
    const { program, block } = workspace;
    const column = program[pc + COLUMN];
    const words = (block.byId[column] ?? block.byPosition[column]) as Int32Array;
    const passed =
      program[pc + OP] === TEST
        ? compute(workspace, pc, start, end)
        : sortByBits(words, !!block.byId[column], program[pc + ARGUMENT], start, end);
    if (passed > FEW) list.copyWithin(end - passed, ASIDE, ASIDE + passed);
    else for (let i = 0; i < passed; i++) list[end - passed + i] = list[ASIDE + i];
    if (passed && passed < end - start) laneCount = 0;
    return end - passed;
  }

  function runFrom(workspace: Workspace, first: number, listStart: number, listEnd: number, stepsBefore: number): void {
    const { program } = workspace;
    let start = listStart;
    let end = listEnd;
    let steps = stepsBefore;
    for (let instruction = first; start < end; ) {
      const pc = instruction * INSTRUCTION_WORDS;
      const op = program[pc + OP];
      if (op === END) return;
      if (op === LINK) steps += program[pc + ARGUMENT];
      const address = program.byteOffset + instruction * INSTRUCTION_BYTES;
      if (
        op === LEAVE ||
        (op === LINK && (steps >= MAX_STEPS || !(program[pc + JUMP] || running.host?.link(address))))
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
      } else if (op === CALL || op === LINK) {
        if (op === CALL) runFrom(workspace, next, start, end, steps);
        instruction = jumped;
      } else {
        if (program[pc + LENGTH]) compute(workspace, pc, start, end);
        else change(workspace, pc, start, end);
        instruction = next;
      }
    }
  }

  return (workspace, instruction, start, end, steps) => {
    laneCount = 0;
    for (let from = start; from < end; from += STRIP) {
      runFrom(workspace, instruction, from, Math.min(end, from + STRIP), steps);
    }
  };
}
