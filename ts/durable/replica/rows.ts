// Rows, to and from a durable fleet. Beside what any row has, they keep what makes moving an entity safe: the migration
// that it has passed, and the idempotency keys of its invocations.

import { exportEntity } from '../../entities/export.js';
import { importEntity } from '../../entities/import.js';
import { fromJson, type Json, toJson } from '../../entities/json.js';
import { readRow } from '../../entities/read-row.js';
import type { EntityRow, StateNote } from '../../entities/row.js';
import type { KeyedFleet } from '../../keyed/types.js';
import { packOwnData, unpack } from '../data.js';
import type { Job } from '../log/record.js';
import { migrationFrom } from '../migrations.js';
import type { LiveParts } from './revive.js';

type Invoke = NonNullable<StateNote['invokes']>[number];

function mapPending(row: EntityRow, change: (invoke: Invoke, payload: unknown) => Invoke): EntityRow {
  const changeIfPending = (invoke: Invoke): Invoke =>
    invoke.payload === undefined ? invoke : change(invoke, fromJson(invoke.payload));
  const notes = row.notes.map((note) =>
    note.invokes ? { ...note, invokes: note.invokes.map(changeIfPending) } : note,
  );
  return { ...row, notes };
}

const payloadToJson = (value: unknown): Json => toJson(value, 'the payload');

export function exportRow(fleet: KeyedFleet, { runtime, contexts, settings }: LiveParts, id: number, now: number) {
  const { entities } = runtime;
  entities.setContext(id, contexts.copyOf(id));
  try {
    const row = mapPending(exportEntity(fleet.fleet, id), (invoke, job) => {
      const { payload, idempotencyKey, waitingSince = now } = job as Job;
      return { ...invoke, payload: payloadToJson(unpack(payload, 'base64')), idempotencyKey, since: waitingSince };
    });
    return { ...row, migration: settings.schema.migration };
  } finally {
    entities.setContext(id, undefined);
  }
}

/** The key has no entity. A row that does not say which migrations it has passed is taken to be in today's shape. */
export function importRow(fleet: KeyedFleet, parts: LiveParts, row: EntityRow): void {
  const { settings, actors, causes, runtime } = parts;
  const { migration: passed = settings.schema.migration, key = '' } = row;
  const migration = migrationFrom(settings.migrations, passed, readRow(row).manifest.states);
  const withJobs = mapPending(row, (invoke, payload) => {
    const job: Job = {
      idempotencyKey: invoke.idempotencyKey ?? causes.current.nextKey(key, 'actors')(),
      payload: packOwnData(payload, 'base64'),
      waitingSince: Math.min(invoke.since ?? Infinity, runtime.clock.now),
      hasRun: true,
    };
    return { ...invoke, payload: payloadToJson(job) };
  });
  if (actors) actors.isAdopting = true;
  try {
    // A row of an ordinary fleet may have the parts of a ref, and here nothing has refs.
    importEntity(fleet.fleet, { ...withJobs, id: undefined, generation: undefined }, migration);
  } finally {
    if (actors) actors.isAdopting = false;
  }
}
