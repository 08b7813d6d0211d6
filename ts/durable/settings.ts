// Checks the options of a durable fleet, and works out what follows from them.

import { createHash } from 'node:crypto';
import { openKeyedFleet } from '../keyed/fleet.js';
import { checkMigrations, MIGRATIONS } from '../snapshot/names.js';
import { type Compiled, compiledOf } from '../table/machine.js';
import type { FleetOptions, Migrations } from '../types/api.js';
import { checkOptions, type Dictionary, expectArgument, isName } from '../values.js';
import { type Report, reporterOf } from './failures.js';
import type { DurableOptions } from './types.js';

const GROUPS = ['actions', 'guards', 'delays'] as const;
const OF_FLEET = [
  ...GROUPS,
  'actors',
  'onTransition',
  'onRejected',
  'maxInvocations',
  'despawnDone',
  'backend',
  'wasmModule',
];
const OWN = ['seed', 'version', 'replayLog', 'checkpointBytes', 'maxPendingBytes', 'onChanges', 'onError'];
export const MAX_PENDING_BYTES = 2 ** 26;

export interface Settings extends Pick<DurableOptions, 'replayLog' | 'checkpointBytes' | 'onChanges'> {
  readonly machine: unknown;
  readonly compiled: Compiled;
  readonly fingerprint: string;
  readonly fleetOptions: FleetOptions;
  readonly migrations: Migrations;
  readonly seed: number;
  readonly maxPendingBytes: number;
  readonly report: Report;
  /** Whether a key belongs in this log. */
  readonly owns: (key: string) => boolean;
}

export function checkWhole(name: string, value: unknown, least: number, most = Number.MAX_SAFE_INTEGER): void {
  const holds = Number.isInteger(value) && (value as number) >= least && (value as number) <= most;
  const range = most < Number.MAX_SAFE_INTEGER ? `from ${least} to ${most}` : `${least} or more`;
  expectArgument(holds, name, `a whole number, ${range}`, value);
}

/** Covers all that decides a replay and is data. The text of a function changes with each bundler, so it is left out. */
function fingerprintOf({ chart }: Compiled, options: DurableOptions): string {
  const given = GROUPS.map((group) =>
    Object.entries(options[group] ?? {})
      .filter(([, value]) => typeof value !== 'function')
      .sort(([a], [b]) => (a < b ? -1 : 1)),
  );
  const holders: unknown[] = [];
  function replace(this: unknown, _key: string, value: unknown): unknown {
    if (typeof value === 'function') return 'function';
    if (typeof value === 'bigint') return `${value}n`;
    if (!value || typeof value !== 'object') return value;
    while (holders.length && holders.at(-1) !== this) holders.pop();
    if (holders.includes(value)) return 'cycle';
    holders.push(value);
    return value;
  }
  const text = JSON.stringify([chart.definition, given, !!options.despawnDone, options.version], replace);
  return createHash('sha256').update(text).digest('hex').slice(0, 16);
}

/** `extra` names the options that the entry point reads itself. */
export function readSettings(machine: unknown, options: DurableOptions, extra: readonly string[]): Settings {
  const base = compiledOf(machine);
  checkOptions(options, [...extra, ...OF_FLEET, ...MIGRATIONS, ...OWN]);
  const pick = (names: readonly string[]): Dictionary =>
    Object.fromEntries(Object.entries(options).filter(([name]) => names.includes(name)));
  const {
    seed = base.defaultSeed,
    version = 0,
    replayLog = false,
    checkpointBytes,
    maxPendingBytes = MAX_PENDING_BYTES,
  } = options;
  const { onChanges, onError } = options;
  const fleetOptions: FleetOptions = pick(OF_FLEET);
  const migrations: Migrations = pick(MIGRATIONS);
  // What a fleet would refuse is refused before the store is touched.
  openKeyedFleet(machine, { ...fleetOptions, seed }).dispose();
  checkMigrations(migrations);
  expectArgument(isName(version), 'version', 'a string or a number', version);
  expectArgument(typeof replayLog === 'boolean', 'replayLog', 'true or false', replayLog);
  checkWhole('checkpointBytes', checkpointBytes ?? 1, 1);
  checkWhole('maxPendingBytes', maxPendingBytes, 1);
  for (const [name, hook] of Object.entries({ onChanges, onError })) {
    expectArgument(hook === undefined || typeof hook === 'function', name, 'a function', hook);
  }
  return {
    machine,
    compiled: base.withOptions(fleetOptions),
    fingerprint: fingerprintOf(base, options),
    fleetOptions,
    migrations,
    seed,
    replayLog,
    checkpointBytes,
    maxPendingBytes,
    onChanges,
    report: reporterOf(onError),
    owns: () => true,
  };
}
