// Checks the options of a durable fleet, and works out what follows from them.

import { fail } from '../errors.js';
import { engineOf } from '../fleet/engine-of.js';
import { openKeyedFleet } from '../keyed/fleet.js';
import { MIGRATIONS } from '../snapshot/names.js';
import { type Compiled, compiledOf } from '../table/machine.js';
import type { FleetOptions } from '../types/api.js';
import { checkOptions, checkWhole, type Dictionary, expectArgument, isName, isObject } from '../values.js';
import type { Letter } from './calls.js';
import { packOwnData } from './data.js';
import { type Report, reporterOf } from './failures.js';
import { type Host, REAL_HOST } from './host.js';
import type { Limiter } from './limiter.js';
import { refuseLinks } from './links.js';
import { defaultContextOf, type Schema, schemaOf } from './log/schema.js';
import { lastNumberOf, type NumberedMigrations, readMigrations } from './migrations.js';
import type { DurableOptions } from './types.js';

const OF_FLEET = [
  'actions',
  'guards',
  'delays',
  'actors',
  'context',
  'onTransition',
  'onRejected',
  'maxInvocations',
  'despawnDone',
  'backend',
  'wasmModule',
];
const LISTENERS = ['onChanges', 'onTransitions', 'onError'] as const;
const LIMITS = ['checkpointBytes', 'maxPendingBytes', 'dedupeMs', 'graceMs'];
const OWN = ['seed', 'globals', 'migrations', 'version', 'replayLog', ...LIMITS, ...LISTENERS];
export const MAX_PENDING_BYTES = 2 ** 26;
const DEDUPE_MS = 3 * 86_400_000;

export interface Settings
  extends Pick<DurableOptions, 'version' | 'replayLog' | 'checkpointBytes' | 'onChanges' | 'onTransitions'> {
  readonly compiled: Compiled;
  /** With the seed that a new log gets. */
  readonly schema: Schema;
  /** Packed. Nothing if each entity must have its own. */
  readonly defaultContext: string | undefined;
  readonly fleetOptions: FleetOptions;
  readonly globals: Dictionary;
  readonly migrations: NumberedMigrations;
  readonly maxInvocations: number;
  readonly maxPendingBytes: number;
  readonly dedupeMs: number;
  readonly graceMs: number;
  readonly report: Report;
  readonly host: Host;
  readonly isReadOnly?: true;
  /** Which of how many this log is. */
  readonly partition: number;
  readonly partitions: number;
  /** The most bytes that a letter or a page may take. */
  readonly messageRoom: number;
  /** Takes letters to their partitions, and tells which have arrived. */
  readonly post?: (letters: readonly Letter[], delivered: (letter: Letter) => void) => Promise<void>;
  /** Gives each checkpoint its turn among those of other logs. */
  readonly pace?: Limiter;
  /** Is told when the store is full. Other logs may share it. */
  readonly onFull?: () => void;
}

function checkOwnOptions(options: DurableOptions): void {
  const { version = 0, replayLog = false } = options;
  expectArgument(isName(version), 'version', 'a string or a number', version);
  expectArgument(typeof replayLog === 'boolean', 'replayLog', 'true or false', replayLog);
  for (const name of ['checkpointBytes', 'maxPendingBytes', 'dedupeMs'] as const)
    checkWhole(name, options[name] ?? 1, 1);
  checkWhole('graceMs', options.graceMs ?? 0, 0);
  for (const name of LISTENERS) {
    expectArgument(
      options[name] === undefined || typeof options[name] === 'function',
      name,
      'a function',
      options[name],
    );
  }
}

/** `extra` names the options that the entry point reads itself. */
export function readSettings(machine: unknown, options: DurableOptions, extra: readonly string[]): Settings {
  const loose = isObject(options) && MIGRATIONS.find((name) => name in options);
  if (loose) fail('INVALID_ARGUMENT', `${loose} belongs in a numbered migration: migrations: { 1: { ${loose} } }`);
  refuseLinks(compiledOf(machine).chart, options);
  checkOptions(options, [...extra, ...OF_FLEET, ...OWN]);
  checkOwnOptions(options);
  const { seed, globals = {}, version, replayLog, checkpointBytes, onChanges, onTransitions } = options;
  const fleetOptions: FleetOptions = Object.fromEntries(
    Object.entries(options).filter(([name]) => OF_FLEET.includes(name)),
  );
  const migrations = readMigrations(options.migrations);
  // What a fleet would refuse is refused before the store is touched.
  const sample = openKeyedFleet(machine, { ...fleetOptions, seed, globals });
  const { runtime } = engineOf(sample);
  const { compiled } = runtime;
  const schema = schemaOf(runtime, lastNumberOf(migrations));
  const hasContext = (options.context ?? compiled.chart.definition.context) !== undefined;
  sample.dispose();
  // An `expr` among the options may read `self` too.
  refuseLinks(compiled.chart, options);
  return {
    compiled,
    schema,
    defaultContext: hasContext ? defaultContextOf(schema) : packOwnData({}, 'latin1'),
    fleetOptions,
    globals: { ...globals },
    migrations,
    version,
    replayLog,
    checkpointBytes,
    maxInvocations: options.maxInvocations ?? Infinity,
    maxPendingBytes: options.maxPendingBytes ?? MAX_PENDING_BYTES,
    dedupeMs: options.dedupeMs ?? DEDUPE_MS,
    graceMs: options.graceMs ?? 0,
    onChanges,
    onTransitions,
    report: reporterOf(options.onError),
    host: REAL_HOST,
    partition: 0,
    partitions: 1,
    messageRoom: Infinity,
  };
}
