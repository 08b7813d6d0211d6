// Built-ins and timers for one entity, and the programs made of them. Twin: assembly/entity.ts.
// The runner uses the same functions for the steps that the kernel leaves to it.

import {
  ARGUMENT,
  CONSTANT,
  CONSTANT_OPERAND,
  DRAW_RANGE,
  DRAW_STEP,
  EQUAL,
  F32,
  FIELD,
  FIELD_INDEX_SHIFT,
  FIELD_TYPE_MASK,
  GREATER,
  GROUP_SHIFT,
  ID_STEP,
  INSTRUCTION_WORDS,
  LESS,
  MIX_FIRST,
  MIX_SECOND,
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
  PAYLOAD_OPERAND,
  PROGRAM,
  REJECTED_COUNT,
  SEED,
  TAKEN_COUNT,
} from '../../assembly/layout.js';
import type { Column } from '../chart/fields.js';
import type { Comparison } from '../chart/model.js';
import type { Block } from './block.js';

/** `ne` is `eq` with the answer turned round, so that it holds for NaN. */
export const RELATIONS: Readonly<Record<Comparison, number>> = {
  lt: LESS,
  lte: LESS | EQUAL,
  gt: GREATER,
  gte: GREATER | EQUAL,
  eq: EQUAL,
  ne: EQUAL,
};

export function holds(relations: number, left: number, right: number): boolean {
  return (relations & (left < right ? LESS : left > right ? GREATER : left === right ? EQUAL : 0)) !== 0;
}

/** Uses up one of the entity's draws. */
export function draw(block: Block, id: number, probability: number): boolean {
  let bits = (Math.imul(id, ID_STEP) + block.header[SEED]) ^ Math.imul(++block.draws[id], DRAW_STEP);
  bits = Math.imul(bits ^ (bits >>> 16), MIX_FIRST);
  bits = Math.imul(bits ^ (bits >>> 15), MIX_SECOND);
  return (bits ^ (bits >>> 15)) >>> 1 < probability * DRAW_RANGE;
}

export function assign(column: Column, id: number, adds: boolean, operand: number): void {
  const value = adds ? column[id] + operand : operand;
  if (!Number.isNaN(value)) column[id] = value;
}

export function deadlineAfter(now: number, delayMs: number): number {
  return delayMs > 0 ? now + delayMs : now;
}

/** A number above that of every timer the entity has armed so far. */
export function nextOrder(block: Block, id: number): number {
  return block.slots > 1 ? ++block.armed[id] : 0;
}

export function arm(block: Block, slot: number, id: number, deadline: number, order: number): void {
  const index = slot * block.padded + id;
  block.deadlines[index] = deadline;
  if (block.slots > 1) block.orders[index] = order;
  if (deadline < block.earliest[id >> GROUP_SHIFT]) block.earliest[id >> GROUP_SHIFT] = deadline;
}

export function disarm(block: Block, slot: number, id: number): void {
  block.deadlines[slot * block.padded + id] = Infinity;
}

/** The slot with the earliest deadline; of equals, the one armed first. */
export function firstSlot({ slots, padded, deadlines, orders }: Block, id: number): number {
  let first = 0;
  for (let slot = 1; slot < slots; slot++) {
    const index = slot * padded + id;
    const best = first * padded + id;
    const older = ((orders[index] - orders[best]) | 0) < 0;
    if (deadlines[index] < deadlines[best] || (deadlines[index] === deadlines[best] && older)) first = slot;
  }
  return first;
}

export function reject(block: Block, cellIndex: number, count: number): void {
  block.tallies[cellIndex] += count;
  block.header[REJECTED_COUNT] += count;
}

function operandOf(block: Block, pc: number, id: number, payload: number): number {
  const { program } = block;
  const operand = program[pc + OPERAND];
  if (operand === CONSTANT_OPERAND) return block.doubles[(block.header[PROGRAM] >> 3) + (pc >> 1) + CONSTANT];
  if (operand !== PAYLOAD_OPERAND) return block.fields[operand >> FIELD_INDEX_SHIFT][id];
  return (program[pc + FIELD] & FIELD_TYPE_MASK) === F32 ? Math.fround(payload) : payload;
}

/** Returns where TypeScript resumes, or 0 if the entity came to rest. */
export function runProgram(block: Block, start: number, id: number, payload: number, now: number): number {
  const { program, fields } = block;
  for (let pc = start * INSTRUCTION_WORDS; ; pc += INSTRUCTION_WORDS) {
    const op = program[pc + OP];
    const argument = program[pc + ARGUMENT];
    if (op <= OP_ARM) {
      const operand = operandOf(block, pc, id, payload);
      const field = program[pc + FIELD] >> FIELD_INDEX_SHIFT;
      if (op === OP_ARM) arm(block, argument, id, deadlineAfter(now, operand), nextOrder(block, id));
      else if (op > OP_CHANCE) assign(fields[field], id, op === OP_ADD, operand);
      else if (!(op === OP_CHANCE ? draw(block, id, operand) : holds(op, fields[field][id], operand))) {
        pc = (argument - 1) * INSTRUCTION_WORDS;
      }
    } else if (op === OP_END || op === OP_RESUME) return argument;
    else if (op === OP_DISARM) disarm(block, argument, id);
    else if (op === OP_REJECT) reject(block, argument, 1);
    else {
      block.states[id] = argument;
      if (op === OP_TAKE) block.header[TAKEN_COUNT]++;
    }
  }
}
