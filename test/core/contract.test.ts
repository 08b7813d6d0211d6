import { add, defineMachine, payload, raise } from 'statefleet';
import { describe, expect, test } from 'vitest';
import { expectError, onBothBackends, thrownBy } from '../support/backends.js';
import { door, logging, range, ring, settled, statesOf } from '../support/machines.js';

// Point 9, that the backends agree, is what running everything twice shows, with model.test.ts and snapshot.test.ts.
onBothBackends('contract', (createFleet) => {
  describe('1. only events change state', () => {
    test('nothing that a query returns is a way in', () => {
      const fleet = createFleet(door, { size: 2 });
      fleet.select('closed').fill(9);
      fleet.counts().closed = 0;
      fleet.spawnMany(1).fill(0);
      expect(() => Object.assign(fleet.send(0, 'push'), { to: 'locked' })).toThrow(TypeError);
      expect(() => Object.assign(fleet, { size: 0 })).toThrow(TypeError);
      expect(Object.keys(fleet)).toEqual([]);
      expect(statesOf(fleet)).toEqual(['open', 'closed', 'closed']);
    });

    test('changing the definition afterwards changes nothing', () => {
      const definition = { initial: 'a', states: { a: { on: { go: 'b' } }, b: {} } };
      const machine = defineMachine(definition);
      definition.states.a.on.go = 'a';
      expect(createFleet(machine, { size: 1 }).send(0, 'go').to).toBe('b');
      expect(machine.definition.states.a.on.go).toBe('b');
    });
  });

  describe('2. a batch is its events, one at a time', () => {
    test('callbacks come in batch order, with repeated ids', () => {
      const seen = [];
      const fleet = createFleet(ring, { size: 3, actions: { step: (id, { to }, data) => seen.push([id, to, data]) } });
      expect(fleet.sendBatch([2, 0, 2, 2], 'next', ['w', 'x', 'y', 'z'])).toEqual({ taken: 4, rejected: 0 });
      expect(seen).toEqual([
        [2, 'b', 'w'],
        [0, 'b', 'x'],
        [2, 'c', 'y'],
        [2, 'a', 'z'],
      ]);
    });

    test('a callback may reuse the arrays of the batch', () => {
      const size = 20_000;
      const ids = Uint32Array.from(range(size));
      const codes = new Uint8Array(size).fill(ring.eventCode('next'));
      const payloads = Float64Array.from(ids);
      let sum = 0;
      const step = (id, _transition, value) => {
        sum += value;
        if (id === 0) for (const array of [ids, codes, payloads]) array.fill(99);
      };
      const fleet = createFleet(ring, { size, actions: { step } });
      fleet.sendBatch(ids, codes, payloads);
      expect([fleet.count('b'), sum]).toEqual([size, (size * (size - 1)) / 2]);
    });

    test('a callback may query the fleet and drive another', () => {
      const other = createFleet(ring, { size: 200, actions: { step() {} } });
      const seen = [];
      const step = (id) => {
        fleet.select('a');
        other.broadcast('next');
        seen.push(id);
      };
      const fleet = createFleet(ring, { size: 200, actions: { step } });
      fleet.broadcast('next');
      expect(seen).toEqual(range(200));
      expect(other.count('c')).toBe(200);
    });
  });

  describe('3. order in a step', () => {
    const machine = defineMachine({
      initial: 'a',
      states: {
        a: {
          entry: '+a',
          exit: '-a',
          initial: 'x',
          states: {
            x: {
              entry: '+x',
              exit: '-x',
              on: { self: { target: 'x', actions: 't' }, again: { target: 'x', actions: 't', reenter: true } },
            },
          },
          on: { go: { target: 'b', actions: 't' } },
        },
        b: { entry: '+b', initial: 'y', states: { y: { entry: '+y' } } },
      },
    });

    test.each([
      ['go', ['-x', '-a', 't', '+b', '+y']],
      ['self', ['t']],
      ['again', ['-x', 't', '+x']],
    ])('%s', (event, expected) => {
      const log = [];
      const actions = logging(log, '+a', '-a', '+x', '-x', '+b', '+y', 't');
      const fleet = createFleet(machine, { size: 1, actions, onTransition: () => log.push('heard') });
      expect(log.splice(0)).toEqual(['+a', '+x']);
      expect(fleet.send(0, event).actions).toEqual(expected);
      expect(log).toEqual([...expected, 'heard']);
    });
  });

  describe('4. a callback sees its own step', () => {
    test('even when the id repeats, with silent steps between', () => {
      const machine = defineMachine({
        initial: 'a',
        states: { a: { exit: 'look', on: { next: 'b' } }, b: { on: { next: 'c' } }, c: { on: { next: 'a' } } },
      });
      const seen = [];
      const fleet = createFleet(machine, { size: 1, actions: { look: (id) => seen.push(fleet.state(id)) } });
      for (const _round of [1, 2]) fleet.sendBatch(new Uint32Array(6), 'next');
      expect(seen).toEqual(['b', 'b', 'b', 'b']);
    });

    test('a guard sees what earlier actions wrote', () => {
      const machine = defineMachine({
        initial: 'a',
        fields: { n: 'i32' },
        states: { a: { on: { up: [{ guard: 'full', target: 'b' }, { actions: [add('n', 1), 'double'] }] } }, b: {} },
      });
      const fleet = createFleet(machine, {
        size: 1,
        guards: { full: (id) => fleet.fields.n[id] === 6 },
        actions: { double: (id) => (fleet.fields.n[id] *= 2) },
      });
      expect(fleet.sendBatch([0, 0, 0, 0], 'up')).toEqual({ taken: 3, rejected: 1 });
    });

    test('always and raise are steps of their own, and send returns the place of rest', () => {
      const machine = defineMachine({
        initial: 'a',
        states: {
          a: { on: { go: { target: 'b', actions: ['one', raise('more')] } } },
          b: { always: 'c' },
          c: { on: { more: { target: 'd', actions: 'two' } } },
          d: {},
        },
      });
      const steps = [];
      const onTransition = (id, { from, event, to }, data) => steps.push([from, event, to, fleet.state(id), data]);
      const fleet = createFleet(machine, { size: 2, actions: logging([], 'one', 'two'), onTransition });
      const outcome = fleet.send(0, 'go', 7);
      expect(outcome).toEqual({ status: 'taken', from: 'a', event: 'go', to: 'd', actions: ['one', 'two'] });
      expect(steps).toEqual([
        ['a', 'go', 'b', 'b', 7],
        ['b', 'go', 'c', 'c', 7],
        ['c', 'more', 'd', 'd', undefined],
      ]);
      expect(fleet.send(1, 'go')).toBe(outcome);
    });
  });

  describe('5. run to completion', () => {
    test('sends and batches from callbacks wait their turn', () => {
      const seen = [];
      const step = (id, { event }, data) => {
        seen.push(`${event} ${id}`);
        if (data !== 'first') return;
        expect(fleet.send(1, 'stay')).toEqual({ status: 'queued', from: 'a', event: 'stay', to: 'a', actions: [] });
        expect(fleet.broadcast('next')).toEqual({ taken: 0, rejected: 0 });
        const ids = [0];
        fleet.sendBatch(ids, 'stay');
        ids[0] = 1;
      };
      const fleet = createFleet(ring, { size: 2, actions: { step } });
      expect(fleet.sendBatch([0, 1], 'next', ['first', 'second'])).toEqual({ taken: 2, rejected: 0 });
      expect(seen).toEqual(['next 0', 'next 1', 'stay 1', 'next 0', 'next 1', 'stay 0']);
    });

    test('an entity despawned in a callback gets no further one', () => {
      const machine = defineMachine({ initial: 'a', states: { a: { on: { go: { actions: ['kill', 'after'] } } } } });
      const log = [];
      const kill = (id) => {
        log.push(id);
        fleet.despawn(id);
        fleet.despawn(id + 1);
      };
      const fleet = createFleet(machine, {
        size: 4,
        actions: { kill, ...logging(log, 'after') },
        onTransition: () => log.push('heard'),
      });
      expect(fleet.broadcast('go').taken).toBe(2);
      expect([log, fleet.size]).toEqual([[0, 2], 0]);
    });

    test('spawning in a callback may grow the fleet; the newborn miss the batch', () => {
      const step = (id) => id < 100 && fleet.spawnMany(500);
      const fleet = createFleet(ring, { size: 10_000, actions: { step } });
      expect(fleet.broadcast('next').taken).toBe(10_000);
      expect(fleet.counts()).toEqual({ a: 50_000, b: 10_000, c: 0 });
    });

    test('the entry actions of an entity spawned in a callback do not run inside it', () => {
      const machine = defineMachine({
        initial: 'a',
        states: { a: { entry: 'born', on: { go: { actions: 'breed' } } } },
      });
      const log = [];
      const fleet = createFleet(machine, {
        actions: { born: (id) => log.push(`born ${id}`), breed: () => log.push(`spawned ${fleet.spawn()}`) },
      });
      fleet.send(fleet.spawn(), 'go');
      expect(log).toEqual(['born 0', 'spawned 1', 'born 1']);
    });

    test('a chain of 10,000 is fine, one more is an endless loop, and the fleet lives on', () => {
      const fleet = createFleet(ring, {
        size: 4,
        actions: { step: (id, _transition, left) => left && fleet.send(id, 'stay', left - 1) },
      });
      fleet.send(3, 'stay', 10_000);
      expectError(() => fleet.send(3, 'stay', 10_001), 'ENDLESS_LOOP', 'entity 3', '"a"');
      expect(fleet.send(3, 'next', 0).to).toBe('b');
    });

    test('a million callbacks may each send once', () => {
      const fleet = createFleet(ring, {
        size: 1_000_000,
        actions: { step: (id, { to }) => to === 'b' && fleet.send(id, 'next') },
      });
      fleet.broadcast('next');
      expect(fleet.count('c')).toBe(1_000_000);
    });

    test.each([
      ['sends', (fleet) => fleet.send(0, 'stay')],
      ['broadcasts', (fleet) => fleet.broadcast('stay')],
    ])('a loop of %s that multiplies ends too', (_name, call) => {
      const step = () => {
        for (let i = 0; i < 5000; i++) call(fleet);
      };
      const fleet = createFleet(ring, { size: 1, actions: { step } });
      expectError(() => fleet.send(0, 'stay'), 'ENDLESS_LOOP', 'entity 0', 'at once');
    });

    test.each([
      ['always', { a: { on: { go: 'b' } }, b: { always: 'c' }, c: { always: 'b' } }],
      ['raise', { a: { on: { go: { actions: raise('go') } } } }],
      ['raise, twice over', { a: { on: { go: { actions: [raise('go'), raise('go')] } } } }],
    ])('an endless %s ends in the same place by send and by batch', (_name, states) => {
      const fleet = createFleet(defineMachine({ initial: 'a', states }), { size: 3, capacity: 4096 });
      expectError(() => fleet.send(0, 'go'), 'ENDLESS_LOOP', 'entity 0');
      for (const id of [1, 2]) expectError(() => fleet.sendBatch([id], 'go'), 'ENDLESS_LOOP', `entity ${id}`);
      expect(new Set(statesOf(fleet)).size).toBe(1);
    });
  });

  describe('6. a throwing callback loses nothing', () => {
    const machine = defineMachine({
      initial: 'a',
      states: {
        a: { on: { go: { target: 'b', actions: ['bad', 'good'] }, ask: [{ guard: 'bad', target: 'b' }, 'c'] } },
        b: {},
        c: {},
      },
    });
    const boom = new Error('boom');
    const setUp = (size, fails, options = {}) => {
      const ran = [];
      const bad = (id) => {
        if (fails(id)) throw boom;
        return true;
      };
      return [
        createFleet(machine, { size, actions: { bad, good: (id) => ran.push(id) }, guards: { bad }, ...options }),
        ran,
      ];
    };

    test('the original error is thrown when the call ends', () => {
      const [fleet, ran] = setUp(3, (id) => id === 1);
      expect(thrownBy(() => fleet.broadcast('go'))).toBe(boom);
      expect([ran, fleet.count('b')]).toEqual([[0, 1, 2], 3]);
    });

    test('several come together, bounded', () => {
      const [fleet] = setUp(500, () => true);
      const { errors } = expectError(() => fleet.broadcast('go'), 'MULTIPLE_ERRORS', '500', 'boom');
      expect(errors).toEqual(Array(100).fill(boom));
      expect(fleet.broadcast('go')).toEqual({ taken: 0, rejected: 500 });
    });

    test('onError gets them instead, and a throwing guard is false', () => {
      const reported = [];
      const [fleet] = setUp(2, (id) => id === 1, { onError: (...values) => reported.push(values) });
      fleet.broadcast('ask');
      expect([reported, statesOf(fleet)]).toEqual([[[boom, 1]], ['b', 'c']]);
    });

    test.each(['onError', 'onTransition', 'onRejected'])('a throwing %s is thrown at the end', (hook) => {
      const fail = () => {
        throw 'from the hook';
      };
      const [fleet] = setUp(1, () => hook === 'onError', { [hook]: fail });
      expect(thrownBy(() => fleet.sendBatch([0, 0], 'go'))).toBe('from the hook');
      expect(fleet.rejections()).toEqual([{ state: 'b', event: 'go', count: 1 }]);
    });
  });

  describe('7. bad input changes nothing', () => {
    const size = 9000;
    const last = size - 1;
    const ending = (type, value, rest = 0) => type.from(range(size), (i) => (i === last ? value : rest));

    test.each([
      ['a code out of range', (fleet) => fleet.sendEach(ending(Uint8Array, 4)), 'UNKNOWN_EVENT'],
      ['a code that would wrap to a good one', (fleet) => fleet.sendEach(ending(Uint16Array, 256)), 'UNKNOWN_EVENT'],
      ['a negative code', (fleet) => fleet.sendEach(ending(Int32Array, -1)), 'UNKNOWN_EVENT'],
      ['a negative byte', (fleet) => fleet.sendEach(ending(Int8Array, -1)), 'UNKNOWN_EVENT'],
      ['a fractional code', (fleet) => fleet.sendEach(ending(Float64Array, 0.5)), 'UNKNOWN_EVENT'],
      ['NaN', (fleet) => fleet.sendEach(ending(Array, Number.NaN)), 'UNKNOWN_EVENT'],
      ['a name among codes', (fleet) => fleet.sendEach(ending(Array, 'push')), 'UNKNOWN_EVENT'],
      ['an id out of range', (fleet) => fleet.sendBatch(ending(Uint32Array, size), 'push'), 'UNKNOWN_ENTITY'],
      ['a negative id', (fleet) => fleet.sendBatch(ending(Int32Array, -1), 'push'), 'UNKNOWN_ENTITY'],
      ['an id that would wrap', (fleet) => fleet.sendBatch(ending(Array, 2 ** 32), 'push'), 'UNKNOWN_ENTITY'],
      ['a fractional id', (fleet) => fleet.sendBatch(ending(Array, 1.5), 'push'), 'UNKNOWN_ENTITY'],
      ['an id as a string', (fleet) => fleet.sendBatch(ending(Array, '1'), 'push'), 'UNKNOWN_ENTITY'],
      ['a free id', (fleet) => fleet.sendBatch(ending(Uint32Array, 5), 'push'), 'UNKNOWN_ENTITY'],
      ['too few codes', (fleet) => fleet.sendBatch(new Uint32Array(size), new Uint8Array(last)), 'LENGTH_MISMATCH'],
      ['too few payloads', (fleet) => fleet.sendEach(new Uint8Array(size), range(last)), 'LENGTH_MISMATCH'],
      ['too few codes for the fleet', (fleet) => fleet.sendEach(new Uint8Array(last)), 'LENGTH_MISMATCH'],
    ])('%s', (_name, call, code) => {
      const fleet = createFleet(door, { size });
      fleet.despawn(5);
      expectError(() => call(fleet), code, String(last));
      expect([fleet.count('closed'), fleet.rejections()]).toEqual([last, []]);
    });

    test('a bad value is found at every position of a group', () => {
      const fleet = createFleet(door, { size: 130 });
      for (const type of [Uint8Array, Uint16Array, Uint32Array]) {
        for (const position of range(130)) {
          const values = type.from(range(130), (i) => (i === position ? 200 : 0));
          expectError(() => fleet.sendEach(values), 'UNKNOWN_EVENT', `codes[${position}]`);
          expectError(() => fleet.sendBatch(values, 'push'), 'UNKNOWN_ENTITY', `ids[${position}]`);
        }
      }
    });

    test('a missing payload', () => {
      const machine = defineMachine({
        initial: 'a',
        fields: { n: 'i32' },
        states: { a: { on: { pay: { actions: add('n', payload) }, idle: {} } } },
      });
      const fleet = createFleet(machine, { size: 2 });
      fleet.send(0, 'pay', 1);
      expectError(() => fleet.send(0, 'pay'), 'INVALID_PAYLOAD', '"pay"', 'undefined');
      expectError(() => fleet.broadcast('pay', '3'), 'INVALID_PAYLOAD', '"3"');
      expectError(() => fleet.sendEach([1, 0]), 'INVALID_PAYLOAD', 'payloads[1]');
      expectError(
        () => fleet.sendBatch([0, 1], 'pay', Float32Array.of(1, Number.NaN)),
        'INVALID_PAYLOAD',
        'payloads[1]',
      );
      fleet.sendEach([1, 0], [undefined, 4]);
      expect([...fleet.fields.n.subarray(0, 2)]).toEqual([1, 4]);
    });

    test('single sends and arguments of the wrong kind', () => {
      const fleet = createFleet(door, { size: 1 });
      expectError(() => fleet.send(0, 'psuh'), 'UNKNOWN_EVENT', 'did you mean "push"?');
      for (const event of [undefined, { type: 'push' }, 0, Symbol('push')])
        expectError(() => fleet.broadcast(event), 'UNKNOWN_EVENT');
      for (const id of [1, -1, 0.5, '0', 'length', Number.NaN, null])
        expectError(() => fleet.send(id, 'push'), 'UNKNOWN_ENTITY');
      for (const list of [undefined, 'abc', { length: 1 }, new DataView(new ArrayBuffer(1))])
        expectError(() => fleet.sendEach(list), 'INVALID_ARGUMENT');
      expectError(() => fleet.sendEach([0, 0]), 'LENGTH_MISMATCH', 'position 1');
      expect(fleet.state(0)).toBe('closed');
    });

    test('a known event that the state does not accept is rejected, or thrown at the end', () => {
      const heard = [];
      const fleet = createFleet(door, { size: 1, unhandled: 'throw', onRejected: (...values) => heard.push(values) });
      expectError(
        () => fleet.sendBatch([0, 0], [door.eventCode('pull'), door.eventCode('push')], [5, 6]),
        'UNHANDLED_EVENT',
        '"pull"',
        '"closed"',
      );
      expect(heard).toEqual([[0, { status: 'rejected', from: 'closed', event: 'pull', to: 'closed', actions: [] }, 5]]);
      expect(fleet.state(0)).toBe('open');
      expect(expectError(() => fleet.sendBatch([0, 0], 'push'), 'UNHANDLED_EVENT').errors).toHaveLength(2);
    });
  });

  describe('8. a reused id starts clean', () => {
    test('of timers, delayed events, promises, fields and context', async () => {
      const machine = defineMachine({
        initial: 'idle',
        context: { notes: [] },
        fields: { n: { type: 'i32', initial: 7 } },
        on: { late: '.wrong' },
        states: {
          idle: { on: { go: 'busy' } },
          busy: {
            entry: [add('n', 1), raise('late', { delay: 5 })],
            after: { 10: 'wrong' },
            invoke: { src: 'work', onDone: 'wrong' },
          },
          wrong: {},
        },
      });
      const finish = [];
      const fleet = createFleet(machine, {
        size: 1,
        actors: { work: () => new Promise((resolve) => finish.push(resolve)) },
      });
      fleet.send(0, 'go');
      fleet.context(0).notes.push('old');
      fleet.despawn(0);
      expect([fleet.spawn(), fleet.fields.n[0], fleet.context(0)]).toEqual([0, 7, { notes: [] }]);
      fleet.advance(100);
      fleet.send(0, 'go');
      finish[0]();
      await settled();
      expect(fleet.state(0)).toBe('busy');
    });

    test.each([
      ['a queued send', (fleet, victim) => fleet.send(victim, 'push')],
      ['a queued broadcast', (fleet) => fleet.broadcast('push')],
      ['a queued batch', (fleet, victim) => fleet.sendBatch([victim], 'push')],
    ])('of %s, though later ones arrive', (_name, queue) => {
      const onRejected = (_id, _transition, first) => {
        if (!first) return;
        queue(fleet, 99);
        fleet.despawn(99);
        fleet.send(fleet.spawn(), 'lock');
      };
      const fleet = createFleet(door, { size: 100, onRejected });
      fleet.send(0, 'pull', true);
      expect(fleet.state(99)).toBe('locked');
    });
  });

  describe('10. any name is a name', () => {
    const names = ['constructor', '__proto__', 'toString', '0', 'two words', 'a.b', '.', '#', '状態', '🚪'];

    test.each(names)('%s', (name) => {
      const machine = defineMachine({
        initial: 'start',
        fields: { [name]: 'u8' },
        states: {
          start: { on: { [name]: { target: name, guard: name, actions: [name, add(name, 2)] } } },
          [name]: { tags: name, initial: name, states: { [name]: {} } },
        },
      });
      expectError(
        () => createFleet(machine, { actions: {}, guards: {} }),
        'MISSING_IMPLEMENTATION',
        `actions["${name}"]`,
        `guards["${name}"]`,
      );
      const fleet = createFleet(machine, { size: 1, actions: { [name]() {} }, guards: { [name]: () => true } });
      const { event, to, actions } = fleet.send(0, name);
      expect([event, Object.entries(to), actions]).toEqual([name, [[name, name]], [name]]);
      expect([
        fleet.matches(0, to),
        fleet.hasTag(0, name),
        fleet.count(`${name}.${name}`),
        fleet.fields[name][0],
      ]).toEqual([true, true, 1, 2]);
      expect(Object.entries(fleet.counts())).toContainEqual([name, 1]);
    });

    test('and one that the machine lacks is unknown', () => {
      const fleet = createFleet(door, { size: 1 });
      for (const name of names) {
        expectError(() => fleet.send(0, name), 'UNKNOWN_EVENT');
        expectError(() => fleet.count(name), 'UNKNOWN_STATE');
      }
    });

    test('a key with a dot and a nested state of the same path stay apart', () => {
      const machine = defineMachine({
        initial: 'a.b',
        states: { 'a.b': { on: { go: 'a' } }, a: { initial: 'b', states: { b: {} } } },
      });
      const fleet = createFleet(machine, { size: 3 });
      fleet.send(0, 'go');
      expect([fleet.count('a.b'), fleet.count({ a: 'b' }), fleet.count('a\\.b')]).toEqual([2, 1, 2]);
      expect(fleet.counts()).toEqual({ 'a\\.b': 2, a: 1, 'a.b': 1 });
    });
  });
});
