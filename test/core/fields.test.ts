import fc from 'fast-check';
import {
  add,
  and,
  chance,
  createInstance,
  defineMachine,
  eq,
  gt,
  gte,
  lt,
  lte,
  ne,
  not,
  or,
  payload,
  raise,
  set,
} from 'statefleet';
import { expect, test } from 'vitest';
import { ignoreMisfits, onBothSnugly } from '../support/backends.js';
import { countOf } from '../support/counts.js';
import { firstDifference, randomFrom, range, statesOf } from '../support/machines.js';
import { ARRAYS, COMPARISONS, storedIn } from '../support/numbers.js';

const NUMBERS = [
  0,
  -0,
  1,
  -1,
  0.1,
  -2.5,
  1e-45,
  127,
  128,
  255,
  256,
  -32769,
  2 ** 24 + 1,
  2 ** 31,
  -(2 ** 31),
  2 ** 32 + 3,
  2 ** 63 + 2 ** 12,
  3.4028234663852886e38,
  1e300,
  Infinity,
  -Infinity,
];

/** One batch of `go` to the chosen ids, by each call. Whole groups run in lanes, and lists one at a time. */
const CALLS = {
  broadcast: (fleet, _machine, _ids, payloads) => fleet.broadcast('go', payloads[0]),
  sendEach: (fleet, machine, ids, payloads) =>
    fleet.sendEach(
      Uint8Array.from(range(fleet.extent), (id) => (ids.includes(id) ? 0 : machine.noEvent)),
      Float64Array.from(payloads),
    ),
  sendBatch: (fleet, _machine, ids, payloads) =>
    fleet.sendBatch(
      ids,
      'go',
      ids.map((id) => payloads[id]),
    ),
  send: (fleet, _machine, ids, payloads) => ids.map((id) => fleet.send(id, 'go', payloads[id])),
};

onBothSnugly('fields', (createFleet) => {
  test('every built-in, type and operand gives what plain JavaScript gives', () => {
    const size = 200;
    const cases = fc.record({
      seed: fc.noBias(fc.nat()),
      type: fc.constantFrom(...Object.keys(ARRAYS), 'f32', 'f32'),
      otherType: fc.constantFrom(...Object.keys(ARRAYS)),
      name: fc.constantFrom(...Object.keys(COMPARISONS), 'set', 'add', 'add'),
      source: fc.constantFrom('constant', 'field', 'payload'),
      call: fc.constantFrom(...Object.keys(CALLS), 'broadcast', 'sendEach'),
      percent: fc.constantFrom(4, 60),
      policy: fc.constantFrom(undefined, 'wrap', 'clamp'),
    });
    const property = fc.property(fc.noBias(cases), ({ seed, type, otherType, name, source, call, percent, policy }) => {
      const random = randomFrom(seed);
      const number = () => NUMBERS[random(NUMBERS.length)];
      const compares = name in COMPARISONS;
      const overflow = type[0] === 'f' ? undefined : policy;
      const constant =
        compares || type === 'f64'
          ? number()
          : type === 'f32'
            ? Math.min(number(), 1e38)
            : ARRAYS[type].of(number())[0];
      const builtIn = { lt, lte, gt, gte, eq, ne, set, add }[name]('x', { constant, field: 'y', payload }[source]);
      const go = compares ? { guard: builtIn, target: 'yes' } : { actions: builtIn };
      const machine = defineMachine({
        initial: 'no',
        fields: { x: { type, overflow }, y: otherType },
        states: { no: { on: { go } }, yes: {} },
      });
      const fleet = createFleet(machine, { size, onError: ignoreMisfits });
      const [x, y] = [type, otherType].map((kind) =>
        ARRAYS[kind].from(range(size), () => (random(20) ? number() : Number.NaN)),
      );
      const first = number();
      const payloads = range(size).map(() => (call === 'broadcast' ? first : number()));
      const ids = range(size).filter(() => call === 'broadcast' || random(100) < percent);
      // Fills the cell, so that the kernel and not the runner is what is tested.
      fleet.sendBatch([fleet.spawn()], 'go', [0]);
      fleet.despawn(size);
      fleet.fields.x.set(x);
      fleet.fields.y.set(y);
      CALLS[call](fleet, machine, ids, [...payloads, 0]);

      const states = range(size).map(() => 'no');
      for (const id of ids) {
        const given = source === 'constant' ? constant : payloads[id];
        const operand = source === 'field' ? y[id] : type === 'f32' ? Math.fround(given) : given;
        const result = name === 'add' ? x[id] + operand : operand;
        if (compares) states[id] = COMPARISONS[name](x[id], operand) ? 'yes' : 'no';
        else if (!Number.isNaN(result)) x[id] = storedIn(type, result, overflow);
      }
      expect([firstDifference(statesOf(fleet), states), firstDifference(fleet.fields.x.subarray(0, size), x)]).toEqual([
        -1, -1,
      ]);
    });
    fc.assert(property, { seed: 11, numRuns: countOf(750, 3000), endOnFailure: true });
  });

  test.each(['u8', 'i16', 'f32', 'f64'])(
    'a list that sets a %s in nearly all its entities leaves the rest alone',
    (type) => {
      const machine = defineMachine({
        initial: 'low',
        fields: { x: type, skips: 'u8' },
        on: { go: [{ guard: eq('skips', 0), actions: set('x', payload) }, {}] },
        states: {
          low: { always: { guard: gte('x', 50), target: 'high' } },
          high: { always: { guard: lt('x', 50), target: 'low' } },
        },
      });
      const random = randomFrom(4);
      const size = 20_000;
      const fleet = createFleet(machine, { size });
      for (let id = 0; id < size; id += 29) fleet.fields.skips[id] = 1;
      const x = range(size).map(() => random(50));
      fleet.fields.x.set(x);
      for (const length of [1, 63, 65, 1000, 5000]) {
        const ids = range(length).map(() => random(size));
        const payloads = ids.map(() => random(100));
        fleet.sendBatch(ids, 'go', payloads);
        for (const [i, id] of ids.entries()) if (id % 29) x[id] = payloads[i];
      }
      expect(firstDifference(fleet.fields.x.subarray(0, size), x)).toBe(-1);
      expect(statesOf(fleet)).toEqual(x.map((value) => (value < 50 ? 'low' : 'high')));
    },
  );

  test('eq finds the constant that set stored in an f32', () => {
    const machine = defineMachine({
      initial: 'a',
      fields: { x: 'f32' },
      states: { a: { entry: set('x', 0.1), always: { guard: eq('x', 0.1), target: 'b' } }, b: {} },
    });
    expect(createFleet(machine, { size: 1 }).state(0)).toBe('b');
  });

  test('and, or and not stop early, so a callback is asked only where it decides', () => {
    const guard = or([lt('x', 1), and([not(lt('x', 99)), 'ask'])]);
    const machine = defineMachine({
      initial: 'a',
      fields: { x: 'u8' },
      states: { a: { on: { go: { guard, target: 'b' } } }, b: {} },
    });
    const asked = [];
    const fleet = createFleet(machine, { size: 101, guards: { ask: (id) => asked.push(id) && id === 100 } });
    fleet.fields.x.set(range(101));
    expect(fleet.broadcast('go')).toEqual({ taken: 2, rejected: 99 });
    expect([asked, [...fleet.select('b')]]).toEqual([
      [99, 100],
      [0, 100],
    ]);
  });

  test('a callback late in a chain sees the steps that the kernel took, once', () => {
    const machine = defineMachine({
      initial: 'alive',
      fields: { hp: { type: 'i32', initial: 10 } },
      states: {
        alive: { on: { hit: { actions: add('hp', payload) } }, always: { guard: lte('hp', 0), target: 'dead' } },
        dead: { entry: 'mourn' },
      },
    });
    const deaths = [];
    const fleet = createFleet(machine, {
      size: 300,
      actions: { mourn: (id, _transition, hit) => deaths.push([id, hit, fleet.fields.hp[id]]) },
    });
    const hits = Int8Array.from(range(300), (id) => (id % 100 === 7 ? -12 : -1));
    expect(fleet.sendEach(new Uint8Array(300), hits)).toEqual({ taken: 300, rejected: 0 });
    expect(deaths).toEqual([7, 107, 207].map((id) => [id, -12, -2]));
  });

  test('a loop over a field may run longer than a program', () => {
    const machine = defineMachine({
      initial: 'idle',
      fields: { n: 'i32', goal: 'i32' },
      states: {
        idle: { on: { go: 'counting' } },
        counting: { always: [{ guard: gte('n', 'goal'), target: 'idle' }, { actions: add('n', 1) }] },
      },
    });
    const fleet = createFleet(machine, { size: 640 });
    fleet.fields.goal.set(range(640));
    fleet.broadcast('go');
    expect([[...fleet.fields.n], fleet.count('idle')]).toEqual([range(640), 640]);
  });

  test('a raised event has no payload, so a wildcard that reads one does nothing', () => {
    const machine = defineMachine({
      initial: 'a',
      fields: { n: 'i32' },
      states: {
        a: { on: { go: { actions: [add('n', payload), raise('again')] }, '*': { actions: add('n', payload) } } },
      },
    });
    const fleet = createFleet(machine, { size: 64 });
    fleet.broadcast('go', 5);
    fleet.send(0, 'go', 5);
    expect([fleet.fields.n[0], fleet.fields.n[63]]).toEqual([10, 5]);
  });

  test('views last with a capacity, and are replaced, with their values, when a fleet grows', () => {
    const machine = defineMachine({ initial: 'a', fields: { n: { type: 'f64', initial: 2 } }, states: { a: {} } });
    const fixed = createFleet(machine, { size: 1, capacity: 5000 });
    const { n } = fixed.fields;
    fixed.spawnMany(4999);
    expect([fixed.fields.n === n, n.length, n[4999]]).toEqual([true, 5000, 2]);
    const growing = createFleet(machine, { size: 1 });
    growing.fields.n[0] = 9;
    growing.spawnMany(4999);
    expect([growing.fields.n[0], growing.fields.n[4999]]).toEqual([9, 2]);
  });

  test('a field may serve as the input of a batch that changes it', () => {
    const machine = defineMachine({
      initial: 'a',
      fields: { n: { type: 'u32', overflow: 'wrap' } },
      states: { a: { on: { go: { actions: add('n', 1_000_000) } } } },
    });
    const fleet = createFleet(machine, { size: 20_000 });
    fleet.fields.n.set(range(20_000).reverse());
    fleet.sendBatch(fleet.fields.n, 'go');
    expect(
      firstDifference(
        fleet.fields.n,
        range(20_000).map((id) => 1_019_999 - id),
      ),
    ).toBe(-1);
  });

  test('context is copied on first use, or made by a function', () => {
    const states = { a: {} };
    const copied = createFleet(defineMachine({ initial: 'a', context: { items: [1] }, states }), { size: 2 });
    copied.context(0).items.push(2);
    expect([copied.context(0), copied.context(1)]).toEqual([{ items: [1, 2] }, { items: [1] }]);
    expect(
      createFleet(defineMachine({ initial: 'a', context: (id) => ({ id }), states }), { size: 2 }).context(1),
    ).toEqual({ id: 1 });
  });

  const coin = (probability) =>
    defineMachine({
      initial: 'a',
      fields: { wins: 'u32', p: 'f64' },
      states: { a: { on: { go: { guard: chance(probability), actions: add('wins', 1) } } } },
    });

  test('chance gives the same draws by every call, operand and size of fleet', () => {
    const wins = (probability, call, size = 300) => {
      const machine = coin(probability);
      const fleet = createFleet(machine, { size, seed: 5 });
      fleet.fields.p.fill(0.3);
      for (const _round of range(12)) CALLS[call](fleet, machine, range(size), Array(size).fill(0.3));
      return [...fleet.fields.wins];
    };
    const expected = wins(0.3, 'send');
    for (const call of Object.keys(CALLS))
      for (const probability of [0.3, 'p', payload]) expect(wins(probability, call)).toEqual(expected);
    expect(wins(0.3, 'broadcast', 10)).toEqual(expected.slice(0, 10));
    const instance = createInstance(coin(0.3), { seed: 5 });
    for (const _round of range(12)) instance.send('go');
    expect(instance.fields.wins[0]).toBe(expected[0]);
  });

  test.each([
    [0, 0],
    [-1, 0],
    [1, 1000],
    [7, 1000],
  ])('chance(%d) passes %i of 1000', (probability, taken) => {
    expect(createFleet(coin(payload), { size: 1000 }).broadcast('go', probability).taken).toBe(taken);
  });

  test('draws are independent across time, neighbours and seeds', () => {
    const size = 100_000;
    const [first, second] = [0, 1].map((seed) => {
      const fleet = createFleet(coin(0.25), { size, seed });
      for (const _round of range(32)) fleet.broadcast('go');
      return Array.from(fleet.fields.wins, (wins) => wins - 8);
    });
    const meanOf = (term) => range(size - 1).reduce((sum, id) => sum + term(id), 0) / size;
    // A binomial of 32 draws has mean 8 and variance 6. Each bound is five standard errors.
    expect(Math.abs(meanOf((id) => first[id]))).toBeLessThan(0.04);
    expect(Math.abs(meanOf((id) => first[id] ** 2) - 6)).toBeLessThan(0.14);
    expect(Math.abs(meanOf((id) => first[id] * first[id + 1]))).toBeLessThan(0.1);
    expect(Math.abs(meanOf((id) => first[id] * second[id]))).toBeLessThan(0.1);
  });

  test('can foretells a draw without using it up', () => {
    const fleet = createFleet(coin(0.5), { size: 1 });
    const rounds = range(40).map(() => [
      fleet.can(0, 'go'),
      fleet.permitted(0).length > 0,
      fleet.send(0, 'go').status === 'taken',
    ]);
    expect(new Set(rounds.map(String))).toEqual(new Set(['true,true,true', 'false,false,false']));
  });

  test('a reused id does not repeat the luck of its former owner', () => {
    const fleet = createFleet(coin(0.5));
    const lives = range(40).map(() => {
      const { status } = fleet.send(fleet.spawn(), 'go');
      fleet.despawn(0);
      return status;
    });
    expect(new Set(lives).size).toBe(2);
  });
});
