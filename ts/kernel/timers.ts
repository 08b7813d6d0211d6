// The timer slots of one entity. The fallback and the runner both use these.

import { GROUP_SHIFT } from '../../assembly/layout.js';
import type { Column } from '../chart/fields.js';
import type { Block } from './block.js';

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

/** The deadline of that slot. The block must have one. */
export function deadlineOf(block: Block, id: number): number {
  return block.deadlines[block.slots > 1 ? firstSlot(block, id) * block.padded + id : id];
}

/** Views of the deadlines or the orders, each indexed by id. */
export function bySlot({ slots, padded }: Block, column: Column): Column[] {
  return Array.from({ length: slots }, (_, slot) => column.subarray(slot * padded));
}
