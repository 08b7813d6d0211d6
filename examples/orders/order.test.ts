// The service's machine and callbacks, with no store and no real timer.
//
//   npx tsx --test examples/orders/order.test.ts

import assert from 'node:assert/strict';
import { test } from 'node:test';
import { openTestFleet, type TestFleet } from 'statefleet/durable';
import { type Bank, callbacksFor } from './callbacks.js';
import { DAY_MS, order } from './machine.js';

async function placeOrder(bank: Bank): Promise<TestFleet<typeof order>> {
  const orders = await openTestFleet(order, callbacksFor(bank));
  await orders.send('17', 'place', 1250);
  return orders;
}

test('an unpaid order expires after 30 days, across a crash', async () => {
  const orders = await placeOrder(async () => 'receipt');
  await orders.advance(10 * DAY_MS);
  await orders.restart();
  await orders.advance(20 * DAY_MS - 1);
  assert.equal(await orders.state('17'), 'unpaid');
  await orders.advance(1);
  assert.equal(await orders.state('17'), 'expired');
});

test('a declined card is tried three times, however often the webhook arrives', async () => {
  const attempts: number[] = [];
  const orders = await placeOrder(async ({ attempt }) => {
    attempts.push(attempt);
    throw new Error('declined');
  });
  for (let day = 0; day < 2; day++) {
    await orders.send('17', 'pay', undefined, { id: 'webhook-1' });
    await orders.advance(DAY_MS);
  }
  assert.deepEqual(attempts, [1, 2, 3]);
  assert.equal(await orders.state('17'), 'unpaid');
});

test('a charge that a crash cuts off is repeated with the same idempotency key', async () => {
  const keys: string[] = [];
  const orders = await placeOrder(async ({ idempotencyKey }) =>
    keys.push(idempotencyKey) === 1 ? new Promise<never>(() => {}) : 'receipt',
  );
  await orders.send('17', 'pay');
  await orders.restart();
  assert.deepEqual(keys, [keys[0], keys[0]]);
  assert.deepEqual((await orders.read('17'))?.context, { receipt: 'receipt' });
});
