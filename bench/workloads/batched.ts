// The work of the row `callbacks/100%`, with the action wrapped in `batched`.

import { batched } from 'statefleet';
import { fleetRunner } from '../flat/fleet.js';
import { flatTrial, trialOf, workFor } from '../flat/rows.js';
import type { Workload } from './workload.js';

export const batchedAction: Workload = {
  // Chromium leaves the action in its middle tier for most of a second.
  leastWarmUpMs: 1200,
  byFleet(size, backend) {
    const work = workFor(backend, ['sendEach'], { size, callbacks: 100 });
    const { tally } = work;
    const note = batched((ids) => {
      let sum = 0;
      for (let i = 0; i < ids.length; i++) sum = (sum + ids[i] + 1) | 0;
      tally[0] += sum;
    });
    return trialOf(work, fleetRunner(work, backend, false, { actions: { note } }), 'sendEach');
  },
  byHand: (size) => flatTrial('hand', 'sendEach', { size, callbacks: 100 }),
  byXState: (size) => flatTrial('xstate', 'sendEach', { size, callbacks: 100 }),
};
