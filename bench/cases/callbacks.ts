import { timedFlat, USUAL, WITH_OBJECTS } from '../flat/rows.js';
import type { Family, Row } from '../harness/model.js';
import { amongRegions } from '../workloads/among-regions.js';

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

export const callbacksAmongRegions: Family = {
  title: 'Callbacks among regions',
  unit: 'ns an event',
  note:
    'A `broadcast` to 10,000 entities, whose 16 regions each flip by `chance`. The action or the guard function is in ' +
    'one region. Compare each row with the first, which is the same machine without it.',
  rows: [
    amongRegions('none', '16 regions'),
    amongRegions('batched', 'with a `batched` action'),
    amongRegions('action', 'with a plain action'),
    amongRegions('guard', 'with a guard function'),
    amongRegions('onTransition', 'with `onTransition`'),
    amongRegions('send', 'by single sends'),
  ],
};
