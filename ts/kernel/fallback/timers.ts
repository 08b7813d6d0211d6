// Fires the timers that are due. Twin: assembly/timers.ts.

import { NOW_COLUMN } from '../../../assembly/instructions.js';
import {
  CELL_HOST,
  CELL_UNKNOWN,
  FIRST_TIMER,
  GROUP,
  GROUP_SHIFT,
  MAX_FIRINGS,
  TIMER_SLOTS,
} from '../../../assembly/layout.js';
import type { Block } from '../block.js';
import { disarm, firstSlot } from '../timers.js';
import type { Workspace } from '../workspace.js';
import { cellAt, type Dispatch } from './dispatch.js';
import type { Log } from './log.js';
import type { Scratch } from './scratch.js';

export function createFireChunk(
  { roots, list, ids, indices, marks, parked: firings }: Scratch,
  { mark }: Log,
  { runCells }: Dispatch,
): (workspace: Workspace, from: number, count: number, until: number) => void {
  /** Lists the entities of a chunk that have a timer due, and raises each group's `earliest` to the first that is not. */
  function listDue({ deadlines, earliest, padded }: Block, from: number, count: number, now: number): number {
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
        roots[listed] = id - from;
        listed += due;
      }
      earliest[first >> GROUP_SHIFT] = soonest;
    }
    return listed;
  }

  function takeTimers(workspace: Workspace, from: number, count: number, until: number, isFirst: boolean): number {
    const { block, rows, staged } = workspace;
    const { states, deadlines, padded, header } = block;
    const times = staged[NOW_COLUMN];
    let kept = 0;
    for (let i = 0; i < count; i++) {
      const position = roots[i];
      const id = from + position;
      const slot = firstSlot(block, id);
      const deadline = deadlines[slot * padded + id];
      if (deadline > until || marks[position]) continue;
      firings[position] = !isFirst && deadline === times[position] ? firings[position] + 1 : 0;
      const index = (header[FIRST_TIMER] + slot) * rows + Math.min(states[id], rows - 1);
      const cell =
        slot === header[TIMER_SLOTS] || firings[position] === MAX_FIRINGS ? CELL_HOST : cellAt(workspace, index);
      if (cell === CELL_HOST || cell === CELL_UNKNOWN) {
        mark(position, 0);
        continue;
      }
      disarm(block, slot, id);
      times[position] = deadline;
      ids[position] = id;
      indices[position] = index;
      list[kept] = roots[kept++] = position;
    }
    return kept;
  }

  return (workspace, from, count, until) => {
    for (let due = listDue(workspace.block, from, count, until), isFirst = true; due; isFirst = false) {
      due = takeTimers(workspace, from, due, until, isFirst);
      runCells(workspace, due);
    }
  };
}
