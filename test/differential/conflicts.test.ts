// Steps in which several regions move at once, where all three engines must agree.

import { expect, test } from 'vitest';
import { compareXState, createPinnedTrial } from './compare.js';
import { compareFleets } from './fleets.js';

test.each([
  ['stays in its state', { target: 'a', actions: 'stay' }],
  ['has no target', { actions: 'stay' }],
])('a region that %s does not hold back another that leaves the parallel state', async (_what, go) => {
  const trial = await createPinnedTrial({
    initial: 'p',
    states: { p: { type: 'parallel', states: { a: { on: { go } }, b: { on: { go: '#q' } } } }, q: { id: 'q' } },
  });
  expect(trial.expected[0].at(-1).facts[0]).toBe('q');
  expect(await compareXState(trial)).toEqual({ departures: [] });
  expect(await compareFleets(trial)).toBeUndefined();
});
