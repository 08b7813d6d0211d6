// Spawning and despawning many entities at once, against a list of who is alive.

import { defineMachine } from 'statefleet';
import { expect, test } from 'vitest';
import { expectError, onBothBackends } from '../support/backends.js';
import { door, firstDifference, randomFrom, range } from '../support/machines.js';

const SIZE = 70_000;

function machineOf(states) {
  const names = range(states).map((i) => [`s${i}`, { after: { 5: `s${(i + 1) % states}` } }]);
  return defineMachine({
    initial: 's0',
    fields: { byte: 'u8', half: 'i16', single: { type: 'f32', initial: 2 }, double: 'f64' },
    states: Object.fromEntries(names),
  });
}

onBothBackends('long lists of ids', (createFleet) => {
  test.each([3, 300])('the lowest free ids are reused, with their values, among %i states', (states) => {
    const random = randomFrom(states);
    const fleet = createFleet(machineOf(states), { size: SIZE });
    const free = new Set();
    for (const [share, born] of [
      [2, 20_001],
      [1000, 1],
      [40, 17_000],
      [9, 700],
      [3, 40_000],
    ]) {
      const dying = range(fleet.extent).filter((id) => !free.has(id) && !random(share));
      fleet.despawnMany(Uint32Array.from(dying).reverse());
      for (const id of dying) free.add(id);
      const expected = [...[...free].sort((a, b) => a - b), ...range(born + 1).map((i) => fleet.extent + i)];
      const double = Float64Array.from(range(born), (i) => i + 0.1);
      const half = Int16Array.from(range(born), (i) => -i);
      const ids = fleet.spawnMany(born, { fields: { byte: share % 256, half, double } });
      expect(firstDifference([...ids, fleet.spawn()], expected.slice(0, born + 1))).toBe(-1);
      const { fields } = fleet;
      const isRight = (id, i) =>
        fields.byte[id] === share % 256 &&
        fields.half[id] === half[i] &&
        fields.single[id] === 2 &&
        fields.double[id] === double[i];
      expect(ids.every(isRight)).toBe(true);
      for (const id of expected.slice(0, born + 1)) free.delete(id);
      fleet.advance(5);
      expect([fleet.size, fleet.count('s0') < fleet.size, [...free].some((id) => fleet.has(id))]).toEqual([
        fleet.extent - free.size,
        true,
        false,
      ]);
    }
  });

  test("another fleet's query does not make a living id look free", () => {
    const [asked, fleet] = [10, 10].map((size) => createFleet(door, { size }));
    expect(asked.count('closed')).toBe(10);
    fleet.despawnMany([4, 7]);
    expect([...fleet.spawnMany(2)]).toEqual([4, 7]);
  });

  test.each([3, 300])('an id that comes again far down the list changes nothing, among %i states', (states) => {
    const fleet = createFleet(machineOf(states), { size: SIZE / 2 });
    fleet.advance(5 * (states - 1));
    fleet.spawnMany(SIZE / 2);
    const before = fleet.snapshot();
    expectError(() => fleet.despawnMany([...range(SIZE), 7]), 'UNKNOWN_ENTITY', `ids[${SIZE}]: the id 7 comes twice`);
    expect(firstDifference(fleet.snapshot(), before)).toBe(-1);
  });
});
