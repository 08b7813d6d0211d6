// The arrays that a program holds stay the fleet's own.

import { batched, defineMachine, expr, payload, restoreFleet, set } from 'statefleet';
import { createKeyedFleet } from 'statefleet/keyed';
import { expect, test } from 'vitest';
import { expectError, onBothBackends } from '../support/backends.js';
import { range, settled } from '../support/machines.js';
import { oneState } from '../support/one-state.js';

const counter = oneState({ fields: { x: 'f32' }, on: { go: { actions: expr('x++') }, call: { actions: 'call' } } });
const actions = { call() {} };

onBothBackends('the room of a fleet', (createFleet, backend) => {
  test('a write to a newborn is kept', () => {
    const fleet = createFleet(counter, { actions });
    for (let i = 0; i < 5000; i++) fleet.fields.x[fleet.spawn()] = 1;
    expect(fleet.fields.x.indexOf(0)).toBe(5000);
  });

  test.each([
    [3, 65_536],
    [100_000, 200_000],
  ])('reading the fields of %i entities fixes it at %i', (size, room) => {
    const fleet = createFleet(counter, { size, actions });
    const { x } = fleet.fields;
    fleet.spawnMany(room - size);
    expectError(() => fleet.spawn(), 'LIMIT_EXCEEDED', `room for ${room}`, '"capacity"', '"grow"');
    fleet.broadcast('go');
    expect([fleet.size, x.length, x[room - 1]]).toEqual([room, room, 1]);
  });

  test('so does reading the input, and a restored or keyed fleet is no different', () => {
    const fleet = createFleet(counter, { size: 1, inputSize: 1, actions });
    const { ids } = fleet.input;
    fleet.spawnMany(999);
    ids[0] = 999;
    fleet.sendBatch(fleet.input.ids, 'go');
    const restored = restoreFleet(counter, fleet.snapshot(), { backend, actions });
    expect(restored.fields.x[999]).toBe(1);
    expectError(() => restored.spawnMany(65_000), 'LIMIT_EXCEEDED');
    const keyed = createKeyedFleet(counter, { backend, actions });
    expect(keyed.fields.x).toHaveLength(65_536);
    expectError(() => keyed.sendBatch(range(70_000).map(String), 'go'), 'LIMIT_EXCEEDED', 'capacity');
    expect(keyed.size).toBe(0);
  });

  test("with 'grow', or with no fields, it has no end", () => {
    const fleet = createFleet(counter, { size: 1, capacity: 'grow', actions });
    fleet.fields.x[0] = 7;
    fleet.spawnMany(200_000);
    const restored = restoreFleet(counter, fleet.snapshot(), { capacity: 'grow', actions });
    expect([restored.fields.x[0], restored.spawnMany(400_000).length]).toEqual([7, 400_000]);
    const bare = createFleet(oneState({}));
    expect([bare.fields, bare.spawnMany(200_000).length]).toEqual([{}, 200_000]);
    expectError(() => createFleet(counter, { capacity: 'more', actions }), 'INVALID_ARGUMENT', '"grow"');
  });

  test.each([
    ['plain', (breed) => breed],
    ['batched', (breed) => batched((ids) => ids.forEach(breed))],
  ])('a %s callback that writes to its newborn loses nothing, and lets the fleet grow', (_kind, wrap) => {
    function breed(id) {
      const { x } = fleet.fields;
      x[fleet.spawn()] = 1;
      x[id] = 1;
    }
    const fleet = createFleet(counter, { size: 1, actions: { call: wrap(breed) } });
    for (let generation = 0; generation < 18; generation++) fleet.broadcast('call');
    expect([fleet.size, fleet.fields.x.indexOf(0)]).toEqual([2 ** 18, 2 ** 18]);
  });

  test('a callback cannot move the arrays that it has read', () => {
    const call = () => fleet.fields.x.fill(1, 0, fleet.spawnMany(70_000).length);
    const fleet = createFleet(counter, { size: 1, actions: { call } });
    expectError(() => fleet.send(0, 'call'), 'LIMIT_EXCEEDED', '"grow"');
    expect(fleet.spawnMany(70_000)).toHaveLength(70_000);
  });

  test('a whole field serves as the payloads of sendEach', () => {
    const machine = oneState({ fields: { x: 'f32', y: 'f32' }, on: { go: { actions: set('y', payload) } } });
    const fleet = createFleet(machine, { size: 2 });
    fleet.fields.x.set([4, 5]);
    fleet.sendEach([0, 0], fleet.fields.x);
    expect([...fleet.fields.y.subarray(0, 3)]).toEqual([4, 5, 0]);
  });
});

onBothBackends('disposed fleets', (createFleet, backend) => {
  const lamp = defineMachine({
    initial: 'on',
    fields: { n: 'u32' },
    states: {
      on: { after: { 10: { target: 'off', actions: expr('n++') } } },
      off: { on: { end: { actions: 'end' } } },
    },
  });
  const open = (end = () => {}) => createFleet(lamp, { size: 100, capacity: 100, actions: { end } });

  test.runIf(backend === 'wasm').each([0, 300])('give their memory to later ones, with %i alive at a time', (alive) => {
    const buffers = new Set();
    const living = [];
    for (let i = 0; i < 6000; i++) {
      living.push(open());
      buffers.add(living.at(-1).fields.n.buffer);
      if (living.length > alive) living.shift().dispose();
    }
    // With none given back, they take over ten.
    expect(buffers.size).toBeLessThanOrEqual(5);
  });

  test('leave nothing to the next, and their old arrays reach no other fleet', async () => {
    const stale = [];
    for (let i = 0; i < 50; i++) {
      const fleet = open(() => fleet.dispose());
      for (const old of stale) old.fill(99);
      expect([fleet.count('on'), fleet.rejections(), fleet.nextDeadline]).toEqual([100, [], 10]);
      fleet.broadcast('end');
      fleet.advance(10);
      if (i % 2) stale.push(fleet.fields.n);
      expect(fleet.count('off')).toBe(100);
      if (i % 2) expect(new Set(fleet.fields.n)).toEqual(new Set([1]));
      if (i % 3) fleet.dispose();
      else fleet.broadcast('end');
      if (i % 5 === 0) await settled();
    }
  });
});
