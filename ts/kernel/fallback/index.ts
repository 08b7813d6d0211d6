// The kernel in plain TypeScript. Twin: assembly/index.ts.

import { CODE_BYTES, EVENTS, GROUP, HOLES, LOG_LENGTH } from '../../../assembly/layout.js';
import type { Kernel, Space, Stretches } from '../kernel.js';
import type { Workspace } from '../workspace.js';
import type { Events } from './cells.js';
import { createDispatch } from './dispatch.js';
import { createListed } from './listed.js';
import { createLog } from './log.js';
import { createOrdinals } from './ordinals.js';
import { createPacked } from './packed.js';
import { createPlain } from './plain.js';
import { createRounds } from './rounds.js';
import { createScans } from './scans.js';
import { createScratch, type Scratch } from './scratch.js';
import { createTimers, isFull, isTimed } from './timers.js';
import { createViews } from './views.js';

/** Without codes, `firstCode` is the one column. */
function eventsOf({ block: { header } }: Workspace, codes: number, firstCode: number): Events {
  if (codes) return { firstColumn: 0, columnCount: header[EVENTS], codeBytes: header[CODE_BYTES], firstCode };
  return { firstColumn: firstCode, columnCount: 1, codeBytes: 0, firstCode: 0 };
}

function createKernel(scratch: Scratch): Kernel<Workspace> {
  const { roots, ids, openChunk, turnOf } = scratch;
  const log = createLog(scratch);
  const dispatcher = createDispatch(scratch, log);
  const { preparePairs, stepPairs, stepIds } = createPlain(scratch, createOrdinals(scratch, dispatcher));
  const { stepPacked } = createPacked(scratch);
  const timers = createTimers(scratch, log, dispatcher);
  const { stepList } = createRounds(scratch, log, dispatcher, timers);

  /** Steps the neighbours at these positions of the chunk. */
  function stepRange(workspace: Workspace, events: Events, codes: number, start: number, end: number): void {
    for (let i = 0, position = start | 0, last = end | 0; position < last; i++, position++) {
      ids[position] = turnOf(position);
      roots[i] = position;
    }
    dispatcher.readColumns(workspace, events, codes, start, end);
    dispatcher.dispatch(workspace, end - start);
  }

  function sendEach(workspace: Workspace, codes: number, firstCode: number, from: number, to: number): number {
    const events = eventsOf(workspace, codes, firstCode);
    const areMany = to - from >= GROUP;
    const hasPairs = areMany && preparePairs(workspace, events, to - from);
    if (areMany && !hasPairs && stepPacked(workspace, events, codes, from, to - from)) return to;
    let id = from;
    while (id < to && !workspace.block.header[LOG_LENGTH]) {
      const count = Math.min(to - id, workspace.chunk);
      const whole = hasPairs ? count & ~3 : 0;
      const chunkCodes = codes + (id - from) * events.codeBytes;
      openChunk(id);
      if (whole) stepPairs(workspace, events, chunkCodes, id, whole);
      if (whole < count) stepRange(workspace, events, chunkCodes, whole, count);
      log.flushLog(workspace, id, count);
      id += count;
    }
    return id;
  }

  return {
    ...createScans(scratch),
    ...createListed(scratch),
    ...createViews(scratch),
    listDue: timers.listDue,
    sendEach,
    broadcast: (workspace, column, from, to) => sendEach(workspace, 0, column, from, to),

    sendBatch(workspace, given, codes, firstCode, count, turn) {
      const events = eventsOf(workspace, codes, firstCode);
      const mayBePlain = count >= GROUP && !isTimed(workspace) && !workspace.block.header[HOLES];
      openChunk(turn);
      if (mayBePlain && stepIds(workspace, given, count, events, codes)) return;
      stepList(workspace, given, events, codes, count);
    },

    advance(workspace, from, to, until, floor) {
      let id = from;
      while (id < to && !workspace.block.header[LOG_LENGTH]) {
        const count = timers.listDueIn(workspace, id, to, until, true);
        id = isFull(workspace, count) ? (ids[count - 1] & -GROUP) + GROUP : to;
        timers.fireListed(workspace, count, until, floor);
        if (log.hasMarks()) workspace.dueIds.set(ids.subarray(0, count));
        log.flushLog(workspace, 0, count);
      }
      return id;
    },

    recover() {
      dispatcher.dropPending();
      log.dropMarks();
    },
  };
}

let shared: Pick<Space, 'kernel' | 'staging'> | undefined;

export function allocateFallback({ own, exposed }: Stretches): Space {
  if (!shared) {
    const scratch = createScratch();
    shared = { kernel: createKernel(scratch) as Kernel, staging: scratch.staging };
  }
  return {
    buffer: new ArrayBuffer(own + exposed),
    byteOffsets: { own: 0, exposed: own },
    kernel: shared.kernel,
    staging: shared.staging,
    backend: 'js',
  };
}
