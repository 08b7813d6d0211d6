// Finds the cell of each position, applies the lookups, and runs each program for the positions that have it.
// Twin: assembly/dispatch.ts.

import { MAX_CHUNK, REJECTED_COUNT, TAKEN_COUNT } from '../../../assembly/layout.js';
import type { Workspace } from '../workspace.js';
import { cellAt, type Events, isLookup, isProgram, nextStateOf, programOf, reject, rejects, takes } from './cells.js';
import type { Log } from './log.js';
import { createQueue } from './queue.js';
import { createRun, type Run } from './run.js';
import type { Scratch } from './scratch.js';

export type Dispatch = Readonly<ReturnType<typeof createDispatch>>;

export function createDispatch(scratch: Scratch, log: Log) {
  const { inputBytes, inputHalves, list, roots, repeats, ids, indices, parked } = scratch;
  const { mark } = log;
  const queue = createQueue(scratch);
  const { enlist, nextAwaited, takeWaiting } = queue;
  /** Its registers are made for the first machine that has programs. */
  let run: Run | undefined;

  function runProgram(workspace: Workspace, instruction: number, start: number, end: number): void {
    run ??= createRun(scratch, log, queue);
    run(workspace, instruction, start, end);
  }

  function runPending(workspace: Workspace): void {
    while (nextAwaited()) runProgram(workspace, nextAwaited(), takeWaiting(workspace.program), MAX_CHUNK);
  }

  /** For a part of the list whose positions all have this cell. `runPending` must follow. */
  function runOrLog(workspace: Workspace, cell: number, start: number, end: number): void {
    if (isProgram(cell)) runProgram(workspace, programOf(cell), start, end);
    else for (let i = start; i < end; i++) mark(list[i], 0);
  }

  /** Steps the first `count` listed positions, whose ids differ, by their `indices`. */
  function runCells(workspace: Workspace, count: number): void {
    const { program, block } = workspace;
    for (let i = 0; i < count; i++) {
      const position = list[i];
      const cell = cellAt(workspace, indices[position]);
      if (isProgram(cell)) enlist(program, programOf(cell), position);
      else if (!isLookup(cell)) mark(position, 0);
      else if (rejects(cell)) reject(workspace, indices[position], 1);
      else if (takes(cell)) {
        block.states[ids[position]] = nextStateOf(cell);
        block.header[TAKEN_COUNT]++;
      }
    }
    runPending(workspace);
  }

  /** Fills `indices` with the start of each position's column. */
  function readColumns({ rows }: Workspace, events: Events, codes: number, start: number, end: number): void {
    const { firstColumn, columnCount, codeBytes, firstCode } = events;
    if (!codeBytes) indices.fill(firstColumn * rows, start, end);
    for (let i = start | 0, last = codeBytes && end | 0, at = codes | 0, stride = rows | 0; i < last; i++) {
      const code = codeBytes === 1 ? inputBytes[(at + i) | 0] : inputHalves[((at >> 1) + i) | 0];
      indices[i] = Math.imul(Math.min((code - firstCode) | 0, columnCount), stride);
    }
  }

  /**
   * Steps so many `roots`, after `readColumns`. An entity that needs more than a lookup is parked until all have been
   * looked up, so that a later position of its id finds it free. Lists such positions in `repeats`, and returns how many.
   */
  function dispatch(workspace: Workspace, count: number): number {
    const { cells, tallies } = workspace;
    const { states, header } = workspace.block;
    const lastRow = workspace.rows - 1;
    let slow = 0;
    let free = 0;
    let taken = 0;
    let rejected = 0;
    for (let i = 0, end = count | 0; i < end; i++) {
      const position = roots[i];
      const id = ids[position];
      const state = states[id];
      const index = (indices[position] + Math.min(state, lastRow)) | 0;
      const cell = cells[index];
      if (state === 0) repeats[free++] = position;
      else if (isLookup(cell)) {
        // With no branch on the cell, which rejections at random would mispredict.
        const refusals = +rejects(cell);
        states[id] = nextStateOf(cell);
        tallies[index] = (tallies[index] + refusals) | 0;
        rejected = (rejected + refusals) | 0;
        taken = (taken + +takes(cell)) | 0;
      } else {
        indices[position] = index;
        parked[position] = state;
        states[id] = 0;
        list[slow++] = position;
      }
    }
    header[TAKEN_COUNT] += taken;
    header[REJECTED_COUNT] += rejected;
    for (let i = 0; i < slow; i++) states[ids[list[i]]] = parked[list[i]];
    if (slow) runCells(workspace, slow);
    return free;
  }

  return { runOrLog, runPending, runCells, readColumns, dispatch, dropPending: queue.dropWaiting };
}
