// One simulation for every host: batches, fields, chance, timers, callbacks and a snapshot.

import { add, chance, createFleet, defineMachine, gte, payload, restoreFleet } from 'statefleet';

const SIZE = 10_007;

const turnstile = defineMachine({
  id: 'turnstile',
  initial: 'locked',
  fields: { credit: 'f32' },
  states: {
    locked: {
      on: {
        coin: { actions: add('credit', payload) },
        push: { guard: gte('credit', 1), target: 'open', actions: [add('credit', -1), 'click'] },
      },
    },
    open: { after: { 500: [{ guard: chance(0.1), target: 'jammed' }, { target: 'locked' }] } },
    jammed: { on: { repair: 'locked' } },
  },
});

/** Runs until timers are pending, and saves the fleet. */
export function begin(options) {
  const fleet = createFleet(turnstile, { size: SIZE, seed: 7, actions: { click() {} }, ...options });
  const coins = Float64Array.from({ length: SIZE }, (_, id) => (id % 4) * 0.7);
  fleet.sendEach(new Uint8Array(SIZE).fill(turnstile.eventCode('coin')), coins);
  fleet.broadcast('push');
  fleet.advance(200);
  return fleet.snapshot();
}

/** Carries on from what `begin` saved. `results` is the same on every host and backend. */
export function finish(snapshot, options) {
  let clicks = 0;
  const fleet = restoreFleet(turnstile, snapshot, { actions: { click: () => clicks++ }, ...options });
  const open = fleet.count('open');
  fleet.advance(300);
  const pushed = fleet.sendBatch(fleet.select('locked'), 'push');
  const hash = fleet.snapshot().reduce((sum, byte) => (Math.imul(sum, 31) + byte) | 0, 0);
  const results = { open, clicks, pushed, counts: fleet.counts(), hash };
  return { backend: fleet.backend, fallbackReason: fleet.fallbackReason, results };
}

export const simulate = (options) => finish(begin(options), options);
