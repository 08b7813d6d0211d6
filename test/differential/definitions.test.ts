// What docs/xstate.md says of the two libraries outside the step algorithm.

import { defineMachine } from 'statefleet';
import { expect, test } from 'vitest';
import { assign, createActor, createMachine, fromPromise, not, raise, SimulatedClock, sendTo } from 'xstate';
import { expectError, onBothBackends } from '../support/backends.js';
import { promisesSettled } from './witness.js';

const startingIn = (a) => ({ initial: 'a', states: { a, b: {} } });

test.each([
  ['assign', startingIn({ entry: assign({}) }), 'states.a.entry'],
  ['raise', startingIn({ entry: raise({ type: 'go' }) }), 'states.a.entry'],
  ['sendTo', startingIn({ entry: sendTo('child', { type: 'go' }) }), 'states.a.entry'],
  ['not', startingIn({ always: { guard: not('ready') } }), 'states.a.always.guard'],
  ['computed params', startingIn({ entry: { type: 'log', params: () => 1 } }), 'states.a.entry.params'],
  ['computed input', startingIn({ invoke: { src: 'work', input: () => 1 } }), 'states.a.invoke.input'],
  ['actor logic', startingIn({ invoke: { src: fromPromise(async () => 1) } }), 'states.a.invoke.src'],
  ['onSnapshot', startingIn({ invoke: { src: 'work', onSnapshot: 'b' } }), 'states.a.invoke.onSnapshot'],
  ['systemId', startingIn({ invoke: { src: 'work', systemId: 'one' } }), 'states.a.invoke.systemId'],
  ['output', startingIn({ type: 'final', output: 1 }), 'states.a.output'],
  ['route', startingIn({ id: 'a', route: {} }), 'states.a.route'],
  ['onDone of the machine', { ...startingIn({}), onDone: '.b' }, 'onDone'],
  [
    'a history state that falls back on another',
    { initial: 'h', states: { a: {}, h: { type: 'history', target: 'a' }, i: { type: 'history' } } },
    'states.i',
  ],
  ['a machine without states', {}, 'states'],
  ['targets that exclude each other', startingIn({ on: { go: { target: ['a', 'b'] } } }), 'states.a.on.go'],
])('XState accepts %s, and statefleet refuses it by its path', (_what, definition, path) => {
  expect(() => createMachine(definition)).not.toThrow();
  expectError(() => defineMachine(definition), 'INVALID_DEFINITION', path);
});

onBothBackends('beside XState', (createFleet) => {
  function startBoth(definition, { actors, ...implementations } = {}) {
    const clock = new SimulatedClock();
    const promised = actors && { work: fromPromise(actors.work) };
    const actor = createActor(createMachine(definition, { ...implementations, actors: promised }), { clock });
    actor.subscribe({ error: () => {} });
    actor.start();
    const start = (options) =>
      createFleet(defineMachine(definition), { size: 1, ...implementations, actors, ...options });
    return { actor, clock, start };
  }

  test('an event that the machine never mentions is an error, where XState ignores it', () => {
    const { actor, start } = startBoth(startingIn({ on: { go: 'b' } }));
    actor.send({ type: 'goo' });
    expect(actor.getSnapshot().status).toBe('active');
    expectError(() => start().send(0, 'goo'), 'UNKNOWN_EVENT');
  });

  test('`can` is true for an empty transition, where in XState it is false', () => {
    const { actor, start } = startBoth(startingIn({ on: { go: {} } }));
    expect([start().can(0, 'go'), actor.getSnapshot().can({ type: 'go' })]).toEqual([true, false]);
  });

  test('a guard sees what the first entry actions wrote, where XState runs them later', () => {
    let ready = false;
    const { actor, start } = startBoth(startingIn({ entry: 'prepare', always: { guard: 'ready', target: 'b' } }), {
      actions: {
        prepare: () => {
          ready = true;
        },
      },
      guards: { ready: () => ready },
    });
    ready = false;
    expect([start().state(0), actor.getSnapshot().value]).toEqual(['b', 'a']);
  });

  test('a bare target in an array under `after` is followed, where XState loses it', () => {
    const { actor, clock, start } = startBoth(startingIn({ after: { 5: ['b'] } }));
    const fleet = start();
    fleet.advance(5);
    clock.increment(5);
    expect([fleet.state(0), actor.getSnapshot().value]).toEqual(['b', 'a']);
  });

  test('an unguarded `always` without a target is an endless loop, where XState takes it once', () => {
    const { actor, start } = startBoth({ initial: 'a', states: { a: { on: { go: 'b' } }, b: { always: {} } } });
    actor.send({ type: 'go' });
    expect(actor.getSnapshot()).toMatchObject({ status: 'active', value: 'b' });
    expectError(() => start().send(0, 'go'), 'ENDLESS_LOOP');
  });

  const error = new Error('failed');
  const fail = () => {
    throw error;
  };

  test.each([
    ['an action', { entry: 'fail' }, { actions: { fail } }],
    ['an invocation with no `onError`', { invoke: { src: 'work' } }, { actors: { work: async () => fail() } }],
  ])(
    'the error of %s is reported and the entity goes on, where XState stops',
    async (_what, state, implementations) => {
      const { actor, start } = startBoth(startingIn({ ...state, on: { go: 'b' } }), implementations);
      const errors = [];
      const fleet = start({ onError: (thrown) => errors.push(thrown) });
      await promisesSettled();
      expect(actor.getSnapshot().status).toBe('error');
      expect([errors, fleet.send(0, 'go').to]).toEqual([[error], 'b']);
    },
  );
});
