// Spawning and despawning in a fleet.

import { findConflict } from '../chart/paths.js';
import { fail } from '../errors.js';
import { MAX_ENTITIES } from '../limits.js';
import type { Query, Step } from '../table/plan.js';
import { TOO_MANY_CONFIGURATIONS } from '../table/table.js';
import { checkCount, checkOptions } from '../values.js';
import { applyBatch } from './batch.js';
import { columnBatch } from './batch-shape.js';
import type { Engine } from './engine.js';

/** Fewer entities start more quickly one by one than in the kernel. */
const MIN_BATCH = 16;
const NO_IDS = /* @__PURE__ */ new Uint32Array(0);

function startOf({ runtime }: Engine, states?: Query): Step {
  const conflict = states && findConflict(states);
  if (conflict) {
    fail('INVALID_ARGUMENT', `the states ${conflict[0].path} and ${conflict[1].path} cannot be active together`);
  }
  return runtime.entities.table.start(states) ?? fail('LIMIT_EXCEEDED', TOO_MANY_CONFIGURATIONS);
}

function admit(engine: Engine, start: Step, from: number, to: number): void {
  const { entities, mailbox } = engine.runtime;
  if (from > entities.extent) engine.noteFree(entities.extent, from);
  entities.admit(start.to, from, to, mailbox.busy);
}

/** Runs the entry actions of the reused ids, and then of the ids from `from` to `to - 1`. */
function launch(engine: Engine, start: Step, reused: Uint32Array, from: number, to: number): void {
  const { entities, mailbox, runner, compiled } = engine.runtime;
  const count = reused.length + to - from;
  if (!start.effects.length && start.next === null) return;
  mailbox.performStart((births) => {
    if (count >= MIN_BATCH) {
      applyBatch(engine, { ...columnBatch(reused.length, compiled.startColumn), ids: reused }, births);
      applyBatch(engine, columnBatch(to, compiled.startColumn), births, from);
      return;
    }
    for (let i = 0; i < count; i++) {
      const id = i < reused.length ? reused[i] : from + i - reused.length;
      if (entities.isSame(id, births)) runner.run(id, start, undefined);
    }
  });
}

export function spawn(engine: Engine, options?: { readonly id?: unknown; readonly state?: unknown }): number {
  const { entities, compiled } = engine.runtime;
  if (options !== undefined) checkOptions(options, ['id', 'state']);
  const id = options?.id === undefined ? engine.lowestFreeId() : checkCount('id', options.id, MAX_ENTITIES - 1);
  if (entities.has(id)) fail('ENTITY_EXISTS', `the id ${id} is in use; despawn it first, or leave the id out`);
  const start = startOf(engine, options?.state === undefined ? undefined : compiled.query(options.state));
  engine.reserve(id + 1);
  admit(engine, start, id, id + 1);
  launch(engine, start, NO_IDS, id, id + 1);
  return id;
}

/** Spawns into the free ids, lowest first. With `listed` it returns them. */
export function spawnMany(engine: Engine, count: number, listed: boolean): Uint32Array | undefined {
  const { entities } = engine.runtime;
  const start = startOf(engine);
  engine.reserve(entities.size + count);
  const reused = new Uint32Array(Math.min(count, entities.extent - entities.size));
  for (let i = 0; i < reused.length; i++) {
    const id = engine.lowestFreeId();
    admit(engine, start, id, id + 1);
    reused[i] = id;
  }
  const from = entities.extent;
  const to = from + count - reused.length;
  admit(engine, start, from, to);
  launch(engine, start, reused, from, to);
  if (!listed) return undefined;
  const ids = new Uint32Array(count);
  ids.set(reused);
  for (let id = from; id < to; id++) ids[count - to + id] = id;
  return ids;
}

export function despawn(engine: Engine, id: number): void {
  const { entities, effects } = engine.runtime;
  entities.remove(id);
  engine.noteFree(id, id + 1);
  effects.release(id);
}
