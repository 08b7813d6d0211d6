import { fail, show } from '../errors.js';
import type { Engine } from '../fleet/engine.js';
import { ENGINE, engineOf } from '../fleet/engine-of.js';
import { openRuntime, type Runtime } from '../fleet/runtime.js';
import { claimId } from '../fleet/spawn.js';
import { carryOver, successorOf } from '../snapshot/carry.js';
import { matchConfiguration, matchStates } from '../snapshot/migrate.js';
import { checkMigrations, checkRefKept, MIGRATIONS, matchEvents, matchFields, takesSaved } from '../snapshot/names.js';
import { carryOn, resume } from '../snapshot/restore.js';
import { mismatch } from '../snapshot/source.js';
import type { Fleet, Instance, MachineTypes, Migrations } from '../types/api.js';
import { checkOptions } from '../values.js';
import { readRow } from './read-row.js';
import { countForRef } from './refs.js';
import { type EntityRow, refuseInCallback } from './row.js';

/** All that the row becomes in this machine. It changes nothing in the fleet. */
function adapt({ callbacks, compiled, entities, effects }: Runtime, row: EntityRow, options: Migrations) {
  const { migrate = {}, migrateFields = {}, migrateEvents = {} } = options;
  const read = readRow(row);
  const saved = matchStates(compiled, read.manifest, migrate, migrateFields);
  const configuration = matchConfiguration(entities.table, saved, read.configuration);
  if (typeof configuration === 'string')
    mismatch(`it has an entity ${configuration}. Map that state with the option "migrate"`);

  const values = compiled.chart.fields.map(({ initial }) => initial);
  const { find } = matchFields(compiled.chart.fields, 'field', migrateFields);
  for (const [name, value] of read.values) {
    const field = find(name);
    if (!field) continue;
    checkRefKept(field, !!row.refs?.includes(name));
    if (!takesSaved(field, value))
      mismatch(`the field ${show(field.name)} is ${value}, which does not fit ${field.type}`);
    values[field.index] = value;
  }

  const { rename, checkLost } = matchEvents(compiled, migrateEvents);
  const isRunning = !configuration.done;
  const delayed = row.delayed.flatMap((entry) => {
    const event = isRunning ? rename(entry.event) : undefined;
    return event === undefined ? [] : { ...entry, event };
  });
  const waiting = isRunning ? row.waiting.flatMap((event) => rename(event) ?? []) : [];
  checkLost();
  if (delayed.length && !effects.delayed) {
    mismatch(
      `it has a delayed ${show(delayed[0].event)}, and the machine delays no event. Drop it with the option "migrateEvents"`,
    );
  }
  const carried = carryOver(callbacks, saved, read.configuration, configuration);
  return { ...read, configuration, values, delayed, waiting, carried };
}

/** Refs in other rows find an entity only under the id that it had. Nothing if this fleet cannot give it that one. */
function formerId({ runtime: { entities }, room }: Engine, { id }: EntityRow): number | undefined {
  const hasRoom = id !== undefined && (id < entities.block.capacity || !room.isFixed);
  return hasRoom && !entities.has(id) ? id : undefined;
}

/**
 * Spawns the entity that `exportEntity` saved, and returns its id: by default the one in the row if that is free, or else
 * the lowest free one. An instance becomes that entity. No entry action runs; a pending `invoke` starts again.
 */
export function importEntity<T extends MachineTypes>(
  fleet: Fleet<T>,
  row: EntityRow,
  options?: NoInfer<Migrations<T>> & { readonly id?: number },
): number;
export function importEntity<T extends MachineTypes>(
  instance: Instance<T>,
  row: EntityRow,
  options?: NoInfer<Migrations<T>>,
): number;
export function importEntity(
  fleet: object,
  row: EntityRow,
  options: Migrations & { readonly id?: number } = {},
): number {
  const runtime = openRuntime(fleet);
  const { entities, effects, mailbox, runner } = runtime;
  const isFleet = ENGINE in fleet;
  checkOptions(options, isFleet ? [...MIGRATIONS, 'id'] : MIGRATIONS);
  checkMigrations(options);
  if (mailbox.busy) refuseInCallback('importEntity');
  const {
    configuration,
    values,
    delayed,
    waiting,
    carried,
    deadlines,
    payloads,
    context: saved,
  } = adapt(runtime, row, options);
  for (const { name, type, index } of runtime.compiled.chart.fields)
    if (type === 'ref' && values[index]) countForRef(runtime, name);
  const { key, generation } = row;
  if (key !== undefined && entities.keys?.idOf(key) !== undefined)
    fail('ENTITY_EXISTS', `the key ${show(key)} is in use; despawn it first`);
  const id = isFleet
    ? claimId(engineOf(fleet), options.id === undefined ? formerId(engineOf(fleet), row) : options.id)
    : 0;
  const context = saved === undefined ? saved : (options.migrateContext?.(saved, id) ?? saved);
  if (isFleet && entities.has(id)) fail('ENTITY_EXISTS', `migrateContext has taken the id ${id}; it must not spawn`);
  if (key !== undefined) entities.keys?.attach(key, id);

  if (isFleet) entities.admit(configuration, id, id + 1, false);
  else {
    effects.invocations?.abort(id);
    effects.release(id);
    entities.place(configuration, id);
  }
  if (generation !== undefined) {
    const generations = entities.generations ?? entities.countGenerations();
    // A lower one than the id has reached belongs to an earlier entity. Only an instance itself has refs to it.
    generations[id] = isFleet ? Math.max(generations[id], generation) : generation;
  }
  const { block } = entities;
  for (const [index, value] of values.entries()) block.fields[index][id] = value;
  if (block.draws.length) block.draws[id] = row.draws;
  if (block.armed.length) block.armed[id] = 0;
  if (context !== undefined || entities.contexts) entities.setContext(id, context);
  for (const { event, id: own, deadline, age } of delayed)
    effects.delayed?.addSaved(block, id, event, own, deadline, -age);
  if (waiting.length) effects.post(id, waiting);
  for (const [number, payload] of payloads) {
    const invocation = successorOf(carried, number);
    if (invocation) effects.invocations?.enter(id, invocation, payload);
  }
  if (configuration.done) runner.finished?.push(id);
  resume(runtime, () => carryOn(runtime, id, carried, (slot) => deadlines[slot]));
  return id;
}
