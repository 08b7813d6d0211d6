import { add, cancel, chance, defineMachine, gte, raise, set, startClock } from 'statefleet';
import { expect, test, vi } from 'vitest';
import { expectError, onBothBackends, thrownBy } from '../support/backends.js';
import { firstDifference, logging, randomFrom, range, statesOf } from '../support/machines.js';

onBothBackends('time', (createFleet) => {
  const waiting = (delay) =>
    defineMachine({
      initial: 'idle',
      fields: { patience: 'f32' },
      states: {
        idle: { on: { wait: 'waiting' } },
        waiting: {
          after: { [delay]: 'late' },
          on: { stop: 'idle', poke: 'waiting', reset: { target: 'waiting', reenter: true } },
        },
        late: {},
      },
    });

  test.each([
    ['a constant', 30, {}, [30, 30]],
    ['a name', 'long', { long: 30 }, [30, 30]],
    ['a function', 'long', { long: (id, scale) => (id + 1) * scale }, [10, 20]],
    ['a field', 'patience', {}, [5, 40]],
  ])('a delay from %s', (_name, delay, delays, deadlines) => {
    const fleet = createFleet(waiting(delay), { size: 2, delays });
    fleet.fields.patience.set([5, 40]);
    fleet.broadcast('wait', 10);
    for (const _ms of range(50)) {
      fleet.advance(1);
      expect(statesOf(fleet)).toEqual(deadlines.map((deadline) => (fleet.now < deadline ? 'waiting' : 'late')));
    }
  });

  test('a long batch of ids arms timers both before and after all those that are armed', () => {
    const size = 1000;
    const fleet = createFleet(waiting('patience'), { size });
    const constant = createFleet(waiting('long'), { size, delays: { long: 50 } });
    const ids = range(size).map((i) => (i * 37) % size);
    for (const own of [fleet, constant]) {
      own.fields.patience.fill(50);
      own.broadcast('wait');
      own.advance(10);
      own.fields.patience.set(range(size).map((id) => (id % 200 ? 50 : 5)));
      own.sendBatch(ids, 'reset');
    }
    const lateAt = (own, time) => {
      own.advanceTo(time);
      return own.count('late');
    };
    expect([14, 15, 59, 60].map((time) => lateAt(fleet, time))).toEqual([0, 5, 5, size]);
    expect([14, 15, 59, 60].map((time) => lateAt(constant, time))).toEqual([0, 0, 0, size]);
  });

  test('a long batch of ids arms a short timer among long ones', () => {
    const machine = defineMachine({
      initial: 'slow',
      states: { slow: { after: { 50: 'late' }, on: { hurry: 'quick' } }, quick: { after: { 5: 'late' } }, late: {} },
    });
    const fleet = createFleet(machine, { size: 1000 });
    fleet.sendBatch(
      range(500).map((i) => (2 * i * 37) % 1000),
      'hurry',
    );
    fleet.advance(5);
    expect(fleet.count('late')).toBe(500);
  });

  test('leaving cancels a timer, reentering restarts it, and a plain self-transition does neither', () => {
    const fleet = createFleet(waiting(10), { size: 3 });
    fleet.broadcast('wait');
    fleet.advance(9);
    ['stop', 'reset', 'poke'].map((event, id) => fleet.send(id, event));
    fleet.advance(1);
    expect(statesOf(fleet)).toEqual(['idle', 'waiting', 'late']);
  });

  test('a negative or NaN field is due at once, and an infinite one never', () => {
    const fleet = createFleet(waiting('patience'), { size: 3 });
    fleet.fields.patience.set([-1, Number.NaN, Infinity]);
    fleet.broadcast('wait');
    fleet.advance(0);
    fleet.advance(1e300);
    expect(statesOf(fleet)).toEqual(['late', 'late', 'waiting']);
  });

  test('bad durations are refused', () => {
    const fleet = createFleet(waiting('long'), { size: 1, delays: { long: () => 'soon' } });
    for (const ms of [-1, Number.NaN, Infinity, '5', undefined])
      expectError(() => fleet.advance(ms), 'INVALID_ARGUMENT', 'ms');
    expectError(() => fleet.send(0, 'wait'), 'INVALID_ARGUMENT', '"long"', '"soon"');
    expectError(() => createFleet(waiting('long'), { delays: { long: '5' } }), 'INVALID_ARGUMENT', 'delays["long"]');
  });

  test('fractions of a millisecond add up', () => {
    const fleet = createFleet(waiting(1), { size: 1 });
    fleet.send(0, 'wait');
    for (const _step of range(10)) fleet.advance(0.1);
    expect([fleet.now, fleet.state(0)]).toEqual([1, 'late']);
  });

  test('timers fire by deadline, then in the order armed, each at its own time', () => {
    const note = (name) => ({ actions: { type: 'note', params: name } });
    const machine = defineMachine({
      type: 'parallel',
      entry: raise('ping', { delay: 100 }),
      on: { ping: note('raised') },
      states: {
        first: {
          initial: 'a',
          states: { a: { after: { 50: 'b' } }, b: { after: { 50: note('armed last'), 5: note('early') } } },
        },
        second: { after: { 100: note('armed second') } },
      },
    });
    const log = [];
    const fleet = createFleet(machine, {
      size: 1,
      actions: { note: (_id, _transition, _payload, name) => log.push([name, fleet.now]) },
    });
    fleet.advance(1000);
    expect(log).toEqual([
      ['early', 55],
      ['raised', 100],
      ['armed second', 100],
      ['armed last', 100],
    ]);
    expect(fleet.now).toBe(1000);
  });

  test('delayed events outlive their state, pile up, and are cancelled by id', () => {
    const machine = defineMachine({
      initial: 'a',
      fields: { delay: 'u8' },
      on: {
        later: { actions: raise('ring', { delay: 'delay', id: 'bell' }) },
        other: { actions: raise('ring', { delay: 8 }) },
        hush: { actions: cancel('bell') },
        ring: { actions: 'ring' },
      },
      states: { a: { on: { move: 'b' } }, b: {} },
    });
    const times = [];
    const fleet = createFleet(machine, { size: 1, actions: { ring: () => times.push(fleet.now) } });
    for (const delay of [5, 9, 1, 5, 3, 20]) {
      fleet.fields.delay[0] = delay;
      fleet.send(0, 'later');
    }
    fleet.sendBatch([0, 0], ['other', 'move'].map(machine.eventCode));
    fleet.advance(6);
    fleet.send(0, 'hush');
    fleet.advance(100);
    expect(times).toEqual([1, 3, 5, 5, 8]);
  });

  test('thousands of delayed events fire as a sorted list says, whatever is cancelled', () => {
    const names = ['x', 'y', 'z'];
    const on = names.flatMap((name) => [
      [`add ${name}`, { actions: raise(name, { delay: 'delay', id: name === 'z' ? undefined : name }) }],
      [`cancel ${name}`, { actions: cancel(name) }],
      [name, { actions: 'ring' }],
    ]);
    const machine = defineMachine({
      initial: 'a',
      fields: { delay: 'u16' },
      on: Object.fromEntries(on),
      states: { a: {} },
    });
    const [fired, expected, waiting] = [[], [], [[], []]];
    const fleet = createFleet(machine, {
      size: 2,
      actions: { ring: (id, { event }) => fired.push(`${id} ${event} ${fleet.now}`) },
    });
    const random = randomFrom(5);
    for (const _round of range(8000)) {
      const [id, name, roll] = [random(2), names[random(3)], random(200)];
      if (roll === 0 && name !== 'z') {
        fleet.send(id, `cancel ${name}`);
        waiting[id] = waiting[id].filter(([other]) => other !== name);
      } else if (roll < 5) {
        fleet.advance(random(40));
        for (const [id, list] of waiting.entries()) {
          list.sort(([, a], [, b]) => a - b);
          while (list[0]?.[1] <= fleet.now) expected.push([id, ...list.shift()].join(' '));
        }
      } else {
        fleet.fields.delay[id] = random(300);
        fleet.send(id, `add ${name}`);
        waiting[id].push([name, fleet.now + fleet.fields.delay[id]]);
      }
    }
    expect([firstDifference(fired, expected), fired.length > 4000]).toEqual([-1, true]);
  });

  test.each([false, true])('one long advance equals many short ones (with a listener: %s)', (listening) => {
    const machine = defineMachine({
      type: 'parallel',
      fields: { pace: 'f32', laps: 'u32' },
      states: {
        walk: {
          initial: 'a',
          states: {
            a: {
              after: {
                pace: [
                  { guard: chance(0.5), target: 'b' },
                  { target: 'a', reenter: true },
                ],
              },
            },
            b: { entry: add('laps', 1), after: { 0: 'c' } },
            c: { after: { 3: 'a' } },
          },
        },
        bell: {
          initial: 'x',
          states: {
            x: {
              after: {
                7: [
                  { guard: chance(0.1), target: 'y' },
                  { target: 'x', reenter: true },
                ],
              },
            },
            y: { entry: raise('back', { delay: 11 }), on: { back: 'x' } },
          },
        },
      },
    });
    const [once, often] = [[1000], Array(100).fill(10)].map((steps) => {
      const fleet = createFleet(machine, { capacity: 300, seed: 3, onTransition: listening ? () => {} : undefined });
      const random = randomFrom(1);
      for (const _id of range(300)) fleet.fields.pace[fleet.spawn()] = 0.5 + random(40) / 4;
      for (const ms of steps) fleet.advance(ms);
      return fleet;
    });
    expect(Math.min(...once.fields.laps)).toBeGreaterThan(10);
    expect(firstDifference(once.snapshot(), often.snapshot())).toBe(-1);
  });

  test('timers survive growth, and fire for more entities than the log holds', () => {
    const machine = defineMachine({
      initial: 'a',
      states: { a: { after: { 10: { target: 'b', actions: 'count' }, 99: 'c' } }, b: {}, c: {} },
    });
    const fired = [];
    const fleet = createFleet(machine, {
      size: 5,
      actions: { count: (id) => fired.push(id) === 1 && fleet.spawnMany(50_000) },
    });
    fleet.spawnMany(20_000);
    fleet.advance(10);
    expect([firstDifference(fired, range(20_005)), fleet.counts()]).toEqual([-1, { a: 50_000, b: 20_005, c: 0 }]);
  });

  test.each([
    ['after', { a: { after: { 0: 'b' } }, b: { after: { 0: 'a' } } }],
    [
      'raise',
      {
        a: {
          entry: raise('go', { delay: 0 }),
          on: { go: { actions: [raise('go', { delay: 0 }), raise('go', { delay: 0 })] } },
        },
      },
    ],
  ])('a cycle of zero delays by %s ends', (_name, states) => {
    const fleet = createFleet(defineMachine({ initial: 'a', states }), { size: 1 });
    expectError(() => fleet.advance(1), 'ENDLESS_LOOP', 'entity 0');
    fleet.advance(1);
    expect(fleet.now).toBe(2);
  });

  test('a long run of real delays is no endless loop', () => {
    const machine = defineMachine({
      initial: 'a',
      fields: { n: 'u32' },
      states: { a: { after: { 1: { target: 'a', reenter: true, actions: add('n', 1) } } } },
    });
    const fleet = createFleet(machine, { size: 1 });
    fleet.advance(50_000);
    expect(fleet.fields.n[0]).toBe(50_000);
  });

  test('a finished machine has no timers', () => {
    const log = [];
    const machine = defineMachine({
      initial: 'a',
      entry: raise('late', { delay: 5 }),
      after: { 5: { actions: 'wrong' } },
      on: { late: { actions: 'wrong' } },
      states: { a: { on: { end: 'z' } }, z: { type: 'final' } },
    });
    const fleet = createFleet(machine, { size: 1, actions: logging(log, 'wrong') });
    fleet.send(0, 'end');
    fleet.advance(10);
    expect([log, fleet.isDone(0), fleet.send(0, 'late').status]).toEqual([[], true, 'rejected']);
  });

  test('tick runs periodic actions outer to inner, then looks at always', () => {
    const machine = defineMachine({
      initial: 'charging',
      fields: { charge: 'u8' },
      periodic: 'outer',
      states: {
        charging: { periodic: ['inner', add('charge', 50)], always: { guard: gte('charge', 100), target: 'full' } },
        full: { entry: set('charge', 1) },
      },
    });
    const log = [];
    const fleet = createFleet(machine, {
      size: 1,
      actions: logging(log, 'outer', 'inner'),
      onTransition: (_id, { to }) => log.push(to),
    });
    for (const _tick of range(3)) fleet.tick();
    expect(log).toEqual(['outer', 'inner', 'outer', 'inner', 'full', 'outer']);
  });

  test('tick notices fields that were written from outside, and rejects nothing', () => {
    const machine = defineMachine({
      initial: 'a',
      fields: { x: 'f32' },
      states: { a: { always: { guard: gte('x', 1), target: 'b' } }, b: {} },
    });
    const fleet = createFleet(machine, { size: 100 });
    fleet.fields.x[42] = 1;
    fleet.tick();
    fleet.tick();
    expect([[...fleet.select('b')], fleet.rejections()]).toEqual([[42], []]);
  });

  test('startClock follows real time until it is stopped or the fleet is disposed', () => {
    vi.useFakeTimers({ toFake: ['setInterval', 'clearInterval', 'performance'] });
    try {
      const fleet = createFleet(waiting(100), { size: 1 });
      fleet.send(0, 'wait');
      const stop = startClock(fleet, { intervalMs: 25 });
      vi.advanceTimersByTime(110);
      stop();
      vi.advanceTimersByTime(500);
      expect([fleet.now, fleet.state(0)]).toEqual([100, 'late']);
      startClock(fleet);
      fleet.dispose();
      vi.advanceTimersByTime(20);
      expect(vi.getTimerCount()).toBe(0);
      expect(thrownBy(() => startClock({})).code).toBe('INVALID_ARGUMENT');
    } finally {
      vi.useRealTimers();
    }
  });
});
