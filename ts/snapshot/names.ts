// Finds saved fields and events in a machine that may have renamed them.

import { listenersFor } from '../chart/candidates.js';
import { isInternal, isWildcard } from '../chart/events.js';
import { fits } from '../chart/fields.js';
import type { Field } from '../chart/model.js';
import { payloadNeeds } from '../chart/payloads.js';
import { fail, show, unknownName } from '../errors.js';
import type { Compiled } from '../table/machine.js';
import type { Migrations } from '../types/api.js';
import { type Dictionary, expectArgument, isObject } from '../values.js';
import { mismatch } from './source.js';

export const MIGRATIONS = ['migrate', 'migrateFields', 'migrateEvents', 'migrateContext'];

export function checkMigrations(options: Migrations): void {
  const { migrateContext } = options;
  for (const name of ['migrate', 'migrateFields', 'migrateEvents'] as const) {
    expectArgument(options[name] === undefined || isObject(options[name]), name, 'an object', options[name]);
  }
  const isCallable = migrateContext === undefined || typeof migrateContext === 'function';
  expectArgument(isCallable, 'migrateContext', 'a function', migrateContext);
}

/** Returns a function that finds what a saved field or global has become, each at most once; and those not yet found. */
export function matchFields(fields: readonly Field[], kind: string, renamed: Dictionary) {
  const unfilled = new Map(fields.map((field) => [field.name as unknown, field]));
  function find(savedName: string): Field | undefined {
    const name = Object.hasOwn(renamed, savedName) ? renamed[savedName] : savedName;
    const field = unfilled.get(name);
    if (!unfilled.delete(name) && name !== null) {
      mismatch(
        `${unknownName(kind, name, unfilled.keys() as Iterable<string>)} (rename or drop it with "migrateFields")`,
      );
    }
    return field;
  }
  return { find, unfilled };
}

/** A ref means nothing as a number, and a number that became one would stand for any entity that it happened to. */
export function checkRefKept({ name, type }: Field, wasRef: boolean): void {
  if (wasRef !== (type === 'ref'))
    mismatch(
      `the field ${show(name)} is ${wasRef ? 'no longer' : 'now'} a ref (drop the saved one with "migrateFields")`,
    );
}

/** Whether a field can take a saved value. Only a float can have held NaN, which a program wrote there itself. */
export function takesSaved({ type }: Field, value: number): boolean {
  return Number.isNaN(value) ? type === 'f32' || type === 'f64' : fits(type, value);
}

/** `rename` gives nothing for an event that is dropped. `checkLost` throws if it met one that the machine does not know. */
export function matchEvents(compiled: Compiled, renamed: Dictionary) {
  const { chart, events } = compiled;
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
    if (event in events.columns || (!isInternal(event) && !isWildcard(event) && isHeard(event))) known.add(event);
    else if (name !== saved) fail('UNKNOWN_EVENT', `migrateEvents: ${unknownName('event', name, events.named)}`);
    else lost.set(saved, (lost.get(saved) ?? 0) + 1);
    return event;
  }
  function checkLost(): void {
    const needy = known.size ? [...known].find(payloadNeeds(chart)) : undefined;
    if (needy !== undefined) {
      mismatch(
        `it has a delayed ${show(needy)}, which now needs a payload. Rename or drop it with the option "migrateEvents"`,
      );
    }
    const lines = [...lost].map(([event, count]) => `${count} delayed ${show(event)}`);
    if (lines.length) {
      mismatch(
        `it has events that the machine no longer knows: ${lines.join(', ')}. Rename or drop each with the option "migrateEvents"`,
      );
    }
  }
  return { rename, checkLost };
}
