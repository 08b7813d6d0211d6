// Globals, `dt`, weights, delays, and expressions that stand behind a name.

import { add, createInstance, defineMachine, expr, extendMachine, lt, payload, raise, restoreFleet } from 'statefleet';
import { expect, test } from 'vitest';
import { expectError, onBothSnugly } from '../support/backends.js';
import { drawStreams } from '../support/formulas.js';
import { oneState } from '../support/one-state.js';

const statesOf = (fleet) => Array.from({ length: fleet.size }, (_, id) => fleet.state(id));
const blown = (name = 'wind') =>
  oneState({
    fields: { x: 'f64' },
    globals: { [name]: { type: 'f32', initial: 0.1 }, level: 'u8' },
    on: { go: { actions: expr(`x += ${name}`) }, plain: { guard: lt('level', 1), actions: add('x', name) } },
  });

onBothSnugly('globals', (createFleet, backend) => {
  test('are stored as their type, belong to one fleet, and last as it grows', () => {
    const machine = blown();
    const [fleet, other] = [createFleet(machine, { size: 1 }), createFleet(machine, { size: 1 })];
    const { globals } = fleet;
    globals.wind = 2;
    fleet.spawnMany(5000);
    fleet.broadcast('go');
    globals.wind = 3;
    fleet.broadcast('plain');
    globals.level = 255;
    expect([fleet.fields.x[5000], { ...fleet.globals }]).toEqual([5, { wind: 3, level: 255 }]);
    expect({ ...other.globals }).toEqual({ wind: Math.fround(0.1), level: 0 });
  });

  test.each([NaN, '1', undefined, null, 1n, true])('cannot be set to %o', (value) => {
    const { globals } = createFleet(blown(), { size: 1 });
    expectError(() => Object.assign(globals, { level: value }), 'INVALID_ARGUMENT', 'globals.level', 'a number');
    expect(() => Object.assign(globals, { levle: 1 })).toThrow(TypeError);
    expect({ ...globals }).toEqual({ wind: Math.fround(0.1), level: 0 });
  });

  test('are kept by a snapshot, and renamed or dropped by migrateFields', () => {
    const fleet = createFleet(blown(), { size: 2 });
    Object.assign(fleet.globals, { wind: 4, level: 7 });
    const restore = (machine, migrateFields) => restoreFleet(machine, fleet.snapshot(), { backend, migrateFields });
    expect({ ...restore(blown()).globals }).toEqual({ wind: 4, level: 7 });
    expectError(() => restore(blown('gale')), 'SNAPSHOT_MISMATCH', '"wind"', 'migrateFields');
    expect(restore(blown('gale'), { wind: null }).globals.gale).toBe(Math.fround(0.1));
    const renamed = restore(blown('gale'), { wind: 'gale' });
    renamed.broadcast('go');
    expect([...renamed.fields.x.subarray(0, 2)]).toEqual([4, 4]);
  });
});

test.each([
  [{ entry: expr('wind = 1') }, 'entry', 'cannot be assigned'],
  [{ entry: add('wind', 1) }, 'entry', 'only be set from outside'],
  [{ fields: { wind: 'u8' } }, 'globals.wind', 'a field has this name'],
  [{ on: { go: { weight: expr('random()') } } }, 'on.go.weight', 'cannot be random'],
  [{ on: { go: { weight: -1 } } }, 'on.go.weight', '0 or more'],
  [{ on: { go: { weight: 'wnd' } } }, 'on.go.weight', 'did you mean "wind"'],
  [{ after: [{ delay: expr('wnd') }] }, 'after[0].delay', 'did you mean "wind"'],
  [{ after: [{ target: '.only' }] }, 'after[0].delay', 'got undefined'],
  [{ after: [{ delay: 5 }, { delay: [5] }] }, 'after[1].delay', 'got an array'],
])('%j is refused', (part, ...parts) => {
  expectError(() => oneState({ globals: { wind: 'f32' }, ...part }), 'INVALID_DEFINITION', ...parts);
});

onBothSnugly('tick(dt)', (createFleet) => {
  const moving = oneState({
    fields: { x: 'f64', y: 'f64' },
    periodic: [expr('x += 2 * dt'), add('y', payload)],
    on: { go: { actions: expr('x = dt') } },
  });

  test('is dt and payload during the tick, and dt is 0 outside it', () => {
    const fleet = createFleet(moving, { size: 2 });
    fleet.tick(8);
    fleet.sendBatch([1], 'go');
    expect([...fleet.fields.x, ...fleet.fields.y]).toEqual([16, 0, 8, 8]);
  });

  test.each([undefined, -1, NaN, Infinity, '16', null])('refuses %o', (dt) => {
    for (const own of [createFleet(moving, { size: 1 }), createInstance(moving)]) {
      expectError(() => own.tick(dt), 'INVALID_ARGUMENT', 'dt');
      expect(own.fields.x[0]).toBe(0);
    }
  });

  test('needs no dt if nothing reads it', () => {
    const fleet = createFleet(oneState({ fields: { x: 'u8' }, periodic: expr('x++') }), { size: 1 });
    fleet.tick();
    expect(fleet.fields.x[0]).toBe(1);
  });
});

onBothSnugly('weights', (createFleet) => {
  /** Which candidate each of 100 entities takes, and whether that used up as many draws as `count`. */
  function expectChoices(candidates, choices, count) {
    const go = candidates.map((candidate, i) => ({ ...candidate, actions: expr(`x = ${i}; next = random()`) }));
    const fleet = createFleet(oneState({ fields: { x: 'u8', next: 'f64' }, on: { go } }), { size: 100, seed: 0 });
    fleet.broadcast('go');
    expect(new Set(fleet.fields.x)).toEqual(new Set(choices));
    expect(fleet.fields.next[99]).toBe(Array.from({ length: count + 1 }, drawStreams(100, 0)(99)).at(-1));
  }
  const never = expr('false');

  test('are tried together, in the place of the first', () => {
    expectChoices([{ weight: 1 }, {}, { weight: 1 }], [0, 2], 1);
    expectChoices([{}, { weight: 1 }], [0], 0);
  });

  test('leave the event to later candidates if none is above 0, or no guard passes', () => {
    expectChoices([{ weight: 0 }, { weight: expr('-1') }, {}], [2], 1);
    expectChoices([{ weight: 1, guard: never }, {}], [1], 0);
  });

  test('may be infinite, or many', () => {
    expectChoices([{ weight: 1 }, { weight: expr('1 / 0') }, { weight: expr('1 / x') }], [1, 2], 1);
    const many = Array.from({ length: 100 }, (_, i) => ({ weight: expr(`x + ${+(i % 40 === 19)}`) }));
    expectChoices(many, [19, 59, 99], 1);
  });

  test('may have parts in common, whichever guards pass', () => {
    const weigh = (first, parts) =>
      expr([first, ...Array.from({ length: parts }, (_, i) => `abs(id - ${i})`)].join('+'));
    const open = [1, 2].map((first) => ({ weight: weigh(first, 6), actions: expr(`x = ${first}`) }));
    const closed = [3, 4].map((first) => ({ weight: weigh(first, 20), guard: never }));
    const machine = oneState({ fields: { x: 'u8' }, on: { go: [...open, ...closed] } });
    const [fleet, singly] = [createFleet(machine, { size: 1000 }), createFleet(machine, { size: 1000 })];
    for (let round = 0; round < 2; round++) {
      for (let id = 0; id < 1000; id++) singly.send(id, 'go');
      expect(fleet.broadcast('go')).toEqual({ taken: 1000, rejected: 0 });
    }
    expect(new Set(fleet.fields.x)).toEqual(new Set([1, 2]));
    expect(fleet.fields.x).toEqual(singly.fields.x);
  });
});

onBothSnugly('delays', (createFleet, backend) => {
  const waiting = (after, more) =>
    defineMachine({
      initial: 'a',
      fields: { at: 'f64' },
      states: { a: { after, ...more }, b: { entry: expr('at = now') }, c: {} },
    });

  test('negative or NaN is 0, and infinity never', () => {
    const fleet = createFleet(waiting([{ delay: expr('id == 0 ? -5 : (id - 1) / (id > 2) * 2'), target: 'b' }]), {
      size: 4,
    });
    fleet.advance(0);
    expect(statesOf(fleet)).toEqual(['b', 'b', 'a', 'a']);
    fleet.advance(1e9);
    expect([statesOf(fleet), fleet.fields.at[3]]).toEqual([['b', 'b', 'a', 'b'], 4]);
  });

  test('entries with one delay share a timer, and so one draw', () => {
    const delay = expr('uniform(10, 20)');
    const after = [
      { delay, guard: expr('id == 0'), target: 'c' },
      { delay, target: 'b' },
    ];
    const fleet = createFleet(waiting(after), { size: 2, seed: 0 });
    fleet.advance(20);
    expect([statesOf(fleet), fleet.fields.at[1]]).toEqual([['c', 'b'], 10 + 10 * drawStreams(2, 0)(1)()]);
  });

  test.each([
    ['after', waiting([{ delay: expr('exponential(10)'), target: 'b' }])],
    ['raise', waiting([], { entry: raise('go', { delay: expr('exponential(10)') }), on: { go: 'b' } })],
  ])('a snapshot keeps the deadlines of %s', (_name, machine) => {
    const fleet = createFleet(machine, { size: 100 });
    fleet.advance(5);
    const restored = restoreFleet(machine, fleet.snapshot(), { backend });
    expect(restored.count('a')).toBeGreaterThan(40);
    for (const one of [fleet, restored]) one.advance(1000);
    expect([restored.count('b'), restored.snapshot()]).toEqual([100, fleet.snapshot()]);
  });
});

onBothSnugly('an expression behind a name', (createFleet, backend) => {
  const machine = defineMachine({
    initial: 'a',
    fields: { x: 'f64' },
    states: {
      a: { on: { go: { guard: 'isOdd', actions: ['bump', expr('x++')], target: 'b' } } },
      b: { after: { soon: 'a' } },
    },
  });
  const options = {
    guards: { isOdd: expr('id % 2') },
    actions: { bump: expr('x += 10') },
    delays: { soon: expr('x + id') },
  };

  test('runs as a guard, an action and a delay, and is listed in transition.actions', () => {
    const fleet = createFleet(machine, { size: 4, ...options });
    expect(fleet.send(1, 'go').actions).toEqual(['bump']);
    expect(fleet.broadcast('go')).toEqual({ taken: 1, rejected: 3 });
    const restored = restoreFleet(machine, fleet.snapshot(), { backend, ...options });
    restored.advance(13);
    expect([statesOf(restored), [...fleet.fields.x]]).toEqual([
      ['a', 'a', 'a', 'b'],
      [0, 11, 0, 11],
    ]);
  });

  test('belongs to the fleet that was given it', () => {
    const fleets = [expr('x = 1'), () => {}, expr('x = 5')].map((bump) =>
      createFleet(machine, { size: 2, ...options, actions: { bump } }),
    );
    for (const fleet of fleets) fleet.broadcast('go');
    expect(fleets.map(({ fields }) => fields.x[1])).toEqual([2, 1, 6]);
  });

  test('is refused under its name', () => {
    const create = () => createFleet(machine, { ...options, guards: { isOdd: expr('idd % 2') } });
    expectError(create, 'INVALID_DEFINITION', 'guards.isOdd: column 1', 'did you mean "id"');
  });
});

test('an extension replaces one timer of a list, and keeps the others', () => {
  const after = [
    { delay: 5, target: 'b' },
    { delay: expr('4\u00a0+ 4'), target: 'c' },
  ];
  const base = defineMachine({ initial: 'a', states: { a: { after }, b: {}, c: {} } });
  const instance = createInstance(extendMachine(base, { states: { a: { after: { 5: {} } } } }));
  instance.advance(8);
  expect(instance.state).toBe('c');
});
