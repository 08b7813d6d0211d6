// Fires the timers that are due. Twin: assembly/timers.ts.

import { NOW_COLUMN } from '../../../assembly/instructions.js';
import {
  CELL_HOST,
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
import { disarm, firstSlot, mayBeDue, raiseEarliestOfChunk } from '../timers.js';
import type { Workspace } from '../workspace.js';
import { cellAt, isLookup, isProgram } from './cells.js';
import type { Dispatch } from './dispatch.js';
import type { Log } from './log.js';
import type { Scratch } from './scratch.js';

/** Whether the events of the list in hand have times, before which timers could fall due. */
export const isTimed = ({ block }: Workspace): boolean => block.slots > 0 && !!block.byPosition[NOW_COLUMN];

/** Whether a list of due ids might not hold those of one more group. */
export const isFull = ({ chunk }: Workspace, count: number): boolean => count + GROUP > chunk;

export type Timers = Readonly<ReturnType<typeof createTimers>>;

export function createTimers(scratch: Scratch, { mark, isMarked }: Log, { runCells }: Dispatch) {
  const { roots, list, ids, indices, inputWords } = scratch;
  /** The positions whose timers are firing. */
  const duePositions = new Int32Array(MAX_CHUNK + 1);
  /** By position: the time of its event, and the start of its column. */
  const eventTimes = new Float64Array(LIST_CHUNK);
  const eventColumns = new Int32Array(LIST_CHUNK);

  /** Adds to `ids` those of a group that have a timer due, and returns the new length. */
  function listDueInGroup(block: Block, first: number, now: number, firing: boolean, before: number): number {
    const { deadlines, earliest, padded } = block;
    let listed = before;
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
      ids[listed] = id;
      listed += due;
    }
    if (firing || listed === before) earliest[first >> GROUP_SHIFT] = soonest;
    return listed;
  }

  /**
   * Lists in `ids` those that have a timer due, by whole groups until the list is full, and raises the bounds as far as they
   * hold. Unless those timers are `firing`, the bounds still count them.
   */
  function listDueIn(workspace: Workspace, from: number, to: number, now: number, firing: boolean): number {
    const { block } = workspace;
    let count = 0;
    for (let start = from & -MAX_CHUNK; start < to && !isFull(workspace, count); start += MAX_CHUNK) {
      if (!mayBeDue(block, start, now)) continue;
      const end = Math.min(start + MAX_CHUNK, to);
      for (let first = Math.max(start, from); first < end && !isFull(workspace, count); first += GROUP) {
        if (block.earliest[first >> GROUP_SHIFT] <= now) count = listDueInGroup(block, first, now, firing, count);
      }
      raiseEarliestOfChunk(block, start);
    }
    return count;
  }

  function takeTimers(workspace: Workspace, count: number, until: number, floor: number, isFirst: boolean): number {
    const { block, rows, staged, hurried } = workspace;
    const { states, deadlines, padded, header } = block;
    const times = staged[NOW_COLUMN];
    let kept = 0;
    for (let i = 0; i < count; i++) {
      const position = duePositions[i];
      const id = ids[position];
      const slot = firstSlot(block, id);
      const due = deadlines[slot * padded + id];
      const end = until < Infinity ? until : eventTimes[position];
      if (due > end || isMarked(position)) continue;
      const deadline = Math.max(due, floor);
      const isHurried = !isFirst && (deadline - times[position]) * header[MOST_FIRINGS] <= end - deadline;
      hurried[position] = isHurried ? hurried[position] + 1 : 0;
      const index = (header[FIRST_TIMER] + slot) * rows + Math.min(states[id], rows - 1);
      const cell =
        slot === header[TIMER_SLOTS] || hurried[position] === MAX_HURRIED ? CELL_HOST : cellAt(workspace, index);
      if (!isProgram(cell) && !isLookup(cell)) {
        mark(position, 0);
        continue;
      }
      disarm(block, slot, id);
      times[position] = deadline;
      indices[position] = index;
      list[kept] = duePositions[kept++] = position;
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
    listDueIn,

    listDue(workspace: Workspace, from: number, count: number, until: number, out: number): number {
      const listed = listDueIn(workspace, from, from + count, until, false);
      for (let i = 0; i < listed; i++) inputWords[(out >> 2) + i] = ids[i];
      return listed;
    },

    /** Fires the timers of the first `count` ids. */
    fireListed(workspace: Workspace, count: number, until: number, floor: number): void {
      scratch.openDue();
      for (let position = 0; position < count; position++) duePositions[position] = position;
      fireRounds(workspace, count, until, floor);
    },

    /** Fires what is due before the events of the first `count` roots, whose ids differ. */
    fireOverdue(workspace: Workspace, count: number): void {
      const times = workspace.staged[NOW_COLUMN];
      const { states, header } = workspace.block;
      let live = 0;
      for (let i = 0; i < count; i++) {
        const position = roots[i];
        eventTimes[position] = times[position];
        eventColumns[position] = indices[position];
        duePositions[live] = position;
        live += +(states[ids[position]] > 0);
      }
      // A timer's plain cell passes for one that takes an event.
      const taken = header[TAKEN_COUNT];
      fireRounds(workspace, live, Infinity, 0);
      header[TAKEN_COUNT] = taken;
      for (let i = 0; i < count; i++) {
        const position = roots[i];
        if (isMarked(position)) workspace.inTimer[position] = 1;
        else times[position] = eventTimes[position];
        indices[position] = eventColumns[position];
      }
    },
  };
}
