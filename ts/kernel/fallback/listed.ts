// Runs a program for the positions `list[start … end - 1]`, each about the entity `from + position`.
// Twin: assembly/listed.ts.

import {
  ARGUMENT,
  CELL_PROGRAM,
  CONSTANT,
  CONSTANT_OPERAND,
  F32,
  FIELD,
  FIELD_INDEX_SHIFT,
  FIELD_TYPE_MASK,
  INSTRUCTION_WORDS,
  MAX_SORTED_PROGRAMS,
  NOW,
  OP,
  OP_ADD,
  OP_ARM,
  OP_CHANCE,
  OP_DISARM,
  OP_END,
  OP_REJECT,
  OP_RESUME,
  OP_TAKE,
  OPERAND,
  PAYLOAD,
  PAYLOAD_OPERAND,
  PAYLOADS,
  PROGRAM,
  TAKEN_COUNT,
  TIMES,
} from '../../../assembly/layout.js';
import type { Block } from '../block.js';
import { arm, assign, deadlineAfter, disarm, draw, holds, nextOrder, reject } from '../entity.js';
import type { Log } from './log.js';
import type { Scratch } from './scratch.js';

/** An instruction's operand, or nothing if it differs between entities. */
function uniformOperand({ program, header, doubles }: Block, pc: number): number | undefined {
  const type = program[pc + OPERAND];
  if (type === CONSTANT_OPERAND) return doubles[(header[PROGRAM] >> 3) + (pc >> 1) + CONSTANT];
  return type === PAYLOAD_OPERAND && !header[PAYLOADS] ? rounded(program[pc + FIELD], doubles[PAYLOAD]) : undefined;
}

function rounded(field: number, payload: number): number {
  return (field & FIELD_TYPE_MASK) === F32 ? Math.fround(payload) : payload;
}

function operandOf({ program, header, doubles, fields }: Block, pc: number, from: number, position: number): number {
  const type = program[pc + OPERAND];
  if (type !== PAYLOAD_OPERAND) return fields[type >> FIELD_INDEX_SHIFT][from + position];
  return rounded(program[pc + FIELD], doubles[(header[PAYLOADS] >> 3) + position]);
}

export interface Programs {
  /** Leaves the same positions in the list, in another order. */
  runListed(block: Block, instruction: number, from: number, start: number, end: number): void;
  /** Runs for each of the first `count` listed positions the program whose cell is in `notes`. */
  runNoted(block: Block, from: number, count: number): void;
}

export function createPrograms({ list, spareList, notes }: Scratch, { mark }: Log): Programs {
  /** Ends a split: moves the positions set aside to the end of the list, from `kept` on. */
  function rejoin(kept: number, end: number): number {
    for (let i = kept; i < end; i++) list[i] = spareList[i - kept];
    return kept;
  }

  /** Moves the positions that pass a test to the end of the list, and returns where they start. */
  function split(block: Block, pc: number, from: number, start: number, end: number): number {
    const op = block.program[pc + OP];
    const column = block.fields[block.program[pc + FIELD] >> FIELD_INDEX_SHIFT];
    const uniform = uniformOperand(block, pc);
    let kept = start;
    for (let i = start; i < end; i++) {
      const position = list[i];
      const operand = uniform ?? operandOf(block, pc, from, position);
      const passed =
        op === OP_CHANCE ? draw(block, from + position, operand) : holds(op, column[from + position], operand);
      list[kept] = spareList[i - kept] = position;
      kept += 1 - passed;
    }
    return rejoin(kept, end);
  }

  function changeListed(block: Block, pc: number, from: number, start: number, end: number): void {
    const { program, header, doubles, states } = block;
    const op = program[pc + OP];
    const argument = program[pc + ARGUMENT];
    const uniform = uniformOperand(block, pc);
    const times = header[TIMES] >> 3;
    if (op <= OP_ADD) {
      const column = block.fields[program[pc + FIELD] >> FIELD_INDEX_SHIFT];
      for (let i = start; i < end; i++) {
        assign(column, from + list[i], op === OP_ADD, uniform ?? operandOf(block, pc, from, list[i]));
      }
    } else if (op === OP_ARM) {
      for (let i = start; i < end; i++) {
        const deadline = deadlineAfter(
          doubles[times ? times + list[i] : NOW],
          uniform ?? operandOf(block, pc, from, list[i]),
        );
        arm(block, argument, from + list[i], deadline, nextOrder(block, from + list[i]));
      }
    } else if (op === OP_DISARM) for (let i = start; i < end; i++) disarm(block, argument, from + list[i]);
    else if (op === OP_RESUME) for (let i = start; i < end; i++) mark(list[i], argument);
    else for (let i = start; i < end; i++) states[from + list[i]] = argument;
  }

  function runListed(block: Block, instruction: number, from: number, start: number, listEnd: number): void {
    let end = listEnd;
    for (let next = instruction; start < end; ) {
      const pc = next++ * INSTRUCTION_WORDS;
      const op = block.program[pc + OP];
      const argument = block.program[pc + ARGUMENT];
      if (op === OP_END) return;
      if (op <= OP_CHANCE) {
        const passed = split(block, pc, from, start, end);
        runListed(block, next, from, passed, end);
        end = passed;
        next = argument;
      } else if (op === OP_REJECT) reject(block, argument, end - start);
      else changeListed(block, pc, from, start, end);
      if (op === OP_TAKE) block.header[TAKEN_COUNT] += end - start;
      if (op === OP_RESUME) return;
    }
  }

  function runNoted(block: Block, from: number, count: number): void {
    let end = count;
    for (let programs = 0; end > 0; programs++) {
      const cell = notes[list[end - 1]];
      let kept = end - 1;
      if (programs < MAX_SORTED_PROGRAMS) {
        kept = 0;
        for (let i = 0; i < end; i++) {
          const position = list[i];
          list[kept] = spareList[i - kept] = position;
          kept += +(notes[position] !== cell);
        }
        rejoin(kept, end);
      }
      runListed(block, CELL_PROGRAM - cell, from, kept, end);
      end = kept;
    }
  }

  return { runListed, runNoted };
}
