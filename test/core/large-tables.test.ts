// Tables too large for one-byte keys, with enough entities to take the packed path, beside a loop over the same table.

import { defineMachine } from 'statefleet';
import { expect, test } from 'vitest';
import { onBothBackends } from '../support/backends.js';
import { firstDifference, randomFrom, range } from '../support/machines.js';

const EVENTS = range(5).map((event) => `e${event}`);

onBothBackends('large tables', (createFleet) => {
  test.each([
    [60, 70_001],
    [400, 140_003],
  ])('%i states that reject most events, with %i entities', (count, size) => {
    const random = randomFrom(count);
    const table = range(count).map((state) => EVENTS.map(() => (!state || random(3) === 0 ? random(count) : -1)));
    const on = (row) => Object.fromEntries(row.flatMap((to, event) => (to < 0 ? [] : [[EVENTS[event], `s${to}`]])));
    const states = Object.fromEntries(table.map((row, state) => [`s${state}`, { on: on(row) }]));
    const machine = defineMachine({ initial: 's0', states });
    const fleet = createFleet(machine, { size });
    const model = range(size).fill(0);
    let rejections = 0;
    for (const round of range(9)) {
      if (round === 4) for (let id = 3; id < size; id += 11) model[id] = fleet.despawn(id);
      // At first every entity is in one cell, which fills its count.
      const events = model.map(() => (round % 3 ? random(6) : round % 5));
      const expected = { taken: 0, rejected: 0 };
      for (const [id, state] of model.entries()) {
        const to = table[state]?.[events[id]];
        if (to !== undefined) expected[to < 0 ? 'rejected' : 'taken']++;
        if (to >= 0) model[id] = to;
      }
      rejections += expected.rejected;
      const codes = Uint8Array.from(events, (event) =>
        event < 5 ? machine.eventCode(EVENTS[event]) : machine.noEvent,
      );
      expect(round % 6 === 3 ? fleet.broadcast(EVENTS[events[0]]) : fleet.sendEach(codes)).toEqual(expected);
    }
    const ours = model.map((_state, id) => (fleet.has(id) ? Number(fleet.state(id).slice(1)) : undefined));
    expect(firstDifference(ours, model)).toBe(-1);
    expect(fleet.rejections().reduce((sum, row) => sum + row.count, 0)).toBe(rejections);
    expect(fleet.rejections().filter(({ state, event }) => event in states[state].on)).toEqual([]);
  });
});
