// A delay falls due at the time that its decimal digits say, and not a hair before or after.

import { defineMachine } from 'statefleet';
import { analyze, toDot } from 'statefleet/inspect';
import { fromSCXML } from 'statefleet/scxml';
import { expect, test } from 'vitest';
import { onBothBackends } from '../support/backends.js';
import { range } from '../support/machines.js';
import { datamodel, escaped, on, scxml } from './samples.js';

const computed = (code) => `delayexpr="${escaped(code)}"`;

/** Each `go` sends `ring` after the delay. */
function ringing(delay, onRing = '<my:rang/>') {
  const state = `<state>${on('go', `<send event="ring" ${delay}/>`)}${on('ring', onRing)}</state>`;
  return defineMachine(fromSCXML(scxml(datamodel({ t: '0' }) + state)));
}

onBothBackends('an SCXML delay', (createFleet) => {
  /** The time at which it falls due, for each value of `t`. */
  function deadlines(delay, values = [0]) {
    const times = [];
    const rang = (id) => {
      times[id] = fleet.now;
    };
    const fleet = createFleet(ringing(delay), { size: values.length, actions: { rang } });
    fleet.fields.t.set(values);
    fleet.broadcast('go');
    fleet.advance(1e12);
    return times;
  }

  test.each([
    ['4.03s', 4030],
    ['.0000041s', 0.0041],
    ['4.1m', 246_000],
    ['1.1h', 3_960_000],
    ['0.7d', 60_480_000],
    ['16.666666666666668ms', 1000 / 60],
    ['0.3333333333333333s', 333.3333333333333],
  ])('of %s is %d ms', (time, delayMs) => {
    expect(deadlines(`delay="${time}"`)).toEqual([delayMs]);
  });

  test.each([
    ["t + 's'", 10],
    ["t + 'm'", 600],
    ["t + 'h'", 36_000],
    ["t + 'd'", 864_000],
    ["t * 1000 + 'ms'", 10],
    ['t * 1000', 10],
    ["(t + 100 - 100) + 's'", 10],
    ["t < 0 ? '1s' : t + 's'", 10],
    ["(Math.random() < 2 ? t : 0) + 's'", 10],
  ])('of %s is exact for every hundredth', (code, hundredthMs) => {
    const counts = range(2000).map((i) => i + 1);
    const values = counts.map((count) => count / 100);
    expect(deadlines(computed(code), values)).toEqual(counts.map((count) => count * hundredthMs));
  });

  test('keeps a value that is no whole microsecond', () => {
    expect(deadlines(computed('t'), [1000 / 60, 1e-9, 0])).toEqual([1000 / 60, 1e-9, 0]);
  });

  test('may be computed by a long expression', () => {
    const term = `Math.max(t, ${range(7).map(() => '-0.12345678901234')})`;
    const code = `Math.min(${range(5).map(() => term)}) + 's'`;
    expect(deadlines(computed(`t ? ${code} : ${code}`), [4.03])).toEqual([4030]);
  });
});

test.each([
  ["t + 's'", '(t * 1000)'],
  ['t', 't'],
  ['Math.random() * 9', '(Math.random() * 9)'],
])('a diagram shows the delay %s without its rounding', (code, shown) => {
  expect(toDot(ringing(computed(code)))).toContain(`send ring after ${shown} ms`);
});

test.each(["t > 0 ? '1s' : '2s'", "Math.random() + 1 + 's'"])('analyze sees that %s is above 0', (code) => {
  const kinds = analyze(ringing(computed(code), '<raise event="go"/>')).map(({ kind }) => kind);
  expect(kinds).toEqual(['dead-end']);
});
