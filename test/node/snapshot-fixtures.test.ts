// A snapshot from any release must open in every later one. These files are never written again.

import { readFileSync } from 'node:fs';
import { defineMachine, exportEntity, importEntity, raise, restoreFleet } from 'statefleet';
import { createKeyedFleet, restoreKeyedFleet } from 'statefleet/keyed';
import { expect, test } from 'vitest';
import { onBothBackends } from '../support/backends.js';
import { depot } from '../support/depot.js';
import { aimsOf, hunter } from '../support/hunters.js';
import { range, settled, statesOf } from '../support/machines.js';
import { dials, shifts } from '../support/shifts.js';
import { subscription } from '../support/subscription.js';
import { workshop } from '../support/workshop.js';

const read = (name) => readFileSync(new URL(`fixtures/${name}`, import.meta.url));

onBothBackends('snapshot fixtures', (_createFleet, backend) => {
  // Each is the same fleet.
  test.each([1, 2])('version %i opens whole, and goes on as the fleet that wrote it did', async (version) => {
    const { saved, later } = JSON.parse(read('snapshot-v1.json'));
    // Version 1 kept what the last owner of a free id left in its fields.
    for (const { states, stock } of version > 1 ? [saved, later] : []) stock[states.indexOf(null)] = 0;
    const audits = [];
    const actors = { audit: (id, _signal, payload) => audits.push([id, payload]) };
    const fleet = restoreFleet(workshop, read(`snapshot-v${version}.bin`), { backend, actors });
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

  test.each([1, 2])('version %i keeps every kind of data, and what an entity sent itself at the start', (version) => {
    const a = { entry: raise('first', { external: true }), on: { first: 'b', second: 'c' } };
    const machine = defineMachine({ initial: 'a', states: { a, b: {}, c: {} } });
    const fleet = restoreFleet(machine, read(`snapshot-v${version}-data.bin`), { backend });
    const context = fleet.context(0);
    const values = [
      undefined,
      null,
      true,
      -0,
      Number.NaN,
      0.5,
      2n ** 70n,
      new Set([1]),
      Float32Array.of(0.5, Number.NaN),
    ];
    expect(context).toEqual({ text: '100% é 😀', values, bare: { a: 1 }, self: context });
    expect([context.self === context, Object.getPrototypeOf(context.bare)]).toEqual([true, null]);
    expect([fleet.extent, fleet.size, fleet.send(0, 'second').to, fleet.state(90)]).toEqual([100, 2, 'b', 'b']);
  });

  // Version 2 has the whole configuration of each entity.
  test.each([2, 3])('version %i keeps what a deep history remembers of many regions', (version) => {
    const bytes = read(`snapshot-v${version}-regions.bin`);
    const { saved, resumed, later } = JSON.parse(read('snapshot-regions.json'));
    const fleet = restoreFleet(shifts, bytes, { backend });
    expect([bytes[4], fleet.snapshot()[4], statesOf(fleet)]).toEqual([version, 3, saved]);
    fleet.broadcast('resume');
    expect(statesOf(fleet)).toEqual(resumed);
    fleet.broadcast('flip');
    expect(statesOf(fleet)).toEqual(later);
  });

  test('version 4 keeps the default context, the globals that were never set, and named delays', () => {
    const fleet = restoreFleet(subscription(2000, 50), read('snapshot-v4.bin'), { backend, delays: { trial: 950 } });
    expect([fleet.context(0), fleet.context(1)]).toEqual([{ cents: 1000 }, { cents: 1 }]);
    expect([{ ...fleet.globals }, fleet.now, fleet.nextDeadline]).toEqual([{ limit: 50, tuned: 7 }, 900, 950]);
  });

  // Entity 0 aims at 1, which lives; 1 at the first owner of the id 2; and 2 at the free id 3.
  test('version 5 keeps refs, and the generations of live and free ids', () => {
    const bytes = read('snapshot-v5.bin');
    const fleet = restoreFleet(hunter, bytes, { backend });
    expect([bytes[4], fleet.spawn()]).toEqual([5, 3]);
    expect(aimsOf(fleet)).toEqual([1, undefined, undefined, undefined]);
  });

  test.each([2, 3])('version %i keeps regions of over 255 states', (version) => {
    const bytes = read(`snapshot-v${version}-dials.bin`);
    const fleet = restoreFleet(dials, bytes, { backend });
    const expected = (turns) =>
      range(5).map((id) => ({ left: `at${70 * id + turns}`, right: `at${290 - 70 * id + turns}` }));
    expect([bytes[4], fleet.snapshot()[4], statesOf(fleet)]).toEqual([version, 3, expected(0)]);
    fleet.broadcast('turn');
    expect(statesOf(fleet)).toEqual(expected(1));
  });
});

onBothBackends('keyed and row fixtures', (_createFleet, backend) => {
  const rows = JSON.parse(read('rows-v1.json'));
  const openers = {
    'a keyed snapshot of version 2': (options) => restoreKeyedFleet(depot, read('snapshot-v2-keyed.bin'), options),
    'rows of version 1': (options) => {
      const fleet = createKeyedFleet(depot, { ...options, now: 1010 });
      fleet.globals.toll = 2.5;
      for (const row of rows) importEntity(fleet.fleet, row);
      return fleet;
    },
  };

  test.each(Object.entries(openers))('%s: everything opens and goes on', async (_name, open) => {
    const weighed = [];
    const fleet = open({ backend, actors: { weigh: (id, _signal, load) => weighed.push([fleet.keyOf(id), load]) } });
    expect(rows.map(({ key }) => exportEntity(fleet.fleet, fleet.idOf(key)))).toMatchObject(rows);
    expect(fleet.context('é😀')).toEqual({ since: new Date(5), tags: new Set([1n]) });
    expect(fleet.context('loop').self).toBe(fleet.context('loop'));
    await settled();
    expect(weighed).toEqual([['é😀', { kg: 3 }]]);
    fleet.advanceTo(1100);
    expect([fleet.state('é😀').truck, fleet.fields.load[fleet.idOf('é😀')]]).toEqual([{ moving: 'fast' }, 9]);
  });
});
