// The kernel writes once what the states of a region do alike. Here they do almost the same, and the fleet is held
// to one with a listener, which makes TypeScript take every step.

import { chance, defineMachine, expr, raise, stateIn } from 'statefleet';
import { expect, test } from 'vitest';
import { compiledOf } from '../../ts/table/machine.js';
import { onBothBackends } from '../support/backends.js';
import { IS_LONG } from '../support/counts.js';
import { range } from '../support/machines.js';
import { countRuns, play, SIZE, together } from './play.js';
import { createRandom } from './random.js';

const mark = (digit) => expr(`trace = trace * 3 + ${digit}`);
const shared = mark(1);
const coin = chance(0.5);
const flips = (target, on) => ({ on: { next: { guard: coin, target }, ...on } });
const weighted = (weight) => [
  { weight, actions: shared },
  { weight: 3, actions: mark(2) },
];

function machineOf(inA, inB) {
  const plain = { initial: 'a', states: { a: flips('b'), b: flips('a') } };
  const nested = (id) => ({ id, type: 'parallel', entry: shared, states: { x: plain, y: plain, z: plain } });
  const hears = { one: { actions: mark(2) }, two: { actions: mark(3) } };
  return defineMachine({
    type: 'parallel',
    fields: { trace: { type: 'i32', overflow: 'wrap' }, spare: { type: 'i8', overflow: 'wrap' } },
    states: {
      first: { initial: 'a', states: { a: flips('b', { go: inA }), b: flips('a', { go: inB }) } },
      second: { ...plain, on: { go: { actions: raise('two') }, ...hears } },
      n0: nested('n0'),
      n1: nested('n1'),
      ...Object.fromEntries(range(6).map((i) => [`r${i}`, { ...plain, id: `r${i}` }])),
    },
  });
}

function expectSameInKernel(createFleet, machine) {
  // A larger fleet has room for more programs.
  const fleet = createFleet(machine, { size: SIZE, capacity: 2 ** 13, seed: 1 });
  const counter = countRuns(fleet);
  const expected = play(createFleet(together(machine), { size: SIZE, seed: 1, onTransition() {} }), machine, 1);
  expect(play(fleet, machine, 1)).toEqual(expected);
  expect(counter.runs).toBe(0);
}

onBothBackends('two states of a region', (createFleet) => {
  test.each([
    ['do the same', { guard: coin, actions: shared }, { guard: coin, actions: shared }],
    ['differ in an action', { actions: shared }, { actions: mark(2) }],
    ['differ in how many actions', { actions: shared }, { actions: [shared, shared] }],
    ['differ in a guard', { guard: coin, actions: shared }, { guard: chance(0.1), actions: shared }],
    ['differ in their weights', weighted(1), weighted(9)],
    ['differ in a target', { target: 'b', actions: shared }, { actions: shared }],
    ['differ in the event that they raise', { actions: raise('one') }, { actions: raise('two') }],
    ['differ in how they raise', { actions: raise('one') }, { actions: raise('one', { external: true }) }],
    [
      'differ in the state that they ask about',
      { guard: stateIn('#r0.a'), actions: shared },
      { guard: stateIn('#r0.b'), actions: shared },
    ],
    [
      'differ in the region that they ask about',
      { guard: stateIn('#n0.z.a'), actions: shared },
      { guard: stateIn('#n1.z.a'), actions: shared },
    ],
  ])('that %s', (_name, inA, inB) => {
    expectSameInKernel(createFleet, machineOf(inA, inB));
  });
});

onBothBackends('the states of a large region, which behave in a few ways', (createFleet) => {
  function regionOf(count, { pick, between, odds }, asked = ['#first.a', '#first.b']) {
    const target = () => `s${between(0, count - 1)}`;
    const ways = [
      () => [],
      () => ({ target: target() }),
      () => ({ guard: chance(0.5), target: target(), actions: mark(between(1, 3)) }),
      () => ({ guard: chance(0.7), target: target() }),
      () => ({ guard: stateIn(pick(asked)), target: target() }),
      () => range(3).map((i) => ({ weight: i + 1, target: target() })),
    ];
    const some = ways.filter(() => odds(0.5));
    const stateOf = () => ({
      entry: odds(0.2) ? expr('spare += 50') : [],
      after: odds(0.3) ? { 2: target() } : {},
      on: {
        go: range(2).map(() => ({ weight: 1, target: target() })),
        next: pick([ways[0], ...some])(),
        back: pick(ways)(),
      },
    });
    const states = Object.fromEntries(range(count).map((i) => [`s${i}`, stateOf()]));
    return { initial: 's0', on: { next: { actions: mark(0) } }, states };
  }

  // A lookup takes its table sixteen bytes at a time. Its instructions have room for 16, 48 and so on, up to 256.
  test.each([3, 16, 17, 48, 49, 256, ...(IS_LONG ? [600] : [])])('%i of them', (count) => {
    const random = createRandom(count);
    const first = { id: 'first', initial: 'a', states: { a: flips('b'), b: flips('a') } };
    const states = {
      first,
      ...Object.fromEntries(range(count > 100 ? 2 : 5).map((i) => [`r${i}`, regionOf(count, random)])),
    };
    expectSameInKernel(
      createFleet,
      defineMachine({
        type: 'parallel',
        fields: { trace: { type: 'i32', overflow: 'wrap' }, spare: { type: 'i8', overflow: 'wrap' } },
        states,
      }),
    );
  });

  test.each([[300, 40], ...(IS_LONG ? [[40, 300]] : [])])(
    '%i of them beside %i, of which only the smaller region is kept apart',
    (...counts) => {
      const random = createRandom(counts[0]);
      const [one, other] = counts.map((count) => regionOf(count, random, ['#first.s0', '#first.s1']));
      const states = { first: { id: 'first', ...one }, other };
      const machine = defineMachine({
        type: 'parallel',
        fields: { trace: { type: 'i32', overflow: 'wrap' }, spare: { type: 'i8', overflow: 'wrap' } },
        states,
      });
      expect(compiledOf(machine).regions.list.map(({ positions }) => positions.length)).toEqual([40]);
      expectSameInKernel(createFleet, machine);
    },
  );
});
