import { createInstance, defineMachine, expr, grid, network, refOf, sendTo, spawnInto } from 'statefleet';
import { describe, expect, test } from 'vitest';
import { cellsBeside } from '../differential/linked.js';
import { expectError, onBothSnugly, thrownBy } from '../support/backends.js';
import { range } from '../support/machines.js';
import { oneState } from '../support/one-state.js';

const column = (fleet, name) => [...fleet.fields[name].subarray(0, fleet.extent)];
const doing = (actions, fields = {}) => oneState({ fields: { n: 'f64', ...fields }, on: { go: { actions } } });
const shooting = (event, payload) => doing(sendTo('target', event, payload), { target: 'ref' });
const unit = oneState({
  fields: { hp: 'u8', owner: 'ref' },
  payloads: { hit: { damage: 'u8' }, meet: { who: 'ref' } },
  on: { hit: { actions: expr('hp += event.damage') }, pay: { actions: expr('hp += payload') }, meet: {}, poke: {} },
});

onBothSnugly('neighbours', (createFleet) => {
  const caller = (...beside) =>
    oneState({ on: { call: { actions: [sendTo('near', 'hear', expr('id')), ...beside] }, hear: { actions: 'hear' } } });
  const [plain, meddling] = [caller(), caller('meddle')];

  function listening(size, near, more) {
    const heard = [];
    const actions = { hear: (id, _step, from) => heard.push([from, id]), ...more };
    return { heard, fleet: createFleet(more ? meddling : plain, { size, links: { near }, actions }) };
  }

  function neighboursOf(size, near) {
    const { fleet, heard } = listening(size, near);
    fleet.broadcast('call');
    return range(size).map((id) => heard.filter(([from]) => from === id).map(([, to]) => to));
  }

  test.each([
    [{}, [1, 4], [1, 4, 6, 9]],
    [{ diagonal: true }, [1, 4, 5], [0, 1, 2, 4, 6, 8, 9, 10]],
    [{ wrap: true }, [8, 3, 1, 4], [1, 4, 6, 9]],
  ])('of a corner and of an inner cell, with %j', (options, corner, inner) => {
    const all = neighboursOf(12, grid(4, 3, options));
    expect([all[0], all[5]]).toEqual([corner, inner]);
  });

  test('on a grid of any shape come once each, and never include the cell', () => {
    for (const [width, height] of range(16).map((i) => [1 + (i % 4), 1 + (i >> 2)])) {
      for (const options of range(4).map((i) => ({ diagonal: i > 1, wrap: i % 2 > 0 }))) {
        const expected = range(width * height).map((id) => cellsBeside(id, width, height, options));
        expect(neighboursOf(width * height, grid(width, height, options))).toEqual(expected);
      }
    }
  });

  test.each([
    [{}, [[1, 1, 2], [0, 0], [2, 0], []]],
    [{ directed: true }, [[1, 1], [], [2, 0], []]],
  ])('in a network come once for each edge, with %j', (options, expected) => {
    const [from, to] = [[0, 0, 2, 2], Uint8Array.of(1, 1, 2, 0)];
    const near = network(from, to, options);
    from.fill(3);
    expect(neighboursOf(4, near)).toEqual(expected);
  });

  test('may be none at all, or more than a batch holds', () => {
    expect(neighboursOf(2, network([], []))).toEqual([[], []]);
    const leaves = range(150_000).map((i) => i + 1);
    const { fleet, heard } = listening(leaves.length + 1, network(new Uint32Array(leaves.length), leaves));
    fleet.send(0, 'call');
    expect([heard.length, heard.every(([, to], i) => to === i + 1)]).toEqual([leaves.length, true]);
  });

  test('that are free, or beyond the fleet, are skipped', () => {
    const { fleet, heard } = listening(6, grid(3, 300));
    fleet.despawn(3);
    fleet.send(4, 'call');
    expect(heard.map(([, to]) => to)).toEqual([1, 5]);
  });

  test('that were born after the send are skipped', () => {
    const meddle = () => {
      fleet.despawn(3);
      fleet.spawnMany(3);
    };
    const { fleet, heard } = listening(6, grid(3, 3), { meddle });
    fleet.send(4, 'call');
    expect([fleet.has(3), fleet.has(7), heard.map(([, to]) => to)]).toEqual([true, true, [1, 5]]);
  });
});

test.each([
  [() => grid(0, 3), 'width of a grid'],
  [() => grid(3, 1.5), 'height of a grid'],
  [() => grid('3', 3), 'width of a grid'],
  [() => grid(2 ** 15, 2 ** 15), 'cells in a grid'],
  [() => grid(3, 3, { diagonals: true }), 'diagonals'],
  [() => grid(3, 3, { wrap: 1 }), 'wrap'],
  [() => network(5, []), 'from'],
  [() => network([0, 1], [1]), /\bto\b/],
  [() => network([0, -1], [1, 2]), 'from[1]'],
  [() => network([0, 1], [0.5, 2]), 'to[0]'],
  [() => network([0], [2 ** 28]), 'to[0]'],
  [() => network([0], [1], { direct: true }), 'direct'],
])('%s is refused', (call, part) => {
  expect(thrownBy(call)).toMatchObject({ name: 'StatefleetError', message: expect.stringMatching(/./) });
  expect(thrownBy(call).message).toMatch(part);
});

onBothSnugly('links', (createFleet) => {
  const units = () => createFleet(unit, { size: 2 });
  const calling = doing(sendTo('near', 'go'));
  const bearing = (fields) => doing(spawnInto('young', fields));
  const reading = (text) => doing(expr(text), { target: 'ref' });

  test.each([
    ['is misspelt', shooting('poke'), () => ({ links: { targte: units() } }), 'targte'],
    ['is no fleet', shooting('poke'), () => ({ links: { target: {} } }), 'links["target"]'],
    [
      'is no fleet, and is not used yet',
      doing([], { target: 'ref' }),
      () => ({ links: { target: 5 } }),
      'links["target"]',
    ],
    ['is an instance', shooting('poke'), () => ({ links: { target: createInstance(unit) } }), 'links["target"]'],
    ['is a grid for a ref', shooting('go'), () => ({ links: { target: grid(2, 2) } }), 'links["target"]'],
    ['is a fleet with no ref', calling, () => ({ links: { near: units() } }), 'links["near"]'],
    ['is a grid to spawn into', bearing(), () => ({ links: { young: grid(2, 2) } }), 'links["young"]'],
    ['is too small a grid', calling, () => ({ size: 5, links: { near: grid(2, 2) } }), 'links["near"]'],
    ['passes the capacity', calling, () => ({ capacity: 4, links: { near: network([0], [4]) } }), 'links["near"]'],
    ['is self', doing(sendTo('self', 'go')), () => ({ links: { self: units() } }), 'self'],
  ])('one that %s is refused by name', (_name, machine, options, part) => {
    expectError(() => createFleet(machine, options()), 'INVALID_ARGUMENT', part);
  });

  test.each([
    ['the event', shooting('pokke'), 'pokke'],
    ['a payload without a value', shooting('hit'), 'damage'],
    ['a stray value', shooting('hit', { damage: 1, armour: 2 }), 'armour'],
    ['a payload without a number', shooting('pay'), 'needs a number'],
    ['an id for a ref', shooting('meet', { who: expr('id') }), 'who'],
    ['a read of a field', reading('n = target.hpp'), 'hpp'],
    ['a number read as a ref', reading('target = target.hp'), 'hp'],
    ['a field to spawn with', doing(spawnInto('target', { hpp: 1 })), 'hpp'],
    ['an id to spawn with', doing(spawnInto('target', { owner: expr('id') })), 'owner'],
  ])('a fleet that cannot take %s is refused by name', (_name, machine, part) => {
    expectError(
      () => createFleet(machine, { links: { target: units() } }),
      'INVALID_ARGUMENT',
      'links["target"]',
      part,
    );
  });

  test('one that is left out is missing, whatever its name', () => {
    for (const name of ['near', 'constructor', '__proto__'])
      expectError(() => createFleet(doing(sendTo(name, 'go'))), 'MISSING_IMPLEMENTATION', `links["${name}"]`);
  });

  test('an instance spawns into a fleet and sends to itself, but has no neighbours or young of its own', () => {
    const young = createFleet(unit);
    const on = {
      go: { actions: sendTo('self', 'bear', 7) },
      bear: { actions: spawnInto('young', { hp: expr('payload') }) },
    };
    createInstance(oneState({ on }), { links: { young } }).send('go');
    expect(column(young, 'hp')).toEqual([7]);
    expectError(() => createInstance(calling, { links: { near: grid(1, 1) } }), 'INVALID_ARGUMENT', 'links["near"]');
    expectError(() => createInstance(doing(spawnInto('self'))), 'INVALID_ARGUMENT', 'links["self"]');
  });

  describe('a function', () => {
    test('may have no fleet until one is needed, and another later', () => {
      let young;
      const fleet = createFleet(bearing({ hp: 3 }), { size: 1, links: { young: () => young } });
      fleet.tick();
      expectError(() => fleet.send(0, 'go'), 'INVALID_ARGUMENT', 'links["young"]', 'undefined');
      const all = range(2).map(() => {
        young = createFleet(unit);
        fleet.send(0, 'go');
        return young;
      });
      expect(all.map((one) => column(one, 'hp'))).toEqual([[3], [3]]);
    });

    test.each([shooting('poke'), reading('n = target ? target.hp : 0')])(
      'that throws is a fault once a ref is set',
      (machine) => {
        const target = () => {
          throw new Error('not yet');
        };
        const fleet = createFleet(machine, { size: 2, links: { target } });
        fleet.broadcast('go');
        fleet.fields.target[1] = refOf(units(), 0);
        expectError(() => fleet.broadcast('go'), 'INVALID_ARGUMENT', 'links["target"]', 'not yet');
      },
    );

    function reader(fields) {
      const fleet = createFleet(oneState({ fields }), { size: 1 });
      for (const [i, name] of Object.keys(fields).entries()) fleet.fields[name][0] = i + 1;
      return fleet;
    }
    function switching() {
      const link = { to: reader({ a: 'f64', b: 'u8' }) };
      const fleet = createFleet(reading('n = target.a * 10 + target.b'), { size: 1, links: { target: () => link.to } });
      fleet.fields.target[0] = refOf(link.to, 0);
      const read = () => fleet.send(0, 'go') && fleet.fields.n[0];
      return { link, read };
    }

    test('may give a fleet whose fields lie otherwise', () => {
      const { link, read } = switching();
      expect(read()).toBe(12);
      link.to = reader({ c: 'f64', b: 'f32', a: 'i8' });
      expect(read()).toBe(32);
    });

    test('whose fleet is refused can go back to the last one', () => {
      const { link, read } = switching();
      const good = link.to;
      read();
      link.to = reader({ c: 'f64', a: 'f64' });
      expectError(read, 'INVALID_ARGUMENT', 'links["target"]', '"b"');
      link.to = good;
      expect(read()).toBe(12);
    });

    test.each([
      ['broadcast', (fleet) => fleet.broadcast('go')],
      ['advance', (fleet) => fleet.advance(5)],
      ['spawn', (fleet) => fleet.spawn()],
      ['spawnMany', (fleet) => fleet.spawnMany(3)],
    ])('that gives no fleet has %s change nothing', (_name, call) => {
      let young = createFleet(unit);
      const machine = oneState({
        fields: { n: 'u8' },
        entry: expr('n++'),
        on: { go: { actions: [expr('n++'), spawnInto('young')] } },
      });
      const fleet = createFleet(machine, { size: 1, links: { young: () => young } });
      young = 5;
      expectError(() => call(fleet), 'INVALID_ARGUMENT', 'links["young"]');
      expect([column(fleet, 'n'), fleet.now]).toEqual([[1], 0]);
    });
  });

  describe.each([3, 40])('from %i senders', (size) => {
    function facing(machine, target, options) {
      const errors = [];
      const onError = (error, id) => errors.push([error.code ?? error.message, id]);
      const fleet = createFleet(machine, { size, links: { target }, onError, ...options });
      for (let id = 0; fleet.fields.target && id < size; id++) fleet.fields.target[id] = refOf(target, id);
      fleet.fields.n.fill(2);
      return { fleet, errors };
    }

    test.each([256, 0.5, Number.NaN])('the value %d drops only its message', (bad) => {
      const target = createFleet(unit, { size });
      const { fleet, errors } = facing(shooting('hit', { damage: 'n' }), target);
      fleet.fields.n[1] = bad;
      fleet.broadcast('go');
      expect([column(target, 'hp'), errors]).toEqual([
        range(size).map((id) => (id === 1 ? 0 : 2)),
        [[expect.any(String), 1]],
      ]);
    });

    test.each([256, 0.5, Number.NaN])('the value %d drops only its birth', (bad) => {
      const target = createFleet(unit);
      const { fleet, errors } = facing(doing(spawnInto('target', { hp: 'n' })), target);
      fleet.fields.n[1] = bad;
      fleet.broadcast('go');
      expect([column(target, 'hp'), errors]).toEqual([range(size - 1).fill(2), [[expect.any(String), 1]]]);
    });

    test('a NaN for a payload that is read drops only its message', () => {
      const target = createFleet(unit, { size });
      const { fleet, errors } = facing(shooting('pay', 'n'), target);
      fleet.fields.n[1] = Number.NaN;
      fleet.broadcast('go');
      expect([column(target, 'hp'), errors]).toEqual([
        range(size).map((id) => (id === 1 ? 0 : 2)),
        [[expect.any(String), 1]],
      ]);
    });

    test('a full fleet takes the first births, and the rest are reported', () => {
      const target = createFleet(unit, { capacity: size - 2 });
      const { fleet, errors } = facing(doing(spawnInto('target', { hp: expr('id') })), target);
      fleet.broadcast('go');
      const { code } = thrownBy(() => target.spawn());
      expect([column(target, 'hp'), errors]).toEqual([range(size - 2), [2, 1].map((back) => [code, size - back])]);
    });

    test('a birth into a disposed fleet is reported', () => {
      const target = createFleet(unit);
      const { fleet, errors } = facing(doing(spawnInto('target')), target);
      target.dispose();
      fleet.broadcast('go');
      expect(errors).toEqual([['DISPOSED', 0]]);
    });

    test('nothing is born into a fleet that a callback of the same call has disposed', () => {
      const machine = oneState({ entry: 'born', on: { go: { actions: [spawnInto('self'), 'end'] } } });
      let births = 0;
      const actions = { born: () => births++, end: (id) => id === size - 1 && fleet.dispose() };
      const fleet = createFleet(machine, { size, actions, onError() {} });
      fleet.broadcast('go');
      expect(births).toBe(size);
    });

    test("what a target's callback throws goes to its onError, or else to the sender's, and loses nothing", () => {
      const machine = oneState({ fields: { n: 'u8' }, on: { poke: { actions: ['check', expr('n++')] } } });
      const check = (id) => {
        if (id === 2) throw new Error('ouch');
      };
      const heard = [];
      const reported = [(_error, id) => heard.push(id), undefined].map((onError) => {
        const target = createFleet(machine, { size, actions: { check }, onError });
        const { fleet, errors } = facing(shooting('poke'), target);
        fleet.broadcast('go');
        expect(column(target, 'n')).toEqual(range(size).fill(1));
        return errors.map(([message]) => message);
      });
      expect([heard, reported]).toEqual([[2], [[], ['ouch']]]);
    });

    test("a rejected message is counted, and under unhandled: 'throw' is an error that names its guard", () => {
      const machine = oneState({ on: { poke: { guard: expr('id != 1') } } });
      const target = createFleet(machine, { size, unhandled: 'throw' });
      const { fleet } = facing(shooting('poke'), target, { onError: undefined, unhandled: 'throw' });
      expectError(() => fleet.broadcast('go'), 'UNHANDLED_EVENT', 'entity 1', 'id != 1');
      expect(target.rejections()).toMatchObject([{ event: 'poke', count: 1 }]);
    });

    test.each([
      [['a.b'], 'a.*'],
      [['a.b', 'a.c'], 'a.*'],
      [[3, 1], '*'],
      [[3], 3],
    ])('%j reach callbacks as a send would bring them, through %j', (events, descriptor) => {
      const heard = [];
      const hear = (id, { event }) => heard.push([id, event]);
      const target = createFleet(oneState({ on: { [descriptor]: { actions: 'hear' } } }), { size, actions: { hear } });
      for (const id of range(size)) for (const event of events) target.send(id, event);
      const expected = heard.splice(0);
      const sends = events.map((event) => sendTo('target', event));
      facing(doing(sends, { target: 'ref' }), target).fleet.broadcast('go');
      expect(heard).toEqual(expected);
    });
  });

  test('a message that few entities send keeps its values among those that many send', () => {
    const young = createFleet(oneState({ fields: { hp: 'f64' } }));
    const go = [
      { guard: expr('id % 50 == 7'), actions: spawnInto('young', { hp: expr('id * 2') }) },
      { actions: spawnInto('young', { hp: 1 }) },
    ];
    createFleet(oneState({ on: { go } }), { size: 300, links: { young } }).broadcast('go');
    expect(column(young, 'hp')).toEqual(range(300).map((id) => (id % 50 === 7 ? id * 2 : 1)));
  });

  test('the last words of an entity that despawnDone takes are delivered', () => {
    const target = units();
    const states = { on: { on: { go: 'off' } }, off: { type: 'final', entry: sendTo('target', 'pay', 1) } };
    const machine = defineMachine({ initial: 'on', fields: { target: 'ref' }, states });
    const fleet = createFleet(machine, { size: 40, despawnDone: true, links: { target } });
    fleet.fields.target.fill(refOf(target, 1));
    fleet.broadcast('go');
    expect([fleet.size, column(target, 'hp')]).toEqual([0, [0, 40]]);
  });
});
