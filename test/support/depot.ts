// The machine of the keyed snapshot and the rows in test/node/fixtures. It must not change.

import { add, chance, defineMachine, raise } from 'statefleet';

const bit = { initial: 'no', states: { no: { on: { flip: { guard: chance(0.5), target: 'yes' } } }, yes: {} } };

export const depot = defineMachine({
  type: 'parallel',
  fields: { load: 'i16' },
  globals: { toll: 'f32' },
  states: {
    // Enough regions to be kept apart.
    ...Object.fromEntries(Array.from({ length: 8 }, (_, i) => [`bit${i}`, bit])),
    truck: {
      initial: 'moving',
      states: {
        moving: {
          initial: 'slow',
          states: { slow: { on: { flip: 'fast' } }, fast: {}, last: { type: 'history' } },
          on: { stop: { target: 'weighing', actions: raise('bill', { delay: 50, id: 'bill' }) } },
        },
        weighing: { invoke: { id: 'scale', src: 'weigh' }, after: { 100: 'moving.last' } },
      },
      on: { bill: { actions: add('load', 'toll') } },
    },
  },
});
