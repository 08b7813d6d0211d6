// An entity with a callback among regions leaves the kernel once its units have selected. Here it is held to the same
// machine with no region kept apart, for which the step function selects.

import { chance, defineMachine, expr, raise } from 'statefleet';
import { expect, test } from 'vitest';
import { onBothBackends } from '../support/backends.js';
import { range } from '../support/machines.js';
import { countRuns, play, SIZE, together } from './play.js';

const coin = chance(0.5);
const mark = (digit) => expr(`trace = trace * 3 + ${digit}`);
const say = (word) => ({ type: 'say', params: word });

const region = (name, inA = {}, more = {}) => ({
  initial: 'a',
  states: {
    a: { on: { go: { guard: coin, target: 'b', actions: mark(1) }, next: { guard: coin, target: 'b' } }, ...inA },
    b: { entry: say(`enter ${name}`), exit: mark(2), on: { go: { guard: coin, target: 'a' }, back: 'a' } },
  },
  ...more,
});

const machineOf = (states, more) =>
  defineMachine({
    initial: 'on',
    fields: { trace: { type: 'i32', overflow: 'wrap' }, spare: { type: 'i8', overflow: 'wrap' } },
    states: {
      on: {
        type: 'parallel',
        exit: say('exit all'),
        states: { ...Object.fromEntries(range(9).map((i) => [`r${i}`, region(i)])), ...states },
        ...more,
      },
      off: { id: 'off', entry: say('off'), on: { go: 'on', next: 'on' } },
      over: { id: 'over', type: 'final', entry: say('over') },
    },
  });

const going = (transition) => ({ on: { go: { guard: chance(0.2), ...transition } } });

onBothBackends('callbacks among regions', (createFleet) => {
  test.each([
    ['on entry', {}],
    [
      'on exit and in a transition',
      { r4: region(4, { exit: say('exit'), ...going({ target: 'b', actions: say('go') }) }) },
    ],
    ['that the first region preempts', { r0: region(0, going({ target: '#off', actions: say('quit') })) }],
    ['beside a last region that would leave', { r8: region(8, going({ target: '#off', actions: say('quit') })) }],
    ['in a step that finishes the machine', { r0: region(0, going({ target: '#over' })) }],
    ['of the parallel state, which hears what regions pass on', {}, { on: { go: { actions: say('heard') } } }],
    ['beside a raise', { r3: region(3, going({ actions: [raise('next'), say('raised')] })) }],
    ['beside a delayed raise', { r3: region(3, going({ actions: raise('back', { delay: 2 }) })) }],
    ['after a guard function', { r5: region(5, going({ guard: 'isEven', target: 'b' })) }],
    ['of a timer', { r2: region(2, { after: { 2: { target: 'b', actions: say('late') } } }) }],
  ])('%s', (_name, states, more) => {
    const machine = machineOf(states, more);
    const [apart, whole] = [machine, together(machine)].map((own) => {
      // Each entity's own calls, since which entities share a chunk differs between the two tables.
      const said = range(SIZE).map(() => []);
      const fleet = createFleet(own, {
        size: 0,
        capacity: 2 ** 13,
        seed: 1,
        actions: { say: (id, _payload, word) => said[id].push([word, fleet.fields.trace[id]]) },
        guards: { isEven: (id) => fleet.fields.trace[id] % 2 === 0 },
      });
      fleet.spawnMany(SIZE);
      const counter = countRuns(fleet);
      const seen = play(fleet, machine, 1);
      expect(counter.runs).toBeGreaterThan(SIZE);
      return [seen, said];
    });
    expect(apart).toEqual(whole);
  });
});
