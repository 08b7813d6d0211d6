// Checks the options of a fleet.

import type { CallbackOption, Chart } from '../chart/model.js';
import { fail, unknownName } from '../errors.js';
import { MAX_ENTITIES } from '../limits.js';
import type { FleetOptions } from '../types/api.js';
import { checkCount, checkOptions, expectArgument, isDuration, isObject } from '../values.js';

const CALLBACK_OPTIONS: readonly CallbackOption[] = ['actions', 'guards', 'delays', 'actors'];
const HOOKS = ['onTransition', 'onRejected', 'onError'] as const;
/** What a fleet takes and an instance does not. */
export const FLEET_OPTIONS = ['despawnDone', 'capacity', 'inputSize', 'backend', 'wasmModule'];

/** `extra` names the options that this call takes beside those that all take. */
export function checkFleetOptions(options: FleetOptions, extra: readonly string[]): void {
  checkOptions(options, [
    ...CALLBACK_OPTIONS,
    ...HOOKS,
    'unhandled',
    'context',
    'globals',
    'links',
    'maxInvocations',
    ...extra,
  ]);
  const check = (name: keyof FleetOptions, expected: string, holds: (value: unknown) => boolean): void =>
    expectArgument(options[name] === undefined || holds(options[name]), name, expected, options[name]);
  const oneOf = (name: keyof FleetOptions, choices: readonly unknown[]): void =>
    check(name, `"${choices.join('" or "')}"`, (value) => choices.includes(value));
  for (const option of [...CALLBACK_OPTIONS, 'globals', 'links', 'wasmModule'] as const)
    check(option, 'an object', isObject);
  for (const hook of HOOKS) check(hook, 'a function', (value) => typeof value === 'function');
  check('capacity', 'a whole number or "grow"', (value) => typeof value === 'number' || value === 'grow');
  for (const name of ['size', 'capacity', 'inputSize'] as const) {
    const isCount = options[name] !== undefined && !(name === 'capacity' && options[name] === 'grow');
    if (isCount) checkCount(name, options[name], MAX_ENTITIES);
  }
  check('context', 'an object or a function', (value) => Object(value) === value);
  check('seed', 'a safe integer', Number.isSafeInteger);
  check('now', 'a finite number, 0 or more', isDuration);
  check('maxInvocations', 'a whole number, 1 or more', (value) => Math.max(Math.floor(value as number), 1) === value);
  check('despawnDone', 'true or false', (value) => typeof value === 'boolean');
  oneOf('backend', ['auto', 'wasm', 'js']);
  oneOf('unhandled', ['report', 'throw']);
}

/** A misspelt name would leave a ref field pointing into its own fleet. */
export function checkLinkNames({ fields, messages }: Chart, links: object | undefined): void {
  for (const [given, link] of Object.entries(links ?? {})) {
    const known = new Set([
      ...fields.filter(({ type }) => type === 'ref').map(({ name }) => name),
      ...messages.map(({ link }) => link),
    ]);
    known.delete('self');
    if (!known.has(given)) fail('INVALID_ARGUMENT', `links: ${unknownName('link', given, known)}`);
    expectArgument(
      link === undefined || Object(link) === link,
      `links[${JSON.stringify(given)}]`,
      'a fleet or another link',
      link,
    );
  }
}
