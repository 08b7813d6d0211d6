// The kernel writes once what the states of a region do alike. Here two states do almost the same, and the fleet is held
// to one with a listener, which makes TypeScript take every step.

import { chance, defineMachine, expr, raise, stateIn } from 'statefleet';
import { expect, test } from 'vitest';
import { onBothBackends } from '../support/backends.js';
import { range } from '../support/machines.js';
import { countRuns, play, SIZE } from './play.js';

const mark = (digit) => expr(`trace = trace * 3 + ${digit}`);
const shared = mark(1);
const coin = chance(0.5);
const flips = (target, on) => ({ on: { next: { guard: coin, target }, ...on } });

function machineOf(inA, inB) {
  const plain = { initial: 'a', states: { a: flips('b'), b: flips('a') } };
  const hears = { one: { actions: mark(2) }, two: { actions: mark(3) } };
  return defineMachine({
    type: 'parallel',
    fields: { trace: 'i32', spare: 'i8' },
    states: {
      first: { initial: 'a', states: { a: flips('b', { go: inA }), b: flips('a', { go: inB }) } },
      second: { ...plain, on: { go: { actions: raise('two') }, ...hears } },
      ...Object.fromEntries(range(6).map((i) => [`r${i}`, { ...plain, id: `r${i}` }])),
    },
  });
}

onBothBackends('two states of a region', (createFleet) => {
  test.each([
    ['do the same', { guard: coin, actions: shared }, { guard: coin, actions: shared }],
    ['differ in an action', { actions: shared }, { actions: mark(2) }],
    ['differ in how many actions', { actions: shared }, { actions: [shared, shared] }],
    ['differ in a guard', { guard: coin, actions: shared }, { guard: chance(0.1), actions: shared }],
    ['differ in a target', { target: 'b', actions: shared }, { actions: shared }],
    ['differ in the event that they raise', { actions: raise('one') }, { actions: raise('two') }],
    ['differ in how they raise', { actions: raise('one') }, { actions: raise('one', { external: true }) }],
    [
      'differ in the state that they ask about',
      { guard: stateIn('#r0.a'), actions: shared },
      { guard: stateIn('#r0.b'), actions: shared },
    ],
  ])('that %s', (_name, inA, inB) => {
    const machine = machineOf(inA, inB);
    const fleet = createFleet(machine, { size: SIZE, seed: 1 });
    const counter = countRuns(fleet);
    const expected = play(createFleet(machine, { size: SIZE, seed: 1, onTransition() {} }), machine, 1);
    expect(play(fleet, machine, 1)).toEqual(expected);
    expect(counter.runs).toBe(0);
  });
});
