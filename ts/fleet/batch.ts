// Drives the kernel over a batch, a chunk at a time, and runs what it logs.

import {
  HOLES,
  KNOWN,
  LOG_LENGTH,
  NOW,
  PAYLOAD,
  PAYLOADS,
  REJECTED_COUNT,
  TAKEN_COUNT,
} from '../../assembly/layout.js';
import type { Block } from '../kernel/block.js';
import { fillAhead, fillCell } from '../kernel/program.js';
import type { BatchResult } from '../types/api.js';
import type { Core } from './core.js';
import { type Batch, columnAt, stage } from './input.js';
import { isSameEntity, perform, planFor } from './mailbox.js';
import { SPILL_AT, spillTallies } from './rejections.js';
import { run } from './runner.js';

/** A waiting single send takes about this many bytes; a waiting batch, one or so for each event. */
const BYTES_PER_QUEUED_SEND = 32;

/** Sets the header for a call of the kernel. */
export function prepareKernel(core: Core, { header, doubles }: Block): void {
  header[KNOWN] = core.configurations.length - 1;
  header[HOLES] = core.extent - core.size;
  header[PAYLOADS] = header[TAKEN_COUNT] = header[REJECTED_COUNT] = header[LOG_LENGTH] = 0;
  doubles[NOW] = core.now;
}

/** Makes the entities that callbacks have spawned since the batch began look free. Returns their ids and states. */
function hideNewborn(core: Core, { ids }: Batch, births: number, from: number, to: number): Map<number, number> {
  const hidden = new Map<number, number>();
  for (let position = from; position < to; position++) {
    const id = ids ? ids[position] : position;
    if (!core.states[id] || isSameEntity(core, id, births)) continue;
    hidden.set(id, core.states[id]);
    core.states[id] = 0;
    core.block.header[HOLES] = 1;
  }
  return hidden;
}

/** Returns the position that the kernel reached. */
function runKernel(core: Core, block: Block, batch: Batch, births: number, from: number): number {
  const { kernel, handle, header, stagedCodes } = block;
  const { ids, codes, firstCode, column, numbers, payload } = batch;
  let to = Math.min(batch.length, from + block.chunk);
  prepareKernel(core, block);
  if (numbers) header[PAYLOADS] = stage(numbers, block.numbers, from, to);
  block.doubles[PAYLOAD] = typeof payload === 'number' ? payload : Number.NaN;
  const hidden = births === core.births ? undefined : hideNewborn(core, batch, births, from, to);
  if (ids) {
    const codesAt = codes ? stage(codes, stagedCodes, from, to) : stagedCodes.fill(column, 0, to - from).byteOffset;
    kernel.sendBatch(handle, stage(ids, block.stagedIds, from, to), codesAt, firstCode, to - from);
  } else if (codes) kernel.sendEach(handle, stage(codes, stagedCodes, from, to), firstCode, from, to - from);
  else to = kernel.broadcast(handle, column, from, hidden ? to : batch.length);
  if (hidden) for (const [id, state] of hidden) core.states[id] = state;
  core.taken += header[TAKEN_COUNT];
  core.rejected += header[REJECTED_COUNT];
  core.talliedInKernel += header[REJECTED_COUNT];
  if (core.talliedInKernel >= SPILL_AT) spillTallies(core);
  return to;
}

/** A callback may move the fleet to a larger block. `block` is the one that has the log, and stays readable. */
function runLog(core: Core, block: Block, batch: Batch, births: number, from: number): void {
  const { log, resumes, resumePoints } = block;
  const { ids, payloads } = batch;
  const { events } = core.compiled;
  const length = block.header[LOG_LENGTH];
  for (let entry = 0; entry < length; entry++) {
    const position = ids ? from + log[entry] : log[entry];
    const id = ids ? ids[position] : position;
    if (!isSameEntity(core, id, births)) continue;
    const payload = payloads ? payloads[position] : batch.payload;
    if (resumes[entry]) {
      const { plan, steps } = resumePoints[resumes[entry]];
      run(core, id, plan, payload, steps, false);
      continue;
    }
    const state = core.states[id];
    const column = columnAt(core, batch, position);
    fillCell(core, core.block, state, column);
    const isWildcard = column >= events.named.length && column < events.skipColumn;
    const plan = isWildcard
      ? planFor(core, id, batch.unlisted?.[position] ?? batch.event)
      : core.table.plan(core.configurations[state], column);
    run(core, id, plan, payload, 0, false);
  }
}

function applyBatch(core: Core, batch: Batch, births: number): BatchResult {
  core.taken = core.rejected = 0;
  for (let from = 0; from < batch.length; ) {
    const { block } = core;
    fillAhead(core, block, batch.codes || batch.ids ? undefined : batch.column);
    const to = runKernel(core, block, batch, births, from);
    runLog(core, block, batch, births, from);
    from = to;
  }
  return { taken: core.taken, rejected: core.rejected };
}

/** Inside a callback the batch is queued, and the counts are 0. */
export function sendAll(core: Core, batch: Batch): BatchResult {
  const weight = 1 + (batch.codes || batch.ids ? Math.floor(batch.length / BYTES_PER_QUEUED_SEND) : 0);
  return perform(core, (births) => applyBatch(core, batch, births), weight) ?? { taken: 0, rejected: 0 };
}
