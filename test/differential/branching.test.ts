// Large parallel states anywhere in a chart, stepped by the kernel, against the same fleet with a listener, which makes
// TypeScript take every step, with those regions kept apart and without. STATEFLEET_CHARTS sets how many charts, and STATEFLEET_FIRST_SEED the first.

import { add, chance, defineMachine, restoreFleet, watchChanges } from 'statefleet';
import { explain } from 'statefleet/inspect';
import { expect, test } from 'vitest';
import { runtimeOf } from '../../ts/fleet/runtime.js';
import { onBothBackends } from '../support/backends.js';
import { countOf } from '../support/counts.js';
import { range, statesOf } from '../support/machines.js';
import { generateBranchingChart } from './branching.js';
import { countRuns, play, SIZE, together } from './play.js';
import { createRandom } from './random.js';

const charts = Number(import.meta.env.STATEFLEET_CHARTS ?? countOf(3, 12));
const firstSeed = Number(import.meta.env.STATEFLEET_FIRST_SEED ?? 0);

onBothBackends('large parallel states anywhere in a chart', (createFleet, backend) => {
  /** `run` returns false for a chart too small to keep regions apart, or with so many ways out that its programs do not fit. */
  function eachChart(title, run) {
    test(title, { timeout: 3_600_000 }, () => {
      const isExcused = (seed) =>
        run(generateBranchingChart(createRandom(seed), { conditions: seed % 2 === 0 }), seed) === false;
      expect(range(charts).filter((i) => isExcused(firstSeed + i)).length).toBeLessThan(charts / 5);
    });
  }

  eachChart('do as the step function does, and stay in the kernel while it has room', (definition, seed) => {
    const machine = defineMachine(definition);
    const heard = (one) => play(createFleet(one, { size: SIZE, seed, onTransition() {} }), machine, seed);
    const expected = heard(together(machine));
    expect(heard(machine), `seed ${seed}, heard`).toEqual(expected);
    const roomy = createFleet(machine, { size: SIZE, capacity: 2 ** 14, seed });
    // TypeScript delivers what entities have sent themselves as they started.
    roomy.advance(0);
    const counter = countRuns(roomy);
    expect(play(roomy, machine, seed), `seed ${seed}`).toEqual(expected);
    const listed = explain(roomy).filter(({ reason }) => reason !== 'delayed-raise');
    if (listed.length) return false;
    expect(counter.runs, `seed ${seed}`).toBe(0);
    return runtimeOf(roomy).compiled.regions !== undefined;
  });

  eachChart('are counted, watched, and restored with what they remember', (definition, seed) => {
    const machine = defineMachine(definition);
    const fleet = createFleet(machine, { size: SIZE, seed });
    play(fleet, machine, seed);
    const ids = range(SIZE);
    for (const [path, count] of Object.entries(fleet.counts())) {
      const inside = ids.filter((id) => fleet.matches(id, path));
      expect([count, [...fleet.select(path)]], `seed ${seed}, ${path}`).toEqual([inside.length, inside]);
    }
    // With one more timer, the machine counts as changed, and each entity is matched by itself.
    const restored = [machine, defineMachine({ ...definition, after: { ...definition.after, 9000: {} } })].map((one) =>
      restoreFleet(one, fleet.snapshot(), { backend }),
    );
    const before = statesOf(fleet).map((state) => JSON.stringify(state));
    const watcher = watchChanges(fleet);
    const expected = play(fleet, machine, seed + 1);
    const changed = ids.filter((id) => JSON.stringify(fleet.state(id)) !== before[id]);
    expect([...watcher.drain().ids], `seed ${seed}`).toEqual(changed);
    for (const one of restored) expect(play(one, machine, seed + 1), `seed ${seed}`).toEqual(expected);
  });
});

onBothBackends('24 guarded regions add up', (createFleet) => {
  const flip = (target) => ({ on: { go: { guard: chance(0.5), target } } });
  const trait = { initial: 'no', states: { no: flip('yes'), yes: flip('no') } };
  const traits = Object.fromEntries(range(24).map((i) => [`t${i}`, trait]));
  const wide = (on, more) => ({ type: 'parallel', on, states: { ...traits, ...more } });
  const sometimes = (target) => ({ next: { guard: chance(0.5), target } });
  const modes = (a, b) => ({ initial: 'a', states: { a, b } });
  const deep = { type: 'history', history: 'deep' };

  test.each([
    ['in each of two modes', modes(wide(sometimes('b')), wide(sometimes('a')))],
    [
      'inside a region of another state',
      { type: 'parallel', states: { mood: trait, life: modes(wide(sometimes('b')), { on: sometimes('a') }) } },
    ],
    [
      'in each of two groups that take an event',
      { type: 'parallel', states: { a: wide({ next: { actions: add('trace', 1) } }), b: wide(sometimes('.t0.no')) } },
    ],
    ['under a deep history', modes(wide(sometimes('b'), { h: deep }), { on: sometimes('a.h') })],
    [
      'beside one that has history',
      modes(wide(sometimes('b'), { own: { ...trait, states: { ...trait.states, h: deep } } }), {
        on: sometimes('a.own.h'),
      }),
    ],
  ])('%s', (_name, definition) => {
    const machine = defineMachine({
      ...definition,
      fields: { trace: { type: 'i8', overflow: 'wrap' }, spare: { type: 'i8', overflow: 'wrap' } },
    });
    const fleet = createFleet(machine, { size: SIZE, seed: 1 });
    const counter = countRuns(fleet);
    const expected = play(createFleet(machine, { size: SIZE, seed: 1, onTransition() {} }), machine, 1);
    expect(play(fleet, machine, 1)).toEqual(expected);
    expect([counter.runs, runtimeOf(fleet).compiled.stateBytes]).toEqual([0, 1]);
  });
});

onBothBackends('a parallel state around large ones finishes', (createFleet) => {
  const task = (event) => ({
    initial: 'open',
    states: { open: { on: { [event]: { guard: chance(0.9), target: 'closed' } } }, closed: { type: 'final' } },
  });
  const tasks = (event, more) => ({
    type: 'parallel',
    onDone: { actions: add('trace', 1) },
    states: Object.fromEntries(range(8).map((i) => [`t${i}`, task(event)])),
    ...more,
  });
  const phases = { initial: 'work', states: { work: tasks('go', { onDone: 'over' }), over: { type: 'final' } } };

  test.each([
    ['when the last of them does', { first: tasks('go'), second: tasks('next') }, 1],
    ['when one is left for a final state', { phases, other: task('next') }, 0],
  ])('%s', (_name, states, heard) => {
    const machine = defineMachine({ type: 'parallel', fields: { trace: { type: 'i8', overflow: 'wrap' } }, states });
    for (const events of [
      ['go', 'next'],
      ['next', 'go'],
    ]) {
      const fleet = createFleet(machine, { size: SIZE, seed: 1 });
      const counter = countRuns(fleet);
      const finished = events.map((event) => {
        for (const _ of range(8)) fleet.broadcast(event);
        return range(SIZE).filter((id) => fleet.isDone(id)).length;
      });
      // The machine ends before the second state's finishing is heard.
      expect([finished, [...new Set(fleet.fields.trace.slice(0, SIZE))], counter.runs]).toEqual([
        [0, SIZE],
        [heard],
        0,
      ]);
    }
  });
});
