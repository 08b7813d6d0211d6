// The epidemic of examples/epidemic, written without statefleet.

import { createActor, createMachine, SimulatedClock } from 'xstate';
import { DAY_MS, dailyRisk } from '../../examples/epidemic/machine.js';
import { filled, offHeap, seeded } from '../harness/arrays.js';
import { SIZE } from '../harness/model.js';

export const STATES = ['susceptible', 'exposed', 'infected', 'immune'] as const;
/** Enough that the first wave passes quickly. */
export const EXPOSED_SHARE = 0.1;
const XSTATE_AGENTS = 1000;

export interface Epidemic {
  readonly size: number;
  /** Returns the day's risk. */
  liveOneDay(): number;
  count(state: (typeof STATES)[number]): number;
}

/**
 * Takes the first `size` agents through a day, and returns the change in the number infected. An agent is exposed if
 * 30 bits of xorshift, started from `seed`, are below `threshold`.
 */
type Pass = (size: number, threshold: number, seed: number) => number;

/** A 1 for each agent that starts exposed. */
function firstCases(): Uint8Array {
  const random = seeded(7);
  return filled(new Uint8Array(SIZE), () => +(random(1000) < 1000 * EXPOSED_SHARE));
}

function byPasses(pass: Pass, states: () => Uint8Array): Epidemic {
  // Gives type feedback to the code round the loop. See `handRunner`.
  for (let i = 0; i < 100; i++) pass(0, 0, 1);
  const random = seeded(8);
  let infected = 0;
  return {
    size: SIZE,
    liveOneDay() {
      const risk = dailyRisk(infected, SIZE);
      infected += pass(SIZE, (risk * 2 ** 30) | 0, 1 + random(2 ** 30 - 1));
      return risk;
    },
    count: (name) => states().filter((state) => STATES[state] === name).length,
  };
}

/** A state and a count of days left for each agent. */
export function byHand(): Epidemic {
  const states = firstCases();
  const daysLeft = new Uint8Array(SIZE).fill(3);
  const pass: Pass = (size, threshold, seed) => {
    let bits = seed | 0;
    let change = 0;
    for (let id = 0; id < size; id++) {
      const state = states[id];
      if (state !== 0 && --daysLeft[id] !== 0) continue;
      bits ^= bits << 13;
      bits ^= bits >>> 17;
      bits ^= bits << 5;
      if (state === 0) {
        if (bits >>> 2 >= threshold) continue;
        states[id] = 1;
        daysLeft[id] = 2;
      } else if (state === 1) {
        states[id] = 2;
        daysLeft[id] = 7;
        change++;
      } else {
        if (state === 2) change--;
        states[id] = state === 3 && bits >>> 30 === 0 ? 0 : 3;
        daysLeft[id] = 10;
      }
    }
    return change;
  };
  return byPasses(pass, () => states);
}

/** With no branch: state and timer are folded into one phase, 0 if susceptible and then 1 to 20 by day. */
export function byFoldedHand(): Epidemic {
  const phases = firstCases();
  const thresholds = new Int32Array(21).fill(2 ** 28, 20);
  // Two entries for each phase: for a draw that is not below its threshold, and for one that is.
  const next = offHeap(filled(new Uint8Array(42), (entry) => (entry >> 1) + 1));
  next.set([0, 2], 0);
  next.set([11, 0], 40);
  const changes = filled(new Int32Array(21), (phase) => +(phase === 3) - +(phase === 10));
  const pass: Pass = (size, threshold, seed) => {
    let bits = seed | 0;
    let change = 0;
    thresholds[0] = threshold;
    for (let id = 0; id < size; id++) {
      const phase = phases[id];
      bits ^= bits << 13;
      bits ^= bits >>> 17;
      bits ^= bits << 5;
      phases[id] = next[(phase << 1) | (((bits >>> 2) - thresholds[phase]) >>> 31)];
      change = (change + changes[phase]) | 0;
    }
    return change;
  };
  return byPasses(pass, () => phases.map((phase) => +(phase > 0) + +(phase > 3) + +(phase > 10)));
}

export function byXState(): Epidemic {
  const machine = createMachine({
    types: { events: {} as { type: 'contact'; risk: number } },
    initial: 'susceptible',
    states: {
      susceptible: { on: { contact: { guard: ({ event }) => Math.random() < event.risk, target: 'exposed' } } },
      exposed: { after: { 3000: 'infected' } },
      infected: { after: { 7000: 'immune' } },
      immune: {
        after: {
          10000: [
            { guard: () => Math.random() < 0.25, target: 'susceptible' },
            { target: 'immune', reenter: true },
          ],
        },
      },
    },
  });
  // A SimulatedClock sorts all of its timers whenever it moves, so a clock for each agent is the faster arrangement.
  const clocks = Array.from({ length: XSTATE_AGENTS }, () => new SimulatedClock());
  const actors = clocks.map((clock) => createActor(machine, { clock }).start());
  const count = (state: string): number => actors.filter((actor) => actor.getSnapshot().value === state).length;
  const contact = (risk: number): void => {
    const event = { type: 'contact', risk } as const;
    for (const actor of actors) actor.send(event);
  };
  contact(EXPOSED_SHARE);
  return {
    size: XSTATE_AGENTS,
    liveOneDay() {
      const risk = dailyRisk(count('infected'), XSTATE_AGENTS);
      contact(risk);
      for (const clock of clocks) clock.increment(DAY_MS);
      return risk;
    },
    count,
  };
}
