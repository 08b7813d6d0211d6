// Spawning in a fleet.

import { fail } from '../errors.js';
import { MAX_ENTITIES } from '../limits.js';
import type { Step } from '../table/plan.js';
import { checkCount, checkOptions, type Dictionary, expectArgument } from '../values.js';
import { applyBatch } from './batch.js';
import { columnBatch } from './batch-shape.js';
import { type Endowment, endow, readEndowment, readEndowments, startOf, writesOf } from './birth.js';
import type { Engine } from './engine.js';
import { putListed, type Write } from './listed.js';

/** Fewer entities start more quickly one by one than in the kernel. */
const MIN_BATCH = 16;
const NO_IDS = /* @__PURE__ */ new Uint32Array(0);

/** Entities that are alive, and have yet to run their entry actions: reused ids, and then those from `from` to `to - 1`. */
export interface Litter {
  readonly start: Step;
  readonly reused: Uint32Array;
  readonly from: number;
  readonly to: number;
}

/** Checks the option `id`, or finds the lowest free one, and makes room for it. */
export function claimId(engine: Engine, given: unknown): number {
  const { entities } = engine.runtime;
  engine.runtime.mailbox.checkLinks();
  const id = given === undefined ? engine.lowestFreeId() : checkCount('id', given, MAX_ENTITIES - 1);
  if (entities.has(id)) fail('ENTITY_EXISTS', `the id ${id} is in use; despawn it first, or leave the id out`);
  engine.room.reserve(id + 1);
  if (id > entities.extent) engine.freeIds.add(entities.extent, id);
  return id;
}

export const hasEntry = ({ effects, next, to }: Step): boolean => effects.length > 0 || next !== null || to.done;

export function runEntries(engine: Engine, { start, reused, from, to }: Litter, births: number): void {
  const { entities, runner, compiled } = engine.runtime;
  const count = reused.length + to - from;
  if (count >= MIN_BATCH) {
    applyBatch(engine, { ...columnBatch(reused.length, compiled.startColumn), ids: reused }, births);
    applyBatch(engine, columnBatch(to, compiled.startColumn), births, from);
    return;
  }
  for (let i = 0; i < count; i++) {
    const id = i < reused.length ? reused[i] : from + i - reused.length;
    if (entities.isSame(id, births)) runner.run(id, start, undefined);
  }
}

export function launch(engine: Engine, litter: Litter): void {
  if (hasEntry(litter.start)) engine.runtime.mailbox.run(runEntries, engine, litter, true);
}

function bear(engine: Engine, start: Step, id: number, endowment?: Endowment): Litter {
  const { entities, mailbox } = engine.runtime;
  entities.admit(start.to, id, id + 1, mailbox.busy);
  endow(engine.runtime, endowment, id, id + 1);
  return { start, reused: NO_IDS, from: id, to: id + 1 };
}

/** The id is `from`. */
export function admitOne(engine: Engine, options: Dictionary | undefined, key?: string): Litter {
  const { entities, compiled } = engine.runtime;
  if (options !== undefined) checkOptions(options, ['id', 'state', 'fields', 'context']);
  const context = options?.context;
  expectArgument(context === undefined || Object(context) === context, 'context', 'an object', context);
  const endowment = readEndowment(compiled.chart, options?.fields);
  const start = startOf(engine.runtime, options?.state);
  const id = claimId(engine, options?.id);
  if (key !== undefined) entities.keys?.attach(key, id);
  if (context) entities.setContext(id, context);
  return bear(engine, start, id, endowment);
}

/** With no options there is nothing to read. Pays in the churn benchmark. */
export function spawn(engine: Engine, options: Dictionary | undefined): number {
  const litter =
    options === undefined
      ? bear(engine, startOf(engine.runtime), claimId(engine, undefined))
      : admitOne(engine, options);
  launch(engine, litter);
  return litter.from;
}

/** Takes the free ids, lowest first. */
export function admitMany(engine: Engine, count: number, endowment?: Endowment): Litter {
  const { entities, mailbox } = engine.runtime;
  const start = startOf(engine.runtime);
  mailbox.checkLinks();
  engine.room.reserve(entities.size + count);
  const { block, extent: from } = entities;
  const holes = Math.min(count, from - entities.size);
  const reused = holes ? engine.freeIds.take(holes, engine.workspace) : NO_IDS;
  const to = from + count - holes;
  if (holes) {
    const { code, words = [] } = start.to;
    const places = words.map((word, i): Write => [block.words[i], word]);
    putListed(engine, reused, [[block.states, code], ...places, ...writesOf(engine, endowment)]);
    entities.noteLive(reused[holes - 1] + 1);
  }
  for (let i = 0; mailbox.busy && i < holes; i++) entities.noteBirth(reused[i], reused[i] + 1);
  entities.size += holes;
  entities.admit(start.to, from, to, mailbox.busy);
  endow(engine.runtime, endowment, from, to, holes);
  return { start, reused, from, to };
}

export function idsOf({ reused, from, to }: Litter): Uint32Array {
  const ids = new Uint32Array(reused.length + to - from);
  ids.set(reused);
  for (let id = from, at = reused.length; id < to; id++) ids[at++] = id;
  return ids;
}

export function spawnMany(engine: Engine, given: unknown, options: Dictionary | undefined): Uint32Array {
  const count = checkCount('count', given, MAX_ENTITIES);
  if (options !== undefined) checkOptions(options, ['fields']);
  const litter = admitMany(engine, count, readEndowments(engine, options?.fields, count));
  launch(engine, litter);
  return litter.reused.length === count && !hasEntry(litter.start) && count ? litter.reused : idsOf(litter);
}
