import fc from 'fast-check';
import { chance, createFleet as createAnyFleet, defineMachine, extendMachine, restoreFleet } from 'statefleet';
import { describe, expect, test } from 'vitest';
import { expectError, onBothBackends, thrownBy } from '../support/backends.js';
import { countOf } from '../support/counts.js';
import { door, firstDifference, logging, randomFrom, range, ring, settled, statesOf } from '../support/machines.js';
import { workshop } from '../support/workshop.js';

const actors = { audit: () => new Promise(() => {}) };

function exercise(fleet, seed, rounds) {
  const random = randomFrom(seed);
  const event = () => workshop.events[random(workshop.events.length)];
  return range(rounds).map(() => {
    const id = random(fleet.extent + 1);
    const calls = [
      () => fleet.broadcast(event(), random(4)),
      () =>
        fleet.sendEach(
          range(fleet.extent).map(() => workshop.eventCode(event())),
          range(fleet.extent).map(() => random(4)),
        ),
      () => fleet.advance(random(300) / 10),
      () => fleet.advance(12.5),
      () => fleet.spawn(),
      () => fleet.has(id) && fleet.despawn(id),
      () => fleet.has(id) && fleet.context(id).notes.push(fleet.now),
      () => fleet.has(id) && fleet.send(id, event(), 1),
    ];
    return calls[random(calls.length)]();
  });
}

const observe = (fleet) => {
  const ids = range(fleet.extent).filter((id) => fleet.has(id));
  return [
    fleet.now,
    fleet.rejections(),
    ids.map((id) => [id, fleet.state(id), fleet.fields.stock[id], fleet.context(id)]),
  ];
};

onBothBackends('snapshots', (createFleet, backend) => {
  const reopen = (machine, fleet, options) => restoreFleet(machine, fleet.snapshot(), { backend, ...options });

  test('a restored fleet behaves like one never stopped, on either backend, down to the bytes', () => {
    const property = fc.property(fc.noBias(fc.nat()), fc.constantFrom(0, 5, 140), fc.nat(40), (seed, size, rounds) => {
      const original = createFleet(workshop, { size, seed, actors });
      exercise(original, seed, rounds);
      // A machine defined anew numbers its configurations in another order.
      const fresh = defineMachine(workshop.definition);
      const restored = ['wasm', 'js'].map((backend) => restoreFleet(fresh, original.snapshot(), { backend, actors }));
      const results = exercise(original, seed + 1, 40);
      const bytes = original.snapshot();
      const seen = observe(original);
      for (const fleet of restored) {
        expect(exercise(fleet, seed + 1, 40)).toEqual(results);
        expect(firstDifference(fleet.snapshot(), bytes)).toBe(-1);
        expect(observe(fleet)).toEqual(seen);
      }
    });
    fc.assert(property, { seed: 9, numRuns: countOf(15, 60), endOnFailure: true });
  });

  test('a flat fleet takes a byte an entity', () => {
    const fleet = createFleet(door, { size: 100_000 });
    expect(fleet.snapshot().length).toBeLessThan(101_000);
    expect(reopen(door, fleet, { capacity: 100_001 }).spawn()).toBe(100_000);
    expectError(() => reopen(door, fleet, { capacity: 5 }), 'INVALID_ARGUMENT', 'capacity');
  });

  test('no entry action runs; pending invocations start again and settled ones do not', async () => {
    const machine = defineMachine({
      initial: 'a',
      states: { a: { on: { go: 'b' } }, b: { entry: 'enter', invoke: { src: 'work', onDone: {} } } },
    });
    const log = [];
    const fleet = createFleet(machine, {
      size: 2,
      actions: logging([], 'enter'),
      actors: { work: (id) => id && new Promise(() => {}) },
    });
    fleet.broadcast('go', { url: 'here' });
    await settled();
    const restored = reopen(machine, fleet, {
      actions: logging(log, 'enter'),
      actors: { work: (id, _signal, payload) => log.push([restored.state(id), id, payload]) },
    });
    await settled();
    expect(log).toEqual([['b', 1, { url: 'here' }]]);
  });

  test('context keeps its values and its sharing', () => {
    const fleet = createFleet(door, { size: 2 });
    const shared = { name: '\ud800 lone' };
    const values = [
      undefined,
      -0,
      Number.NaN,
      -Infinity,
      2n ** 70n,
      new Date(5),
      new Map([[[1], new Set([shared])]]),
      Float32Array.of(0.5, Number.NaN),
      JSON.parse('{"__proto__":["seen",0]}'),
    ];
    Object.assign(fleet.context(0), { values, shared, self: fleet.context(0) });
    fleet.context(1).shared = shared;
    const restored = reopen(door, fleet);
    const context = restored.context(0);
    expect(context.values).toEqual(values);
    expect([context.self === context, context.shared === restored.context(1).shared, context.shared]).toEqual([
      true,
      true,
      shared,
    ]);
  });

  test('errors keep their class, name, message, stack, cause and data, and lose only what cannot be stored', () => {
    class Declined extends TypeError {
      name = 'Declined';
      details = { status: 402, retry() {} };
    }
    const error = new Declined('no funds', { cause: new AggregateError([new RangeError('inner')], 'several') });
    const fleet = createFleet(door, { size: 1 });
    Object.assign(fleet.context(0), { error, again: error, abort: new DOMException('late', 'TimeoutError') });
    const { error: kept, again, abort } = reopen(door, fleet).context(0);
    expect([kept instanceof TypeError, kept === again, kept.message, kept.stack]).toEqual([
      true,
      true,
      'no funds',
      error.stack,
    ]);
    expect({ ...kept }).toEqual({ name: 'Declined', details: { status: 402 } });
    expect([kept.cause.name, kept.cause.errors[0] instanceof RangeError]).toEqual(['AggregateError', true]);
    expect([abort instanceof Error, abort.name, abort.message]).toEqual([true, 'TimeoutError', 'late']);
  });

  test('a typed array in a context takes its own bytes', () => {
    const fleet = createFleet(door, { size: 1 });
    const samples = Float32Array.from(range(50_001), Math.sqrt).subarray(1);
    fleet.context(0).samples = samples;
    expect(fleet.snapshot().length).toBeLessThan(201_000);
    expect(firstDifference(reopen(door, fleet).context(0).samples, samples)).toBe(-1);
  });

  test.each([
    ['the lowest', (id) => id < 10],
    ['scattered', (id) => id % 9973 === 5],
    ['no', () => false],
  ])('a fleet that has shrunk to %s ids writes a small snapshot, and is whole', (_name, stays) => {
    const machine = defineMachine({
      initial: 'a',
      fields: { x: 'f64' },
      states: { a: { after: { 9: 'b', 20: 'b' }, on: { roll: { guard: chance(0.5), target: 'b' } } }, b: {} },
    });
    const fleet = createFleet(machine, { size: 100_000 });
    fleet.broadcast('roll');
    fleet.sendBatch([777, 777], 'roll');
    for (const id of range(100_000)) {
      fleet.fields.x[id] = id;
      if (!stays(id)) fleet.despawn(id);
    }
    expect(fleet.snapshot().length).toBeLessThan(1500);
    const restored = reopen(machine, fleet);
    for (const one of [fleet, restored]) {
      one.advance(5);
      one.spawnMany(99_000);
      one.broadcast('roll');
      one.advance(5);
    }
    expect([restored.extent, firstDifference(restored.snapshot(), fleet.snapshot())]).toEqual([100_000, -1]);
  });

  test.each([() => {}, Symbol('s'), new (class Socket {})(), Promise.resolve()])(
    'context that cannot be stored is an error: %#',
    (value) => {
      const fleet = createFleet(door, { size: 4 });
      fleet.context(3).items = [value];
      expectError(() => fleet.snapshot(), 'UNSTORABLE_CONTEXT', 'context(3).items[0]');
    },
  );

  test('a snapshot is not taken in the middle of a call', () => {
    const fleet = createFleet(ring, { size: 1, actions: { step: () => fleet.snapshot() } });
    expectError(() => fleet.send(0, 'next'), 'BUSY');
  });

  test('every truncation and every flipped bit is refused', () => {
    const bytes = createFleet(door, { size: 40 }).snapshot();
    const codes = new Set();
    for (const i of range(bytes.length)) {
      codes.add(thrownBy(() => restoreFleet(door, bytes.subarray(0, i), { backend })).code);
      codes.add(thrownBy(() => restoreFleet(door, bytes.with(i, bytes[i] ^ (1 << (i % 8))), { backend })).code);
    }
    expect([...codes]).toEqual(['INVALID_SNAPSHOT']);
    expectError(() => restoreFleet(door, bytes.with(4, 6)), 'INVALID_SNAPSHOT', 'version 6', 'upgrade');
    expectError(() => restoreFleet(door, 'text'), 'INVALID_ARGUMENT');
  });

  test('bytes at an odd offset and a bare buffer are fine', () => {
    const bytes = createFleet(workshop, { size: 3, actors }).snapshot();
    for (const input of [Uint8Array.of(0, ...bytes).subarray(1), bytes.buffer])
      expect(restoreFleet(workshop, input, { backend, actors }).size).toBe(3);
  });

  describe('after the machine has changed', () => {
    const flat = (...keys) =>
      defineMachine({ initial: keys[0], states: Object.fromEntries(keys.map((key) => [key, {}])) });
    const doors = () => {
      const fleet = createFleet(door, { size: 4 });
      fleet.sendBatch([1, 2], 'push');
      fleet.despawn(3);
      return fleet;
    };

    test('states may be reordered, added, or removed while empty', () => {
      const many = flat(...range(300).map((i) => `s${i}`), 'open', 'closed');
      for (const machine of [flat('open', 'new', 'closed'), many])
        expect(statesOf(reopen(machine, doors()))).toEqual(['closed', 'open', 'open', undefined]);
    });

    test('a lost state is named with its count, until it is migrated', () => {
      const machine = flat('closed', 'ajar');
      expectError(() => reopen(machine, doors()), 'SNAPSHOT_MISMATCH', '2 entities', '"open"', 'migrate');
      expect(reopen(machine, doors(), { migrate: { open: 'ajar' } }).counts()).toEqual({ closed: 1, ajar: 2 });
      expectError(() => reopen(machine, doors(), { migrate: { open: 'ajr' } }), 'UNKNOWN_STATE', '"ajar"');
    });

    test('new children start at their default, and new timers from now', () => {
      const machine = extendMachine(door, {
        states: { open: { initial: 'wide', states: { wide: {} }, after: { 10: 'closed' } } },
      });
      const fleet = doors();
      fleet.advance(100);
      const restored = reopen(machine, fleet);
      restored.advance(9);
      expect(restored.state(1)).toEqual({ open: 'wide' });
      restored.advance(1);
      expect(restored.count('closed')).toBe(3);
    });

    test('a renamed parent takes along its children, their timers and its history', () => {
      const named = (key) =>
        defineMachine({
          initial: key,
          states: {
            [key]: {
              initial: 'a',
              on: { out: 'away' },
              states: { a: { on: { go: 'b' } }, b: { after: { 10: 'a' } }, h: { type: 'history' } },
            },
            away: { on: { back: `${key}.h` } },
          },
        });
      const fleet = createFleet(named('old'), { size: 2 });
      fleet.broadcast('go');
      fleet.send(1, 'out');
      fleet.advance(6);
      const restored = reopen(named('new'), fleet, { migrate: { old: 'new' } });
      restored.advance(4);
      expect([restored.state(0), restored.send(1, 'back').to]).toEqual([{ new: 'a' }, { new: 'b' }]);
      expect(statesOf(reopen(flat('away', 'gone'), fleet, { migrate: { old: 'gone' } }))).toEqual(['gone', 'away']);
    });

    test('fields are found by name, and none is lost in silence', () => {
      const withFields = (fields) => defineMachine({ initial: 'a', fields, states: { a: {} } });
      const fleet = createFleet(withFields({ hp: 'i32', speed: 'f64' }), { size: 1 });
      fleet.fields.hp[0] = 300;
      fleet.fields.speed[0] = 0.1;
      const { fields } = reopen(withFields({ age: { type: 'u8', initial: 7 }, speed: 'f64', life: 'f64' }), fleet, {
        migrateFields: { hp: 'life' },
      });
      expect([fields.age[0], fields.speed[0], fields.life[0]]).toEqual([7, 0.1, 300]);
      expectError(() => reopen(withFields({ hp: 'i32' }), fleet), 'SNAPSHOT_MISMATCH', '"speed"', 'migrateFields');
      expect(reopen(withFields({ hp: 'u16' }), fleet, { migrateFields: { speed: null } }).fields.hp[0]).toBe(300);
      expectError(() => reopen(withFields({ hp: 'u8', speed: 'f64' }), fleet), 'SNAPSHOT_MISMATCH', '"hp"', '300');
    });
  });
});

test('the backends write the same bytes after the same calls', () => {
  const [wasm, js] = ['wasm', 'js'].map((backend) => {
    const fleet = createAnyFleet(workshop, { size: 9000, seed: 1, backend, actors });
    exercise(fleet, 1, 60);
    return fleet.snapshot();
  });
  expect(firstDifference(wasm, js)).toBe(-1);
});
