// The kernel has quicker ways for integer fields and for constant weights. Each is held to plain JavaScript at its edges.

import { defineMachine, expr } from 'statefleet';
import { describe, expect, test } from 'vitest';
import { ignoreMisfits, onBothBackends } from '../support/backends.js';
import { range, statesOf } from '../support/machines.js';
import { storedIn } from '../support/numbers.js';

const TYPES = { i8: Int8Array, u8: Uint8Array, i16: Int16Array, u16: Uint16Array, i32: Int32Array, u32: Uint32Array };
const EDGES = [0, 7, 8, 15, 16, 23, 24, 25, 31, 32].flatMap((power) =>
  [-2, -1, 0, 1, 2].flatMap((offset) => [2 ** power + offset, offset - 2 ** power]),
);
const SIZE = EDGES.length;

onBothBackends('integer fields', (createFleet) => {
  describe.each(Object.entries(TYPES))('%s', (type, Column) => {
    const values = Column.from(EDGES);

    /** Runs an action on all the entities, and on every other one by a list. */
    function expectResults(text, compute, overflow = undefined) {
      const fields = { n: { type, overflow }, other: { type, overflow }, result: 'f64', single: 'f32' };
      const machine = defineMachine({ fields, on: { go: { actions: expr(text) } }, initial: 'a', states: { a: {} } });
      for (const step of [1, 2]) {
        const fleet = createFleet(machine, { size: SIZE, onError: ignoreMisfits });
        fleet.fields.n.set(values);
        if (step === 1) fleet.broadcast('go');
        else
          fleet.sendBatch(
            range(SIZE / 2).map((i) => SIZE - 2 - 2 * i),
            'go',
          );
        const expected = Array.from(values, (n, id) => (id % step ? 0 : compute(n)));
        expect([...fleet.fields.result.slice(0, SIZE)], text).toEqual(expected);
      }
    }

    test.each([undefined, 'clamp', 'wrap'])('count past their range with the overflow %s', (overflow) => {
      const stored = (value) => storedIn(type, value, overflow);
      for (const step of [1, 2, 127, 255, 300, 32_767, 65_535, 70_000, 2 ** 31 - 1, 2 ** 31, 2 ** 32 + 1, 0.5, 1.5]) {
        expectResults(`result = n; n += ${step}; result = n`, (n) => stored(n + step), overflow);
        expectResults(`n -= ${step}; result = n`, (n) => stored(n - step), overflow);
        expectResults(`other = n + ${step}; result = other`, (n) => stored(n + step), overflow);
        expectResults(`n = ${step} - n; result = n`, (n) => stored(step - n), overflow);
      }
    });

    test('compare with constants exactly', () => {
      for (const bound of [0, -1, 127, 255, -32_768, 2 ** 23 - 1, -(2 ** 23), 2 ** 24, 2 ** 31, 0.5, 2 + 1e-9]) {
        const text = `result = (n < ${bound}) + 2 * (n <= ${bound}) + 4 * (${bound} == n) + 8 * (${bound} < n)`;
        expectResults(text, (n) => +(n < bound) + 2 * +(n <= bound) + 4 * +(bound === n) + 8 * +(bound < n));
      }
    });

    test('round when they are stored in a single', () => {
      expectResults('single = n; result = single', Math.fround);
    });
  });
});

onBothBackends('constant weights', (createFleet) => {
  const options = { size: SIZE, seed: 5 };
  const drawing = {
    fields: { x: 'f64' },
    initial: 'a',
    states: { a: { on: { go: { actions: expr('x = random()') } } } },
  };

  function expectPicks(weights, draws) {
    const on = { go: weights.map((weight, i) => ({ weight, target: `s${i}` })) };
    const states = { none: { on }, ...Object.fromEntries(weights.map((_, i) => [`s${i}`, {}])) };
    const fleet = createFleet(defineMachine({ initial: 'none', states }), options);
    fleet.broadcast('go');
    let total = 0;
    const sums = weights.map((weight) => (total += weight));
    const picks = draws.map((draw) => sums.findIndex((sum) => draw * total < sum));
    expect(statesOf(fleet), String(weights)).toEqual(picks.map((pick) => (pick < 0 ? 'none' : `s${pick}`)));
  }

  test('pick by the same draw as random(), also where that is on a border', () => {
    const fleet = createFleet(defineMachine(drawing), options);
    fleet.broadcast('go');
    const draws = [...fleet.fields.x.slice(0, SIZE)];
    for (const draw of draws.slice(0, 8)) {
      for (const border of [draw, draw + 2 ** -33, draw + 2 ** -32, draw - 2 ** -32]) {
        for (const scale of [1, 3, 0.1]) expectPicks([border * scale, (1 - border) * scale], draws);
      }
    }
    const tiny = Number.MIN_VALUE;
    for (const weights of [
      [1],
      [0],
      [0, 0],
      [0, 1, 0, 2, 0],
      [tiny, tiny],
      [1e-12, 1, 1e-12],
      [1e300, 1e300],
      range(40),
    ])
      expectPicks(weights, draws);
  });
});
