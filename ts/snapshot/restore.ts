// Builds a fleet from a snapshot.

import { ById } from '../by-id.js';
import { listenersFor } from '../chart/candidates.js';
import { isInternal, isWildcard, RESTORE_EVENT } from '../chart/events.js';
import { COLUMN_TYPES, type Column, type ColumnConstructor, fits } from '../chart/fields.js';
import { fail, StatefleetError, show, unknownName } from '../errors.js';
import { Core, type Pending } from '../fleet/core.js';
import type { DelayedEvent, DelayedEvents } from '../fleet/delayed.js';
import { noteFree } from '../fleet/entities.js';
import { enterInvocation, startInvocations } from '../fleet/invocations.js';
import { deliverTo, performStart } from '../fleet/mailbox.js';
import { histogram, search } from '../fleet/queries.js';
import { applyEffect } from '../fleet/runner.js';
import { type Unsigned, unsignedOf } from '../kernel/block.js';
import { arm } from '../kernel/entity.js';
import { everySpan } from '../kernel/staging.js';
import { MAX_ENTITIES } from '../limits.js';
import type { Compiled } from '../table/machine.js';
import type { RestoreOptions } from '../types/api.js';
import { checkCount, type Dictionary, expectArgument, isDuration, isObject } from '../values.js';
import { type Carried, carryOver } from './carry.js';
import { type ColumnReader, damaged, type Lists, type Manifest, unpack } from './format.js';
import { matchConfiguration, matchStates, type SavedState } from './migrate.js';
import { readValues, type Values } from './reader.js';
import { renumber } from './save.js';
import { readVersion1 } from './version1.js';

/** A snapshot that is being read. Its lists and its columns can each be read only in order. */
interface Source {
  readonly manifest: Manifest;
  readonly values: Values;
  readonly readColumn: ColumnReader;
  /** By row, if the rows are not simply the ids. */
  readonly ids: Uint32Array | undefined;
  /** By id: the saved code. */
  readonly codes: Unsigned;
}

function mismatch(problem: string): never {
  fail('SNAPSHOT_MISMATCH', `the snapshot does not fit this machine: ${problem}`);
}

function spread<T extends Column>(rows: Column, ids: Uint32Array | undefined, column: T): T {
  if (!ids) column.set(rows);
  else for (let row = 0; row < ids.length; row++) column[ids[row]] = rows[row];
  return column;
}

/** Calls `visit` with the first value of each entry of the next list. It reads the rest. */
function readList<T = number>(values: Values, visit: (first: T) => void): void {
  for (let first = values.plain(); first !== null; first = values.plain())
    visit(first === undefined ? damaged() : (first as T));
}

function restoreStates(core: Core, { manifest, codes: column }: Source, saved: readonly SavedState[]): void {
  const { block, states } = core;
  const { extent } = manifest;
  const matches = manifest.configurations.map((entry) => matchConfiguration(core, saved, entry));
  const codes = Uint32Array.from([0, ...matches.map((match) => (typeof match === 'string' ? 0 : match.code))]);
  if (column.BYTES_PER_ELEMENT === states.BYTES_PER_ELEMENT && codes.every((code, i) => code === i)) {
    states.set(column);
    const bytes = states.BYTES_PER_ELEMENT;
    const check = (at: number, count: number): boolean =>
      block.kernel.allWithin(block.handle, at, bytes, count, 0, matches.length, 0);
    if (!everySpan(block, states.subarray(0, column.length), bytes, check)) damaged();
  } else {
    const counts = histogram(column, column.length, codes.length);
    if (counts.reduce((a, b) => a + b) !== column.length) damaged();
    const problems = new Map<string, number>();
    for (const [i, match] of matches.entries()) {
      if (typeof match === 'string' && counts[i + 1]) problems.set(match, (problems.get(match) ?? 0) + counts[i + 1]);
    }
    const lines = [...problems].map(([problem, count]) => `${count} ${count > 1 ? 'entities' : 'entity'} ${problem}`);
    if (lines.length) mismatch(`it has ${lines.join('; ')}. Map each such state with the option "migrate"`);
    renumber(column, states, codes);
  }
  core.extent = extent;
  core.size = search(core, () => true);
  if (core.size < extent) noteFree(core, 0, extent);
}

function restoreFields(core: Core, { manifest, readColumn, ids, codes }: Source, renamed: Dictionary): void {
  const { block, states } = core;
  const unfilled = new Map(core.compiled.chart.fields.map((field) => [field.name as unknown, field]));
  for (const [savedName, type] of manifest.fields) {
    const column = readColumn(COLUMN_TYPES[type], manifest.rows);
    const name = Object.hasOwn(renamed, savedName) ? renamed[savedName] : savedName;
    if (name === null) continue;
    const field =
      unfilled.get(name) ??
      mismatch(
        `${unknownName('field', name, unfilled.keys() as Iterable<string>)} (rename or drop it with "migrateFields")`,
      );
    const row =
      field.type === type || field.type[0] === 'f'
        ? -1
        : column.findIndex((value, row) => states[ids?.[row] ?? row] > 0 && !fits(field.type, value));
    if (row >= 0) {
      mismatch(
        `the field ${show(name)} of entity ${ids?.[row] ?? row} is ${column[row]}, which does not fit ${field.type}`,
      );
    }
    spread(column, ids, block.fields[field.index]);
    unfilled.delete(name);
  }
  for (const field of unfilled.values()) block.fields[field.index].fill(field.initial, 0, codes.length);
}

function restoreDraws({ block, extent }: Core, { manifest, values, readColumn, ids }: Source): void {
  let [from, count] = [0, 0];
  readList(values, (id) => {
    block.draws.fill(count, from, id);
    [from, count] = [id, values.plain() as number];
  });
  if (count) block.draws.fill(count, from, extent);
  const draws = manifest.hasDraws && readColumn(Int32Array, manifest.rows);
  if (draws && block.draws.length) spread(draws, ids, block.draws);
}

/** Restores the delayed and the waiting events, each under the name that it has now. */
function restoreEvents(core: Core, { values }: Source, renamed: Dictionary): void {
  const { chart, events } = core.compiled;
  // SCXML ends with a `*` that takes nothing, by a guard with no alternatives.
  const isHeard = listenersFor(
    chart,
    ({ forbidden, guard }) => !forbidden && !(guard?.kind === 'or' && !guard.guards.length),
  );
  const lost = new Map<string, number>();
  const known = new Set<string>();
  function rename(saved: string): string | undefined {
    const name = Object.hasOwn(renamed, saved) ? renamed[saved] : saved;
    const event = String(name);
    if (name === null) return undefined;
    if (known.has(event) || isInternal(saved)) return event;
    if (events.columns.has(event) || (!isInternal(event) && !isWildcard(event) && isHeard(event))) known.add(event);
    else if (name !== saved) fail('UNKNOWN_EVENT', `migrateEvents: ${unknownName('event', name, events.named)}`);
    else lost.set(saved, (lost.get(saved) ?? 0) + 1);
    return event;
  }
  const isRunning = (id: number): boolean => !core.configurations[core.states[id] || damaged()].done;

  const kinds = new Map<string, DelayedEvent>();
  readList(values, (entity) => {
    const entry = [entity, values.plain(), values.plain(), values.plain(), values.plain()] as Lists['delayed'];
    const [, deadline, age, saved, id] = entry;
    const event = isRunning(entity) ? rename(saved) : undefined;
    if (event === undefined) return;
    const key = JSON.stringify([event, id]);
    if (!kinds.has(key)) kinds.set(key, { event, id });
    (core.delayed as DelayedEvents).add(core.block, entity, kinds.get(key) as DelayedEvent, deadline, -age);
  });
  readList(values, (id) => {
    const saved = values.plain() as string[];
    const waiting = isRunning(id) ? saved.flatMap((event) => rename(event) ?? []) : [];
    if (waiting.length) applyEffect(core, id, { kind: 'post', events: waiting }, undefined);
  });
  const lines = [...lost].map(([event, count]) => `${count} delayed ${show(event)}`);
  if (lines.length) {
    mismatch(
      `it has events that the machine no longer knows: ${lines.join(', ')}. Rename or drop each with the option "migrateEvents"`,
    );
  }
}

/** A timer or an invocation goes on if its state was active and still has it. One that is new to the entity starts. */
function restoreActivity(core: Core, source: Source, saved: readonly SavedState[]): void {
  const { block, states } = core;
  const { manifest, values, readColumn, ids, codes } = source;
  const column = <T extends Column>(type: ColumnConstructor<T>): T => readColumn(type, manifest.rows);
  const slots = Array.from({ length: manifest.slots }, () => [column(Float64Array), column(Int32Array)]);
  const carried: Carried[] = new Array(manifest.configurations.length + 1);
  function carriedBy(id: number): Carried {
    carried[codes[id]] ??= carryOver(saved, manifest.configurations[codes[id] - 1], core.configurations[states[id]]);
    return carried[codes[id]];
  }

  readList(values, (id) => {
    const invocation = carriedBy(id).kept.get(values.plain() as number);
    const payload = values.data();
    if (invocation) enterInvocation(core, id, invocation, payload);
  });

  const { nodes, timerSlots, uses } = core.compiled.chart;
  const mayGoOn = nodes.some((state) => state.always.length || (state.kind === 'final' && state.parent?.parent));
  for (let row = 0; (timerSlots || uses.has('invoke') || mayGoOn) && row < manifest.rows; row++) {
    const id = ids ? ids[row] : row;
    if (!codes[id]) continue;
    const { timers, started, waiting } = carriedBy(id);
    core.current = id;
    for (const [timer, slot] of timers) {
      if (slot === undefined) applyEffect(core, id, { kind: 'arm', timer }, undefined);
      else arm(block, timer.slot, id, slots[slot][0][row], -slots[slot][1][row]);
    }
    for (const invocation of started) enterInvocation(core, id, invocation, undefined);
    if (!waiting) continue;
    core.waiting ??= new ById();
    const earlier = core.waiting.get(id)?.filter((event) => !waiting.includes(event));
    core.waiting.set(id, earlier ? waiting.concat(earlier) : waiting);
  }
}

function open(compiled: Compiled, bytes: unknown): Source {
  const [version, stream, readColumn] = unpack(bytes);
  const values = version === 1 ? readVersion1(stream, compiled.chart.sentAtOnce) : readValues(stream);
  const manifest = values.plain() as Manifest;
  const { extent, rows, now, nowResidual, states } = manifest;
  checkCount('the number of entities', extent, MAX_ENTITIES);
  const isTree = states.every(([parent], i) => !i || parent < i);
  if (!isDuration(now) || !Number.isFinite(nowResidual) || !isTree || !(rows <= extent)) damaged();
  const ids = manifest.listed ? readColumn(Uint32Array, rows) : undefined;
  if (ids?.some((id, row) => id >= extent || id <= ids[row - 1])) damaged();
  const type = unsignedOf(manifest.stateBytes);
  const codes = readColumn(type, rows);
  const length = ids ? (ids.at(-1) ?? -1) + 1 : 0;
  const byId = ids && spread(codes, ids, new type(new ArrayBuffer(length * type.BYTES_PER_ELEMENT), 0, length));
  return { manifest, values, readColumn, ids, codes: byId ?? codes };
}

function build(machine: Compiled, bytes: unknown, options: RestoreOptions): Core {
  const { migrate = {}, migrateFields = {}, migrateEvents = {}, inputSize = 0 } = options;
  const source = open(machine, bytes);
  const { manifest, values } = source;
  const { capacity = manifest.extent } = options;
  expectArgument(capacity >= manifest.extent, 'capacity', `at least ${manifest.extent} for this snapshot`, capacity);

  const compiled = manifest.hasDelayed ? machine.withDelayedEvents() : machine;
  const core = new Core(compiled, { ...options, seed: manifest.seed }, { capacity, inputSize, tabled: true });
  core.now = manifest.now;
  core.nowResidual = manifest.nowResidual;
  const saved = matchStates(core, manifest, migrate, migrateFields);
  restoreStates(core, source, saved);
  restoreFields(core, source, migrateFields);
  readList<Lists['rejections'][0]>(values, (state) => {
    core.restoredRejections.push({ state, event: values.plain() as string, count: values.plain() as number });
  });
  restoreDraws(core, source);
  restoreEvents(core, source, migrateEvents);
  readList(values, (id) => {
    core.contexts ??= new ById();
    core.contexts.set(core.states[id] ? id : damaged(), values.data());
  });
  restoreActivity(core, source, saved);
  return core;
}

/** A state that is only passed through starts nothing, so an entity that a migration has moved first comes to rest. */
function resumeInvocations(core: Core, entries: readonly Pending[]): void {
  for (const { id } of entries) if (core.waiting?.get(id)?.[0] === RESTORE_EVENT) deliverTo(core, id);
  startInvocations(core, entries);
}

export function restore(compiled: Compiled, bytes: unknown, options: RestoreOptions): Core {
  const { migrateContext } = options;
  for (const name of ['migrate', 'migrateFields', 'migrateEvents'] as const) {
    expectArgument(options[name] === undefined || isObject(options[name]), name, 'an object', options[name]);
  }
  const isCallable = migrateContext === undefined || typeof migrateContext === 'function';
  expectArgument(isCallable, 'migrateContext', 'a function', migrateContext);
  let core: Core;
  try {
    core = build(compiled, bytes, options);
  } catch (error) {
    // Only a snapshot that was made by hand gets past the checksum with a manifest that makes no sense.
    throw error instanceof StatefleetError ? error : damaged(error);
  }
  const { starting, contexts } = core;
  if (migrateContext) {
    contexts?.forEach((context, id) => {
      contexts.set(id, migrateContext(context, id) ?? context);
    });
  }
  core.starting = undefined;
  // Throws what a delay function of a new timer threw.
  performStart(core, () => undefined);
  // The actors wait until the caller has the fleet, since they may well use it.
  if (starting) Promise.resolve().then(() => performStart(core, () => resumeInvocations(core, starting)));
  return core;
}
