// A call looks only as far as the highest live id, and only where a timer may be due. Nobody may be missed for that.

import { checkpoint, defineMachine, expr, restoreFleet, rollback } from 'statefleet';
import { expect, test } from 'vitest';
import { onBothSnugly } from '../support/backends.js';
import { range } from '../support/machines.js';

/** More than two chunks. */
const PEAK = 20_000;
const NEVER = 1e15;

const sleeper = defineMachine({
  initial: 'asleep',
  fields: { gap: { type: 'f64', initial: NEVER }, ticks: 'u32' },
  periodic: expr('ticks++'),
  states: {
    asleep: { after: { gap: 'awake' }, on: { wake: 'awake', spoil: { actions: 'spoil' } } },
    awake: { on: { nap: { target: 'asleep', actions: expr('gap = 5') } } },
  },
});
const actions = { spoil() {} };
const idsFrom = (from, to) => range(to - from).map((i) => from + i);

/** The last id is alive, and asleep with a timer of 5 ms that is the first of the fleet. */
function expectReached(fleet, id) {
  const { ticks } = fleet.fields;
  const before = ticks[id];
  fleet.tick();
  expect(ticks[id]).toBe(before + 1);
  expect(fleet.select('asleep').at(-1)).toBe(id);
  expect([fleet.count('asleep'), fleet.counts().asleep]).toEqual([fleet.size, fleet.size]);
  expect(fleet.nextDeadline).toBe(fleet.now + 5);
  fleet.advance(5);
  expect([...fleet.select('awake')]).toEqual([id]);
  expect(fleet.broadcast('wake')).toEqual({ taken: fleet.size - 1, rejected: 1 });
}

onBothSnugly('a fleet that has shrunk', (createFleet, backend) => {
  const soon = { fields: { gap: 5 } };

  function shrunk() {
    const fleet = createFleet(sleeper, { size: PEAK, actions });
    fleet.despawnMany(idsFrom(100, PEAK));
    fleet.tick();
    fleet.advance(1);
    return fleet;
  }

  test('keeps its extent, and counts only the living', () => {
    const fleet = shrunk();
    expect([fleet.extent, fleet.count('asleep'), fleet.nextDeadline]).toEqual([PEAK, 100, NEVER]);
    expect(fleet.broadcast('wake')).toEqual({ taken: 100, rejected: 0 });
    fleet.despawnMany(range(100));
    expect([fleet.extent, fleet.broadcast('wake').taken, fleet.nextDeadline]).toEqual([PEAK, 0, Infinity]);
  });

  test.each([100, 8191, 8192, PEAK - 1, 3 * PEAK])('reaches an entity spawned at %i', (id) => {
    const fleet = shrunk();
    fleet.spawn({ id, ...soon });
    expectReached(fleet, id);
  });

  test('reaches ids that are reused in bulk', () => {
    const fleet = shrunk();
    const gap = new Float64Array(9000).fill(NEVER).fill(5, -1);
    expectReached(fleet, fleet.spawnMany(gap.length, { fields: { gap } }).at(-1));
  });

  test('reaches the entities that a rollback brings back', () => {
    const fleet = createFleet(sleeper, { size: PEAK, actions });
    const id = fleet.spawn(soon);
    const mark = checkpoint(fleet);
    fleet.despawnMany(idsFrom(100, id + 1));
    fleet.advance(10);
    expect(fleet.nextDeadline).toBe(NEVER);
    rollback(fleet, mark);
    expectReached(fleet, id);
  });

  test('finds a new timer where a rollback has dropped an earlier one', () => {
    const fleet = createFleet(sleeper, { size: 10, capacity: PEAK, actions });
    const mark = checkpoint(fleet);
    fleet.spawn({ id: 5000, fields: { gap: 1 } });
    rollback(fleet, mark);
    expect(fleet.nextDeadline).toBe(NEVER);
    fleet.spawn({ id: 5000, ...soon });
    expectReached(fleet, 5000);
  });

  test('is restored whole', () => {
    const fleet = shrunk();
    fleet.spawn({ id: 9000, ...soon });
    const copy = restoreFleet(sleeper, fleet.snapshot(), { backend, actions });
    expect(copy.extent).toBe(PEAK);
    expectReached(copy, 9000);
  });

  test('skips the entities that a callback frees at its end', () => {
    const spoil = (id) => id === 0 && fleet.despawnMany(idsFrom(10_000, PEAK));
    const fleet = createFleet(sleeper, { size: PEAK, actions: { spoil } });
    expect(fleet.broadcast('spoil')).toEqual({ taken: 10_000, rejected: 0 });
    expect(fleet.count('asleep')).toBe(10_000);
  });

  test.each([false, true])('fires scattered timers in turn, with ordered %s', (ordered) => {
    const ids = [PEAK - 1, 0, 8192, 8191, 12_345];
    const gap = new Float64Array(PEAK).fill(NEVER);
    for (const [i, id] of ids.entries()) gap[id] = 10 * (i + 1);
    const fleet = createFleet(sleeper, { actions });
    fleet.spawnMany(PEAK, { fields: { gap } });
    // A timer that is cancelled leaves its bounds too low, and growth must carry them over.
    fleet.send(ids.splice(1, 1)[0], 'wake');
    fleet.spawn({ id: 4 * PEAK });
    for (const id of ids) {
      expect([fleet.nextDeadline, fleet.state(id)]).toEqual([gap[id], 'asleep']);
      fleet.advanceTo(fleet.nextDeadline, { ordered });
      expect(fleet.state(id)).toBe('awake');
    }
    // The kernel arms these, below bounds that have been raised.
    expect(fleet.nextDeadline).toBe(NEVER);
    fleet.broadcast('nap');
    expect(fleet.nextDeadline).toBe(fleet.now + 5);
    fleet.advance(5, { ordered });
    expect(fleet.count('awake')).toBe(5);
  });
});
