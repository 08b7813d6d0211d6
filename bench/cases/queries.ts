import { createFleet } from 'statefleet';
import { filled, seeded } from '../harness/arrays.js';
import { type Backend, type Family, onBackends, type Row, SIZE } from '../harness/model.js';
import { expectSame, type Trial, timed } from '../harness/trial.js';
import { ringMachine } from './ring.js';

/** Each returns how many entities are in state 0. `select` also writes their ids. */
type Queries = Record<'count' | 'select', () => number>;
type Open = (states: Uint8Array, out: Uint32Array) => Queries;

const byFleet =
  (backend: Backend): Open =>
  (states, out) => {
    const machine = ringMachine((target) => ({ on: { step: target } }));
    const fleet = createFleet(machine, { size: SIZE, backend });
    const step = machine.eventCode('step');
    for (let taken = 0; taken < 7; taken++) fleet.sendEach(states.map((s) => (s > taken ? step : machine.noEvent)));
    return { count: () => fleet.count('s0'), select: () => fleet.select('s0', out).length };
  };

const byHand: Open = (states, out) => {
  const size = states.length;
  return {
    count() {
      let count = 0;
      for (let id = 0; id < size; id++) count = (count + +(states[id] === 0)) | 0;
      return count;
    },
    select() {
      let count = 0;
      for (let id = 0; id < size; id++) if (states[id] === 0) out[count++] = id;
      return count;
    },
  };
};

function trialOf(open: Open, query: keyof Queries): Trial {
  const random = seeded(6);
  const states = filled(new Uint8Array(SIZE), () => (random(100) === 0 ? 0 : 1 + random(7)));
  const out = new Uint32Array(SIZE);
  const ask = open(states, out)[query];
  let total = 0;
  return {
    operations: SIZE,
    run() {
      total += ask();
    },
    verify(runs) {
      const ids = [...states.keys()].filter((id) => states[id] === 0);
      expectSame('the sum of the answers', total, runs * ids.length);
      if (query === 'select') for (const [i, id] of ids.entries()) expectSame(`selected id ${i}`, out[i], id);
    },
  };
}

const row = (query: keyof Queries): Row => ({
  id: `queries/${query}`,
  title: `\`${query}\``,
  contenders: {
    ...onBackends((backend) => timed(() => trialOf(byFleet(backend), query))),
    hand: timed(() => trialOf(byHand, query)),
  },
});

export const queries: Family = {
  title: 'Queries',
  unit: 'ns an entity',
  note: 'The state asked for holds 1% of the entities. `select` writes into an array that it is given.',
  rows: [row('count'), row('select')],
};
