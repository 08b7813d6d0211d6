// The oracle of the ledger: a plain fleet that is sent the acknowledged events.

import { createKeyedFleet } from 'statefleet/keyed';
import { expect } from 'vitest';
import { actors, batchOf, ledger } from './ledger.mjs';
import { until } from './sites.js';

export async function expectSameAsPlain(fleet, seed, batches, tosses) {
  const plain = createKeyedFleet(ledger, { actors });
  for (let index = 0; index < batches; index++) plain.sendBatch(...batchOf(seed, index, tosses));
  await until(() => expect(plain.count('working')).toBe(0));
  plain.advance(20);
  await until(async () => expect(await fleet.counts()).toEqual(plain.counts()));
  const keys = Array.from({ length: plain.size }, (_, id) => plain.keyOf(id));
  const { sum, count } = plain.fields;
  expect(await Promise.all(keys.map((key) => fleet.read(key)))).toEqual(
    keys.map((key, id) => ({
      state: plain.state(key),
      fields: { sum: sum[id], count: count[id] },
      context: {},
      timers: plain.state(key) === 'held' ? [expect.objectContaining({ state: 'held' })] : [],
      invokes: [],
    })),
  );
}

export async function expectAcknowledged(site, seed, acknowledged) {
  const fleet = await site.open(ledger, { actors });
  const stored = (await fleet.read('cursor')).fields.count;
  // The write that was under way is there whole, or not at all.
  expect([acknowledged, acknowledged + 2]).toContain(stored);
  await expectSameAsPlain(fleet, seed, stored, true);
  expect(site.errors).toEqual([]);
}
