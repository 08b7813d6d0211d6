// The machine of the snapshot fixtures with many regions: ten switches, which a deep history brings back after a pause.

import { chance, defineMachine } from 'statefleet';
import { range } from './machines.js';

const flip = (target) => ({ on: { flip: { guard: chance(0.5), target } } });
const lamps = range(10).map((i) => [`lamp${i}`, { initial: 'off', states: { off: flip('on'), on: flip('off') } }]);

export const shifts = defineMachine({
  initial: 'working',
  states: {
    working: {
      type: 'parallel',
      states: { ...Object.fromEntries(lamps), last: { type: 'history', history: 'deep' } },
      on: { pause: 'paused' },
    },
    paused: { on: { resume: 'working.last' } },
  },
});
