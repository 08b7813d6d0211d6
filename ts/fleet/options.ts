// Checks the options of a fleet, and finds the implementation of each name.

import type { CallbackGroup, Chart } from '../chart/model.js';
import { fail } from '../errors.js';
import { MAX_ENTITIES } from '../limits.js';
import type { FleetOptions } from '../types/api.js';
import { checkCount, checkOptions, type Dictionary, expectArgument, isDuration, isObject } from '../values.js';

const GROUPS: readonly CallbackGroup[] = ['actions', 'guards', 'delays', 'actors'];
const HOOKS = ['onTransition', 'onRejected', 'onError'] as const;
export const MEMORY_OPTIONS = ['capacity', 'inputSize', 'backend', 'wasmModule'];

/** `extra` names the options that this call takes beside the callbacks and `unhandled`. */
export function checkFleetOptions(options: FleetOptions, extra: readonly string[]): void {
  checkOptions(options, [...GROUPS, ...HOOKS, 'unhandled', ...extra]);
  const check = (name: keyof FleetOptions, expected: string, holds: (value: unknown) => boolean): void =>
    expectArgument(options[name] === undefined || holds(options[name]), name, expected, options[name]);
  const oneOf = (name: keyof FleetOptions, choices: readonly unknown[]): void =>
    check(name, `"${choices.join('" or "')}"`, (value) => choices.includes(value));
  for (const group of [...GROUPS, 'wasmModule'] as const) check(group, 'an object', isObject);
  for (const hook of HOOKS) check(hook, 'a function', (value) => typeof value === 'function');
  for (const name of ['size', 'capacity', 'inputSize'] as const) {
    if (options[name] !== undefined) checkCount(name, options[name], MAX_ENTITIES);
  }
  check('seed', 'a safe integer', Number.isSafeInteger);
  oneOf('backend', ['auto', 'wasm', 'js']);
  oneOf('unhandled', ['report', 'throw']);
}

/** By the index of each callback. Only own properties count, so that `toString` is a name like any other. */
export function bindImplementations(chart: Chart, options: FleetOptions): unknown[] {
  const missing: string[] = [];
  const bound = chart.callbacks.map(({ group, name, inline }) => {
    const given = (options[group] ?? {}) as Dictionary;
    const value = (name !== undefined && Object.hasOwn(given, name) ? given[name] : undefined) ?? inline;
    const label = `${group}[${JSON.stringify(name)}]`;
    if (value === undefined) missing.push(label);
    else if (group !== 'delays') expectArgument(typeof value === 'function', label, 'a function', value);
    else expectArgument(typeof value === 'function' || isDuration(value), label, 'milliseconds or a function', value);
    return value;
  });
  if (missing.length) fail('MISSING_IMPLEMENTATION', `the machine needs these in the options: ${missing.join(', ')}`);
  return bound;
}
