// One agent. It knows nothing of the map: the world says who its neighbours are, and the fleet does the rest.

import { chance, defineMachine, expr, sendTo } from 'statefleet';

export const agent = defineMachine({
  id: 'agent',
  initial: 'susceptible',
  states: {
    susceptible: { on: { contact: { guard: chance(0.9), target: 'exposed' }, vaccinate: 'immune' } },
    exposed: { after: [{ delay: expr('uniform(40, 120)'), target: 'infected' }] },
    infected: { entry: sendTo('near', 'contact'), after: { 140: 'immune' } },
    immune: { after: [{ delay: expr('uniform(420, 580)'), target: 'susceptible' }] },
  },
});

export const STATES = ['susceptible', 'exposed', 'infected', 'immune'] as const;
export type State = (typeof STATES)[number];
