import { despawning, spawning } from '../entities/births.js';
import { checkpointing, rollingBack, savingAndRestoring } from '../entities/checkpoints.js';
import { replaying } from '../entities/day-log.js';
import { keyBytes, keyedDirectory, mapDirectory, pinging } from '../entities/keys.js';
import { spreading } from '../entities/outbreak.js';
import { draining, readingStates } from '../entities/reading.js';
import type { Rivals } from '../entities/rivals.js';
import { garbage } from '../harness/heap.js';
import { type Family, type Measure, onBackends, type Row, SIZE } from '../harness/model.js';
import { staged } from '../harness/staged.js';
import { type Trial, timed } from '../harness/trial.js';

const PLAYERS = 5000;
const DEVICES = 2_000_000;
/** More than a `Map` holds. */
const MANY_DEVICES = 20_000_000;

const nodeRow = (id: string, title: string, contenders: Row['contenders']): Row => ({
  id,
  title,
  contenders,
  nodeOnly: true,
});

function beside<Kind extends Trial>(measure: (setUp: () => Kind) => Measure, rivals: Rivals<Kind>, size: number) {
  return {
    ...onBackends((backend) => measure(() => rivals.byFleet(size, backend))),
    hand: measure(() => rivals.byHand(size)),
  };
}

export const life: Family = {
  title: 'Checkpoints, reading, birth and death',
  unit: 'ns an entity',
  note:
    'A checkpoint is of 5,000 entities with three fields and a timer, and its hand loop is one copy of 21 bytes for ' +
    'each. `readStates` writes a byte for each entity. Before each `drain`, 1% of the entities change. A scattered ' +
    'tenth of the fleet dies and is born with three fields; the hand loop keeps a free list.',
  rows: [
    nodeRow('life/rollback', '`rollback`', beside(timed, rollingBack, PLAYERS)),
    nodeRow('life/checkpoint', '`checkpoint`', beside(timed, checkpointing, PLAYERS)),
    nodeRow('life/readStates', '`readStates`', beside(timed, readingStates, SIZE)),
    nodeRow('life/drain', '`drain`, 1% changed', beside(staged, draining, SIZE)),
    nodeRow('life/spawnMany', '`spawnMany`', beside(staged, spawning, SIZE)),
    nodeRow('life/despawnMany', '`despawnMany`', beside(staged, despawning, SIZE)),
  ],
};

export const keysAndTime: Family = {
  title: 'Keys and event time',
  unit: 'ns an event',
  note:
    'Two million keys of 17 characters get random batches of 100,000 new strings, as a parser would make them; the ' +
    "hand loop is a `Map` in front of the same fleet on WebAssembly. A day's log has two million events for as many " +
    'devices, which time out after six hours; in place of a hand loop is the same batch without `times`, on ' +
    'WebAssembly, in which no timer fires. The epidemic in continuous time is stepped by days, held to its final ' +
    'size in theory, and divided by its 200,000 agents; its hand loop is a binary heap.',
  rows: [
    nodeRow('keyed/sendBatch', 'keys, beside a `Map`', beside(staged, pinging, DEVICES)),
    nodeRow('time/times', '`times`, beside none', beside(staged, replaying, DEVICES)),
    nodeRow('time/ordered', '`ordered`, an agent, beside a heap', beside(staged, spreading, 200_000)),
  ],
};

const keyedBytes = (size: number) => onBackends((backend) => keyBytes(size, backend, keyedDirectory));

export const keyMemory: Family = {
  title: 'Memory of keys',
  unit: 'bytes a key',
  note: 'Beyond the 17 bytes of its text, and beyond the same fleet without keys. The hand loop is a `Map`.',
  rows: [
    nodeRow('keyed/memory', '2 million keys', {
      ...keyedBytes(DEVICES),
      hand: keyBytes(DEVICES, 'wasm', mapDirectory),
    }),
  ],
};

export const checkpointGarbage: Family = {
  title: 'Garbage of checkpoints',
  unit: 'bytes a pair',
  note: 'One `checkpoint` into an earlier one, and one `rollback`, of 5,000 entities.',
  rows: [
    nodeRow(
      'life/garbage',
      '`checkpoint` and `rollback`',
      onBackends((backend) => garbage(() => savingAndRestoring(PLAYERS, backend))),
    ),
  ],
};

export const manyKeys: Family[] = [
  {
    title: 'Twenty million keys',
    unit: 'ns an event',
    note: 'Measured as for two million. A `Map` cannot hold so many.',
    rows: [
      nodeRow(
        'keyed/20M/sendBatch',
        '`sendBatch`',
        onBackends((backend) => staged(() => pinging.byFleet(MANY_DEVICES, backend))),
      ),
    ],
  },
  {
    ...keyMemory,
    title: 'Twenty million keys: memory',
    note: 'Measured as for two million.',
    rows: [nodeRow('keyed/20M/memory', '20 million keys', keyedBytes(MANY_DEVICES))],
  },
];
