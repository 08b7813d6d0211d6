import { advanceTogether, createInstance, defineMachine, expr, grid, refOf, sendTo, spawnInto } from 'statefleet';
import { describe, expect, test } from 'vitest';
import { expectError, onBothSnugly, thrownBy } from '../support/backends.js';
import { IS_LONG } from '../support/counts.js';
import { randomFrom, range } from '../support/machines.js';
import { oneState } from '../support/one-state.js';

const column = (fleet, name) => [...fleet.fields[name].subarray(0, fleet.extent)];
const timed = (actions, { fields, on = {} } = {}) =>
  defineMachine({ initial: 'on', fields, states: { on: { after: { 5: { actions } }, on } } });

onBothSnugly('advanceTogether', (createFleet) => {
  const HALF = 12;
  const trader = (delay, onPay) =>
    defineMachine({
      initial: 'on',
      fields: { name: 'f64', period: 'f64', sum: 'f64', at: 'f64', across: 'ref', beside: 'ref' },
      states: {
        idle: {},
        on: {
          after: {
            [delay]: {
              target: 'on',
              reenter: true,
              actions: [sendTo('across', 'pay', 'name'), sendTo('beside', 'tip', 'name')],
            },
          },
          on: {
            pay: { actions: [expr(`sum = (sum * 3 + ${onPay}) % 1009; at = now`), sendTo('across', 'tip', 'sum')] },
            tip: { actions: expr('sum = (sum * 5 + payload) % 1009') },
          },
        },
      },
    });

  /** The same entities in so many fleets: one, or one for each half. */
  function market(machine, count, periodOf) {
    const fleets = range(count).map((i) => createFleet(machine, { links: { across: () => fleets[(i + 1) % count] } }));
    const placeOf = (name) => (count === 1 ? [fleets[0], name] : [fleets[Math.floor(name / HALF)], name % HALF]);
    const random = randomFrom(1);
    for (const name of range(2 * HALF)) placeOf(name)[0].spawn({ fields: { name, period: periodOf(name) } });
    for (const name of range(2 * HALF)) {
      const [fleet, id] = placeOf(name);
      const own = name < HALF ? 0 : HALF;
      fleet.fields.across[id] = refOf(...placeOf(HALF - own + random(HALF)));
      fleet.fields.beside[id] = refOf(...placeOf(own + random(HALF)));
    }
    return fleets;
  }

  test.each([
    ['no two timers tie', 'payload', (name) => 7 + Math.sqrt(name + 0.5)],
    ['entities read one another', 'payload + across.sum', (name) => 7 + Math.sqrt(name + 0.5)],
    ['timers tie', 'payload', (name) => 3 + (name % 3)],
    ['timers tie and entities read one another', 'across.sum', (name) => 3 + (name % 3)],
  ])('equals one ordered fleet that holds both kinds, where %s', (_name, onPay, periodOf) => {
    const [[whole], halves] = [1, 2].map((count) => market(trader('period', onPay), count, periodOf));
    for (const ms of [3, 0, 17, 40]) {
      whole.advance(ms, { ordered: true });
      advanceTogether(halves, ms);
      for (const name of ['sum', 'at'])
        expect(halves.flatMap((half) => column(half, name))).toEqual(column(whole, name));
      expect(halves.map(({ now }) => now)).toEqual([whole.now, whole.now]);
    }
    expect(Math.max(...column(whole, 'at'))).toBeGreaterThan(50);
  });

  test('fires ties in the order of the list, and a fleet that is listed twice once', () => {
    const log = [];
    const [a, b] = ['a', 'b'].map((name) =>
      createFleet(timed('note'), { size: 2, actions: { note: (id) => log.push(name + id) } }),
    );
    advanceTogether([b, a, b], 5);
    expect([log, a.now, b.now]).toEqual([['b0', 'b1', 'a0', 'a1'], 5, 5]);
  });

  test('starts the timers of those that are born on the way at their birth', () => {
    const young = createFleet(timed(expr('at = now'), { fields: { at: 'f64' } }));
    const parents = createFleet(timed(spawnInto('young')), { size: 3000, links: { young } });
    advanceTogether([young, parents], 20);
    expect([young.size, new Set(column(young, 'at'))]).toEqual([3000, new Set([10])]);
  });

  test('throws what the callbacks of every fleet have thrown', () => {
    const fleets = ['first', 'second'].map((name) => {
      const fail = () => {
        throw new Error(name);
      };
      return createFleet(timed('fail'), { size: 1, actions: { fail } });
    });
    const error = thrownBy(() => advanceTogether(fleets, 9));
    expect(fleets.map(({ now }) => now)).toEqual([9, 9]);
    expect((error.errors ?? [error]).map(({ message }) => message).sort()).toEqual(['first', 'second']);
  });

  test('goes on with the others when a callback disposes a fleet', () => {
    const machine = timed(expr('n++'), { fields: { n: 'u8' } });
    const [doomed, other] = range(2).map(() => createFleet(machine, { size: 3 }));
    const killer = createFleet(timed('kill'), { size: 1, actions: { kill: () => doomed.dispose() } });
    advanceTogether([killer, doomed, other], 9);
    expect([column(other, 'n'), other.now]).toEqual([[1, 1, 1], 9]);
  });

  test('never turns back a clock that a callback has moved on', () => {
    const leap = () => fleet.advance(100);
    const fleet = createFleet(timed('leap'), { size: 1, actions: { leap } });
    const alone = createFleet(timed('leap'), { size: 1, actions: { leap: () => alone.advance(100) } });
    advanceTogether([fleet], 9);
    alone.advance(9, { ordered: true });
    expect(fleet.now).toBe(alone.now);
  });

  test('refuses bad arguments, and moves no clock', () => {
    const machine = timed([]);
    const [fleet, late, gone] = [0, 3, 0].map((now) => createFleet(machine, { size: 1, now }));
    gone.dispose();
    expectError(() => advanceTogether(fleet, 5), 'INVALID_ARGUMENT', 'fleets');
    for (const stray of [{}, null, createInstance(machine)])
      expectError(() => advanceTogether([fleet, stray], 5), 'INVALID_ARGUMENT', 'fleet');
    for (const ms of [-1, Number.NaN, Infinity, '5', undefined])
      expectError(() => advanceTogether([fleet], ms), 'INVALID_ARGUMENT', 'ms');
    expectError(() => advanceTogether([fleet, late], 5), 'INVALID_ARGUMENT', '0 and 3');
    expectError(() => advanceTogether([fleet, gone], 5), 'DISPOSED');
    const busy = createFleet(oneState({ on: { go: { actions: 'nest' } } }), {
      size: 1,
      actions: { nest: () => advanceTogether([fleet, busy], 5) },
    });
    expectError(() => busy.send(0, 'go'), 'BUSY');
    expect([fleet.now, late.now, busy.now, fleet.nextDeadline]).toEqual([0, 3, 0, 5]);
  });
});

onBothSnugly('an endless exchange ends at a limit, and leaves its fleets usable', (createFleet) => {
  const echo = (link, times) => {
    const actions = range(times).map(() => sendTo(link, 'echo'));
    const on = { echo: { actions }, ask: { actions: sendTo(link, 'answer') }, answer: { actions: expr('n++') } };
    return timed(actions, { fields: { n: 'u32', peer: 'ref' }, on });
  };

  function expectLimit(call, [asker, answerer = asker], answers = 1) {
    expectError(call, 'ENDLESS_LOOP');
    asker.send(0, 'ask');
    expect(column(answerer, 'n').reduce((sum, n) => sum + n)).toBe(answers);
  }

  function pair(times) {
    const fleets = range(2).map((i) =>
      createFleet(echo('peer', times), { size: 1, links: { peer: () => fleets[1 - i] } }),
    );
    for (const [i, fleet] of fleets.entries()) fleet.fields.peer[0] = refOf(fleets[1 - i], 0);
    return fleets;
  }

  // One that grows takes some seconds to fill the queue.
  describe.each([1, ...(IS_LONG ? [4] : [])])('where each message brings %i', (times) => {
    test('within a fleet', () => {
      const fleet = createFleet(echo('self', times), { size: 1 });
      expectLimit(() => fleet.send(0, 'echo'), [fleet]);
    });

    test('between two fleets', () => {
      const fleets = pair(times);
      expectLimit(() => fleets[0].send(0, 'echo'), fleets);
    });

    test('under advanceTogether', () => {
      const fleets = pair(times);
      expectLimit(() => advanceTogether(fleets, 9), fleets);
      expect(fleets.map(({ now }) => now)).toEqual([9, 9]);
    });
  });

  test.runIf(IS_LONG)('where it floods a grid', () => {
    const fleet = createFleet(echo('near', 1), { size: 100, links: { near: grid(10, 10, { diagonal: true }) } });
    expectLimit(() => fleet.broadcast('echo'), [fleet], 3);
  });

  test('where each newborn bears another', () => {
    const fleet = createFleet(oneState({ entry: spawnInto('self') }));
    expectError(() => fleet.spawn(), 'ENDLESS_LOOP');
    const { size } = fleet;
    fleet.tick();
    expect([size > 1000, fleet.size]).toEqual([true, size]);
  });

  test('where timers with no delay answer each other under advanceTogether', () => {
    const states = {
      idle: { on: { wake: 'due' } },
      due: { after: { 0: { target: 'idle', actions: sendTo('peer', 'wake') } } },
    };
    const machine = defineMachine({ initial: 'idle', fields: { peer: 'ref' }, states });
    const fleets = range(2).map((i) => createFleet(machine, { size: 1, links: { peer: () => fleets[1 - i] } }));
    for (const [i, fleet] of fleets.entries()) fleet.fields.peer[0] = refOf(fleets[1 - i], 0);
    fleets[0].send(0, 'wake');
    expectError(() => advanceTogether(fleets, 9), 'ENDLESS_LOOP');
    advanceTogether(fleets, 1);
    expect(fleets.map(({ now }) => now)).toEqual([10, 10]);
  });
});
