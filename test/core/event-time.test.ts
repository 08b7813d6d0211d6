import { add, createInstance, defineMachine, exportEntity, expr, importEntity, raise, startClock } from 'statefleet';
import { expect, test, vi } from 'vitest';
import { expectError, onBothSnugly } from '../support/backends.js';
import { randomFrom, range } from '../support/machines.js';

const retrying = defineMachine({
  initial: 'wait',
  fields: { tries: 'u32', lastMs: 'f64' },
  states: {
    wait: {
      after: { 900000: { target: 'wait', reenter: true, actions: [add('tries', 1), expr('lastMs = now')] } },
      on: { poke: { actions: expr('lastMs = now') }, pay: 'paid' },
    },
    paid: {},
  },
});
const START = Date.UTC(2026, 0, 1);
const HOUR = 3_600_000;

onBothSnugly('event time', (createFleet) => {
  const makers = [
    ['a fleet', (options) => createFleet(retrying, { ...options, size: 100 })],
    ['an instance', (options) => createInstance(retrying, options)],
  ];

  test.each(makers)('%s starts at any time, and never goes back', (_name, make) => {
    const one = make({ now: START });
    expect([one.now, one.nextDeadline]).toEqual([START, START + 900_000]);
    one.advanceTo(START + HOUR);
    one.advanceTo(START);
    expect([one.now, one.fields.tries[0], one.nextDeadline]).toEqual([START + HOUR, 4, START + HOUR + 900_000]);
  });

  test.each(makers)('%s that does not catch up fires once, at the new time', (_name, make) => {
    for (const ordered of [false, true]) {
      const one = make({ onTransition: ordered ? () => {} : undefined });
      one.advance(HOUR, { catchUp: false, ordered });
      expect([one.fields.tries[0], one.fields.lastMs[0], one.nextDeadline]).toEqual([1, HOUR, HOUR + 900_000]);
    }
  });

  test('without catching up, a timer that has fired before fires at the new time too', () => {
    const fleet = createFleet(retrying, { size: 100 });
    fleet.advance(HOUR);
    fleet.advance(HOUR, { catchUp: false });
    expect([fleet.fields.tries[99], fleet.fields.lastMs[99]]).toEqual([5, 2 * HOUR]);
  });

  test('startClock passes catchUp on', () => {
    vi.useFakeTimers();
    const fleet = createFleet(retrying, { size: 1 });
    const stop = startClock(fleet, { intervalMs: HOUR, catchUp: false });
    vi.advanceTimersByTime(HOUR);
    stop();
    vi.useRealTimers();
    expect(fleet.fields.tries[0]).toBe(1);
  });

  test('nextDeadline is Infinity once nothing is armed', () => {
    const fleet = createFleet(retrying, { size: 200 });
    fleet.broadcast('pay');
    expect(fleet.nextDeadline).toBe(Infinity);
  });

  test('times reach expressions, in a machine without timers too', () => {
    const machine = defineMachine({
      initial: 'a',
      states: { a: {} },
      fields: { at: 'f64' },
      on: { go: { actions: expr('at = now') } },
    });
    const fleet = createFleet(machine, { size: 3, now: 5 });
    fleet.sendBatch([0, 1, 2], 'go', undefined, { times: BigInt64Array.of(1n, 7n, 9n) });
    expect([[...fleet.fields.at], fleet.now]).toEqual([[5, 7, 9], 9]);
  });

  test('a timer that fires before an event does not see its payload', () => {
    const a = { after: { 5: 'b' }, on: { go: {} } };
    const b = { entry: expr('seen = payload') };
    const fleet = createFleet(defineMachine({ initial: 'a', fields: { seen: 'f64' }, states: { a, b } }), { size: 2 });
    fleet.sendBatch([0, 1], 'go', [7, 7], { times: [9, 9] });
    expect([...fleet.fields.seen]).toEqual([0, 0]);
  });

  test('times hold across chunks', () => {
    const fleet = createFleet(retrying, { size: 3000 });
    const times = range(9000).map((i) => i * 1000);
    fleet.sendBatch(
      times.map((_, i) => i % 3000),
      'poke',
      undefined,
      { times },
    );
    expect([...new Set(fleet.fields.tries)]).toEqual([9]);
    expect([fleet.fields.lastMs[0], fleet.fields.lastMs[2999]]).toEqual([8_100_000, 8_999_000]);
  });

  test.each([
    [(fleet) => fleet.sendBatch([0, 0], 'pay', undefined, { times: [2, 1] }), 'INVALID_ARGUMENT', 'times[1] is 1'],
    [(fleet) => fleet.sendBatch([0, 0], 'pay', undefined, { times: [1, Infinity] }), 'INVALID_ARGUMENT', 'times[1]'],
    [(fleet) => fleet.sendBatch([0], 'pay', undefined, { times: [new Date()] }), 'INVALID_ARGUMENT', 'times[0]'],
    [(fleet) => fleet.sendBatch([0], 'pay', undefined, { times: [] }), 'LENGTH_MISMATCH', 'times'],
    [(fleet) => fleet.sendBatch([0], 'pay', undefined, { time: [1] }), 'INVALID_ARGUMENT', '"times"'],
    [(fleet) => fleet.advanceTo(Infinity), 'INVALID_ARGUMENT', 'finite'],
    [(fleet) => fleet.advance(1, { ordered: 1 }), 'INVALID_ARGUMENT', 'ordered'],
    [() => createFleet(retrying, { now: new Date() }), 'INVALID_ARGUMENT', 'now'],
  ])('bad input changes nothing: %s', (call, code, text) => {
    const fleet = createFleet(retrying, { size: 1 });
    const before = fleet.snapshot();
    expectError(() => call(fleet), code, text);
    expect(fleet.snapshot()).toEqual(before);
  });

  test('an ordered advance stops entities that pass an event round in no time', () => {
    const machine = defineMachine({
      initial: 'idle',
      states: { idle: { on: { go: 'hot' } }, hot: { after: { 0: { target: 'idle', actions: 'pass' } } } },
    });
    const fleet = createFleet(machine, { size: 2, actions: { pass: (id) => fleet.send(1 - id, 'go') } });
    fleet.send(0, 'go');
    expectError(() => fleet.advance(1, { ordered: true }), 'ENDLESS_LOOP');
    expect([fleet.now, fleet.nextDeadline]).toEqual([1, Infinity]);
  });

  test('an ordered advance hears of timers that batches and spawns in callbacks arm', () => {
    const machine = defineMachine({
      initial: 'idle',
      states: { idle: { on: { go: 'hot' } }, hot: { after: { 2: { target: 'cold', actions: 'pass' } } }, cold: {} },
    });
    const times = new Set();
    const next = [
      () => fleet.sendBatch([1], 'go'),
      () => fleet.spawn({ state: 'hot' }),
      undefined,
      () => fleet.broadcast('go'),
    ];
    const pass = (id) => times.add(fleet.now) && next[id]?.();
    const fleet = createFleet(machine, { size: 3, actions: { pass } });
    fleet.send(0, 'go');
    fleet.advance(100, { ordered: true });
    expect([...times]).toEqual([2, 4, 6, 8]);
  });

  const relay = defineMachine({
    initial: 'idle',
    on: { go: '.hot' },
    states: {
      idle: {},
      due: { after: { 10: { target: 'idle', actions: 'pass' } } },
      eager: { entry: raise('go', { external: true }) },
      calling: { entry: raise('call', { external: true }), on: { call: { actions: 'pass' } } },
      hot: { after: { 500: 'idle' } },
      beating: { after: { 10: { target: 'beating', reenter: true, actions: 'pass' } } },
    },
  });

  test('in an ordered advance, what a newborn sends itself arrives at its birth', () => {
    const fleet = createFleet(relay, { actions: { pass: () => fleet.spawn({ state: 'eager' }) } });
    fleet.spawn({ state: 'due' });
    fleet.advance(100, { ordered: true });
    expect([fleet.state(1), fleet.nextDeadline]).toEqual(['hot', 510]);
  });

  test('in an ordered advance, what follows from a waiting event or an overdue timer arrives at the start', () => {
    const other = createFleet(relay, { actions: { pass() {} } });
    for (const state of ['calling', 'due']) {
      const fleet = createFleet(relay, { size: 1, now: START, actions: { pass: () => fleet.send(0, 'go') } });
      importEntity(fleet, exportEntity(other, other.spawn({ state })));
      fleet.advance(100, { ordered: true });
      expect(fleet.nextDeadline).toBe(START + 500);
    }
  });

  test('under startClock, timers in an ordered advance count from their deadlines', () => {
    const fleet = createFleet(relay, { size: 1, actions: { pass: () => fleet.send(0, 'go') } });
    fleet.spawn({ state: 'beating' });
    const stop = startClock(fleet, { intervalMs: HOUR });
    fleet.advance(35, { ordered: true });
    stop();
    expect(fleet.nextDeadline).toBe(40);
  });

  test('ordered advances that call one another end at a limit', () => {
    const fleet = createFleet(relay, { actions: { pass: () => fleet.advance(10, { ordered: true }) } });
    fleet.spawn({ state: 'beating' });
    expectError(() => fleet.advance(10, { ordered: true }), 'ENDLESS_LOOP', '100 ordered advances');
    expect([fleet.now, fleet.nextDeadline]).toEqual([1010, 1020]);
  });

  // If each postponement were kept, the time would grow with the square of their number.
  test('a timer that is put off again and again does not slow an ordered advance', () => {
    const fleet = createFleet(relay, { size: 1, actions: { pass: () => fleet.send(0, 'go') } });
    fleet.spawn({ state: 'beating' });
    fleet.advance(HOUR, { ordered: true });
    expect([fleet.state(0), fleet.nextDeadline]).toEqual(['hot', HOUR + 10]);
  });

  // With 1.5 contacts for each case, the share that is ever ill solves z = 1 - exp(-1.5 z).
  test('an epidemic in continuous time is the same at any step, and as theory says', () => {
    const size = 10_000;
    const machine = defineMachine({
      initial: 'well',
      states: {
        well: { on: { expose: 'ill' } },
        ill: {
          after: [{ delay: expr('exponential(1)'), target: 'immune' }],
          initial: 'mixing',
          states: {
            mixing: {
              after: [{ delay: expr('exponential(1 / 1.5)'), target: 'mixing', reenter: true, actions: 'meet' }],
            },
          },
        },
        immune: {},
      },
    });
    const shares = [0.25, 1, 100].map((step) => {
      const random = randomFrom(1);
      const fleet = createFleet(machine, { size, actions: { meet: () => fleet.send(random(size), 'expose') } });
      fleet.sendBatch(range(50), 'expose');
      while (fleet.now < 100) fleet.advance(step, { ordered: true });
      return fleet.count('immune') / size;
    });
    expect(new Set(shares).size).toBe(1);
    expect(Math.abs(shares[0] - 0.583)).toBeLessThan(0.05);
  });
});

onBothSnugly('an ordered advance among many', (createFleet) => {
  const spreads = {
    even: (random) => 1 + random(5000),
    'mostly near, a few very far': (random) => (random(50) ? 1 + random(20) : 2 ** (10 + random(25))),
    'all alike': () => 7,
    'tiny steps': (random) => (1 + random(9)) / 1024,
  };

  test.each(Object.entries(spreads))('fires by deadline and then id, with delays that are %s', (_name, spread) => {
    const size = 9000;
    const random = randomFrom(3);
    const machine = defineMachine({
      initial: 'waiting',
      states: {
        waiting: {
          after: { wait: { target: 'waiting', reenter: true, actions: 'fire' } },
          on: { stop: 'idle', again: { target: 'waiting', reenter: true } },
        },
        idle: {},
      },
    });
    const deadlines = [];
    const fired = [];
    const wrong = [];
    let fleet;
    const wait = (id) => {
      const delay = spread(random);
      deadlines[id] = (fleet?.now ?? START) + delay;
      return delay;
    };
    function fire(id) {
      if (fleet.now !== deadlines[id]) wrong.push(id);
      if (
        fired.push([fleet.now, id]) % 500 === 0 &&
        fleet.nextDeadline >
          Math.min(
            ...deadlines.filter((at, other) => other !== id && at >= fleet.now && fleet.matches(other, 'waiting')),
          )
      )
        wrong.push('next');
      fleet.send(random(3) ? id : random(size), random(3) ? 'stop' : 'again');
    }
    fleet = createFleet(machine, { size, now: START, actions: { fire }, delays: { wait } });
    fleet.advance(2 ** 42, { ordered: true });
    const isEarly = ([time, id], i) => i && (time - fired[i - 1][0] || id - fired[i - 1][1]) <= 0;
    expect([wrong, fired.findIndex(isEarly), fleet.count('idle'), fired.length > size]).toEqual([[], -1, size, true]);
  });
});
