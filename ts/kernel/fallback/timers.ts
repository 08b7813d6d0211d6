// Fires the timers that are due. Twin: assembly/timers.ts.

import { CELL_HOST, GROUP, GROUP_SHIFT, MAX_FIRINGS, NOW } from '../../../assembly/layout.js';
import type { Block } from '../block.js';
import { disarm, firstSlot } from '../entity.js';
import type { Programs } from './listed.js';
import type { Log } from './log.js';
import type { Scratch } from './scratch.js';

export function createFireChunk(
  { list, notes, marks }: Scratch,
  { mark }: Log,
  { runNoted }: Programs,
): (block: Block, from: number, count: number) => void {
  /** Lists the entities of a chunk that have a timer due, and raises each group's `earliest` to the first that is not. */
  function listDue({ deadlines, earliest, padded, doubles }: Block, from: number, count: number): number {
    const now = doubles[NOW];
    let listed = 0;
    for (let first = from; first < from + count; first += GROUP) {
      if (earliest[first >> GROUP_SHIFT] > now) continue;
      let soonest = Infinity;
      for (let id = first; id < first + GROUP; id++) {
        let due = 0;
        for (let index = id; index < deadlines.length; index += padded) {
          const deadline = deadlines[index];
          due |= +(deadline <= now);
          // A deadline that is due is pushed out of the way, without a branch.
          const ahead = deadline + +(deadline <= now) * Number.MAX_VALUE;
          if (ahead < soonest) soonest = ahead;
        }
        list[listed] = id - from;
        listed += due;
      }
      earliest[first >> GROUP_SHIFT] = soonest;
    }
    return listed;
  }

  function takeTimers(block: Block, from: number, count: number, isLastRound: boolean): number {
    const { states, cells, deadlines, numbers, slots, padded, columnCount } = block;
    const now = block.doubles[NOW];
    const rows = isLastRound ? 0 : block.rows;
    let kept = 0;
    for (let i = 0; i < count; i++) {
      const position = list[i];
      const id = from + position;
      const slot = firstSlot(block, id);
      const deadline = deadlines[slot * padded + id];
      if (deadline > now || marks[position]) continue;
      const cell = states[id] < rows ? cells[(states[id] + 1) * columnCount - slots + slot] : CELL_HOST;
      if (cell >= CELL_HOST) {
        mark(position, 0);
        continue;
      }
      disarm(block, slot, id);
      numbers[position] = deadline;
      notes[position] = cell;
      list[kept++] = position;
    }
    return kept;
  }

  return (block, from, count) => {
    for (let round = 0, listed = listDue(block, from, count); listed; round++) {
      listed = takeTimers(block, from, listed, round === MAX_FIRINGS);
      runNoted(block, from, listed);
    }
  };
}
