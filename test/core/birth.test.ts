import { add, batched, createInstance, defineMachine, gt, restoreFleet } from 'statefleet';
import { expect, test } from 'vitest';
import { expectError, onBothBackends } from '../support/backends.js';
import { range, settled, statesOf } from '../support/machines.js';

const order = defineMachine({
  initial: 'new',
  fields: { cents: 'u32', weight: { type: 'f32', initial: 0.5 }, graceMs: { type: 'f64', initial: 100 } },
  states: {
    new: { entry: add('cents', 1), always: { guard: gt('cents', 10), target: 'due' }, on: { close: 'closed' } },
    due: { after: { graceMs: 'closed' }, on: { close: 'closed' } },
    closed: { type: 'final' },
  },
});

onBothBackends('birth and death', (createFleet, backend) => {
  test('values are in place before entry actions, guards and timers', () => {
    const fleet = createFleet(order);
    const context = { note: 'gift' };
    const id = fleet.spawn({ id: 3, fields: { cents: 50, graceMs: 7 }, context });
    expect([fleet.state(id), fleet.fields.cents[id], fleet.fields.weight[id], fleet.nextDeadline]).toEqual([
      'due',
      51,
      0.5,
      7,
    ]);
    expect(fleet.context(id)).toBe(context);
  });

  test.each([3, 100])('spawnMany gives each of %i its own values, in reused ids and new ones', (count) => {
    const fleet = createFleet(order, { size: 4 });
    fleet.despawnMany([2, 0]);
    const cents = range(count).map((i) => 20 * (i % 2));
    const ids = fleet.spawnMany(count, { fields: { cents, weight: new Float64Array(count).fill(0.1), graceMs: 3 } });
    expect([...ids]).toEqual([0, 2, ...range(count - 2).map((i) => i + 4)]);
    expect(Array.from(ids, (id) => [fleet.state(id), fleet.fields.cents[id], fleet.fields.weight[id]])).toEqual(
      cents.map((value) => [value ? 'due' : 'new', value + 1, Math.fround(0.1)]),
    );
    fleet.advance(3);
    expect(fleet.count('closed')).toBe(count >> 1);
  });

  test("a column may be part of the fleet's own", () => {
    const fleet = createFleet(order, { size: 4, capacity: 8 });
    fleet.fields.weight.set([1, 2, 3, 4]);
    fleet.despawnMany([1, 2]);
    fleet.spawnMany(3, { fields: { weight: fleet.fields.weight.subarray(0, 3) } });
    expect([...fleet.fields.weight.subarray(0, 5)]).toEqual([1, 1, 2, 4, 3]);
  });

  test.each([
    [(fleet) => fleet.spawn({ fields: { cent: 1 } }), 'INVALID_ARGUMENT', '"cents"'],
    [
      (fleet) => fleet.spawn({ fields: { cents: -1 } }),
      'INVALID_ARGUMENT',
      'fields.cents must be a number that fits u32',
    ],
    [(fleet) => fleet.spawn({ context: 3 }), 'INVALID_ARGUMENT', 'context'],
    [(fleet) => fleet.spawnMany(2, { fields: { cents: [1, 1.5] } }), 'INVALID_ARGUMENT', 'fields.cents[1]'],
    [(fleet) => fleet.spawnMany(2, { fields: { cents: [1, '2'] } }), 'INVALID_ARGUMENT', 'fields.cents[1]'],
    [(fleet) => fleet.spawnMany(2, { fields: { weight: Float32Array.of(1, Number.NaN) } }), 'INVALID_ARGUMENT', '[1]'],
    [(fleet) => fleet.spawnMany(2, { fields: { cents: [1] } }), 'LENGTH_MISMATCH', 'fields.cents'],
    [(fleet) => fleet.despawnMany([0, 2, 0]), 'UNKNOWN_ENTITY', 'ids[2]: the id 0 comes twice'],
    [(fleet) => fleet.despawnMany(Uint32Array.of(0, 1)), 'UNKNOWN_ENTITY', 'ids[1]'],
    [(fleet) => fleet.despawnMany(Uint32Array.of(0, 99)), 'UNKNOWN_ENTITY', 'ids[1]'],
  ])('bad input changes nothing: %s', (call, code, text) => {
    const fleet = createFleet(order, { size: 3 });
    fleet.despawn(1);
    const before = fleet.snapshot();
    expectError(() => call(fleet), code, text);
    expect(fleet.snapshot()).toEqual(before);
    expect([...fleet.spawnMany(2)]).toEqual([1, 3]);
  });

  test.each([1, 200])('despawnDone takes all %i by whatever call they finish', (size) => {
    const calls = [
      (fleet) => fleet.broadcast('close'),
      (fleet) => fleet.sendBatch([...range(size), 0], 'close'),
      (fleet) => range(size).map((id) => fleet.send(id, 'close')),
      (fleet) => fleet.advance(100),
      (fleet) => fleet.spawn({ state: 'closed' }) && fleet.advance(100),
    ];
    const fleet = createFleet(order, { despawnDone: true });
    for (const call of calls) {
      fleet.spawnMany(size, { fields: { cents: 20 } });
      call(fleet);
      expect(fleet.size).toBe(0);
    }
  });

  test('despawnDone waits for callbacks, batched ones too', () => {
    const machine = defineMachine({
      initial: 'a',
      states: { a: { on: { end: 'z' } }, z: { type: 'final', entry: ['one', 'many'] } },
    });
    const seen = [];
    const actions = { one: (id) => seen.push(fleet.state(id)), many: batched((ids) => seen.push(fleet.state(ids[0]))) };
    const fleet = createFleet(machine, { size: 2, despawnDone: true, actions });
    expect(fleet.send(1, 'end').to).toBe('z');
    expect([seen, statesOf(fleet)]).toEqual([
      ['z', 'z'],
      ['a', undefined],
    ]);
  });

  test('despawnDone takes those that had finished in a snapshot', () => {
    const fleet = createFleet(order, { size: 2 });
    fleet.send(0, 'close');
    expect(statesOf(restoreFleet(order, fleet.snapshot(), { backend, despawnDone: true }))).toEqual([undefined, 'new']);
  });

  test('maxInvocations starts the rest in order, as places come free', async () => {
    const machine = defineMachine({
      initial: 'work',
      states: { work: { invoke: { src: 'job', onDone: 'rest' }, on: { quit: 'rest' } }, rest: {} },
    });
    const finish = new Map();
    const job = (id) => new Promise((resolve) => finish.set(id, resolve));
    const fleet = createFleet(machine, { size: 8, maxInvocations: 2, actors: { job } });
    const started = () => [...finish.keys()].join('');
    expect(started()).toBe('01');
    fleet.send(2, 'quit');
    finish.get(1)();
    await settled();
    expect(started()).toBe('013');
    fleet.send(0, 'quit');
    expect(started()).toBe('0134');
    fleet.despawnMany([3, 5]);
    expect(started()).toBe('01346');
    fleet.dispose();
    await settled();
    expect(started()).toBe('01346');
  });
});

test.each([0, 1.5, '2', Number.NaN])('maxInvocations cannot be %s', (maxInvocations) => {
  expectError(() => createInstance(order, { maxInvocations }), 'INVALID_ARGUMENT', 'maxInvocations');
});
