// `sin cos tan atan2 hypot pow sign` against `Math`, within the bounds that docs/expressions.md states.

import { createFleet, expr } from 'statefleet';
import { describe, expect, test } from 'vitest';
import { createRandom } from '../differential/random.js';
import { expectError, onBothSnugly } from '../support/backends.js';
import { countOf } from '../support/counts.js';
import { drawStreams } from '../support/formulas.js';
import { ARRAYS } from '../support/numbers.js';
import { oneState } from '../support/one-state.js';

const CASES = countOf(4000, 200_000);
const doing = (text, type) => oneState({ fields: { a: type, b: type, y: type }, on: { go: { actions: expr(text) } } });

/** The results for lists of arguments. Both backends and single sends must agree on every bit. */
function compute(call, type, cases) {
  const machine = doing(`y = ${call}`, type);
  const [first, ...others] = ['wasm', 'js', 'send'].map((way) => {
    const fleet = createFleet(machine, { size: cases.length, backend: way === 'js' ? 'js' : 'wasm' });
    fleet.fields.a.set(cases.map(([a]) => a));
    fleet.fields.b.set(cases.map(([, b = 0]) => b));
    // A NaN is not stored.
    fleet.fields.y.fill(NaN);
    if (way === 'send') for (const id of cases.keys()) fleet.send(id, 'go');
    else fleet.broadcast('go');
    return [...fleet.fields.y.subarray(0, cases.length)];
  });
  for (const other of others) expect(cases.filter((_, i) => !Object.is(first[i], other[i])).slice(0, 5)).toEqual([]);
  return first;
}

/** NaN, the infinities and the sign of 0 must be just right. */
function ulpsApart(a, b, type) {
  if (Object.is(a, b)) return 0;
  if (!Number.isFinite(a) || !Number.isFinite(b)) return Infinity;
  const [first, second] = new (type === 'f32' ? Int32Array : BigInt64Array)(ARRAYS[type].of(a, b).buffer);
  return Math.abs(Number(first - second));
}

function worstOf(name, type, given) {
  const cases = given.map((values) => [...ARRAYS[type].from(values)]);
  const results = compute(`${name}(${['a', 'b'].slice(0, cases[0].length)})`, type, cases);
  const errors = cases.map((values, i) => ulpsApart(results[i], ARRAYS[type].of(Math[name](...values))[0], type));
  const ulps = errors.reduce((a, b) => Math.max(a, b));
  return { ulps, at: `${name}(${cases[errors.indexOf(ulps)]})` };
}

const random = createRandom(2);
const fraction = () => (random.between(0, 2 ** 26 - 1) + random.between(0, 2 ** 26 - 1) / 2 ** 26) / 2 ** 26;
const between = (low, high) => low + (high - low) * fraction();
const signed = (x) => (random.odds(0.5) ? x : -x);
const many = (...makers) => makers.flatMap((make) => Array.from({ length: CASES }, make));

const ULPS = { sin: 3, cos: 3, tan: 6, atan2: 4, hypot: 2, pow: 1, sign: 0 };
const MAX_ANGLE = 1e7;

describe.each([
  ['f32', -149, 127.9],
  ['f64', -1074, 1023.9],
])('in %s', (type, lowest, highest) => {
  const any = () => signed(2 ** between(lowest, highest));
  const angles = () =>
    many(
      () => [between(-7, 7)],
      () => [between(-MAX_ANGLE, MAX_ANGLE)],
      () => [signed(2 ** between(lowest, 23))],
      () => [(signed(Math.round(2 ** between(0, 22))) * Math.PI) / 2],
    );
  const points = () =>
    many(
      () => [between(-9, 9), between(-9, 9)],
      () => [any(), any()],
      () => [any() / 4].flatMap((x) => [x, x * between(-3, 3)]),
    );
  const powers = () =>
    many(
      () => [between(0, 3), between(-32, 32)],
      () => [between(-9, 9), random.between(-32, 32)],
      () => [any(), between(-1, 1)],
    );
  const DOMAINS = {
    sin: angles,
    cos: angles,
    tan: angles,
    atan2: points,
    hypot: points,
    pow: powers,
    sign: () => many(() => [any()]),
  };

  test.each(Object.entries(ULPS))('%s is within %i ulp of Math', (name, most) => {
    const { ulps, at } = worstOf(name, type, DOMAINS[name]());
    expect(ulps, at).toBeLessThanOrEqual(most);
  });

  test('pow with a large exponent', () => {
    const reaching = (x) => [x, between(lowest, highest - 1) / Math.log2(x)];
    // With a larger one, V8's own `pow` can be hundreds of ulps off.
    const cases = many(() => reaching(between(0.5, 2))).filter(([, y]) => Math.abs(y) < 10_000);
    const { ulps, at } = worstOf('pow', type, cases);
    expect(ulps, at).toBeLessThanOrEqual(type === 'f32' ? 1 : 50);
  });

  test('a whole power of a whole number is exact', () => {
    const cases = [];
    const limit = type === 'f32' ? 2 ** 24 : 2 ** 53;
    for (let base = 2; base < 3000; base++) {
      for (let n = 1, power = base; power < limit; n++, power *= base) cases.push([base, n, power]);
    }
    const results = compute('pow(a, b)', type, cases);
    expect(cases.filter(([, , power], i) => results[i] !== power)).toEqual([]);
  });

  const largest = type === 'f32' ? 3.4028234663852886e38 : Number.MAX_VALUE;
  const bothSigns = (values) => values.flatMap((x) => [x, -x]);
  const EDGES = [NaN, ...bothSigns([0, Infinity, 2 ** lowest])];
  const OTHERS = bothSigns([1, 2, 3, 0.5, 1 - 2 ** -53, largest]);

  test.each(['atan2', 'hypot', 'pow'])('%s at every pair of special values', (name) => {
    const values = [...EDGES, ...OTHERS];
    const pairs = values.flatMap((a) => values.map((b) => [a, b]));
    const { ulps, at } = worstOf(name, type, pairs);
    expect(ulps, at).toBeLessThanOrEqual(1);
  });

  test.each(['sin', 'cos', 'tan', 'sign'])('%s is exact at its special values', (name) => {
    const values = name === 'tan' ? EDGES : [...EDGES, ...bothSigns([Math.PI * (name === 'sin' ? 0.5 : 1)])];
    expect(
      worstOf(
        name,
        type,
        values.map((x) => [x]),
      ).ulps,
    ).toBe(0);
  });

  test.each(['sin', 'cos'])('%s of any finite angle is from -1 to 1', (name) => {
    const results = compute(`${name}(a)`, type, [...many(() => [any()]), [largest], [-largest]]);
    expect(results.filter((y) => !(Math.abs(y) <= 1))).toEqual([]);
  });

  test.each([
    ['hypot(a, b, 12)', 13],
    ['hypot(-a)', 3],
    ['pow(-a, 2)', 9],
    ['Math.pow(b, 0.5) + sign(a > b) + sign(a < b)', 3],
    ['atan2(0, -a) == PI && PI == Math.PI', 1],
  ])('%s is %d', (call, expected) => {
    expect(compute(call, type, [[3, 4]])).toEqual([expected]);
  });
});

test('integers are computed as doubles', () => {
  expect(compute('pow(a, b) + hypot(a, b) * sign(a) + sin(a - 3) + atan2(0, b)', 'i32', [[3, 4]])).toEqual([86]);
});

onBothSnugly('arguments that draw', (createFleet) => {
  test.each(['atan2', 'hypot', 'pow'])('those of %s draw once each, in order', (name) => {
    const fleet = createFleet(doing(`y = ${name}(random(), random()); a = random()`, 'f64'), { size: 50, seed: 5 });
    fleet.broadcast('go');
    const streamOf = drawStreams(50, 5);
    for (let id = 0; id < 50; id++) {
      const next = streamOf(id);
      expect(fleet.fields.y[id]).toBeCloseTo(Math[name](next(), next()), 12);
      expect(fleet.fields.a[id]).toBe(next());
    }
  });

  test.each(['pow(#, b)', 'pow(b, #)', 'atan2(b, #)', 'tan(#)'])('%s can be nested', (call) => {
    let text = 'a';
    for (let level = 0; level < 16; level++) text = call.replace('#', text);
    createFleet(doing(`y = ${text}`, 'f64'), { size: 70 }).broadcast('go');
  });
});

describe('an unknown function', () => {
  test.each(['asin', 'mix', 'tanh', 'log2', 'cbrt', 'fround', 'lerp', 'mod'])('%s gets the list', (name) => {
    expectError(
      () => doing(`y = ${name}(a)`, 'f32'),
      'INVALID_DEFINITION',
      /expected one of min, max, .*atan2.*normal$/,
    );
  });

  test.each(Object.entries({ sqtr: 'sqrt', hypo: 'hypot', Sin: 'sin' }))('%s is a slip for %s', (name, meant) => {
    expectError(() => doing(`y = ${name}(a)`, 'f32'), 'INVALID_DEFINITION', `did you mean "${meant}"?`);
  });
});
