// Built-ins and timers for one entity. The fallback's programs and the runner both use these.

import {
  DRAW_RANGE,
  DRAW_STEP,
  EQUAL,
  GREATER,
  GROUP_SHIFT,
  ID_STEP,
  LESS,
  LOWEST_DRAW,
  MIX_FIRST,
  MIX_SECOND,
  REJECTED_COUNT,
  SEED,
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

/** 1 or 0, with no branch. */
export function holds(relations: number, left: number, right: number): number {
  return +((relations & ((+(left < right) * LESS) | (+(left === right) * EQUAL) | (+(left > right) * GREATER))) !== 0);
}

/** Uses up one of the entity's draws, and returns 1 or 0. */
export function draw(block: Block, id: number, probability: number): number {
  let bits = (Math.imul(id, ID_STEP) + block.header[SEED]) ^ Math.imul(++block.draws[id], DRAW_STEP);
  bits = Math.imul(bits ^ (bits >>> 16), MIX_FIRST);
  bits = Math.imul(bits ^ (bits >>> 15), MIX_SECOND);
  return +(bits < probability * DRAW_RANGE + LOWEST_DRAW);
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
