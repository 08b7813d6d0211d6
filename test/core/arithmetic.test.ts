// Generated expressions against plain JavaScript, bit for bit, by every call. STATEFLEET_FORMULAS sets how many machines.

import { createInstance, expr } from 'statefleet';
import { expect, test } from 'vitest';
import { createRandom } from '../differential/random.js';
import { ignoreMisfits, onBothSnugly } from '../support/backends.js';
import { countOf } from '../support/counts.js';
import { drawStreams, formulasOver, isTrue } from '../support/formulas.js';
import { ARRAYS } from '../support/numbers.js';
import { oneState } from '../support/one-state.js';

const MACHINES = Number(import.meta.env.STATEFLEET_FORMULAS ?? countOf(20, 60));
const TYPES = Object.keys(ARRAYS);
const FIELDS = { ...Object.fromEntries(TYPES.map((type) => [type, type])), x: 'f32', y: 'f64' };
const GLOBALS = { wind: 'f32', far: 'f64', level: 'i8' };
const VALUES = { damage: 'f32', exact: 'f64', armour: 'u8', big: 'u32' };
/** Its sums are exact in doubles, and it is no `f32`. */
const STEP_MS = 0.25 + 2 ** -30;
const SIZES = [1, 3, 15, 16, 17, 63, 64, 65, 130];
const LARGE_SIZES = [2047, 2048, 2049, 8191, 8193];
const SPECIAL = [0, -0, 1, -1, 0.5, -0.5, 2.5, -2.5, 0.1, 127, 128, -129, 255, 65535, 2 ** 31, -(2 ** 31), 2 ** 32 - 1];
SPECIAL.push(
  2 ** 24 + 1,
  2 ** 53,
  2 ** 63,
  -1e19,
  1e-40,
  5e-324,
  3.5e38,
  1e308,
  0.49999999999999994,
  Infinity,
  -Infinity,
);

const mapValues = (object, map) => Object.fromEntries(Object.entries(object).map(([key, one]) => [key, map(one, key)]));
const stored = (type, value) => ARRAYS[type].of(value)[0];
/** A number that can be given for a type. An `f32` is left to round a small one. */
const fitting = (type, value) => (type === 'f32' && Math.abs(value) < 2 ** 24 ? value : stored(type, value));

function generate(random) {
  const names = { ...FIELDS, ...GLOBALS, id: 'f64', now: 'f64', dt: 'scalar' };
  const values = Object.fromEntries(Object.entries(VALUES).map(([name, type]) => [`event.${name}`, type]));
  const targets = () => random.several(2, 5, () => random.pick([...Object.keys(FIELDS), 'x', 'y', 'f64']));
  function candidates(more) {
    const { condition, action } = formulasOver(random, { ...names, ...more });
    const gate = { text: 'gate', value: (scope) => scope.read('gate') };
    return [gate, condition(2), undefined].map((guard) => ({ guard, action: action(targets(), 3) }));
  }
  const events = { hit: candidates(values), pay: candidates({ payload: 'scalar' }) };
  const periodic = formulasOver(random, { ...names, payload: 'scalar' }).action(targets(), 3);
  const definition = {
    fields: { ...FIELDS, gate: 'u8' },
    globals: GLOBALS,
    payloads: { hit: VALUES },
    periodic: expr(periodic.text),
    on: mapValues(events, (list) =>
      list.map(({ guard, action }) => ({ guard: guard && expr(guard.text), actions: expr(action.text) })),
    ),
  };
  return { definition, events: { ...events, tick: [{ action: periodic }] } };
}

/** Each makes one kind of call, and returns what it delivered as `[id, event, payload]`. */
function routesOver(random, fleet, machine, ids, number) {
  const payloadOf = (event) => (event === 'pay' ? number() : mapValues(VALUES, (type) => fitting(type, number())));
  const item = (id, event = random.pick(['hit', 'pay'])) => [id, event, payloadOf(event)];
  const codesOf = (items) => Uint8Array.from(items, ([, event]) => machine.eventCode(event));
  const payloadsOf = (items) => items.map(([, , payload]) => payload);
  const columnsOf = (items) =>
    mapValues(VALUES, (type, name) =>
      random.pick([ARRAYS[type], Float64Array, Array]).from(items, ([, , payload]) => payload[name]),
    );
  const repeated = (event) => random.several(ids.length, ids.length + 1, () => item(random.pick(ids), event));
  const idsOf = (items) => Uint32Array.from(items, ([id]) => id);
  const by = (make, deliver) => () => {
    const items = make();
    deliver(items);
    return items;
  };
  const toAll = (event, payload) => () => ids.map((id) => [id, event, payload]);
  const each = (event) => () => ids.map((id) => item(id, event));
  const single = {
    send: by(each(), (items) => items.map((one) => fleet.send(...one))),
    tick: by(toAll('tick', random.pick([0, 0.1, 16, 1 / 3])), ([[, , dt]]) => fleet.tick(dt)),
  };
  const broadcast = ([[, event, payload]]) => fleet.broadcast(event, payload);
  if (!fleet.broadcast) return single;
  return {
    ...single,
    'broadcast of values': by(toAll('hit', payloadOf('hit')), broadcast),
    'broadcast of a number': by(toAll('pay', number()), broadcast),
    'sendEach with columns': by(each('hit'), (items) => fleet.sendEach(codesOf(items), columnsOf(items))),
    'sendEach, mixed': by(each(), (items) => fleet.sendEach(codesOf(items), payloadsOf(items))),
    'sendBatch with columns': by(
      () => repeated('hit'),
      (items) => fleet.sendBatch(idsOf(items), 'hit', columnsOf(items)),
    ),
    'sendBatch with numbers': by(
      () => repeated('pay'),
      (items) => fleet.sendBatch(idsOf(items), 'pay', Float64Array.from(payloadsOf(items))),
    ),
    'sendBatch, mixed': by(repeated, (items) => fleet.sendBatch(idsOf(items), codesOf(items), payloadsOf(items))),
  };
}

function check(seed, size, open) {
  const random = createRandom(seed);
  const number = () => (random.odds(0.3) ? random.pick(SPECIAL) : random.between(-400, 400) / random.pick([1, 7, 100]));
  const { definition, events } = generate(random);
  const machine = oneState(definition);
  const fleet = open(machine, { size, seed, onError: ignoreMisfits });
  const ids = Array.from({ length: size }, (_, id) => id);
  const draws = ids.map(drawStreams(size, seed));
  let now = 0;
  for (const [route, deliver] of Object.entries(routesOver(random, fleet, machine, ids, number))) {
    const share = random.pick([0, 0.03, 0.5, 0.97, 1]);
    const columns = mapValues(FIELDS, (type) => ARRAYS[type].from(ids, () => (random.odds(0.03) ? NaN : number())));
    columns.gate = Uint8Array.from(ids, () => random.odds(share));
    for (const name in columns) fleet.fields[name].set(columns[name]);
    const given = mapValues(GLOBALS, (type) => fitting(type, number()));
    Object.assign(fleet.globals, given);
    const globals = mapValues(GLOBALS, (type, name) => stored(type, given[name]));
    fleet.advance(STEP_MS);
    now += STEP_MS;
    for (const [id, event, payload] of deliver()) {
      const others = { id, now, payload, dt: event === 'tick' ? payload : 0 };
      const carried = (name) => stored(VALUES[name], payload[name]);
      const scope = {
        read: (name) => columns[name]?.[id] ?? globals[name] ?? others[name] ?? carried(name.slice('event.'.length)),
        write: (name, value) => columns[name].fill(value, id, id + 1),
        random: draws[id],
      };
      events[event].find(({ guard }) => !guard || isTrue(guard, scope)).action.run(scope);
    }
    for (const name in columns) {
      const id = ids.find((id) => !Object.is(fleet.fields[name][id], columns[name][id])) ?? 0;
      const where = `seed ${seed}, ${route}, ${name}[${id}] of ${size}: ${JSON.stringify([definition.on, definition.periodic])}`;
      expect(fleet.fields[name][id], where).toBe(columns[name][id]);
    }
  }
  fleet.dispose();
}

onBothSnugly('generated expressions', (createFleet) => {
  test('in fleets of up to a few groups', () => {
    for (let seed = 0; seed < MACHINES; seed++) check(seed, SIZES[seed % SIZES.length], createFleet);
  });

  test.each(LARGE_SIZES)('in a fleet of %i', (size) => {
    for (let i = 0; i < MACHINES / 60; i++) check(size * 1000 + i, size, createFleet);
  });
});

test('generated expressions in instances', () => {
  function open(machine, { seed }) {
    const instance = createInstance(machine, { seed, onError: ignoreMisfits });
    const { fields, globals } = instance;
    const calls = Object.fromEntries(['tick', 'advance', 'dispose'].map((name) => [name, (x) => instance[name](x)]));
    return { ...calls, fields, globals, send: (_id, event, payload) => instance.send(event, payload) };
  }
  for (let seed = 0; seed < MACHINES; seed++) check(-1 - seed, 1, open);
});

onBothSnugly('long and repeated arithmetic', (createFleet) => {
  const { fround } = Math;
  const SIZE = 200;
  /** Each is the text for one more step, and its value. `d` is a part that comes again and again. */
  const STEPS = [
    [(a) => `(${a} - (x - 3))`, (a, d) => a - d],
    [(a) => `((x - 3) - ${a})`, (a, d) => d - a],
    [(a) => `(${a} / (x - 3))`, (a, d) => a / d],
    [(a) => `(7 / ${a})`, (a) => 7 / a],
    [(a) => `(2 - ${a})`, (a) => 2 - a],
    [(a) => `max(${a}, x - 3)`, (a, d) => Math.max(a, d)],
    [(a) => `min(x - 3, ${a})`, (a, d) => Math.min(d, a)],
    [(a) => `sqrt(abs(${a}))`, (a) => Math.sqrt(Math.abs(a))],
    [(a) => `floor(${a})`, (a) => Math.floor(a)],
    [(a) => `((x - 3) * (x - 3) + ${a})`, (a, d, round) => round(d * d) + a],
    [(a) => `(${a} * 0.5 + (x - 3))`, (a, d, round) => round(a * 0.5) + d],
    [(a) => `(${a} + (x - 3) * 2)`, (a, d, round) => a + round(d * 2)],
  ];

  test.each([
    ['f32', fround],
    ['f64', Number],
  ])('in %s, for entities in runs of one state', (type, round) => {
    for (let seed = 0; seed < countOf(10, 30); seed++) {
      const { pick, several } = createRandom(seed);
      const steps = several(4, 15, () => pick(STEPS));
      const text = steps.reduce((inner, [spell]) => spell(inner), '(x - 3)');
      const machine = oneState({
        fields: { x: type, y: { type, initial: 9 } },
        on: { go: { guard: expr('id < 40 || id > 110'), actions: expr(`y = ${text}`) } },
      });
      const fleet = createFleet(machine, { size: SIZE });
      const xs = Array.from({ length: SIZE }, (_, id) => id / 8 - 5);
      fleet.fields.x.set(xs);
      fleet.broadcast('go');
      const values = xs.map((x) => steps.reduce((a, [, value]) => round(value(a, x - 3, round)), x - 3));
      const expected = values.map((value, id) => (Number.isNaN(value) || (id >= 40 && id <= 110) ? 9 : value));
      expect([...fleet.fields.y], text).toEqual(expected);
    }
  });
});

onBothSnugly('the remainder', (createFleet) => {
  test('is that of JavaScript for every pair of hard numbers', () => {
    const numbers = [...SPECIAL, Number.NaN, 1.5e-323, Number.MAX_VALUE, Math.PI, -7.25, 1 / 3];
    const pairs = numbers.flatMap((a) => numbers.map((b) => [a, b]));
    const definition = { fields: { a: 'f64', b: 'f64', rest: 'f64' }, periodic: expr('rest = a % b') };
    const fleet = createFleet(oneState(definition), { size: pairs.length });
    fleet.fields.a.set(pairs.map(([a]) => a));
    fleet.fields.b.set(pairs.map(([, b]) => b));
    fleet.fields.rest.fill(99);
    fleet.tick();
    // NaN is never stored.
    expect([...fleet.fields.rest]).toEqual(pairs.map(([a, b]) => (Number.isNaN(a % b) ? 99 : a % b)));
  });
});
