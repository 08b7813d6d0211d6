import { createFleet, type Fleet } from 'statefleet';
import { seeded, shuffled } from '../harness/arrays.js';
import { heldBytes } from '../harness/heap.js';
import { type Backend, type Family, type Measure, onBackends, SIZE } from '../harness/model.js';
import { expectSame, expectStates, repeat, type Trial, timed, warmUp } from '../harness/trial.js';
import { ringMachine, stateAfter } from './ring.js';

const REPLACED = 2 ** 13;
/** An entity lives for 128 runs of 1 ms, so its timer fires twice and is pending when it is despawned. */
const DELAY_MS = 50;

type Pool = Pick<Fleet, 'spawn' | 'despawn' | 'state' | 'size'>;

/** Each run despawns entities all over the pool, and then spawns as many, which take over their ids. */
function churnOf(pool: Pool, afterRun: () => void, stepsAt: (ageRuns: number, original: boolean) => number): Trial {
  const victims = shuffled(SIZE, seeded(5));
  const runsInLife = SIZE / REPLACED;
  let start = 0;
  return {
    operations: REPLACED,
    run() {
      for (let i = start; i < start + REPLACED; i++) pool.despawn(victims[i]);
      for (let i = 0; i < REPLACED; i++) pool.spawn();
      start = (start + REPLACED) % SIZE;
      afterRun();
    },
    verify(runs) {
      const steps = new Uint32Array(SIZE);
      for (let i = 0; i < SIZE; i++) {
        const firstRun = Math.floor(i / REPLACED);
        const original = firstRun >= runs;
        steps[victims[i]] = stepsAt(original ? runs : 1 + ((runs - 1 - firstRun) % runsInLife), original);
      }
      expectSame('the number of entities', pool.size, SIZE);
      expectStates(
        SIZE,
        (id) => pool.state(id),
        (id) => stateAfter(steps[id]),
      );
    },
  };
}

/** The first entities are one step on, to tell them from those that replace them. */
const plainChurn = (pool: Pool): Trial =>
  churnOf(
    pool,
    () => {},
    (_, original) => (original ? 1 : 0),
  );

function plainFleet(backend: Backend): Pool {
  const machine = ringMachine((target) => ({ on: { step: target } }));
  const fleet = createFleet(machine, { size: SIZE, backend });
  fleet.broadcast('step');
  return fleet;
}

function freeList(): Pool {
  const FREE = 255;
  const states = new Uint8Array(SIZE).fill(1);
  const freeIds = new Int32Array(SIZE);
  let freeCount = 0;
  return {
    get size() {
      return SIZE - freeCount;
    },
    spawn() {
      const id = freeIds[--freeCount];
      states[id] = 0;
      return id;
    },
    despawn(id) {
      states[id] = FREE;
      freeIds[freeCount++] = id;
    },
    state: (id) => stateAfter(states[id]),
  };
}

function timedChurn(backend: Backend): Trial {
  const machine = ringMachine((target) => ({ after: { [DELAY_MS]: target } }));
  const fleet = createFleet(machine, { size: SIZE, backend });
  return churnOf(
    fleet,
    () => fleet.advance(1),
    (ageRuns) => Math.floor(ageRuns / DELAY_MS),
  );
}

export const churn: Family = {
  title: 'Spawning and despawning',
  unit: 'ns an entity replaced',
  note:
    'Each step despawns 8,192 entities at random and spawns as many, one call at a time. The hand loop keeps a stack ' +
    'of free ids. With timers, the clock moves too: each entity fires two and is despawned with a third pending.',
  rows: [
    {
      id: 'churn/plain',
      title: 'no timers',
      contenders: {
        ...onBackends((backend) => timed(() => plainChurn(plainFleet(backend)))),
        hand: timed(() => plainChurn(freeList())),
      },
    },
    { id: 'churn/timers', title: 'with timers', contenders: onBackends((backend) => timed(() => timedChurn(backend))) },
  ],
};

const STRETCHES = 10;
const RUNS_IN_STRETCH = (10 * SIZE) / REPLACED;

/** Takes a reading for each stretch of one long churn. */
function longChurn(backend: Backend, reading: 'time' | 'memory'): Measure {
  return () => {
    const startBytes = heldBytes();
    const trial = timedChurn(backend);
    const { runs } = warmUp(trial);
    const samples = Array.from({ length: STRETCHES }, () => {
      const startMs = performance.now();
      repeat(trial, RUNS_IN_STRETCH);
      const eachNs = ((performance.now() - startMs) * 1e6) / (RUNS_IN_STRETCH * REPLACED);
      return reading === 'time' ? eachNs : (heldBytes() - startBytes) / SIZE;
    });
    trial.verify(runs + STRETCHES * RUNS_IN_STRETCH);
    return samples;
  };
}

const overTime = (reading: 'time' | 'memory', unit: string, note: string): Family => ({
  title: `A long churn: ${reading}`,
  unit,
  note,
  overTime: true,
  rows: [
    {
      id: `long/${reading}`,
      title: reading,
      nodeOnly: true,
      contenders: onBackends((backend) => longChurn(backend, reading)),
    },
  ],
});

export const longChurns = [
  overTime('time', churn.unit, 'The churn with timers, for 105 million spawns and twice as many timers, in tenths.'),
  overTime('memory', 'bytes an entity', "At the end of each tenth. The benchmark's own list of ids is 4 of the bytes."),
];
