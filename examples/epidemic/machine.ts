// An epidemic in which immunity wanes. One simulated day is 1,000 ms on the fleet's clock.

import { chance, createFleet, defineMachine, payload } from 'statefleet';

export const DAY_MS = 1000;
/** The agents that one infected agent would infect in a day, if all were susceptible. */
export const INFECTIONS_A_DAY = 0.4;

export const agent = defineMachine({
  id: 'agent',
  initial: 'susceptible',
  states: {
    susceptible: { on: { contact: { guard: chance(payload), target: 'exposed' } } },
    exposed: { after: { 3000: 'infected' } },
    infected: { after: { 7000: 'immune' } },
    immune: {
      after: {
        10000: [
          { guard: chance(0.25), target: 'susceptible' },
          { target: 'immune', reenter: true },
        ],
      },
    },
  },
});

/** A fleet of agents, of whom about `exposedShare` have just been exposed. */
export function startEpidemic(size: number, backend: 'auto' | 'wasm' | 'js' = 'auto', exposedShare = 0.001) {
  const agents = createFleet(agent, { size, backend, seed: 1 });
  agents.broadcast('contact', exposedShare);
  return agents;
}

export type Agents = ReturnType<typeof startEpidemic>;

/** The probability that a susceptible agent is exposed today. */
export function dailyRisk(infected: number, size: number): number {
  return 1 - Math.exp((-INFECTIONS_A_DAY * infected) / size);
}

/** Every agent meets the others, and a day passes. Returns the day's risk. */
export function liveOneDay(agents: Agents): number {
  const risk = dailyRisk(agents.count('infected'), agents.size);
  agents.broadcast('contact', risk);
  agents.advance(DAY_MS);
  return risk;
}
