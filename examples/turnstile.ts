// A row of coin turnstiles. Credit is a field, and a history state takes a repaired turnstile back to where it was.

import assert from 'node:assert/strict';
import { add, createFleet, defineMachine, gte, payload } from 'statefleet';

const FARE_CENTS = 50;

const turnstile = defineMachine({
  initial: 'working',
  fields: { creditCents: 'i32' },
  states: {
    working: {
      initial: 'locked',
      on: { coin: { actions: add('creditCents', payload) }, fail: 'broken' },
      states: {
        locked: {
          always: {
            guard: gte('creditCents', FARE_CENTS),
            target: 'unlocked',
            actions: add('creditCents', -FARE_CENTS),
          },
        },
        unlocked: { on: { push: 'locked' } },
        previous: { type: 'history' },
      },
    },
    broken: { entry: 'orderRepair', on: { repair: 'working.previous' } },
  },
});

const repairOrders: number[] = [];
const turnstiles = createFleet(turnstile, { size: 3, actions: { orderRepair: (id) => repairOrders.push(id) } });

// Turnstile 0 gets too little, 1 gets the fare in two coins, and 2 gets enough for two people.
turnstiles.sendBatch([0, 1, 1, 2], 'coin', [20, 25, 25, 100]);
assert.deepEqual([...turnstiles.select('working.unlocked')], [1, 2]);

turnstiles.broadcast('fail');
assert.deepEqual(repairOrders, [0, 1, 2]);
assert.equal(turnstiles.send(0, 'coin', 50).status, 'rejected');

turnstiles.broadcast('repair');
assert.deepEqual([...turnstiles.select('working.unlocked')], [1, 2]);
assert.deepEqual([...turnstiles.fields.creditCents.subarray(0, 3)], [20, 0, 50]);

// One person pushes at each. Turnstile 2 unlocks again on what is left of its credit.
assert.deepEqual(turnstiles.broadcast('push'), { taken: 2, rejected: 1 });
assert.deepEqual([...turnstiles.select('working.unlocked')], [2]);
console.log(turnstiles.counts());
