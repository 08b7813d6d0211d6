// What the library is meant to reach. The verdicts are printed in the terminal, and are no part of the docs.

import type { Backend } from './harness/model.js';

export interface Target {
  readonly row: string;
  readonly contender: Backend;
  readonly most: number;
  /** Without a unit, `most` is a multiple of the hand loop's time in the same row. */
  readonly unit?: string;
}

const WASM_BOUNDS = {
  'work/enemy/200k': 0.5,
  'work/enemy/5k': 1,
  'work/decisions/mixed': 0.5,
  'work/decisions/chase': 0.5,
  'work/devices/random': 2,
  'work/regions/12': 2,
  'work/protocol': 1,
  'work/batched': 2,
  'states/broadcast/256': 1,
  'states/broadcast/4096': 1,
};
const FALLBACK_BOUND = 4;

/** The fallback has no bound in these rows. */
const ENTITY_BOUNDS = {
  'life/rollback': 3,
  'life/checkpoint': 3,
  'life/readStates': 0.2,
  'life/drain': 0.2,
  'life/spawnMany': 1.5,
  'life/despawnMany': 1.5,
  'keyed/sendBatch': 0.333,
  'time/times': 2,
  'time/ordered': 1.5,
};

export const TARGETS: readonly Target[] = [
  ...Object.entries({ ...WASM_BOUNDS, ...ENTITY_BOUNDS }).map(
    ([row, most]): Target => ({ row, contender: 'wasm', most }),
  ),
  ...Object.keys(WASM_BOUNDS).map((row): Target => ({ row, contender: 'js', most: FALLBACK_BOUND })),
  { row: 'memory/regions', contender: 'wasm', most: 100, unit: 'MB' },
  ...(['wasm', 'js'] as const).flatMap((contender): Target[] => [
    { row: 'keyed/memory', contender, most: 24, unit: 'bytes a key' },
    { row: 'keyed/20M/memory', contender, most: 24, unit: 'bytes a key' },
    // Less than the smallest object, which leaves room for the profiler's own.
    { row: 'life/garbage', contender, most: 4, unit: 'bytes a pair' },
  ]),
];

/** The most that a figure may be, as a multiple of the first release's. */
export const RELEASE_BOUND = 1.1;

/** A row of `WASM_BOUNDS` is measured in this many Node processes, so that one slow spell does not decide it. */
export const TARGET_PROCESSES = 2;

export const hasTarget = (row: string): boolean => Object.hasOwn(WASM_BOUNDS, row);
