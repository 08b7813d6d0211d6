// Finds the cell of each position, applies the plain ones, and runs each program for the positions that have it.
// Twins: assembly/dispatch.ts, indexed.ts and rounds.ts.

import {
  CELL_HOST,
  CELL_PROGRAM,
  CELL_REJECTED,
  CELL_REJECTED_SHIFT,
  CELL_SKIPPED,
  CELL_STATE_MASK,
  CELL_UNTAKEN_SHIFT,
  CHAIN_BITS,
  CHAIN_STEP,
  CODE_BYTES,
  EVENTS,
  LOG_LENGTH,
  MAX_CHUNK,
  REJECTED_COUNT,
  TAKEN_COUNT,
} from '../../../assembly/layout.js';
import type { Unsigned } from '../block.js';
import { type Host, running } from '../kernel.js';
import type { Workspace } from '../workspace.js';
import type { Log } from './log.js';
import { createQueue } from './queue.js';
import { createRun, type Run } from './run.js';
import type { Scratch } from './scratch.js';

/** A cell, filled if need be. */
export function cellAt({ cells }: Workspace, index: number): number {
  return cells[index] || (running.host as Host).fillCell(index);
}

export function reject({ tallies, block }: Workspace, cellIndex: number, count: number): void {
  tallies[cellIndex] += count;
  block.header[REJECTED_COUNT] += count;
}

/** It is given how many roots the round has. */
type Prepare = (workspace: Workspace, count: number) => void;

/** The column of position `i` is `codes[i] - firstCode`, or without codes `firstCode`. */
export interface Dispatch {
  /** Runs a program for part of the list, or logs it. `runCells` must follow. */
  runCell(workspace: Workspace, cell: number, start: number, end: number): void;
  /** Steps the first `count` listed positions, whose ids differ, by their `indices`; and then all that wait. */
  runCells(workspace: Workspace, count: number): void;
  dropPending(): void;
  /** Steps the entities `from + start … from + end - 1`. */
  stepRange(workspace: Workspace, codes: number, firstCode: number, from: number, start: number, end: number): void;
  /**
   * Steps so many `roots` as `stepIds` has left waiting, and then the entities `ids[start] … ids[end - 1]`. It writes the
   * log for both. `prepare` is called before each round.
   */
  stepList(
    workspace: Workspace,
    ids: number,
    codes: number,
    firstCode: number,
    start: number,
    end: number,
    waiting: number,
    prepare?: Prepare,
  ): void;
}

export function createDispatch(scratch: Scratch, log: Log): Dispatch {
  const { inputBytes, inputHalves, inputWords, list, roots, taken, ids, indices, parked, marks } = scratch;
  const { mark, flushLog } = log;
  /** Its registers are made for the first machine that has programs. */
  let run: Run | undefined;
  const queue = createQueue(scratch);
  const { awaited, enlist } = queue;
  /** By position: the next one whose id has the same hash, plus one. By hash: the first. */
  const chains = new Int32Array(MAX_CHUNK);
  const heads = new Int32Array(1 << CHAIN_BITS);
  const repeated = new Int32Array(MAX_CHUNK);
  /** Nobody reads it. It keeps V8 from dropping the loads of `fetchStates`. */
  const fetched = new Int32Array(new ArrayBuffer(4));

  function runCell(workspace: Workspace, cell: number, start: number, end: number): void {
    if (cell >= CELL_HOST) for (let i = start; i < end; i++) mark(list[i], 0);
    else {
      run ??= createRun(scratch, log, queue);
      run(workspace, CELL_PROGRAM - cell, start, end, 0);
    }
  }

  function runCells(workspace: Workspace, count: number): void {
    const { program, block } = workspace;
    for (let i = 0; i < count; i++) {
      const position = list[i];
      const cell = cellAt(workspace, indices[position]);
      if (cell < CELL_HOST) enlist(program, CELL_PROGRAM - cell, position);
      else if (cell <= 0) mark(position, 0);
      else if (cell >= CELL_SKIPPED) reject(workspace, indices[position], +(cell >= CELL_REJECTED));
      else {
        block.states[ids[position]] = cell;
        block.header[TAKEN_COUNT]++;
      }
    }
    while (awaited[0]) runCell(workspace, CELL_PROGRAM - awaited[0], queue.takeWaiting(program), MAX_CHUNK);
  }

  /** Fills `indices` with the start of each position's column. */
  function readColumns(
    { rows, block: { header } }: Workspace,
    codes: number,
    firstCode: number,
    start: number,
    end: number,
  ): void {
    const events = header[EVENTS];
    if (!codes) for (let i = start, first = firstCode * rows; i < end; i++) indices[i] = first;
    else if (header[CODE_BYTES] === 1) {
      for (let i = start; i < end; i++)
        indices[i] = Math.imul(Math.min((inputBytes[(codes + i) | 0] - firstCode) | 0, events), rows);
    } else
      for (let i = start; i < end; i++) indices[i] = Math.min(inputHalves[(codes >> 1) + i] - firstCode, events) * rows;
  }

  function count({ block: { header } }: Workspace, plain: number, untaken: number, flagged: number): void {
    // A skip adds 2 to `flagged`, and a rejection 3.
    header[TAKEN_COUNT] += plain - untaken;
    header[REJECTED_COUNT] += flagged - 2 * untaken;
  }

  function stepRange(
    workspace: Workspace,
    codes: number,
    firstCode: number,
    from: number,
    start: number,
    end: number,
  ): void {
    const { cells, tallies } = workspace;
    const { states } = workspace.block;
    const lastRow = workspace.rows - 1;
    readColumns(workspace, codes, firstCode, start, end);
    let listed = 0;
    let untaken = 0;
    let flagged = 0;
    for (let position = start; position < end; position++) {
      const id = (from + position) | 0;
      const index = (indices[position] + Math.min(states[id], lastRow)) | 0;
      const cell = cells[index];
      if (cell > 0) {
        // Counted without a branch, which rejections at random would mispredict.
        states[id] = cell & CELL_STATE_MASK;
        tallies[index] = (tallies[index] + (cell >> CELL_UNTAKEN_SHIFT)) | 0;
        untaken = (untaken + (cell >> CELL_UNTAKEN_SHIFT)) | 0;
        flagged = (flagged + (cell >> CELL_REJECTED_SHIFT)) | 0;
      } else {
        ids[position] = id;
        indices[position] = index;
        list[listed++] = position;
      }
    }
    count(workspace, end - start - listed, untaken, flagged);
    if (listed) runCells(workspace, listed);
  }

  /** Steps so many `roots`. Lists those whose entity is parked in `repeated`, and returns how many. */
  function stepRound(workspace: Workspace, length: number): number {
    const { cells, tallies, program } = workspace;
    const { states } = workspace.block;
    const lastRow = workspace.rows - 1;
    let listed = 0;
    let unknown = 0;
    let repeats = 0;
    let untaken = 0;
    let flagged = 0;
    for (let i = 0, end = length | 0; i < end; i++) {
      const position = roots[i];
      const id = ids[position];
      const state = states[id];
      const index = (indices[position] + Math.min(state, lastRow)) | 0;
      const cell = cells[index];
      if (state === 0) repeated[repeats++] = position;
      else if (cell > 0) {
        states[id] = cell & CELL_STATE_MASK;
        tallies[index] = (tallies[index] + (cell >> CELL_UNTAKEN_SHIFT)) | 0;
        untaken = (untaken + (cell >> CELL_UNTAKEN_SHIFT)) | 0;
        flagged = (flagged + (cell >> CELL_REJECTED_SHIFT)) | 0;
      } else {
        indices[position] = index;
        parked[position] = state;
        states[id] = 0;
        taken[listed++] = position;
        if (cell < CELL_HOST) enlist(program, (CELL_PROGRAM - cell) | 0, position);
        else list[unknown++] = position;
      }
    }
    count(workspace, length - listed - repeats, untaken, flagged);
    for (let i = 0; i < listed; i++) states[ids[taken[i]]] = parked[taken[i]];
    if (listed) runCells(workspace, unknown);
    parkLogged(states, listed, taken);
    return repeats;
  }

  /** An entity that has been logged stays parked to the end of the chunk. */
  function parkLogged(states: Unsigned, count: number, positions?: Int32Array): void {
    for (let i = 0; i < count && log.hasMarks(); i++) {
      const position = positions ? positions[i] : i;
      if (!marks[position]) continue;
      parked[position] = states[ids[position]];
      states[ids[position]] = 0;
    }
  }

  /** Chains the repeated positions by a hash of their id. Lists the first of each chain in `roots`, and returns how many. */
  function chainRepeats(repeats: number): number {
    for (let i = repeats - 1; i >= 0; i--) {
      const hash = Math.imul(ids[repeated[i]], CHAIN_STEP) >>> (32 - CHAIN_BITS);
      chains[repeated[i]] = heads[hash];
      heads[hash] = repeated[i] + 1;
    }
    let count = 0;
    for (let i = 0; i < repeats; i++) {
      const hash = Math.imul(ids[repeated[i]], CHAIN_STEP) >>> (32 - CHAIN_BITS);
      if (heads[hash]) roots[count++] = repeated[i];
      heads[hash] = 0;
    }
    return count;
  }

  /** Each round takes one position from each chain. */
  function stepChains(workspace: Workspace, first: number, prepare?: Prepare): void {
    for (let count = first; count; ) {
      prepare?.(workspace, count);
      // No id comes twice in this round, so the entities that are parked have been logged, or are free.
      for (let i = stepRound(workspace, count) - 1; i >= 0; i--) {
        if (marks[repeated[i]]) continue;
        mark(repeated[i], 0);
        parked[repeated[i]] = 0;
      }
      const before = count;
      count = 0;
      for (let i = 0; i < before; i++) if (chains[roots[i]]) roots[count++] = chains[roots[i]] - 1;
    }
  }

  /** Brings the states into the cache. In a loop so short, the misses overlap. Pays in the devices benchmark. */
  function fetchStates(states: Unsigned, start: number, end: number): void {
    for (let i = start | 0, last = (end - 3) | 0; i < last; i += 4) {
      fetched[0] = states[ids[i]] | states[ids[i + 1]] | states[ids[i + 2]] | states[ids[i + 3]];
    }
  }

  function stepList(
    workspace: Workspace,
    given: number,
    codes: number,
    firstCode: number,
    start: number,
    end: number,
    waiting: number,
    prepare?: Prepare,
  ): void {
    const { states, header } = workspace.block;
    let count = waiting | 0;
    parkLogged(states, start);
    readColumns(workspace, codes, firstCode, start, end);
    for (let position = start | 0, last = end | 0, first = given >> 2; position < last; position++) {
      ids[position] = inputWords[(first + position) | 0];
      roots[count++] = position;
    }
    fetchStates(states, start, end);
    if (prepare) repeated.set(roots.subarray(0, count));
    stepChains(workspace, chainRepeats(prepare ? count : stepRound(workspace, count)), prepare);
    flushLog(workspace, 0, end);
    // Backwards, so that an entity's first entry, which has its real state, has the last word.
    for (let entry = header[LOG_LENGTH] - 1; entry >= 0; entry--)
      states[ids[workspace.log[entry]]] = parked[workspace.log[entry]];
  }

  function dropPending(): void {
    awaited[0] = 0;
  }

  return { runCell, runCells, dropPending, stepRange, stepList };
}
