// The machine and the seeded events of the fault runs. Plain JavaScript, so that a child process starts quickly.

import { chance, defineMachine, expr } from 'statefleet';

/** `sum` changes if any event is lost, repeated or out of order. */
export const ledger = defineMachine({
  initial: 'open',
  fields: { sum: 'f64', count: 'u32' },
  on: { add: { actions: expr('sum = (sum * 31 + payload) % 1000003; count++') } },
  states: {
    open: { on: { flip: 'held', work: 'working', toss: { guard: chance(0.5), target: 'held' } } },
    held: { on: { flip: 'open' }, after: { 2592000000: 'open' } },
    working: { invoke: { src: 'work', onDone: { target: 'cooling', actions: expr('count++') } } },
    cooling: { after: { 20: { target: 'worked', actions: expr('count++') } } },
    worked: {},
  },
});

export const actors = { work: () => new Promise((resolve) => setTimeout(resolve, 15)) };

export function randomOf(seed) {
  let state = Math.imul(seed + 1, 0x9e3779b1);
  return (limit) => {
    state = (state + 0x6d2b79f5) | 0;
    const bits = Math.imul(state ^ (state >>> 15), 0x85ebca6b);
    return ((bits ^ (bits >>> 13)) >>> 0) % limit;
  };
}

/** The key `cursor` counts the batches. Draws go by id, so a fleet of several partitions leaves `toss` out. */
export function batchOf(seed, index, tosses) {
  const random = randomOf(seed * 100_003 + index);
  const choices = ['add', 'add', 'flip', tosses ? 'toss' : 'add'];
  const others = Array.from({ length: 20 }, () => [`key-${random(40)}`, choices[random(4)]]);
  const events = [['cursor', 'add'], [`job-${index >> 3}`, 'work'], ...others];
  return [events.map(([key]) => key), events.map(([, event]) => event), events.map(() => random(1000))];
}
