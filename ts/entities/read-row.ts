// Checks a row, and turns it into the parts of a snapshot, whose migrations then apply.

import { fail, StatefleetError, show } from '../errors.js';
import { MAX_DEPTH, MAX_ENTITIES, MAX_GENERATIONS } from '../limits.js';
import type { SavedConfiguration, SavedInvocation } from '../snapshot/format.js';
import { isDuration, isName, isObject } from '../values.js';
import { fromJson } from './json.js';
import { type EntityRow, type Path, ROW_VERSION } from './row.js';

function check(holds: unknown, part: string, value: unknown): asserts holds {
  if (!holds) fail('INVALID_SNAPSHOT', `the row's ${part} cannot be ${show(value)}; pass what exportEntity returned`);
}

const isText = (value: unknown): value is string => typeof value === 'string';
const isWord = (value: unknown): boolean => value === ((value as number) | 0);
const isBelow = (limit: number, value = 0): boolean => isWord(value) && value >= 0 && value < limit;

function listIn<T>(part: string, list: readonly T[] | undefined, isItem: (item: T) => boolean): readonly T[] {
  check(Array.isArray(list), part, list);
  for (const item of list) check(isItem(item), `entry of ${part}`, item);
  return list;
}

function parse(row: EntityRow) {
  const states: [parent: number, key: string, always: number][] = [[0, '', 0]];
  const indices = new Map<string, number>();
  function childOf(parent: number, key: string): number {
    if (!indices.has(`${parent} ${key}`)) indices.set(`${parent} ${key}`, states.push([parent, key, 0]) - 1);
    return indices.get(`${parent} ${key}`) as number;
  }
  const indexOf = (path: Path): number => listIn('path', path, isText).reduce(childOf, 0);
  function leavesIn(value: unknown, state: number, depth: number): number[] {
    if (isName(value)) return [childOf(state, String(value))];
    check(isObject(value) && depth <= MAX_DEPTH, 'state', value);
    const below = Object.entries(value).flatMap(([key, inner]) => leavesIn(inner, childOf(state, key), depth + 1));
    return below.length ? below : [state];
  }

  const leaves = leavesIn(row.state, 0, 0);
  const histories: number[][] = [];
  const finished: number[] = [];
  const timers: [state: number, key: string, slot: number, namedMs?: number][] = [];
  /** By slot. */
  const deadlines: [deadline: number, age: number][] = [];
  const invocations: SavedInvocation[] = [];
  /** By the number of an invocation that is pending. */
  const payloads = new Map<number, unknown>();
  for (const note of listIn('notes', row.notes, isObject)) {
    const state = indexOf(note.path);
    states[state][2] = note.always ?? 0;
    if (note.finished) finished.push(state);
    if (note.remembers) histories.push([state, ...listIn('remembers', note.remembers, Array.isArray).map(indexOf)]);
    for (const { after, delay, deadline, age = 0 } of listIn('timers', note.timers ?? [], isObject)) {
      check(
        isText(after) && [delay, deadline].every((ms) => ms === undefined || isDuration(ms)) && isWord(age),
        'timer',
        {
          after,
          deadline,
          age,
        },
      );
      timers.push([state, after, deadlines.push([deadline ?? Infinity, age]) - 1, delay]);
    }
    for (const { id, src, input, payload, idempotencyKey = '', since = 0 } of listIn(
      'invokes',
      note.invokes ?? [],
      isObject,
    )) {
      check(isText(idempotencyKey), 'idempotencyKey', idempotencyKey);
      check(isDuration(since), 'since', since);
      if (payload !== undefined) payloads.set(invocations.length, fromJson(payload));
      invocations.push([state, id, src, input]);
    }
  }
  check(isObject(row.fields), 'fields', row.fields);
  const values = Object.entries(row.fields).map(([name, json]) => [name, fromJson(json) as number] as const);
  for (const [name, value] of values) check(typeof value === 'number', `field ${show(name)}`, value);
  listIn('refs', row.refs ?? [], isText);
  check(isBelow(MAX_ENTITIES, row.id), 'id', row.id);
  check(isBelow(MAX_GENERATIONS, row.generation), 'generation', row.generation);
  check(isWord(row.draws), 'draws', row.draws);
  check(row.key === undefined || isText(row.key), 'key', row.key);
  check(Number.isSafeInteger(row.migration ?? 0), 'migration', row.migration);
  listIn('waiting', row.waiting, isText);
  listIn(
    'delayed',
    row.delayed,
    (one) => isText(one?.event) && isDuration(one.deadline) && isWord(one.age) && isText(one.id ?? ''),
  );
  return {
    manifest: { states, timers, invocations, fields: values.map(([name]) => [name, 'f64'] as const) },
    configuration: [leaves, histories, finished] as SavedConfiguration,
    deadlines,
    payloads,
    values,
    context: fromJson(row.context),
  };
}

export function readRow(row: EntityRow): ReturnType<typeof parse> {
  if (!isObject(row) || !Number.isInteger(row.version) || row.version < 1) {
    fail(
      'INVALID_SNAPSHOT',
      `${show(row)} is not an entity's row; pass what exportEntity returned, parsed if it was JSON text`,
    );
  }
  if (row.version > ROW_VERSION) {
    fail(
      'INVALID_SNAPSHOT',
      `the row has format version ${row.version}, and this release reads up to ${ROW_VERSION}; upgrade statefleet`,
    );
  }
  try {
    return parse(row);
  } catch (cause) {
    if (cause instanceof StatefleetError) throw cause;
    fail('INVALID_SNAPSHOT', "the row's data is damaged; pass what exportEntity returned", { cause });
  }
}
