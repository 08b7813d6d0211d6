// A call that is made with too little stack left can end anywhere, even inside the kernel, which fleets share.

import { add, chance, defineMachine, expr } from 'statefleet';
import { expect, test, vi } from 'vitest';
import { Programs } from '../../ts/program/programs.js';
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
  function play() {
    const notes = [];
    const fleet = createFleet(machine, { size: SIZE, seed: 1, actions: { note: (id) => notes.push(id) } });
    const counts = [fleet.sendBatch(ids, 'go'), fleet.broadcast('go'), fleet.sendBatch(ids, 'go')];
    return [counts, notes, statesOf(fleet), [...fleet.fields.n]];
  }

  test.each(['fillCell', 'writeSequel'])('leaves other fleets right, wherever in %s', (method) => {
    const expected = play();
    const real = Programs.prototype[method];
    const counter = vi.spyOn(Programs.prototype, method);
    play();
    const { length } = counter.mock.calls;
    counter.mockRestore();
    expect(length).toBeGreaterThan(2);
    for (const failing of range(length)) {
      let calls = 0;
      const spy = vi.spyOn(Programs.prototype, method).mockImplementation(function (value) {
        if (calls++ === failing) throw new RangeError('Maximum call stack size exceeded');
        return real.call(this, value);
      });
      expect(play).toThrow(RangeError);
      spy.mockRestore();
      expect(play(), `after call ${failing}`).toEqual(expected);
    }
  });
});
