import { contendersOf, type Entrant, flatTrial, USUAL } from '../flat/rows.js';
import { randomTable } from '../flat/tables.js';
import type { Call } from '../flat/work.js';
import { type Family, SIZE } from '../harness/model.js';
import { type Trial, timed } from '../harness/trial.js';

/** States and events. The last needs a wider state column than the rest. */
const SHAPES = [
  [4, 8],
  [8, 8],
  [16, 6],
  [300, 4],
];

function inTurn(entrant: Entrant, call: Call): Trial {
  const trials = SHAPES.map(([states, events]) =>
    flatTrial(entrant, call, { size: SIZE / SHAPES.length, table: () => randomTable(states, events) }),
  );
  return {
    operations: SIZE,
    run() {
      for (const trial of trials) trial.run();
    },
    verify(runs) {
      for (const trial of trials) trial.verify(runs);
    },
  };
}

export const mixed: Family = {
  title: 'Several machines in one process',
  unit: 'ns an event',
  note:
    'Machines of 4, 8, 16 and 300 states take turns, each with a quarter of the entities. ' +
    'The hand loop is written out once for each; the shared hand loop is one function for all, which V8 cannot specialise.',
  rows: (['broadcast', 'sendEach', 'sendBatch', 'send'] as const).map((call) => ({
    id: `mixed/${call}`,
    title: `\`${call}\``,
    contenders: contendersOf(call === 'send' ? ['wasm', 'js'] : [...USUAL, 'shared'], (entrant) =>
      timed(() => inTurn(entrant, call)),
    ),
  })),
};
