// Drives the kernel over a batch, a chunk at a time, and hands over what it logs.

import {
  HOLES,
  KNOWN,
  LOG_LENGTH,
  NOW,
  PAYLOAD,
  PAYLOADS,
  REJECTED_COUNT,
  SPAN,
  TAKEN_COUNT,
  TIMES,
} from '../../assembly/layout.js';
import type { Block } from '../kernel/block.js';
import { fillAhead } from '../kernel/program.js';
import { stage, stagingFor } from '../kernel/staging.js';
import type { BatchResult } from '../types/api.js';
import type { Core } from './core.js';
import type { Batch } from './input.js';
import { runLog } from './log.js';
import { isSameEntity, JOB_WEIGHT, perform } from './mailbox.js';
import { SPILL_AT, spillTallies } from './rejections.js';

/** A waiting batch counts as one more single send for so many events in its arrays. */
const EVENTS_PER_WEIGHT = 32;

/** Sets the header for a call of the kernel. */
export function prepareKernel(core: Core, { header, doubles }: Block): void {
  header[KNOWN] = core.configurations.length - 1;
  header[PAYLOADS] = header[TIMES] = header[TAKEN_COUNT] = header[REJECTED_COUNT] = header[LOG_LENGTH] = 0;
  doubles[NOW] = core.now + core.lagMs;
  doubles[PAYLOAD] = Number.NaN;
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

/** Makes sure that the ids and codes from this position on are where the kernel can read them. */
function stageSpan(block: Block, batch: Batch, codeBytes: number, from: number): void {
  if (block.staging.owner === batch && from < batch.stagedTo) return;
  const stagedCodes = stagingFor(block, codeBytes);
  const { ids, codes } = batch;
  const to = Math.min(batch.length, from + SPAN);
  block.staging.owner = batch;
  batch.stagedFrom = from;
  batch.stagedTo = to;
  batch.codesAt = codes ? stage(codes, stagedCodes, from, to) : stagedCodes.fill(batch.column, 0, to - from).byteOffset;
  if (ids) batch.idsAt = stage(ids, block.staging.ids, from, to);
}

/** Returns the position that the kernel reached. */
function runKernel(core: Core, block: Block, batch: Batch, births: number, from: number): number {
  const { kernel, handle, header } = block;
  const { ids, codes, firstCode, numbers, payload } = batch;
  const isStaged = !!(ids || codes);
  const { codeBytes } = core.compiled.events;
  if (isStaged) stageSpan(block, batch, codeBytes, from);
  const offset = from - batch.stagedFrom;
  const codesAt = batch.codesAt + offset * codeBytes;
  const end = isStaged ? batch.stagedTo : batch.length;
  let to = ids || numbers || births !== core.births ? Math.min(end, from + block.chunk) : end;
  prepareKernel(core, block);
  // The ids of a list were live when it was checked, so only a callback can have freed one.
  header[HOLES] = Number(
    batch.skips || batch.column === core.compiled.tickColumn || (core.size < core.extent && (!ids || core.callsOut)),
  );
  if (numbers) header[PAYLOADS] = stage(numbers, block.numbers, from, to);
  if (typeof payload === 'number') block.doubles[PAYLOAD] = payload;
  const hidden = births === core.births ? undefined : hideNewborn(core, batch, births, from, to);
  if (ids) kernel.sendBatch(handle, batch.idsAt + offset * 4, codesAt, firstCode, to - from);
  else if (codes) to = kernel.sendEach(handle, codesAt, firstCode, from, to);
  else to = kernel.broadcast(handle, batch.column, from, to);
  if (hidden) for (const [id, state] of hidden) core.states[id] = state;
  core.taken += header[TAKEN_COUNT];
  core.rejected += header[REJECTED_COUNT];
  core.talliedInKernel += header[REJECTED_COUNT];
  if (core.talliedInKernel >= SPILL_AT) spillTallies(core);
  return to;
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
  core.block.staging.owner = undefined;
  return { taken: core.taken, rejected: core.rejected };
}

/** Inside a callback the batch is queued, and the counts are 0. */
export function sendAll(core: Core, batch: Batch): BatchResult {
  const weight = JOB_WEIGHT + (batch.codes || batch.ids ? Math.floor(batch.length / EVENTS_PER_WEIGHT) : 0);
  return perform(core, (births) => applyBatch(core, batch, births), weight) ?? { taken: 0, rejected: 0 };
}
