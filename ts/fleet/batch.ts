// Drives the kernel over a batch or a move of the clock, a chunk at a time, and hands over what it logs.

import { DT_COLUMN, NOW_COLUMN, PAYLOAD_COLUMN } from '../../assembly/instructions.js';
import { GROUP, HOLES, LIST_CHUNK, LOG_LENGTH, SPAN } from '../../assembly/layout.js';
import type { Column } from '../chart/fields.js';
import { roundUp } from '../kernel/block.js';
import type { Staging } from '../kernel/kernel.js';
import { stage, stagingFor } from '../kernel/staging.js';
import { placeColumn, type Workspace } from '../kernel/workspace.js';
import type { BatchResult } from '../types/api.js';
import { type Batch, columnBatch } from './batch-shape.js';
import type { Engine } from './engine.js';
import type { Entities, Keeper } from './entities.js';
import { runLog } from './log.js';
import { JOB_WEIGHT, type Task } from './mailbox.js';

/** A waiting batch counts as one more single send for so many events in its arrays. */
const EVENTS_PER_WEIGHT = 32;
const NO_KEEPERS: readonly Keeper[] = [];

/** Makes the entities that callbacks have spawned since the batch began look free. Returns their ids and states. */
function hideNewborn(
  entities: Entities,
  { ids }: Batch,
  births: number,
  from: number,
  to: number,
): Map<number, number> {
  const hidden = new Map<number, number>();
  const { states, block } = entities;
  for (let position = from; position < to; position++) {
    const id = ids ? ids[position] : position;
    if (!states[id] || entities.isSame(id, births)) continue;
    for (const keeper of entities.keepers ?? NO_KEEPERS) keeper.keep(id);
    hidden.set(id, states[id]);
    states[id] = 0;
    block.header[HOLES] = 1;
  }
  return hidden;
}

/** Makes sure that the ids and codes from `from` to `end - 1`, at most a span, are where the kernel can read them. */
function stageSpan(staging: Staging, batch: Batch, codeBytes: number, from: number, end: number): void {
  if (staging.owner === batch && end <= staging.to) return;
  const { ids, codes } = batch;
  const to = Math.min(batch.length, from + SPAN);
  staging.owner = batch;
  staging.from = from;
  staging.to = to;
  if (codes) staging.codesAt = stage(codes, stagingFor(staging, codeBytes), from, to);
  if (ids) staging.idsAt = stage(ids, staging.ids, from, to);
}

/** Gives the kernel one chunk of an array. Singles stay singles, which spares two conversions. */
function stageNumbers(workspace: Workspace, column: number, numbers: Column, from: number, to: number): void {
  const doubles = workspace.staged[column];
  const target =
    numbers instanceof Float32Array ? new Float32Array(doubles.buffer, doubles.byteOffset, to - from) : doubles;
  target.set(numbers.subarray(from, to));
  placeColumn(workspace, column, target);
}

function stageTimes(workspace: Workspace, times: Float64Array, now: number): void {
  const staged = workspace.staged[NOW_COLUMN];
  if (!staged) return;
  workspace.inTimer.fill(0);
  workspace.hurried.fill(0);
  staged.set(times);
  for (let i = 0; i < times.length && times[i] <= now; i++) staged[i] = now;
  placeColumn(workspace, NOW_COLUMN, staged);
}

/**
 * How many events of a list the kernel is given at once. Callbacks can tell, so for them it must not depend on the fleet's
 * room, which a restore changes.
 */
function chunkOfList({ workspace, runtime: { callbacks, entities } }: Engine): number {
  const most = callbacks.callsOut ? roundUp(Math.max(entities.extent, 1), GROUP) : workspace.chunk;
  return workspace.program.length || callbacks.callsOut ? Math.min(most, LIST_CHUNK) : most;
}

/** Stages what the kernel needs of a batch, and runs it on as much as that serves, up to `end`. Returns where it stopped. */
function runStaged(engine: Engine, batch: Batch, births: number, from: number, end: number): number {
  const { entities, compiled } = engine.runtime;
  const { workspace } = engine;
  const { kernel, handle, block, staging } = workspace;
  const { ids, codes, firstCode, numbers } = batch;
  const isChunked = ids || batch.hasArrays || births !== entities.births;
  let to = isChunked ? Math.min(end, from + (ids ? chunkOfList(engine) : workspace.chunk)) : end;
  const { codeBytes } = compiled.events;
  if (ids ?? codes) stageSpan(staging, batch, codeBytes, from, to);
  const offset = from - staging.from;
  const codesAt = codes ? staging.codesAt + offset * codeBytes : 0;
  for (let column = 0; numbers && column < numbers.length; column++) {
    const given = numbers[column];
    if (typeof given === 'number') block.uniforms[column] = given;
    else if (given) stageNumbers(workspace, column, given, from, to);
  }
  if (batch.times) stageTimes(workspace, batch.times.subarray(from, to), engine.runtime.clock.now);
  const hidden = births === entities.births ? undefined : hideNewborn(entities, batch, births, from, to);
  if (ids)
    kernel.sendBatch(handle, staging.idsAt + offset * 4, codesAt, codes ? firstCode : batch.column, to - from, from);
  else if (codes) to = kernel.sendEach(handle, codesAt, firstCode, from, to);
  else to = kernel.broadcast(handle, batch.column, from, to);
  if (hidden) for (const [id, state] of hidden) entities.states[id] = state;
  if (batch.times) placeColumn(workspace, NOW_COLUMN);
  for (let column = 0; numbers && column < numbers.length; column++) {
    if (typeof numbers[column] === 'object') placeColumn(workspace, column);
  }
  return to;
}

export function applyBatch(engine: Engine, batch: Batch, births: number, start = 0): BatchResult {
  const { runtime } = engine;
  const { runner, entities, callbacks, gatherer, clock } = runtime;
  const { ids, payload, length } = batch;
  const span = (ids ?? batch.codes ?? gatherer) ? SPAN : length;
  runner.taken = runner.rejected = 0;
  engine.listed = ids;
  for (const keeper of entities.keepers ?? NO_KEEPERS) keeper.keepMany(ids, length);
  for (let from = start, spanEnd = start + span; from < length; ) {
    const { workspace } = engine;
    const { header, uniforms } = workspace.block;
    const programs = engine.prepare();
    // The ids of a list were live when it was checked, so only a callback can have freed one.
    const hasHoles = ids
      ? callbacks.callsOut && entities.size < entities.extent
      : entities.size < Math.max(entities.liveEnd, length);
    header[HOLES] = batch.skips || hasHoles ? 1 : 0;
    uniforms[PAYLOAD_COLUMN] = typeof payload === 'number' ? payload : Number.NaN;
    const to = runStaged(engine, batch, births, from, Math.min(spanEnd, length));
    engine.conclude();
    if (header[LOG_LENGTH]) runLog(runtime, { workspace, programs, batch, from, births, now: clock.now });
    runtime.effects.outbox?.reach(Infinity);
    from = to;
    if (from < spanEnd) continue;
    engine.relieve();
    spanEnd += span;
  }
  engine.settle();
  engine.listed = undefined;
  engine.workspace.staging.owner = undefined;
  const { agenda } = engine.runtime.effects;
  if (!ids) agenda?.noteAll();
  else for (let i = start; agenda && i < length; i++) agenda.note(ids[i]);
  return { taken: runner.taken, rejected: runner.rejected };
}

/** Inside a callback the batch is queued, and the counts are 0. */
export function sendAll(
  engine: Engine,
  batch: Batch,
  apply: Task<Engine, Batch, BatchResult> = applyBatch,
): BatchResult {
  const weight = JOB_WEIGHT + (batch.codes || batch.ids ? Math.floor(batch.length / EVENTS_PER_WEIGHT) : 0);
  return engine.runtime.mailbox.run(apply, engine, batch, false, weight) ?? { taken: 0, rejected: 0 };
}

export function tickAll(engine: Engine, dt: number | undefined): void {
  const { entities, compiled, mailbox } = engine.runtime;
  const batch = columnBatch(entities.liveEnd, compiled.tickColumn, undefined, dt);
  mailbox.perform((births) => {
    entities.block.uniforms[DT_COLUMN] = dt ?? 0;
    applyBatch(engine, batch, births);
    entities.block.uniforms[DT_COLUMN] = 0;
  });
}

export function fireAll(engine: Engine, until: number, births: number): void {
  const { runtime } = engine;
  const { entities, clock, gatherer } = runtime;
  const { liveEnd } = entities;
  const span = gatherer ? SPAN : liveEnd;
  clock.now = until;
  for (const keeper of entities.keepers ?? NO_KEEPERS) keeper.keepDue(until);
  for (let from = 0, spanEnd = span; from < liveEnd && !clock.pace.isStopped; ) {
    const { workspace } = engine;
    const { kernel, handle, block } = workspace;
    const programs = engine.prepare();
    placeColumn(workspace, NOW_COLUMN, workspace.staged[NOW_COLUMN]);
    const to = kernel.advance(handle, from, Math.min(spanEnd, liveEnd), until, clock.floor);
    placeColumn(workspace, NOW_COLUMN);
    engine.conclude();
    if (block.header[LOG_LENGTH]) runLog(runtime, { workspace, programs, batch: undefined, from, births, now: until });
    runtime.effects.outbox?.reach(Infinity);
    from = to;
    if (from < spanEnd) continue;
    engine.relieve();
    spanEnd += span;
  }
  engine.settle();
  runtime.effects.agenda?.noteAll();
}
