// Entities: spawning, despawning, growth, and the data that each one owns.

import { ById } from '../by-id.js';
import type { Column } from '../chart/fields.js';
import { findConflict } from '../chart/paths.js';
import { fail, show } from '../errors.js';
import { copyData } from '../host.js';
import { copyEntities, measureBlock } from '../kernel/block.js';
import { disarm } from '../kernel/entity.js';
import { MAX_ENTITIES, MAX_FLEET_BYTES } from '../limits.js';
import type { Query, Step } from '../table/plan.js';
import { TOO_MANY_CONFIGURATIONS } from '../table/table.js';
import { checkCount, checkOptions } from '../values.js';
import { type Core, NO_ENTITY } from './core.js';
import { FreeIds } from './free.js';
import { abortInvocations } from './invocations.js';
import { isSameEntity, performStart } from './mailbox.js';
import { spillTallies } from './rejections.js';
import { run } from './runner.js';

/** A fleet doubles until it has this much room, and then grows by an eighth, so that little of a large one is idle. */
const DOUBLING_LIMIT = 2 ** 20;
const MIN_GROWTH = 16;

export function hasEntity(core: Core, id: unknown): id is number {
  return typeof id === 'number' && core.states[id] > 0;
}

export function checkEntity(core: Core, id: unknown, where = ''): number {
  if (!hasEntity(core, id)) fail('UNKNOWN_ENTITY', `${where}no entity has the id ${show(id)}; spawn it first`);
  return id;
}

/** Makes room for every id below `needed`, or throws and changes nothing. */
function reserve(core: Core, needed: number): void {
  const { block, options, compiled } = core;
  if (needed <= block.capacity) return;
  if (options.capacity !== undefined) {
    fail(
      'LIMIT_EXCEEDED',
      `${needed} ids do not fit the capacity of ${options.capacity}; raise it, or leave it out to let the fleet grow`,
    );
  }
  checkCount('the number of entities', needed, MAX_ENTITIES);
  const growth = Math.max(Math.min(block.capacity, DOUBLING_LIMIT), block.capacity >> 3, MIN_GROWTH);
  const size = {
    capacity: Math.min(Math.max(needed, block.capacity + growth), MAX_ENTITIES),
    inputSize: options.inputSize ?? 0,
    tabled: true,
  };
  // Near the limit, the spare room is halved until it fits.
  while (size.capacity > needed && measureBlock(compiled, size) > MAX_FLEET_BYTES)
    size.capacity = (size.capacity + needed) >> 1;
  const larger = core.createBlock(size);
  spillTallies(core);
  copyEntities(block, larger);
  core.block = larger;
  core.states = larger.states;
  core.fieldViews = undefined;
}

/** Notes that some id from `from` to `to - 1` may be free. */
export function noteFree(core: Core, from: number, to: number): void {
  core.freeIds ??= new FreeIds();
  core.freeIds.add(from, to, core.block.capacity);
}

function lowestFreeId(core: Core): number {
  return core.size === core.extent ? core.extent : (core.freeIds as FreeIds).lowest(core.states);
}

function fill(column: Column, value: number, from: number, to: number): void {
  if (to - from === 1) column[from] = value;
  else column.fill(value, from, to);
}

/** Brings free ids to life in their first configuration. Their entry actions have yet to run. */
function admit(core: Core, start: Step, from: number, to: number): void {
  const { block } = core;
  fill(core.states, start.to.code, from, to);
  for (const field of core.compiled.chart.fields) fill(block.fields[field.index], field.initial, from, to);
  if (from > core.extent) noteFree(core, core.extent, from);
  core.extent = Math.max(core.extent, to);
  core.size += to - from;
  if (!core.busy) return;
  if (!core.bornAt || core.bornAt.length < to) {
    const bornAt = new Float64Array(block.capacity);
    bornAt.set(core.bornAt ?? []);
    core.bornAt = bornAt;
  }
  fill(core.bornAt, ++core.births, from, to);
}

function startOf(core: Core, states?: Query): Step {
  const conflict = states && findConflict(states);
  if (conflict) {
    fail('INVALID_ARGUMENT', `the states ${conflict[0].path} and ${conflict[1].path} cannot be active together`);
  }
  return core.table.start(states) ?? fail('LIMIT_EXCEEDED', TOO_MANY_CONFIGURATIONS);
}

/** Runs the entry actions of the reused ids, and then of the ids from `from` to `to - 1`. */
function launch(core: Core, start: Step, reused: Uint32Array, from: number, to: number): void {
  if (!start.effects.length && start.next === null) return;
  performStart(core, (births) => {
    for (let i = 0; i < reused.length + to - from; i++) {
      const id = i < reused.length ? reused[i] : from + i - reused.length;
      if (isSameEntity(core, id, births)) run(core, id, start, undefined, 0, false);
    }
  });
}

const NO_IDS = /* @__PURE__ */ new Uint32Array(0);

export function spawn(core: Core, options?: { readonly id?: unknown; readonly state?: unknown }): number {
  if (options !== undefined) checkOptions(options, ['id', 'state']);
  const id = options?.id === undefined ? lowestFreeId(core) : checkCount('id', options.id, MAX_ENTITIES - 1);
  if (hasEntity(core, id)) fail('ENTITY_EXISTS', `the id ${id} is in use; despawn it first, or leave the id out`);
  const start = startOf(core, options?.state === undefined ? undefined : core.compiled.query(options.state));
  reserve(core, id + 1);
  admit(core, start, id, id + 1);
  launch(core, start, NO_IDS, id, id + 1);
  return id;
}

/** Spawns into the free ids, lowest first. With `listed` it returns them. */
export function spawnMany(core: Core, count: number, listed: boolean): Uint32Array | undefined {
  const start = startOf(core);
  reserve(core, core.size + count);
  const reused = new Uint32Array(Math.min(count, core.extent - core.size));
  for (let i = 0; i < reused.length; i++) {
    reused[i] = lowestFreeId(core);
    admit(core, start, reused[i], reused[i] + 1);
  }
  const from = core.extent;
  const to = from + count - reused.length;
  admit(core, start, from, to);
  launch(core, start, reused, from, to);
  if (!listed) return undefined;
  const ids = new Uint32Array(count);
  ids.set(reused);
  for (let id = from; id < to; id++) ids[count - to + id] = id;
  return ids;
}

export function despawn(core: Core, id: number): void {
  const { block } = core;
  core.states[id] = 0;
  core.size--;
  noteFree(core, id, id + 1);
  if (core.current === id) core.current = NO_ENTITY;
  core.delayed?.drop(block, id);
  for (let slot = 0; slot < block.slots; slot++) disarm(block, slot, id);
  core.contexts?.set(id, undefined);
  core.waiting?.set(id, undefined);
  if (core.pending) abortInvocations(core, id);
}

/** Leaves no entity behind, so that a call in progress and a late promise find nothing to do. */
export function dispose(core: Core): void {
  if (core.busy) {
    core.states.fill(0, 0, core.extent);
    core.block.deadlines.fill(Infinity);
  }
  core.size = 0;
  core.current = NO_ENTITY;
  core.waiting = undefined;
  core.pending?.forEach((_entries, id) => {
    abortInvocations(core, id);
  });
}

export function contextOf(core: Core, id: number): unknown {
  core.contexts ??= new ById();
  let made = core.contexts.get(id);
  if (made === undefined) {
    const { context = {} } = core.compiled.chart.definition;
    made = typeof context === 'function' ? context(id) : copyData(context);
    core.contexts.set(id, made);
  }
  return made;
}

export function fieldsOf(core: Core): Readonly<Record<string, Column>> {
  const { fields, capacity } = core.block;
  core.fieldViews ??= Object.freeze(
    Object.fromEntries(
      core.compiled.chart.fields.map(({ name, index }) => [name, fields[index].subarray(0, capacity)]),
    ),
  );
  return core.fieldViews;
}
