import { statesAfter } from '../flat/oracle.js';
import { contendersOf, type Entrant, flatTrial, RUNNERS, USUAL, WITH_OBJECTS, workFor } from '../flat/rows.js';
import type { Call } from '../flat/work.js';
import { garbage, held } from '../harness/heap.js';
import { type Family, onBackends, type Row } from '../harness/model.js';
import { expectStates, type Trial } from '../harness/trial.js';
import { epidemicTrial } from './epidemic.js';
import { snapshotSize } from './snapshots.js';

const BATCH_CALLS: readonly Call[] = ['broadcast', 'sendEach', 'sendBatch'];

/** Makes every call once, so that whatever a contender allocates on first use is counted. */
function everyCall(entrant: Entrant, size: number): () => Trial {
  const calls: readonly Call[] = WITH_OBJECTS.includes(entrant) ? ['send'] : BATCH_CALLS;
  const work = workFor(entrant, calls, { size, atInitial: true });
  return () => {
    const runner = RUNNERS[entrant](work);
    return {
      operations: work.size,
      run() {
        for (const call of calls) runner[call]?.();
      },
      verify() {
        const expected = calls.reduce((states, call) => statesAfter[call](work, states, 1), work.starts);
        expectStates(work.size, runner.stateOf, (id) => expected[id]);
      },
    };
  };
}

const flatRow = (millions: number, entrants: readonly Entrant[]): Row => ({
  id: `memory/${millions}M`,
  title: `${millions} million`,
  nodeOnly: true,
  contenders: contendersOf(entrants, (entrant) => held(() => everyCall(entrant, millions * 1e6))),
});

export const memory: Family = {
  title: 'Memory',
  unit: 'bytes an entity',
  note:
    'Growth of the JavaScript heap, array buffers and WebAssembly memory together, after each batch call has run ' +
    'over the whole fleet and garbage has been collected.',
  rows: [
    flatRow(10, [...USUAL, ...WITH_OBJECTS]),
    {
      id: 'memory/epidemic',
      title: 'the epidemic',
      nodeOnly: true,
      contenders: onBackends((backend) => held(() => () => epidemicTrial(backend))),
    },
    snapshotSize,
  ],
};

export const hugeMemory: Family = {
  ...memory,
  title: 'A hundred million entities: memory',
  note: 'Measured as for ten million.',
  rows: [flatRow(100, ['wasm', 'js'])],
};

const garbageRow = (name: string, title: string, entrants: Entrant[], trialOf: (entrant: Entrant) => Trial): Row => ({
  id: `garbage/${name}`,
  title,
  nodeOnly: true,
  contenders: contendersOf(['wasm', 'js', ...entrants], (entrant) => garbage(() => trialOf(entrant))),
});

export const garbageMade: Family = {
  title: 'Garbage',
  unit: 'bytes an event',
  note: 'All that is allocated after warm-up, whether or not it has been collected.',
  rows: [
    ...BATCH_CALLS.map((call) => garbageRow(call, `\`${call}\``, [], (entrant) => flatTrial(entrant, call))),
    garbageRow('callbacks', 'action on 100%', [], (entrant) => flatTrial(entrant, 'sendEach', { callbacks: 100 })),
    garbageRow('send', '`send`', WITH_OBJECTS, (entrant) => flatTrial(entrant, 'send')),
  ],
};
