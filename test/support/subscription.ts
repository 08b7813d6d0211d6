// The machine of snapshot-v4.bin in test/node/fixtures, which was saved with 1000 cents and a limit of 80.

import { defineMachine } from 'statefleet';

export const subscription = (cents, initial) =>
  defineMachine({
    initial: 'trial',
    context: { cents },
    globals: { limit: { type: 'f32', initial }, tuned: 'f32' },
    states: { trial: { after: { trial: 'due' } }, due: {} },
  });
