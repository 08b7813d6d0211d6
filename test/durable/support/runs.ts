// Which fault each seed has. STATEFLEET_FAULT_RUNS sets the number of runs, and STATEFLEET_FAULT_SEED the first seed.

import { test } from 'vitest';
import { HAS_NATS } from './servers.js';

const ON_LMDB = ['the writer is killed', 'each restart is a new release', 'a backup is restored'];
const ON_ONE_SERVER = [
  'a worker is killed',
  'a worker is paused past its lease',
  'workers are killed and replaced by new releases',
  'the only server is killed and restarted',
];
const ON_THREE_SERVERS = [
  'one server of three is killed',
  'the leader of the log is paused',
  'all three servers are killed and restarted',
];
const COMMON = [...ON_LMDB, ...ON_ONE_SERVER, ...ON_LMDB];
/** It starts with one of each. Elections take seconds, so few runs have one. */
const ROUND = [...ON_LMDB, ...ON_ONE_SERVER, ...ON_THREE_SERVERS, ...COMMON, ...COMMON, ...COMMON, ...COMMON];

const { STATEFLEET_FAULT_RUNS = 10, STATEFLEET_FAULT_SEED = 0 } = process.env;

/** Declares the runs whose faults are among these, which go by title. */
export function declareRuns(faults: Record<string, (seed: number) => Promise<void>>) {
  const runs = Array.from({ length: Number(STATEFLEET_FAULT_RUNS) }, (_, run) => Number(STATEFLEET_FAULT_SEED) + run)
    .map((seed) => ({ seed, title: ROUND[seed % ROUND.length] }))
    .filter(({ title }) => title in faults);
  for (const title of Object.keys(faults)) if (!ROUND.includes(title)) throw new Error(`No seed has "${title}".`);
  for (const { seed, title } of runs)
    test.skipIf(!HAS_NATS && !ON_LMDB.includes(title))(`${title} (seed ${seed})`, () => faults[title](seed), 180_000);
  if (!runs.length) test.skip('none of these seeds has a fault of this file');
}
