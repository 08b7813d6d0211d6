import { createFleet, defineMachine, expr } from 'statefleet';
import { range, stateName } from '../flat/tables.js';
import { filled, seeded } from '../harness/arrays.js';
import { type Backend, type Family, onBackends, type Row } from '../harness/model.js';
import { expectSame, type Trial, timed } from '../harness/trial.js';

const SIZE = 200_000;

/** The entities are spread over the states at random. In each tick, `x` takes a value that depends on the state's action. */
function byFleet(backend: Backend, stateCount: number, actionCount: number): Trial {
  const state = (i: number) => ({ periodic: expr(`x = (y + ${i % actionCount}) * y - dt; ticks += dt`) });
  const machine = defineMachine({
    initial: stateName(0),
    fields: { x: 'f32', y: { type: 'f32', initial: 2 }, ticks: 'f32' },
    states: Object.fromEntries(range(stateCount).map((i) => [stateName(i), state(i)])),
  });
  const random = seeded(5);
  const states = filled(new Uint16Array(SIZE), () => random(stateCount));
  const fleet = createFleet(machine, { capacity: SIZE, backend });
  for (const own of states) fleet.spawn({ state: stateName(own) });
  return {
    operations: SIZE,
    run: () => fleet.tick(1),
    verify(runs) {
      const { x, ticks } = fleet.fields;
      for (let id = 0; id < SIZE; id++) {
        expectSame('x', x[id], (2 + (states[id] % actionCount)) * 2 - 1);
        expectSame('ticks', ticks[id], runs);
      }
    },
  };
}

const row = (id: string, title: string, stateCount: number, actionCount: number): Row => ({
  id,
  title,
  contenders: onBackends((backend) => timed(() => byFleet(backend, stateCount, actionCount))),
});

export const programs: Family = {
  title: 'Many states with actions',
  unit: 'ns an event',
  note: '`tick` of 200,000 entities, spread at random over states that each have a `periodic` action.',
  rows: [
    row('programs/own/32', '32 states with actions of their own', 32, 32),
    row('programs/shared/300', '300 states with one action', 300, 1),
  ],
};
