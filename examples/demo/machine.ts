// One agent. The chart knows nothing of the map: the world writes `risk`, and the kernel does the rest.

import { chance, defineMachine } from 'statefleet';

export const agent = defineMachine({
  id: 'agent',
  initial: 'susceptible',
  // `immunity` is how long this agent stays immune, in milliseconds.
  fields: { risk: 'f32', immunity: 'u16' },
  states: {
    susceptible: { on: { contact: { guard: chance('risk'), target: 'exposed' }, vaccinate: 'immune' } },
    exposed: { after: { 60: 'infected' } },
    infected: { after: { 140: 'immune' } },
    immune: { after: { immunity: 'susceptible' } },
  },
});

export const STATES = ['susceptible', 'exposed', 'infected', 'immune'] as const;
export type State = (typeof STATES)[number];
