import { add, createInstance, defineMachine, payload } from 'statefleet';
import { expect, test } from 'vitest';
import { expectError, onBothBackends } from '../support/backends.js';
import { door, randomFrom, range, ring, statesOf } from '../support/machines.js';

onBothBackends('fleet', (createFleet, backend) => {
  test('send returns a frozen outcome that entities share', () => {
    const fleet = createFleet(door, { size: 3 });
    const outcome = fleet.send(0, 'push');
    expect(outcome).toEqual({ status: 'taken', from: 'closed', event: 'push', to: 'open', actions: [] });
    expect([fleet.send(1, 'push') === outcome, Object.isFrozen(outcome.actions), fleet.backend]).toEqual([
      true,
      true,
      backend,
    ]);
    expect(fleet.send(0, 'push')).toEqual({ status: 'rejected', from: 'open', event: 'push', to: 'open', actions: [] });
  });

  test('queries', () => {
    const fleet = createFleet(door, { size: 4 });
    fleet.sendBatch([3, 1], 'push');
    expect([
      fleet.matches(1, 'open'),
      fleet.matches(0, '#door.open'),
      fleet.hasTag(1, 'passable'),
      fleet.hasTag(0, 'passable'),
    ]).toEqual([true, false, true, false]);
    expect([fleet.can(0, 'pull'), fleet.can(1, 'pull'), fleet.permitted(0), fleet.isDone(0)]).toEqual([
      false,
      true,
      ['push', 'lock'],
      false,
    ]);
    expect([fleet.counts(), fleet.rejections()]).toEqual([{ closed: 2, open: 2, locked: 0 }, []]);
    const out = new Uint32Array(4).fill(9);
    expect([[...fleet.select('open', out)], [...out]]).toEqual([
      [1, 3],
      [1, 3, 9, 9],
    ]);
    expectError(() => fleet.select('open', new Uint32Array(1)), 'LENGTH_MISMATCH', '2');
    expectError(() => fleet.select('open', []), 'INVALID_ARGUMENT', 'Uint32Array');
    expectError(() => fleet.count('opne'), 'UNKNOWN_STATE', 'did you mean "open"?');
    expectError(() => fleet.hasTag(0, 'pasable'), 'UNKNOWN_TAG', '"passable"');
    expectError(() => fleet.can(0, 'shove'), 'UNKNOWN_EVENT');
  });

  test('rejections are counted by state and event, most frequent first, across growth', () => {
    const fleet = createFleet(door, { size: 100 });
    fleet.broadcast('pull');
    fleet.spawnMany(1000);
    for (const event of ['push', 'push', 'push', 'pull', 'pull']) fleet.send(0, event);
    expect(fleet.rejections()).toEqual([
      { state: 'closed', event: 'pull', count: 101 },
      { state: 'open', event: 'push', count: 2 },
    ]);
  });

  test('spawn takes the lowest free id, or the one chosen, in the state chosen', () => {
    const fleet = createFleet(door);
    expect([fleet.spawn(), fleet.spawn({ id: 4, state: 'locked' }), fleet.spawn(), fleet.size, fleet.extent]).toEqual([
      0, 4, 1, 3, 5,
    ]);
    fleet.despawn(0);
    expect(fleet.spawnMany(4)).toEqual(Uint32Array.of(0, 2, 3, 5));
    expect([fleet.state(4), fleet.has(6), fleet.has('0')]).toEqual(['locked', false, false]);
    expectError(() => fleet.spawn({ id: 4 }), 'ENTITY_EXISTS', '4');
    expectError(() => fleet.spawn({ id: -1 }), 'INVALID_ARGUMENT');
    expectError(() => fleet.spawn({ stat: 'open' }), 'INVALID_ARGUMENT', '"state"');
    expectError(() => fleet.spawn({ state: 'ajar' }), 'UNKNOWN_STATE');
    expectError(() => fleet.despawn(9), 'UNKNOWN_ENTITY');
    expect(fleet.size).toBe(6);
  });

  test('the lowest free id is found under churn across pages', () => {
    const fleet = createFleet(door, { size: 5000 });
    const random = randomFrom(4);
    const live = Array(5000).fill(true);
    for (const _round of range(4000)) {
      const id = random(5000);
      if (random(2) && live[id]) {
        fleet.despawn(id);
        live[id] = false;
      } else if (live.includes(false)) {
        const expected = random(4) || live[id] ? live.indexOf(false) : id;
        expect(fleet.spawn(expected === id ? { id } : {})).toBe(expected);
        live[expected] = true;
      }
    }
  });

  test('a capacity is a limit, and a failed spawn changes nothing', () => {
    const fleet = createFleet(door, { size: 2, capacity: 3 });
    expectError(() => fleet.spawnMany(2), 'LIMIT_EXCEEDED', 'capacity of 3');
    expectError(() => fleet.spawn({ id: 3 }), 'LIMIT_EXCEEDED');
    expect([fleet.size, fleet.sendEach([0, 0, 0])]).toEqual([2, { taken: 2, rejected: 0 }]);
    expectError(() => createFleet(door, { size: 4, capacity: 3 }), 'LIMIT_EXCEEDED');
  });

  test('limits on entities and memory are refused at once', () => {
    expectError(() => createFleet(door, { size: 2 ** 28 + 1 }), 'LIMIT_EXCEEDED', '268435456');
    expectError(() => createFleet(door).spawnMany(2 ** 40), 'LIMIT_EXCEEDED');
    expectError(() => createFleet(door).spawn({ id: 2 ** 28 }), 'LIMIT_EXCEEDED');
    const heavy = defineMachine({ initial: 'a', fields: { x: 'f64' }, states: { a: {} } });
    expectError(() => createFleet(heavy, { size: 2 ** 28 }), 'LIMIT_EXCEEDED', 'bytes');
  });

  test('options are checked', () => {
    expectError(() => createFleet(door, { siez: 1 }), 'INVALID_ARGUMENT', 'did you mean "size"?');
    for (const options of [{ size: 1.5 }, { seed: 0.5 }, { unhandled: 'ignore' }, { onError: 1 }, { actions: [] }]) {
      expectError(() => createFleet(door, options), 'INVALID_ARGUMENT', Object.keys(options)[0]);
    }
    expectError(() => createFleet(ring, { actions: { step: 'run' } }), 'INVALID_ARGUMENT', 'actions["step"]');
    expectError(() => createFleet(door.definition), 'INVALID_ARGUMENT', 'defineMachine');
    const needy = defineMachine({
      initial: 'a',
      states: { a: { entry: 'w', invoke: { src: 'x' }, after: { y: { guard: 'z' } } } },
    });
    expectError(
      () => createFleet(needy),
      'MISSING_IMPLEMENTATION',
      'actions["w"]',
      'actors["x"]',
      'delays["y"]',
      'guards["z"]',
    );
  });

  test.each([Int8Array, Uint8ClampedArray, Int16Array, Uint32Array, Float32Array, BigInt64Array])(
    'a batch takes %o',
    (type) => {
      const of = (...values) => type.from(values, type === BigInt64Array ? BigInt : Number);
      const fleet = createFleet(door, { size: 3 });
      fleet.sendEach(of(door.eventCode('push'), door.noEvent, door.eventCode('push')));
      expect(fleet.sendBatch(of(2, 1, 0), of(door.eventCode('pull'), door.eventCode('lock'), door.noEvent))).toEqual({
        taken: 2,
        rejected: 0,
      });
      expect(statesOf(fleet)).toEqual(['open', 'locked', 'closed']);
    },
  );

  test('the input buffers work whole, in part, and from an offset', () => {
    const machine = defineMachine({
      initial: 'a',
      fields: { n: 'i32' },
      states: { a: { on: { pay: { actions: add('n', payload) } } } },
    });
    const size = 10_000;
    const fleet = createFleet(machine, { size, capacity: size, inputSize: size });
    const { ids, codes, payloads } = fleet.input;
    ids.set(range(size).reverse());
    payloads.set(range(size));
    fleet.sendEach(codes, payloads);
    fleet.sendBatch(ids, codes, payloads);
    fleet.sendBatch(ids.subarray(0, 3), codes.subarray(1, 4), payloads.subarray(5, 8));
    expect([...fleet.fields.n]).toEqual(range(size).map((id) => size - 1 + (id > size - 4 ? size + 4 - id : 0)));
    ids[9999] = size;
    expectError(() => fleet.sendBatch(ids, codes, payloads), 'UNKNOWN_ENTITY', 'ids[9999]');
  });

  test('after dispose every call throws', () => {
    const fleet = createFleet(door, { size: 1 });
    fleet.dispose();
    fleet.dispose();
    const calls = [
      'spawn',
      'has',
      'send',
      'broadcast',
      'sendEach',
      'sendBatch',
      'state',
      'count',
      'counts',
      'advance',
      'tick',
      'snapshot',
      'rejections',
    ];
    for (const call of calls) expectError(() => fleet[call](0, 'push'), 'DISPOSED');
  });

  test('dispose in a callback ends the batch and what was queued', () => {
    const seen = [];
    const step = (id) => {
      seen.push(id);
      fleet.send(id, 'stay');
      fleet.spawn();
      if (id === 1) fleet.dispose();
    };
    const fleet = createFleet(ring, { size: 20_000, actions: { step } });
    fleet.broadcast('next');
    expect(seen).toEqual([0, 1]);
  });

  test('small fleets that share memory keep apart', () => {
    const fleets = range(3000).map((i) => createFleet(door, { size: 1 + (i % 130) }));
    for (const [i, fleet] of fleets.entries()) fleet.broadcast(i % 2 ? 'push' : 'lock');
    expect(fleets.map((fleet, i) => fleet.count(i % 2 ? 'open' : 'locked'))).toEqual(
      range(3000).map((i) => 1 + (i % 130)),
    );
  });
});

test('an instance is one entity', () => {
  const machine = defineMachine({
    initial: 'off',
    context: { name: 'lamp' },
    fields: { hours: 'u8' },
    states: {
      off: { on: { flip: 'on' } },
      on: { tags: 'lit', periodic: add('hours', 1), after: { 10: 'burnt' } },
      burnt: { type: 'final' },
    },
  });
  const lamp = createInstance(machine);
  expect([lamp.state, lamp.permitted(), lamp.can('flip'), lamp.context()]).toEqual([
    'off',
    ['flip'],
    true,
    { name: 'lamp' },
  ]);
  expect([lamp.send('flip').to, lamp.send('flip').status, lamp.matches('on'), lamp.hasTag('lit')]).toEqual([
    'on',
    'rejected',
    true,
    true,
  ]);
  lamp.tick();
  lamp.advance(10);
  expect([lamp.fields.hours[0], lamp.now, lamp.isDone(), lamp.rejections()]).toEqual([
    1,
    10,
    true,
    [{ state: 'on', event: 'flip', count: 1 }],
  ]);
  lamp.dispose();
  expectError(() => lamp.state, 'DISPOSED');
  expectError(() => createInstance(machine, { size: 2 }), 'INVALID_ARGUMENT');
});
