import { add, defineMachine, gt, payload, raise, restoreFleet } from 'statefleet';
import { expect, test } from 'vitest';
import { expectError, onBothBackends } from '../support/backends.js';
import { randomFrom, range, statesOf } from '../support/machines.js';

onBothBackends('events', (createFleet, backend) => {
  test.each([
    ['from 0', 0, 1],
    ['from 1', 1, 2],
    ['high', 300, 301],
    ['with gaps', 404, 200],
    ['negative', -1, 1],
    ['flags', 1 << 30, 1],
  ])('a numeric enum %s is its own code, and comes back as it went in', (_name, Start, Stop) => {
    const [Idle, Running] = [0, 1];
    const machine = defineMachine({
      initial: Idle,
      states: { [Idle]: { on: { [Start]: Running } }, [Running]: { on: { [Stop]: { target: Idle } } } },
    });
    expect([machine.eventCode(Start), machine.eventCode(Stop)]).toEqual([Start, Stop]);
    const fleet = createFleet(machine, { size: 99 });
    expect(fleet.sendEach(Int32Array.from(range(99), (id) => [Start, Stop, machine.noEvent][id % 3]))).toEqual({
      taken: 33,
      rejected: 33,
    });
    expect(fleet.send(0, Stop)).toEqual({ status: 'taken', from: Running, event: Stop, to: Idle, actions: [] });
    expect([fleet.sendBatch([1], Start).taken, fleet.permitted(1), fleet.count(Idle)]).toEqual([1, [Stop], 66]);
    expect(fleet.rejections()).toEqual([{ state: Idle, event: Stop, count: 33 }]);
    for (const code of [Math.min(Start, Stop) - 1, Math.max(Start, Stop) + 1]) {
      expectError(() => fleet.sendEach(new Int32Array(99).fill(code)), 'UNKNOWN_EVENT');
    }
  });

  const router = defineMachine({
    initial: 'idle',
    states: {
      idle: {
        on: { '*': 'other', 'key.*': 'key', 'key.up.*': { guard: 'no', target: 'other' }, 'key.escape': 'escape' },
      },
      other: {},
      key: {},
      escape: {},
    },
  });
  const routes = { 'key.escape': 'escape', key: 'key', 'key.up.a': 'key', keyboard: 'other' };

  test('an exact name comes first, then wildcards from the longest; callbacks get the real name', () => {
    const names = Object.keys(routes);
    const ways = [
      (fleet) => names.map((name, id) => fleet.send(id, name)),
      (fleet) => names.map((name, id) => fleet.sendBatch([id], name)),
      (fleet) => fleet.sendEach(Uint8Array.from(names, router.eventCode)),
    ];
    for (const way of ways) {
      for (const listening of [false, true]) {
        const heard = [];
        const onTransition = listening ? (_id, { event }) => heard.push(event) : undefined;
        const fleet = createFleet(router, { size: 4, guards: { no: () => false }, onTransition });
        way(fleet);
        expect([statesOf(fleet), heard]).toEqual([Object.values(routes), listening ? names : []]);
      }
    }
  });

  test('rejections of names that only a wildcard matches are counted under it', () => {
    const fleet = createFleet(router, { guards: { no: () => false } });
    fleet.spawn({ state: 'key' });
    for (const i of range(500)) fleet.send(0, `key.${i}`);
    expect(fleet.rejections()).toEqual([{ state: 'key', event: 'key.*', count: 500 }]);
  });

  test('a name that no wildcard matches is unknown, and codes for the others run out clearly', () => {
    const machine = defineMachine({ initial: 'a', states: { a: { on: { 'key.*': {} } } } });
    expectError(() => createFleet(machine).broadcast('mouse.up'), 'UNKNOWN_EVENT');
    expect(new Set(range(127).map((i) => machine.eventCode(`key.${i}`))).size).toBe(127);
    expectError(() => machine.eventCode('key.last'), 'LIMIT_EXCEEDED');
  });

  test('a code keeps its meaning, in whatever order integers and names ask for theirs', () => {
    for (const seed of range(40)) {
      const random = randomFrom(seed);
      const machine = defineMachine({ initial: 'a', states: { a: { on: { 0: 'a', 1: 'a', named: 'a', '*': {} } } } });
      const heard = [];
      const fleet = createFleet(machine, { size: 1, onTransition: (_id, { event }) => heard.push(event) });
      // A code that goes straight into a batch has a meaning from then on too.
      const raw = machine.noEvent - 1 - random(3);
      fleet.sendBatch([0], [raw]);
      const events = range(30).map(() => [random(9), machine.noEvent - random(9), `name${random(9)}`][random(3)]);
      fleet.sendBatch(new Uint32Array(31), [...events.map(machine.eventCode), raw]);
      expect(heard).toEqual([raw, ...events, raw]);
      expect(machine.eventCode(7)).toBe(7);
    }
  });

  test('an event needs a number if it can come to a wildcard that reads the payload', () => {
    const hurt = { actions: add('damage', payload) };
    const machine = defineMachine({
      initial: 'a',
      fields: { damage: 'i32' },
      states: {
        a: {
          initial: 'x',
          on: { 'hit.*': hurt, 'hit.miss': {}, 'hit.maybe': { guard: gt('damage', 9) } },
          states: { x: { on: { 'hit.inner': {} } } },
        },
        b: { on: { 'hit.big': 'a', 'hit.small.*': 'a' } },
      },
    });
    const fleet = createFleet(machine, { size: 1 });
    for (const event of ['hit.big', 'hit.small.one', 'hit.other', 'hit.maybe']) {
      expectError(() => fleet.send(0, event, '5'), 'INVALID_PAYLOAD');
      expectError(() => fleet.broadcast(event), 'INVALID_PAYLOAD');
      expectError(() => fleet.sendEach([machine.eventCode(event)]), 'INVALID_PAYLOAD', 'payloads[0]');
    }
    expect(['hit.miss', 'hit.inner'].map((event) => fleet.send(0, event).status)).toEqual(['taken', 'taken']);
  });

  test('a state with many events keeps the order of exact names and wildcards', () => {
    const on = { '*': 'any', 'e.*': 'prefix', ...Object.fromEntries(range(2000).map((i) => [`e.${i}`, 'exact'])) };
    const fleet = createFleet(defineMachine({ initial: 'a', states: { a: { on }, any: {}, prefix: {}, exact: {} } }));
    expect(['e.1999', 'e.x', 'e', 'f'].map((event) => fleet.send(fleet.spawn(), event).to)).toEqual([
      'exact',
      'prefix',
      'prefix',
      'any',
    ]);
  });

  const eager = defineMachine({
    initial: 'a',
    on: { '*': { actions: 'note' }, breed: { actions: 'breed' } },
    states: {
      a: {
        entry: [raise('first', { external: true }), raise('second', { external: true })],
        after: { 0: { actions: 'note' } },
        on: { first: { actions: ['note', raise('third', { external: true })] } },
      },
    },
  });

  test.each([
    ['send', (fleet) => fleet.send(0, 'outside')],
    ['broadcast', (fleet) => fleet.broadcast('outside')],
    ['sendBatch', (fleet) => fleet.sendBatch([0], 'outside')],
    ['advance', (fleet) => fleet.advance(0)],
  ])('what an entity sends itself at the start comes before %s, after a restore too', (_name, call) => {
    const heard = [];
    const actions = { note: (_id, { event }) => heard.push(event), breed() {} };
    const fleet = createFleet(eager, { size: 1, actions });
    for (const one of [restoreFleet(eager, fleet.snapshot(), { actions, backend }), fleet]) {
      call(one);
      expect(heard.splice(0)).toEqual(['first', 'second', 'third', expect.stringMatching(/outside|after/)]);
    }
  });

  test.each([
    ['an event', (fleet, id) => fleet.send(id, 'outside')],
    ['a batch', (fleet, id) => fleet.sendBatch([id], 'outside')],
  ])('it comes before %s from the callback that spawned it, and dies with the entity', (_name, send) => {
    const heard = [];
    const note = (id, { event }) => heard.push(`${id} ${event}`);
    const fleet = createFleet(eager, { size: 2, actions: { note, breed: () => send(fleet, fleet.spawn()) } });
    fleet.despawn(1);
    fleet.send(0, 'breed');
    expect(heard.slice(3)).toEqual(['1 first', '1 second', '1 third', '1 outside']);
  });

  test('null forbids an event, an empty transition accepts it, and the machine has the last word', () => {
    const machine = defineMachine({
      initial: 'plain',
      on: { reset: '.plain' },
      states: { plain: {}, stubborn: { on: { reset: null } }, deaf: { on: { reset: {} } }, other: {} },
    });
    const fleet = createFleet(machine);
    const outcomes = ['stubborn', 'deaf', 'other'].map((state) => fleet.send(fleet.spawn({ state }), 'reset'));
    expect(outcomes.map(({ status, to }) => [status, to])).toEqual([
      ['rejected', 'stubborn'],
      ['taken', 'deaf'],
      ['taken', 'plain'],
    ]);
  });

  test('the first guard that passes wins, and callbacks get their params', () => {
    const over = (limit, target) => ({
      guard: { type: 'over', params: limit },
      target,
      actions: { type: 'note', params: { limit } },
    });
    const machine = defineMachine({
      initial: 'a',
      states: { a: { on: { rate: [over(10, 'high'), over(5, 'mid'), 'low'] } }, high: {}, mid: {}, low: {} },
    });
    const notes = [];
    const fleet = createFleet(machine, {
      size: 3,
      guards: { over: (_id, value, limit) => value > limit },
      actions: { note: (_id, _transition, _value, params) => notes.push(params) },
    });
    expect(fleet.can(0, 'rate', 20)).toBe(true);
    fleet.sendBatch([0, 1, 2], 'rate', [20, 7, 1]);
    expect([statesOf(fleet), notes]).toEqual([
      ['high', 'mid', 'low'],
      [{ limit: 10 }, { limit: 5 }],
    ]);
  });

  test('an async guard is an error, not a pass', () => {
    const machine = defineMachine({
      initial: 'a',
      states: { a: { on: { go: { guard: async () => false, target: 'b' } } }, b: {} },
    });
    const fleet = createFleet(machine, { size: 2 });
    expectError(() => fleet.send(0, 'go'), 'INVALID_ARGUMENT', 'promise');
    expectError(() => fleet.broadcast('go'), 'INVALID_ARGUMENT', 'promise');
    expect(fleet.count('a')).toBe(2);
  });

  test('a function picks a target from the declared ones', () => {
    const machine = defineMachine({
      initial: 'a',
      states: { a: { on: { go: { target: (_id, name) => name, targets: ['b', 'c'] } } }, b: {}, c: {}, d: {} },
    });
    const fleet = createFleet(machine, { size: 3 });
    expectError(
      () => fleet.sendBatch([0, 1, 2], 'go', ['c', 'd', 'b']),
      'UNKNOWN_STATE',
      'entity 1',
      'states.a.on.go',
      '"d"',
    );
    expect(statesOf(fleet)).toEqual(['c', 'a', 'b']);
  });
});
