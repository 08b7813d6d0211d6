// The machines of the snapshot fixtures whose regions are kept apart.

import { chance, defineMachine } from 'statefleet';
import { range } from './machines.js';

const flip = (target) => ({ on: { flip: { guard: chance(0.5), target } } });
const lamps = range(10).map((i) => [`lamp${i}`, { initial: 'off', states: { off: flip('on'), on: flip('off') } }]);

/** Ten switches, which a deep history brings back after a pause. */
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

const places = range(300).map((i) => [`at${i}`, { on: { turn: `at${(i + 1) % 300}` } }]);
const dial = { initial: 'at0', states: Object.fromEntries(places) };

export const dials = defineMachine({ type: 'parallel', states: { left: dial, right: dial } });
