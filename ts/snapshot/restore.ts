// Builds a fleet from a snapshot.

import { COLUMN_TYPES, fits } from '../chart/fields.js';
import type { Invocation, Timer } from '../chart/model.js';
import { fail, StatefleetError, show, unknownName } from '../errors.js';
import { Core } from '../fleet/core.js';
import { checkEntity, noteFree } from '../fleet/entities.js';
import { enterInvocation, startInvocations } from '../fleet/invocations.js';
import { perform } from '../fleet/mailbox.js';
import { histogram, search } from '../fleet/queries.js';
import { applyEffect } from '../fleet/runner.js';
import { type Unsigned, unsignedOf } from '../kernel/block.js';
import { arm } from '../kernel/entity.js';
import { everySpan } from '../kernel/staging.js';
import { MAX_ENTITIES } from '../limits.js';
import type { Compiled } from '../table/machine.js';
import type { RestoreOptions } from '../types/api.js';
import { checkCount, type Dictionary, expectArgument, isDuration, isObject } from '../values.js';
import { createDecoder } from './data.js';
import { type ColumnReader, damaged, type Manifest, unpack } from './format.js';
import { matchConfiguration, matchStates, type SavedState } from './migrate.js';
import { renumber } from './save.js';

function mismatch(problem: string): never {
  fail('SNAPSHOT_MISMATCH', `the snapshot does not fit this machine: ${problem}`);
}

function restoreStates(core: Core, manifest: Manifest, saved: readonly SavedState[], column: Unsigned): void {
  const { block, states } = core;
  const { extent } = manifest;
  const matches = manifest.configurations.map((entry) => matchConfiguration(core, saved, entry));
  const codes = Uint32Array.from([0, ...matches.map((match) => (typeof match === 'string' ? 0 : match.code))]);
  if (column.BYTES_PER_ELEMENT === states.BYTES_PER_ELEMENT && codes.every((code, i) => code === i)) {
    states.set(column);
    const bytes = states.BYTES_PER_ELEMENT;
    const check = (at: number, count: number): boolean =>
      block.kernel.allWithin(block.handle, at, bytes, count, 0, matches.length, 0);
    if (!everySpan(block, states.subarray(0, extent), bytes, check)) damaged();
  } else {
    const counts = histogram(column, extent, codes.length);
    if (counts.reduce((a, b) => a + b) !== extent) damaged();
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

function restoreFields(core: Core, manifest: Manifest, read: ColumnReader, renamed: Dictionary): void {
  const { block, states, extent } = core;
  const unfilled = new Map(core.compiled.chart.fields.map((field) => [field.name as unknown, field]));
  for (const [savedName, type] of manifest.fields) {
    const column = read(COLUMN_TYPES[type]);
    const name = Object.hasOwn(renamed, savedName) ? renamed[savedName] : savedName;
    if (name === null) continue;
    const field =
      unfilled.get(name) ??
      mismatch(
        `${unknownName('field', name, unfilled.keys() as Iterable<string>)} (rename or drop it with "migrateFields")`,
      );
    const id =
      field.type === type || field.type[0] === 'f'
        ? -1
        : column.findIndex((value, id) => states[id] > 0 && !fits(field.type, value));
    if (id >= 0) mismatch(`the field ${show(name)} of entity ${id} is ${column[id]}, which does not fit ${field.type}`);
    block.fields[field.index].set(column);
    unfilled.delete(name);
  }
  for (const field of unfilled.values()) block.fields[field.index].fill(field.initial, 0, extent);
  const draws = manifest.hasDraws && read(Int32Array);
  if (draws && block.draws.length) block.draws.set(draws);
}

/** A timer or an invocation goes on if its state was active and still has it. One that is new to the entity starts. */
function restoreActivity(
  core: Core,
  manifest: Manifest,
  saved: readonly SavedState[],
  column: Unsigned,
  read: ColumnReader,
): void {
  const { block, states, compiled } = core;
  const slots = Array.from({ length: manifest.slots }, () => [read(Float64Array), read(Int32Array)]);
  const decode = createDecoder();
  core.contexts = new Map(manifest.contexts.map(([id, context]) => [checkEntity(core, id), decode(context)]));

  for (const [entity, deadline, age, event, id] of manifest.delayed) {
    if (!core.delayed) mismatch(`entity ${entity} has the delayed event ${show(event)}, and the machine delays none`);
    core.delayed.add(block, checkEntity(core, entity), { event, id }, deadline, -age);
  }

  const invocations = manifest.invocations.map(([state, index]) => saved[state].successors[0]?.invocations[index]);
  for (const [id, index, encoded] of manifest.pending) {
    const payload = decode(encoded);
    const { active, done } = core.configurations[states[checkEntity(core, id)]];
    const invocation = invocations[index] as Invocation;
    const stays = !done && active.some((state) => state.invocations.includes(invocation));
    if (stays && !core.pending?.get(id)?.some((entry) => entry.invocation === invocation)) {
      enterInvocation(core, id, invocation, payload);
    }
  }

  /** By saved code: each timer with the slot that it had, and the invocations that are new. */
  const changes: [timers: [Timer, number | undefined][], invocations: Invocation[]][] = [];
  function changesFor(code: number, id: number): (typeof changes)[number] {
    const wasActive = new Set<number>();
    for (let index of manifest.configurations[code - 1][0]) {
      for (; index >= 0; index = manifest.states[index][0]) wasActive.add(index);
    }
    const { active, done } = core.configurations[states[id]];
    const live = done ? [] : active;
    const slotOf = (timer: Timer): number | undefined =>
      manifest.timers.find(
        ([state, key]) => wasActive.has(state) && key === timer.key && saved[state].successors.includes(timer.state),
      )?.[2];
    const isNew = (invocation: Invocation): boolean =>
      !invocations.some((known, i) => known === invocation && wasActive.has(manifest.invocations[i][0]));
    return [
      live.flatMap((state) => state.timers).map((timer) => [timer, slotOf(timer)]),
      live.flatMap((state) => state.invocations).filter(isNew),
    ];
  }

  const hasActivity = compiled.chart.timerSlots || compiled.chart.uses.has('invoke');
  for (let id = 0; hasActivity && id < core.extent; id++) {
    if (!column[id]) continue;
    changes[column[id]] ??= changesFor(column[id], id);
    const [timers, started] = changes[column[id]];
    core.current = id;
    for (const [timer, slot] of timers) {
      if (slot === undefined) applyEffect(core, id, { kind: 'arm', timer }, undefined);
      else arm(block, timer.slot, id, slots[slot][0][id], -slots[slot][1][id]);
    }
    for (const invocation of started) enterInvocation(core, id, invocation, undefined);
  }
}

function build(compiled: Compiled, bytes: unknown, options: RestoreOptions): Core {
  const { migrate = {}, migrateFields = {}, inputSize = 0 } = options;
  expectArgument(isObject(migrate), 'migrate', 'an object', migrate);
  expectArgument(isObject(migrateFields), 'migrateFields', 'an object', migrateFields);
  const [manifest, read] = unpack(bytes);
  const { extent, seed, now, nowResidual } = manifest;
  const { capacity = checkCount('the number of entities', extent, MAX_ENTITIES) } = options;
  expectArgument(capacity >= extent, 'capacity', `at least ${extent} for this snapshot`, capacity);
  if (!isDuration(now) || !Number.isFinite(nowResidual) || manifest.states.some(([parent], i) => !(parent < i))) {
    damaged();
  }
  const column = read(unsignedOf(manifest.stateBytes));

  const core = new Core(compiled, { ...options, seed }, { capacity, inputSize, tabled: true });
  core.now = now;
  core.nowResidual = nowResidual;
  core.restoredRejections = manifest.rejections;
  const saved = matchStates(core, manifest, migrate);
  restoreStates(core, manifest, saved, column);
  restoreFields(core, manifest, read, migrateFields);
  restoreActivity(core, manifest, saved, column, read);
  return core;
}

export function restore(compiled: Compiled, bytes: unknown, options: RestoreOptions): Core {
  let core: Core;
  try {
    core = build(compiled, bytes, options);
  } catch (error) {
    // Only a snapshot that was made by hand gets past the checksum with a manifest that makes no sense.
    throw error instanceof StatefleetError ? error : damaged(error);
  }
  const { starting } = core;
  core.starting = undefined;
  // Throws what a delay function of a new timer threw.
  perform(core, () => undefined);
  // The actors wait until the caller has the fleet, since they may well use it.
  if (starting) queueMicrotask(() => perform(core, () => startInvocations(core, starting)));
  return core;
}
