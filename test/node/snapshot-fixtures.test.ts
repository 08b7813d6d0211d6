// A snapshot from any release must open in every later one. These files are never written again.

import { readFileSync } from 'node:fs';
import { restoreFleet } from 'statefleet';
import { expect, test } from 'vitest';
import { onBothBackends } from '../support/backends.js';
import { range, settled, statesOf } from '../support/machines.js';
import { workshop } from '../support/workshop.js';

const read = (name) => readFileSync(new URL(`fixtures/${name}`, import.meta.url));

onBothBackends('snapshot fixtures', (_createFleet, backend) => {
  test('version 1 opens whole, and goes on as the fleet that wrote it did', async () => {
    const { saved, later } = JSON.parse(read('snapshot-v1.json'));
    const audits = [];
    const actors = { audit: (id, _signal, payload) => audits.push([id, payload]) };
    const fleet = restoreFleet(workshop, read('snapshot-v1.bin'), { backend, actors });
    const observe = () => ({
      now: fleet.now,
      states: statesOf(fleet).map((state) => state ?? null),
      stock: range(fleet.extent).map((id) => fleet.fields.stock[id]),
      rejections: fleet.rejections(),
    });
    expect(observe()).toEqual(saved);
    expect(fleet.context(0)).toEqual({ notes: [new Map([['paid', 12n]]), new Date(0)] });
    await settled();
    expect(audits).toEqual([[2, 'yearly']]);
    fleet.broadcast('reopen');
    fleet.advance(500);
    expect(observe()).toEqual(later);
  });
});
