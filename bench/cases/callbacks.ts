import { timedFlat, USUAL, WITH_OBJECTS } from '../flat/rows.js';
import type { Family, Row } from '../harness/model.js';

const withActions = (percent: number, entrants = USUAL): Row => ({
  id: `callbacks/${percent}%`,
  title: `action on ${percent}%`,
  contenders: timedFlat('sendEach', { callbacks: percent }, entrants),
});

export const callbacks: Family = {
  title: 'Callbacks',
  unit: 'ns an event',
  note:
    '`sendEach` with a callback that adds up ids, on a share of the transitions taken. ' +
    'V8 inlines the callback into the hand loop.',
  rows: [
    withActions(0),
    withActions(1),
    withActions(100, [...USUAL, ...WITH_OBJECTS]),
    {
      id: 'callbacks/onTransition',
      title: '`onTransition`',
      contenders: timedFlat('sendEach', { callbacks: 'onTransition' }, ['wasm', 'js']),
    },
  ],
};
