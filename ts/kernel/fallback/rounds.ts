// Steps a list of ids, in which one may come again. Twin: assembly/rounds.ts.
//
// A round takes the first position of each id, and the others wait for later rounds. An entity that has been logged is
// parked: it looks free to the end of the chunk, which logs its later events too, and so keeps them in order.

import { NO_LANE } from '../../../assembly/instructions.js';
import { BUCKET_BITS, BUCKET_STEP, LOG_LENGTH, MAX_CHUNK } from '../../../assembly/layout.js';
import type { Workspace } from '../workspace.js';
import type { Events } from './cells.js';
import type { Dispatch } from './dispatch.js';
import type { Log } from './log.js';
import type { Scratch } from './scratch.js';
import { isTimed, type Timers } from './timers.js';

export function createRounds(scratch: Scratch, log: Log, { readColumns, dispatch }: Dispatch, timers: Timers) {
  const { inputWords, roots, repeats, ids, parked } = scratch;
  const { mark, isMarked, hasMarks, flushLog } = log;
  /** By position: the next one in its bucket, or NO_LANE. By bucket: the first. */
  const nextInBucket = new Int32Array(MAX_CHUNK);
  const firstInBucket = new Int32Array(1 << BUCKET_BITS);

  const bucketOf = (position: number): number => Math.imul(ids[position], BUCKET_STEP) >>> (32 - BUCKET_BITS);

  function parkLogged({ block: { states } }: Workspace, count: number): void {
    for (let i = 0; i < count && hasMarks(); i++) {
      const id = ids[roots[i]];
      if (!isMarked(roots[i]) || !states[id]) continue;
      parked[roots[i]] = states[id];
      states[id] = 0;
    }
  }

  /** Steps so many `roots`. Lists those whose entity was parked in `repeats`, and returns how many. */
  function stepRound(workspace: Workspace, count: number): number {
    if (isTimed(workspace)) {
      timers.fireOverdue(workspace, count);
      parkLogged(workspace, count);
    }
    const left = dispatch(workspace, count);
    parkLogged(workspace, count);
    return left;
  }

  /** Puts so many `repeats` in buckets. Lists the first of each bucket in `roots`, and returns how many. */
  function fillBuckets(length: number): number {
    for (let i = 0; i < length; i++) firstInBucket[bucketOf(repeats[i])] = NO_LANE;
    for (let i = length - 1; i >= 0; i--) {
      const bucket = bucketOf(repeats[i]);
      nextInBucket[repeats[i]] = firstInBucket[bucket];
      firstInBucket[bucket] = repeats[i];
    }
    let count = 0;
    for (let i = 0; i < length; i++)
      if (firstInBucket[bucketOf(repeats[i])] === repeats[i]) roots[count++] = repeats[i];
    return count;
  }

  /** Each round takes one position from each bucket. */
  function stepBuckets(workspace: Workspace, first: number): void {
    for (let count = first; count; ) {
      // No id comes twice in this round, so the entities that are parked have been logged, or are free.
      for (let i = stepRound(workspace, count) - 1; i >= 0; i--) {
        if (isMarked(repeats[i])) continue;
        mark(repeats[i], 0);
        parked[repeats[i]] = 0;
      }
      const before = count;
      count = 0;
      for (let i = 0; i < before; i++) if (nextInBucket[roots[i]] !== NO_LANE) roots[count++] = nextInBucket[roots[i]];
    }
  }

  /** Steps a chunk of a list, and writes the log. */
  function stepList(workspace: Workspace, given: number, events: Events, codes: number, count: number): void {
    const { states, header } = workspace.block;
    readColumns(workspace, events, codes, 0, count);
    for (let position = 0, end = count | 0, first = given >> 2; position < end; position++) {
      ids[position] = inputWords[(first + position) | 0];
      roots[position] = position;
    }
    // Timers fire before a round has found its repeats, so then no round may have any.
    if (isTimed(workspace)) repeats.set(roots.subarray(0, count));
    stepBuckets(workspace, fillBuckets(isTimed(workspace) ? count : stepRound(workspace, count)));
    flushLog(workspace, 0, count);
    // Backwards, so that an entity's first entry, which has its real state, has the last word.
    for (let entry = header[LOG_LENGTH] - 1; entry >= 0; entry--) {
      states[ids[workspace.log[entry]]] = parked[workspace.log[entry]];
    }
  }

  return { stepList };
}
