// A call that is made with too little stack left can end anywhere, even inside the kernel, which fleets share.

import { add, chance, defineMachine, expr } from 'statefleet';
import { expect, test } from 'vitest';
import { onBothBackends } from '../support/backends.js';
import { range, statesOf } from '../support/machines.js';

const SIZE = 300;
const branching = (target) => [
  { guard: chance(0.05), target, actions: expr('n = n * 2 + sqrt(n)') },
  { guard: chance(0.2), actions: 'note' },
  { target, actions: add('n', 1) },
];
const state = (target) => ({
  on: { go: branching(target) },
  always: { guard: expr('n > 2'), target, actions: expr('n = 0') },
});
const machine = defineMachine({
  fields: { n: 'f32' },
  initial: 'a',
  states: { a: state('b'), b: state('c'), c: state('a') },
});
const ids = range(3 * SIZE).map((i) => (i * i) % SIZE);

onBothBackends('a call that ends inside the kernel', (createFleet) => {
  function prepare() {
    const notes = [];
    const fleet = createFleet(machine, { size: SIZE, seed: 1, actions: { note: (id) => notes.push(id) } });
    return () => {
      const counts = [fleet.sendBatch(ids, 'go'), fleet.broadcast('go'), fleet.sendBatch(ids, 'go')];
      return [counts, notes, statesOf(fleet), [...fleet.fields.n]];
    };
  }
  const play = () => prepare()();

  /** Calls `action` with so many frames of stack to spare, and returns what it throws. */
  function thrownWithRoom(frames, action) {
    let thrown;
    (function descend() {
      let height = 0;
      try {
        height = descend() + 1;
      } catch {
        // This is the bottom.
      }
      try {
        if (height === frames) action();
      } catch (error) {
        thrown = error;
      }
      return height;
    })();
    return thrown;
  }

  test('leaves other fleets right, wherever the stack runs out', () => {
    const expected = play();
    const { stackTraceLimit } = Error;
    Error.stackTraceLimit = 60;
    const places = new Set();
    for (const frames of range(150)) {
      const thrown = thrownWithRoom(frames, prepare());
      if (!thrown) continue;
      places.add(/fillCell|writeSequel/.exec(thrown.stack)?.[0]);
      expect(play(), `with ${frames} frames`).toEqual(expected);
    }
    Error.stackTraceLimit = stackTraceLimit;
    // Those are the calls that the kernel makes.
    expect([...places].filter(Boolean)).not.toEqual([]);
  });
});
