// `exp` and `log`, and the distributions of the random functions and of weights.

import { chance, createFleet as createAnyFleet, expr } from 'statefleet';
import { expect, test } from 'vitest';
import { createRandom } from '../differential/random.js';
import { onBothSnugly } from '../support/backends.js';
import { drawStreams } from '../support/formulas.js';
import { oneState } from '../support/one-state.js';

const doing = (text, type = 'f64') => oneState({ fields: { x: type, y: type }, on: { go: { actions: expr(text) } } });

/** Where the result is NaN, and so is not stored, `y` keeps NaN. */
function map(name, inputs, backend, type) {
  const fleet = createAnyFleet(doing(`y = ${name}(x)`, type), { size: inputs.length, backend });
  fleet.fields.x.set(inputs);
  fleet.fields.y.fill(NaN);
  fleet.broadcast('go');
  return [...fleet.fields.y.subarray(0, inputs.length)];
}

function ulpsApart(a, b) {
  const [first, second] = new BigInt64Array(Float64Array.of(a, b).buffer);
  return Math.abs(Number(first - second));
}

const random = createRandom(1);
const fraction = () => (random.between(0, 2 ** 26 - 1) + random.between(0, 2 ** 26 - 1) / 2 ** 26) / 2 ** 26;
const spread = (make) => random.several(8000, 8000, () => make(fraction()));
const INPUTS = {
  exp: [spread((u) => u * 1454.7 - 745), spread((u) => u * 4 - 2), spread((u) => -(2 ** (-60 * u)))].flat(),
  log: [
    spread((u) => 2 ** (u * 2097 - 1074)),
    spread((u) => 0.5 + u * 2),
    spread((u) => 1 - 2 ** (-1 - 51 * u)),
  ].flat(),
};
const EDGES = [0, -0, Infinity, -Infinity, NaN, 5e-324, -5e-324, Number.MAX_VALUE, -Number.MAX_VALUE];

test.each(['exp', 'log'])('%s has the same bits on both backends', (name) => {
  expect(map(name, INPUTS[name], 'wasm')).toEqual(map(name, INPUTS[name], 'js'));
});

onBothSnugly('exp and log', (_createFleet, backend) => {
  test.each(['exp', 'log'])('%s is within 2 ulp of Math', (name) => {
    const errors = map(name, INPUTS[name], backend).map((y, i) => ulpsApart(y, Math[name](INPUTS[name][i])));
    expect(Math.max(...errors)).toBeLessThanOrEqual(2);
  });

  test.each([
    ['exp', [...EDGES, 709.79, 710, -745.13, -745.14, -750]],
    ['log', [...EDGES, 1, -1, 2, 0.5]],
  ])('%s at its special values', (name, inputs) => {
    expect(map(name, inputs, backend)).toEqual(inputs.map(Math[name]));
  });

  test.each(['exp', 'log'])('%s of an f32 is the double, rounded', (name) => {
    const inputs = [0.1, 1.5, 88, 89, 1e-40, 0].map(Math.fround);
    expect(map(name, inputs, backend, 'f32')).toEqual(inputs.map((x) => Math.fround(Math[name](x))));
  });
});

const N = 20_000;
/** In standard errors. */
const TOLERANCE = 4.5;
const mean = (values) => values.reduce((sum, value) => sum + value, 0) / values.length;

/** Two values of `y` in a row, `N` times: from as many entities, or from one. */
const SAMPLERS = {
  'across entities': (createFleet, machine) => {
    const fleet = createFleet(machine, { size: N, seed: 11 });
    return [0, 1].map(() => {
      fleet.broadcast('go');
      return [...fleet.fields.y.subarray(0, N)];
    });
  },
  'along one stream': (createFleet, machine) => {
    const fleet = createFleet(machine, { size: 4, seed: 12 });
    const values = Array.from({ length: N + 1 }, () => fleet.send(3, 'go') && fleet.fields.y[3]);
    return [values.slice(0, N), values.slice(1)];
  },
};

onBothSnugly('distributions', (createFleet) => {
  for (const [how, sample] of Object.entries(SAMPLERS)) {
    // The mean, the deviation, the range, and the standardized moments from the third to the eighth.
    const flat = [0, 9 / 5, 0, 27 / 7, 0, 9];
    test.each([
      ['random()', 0.5, 12 ** -0.5, [0, 1], flat],
      ['uniform(-2, 6)', 2, 8 * 12 ** -0.5, [-2, 6], flat],
      ['exponential(3)', 3, 3, [0, 70], [2, 9, 44, 265, 1854, 14833]],
      ['normal(10, 2)', 10, 2, [-4, 24], [0, 3, 0, 15, 0, 105]],
    ])(`%s ${how}`, (text, centre, deviation, [low, high], higher) => {
      const pair = sample(createFleet, doing(`y = ${text}`));
      expect(pair[0].filter((y) => !(y >= low && y < high))).toEqual([]);
      const [first, second] = pair.map((values) => values.map((y) => (y - centre) / deviation));
      const moments = [1, 0, 1, ...higher];
      for (const k of [1, 2, 3, 4]) {
        const error = Math.sqrt((moments[2 * k] - moments[k] ** 2) / N);
        expect(Math.abs(mean(first.map((z) => z ** k)) - moments[k]), `moment ${k}`).toBeLessThan(TOLERANCE * error);
      }
      for (const other of [second, [...first.slice(1), first[0]]]) {
        expect(Math.abs(mean(first.map((z, i) => z * other[i])))).toBeLessThan(TOLERANCE / Math.sqrt(N));
      }
    });

    test(`the shares of weights ${how}`, () => {
      const weights = [1, 'two', expr('two * 2.5'), 0, expr('-1'), expr('0 / 0'), 100, 2];
      const shares = [0.1, 0.2, 0.5, 0, 0, 0, 0, 0.2];
      const go = weights.map((weight, i) => ({ weight, guard: expr(`${i} != 6`), actions: expr(`y = ${i}`) }));
      const machine = oneState({ fields: { y: 'u8', two: { type: 'f32', initial: 2 } }, on: { go } });
      const [first, second] = sample(createFleet, machine);
      const expectShare = (hits, share) =>
        expect(Math.abs(mean(hits) - share)).toBeLessThanOrEqual(TOLERANCE * Math.sqrt((share * (1 - share)) / N));
      for (const [i, share] of shares.entries()) {
        expectShare(
          first.map((y) => y === i),
          share,
        );
      }
      expectShare(
        first.map((y, i) => y === second[i]),
        shares.reduce((sum, share) => sum + share ** 2, 0),
      );
    });
  }

  const drawn = drawStreams(500, 5)(7)();
  test.each([
    ['0.3', 0.3],
    ['0', 0],
    ['1', 1],
    ['exactly a draw', drawn],
    ['a quarter of a step above a draw', drawn + 2 ** -34],
  ])('random() is the stream behind chance of %s', (_name, probability) => {
    const streamOf = drawStreams(500, 5);
    const expected = Array.from({ length: 500 }, (_, id) => +(streamOf(id)() < probability));
    for (const guard of [chance(probability), expr(`random() < ${probability}`)]) {
      const machine = oneState({ fields: { y: 'u8' }, on: { go: { guard, actions: expr('y = 1') } } });
      const fleet = createFleet(machine, { size: 500, seed: 5 });
      fleet.broadcast('go');
      expect([...fleet.fields.y]).toEqual(expected);
    }
  });

  test.each([-Infinity, -1, 0, drawn, drawn + 2 ** -34, 1 - 2 ** -34, 1, Infinity])(
    'chance of %d takes one draw, whether a global or a field holds it',
    (probability) => {
      const streamOf = drawStreams(100, 5);
      const expected = Array.from({ length: 100 }, (_, id) => {
        const next = streamOf(id);
        return (next() < probability ? 1 : -1) * next();
      });
      for (const name of ['shared', 'own']) {
        const go = [{ guard: chance(name), actions: expr('y = random()') }, { actions: expr('y = -random()') }];
        const machine = oneState({ fields: { own: 'f64', y: 'f64' }, globals: { shared: 'f64' }, on: { go } });
        const fleet = createFleet(machine, { size: 100, seed: 5 });
        fleet.globals.shared = probability;
        fleet.fields.own.fill(probability);
        fleet.broadcast('go');
        expect([...fleet.fields.y]).toEqual(expected);
      }
    },
  );

  test.each([
    ['exponential(1)', 1],
    ['normal(0, 1)', 2],
    ['normal(random(), exponential(1))', 4],
    ['log(random()) + exp(random()) + round(random())', 3],
  ])('%s takes %i draws, and none where it is skipped', (text, count) => {
    const fleet = createFleet(doing(`x = id % 2 && ${text}; y = random()`), { size: 100, seed: 5 });
    fleet.broadcast('go');
    const streamOf = drawStreams(100, 5);
    const after = (id) => Array.from({ length: (id % 2) * count + 1 }, streamOf(id)).at(-1);
    expect([...fleet.fields.y]).toEqual(Array.from({ length: 100 }, (_, id) => after(id)));
  });
});
