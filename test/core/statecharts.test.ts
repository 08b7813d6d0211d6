// test/differential compares the semantics with XState and the W3C algorithm. These are the parts it does not reach.

import { add, defineMachine, extendMachine, raise } from 'statefleet';
import { expect, test } from 'vitest';
import { expectError, onBothBackends } from '../support/backends.js';
import { door, randomFrom, range } from '../support/machines.js';

const switches = (regions) =>
  defineMachine({
    type: 'parallel',
    fields: { flips: 'u32' },
    states: Object.fromEntries(
      range(regions).map((i) => [
        `r${i}`,
        {
          initial: 'off',
          states: {
            off: { on: { [`t${i}`]: 'on' } },
            on: { entry: i ? [] : add('flips', 1), on: { [`t${i}`]: 'off' } },
          },
        },
      ]),
    ),
  });

const player = defineMachine({
  id: 'player',
  initial: 'off',
  states: {
    off: { on: { power: 'on.resume' } },
    on: {
      type: 'parallel',
      on: { power: 'off' },
      states: {
        resume: { type: 'history', history: 'deep' },
        track: { initial: 'paused', states: { paused: { on: { play: 'playing' } }, playing: { id: 'playing' } } },
        sound: { initial: 'loud', states: { loud: { on: { mute: 'muted' } }, muted: {} } },
        light: {},
      },
    },
  },
});

onBothBackends('statecharts', (createFleet) => {
  test('a state value is shared and frozen, and any part of it is a query', () => {
    const fleet = createFleet(player, { size: 3 });
    fleet.sendBatch([0, 1], 'power');
    expect(fleet.state(0)).toBe(fleet.state(1));
    expect(Object.isFrozen(fleet.state(0).on)).toBe(true);
    expect(fleet.send(1, 'play').to).toEqual({ on: { track: 'playing', sound: 'loud', light: {} } });
    const queries = [
      'on',
      'on.track.playing',
      '#playing',
      { on: 'sound' },
      { on: { track: 'paused', sound: 'loud' } },
      fleet.state(1),
    ];
    expect(queries.map((query) => [...fleet.select(query)])).toEqual([[0, 1], [1], [1], [0, 1], [0], [1]]);
    expect(fleet.counts()).toMatchObject({ off: 1, on: 2, 'on.track.playing': 1, 'on.sound.muted': 0 });
    expectError(() => fleet.count('on.resume'), 'UNKNOWN_STATE', 'history');
  });

  test('entities in one state are counted together, whatever their history', () => {
    const fleet = createFleet(player, { size: 2 });
    for (const event of ['power', 'mute', 'power']) fleet.send(0, event);
    fleet.broadcast('play');
    expect([fleet.count('off'), fleet.rejections()]).toEqual([2, [{ state: 'off', event: 'play', count: 2 }]]);
    expect(fleet.send(0, 'power').to.on.sound).toBe('muted');
  });

  test('a self-transition in one region does not hold back another that leaves', () => {
    const regions = { a: { on: { go: 'a' } }, b: { on: { go: '#out' } } };
    const machine = defineMachine({
      initial: 'p',
      states: { out: { id: 'out' }, p: { type: 'parallel', states: regions } },
    });
    expect(createFleet(machine, { size: 1 }).send(0, 'go').to).toBe('out');
  });

  test('an external raise follows the internal ones, and at a start waits for the next call', () => {
    const entry = [raise('outer', { external: true }), raise('inner')];
    const machine = defineMachine({
      initial: 'a',
      states: { a: { entry, on: { inner: 'b' } }, b: { on: { outer: 'c' } }, c: { on: { again: 'a' } } },
    });
    const fleet = createFleet(machine, { size: 1 });
    expect(fleet.state(0)).toBe('b');
    fleet.advance(0);
    expect(fleet.send(0, 'again')).toMatchObject({ from: 'c', to: 'c', status: 'taken' });
  });

  test('spawning in a state fills in the defaults around it', () => {
    const fleet = createFleet(player);
    expect(fleet.state(fleet.spawn({ state: '#playing' }))).toEqual({
      on: { track: 'playing', sound: 'loud', light: {} },
    });
    expectError(() => fleet.spawn({ state: { off: {}, on: {} } }), 'INVALID_ARGUMENT', 'cannot be active together');
  });

  test.each([7, 8, 15, 20, 70])('%i regions follow their events, with or without room in the kernel', (regions) => {
    const machine = switches(regions);
    const random = randomFrom(regions);
    for (const size of [3, 500]) {
      const fleet = createFleet(machine, { size });
      const bits = range(size).map(() => 0n);
      for (const _round of range(size > 3 ? 8 : 200)) {
        const flips = bits.map(() => random(regions));
        fleet.sendEach(Uint8Array.from(flips, (region) => machine.eventCode(`t${region}`)));
        for (const [id, region] of flips.entries()) bits[id] ^= 1n << BigInt(region);
      }
      const expected = (id) =>
        Object.fromEntries(range(regions).map((i) => [`r${i}`, (bits[id] >> BigInt(i)) & 1n ? 'on' : 'off']));
      expect(range(size).map((id) => fleet.state(id))).toEqual(range(size).map(expected));
      expect([...fleet.select('r1.on')]).toEqual(range(size).filter((id) => bits[id] & 2n));
    }
  });

  test('past the limit on configurations the error is clear and the fleet intact', () => {
    // Two regions that are too large to be stepped by themselves, each of whose states has nine switches.
    const large = (first) => {
      const state = (bits) => ({
        on: Object.fromEntries(range(9).map((i) => [`t${first + i}`, `s${bits ^ (1 << i)}`])),
      });
      return { initial: 's0', states: Object.fromEntries(range(4096).map((bits) => [`s${bits}`, state(bits)])) };
    };
    const { r18, r19 } = switches(20).definition.states;
    const machine = defineMachine({ type: 'parallel', states: { low: large(0), high: large(9), r18, r19 } });
    const size = 2 ** 18;
    const fleet = createFleet(machine, { size });
    for (const region of range(18)) {
      fleet.sendEach(
        Uint8Array.from(range(size), (id) => ((id >> region) & 1 ? machine.eventCode(`t${region}`) : machine.noEvent)),
      );
    }
    const before = fleet.state(5);
    expectError(() => fleet.send(5, 't19'), 'LIMIT_EXCEEDED', '262144', 'entity 5');
    expectError(() => fleet.sendBatch([5, 5], ['t18', 't0'].map(machine.eventCode)), 'LIMIT_EXCEEDED');
    expectError(() => fleet.spawn({ state: 'r19.on' }), 'LIMIT_EXCEEDED');
    expect([fleet.state(5), fleet.size]).toEqual([{ ...before, low: 's4' }, size]);
    expect(createFleet(machine, { size: 1 }).send(0, 't19').status).toBe('taken');
  });

  test('an extension keeps the other transitions of a list', () => {
    const on = [
      { event: ['x', 'y'], target: 'b' },
      { event: 'z', target: 'b' },
    ];
    const base = defineMachine({ initial: 'a', states: { a: { on }, b: {}, c: { on: { z: 'a' } } } });
    const fleet = createFleet(extendMachine(base, { states: { a: { on: { x: 'c', z: null } } } }));
    expect(['x', 'y', 'z'].map((event) => fleet.send(fleet.spawn(), event).to)).toEqual(['c', 'b', 'a']);
  });

  test('an extension adds and replaces, and leaves its base alone', () => {
    const gate = extendMachine(door, {
      states: {
        closed: { on: { lock: null, kick: 'broken' } },
        open: { replace: true, on: { kick: 'broken' } },
        broken: { type: 'final' },
      },
    });
    const [gates, doors] = [gate, door].map((machine) => createFleet(machine, { size: 1 }));
    expect([gates.permitted(0), doors.permitted(0)]).toEqual([
      ['push', 'kick'],
      ['push', 'lock'],
    ]);
    gates.send(0, 'push');
    expect(gates.permitted(0)).toEqual(['kick']);
    expectError(
      () => extendMachine(door, { states: { open: { on: { kick: 'brokn' } } } }),
      'INVALID_DEFINITION',
      'states.open.on.kick',
    );
  });
});
