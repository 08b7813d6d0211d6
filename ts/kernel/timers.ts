// The timer slots of one entity, and the two levels of bounds over all deadlines.
// The fallback and the runner both use these.

import { CHUNK_SHIFT, GROUP, GROUP_SHIFT, MAX_CHUNK, TIMES_IN_LINE_SHIFT } from '../../assembly/layout.js';
import type { Column } from '../chart/fields.js';
import type { Block } from './block.js';

const GROUPS_IN_CHUNK = MAX_CHUNK / GROUP;

/** A number above that of every timer the entity has armed so far. */
export function nextOrder(block: Block, id: number): number {
  return block.slots > 1 ? ++block.armed[id] : 0;
}

export function arm(block: Block, slot: number, id: number, deadline: number, order: number): void {
  const index = slot * block.padded + id;
  block.deadlines[index] = deadline;
  if (block.slots > 1) block.orders[index] = order;
  lowerEarliest(block, id, deadline);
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

/** Keeps the bounds of an id's group and chunk at or below a deadline, and notes its line. */
export function lowerEarliest({ earliest, earliestByChunk, armedLines }: Block, id: number, deadline: number): void {
  armedLines[id >> GROUP_SHIFT] |= 1 << ((id & (GROUP - 1)) >> TIMES_IN_LINE_SHIFT);
  if (!(deadline < earliest[id >> GROUP_SHIFT])) return;
  earliest[id >> GROUP_SHIFT] = deadline;
  if (deadline < earliestByChunk[id >> CHUNK_SHIFT]) earliestByChunk[id >> CHUNK_SHIFT] = deadline;
}

/** Whether some timer in the chunk of this id may be due. */
export function mayBeDue({ earliestByChunk }: Block, id: number, until: number): boolean {
  return earliestByChunk[id >> CHUNK_SHIFT] <= until;
}

/** The index of the lowest of some bounds, of which there is at least one. */
function lowestOf(bounds: Float64Array, from: number, to: number): number {
  let lowest = from;
  for (let i = from + 1, time = bounds[from]; i < to; i++) {
    if (!(bounds[i] < time)) continue;
    time = bounds[i];
    lowest = i;
  }
  return lowest;
}

const endOfGroups = ({ earliest }: Block, chunk: number): number =>
  Math.min((chunk + 1) * GROUPS_IN_CHUNK, earliest.length);

/** Gives the chunk of this id the lowest bound of its groups. */
export function raiseEarliestOfChunk(block: Block, id: number): void {
  const { earliest, earliestByChunk } = block;
  const chunk = id >> CHUNK_SHIFT;
  earliestByChunk[chunk] = earliest[lowestOf(earliest, chunk * GROUPS_IN_CHUNK, endOfGroups(block, chunk))];
}

type FirstIn = (block: Block, index: number) => number;

/** The first deadline under some bounds. Those that it has to look under become exact, so the next search is quick. */
function firstUnder(block: Block, bounds: Float64Array, from: number, to: number, firstIn: FirstIn): number {
  const lowest = lowestOf(bounds, from, to);
  let first = firstIn(block, lowest);
  if (first === bounds[lowest]) return first;
  bounds[lowest] = first;
  for (let i = from; i < to; i++) {
    if (bounds[i] >= first) continue;
    bounds[i] = firstIn(block, i);
    first = Math.min(first, bounds[i]);
  }
  return first;
}

const firstInGroup: FirstIn = ({ deadlines, padded }, group) => {
  let first = Infinity;
  for (let start = group * GROUP; start < deadlines.length; start += padded) {
    first = Math.min(first, deadlines[lowestOf(deadlines, start, start + Math.min(GROUP, padded))]);
  }
  return first;
};

const firstInChunk: FirstIn = (block, chunk) =>
  firstUnder(block, block.earliest, chunk * GROUPS_IN_CHUNK, endOfGroups(block, chunk), firstInGroup);

/** The earliest deadline of the entities below an id. No later one may have a timer. */
export function firstDeadlineBelow(block: Block, end: number): number {
  if (!block.slots || !end) return Infinity;
  return firstUnder(block, block.earliestByChunk, 0, Math.ceil(end / MAX_CHUNK), firstInChunk);
}
