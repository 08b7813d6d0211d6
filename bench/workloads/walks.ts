// Regions of many states, each a random walk: on one event it takes one of three steps, by weight.

import { createFleet, defineMachine, type MachineDefinition } from 'statefleet';
import { createActor, createMachine } from 'xstate';
import { range, stateName } from '../flat/tables.js';
import type { Trial } from '../harness/trial.js';
import { expectShare, stepped, type Workload } from './workload.js';

const REGIONS = 6;
const STATES = 20;
const WEIGHTS = [0.5, 0.3, 0.2];

/** The three steps from a state lead to different states. */
const targetOf = (state: number, step: number): number => (7 * state + 1 + 3 * step) % STATES;

function chartOf<Choice>(choiceOf: (step: number) => Choice) {
  const stateOf = (state: number) => ({
    on: { day: WEIGHTS.map((_, step) => ({ ...choiceOf(step), target: stateName(targetOf(state, step)) })) },
  });
  const states = Object.fromEntries(range(STATES).map((state) => [stateName(state), stateOf(state)]));
  const regions = range(REGIONS).map((region) => [`walk${region}`, { initial: stateName(0), states }]);
  return { type: 'parallel' as const, states: Object.fromEntries(regions) };
}

const numbersOf = (value: unknown): number[] =>
  Object.values(value as object).map((name) => range(STATES).findIndex((state) => stateName(state) === name));

/** The contenders draw different numbers, so one more day is held to the shares of its steps. */
function trialOf(size: number, day: (run: number) => void, statesOf: (id: number) => ArrayLike<number>): Trial {
  const trial = stepped(size, day, () => {
    const before = range(size).map(statesOf);
    trial.run();
    const after = range(size).map(statesOf);
    for (const region of range(REGIONS)) {
      for (const [step, weight] of WEIGHTS.entries()) {
        const took = (id: number): boolean => after[id][region] === targetOf(before[id][region], step);
        expectShare(`take step ${step} in region ${region}`, size, weight, took);
      }
    }
  });
  return trial;
}

export const walks: Workload = {
  byFleet(size, backend) {
    const definition: MachineDefinition = chartOf((step) => ({ weight: WEIGHTS[step] }));
    const fleet = createFleet(defineMachine(definition), { size, backend });
    return trialOf(
      size,
      () => fleet.broadcast('day'),
      (id) => numbersOf(fleet.state(id)),
    );
  },

  byHand(size) {
    const states = new Uint8Array(size * REGIONS);
    const next = Uint8Array.from(range(4 * STATES), (cell) => targetOf(cell >> 2, cell & 3));
    const first = Math.round(WEIGHTS[0] * 2 ** 30) | 0;
    const second = Math.round((WEIGHTS[0] + WEIGHTS[1]) * 2 ** 30) | 0;
    const pass = (run: number): void => {
      const key = Math.imul(run, 0x61c88647);
      for (let at = 0; at < size * REGIONS; at++) {
        let bits = key ^ Math.imul(at, 0x2c1b3c6d);
        bits = Math.imul(bits ^ (bits >>> 16), 0x21f0aaad);
        const draw = Math.imul(bits ^ (bits >>> 15), 0x735a2d97) >>> 2;
        states[at] = next[(states[at] << 2) + +(draw >= first) + +(draw >= second)];
      }
    };
    return trialOf(size, pass, (id) => states.slice(id * REGIONS, (id + 1) * REGIONS));
  },

  byXState(size) {
    const choiceOf = (step: number) => {
      const odds = WEIGHTS[step] / WEIGHTS.slice(step).reduce((sum, weight) => sum + weight);
      return { guard: () => Math.random() < odds };
    };
    const machine = createMachine(chartOf(choiceOf));
    const actors = range(size).map(() => createActor(machine).start());
    const event = { type: 'day' };
    const day = (): void => {
      for (const actor of actors) actor.send(event);
    };
    return trialOf(size, day, (id) => numbersOf(actors[id].getSnapshot().value));
  },
};
