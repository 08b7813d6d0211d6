// The kernel in plain TypeScript. Twin: assembly/index.ts.

import { NOW_COLUMN } from '../../../assembly/instructions.js';
import { CODE_BYTES, EVENTS, GROUP, HOLES, LOG_LENGTH } from '../../../assembly/layout.js';
import type { Kernel, Space, Stretches } from '../kernel.js';
import type { Workspace } from '../workspace.js';
import { createDispatch } from './dispatch.js';
import { createKeyed, NO_EVENT_SHIFT } from './keyed.js';
import { createListed } from './listed.js';
import { createLog } from './log.js';
import { createStepPacked } from './packed.js';
import { createScans } from './scans.js';
import { createScratch, type Scratch } from './scratch.js';
import { createTimers } from './timers.js';
import { createViews } from './views.js';

function createKernel(scratch: Scratch): Kernel<Workspace> {
  const log = createLog(scratch);
  const dispatch = createDispatch(scratch, log);
  const { prepareKeys, preparePairs, stepKeys, stepIds } = createKeyed(scratch, dispatch);
  const stepPacked = createStepPacked(scratch);
  const { listDue, fireChunk, fireOverdue } = createTimers(scratch, log, dispatch);

  function stepEntities(workspace: Workspace, codes: number, firstCode: number, from: number, to: number): number {
    const { header } = workspace.block;
    const areMany = to - from >= GROUP;
    const keyed =
      areMany &&
      (!codes || (header[CODE_BYTES] === 1 && firstCode + header[EVENTS] <= 1 << NO_EVENT_SHIFT)) &&
      preparePairs(workspace, codes ? 0 : firstCode, codes ? header[EVENTS] + 1 : 1, to - from);
    if (areMany && !keyed && stepPacked(workspace, codes, firstCode, from, to)) return to;
    let id = from;
    while (id < to && !header[LOG_LENGTH]) {
      const count = Math.min(to - id, workspace.chunk);
      scratch.firstId[0] = scratch.firstTurn[0] = id;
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
    ...createListed(scratch),
    ...createViews(scratch),

    listDue,

    recover() {
      dispatch.dropPending();
      log.dropMarks();
    },

    broadcast: (workspace, column, from, to) => stepEntities(workspace, 0, column, from, to),

    sendEach: stepEntities,

    sendBatch(workspace, ids, codes, firstCode, count, firstTurn) {
      scratch.firstTurn[0] = firstTurn;
      scratch.firstId[0] = -1;
      const { header, slots, byPosition } = workspace.block;
      const prepare = slots && byPosition[NOW_COLUMN] ? fireOverdue : undefined;
      const fits = !prepare && !header[HOLES] && count >= GROUP && (!codes || header[CODE_BYTES] === 1);
      const whole = fits && prepareKeys(workspace, codes ? 0 : firstCode, codes ? header[EVENTS] : 1) ? count & ~3 : 0;
      const waiting = whole && stepIds(workspace, ids, whole, codes, firstCode);
      dispatch.stepList(workspace, ids, codes, firstCode, whole, count, waiting, prepare);
    },

    advance(workspace, from, to, until, floor) {
      let id = from;
      for (; id < to && !workspace.block.header[LOG_LENGTH]; id += workspace.chunk) {
        const count = Math.min(to - id, workspace.chunk);
        scratch.firstId[0] = scratch.firstTurn[0] = id;
        fireChunk(workspace, id, count, until, floor);
        log.flushLog(workspace, id, count);
      }
      return id;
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
