// Builds a fleet from a snapshot.

import { RESTORE_EVENT } from '../chart/events.js';
import { COLUMN_TYPES, type Column, fits } from '../chart/fields.js';
import { StatefleetError, show } from '../errors.js';
import { despawn } from '../fleet/despawn.js';
import { Engine } from '../fleet/engine.js';
import type { Entities } from '../fleet/entities.js';
import { setGlobal } from '../fleet/globals.js';
import type { Pending } from '../fleet/invocations.js';
import { populate, type Runtime } from '../fleet/runtime.js';
import { arm } from '../kernel/timers.js';
import { MAX_GENERATIONS } from '../limits.js';
import type { Compiled } from '../table/machine.js';
import type { RestoreOptions } from '../types/api.js';
import { type Dictionary, expectArgument } from '../values.js';
import { type Carried, successorOf } from './carry.js';
import { keepDefaultContext } from './contexts.js';
import { damaged, type Lists } from './format.js';
import { matchStates } from './migrate.js';
import { checkMigrations, checkRefKept, matchEvents, matchFields, takesSaved } from './names.js';
import { Placement } from './placement.js';
import { mismatch, readList, type Source, spread } from './source.js';

function restoreFields(
  { block, states, table }: Entities,
  { manifest, readColumn, ids, codes }: Source,
  renamed: Dictionary,
): void {
  const { find, unfilled } = matchFields(table.chart.fields, 'field', renamed);
  for (const [savedName, type] of manifest.fields) {
    const column = readColumn(COLUMN_TYPES[type], manifest.rows);
    const field = find(savedName);
    if (!field) continue;
    checkRefKept(field, type === 'ref');
    const row =
      field.type === type || field.type === 'f64'
        ? -1
        : column.findIndex((value, row) => states[ids?.[row] ?? row] > 0 && !takesSaved(field, value));
    if (row >= 0) {
      mismatch(
        `the field ${show(field.name)} of entity ${ids?.[row] ?? row} is ${column[row]}, which does not fit ${field.type}`,
      );
    }
    spread(column, ids, block.fields[field.index]);
  }
  for (const field of unfilled.values()) block.fields[field.index].fill(field.initial, 0, codes.length);
}

/** One that had never been set follows the definition, and one that the options give has been set already. */
function restoreGlobals(entities: Entities, { manifest }: Source, renamed: Dictionary): void {
  const { find } = matchFields(entities.table.chart.globals, 'global', renamed);
  for (const [savedName, , value] of manifest.globals) {
    const global = find(savedName);
    if (!global || manifest.unsetGlobals?.includes(savedName) || entities.block.setGlobals[global.index]) continue;
    if (!fits(global.type, value))
      mismatch(`the global ${show(global.name)} is ${value}, which does not fit ${global.type}`);
    setGlobal(entities, global, value);
  }
}

function restoreDraws({ block, extent }: Entities, { manifest, values, readColumn, ids }: Source): void {
  let [from, count] = [0, 0];
  readList(values, (id) => {
    block.draws.fill(count, from, id);
    [from, count] = [id, values.plain() as number];
  });
  if (count) block.draws.fill(count, from, extent);
  const draws = manifest.hasDraws && readColumn(Int32Array, manifest.rows);
  if (draws && block.draws.length) spread(draws, ids, block.draws);
}

function restoreGenerations(entities: Entities, { readColumn }: Source): void {
  const saved = readColumn(Uint32Array, entities.extent);
  if (saved.some((generation) => generation >= MAX_GENERATIONS)) damaged();
  entities.countGenerations().set(saved);
}

/** Restores the delayed and the waiting events, each under the name that it has now. */
function restoreEvents({ compiled, entities, effects }: Runtime, { values }: Source, renamed: Dictionary): void {
  const { rename, checkLost } = matchEvents(compiled, renamed);
  const isRunning = (id: number): boolean => !entities.table.configurations[entities.states[id] || damaged()].done;

  readList(values, (entity) => {
    const entry = [entity, values.plain(), values.plain(), values.plain(), values.plain()] as Lists['delayed'];
    const [, deadline, age, saved, id] = entry;
    const event = isRunning(entity) ? rename(saved) : undefined;
    if (event !== undefined) effects.delayed?.addSaved(entities.block, entity, event, id, deadline, -age);
  });
  readList(values, (id) => {
    const saved = values.plain() as string[];
    const waiting = isRunning(id) ? saved.flatMap((event) => rename(event) ?? []) : [];
    if (waiting.length) effects.post(id, waiting);
  });
  checkLost();
}

/** Arms an entity's timers, and starts what is new to it. `savedIn` gives the deadline and the age in a saved slot. */
export function carryOn(
  { entities, effects, clock }: Runtime,
  id: number,
  { timers, started, waiting }: Carried,
  savedIn: (slot: number) => readonly [number, number],
): void {
  entities.current = id;
  for (const [timer, slot, shiftMs] of timers) {
    if (slot === undefined) effects.apply({ kind: 'arm', timer }, id, undefined, undefined);
    else {
      const [deadline, age] = savedIn(slot);
      // A shorter delay may be over already, but cannot end in the past.
      arm(entities.block, timer.slot, id, Math.max(deadline + shiftMs, Math.min(deadline, clock.now)), -age);
    }
  }
  for (const invocation of started) {
    const isHeir = effects.invocations?.pending.get(id)?.some((entry) => entry.invocation === invocation);
    if (!isHeir) effects.invocations?.enter(id, invocation, undefined);
  }
  if (!waiting) return;
  const earlier = effects.waiting?.get(id)?.filter((event) => !waiting.includes(event));
  effects.waiting?.set(id, undefined);
  effects.post(id, earlier ? waiting.concat(earlier) : waiting);
}

/** A timer or an invocation goes on if its state was active and still has it. One that is new to the entity starts. */
function restoreActivity(runtime: Runtime, source: Source, placement: Placement, slots: readonly Column[][]): void {
  const { entities, effects } = runtime;
  const { block, table } = entities;
  const { manifest, values, ids, codes } = source;
  const { isUnchanged } = placement;

  readList(values, (id) => {
    const number = values.plain() as number;
    const invocation = isUnchanged
      ? runtime.compiled.invocations[number]
      : successorOf(placement.carriedBy(id), number);
    const payload = values.data();
    if (invocation) effects.invocations?.enter(entities.check(id), invocation, payload);
  });

  for (const [slot, [deadlines, ages]] of isUnchanged ? slots.entries() : []) {
    for (let row = 0; row < deadlines.length; row++) arm(block, slot, ids ? ids[row] : row, deadlines[row], -ages[row]);
  }
  const { nodes, timerSlots, uses } = table.chart;
  const mayGoOn = nodes.some((state) => state.always.length || (state.kind === 'final' && state.parent?.parent));
  for (let row = 0; !isUnchanged && (timerSlots || uses.has('invoke') || mayGoOn) && row < manifest.rows; row++) {
    const id = ids ? ids[row] : row;
    if (!codes[id]) continue;
    const carried = placement.carriedBy(id);
    carryOn(runtime, id, carried, (slot) => [slots[slot][0][row], slots[slot][1][row]]);
  }
}

/** Gets the saved keys, if there are some, once the entities are in place and before any user code runs. */
export type Prepare = (engine: Engine, keys: Uint8Array | undefined) => void;

function build(machine: Compiled, source: Source, options: RestoreOptions, prepare?: Prepare): Engine {
  const { migrate = {}, migrateFields = {}, migrateEvents = {} } = options;
  const { manifest, values, readColumn } = source;
  const { capacity } = options;
  const isTooSmall = typeof capacity === 'number' && capacity < manifest.extent;
  expectArgument(!isTooSmall, 'capacity', `at least ${manifest.extent} for this snapshot`, capacity);
  const defaultContext = manifest.hasDefaultContext && (values.data() as Uint8Array);

  const compiled = manifest.hasDelayed ? machine.withDelayedEvents() : machine;
  const engine = new Engine(compiled, { ...options, seed: manifest.seed }, manifest.extent);
  const { runtime } = engine;
  const { entities, clock, rejections } = runtime;
  clock.now = manifest.now;
  clock.residual = manifest.nowResidual;
  const saved = matchStates(compiled, manifest, migrate, migrateFields);
  const placement = new Placement(engine, source, saved, Object.keys(migrateFields).length > 0);
  placement.place();
  restoreFields(entities, source, migrateFields);
  restoreGlobals(entities, source, migrateFields);
  readList<Lists['rejections'][0]>(values, (state) => {
    rejections.restored.push({ state, event: values.plain() as string, count: values.plain() as number });
  });
  restoreDraws(entities, source);
  restoreEvents(runtime, source, migrateEvents);
  readList(values, (id) => {
    entities.setContext(entities.has(id) ? id : damaged(), values.data());
  });
  if (defaultContext) keepDefaultContext(entities, defaultContext);
  const { rows, keyBytes } = manifest;
  const slots = Array.from({ length: manifest.slots }, () => [
    readColumn(Float64Array, rows),
    readColumn(Int32Array, rows),
  ]);
  if (manifest.hasGenerations) restoreGenerations(entities, source);
  prepare?.(engine, keyBytes === undefined ? undefined : readColumn(Uint8Array, keyBytes));
  restoreActivity(runtime, source, placement, slots);
  for (let id = 0; options.despawnDone && id < entities.extent; id++) {
    if (entities.table.configurations[entities.states[id]].done) despawn(engine, id);
  }
  return engine;
}

/** A state that is only passed through starts nothing, so an entity that a migration has moved first comes to rest. */
function resumeInvocations({ effects, runner }: Runtime, entries: readonly Pending[]): void {
  for (const { id } of entries) if (effects.waiting?.get(id)?.[0] === RESTORE_EVENT) runner.deliverTo(id);
  effects.invocations?.start(entries);
}

/** Sets restored entities going, after `finish`. Throws what a delay function of a new timer threw. */
export function resume(runtime: Runtime, finish?: () => void): void {
  const { invocations } = runtime.effects;
  runtime.mailbox.performStart(() => {
    finish?.();
    const starting = invocations?.starting;
    if (!invocations || !starting || invocations.delegate) return;
    invocations.starting = undefined;
    // The actors wait until the caller has the fleet or the id, since they may well use it.
    Promise.resolve().then(() => runtime.mailbox.performStart(() => resumeInvocations(runtime, starting)));
  });
}

export function restore(compiled: Compiled, open: () => Source, options: RestoreOptions, prepare?: Prepare): Engine {
  const { migrateContext } = options;
  checkMigrations(options);
  let engine: Engine;
  try {
    engine = build(compiled, open(), options, prepare);
  } catch (error) {
    // Only a snapshot that was made by hand gets past the checksum with a manifest that makes no sense.
    throw error instanceof StatefleetError ? error : damaged(error);
  }
  const { runtime } = engine;
  const { contexts } = runtime.entities;
  if (migrateContext) {
    contexts?.forEach((context, id) => {
      contexts.set(id, migrateContext(context, id) ?? context);
    });
  }
  populate(runtime, () => resume(runtime));
  return engine;
}
