// Makes a running fleet of an image, in a machine that may have changed.

import { LiveFleet } from '../../api/fleet.js';
import { ById } from '../../by-id.js';
import type { Transition } from '../../definition/shape.js';
import { fail, messageOf, show } from '../../errors.js';
import type { Engine } from '../../fleet/engine.js';
import { readGlobals, setGlobal } from '../../fleet/globals.js';
import { LiveKeyedFleet } from '../../keyed/fleet.js';
import type { KeyedFleet } from '../../keyed/types.js';
import { restore } from '../../snapshot/restore.js';
import type { Migrations, RestoreOptions } from '../../types/api.js';
import { pack, packOwnData, unpack } from '../data.js';
import type { Image } from '../log/image.js';
import { defaultContextOf, isSameSchema } from '../log/schema.js';
import { migrationFrom } from '../migrations.js';
import { within } from '../scope.js';
import type { Settings } from '../settings.js';
import { Actions, type Callback, type OpenCall } from './actions.js';
import { Actors } from './actors.js';
import { Causes } from './cause.js';
import { Contexts } from './contexts.js';
import { Draft } from './draft.js';
import { WatchedKeys } from './keys.js';
import { Notebook } from './notes.js';
import type { Parts } from './parts.js';
import { Scopes } from './scopes.js';
import { Sends } from './sends.js';
import { Timers } from './timers.js';

export interface LiveParts extends Parts {
  readonly sends: Sends;
  readonly scopes: Scopes;
  readonly actions: Actions;
  readonly actors: Actors | undefined;
  readonly timers: Timers;
}

/** An entity keeps the default context that it was born with, so one that has been edited or migrated becomes its own. */
function carryContexts({ settings, runtime, keys, contexts }: Parts, image: Image, migration: Migrations): void {
  const { migrateContext } = migration;
  const savedDefault = defaultContextOf(image.schema);
  const keepsDefault = migrateContext || image.schema.defaultContext !== settings.schema.defaultContext;
  for (let id = 0; id < runtime.entities.extent; id++) {
    const saved = image.contexts.get(id) ?? (keepsDefault ? savedDefault : undefined);
    if (saved === undefined || !runtime.entities.has(id)) continue;
    const where = (): string => `the key ${show(keys.keyOf(id))}: migrated context`;
    const context = migrateContext ? pack(migrateContext(unpack(saved, 'latin1'), id), 'latin1', where) : saved;
    contexts.packed.set(id, context);
  }
}

/** An action that is called again is today's code, so it gets its copies in today's shape. */
function carryOpenActions({ notebook }: Parts, { migrateFields = {}, migrateContext }: Migrations): void {
  for (const [key, note] of notebook.actions.entries) {
    const call = unpack(note.packed, 'base64') as OpenCall;
    const targets = call.targets.map(({ fields, context, ...target }) => ({
      ...target,
      fields: Object.fromEntries(Object.entries(fields).map(([name, value]) => [migrateFields[name] ?? name, value])),
      context: migrateContext ? migrateContext(context, target.id) : context,
    }));
    notebook.actions.entries.set(key, { ...note, packed: packOwnData({ ...call, targets }, 'base64') });
  }
}

/** Those that `setGlobals` has set keep their values, under the names that they now have. The option serves the others. */
function carryGlobals({ settings, runtime: { entities, compiled }, notebook }: Parts): void {
  const { setGlobals, uniforms } = entities.block;
  for (const { name, index, column } of compiled.chart.globals) {
    if (setGlobals[index]) notebook.globals.entries.set(name, String(uniforms[column]));
  }
  for (const [global, value] of readGlobals(compiled.chart, settings.globals)) {
    if (!setGlobals[global.index]) setGlobal(entities, global, value);
  }
}

function equip(settings: Settings, engine: Engine, savedKeys: Uint8Array, image: Image, migration: Migrations) {
  const { runtime } = engine;
  const { entities, effects, clock } = runtime;
  const isChanged = !isSameSchema(image.schema, settings.schema);
  const draft = new Draft(engine);
  const contexts = new Contexts(entities, draft, isChanged ? new ById() : image.contexts, settings.defaultContext);
  const keys = new WatchedKeys(draft, contexts);
  const notebook = new Notebook(new Map(image.notes).set('globals', new Map()), draft);
  const parts: Parts = { settings, runtime, draft, keys, contexts, notebook, causes: new Causes() };
  keys.load(savedKeys, entities.states, entities.extent);
  entities.keys = keys;
  clock.floor = clock.now;
  carryGlobals(parts);
  if (isChanged) carryContexts(parts, image, migration);
  if (isChanged && !settings.isReadOnly) carryOpenActions(parts, migration);
  const sends = new Sends(parts);
  const scopes = new Scopes(parts, sends);
  const actors = effects.invocations && new Actors(parts, effects.invocations);
  return { ...parts, sends, scopes, actors, actions: new Actions(parts, scopes), timers: new Timers(parts, actors) };
}

/** Notes a step for the listeners that hear of it once it is stored. */
function noteStep({ settings, notebook, keys, runtime }: Parts, id: number, { from, event, to }: Transition): void {
  const key = keys.keyOf(id) as string;
  if (settings.onChanges && from !== to) notebook.changes.put(key, { state: to });
  if (!settings.onTransitions) return;
  notebook.steps.put(String(notebook.count('steps')), { key, time: runtime.clock.now, from, event, to });
}

export function revive(settings: Settings, image: Image, now: number): [KeyedFleet, LiveParts] {
  const { fleetOptions, onChanges, onTransitions } = settings;
  const migration = migrationFrom(settings.migrations, image.schema.migration, image.schema.states);
  let parts!: LiveParts;
  let onTransition: Callback | undefined;
  let onRejected: Callback | undefined;
  /** While it is restored: what delays have thrown. Their timers would stay unarmed for good. */
  let thrown: unknown[] | undefined = [];
  function hearStep(id: number, step: Transition, payload: unknown): void {
    if (onChanges || onTransitions) noteStep(parts, id, step);
    onTransition?.(id, step, payload);
  }
  const options: RestoreOptions = {
    ...fleetOptions,
    ...migration,
    migrateContext: undefined,
    onTransition: fleetOptions.onTransition || onChanges || onTransitions ? hearStep : undefined,
    onRejected: fleetOptions.onRejected && ((...values) => onRejected?.(...values)),
    onError: (error, id) => (thrown ? thrown.push(error) : settings.report(error, parts.keys.keyOf(id))),
  };
  function prepare(engine: Engine, savedKeys: Uint8Array | undefined): void {
    parts = equip(settings, engine, savedKeys as Uint8Array, image, migration);
    onTransition = fleetOptions.onTransition && parts.actions.watch('onTransition', fleetOptions.onTransition);
    onRejected = fleetOptions.onRejected && parts.actions.watch('onRejected', fleetOptions.onRejected);
  }
  const engine = within(
    (id) => parts.scopes.of(id),
    () => restore(settings.compiled, () => image.toSource(now), options, prepare),
  );
  const fleet = new LiveKeyedFleet(new LiveFleet(engine));
  if (thrown.length) {
    const [cause] = thrown;
    fleet.dispose();
    fail('SNAPSHOT_MISMATCH', `a callback threw while the fleet was restored: ${messageOf(cause)}`, { cause });
  }
  thrown = undefined;
  parts.contexts.discard([]);
  if (parts.actors) parts.actors.isAdopting = false;
  return [fleet, parts];
}
