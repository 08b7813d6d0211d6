// The kernel in plain TypeScript. Twin: assembly/index.ts.

import {
  CELL_SKIPPED,
  CODE_BYTES,
  EVENTS,
  GROUP,
  HOLES,
  KNOWN,
  LOG_LENGTH,
  MAX_CHUNK,
  STATE_BYTES,
  TAKEN_COUNT,
} from '../../../assembly/layout.js';
import type { Kernel, Space } from '../kernel.js';
import type { Workspace } from '../workspace.js';
import { cellAt, createDispatch } from './dispatch.js';
import { createKeyed, NO_EVENT_SHIFT } from './keyed.js';
import { createLog } from './log.js';
import { createScans } from './scans.js';
import { createScratch, type Scratch } from './scratch.js';
import { createFireChunk } from './timers.js';

/** Copying a column of the table is repaid by this many entities for each of its states. */
const ENTITIES_FOR_ROW = 8;

function createKernel(scratch: Scratch): Kernel<Workspace> {
  const { halves, row } = scratch;
  const log = createLog(scratch);
  const dispatch = createDispatch(scratch, log);
  const { prepareKeys, preparePairs, stepKeys, stepIds } = createKeyed(scratch, dispatch);
  const fireChunk = createFireChunk(scratch, log, dispatch);

  /** Copies one column of a table with two-byte states. Returns false unless every state takes the event plainly. */
  function prepareRow(workspace: Workspace, column: number, count: number): boolean {
    const { rows, block } = workspace;
    const last = block.header[KNOWN];
    if (block.header[STATE_BYTES] !== 2 || count < last * ENTITIES_FOR_ROW || last >= Math.min(row.length, rows - 1))
      return false;
    for (let state = 1; state <= last; state++) {
      const cell = cellAt(workspace, column * rows + state);
      if (cell <= 0 || cell >= CELL_SKIPPED) return false;
      row[state] = cell;
    }
    return true;
  }

  /** Returns how many of the first `count` of `halves` are live. */
  function followRow(count: number): number {
    let live = 0;
    for (let i = 0; i < count; i++) {
      const state = halves[i];
      halves[i] = row[state];
      live = (live + +(state > 0)) | 0;
    }
    return live;
  }

  function stepEntities(workspace: Workspace, codes: number, firstCode: number, from: number, to: number): number {
    const { header } = workspace.block;
    const fits = !codes || (header[CODE_BYTES] === 1 && firstCode + header[EVENTS] <= 1 << NO_EVENT_SHIFT);
    const keyed =
      fits &&
      to - from >= GROUP &&
      prepareKeys(workspace, codes ? 0 : firstCode, codes ? header[EVENTS] + 1 : 1, false) &&
      preparePairs(to - from);
    let id = from;
    while (id < to && !header[LOG_LENGTH]) {
      const count = Math.min(to - id, workspace.chunk);
      const whole = keyed ? count & ~3 : 0;
      const chunkCodes = codes && codes + (id - from) * header[CODE_BYTES];
      if (whole) stepKeys(workspace, chunkCodes, firstCode, id, whole);
      if (whole < count) dispatch.stepRange(workspace, chunkCodes, firstCode, id, whole, count);
      log.flushLog(workspace, id, count);
      id += count;
    }
    return id;
  }

  return {
    ...createScans(scratch),

    broadcast(workspace, column, from, to) {
      if (!prepareRow(workspace, column, to - from)) return stepEntities(workspace, 0, column, from, to);
      for (let id = from; id < to; id += MAX_CHUNK) {
        const states = workspace.block.states.subarray(id, Math.min(to, id + MAX_CHUNK));
        halves.set(states);
        workspace.block.header[TAKEN_COUNT] += followRow(states.length);
        states.set(halves.subarray(0, states.length));
      }
      return to;
    },

    sendEach: stepEntities,

    sendBatch(workspace, ids, codes, firstCode, count) {
      const { header } = workspace.block;
      const fits = !header[HOLES] && count >= GROUP && (!codes || header[CODE_BYTES] === 1);
      const whole =
        fits && prepareKeys(workspace, codes ? 0 : firstCode, codes ? header[EVENTS] : 1, true) ? count & ~3 : 0;
      if (whole) stepIds(workspace, ids, whole, codes, firstCode);
      if (whole < count) dispatch.stepList(workspace, ids, codes, firstCode, whole, count);
    },

    advance(workspace, from, to, until) {
      let id = from;
      for (; id < to && !workspace.block.header[LOG_LENGTH]; id += workspace.chunk) {
        const count = Math.min(to - id, workspace.chunk);
        fireChunk(workspace, id, count, until);
        log.flushLog(workspace, id, count);
      }
      return id;
    },
  };
}

let shared: Pick<Space, 'kernel' | 'staging'> | undefined;

export function allocateFallback(bytes: number): Space {
  if (!shared) {
    const scratch = createScratch();
    shared = { kernel: createKernel(scratch) as Kernel, staging: scratch.staging };
  }
  return {
    buffer: new ArrayBuffer(bytes),
    byteOffset: 0,
    kernel: shared.kernel,
    staging: shared.staging,
    backend: 'js',
  };
}
