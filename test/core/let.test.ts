// `let` in actions, guards, delays and weights.

import { createInstance, defineMachine, exportEntity, expr, restoreFleet } from 'statefleet';
import { analyze, toDot, toMermaid } from 'statefleet/inspect';
import { fromJSON, toJSON } from 'statefleet/load';
import { describe, expect, test } from 'vitest';
import { createRandom } from '../differential/random.js';
import { expectError, onBothSnugly } from '../support/backends.js';
import { drawStreams } from '../support/formulas.js';
import { oneState } from '../support/one-state.js';

const FIELDS = { x: 'f32', y: 'f32', p: 'f64', q: 'f64', n: 'i32', m: 'i32' };
const machineOf = (go, fields = FIELDS) =>
  oneState({ fields, globals: { g: 'f32' }, payloads: { go: { v: 'f32' } }, on: { go } });
const SIZE = 5000;
const everyone = Array.from({ length: SIZE }, (_, id) => id);

onBothSnugly('let', (createFleet) => {
  const WAYS = {
    broadcast: (fleet) => fleet.broadcast('go', { v: 2 }),
    'a scattered batch': (fleet) =>
      fleet.sendBatch(
        everyone.map((id) => (id * 37) % SIZE),
        'go',
        { v: 2 },
      ),
    'single sends': (fleet) => everyone.map((id) => fleet.send(id, 'go', { v: 2 })),
  };

  describe.each(Object.entries(WAYS))('by %s', (_way, send) => {
    function run(go, start = {}) {
      const fleet = createFleet(machineOf(go), { size: SIZE, seed: 5 });
      for (const [name, value] of Object.entries(start)) fleet.fields[name].fill(value);
      send(fleet);
      return fleet;
    }

    test.each([
      ['let old = x; x = y; y = old', { x: 1, y: 2 }, { x: 2, y: 1 }],
      ['let old = p; p = q; q = old', { p: 1.5738204916472935e307, q: 1 }, { p: 1, q: 1.5738204916472935e307 }],
      ['let old = n; n = 0; m = old > 3 ? 1 : 2', { n: 5 }, { n: 0, m: 1 }],
      ['let old = p; let same = old; p = q; q = same', { p: -0, q: Infinity }, { p: Infinity, q: -0 }],
      ['let dx = 6 - x; let dy = 8 - y; let d = hypot(dx, dy); x += dx / d * 5; y += dy / d * 5', {}, { x: 3, y: 4 }],
      ['let old = n; n = 9; m = old < 5; n = old + 1', { n: 3 }, { n: 4, m: 1 }],
      ['let near = x < 1; x = 7; y = near ? 2 : 3; n = near + near', {}, { y: 2, n: 2 }],
      ['let tenth = 1 / 10; x = 0.1; n = x == tenth', {}, { n: 1 }],
      ['let v = event.v * 2; x = v + event.v', {}, { x: 6 }],
      ['let a = x / x; x = 1; y = a; n = a != a', { y: 5 }, { y: 5, n: 1 }],
      ['let a = p / p; p = 1; q = a; n = a != a', { q: 5 }, { q: 5, n: 1 }],
    ])('%s', (text, start, expected) => {
      // The first action leaves numbers in the scratch, which a NaN must replace.
      const actions = [expr('let s = x + 1; let t = p + 1; m = 0 * (s < t)'), expr(text)];
      const { fields } = run({ actions }, start);
      for (const [name, value] of Object.entries(expected))
        expect([...fields[name].subarray(0, SIZE)], name).toEqual(everyone.map(() => value));
    });

    test('each entity has its own value, also where few take the transition', () => {
      const { fields } = run([
        { guard: expr('id % 50 == 0'), actions: expr('x = id; let a = x; let b = id * 2; x = 0; y = a; p = b') },
        { actions: expr('x = -id; let a = x; let b = id * 3; x = 0; y = a; p = b') },
      ]);
      const wrong = (id) => fields.y[id] !== (id % 50 ? -id : id) || fields.p[id] !== id * (id % 50 ? 3 : 2);
      expect(everyone.filter(wrong)).toEqual([]);
    });

    const lastDraw = expr('q = random()');
    test.each([
      [
        { actions: [expr('let r = random(); let unused = random(); p = r < 0.5 ? r : -r'), lastDraw] },
        (r) => (r < 0.5 ? r : -r),
      ],
      [
        { actions: [expr('let c = random() < 0.5; let d = c; let e = random(); p = c + d'), lastDraw] },
        (r) => (r < 0.5 ? 2 : 0),
      ],
      [
        [
          {
            guard: expr('let r = random(); let s = random(); id % 2 && s < r && r < 0.5'),
            actions: [expr('p = 1'), lastDraw],
          },
          { actions: lastDraw },
        ],
        (r, s, id) => +(id % 2 && s < r && r < 0.5),
      ],
    ])('it draws once, in its turn, whether or not it is used (%#)', (go, expected) => {
      const { fields } = run(go);
      const streamOf = drawStreams(SIZE, 5);
      for (const id of [0, 1, 2, 3, 5, 7, 9, 11, 13, 15, 17, SIZE - 1]) {
        const next = streamOf(id);
        expect([fields.p[id], fields.q[id]]).toEqual([expected(next(), next(), id), next()]);
      }
    });
  });

  test('generated actions give what JavaScript gives', () => {
    for (let seed = 0; seed < 60; seed++) {
      const random = createRandom(seed);
      const names = ['p', 'q', 'id', '0', '2'];
      const value = () => `${random.pick(names)} ${random.pick([...'+-*/<', '&&'])} ${random.pick(names)}`;
      const statements = Array.from({ length: 9 }, (_, i) => {
        if (i % 3 === 2) return `${random.pick(['p', 'q'])} = ${value()}`;
        const statement = `let t${i} = ${value()}`;
        names.push(`t${i}`);
        return statement;
      });
      const fleet = createFleet(machineOf({ actions: expr(statements.join('; ')) }), { size: 9 });
      fleet.broadcast('go', { v: 0 });
      const body = statements.map((one) => one.replace(/^([pq]) = (.*)/, '$1 = keep($1, +($2))')).join('; ');
      const inJavaScript = new Function('id', 'keep', `let p = 0, q = 0; ${body}; return [p, q]`);
      for (const id of [0, 1, 8]) {
        const expected = inJavaScript(id, (old, now) => (Number.isNaN(now) ? old : now));
        expect([fleet.fields.p[id], fleet.fields.q[id]], body).toEqual(expected);
      }
    }
  });

  test('in a delay, a weight, a named action and regions; and it is not saved', () => {
    const waiting = {
      initial: 'a',
      states: {
        a: { after: [{ delay: expr('let half = id + 1; half * 2'), target: 'b', actions: 'swap' }] },
        b: { always: [{ weight: expr('let w = id % 2; w * w'), target: 'c' }] },
        c: {},
      },
    };
    const still = { initial: 'a', states: { a: { periodic: expr('let old = x; x = 0; y += old * dt') }, b: {} } };
    const regions = Object.fromEntries(everyone.slice(0, 14).map((i) => [`r${i}`, i ? still : waiting]));
    const machine = defineMachine({
      type: 'parallel',
      fields: { x: { type: 'f32', initial: 3 }, y: 'f32' },
      states: regions,
    });
    const options = { actions: { swap: expr('let old = x; x = y; y = old') } };
    const fleet = createFleet(machine, { ...options, size: 100 });
    fleet.tick(2);
    fleet.advance(20);
    expect([fleet.count('r0.b'), fleet.count('r0.c')]).toEqual([5, 5]);
    expect(Object.keys(fleet.fields)).toEqual(['x', 'y']);
    const restored = restoreFleet(machine, fleet.snapshot(), options);
    expect([9, 10].map((id) => exportEntity(restored, id).fields)).toEqual([
      { x: 6, y: 0 },
      { x: 0, y: 6 },
    ]);
  });

  test('the rules on storing look through it', () => {
    const fleet = createFleet(machineOf({ actions: expr('let t = now + 1; x = t') }), { size: 9, now: 1.7e12 });
    expectError(() => fleet.broadcast('go', { v: 0 }), 'OUT_OF_RANGE');
  });
});

test.each(['PI', 'let', 'sin', 'pow'])('a field can be called %s', (name) => {
  const actions = expr(`${name} = 2; ${name} ++; let a = ${name}; ${name} += pow(a, 2) + sin(0)`);
  const instance = createInstance(machineOf({ guard: expr(`${name} == 0`), actions }, { [name]: 'u8' }));
  instance.send('go', { v: 0 });
  expect(instance.fields[name][0]).toBe(12);
});

test.each([
  ['actions', 'let a = 1; let a = 2; x = a', 16, 'a is declared twice'],
  ['actions', 'y = x; let x = 1', 12, 'x is a field'],
  ['actions', 'let g = 1; x = g', 5, 'g is a global'],
  ['actions', 'let sin = 1; x = sin', 5, 'sin is a function'],
  ['actions', 'let dt = 1; x = dt', 5, 'a name of the language'],
  ['actions', 'let a = 1; a += 2', 12, 'a is a let, and cannot be assigned to'],
  ['actions', 'x = a; let a = 1', 5, 'a is used before its let'],
  ['actions', 'let a = a; x = a', 9, 'a is used before its let'],
  ['actions', 'let a; x = 1', 6, 'expected "="'],
  ['actions', 'let speed = 1; x = sped', 20, 'did you mean "speed"'],
  ['actions', 'let a = 1', 1, 'expected an assignment'],
  ['guard', 'let a = 1', 10, 'expected a value'],
  ['guard', 'let a = 1; a; a', 13, 'only a let can come before'],
])('%s refuses %j', (key, text, column, problem) => {
  expectError(() => machineOf({ [key]: expr(text) }), 'INVALID_DEFINITION', `column ${column} of`, problem);
});

test('a chain of them in a guard counts as nesting', () => {
  const chain = (length) => everyone.slice(0, length).map((i) => `let a${i + 1} = a${i} && a${i};`);
  const looping = (length) =>
    oneState({
      fields: FIELDS,
      always: { guard: expr(`let a0 = x > 0; ${chain(length).join('')} a${length} && random() < 0.5`) },
    });
  expect(analyze(looping(29))).toEqual(expect.any(Array));
  expectError(() => looping(40), 'LIMIT_EXCEEDED', '32 levels');
});

test('it goes through JSON, diagrams and analysis', () => {
  const guard = expr('let d = hypot(x, y);\n d < PI');
  const written = machineOf([{ guard, actions: expr('let old = x; x = sin(y); y = old') }, { guard }]);
  const machine = defineMachine(fromJSON(toJSON(written)));
  expect(toDot(machine)).toContain('let old = x; x = sin(y); y = old');
  expect(toMermaid(machine)).toBe(toMermaid(written));
  expect(analyze(machine).map(({ kind }) => kind)).toContain('shadowed');
});
