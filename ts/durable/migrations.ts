// Numbered migrations. Only the last machine is at hand, so those that some data has yet to pass are composed into one.

import type { StateValue } from '../definition/shape.js';
import { fail, messageOf } from '../errors.js';
import type { Structure } from '../snapshot/format.js';
import { checkMigrations, MIGRATIONS } from '../snapshot/names.js';
import type { Migrations } from '../types/api.js';
import { checkOptions, type Dictionary, expectArgument, isObject } from '../values.js';

/** In ascending order of number. */
export type NumberedMigrations = readonly (readonly [number: number, migration: Migrations])[];

export function readMigrations(given: unknown = {}): NumberedMigrations {
  expectArgument(isObject(given), 'migrations', 'an object, such as { 1: { migrate } }', given);
  const numbered = Object.entries(given).map(([key, migration]) => {
    expectArgument(/^[1-9]\d{0,14}$/.test(key), 'each key of migrations', 'a whole number, 1 or more', key);
    expectArgument(isObject(migration), `migrations[${key}]`, 'an object', migration);
    checkOptions(migration, MIGRATIONS);
    checkMigrations(migration);
    return [Number(key), migration] as const;
  });
  return numbered.sort(([a], [b]) => a - b);
}

export const lastNumberOf = (migrations: NumberedMigrations): number => migrations.at(-1)?.[0] ?? 0;

/** The paths of the deepest states that a path or a state value names. */
function pathsIn(value: unknown): string[] {
  if (!isObject(value)) return [String(value)];
  return Object.entries(value).flatMap(([key, inner]) =>
    isObject(inner) && !Object.keys(inner).length ? key : pathsIn(inner).map((path) => `${key}.${path}`),
  );
}

/** A state goes where a migration says, or else along with the nearest state around it that the migration names. */
function movePath(path: string, migrate: Dictionary): string[] {
  for (let end = path.length; end > 0; end = path.lastIndexOf('.', end - 1)) {
    const head = path.slice(0, end);
    if (Object.hasOwn(migrate, head)) return pathsIn(migrate[head]).map((target) => target + path.slice(end));
  }
  return [path];
}

/** A state that only follows its parent is left out, since the parent may have become a leaf, and taken it in. */
function composeStates(steps: readonly Migrations[], states: Structure['states']): Record<string, StateValue> {
  const paths = [''];
  const targets = [['']];
  const entries: [string, StateValue][] = [];
  const below = (path: string, key: string): string => (path ? `${path}.${key}` : key);
  for (const [parent, key] of states.slice(1)) {
    const path = below(paths[parent], key);
    const own = steps.reduce((now, { migrate = {} }) => now.flatMap((one) => movePath(one, migrate)), [path]);
    const follows = own.join() === targets[parent].map((target) => below(target, key)).join();
    if (!follows) entries.push([path, Object.fromEntries(own.map((target) => [target, {}]))]);
    paths.push(path);
    targets.push(own);
  }
  return Object.fromEntries(entries);
}

function composeNames<Name>(steps: readonly Dictionary[]): Record<string, Name | null> {
  const rename = (name: unknown, step: Dictionary): unknown =>
    name !== null && Object.hasOwn(step, name as string) ? step[name as string] : name;
  const names = steps.flatMap((step) => Object.keys(step));
  return Object.fromEntries(names.map((name) => [name, steps.reduce(rename, name) as Name | null]));
}

function composeContexts(steps: NumberedMigrations): Migrations['migrateContext'] {
  if (!steps.some(([, { migrateContext }]) => migrateContext)) return undefined;
  return (saved, id) =>
    steps.reduce((context, [number, { migrateContext }]) => {
      try {
        return migrateContext?.(context, id) ?? context;
      } catch (cause) {
        return fail('SNAPSHOT_MISMATCH', `migrations[${number}].migrateContext threw: ${messageOf(cause)}`, { cause });
      }
    }, saved);
}

/** Refuses data that has passed a later migration than any of these. */
export function checkPassed(all: NumberedMigrations, passed: number): void {
  if (passed <= lastNumberOf(all)) return;
  const problem = `the data has passed migration ${passed}, and this code's last is ${lastNumberOf(all)}`;
  fail('SNAPSHOT_MISMATCH', `${problem}; run the newer code, or keep its migrations`);
}

/** What takes data that has passed the migration `passed`, and has these states, through all the later ones. */
export function migrationFrom(all: NumberedMigrations, passed: number, states: Structure['states']): Migrations {
  checkPassed(all, passed);
  const later = all.filter(([number]) => number > passed);
  const steps = later.map(([, migration]) => migration);
  return {
    migrate: composeStates(steps, states),
    migrateFields: composeNames(steps.map(({ migrateFields = {} }) => migrateFields)),
    migrateEvents: composeNames(steps.map(({ migrateEvents = {} }) => migrateEvents)),
    migrateContext: composeContexts(later),
  };
}
