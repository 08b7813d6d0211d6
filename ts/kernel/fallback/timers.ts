// Fires the timers that are due. Twin: assembly/timers.ts.

import { NOW_COLUMN } from '../../../assembly/instructions.js';
import {
  CELL_HOST,
  CELL_UNKNOWN,
  FIRST_TIMER,
  GROUP,
  GROUP_SHIFT,
  LIST_CHUNK,
  MAX_CHUNK,
  MAX_HURRIED,
  MOST_FIRINGS,
  TAKEN_COUNT,
  TIMER_SLOTS,
} from '../../../assembly/layout.js';
import type { Block } from '../block.js';
import type { Kernel } from '../kernel.js';
import { disarm, firstSlot } from '../timers.js';
import type { Workspace } from '../workspace.js';
import { cellAt, type Dispatch } from './dispatch.js';
import type { Log } from './log.js';
import type { Scratch } from './scratch.js';

export interface Timers extends Pick<Kernel<Workspace>, 'listDue'> {
  fireChunk(workspace: Workspace, from: number, count: number, until: number, floor: number): void;
  /** Fires what is due before the events of the first `count` roots, whose ids differ. It parks those that it logs. */
  fireOverdue(workspace: Workspace, count: number): void;
}

export function createTimers(
  { roots: events, list, ids, indices, marks, parked, inputWords }: Scratch,
  { mark }: Log,
  { runCells }: Dispatch,
): Timers {
  /** The positions whose timers are firing. */
  const roots = new Int32Array(MAX_CHUNK + 1);
  /** By position: the time of its event, and the start of its column. */
  const eventTimes = new Float64Array(LIST_CHUNK);
  const eventColumns = new Int32Array(LIST_CHUNK);

  /** Lists the entities of a chunk that have a timer due, and raises `earliest` as far as it will hold. */
  function listDueIn(
    { deadlines, earliest, padded }: Block,
    from: number,
    count: number,
    now: number,
    firing: boolean,
  ): number {
    let listed = 0;
    for (let first = from; first < from + count; first += GROUP) {
      if (earliest[first >> GROUP_SHIFT] > now) continue;
      const before = listed;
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
        ids[id - from] = id;
        listed += due;
      }
      if (firing || listed === before) earliest[first >> GROUP_SHIFT] = soonest;
    }
    return listed;
  }

  function takeTimers(workspace: Workspace, count: number, until: number, floor: number, isFirst: boolean): number {
    const { block, rows, staged, hurried } = workspace;
    const { states, deadlines, padded, header } = block;
    const times = staged[NOW_COLUMN];
    let kept = 0;
    for (let i = 0; i < count; i++) {
      const position = roots[i];
      const id = ids[position];
      const slot = firstSlot(block, id);
      const due = deadlines[slot * padded + id];
      const end = until < Infinity ? until : eventTimes[position];
      if (due > end || marks[position]) continue;
      const deadline = Math.max(due, floor);
      const isHurried = !isFirst && (deadline - times[position]) * header[MOST_FIRINGS] <= end - deadline;
      hurried[position] = isHurried ? hurried[position] + 1 : 0;
      const index = (header[FIRST_TIMER] + slot) * rows + Math.min(states[id], rows - 1);
      const cell =
        slot === header[TIMER_SLOTS] || hurried[position] === MAX_HURRIED ? CELL_HOST : cellAt(workspace, index);
      if (cell === CELL_HOST || cell === CELL_UNKNOWN) {
        mark(position, 0);
        continue;
      }
      disarm(block, slot, id);
      times[position] = deadline;
      indices[position] = index;
      list[kept] = roots[kept++] = position;
    }
    return kept;
  }

  /** If `until` is infinite, each position has its own in `eventTimes`. */
  function fireRounds(workspace: Workspace, count: number, until: number, floor: number): void {
    for (let due = count, isFirst = true; due; isFirst = false) {
      due = takeTimers(workspace, due, until, floor, isFirst);
      runCells(workspace, due);
    }
  }

  return {
    listDue({ block }, from, count, until, out) {
      const listed = listDueIn(block, from, count, until, false);
      for (let i = 0; i < listed; i++) inputWords[(out >> 2) + i] = from + roots[i];
      return listed;
    },

    fireChunk(workspace, from, count, until, floor) {
      fireRounds(workspace, listDueIn(workspace.block, from, count, until, true), until, floor);
    },

    fireOverdue(workspace, count) {
      const times = workspace.staged[NOW_COLUMN];
      const { states, header } = workspace.block;
      let live = 0;
      for (let i = 0; i < count; i++) {
        const position = events[i];
        eventTimes[position] = times[position];
        eventColumns[position] = indices[position];
        roots[live] = position;
        live += +(states[ids[position]] > 0);
      }
      // A timer's plain cell passes for one that takes an event.
      const taken = header[TAKEN_COUNT];
      fireRounds(workspace, live, Infinity, 0);
      header[TAKEN_COUNT] = taken;
      for (let i = 0; i < count; i++) {
        const position = events[i];
        if (marks[position]) workspace.inTimer[position] = 1;
        else times[position] = eventTimes[position];
        indices[position] = eventColumns[position];
        if (!marks[position]) continue;
        parked[position] = states[ids[position]];
        states[ids[position]] = 0;
      }
    },
  };
}
