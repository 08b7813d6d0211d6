// The order in which batched actions are called, and what they and other callbacks are told among regions.

import {
  add,
  and,
  batched,
  chance,
  createInstance,
  defineMachine,
  expr,
  not,
  or,
  restoreFleet,
  stateIn,
} from 'statefleet';
import { describe, expect, test } from 'vitest';
import { onBothBackends } from '../support/backends.js';
import { range } from '../support/machines.js';

const toggle = (more = {}) => ({
  initial: 'a',
  states: { a: { on: { go: { guard: chance(0.5), target: 'b' } } }, b: { on: { go: 'a' } } },
  ...more,
});
const regionsOf = (count) => Object.fromEntries(range(count).map((i) => [`r${i}`, toggle()]));

onBothBackends('batched actions', (createFleet) => {
  function record(machine, names, options) {
    const calls = [];
    const note = (name) =>
      batched((ids, { from, to, actions }) => calls.push({ name, ids: [...ids], from, to, actions }));
    const actions = Object.fromEntries(names.map((name) => [name, note(name)]));
    return { calls, fleet: createFleet(machine, { actions, ...options }) };
  }

  const flat = defineMachine({
    initial: 'a',
    states: {
      a: { exit: 'leave', on: { fire: { target: 'b', actions: 'shoot' }, rest: { actions: 'sleep' } } },
      b: { entry: 'arrive', on: { fire: { target: 'a', actions: 'shoot' } } },
    },
  });
  const NAMES = ['leave', 'shoot', 'arrive', 'sleep'];

  test('come in the order of the chart, with ids in the order of the batch', () => {
    const { calls, fleet } = record(flat, NAMES, { size: 7 });
    fleet.sendBatch([2, 3], 'fire');
    calls.length = 0;
    const [fire, rest] = ['fire', 'rest'].map(flat.eventCode);
    fleet.sendBatch([6, 3, 5, 2, 4, 3, 0], [rest, fire, fire, fire, fire, fire, rest]);
    expect(calls.map(({ name, ids }) => `${name} ${ids}`)).toEqual([
      'leave 5,4,3',
      'shoot 5,4,3',
      'arrive 5,4,3',
      'sleep 6,0',
      'shoot 3,2',
    ]);
  });

  test('keep that order over many chunks, with ids that repeat', () => {
    const { calls, fleet } = record(flat, NAMES, { size: 3000 });
    const ids = range(20_000).map((i) => (i * i + 7 * i) % 3000);
    const inA = new Array(3000).fill(true);
    const leaving = ids.filter((id) => {
      inA[id] = !inA[id];
      return !inA[id];
    });
    fleet.sendBatch(ids, 'fire');
    expect(calls.find(({ name }) => name === 'leave').ids).toEqual(leaving);
  });

  describe.each([2, 16])('among %i regions', (count) => {
    const states = regionsOf(count);
    states.r1 = {
      initial: 'a',
      states: { a: { on: { go: { target: 'b', actions: 'moved' }, quit: '#off' } }, b: { exit: 'left' } },
    };
    const machine = defineMachine({
      initial: 'on',
      states: { on: { type: 'parallel', states, on: { stop: 'off' } }, off: { id: 'off', entry: 'stopped' } },
    });
    const names = ['moved', 'left', 'stopped'];
    const ids = range(100);

    test.each([
      ['the kernel', {}],
      ['TypeScript', { onTransition() {} }],
    ])('are told only of the region of their transition, by %s', (_name, options) => {
      const { calls, fleet } = record(machine, names, { size: 101, ...options });
      fleet.send(100, 'quit');
      fleet.broadcast('go');
      fleet.broadcast('stop');
      expect(calls).toEqual([
        { name: 'stopped', ids: [100], from: { on: { r1: 'a' } }, to: 'off', actions: ['stopped'] },
        { name: 'moved', ids, from: { on: { r1: 'a' } }, to: { on: { r1: 'b' } }, actions: ['moved'] },
        { name: 'left', ids, from: 'on', to: 'off', actions: ['stopped'] },
        { name: 'stopped', ids, from: 'on', to: 'off', actions: ['stopped'] },
      ]);
    });
  });
});

onBothBackends('among regions that are kept apart', (createFleet) => {
  const machine = defineMachine({
    initial: 'on',
    states: { on: { type: 'parallel', states: regionsOf(24) }, off: { on: { wake: 'on' } } },
  });

  test('a transition is plain frozen data, whose states are those of its moment', () => {
    const told = [];
    const fleet = createFleet(machine, { size: 1, onTransition: (_id, transition) => told.push(transition) });
    const states = [fleet.state(0)];
    for (const _ of range(3)) {
      fleet.broadcast('go');
      states.push(fleet.state(0));
    }
    const expected = range(3).map((i) => ({
      status: 'taken',
      from: states[i],
      event: 'go',
      to: states[i + 1],
      actions: [],
    }));
    expect(told).toStrictEqual(expected);
    expect(told.map((one) => ({ ...one }))).toStrictEqual(expected);
    expect(structuredClone(told)).toEqual(expected);
    expect(JSON.stringify(told)).toBe(JSON.stringify(expected));
    expect(told.every(Object.isFrozen)).toBe(true);
  });

  test('rejections leave them out, so a snapshot does not swell', () => {
    const fleet = createFleet(machine, { size: 1000 });
    const fresh = fleet.snapshot().length;
    for (const _ of range(10)) for (const event of ['go', 'wake']) fleet.broadcast(event);
    fleet.send(0, 'wake');
    expect(fleet.rejections().find(({ event }) => event === 'wake')).toEqual({
      state: 'on',
      event: 'wake',
      count: 10_001,
    });
    expect(restoreFleet(machine, fleet.snapshot()).rejections()).toEqual(fleet.rejections());
    expect(fleet.snapshot().length).toBeLessThan(1.1 * fresh);
  });

  test('an instance goes as an entity of a fleet does', () => {
    const [fleet, instance] = [createFleet(machine, { size: 1, seed: 3 }), createInstance(machine, { seed: 3 })];
    for (const _ of range(20)) {
      fleet.broadcast('go');
      expect(instance.send('go').to).toEqual(fleet.state(0));
    }
  });
});

onBothBackends('guarded weights', (createFleet) => {
  /** A guard function is asked in its turn, so with one among them, the guards are not summed. */
  const machineOf = (count, guardOf, last) =>
    defineMachine({
      initial: 'a',
      fields: { x: 'u32', w: { type: 'f32', initial: 1.5 } },
      states: {
        a: {
          on: {
            go: [
              ...range(count).map((i) => ({
                weight: i % 3 || count > 100 ? 1 + i : 'w',
                guard: guardOf(i),
                actions: add('x', 1 + i),
              })),
              { weight: 0, guard: last },
              { guard: chance(0.5), actions: add('x', 1000) },
            ],
          },
        },
        b: {},
      },
    });

  test.each([
    ['that draw', 6, () => chance(0.3)],
    ['that read', 7, (i) => expr(`(id + x) % ${i + 2} == 0`)],
    ['among others that ask for a state', 5, (i) => (i % 2 ? chance(0.4) : stateIn(i % 4 ? 'a' : 'b'))],
    ['that ask for a state as well', 5, (i) => and([chance(0.6), stateIn(i % 4 ? 'a' : 'b'), chance(0.9)])],
    ['that have no parts', 6, (i) => [and([]), or([]), not(or([]))][i % 3]],
    ['with parts that have none', 6, (i) => or([or([]), and([chance(0.5), i % 2 ? and([]) : stateIn('a')])])],
    ['too many for the registers', 130, (i) => expr(`id == ${i}`)],
  ])('draw as they would if the guards were asked one by one: guards %s', (_name, count, guardOf) => {
    const [summed, asked] = [stateIn('b'), () => false].map((last) => {
      const fleet = createFleet(machineOf(count, guardOf, last), { size: 200, capacity: 200, seed: 5 });
      return [range(4).map(() => fleet.broadcast('go')), fleet.send(3, 'go'), [...fleet.fields.x]];
    });
    expect(summed).toEqual(asked);
    expect(new Set(summed[2]).size).toBeGreaterThan(5);
  });
});

onBothBackends('a guard of several built-in parts, some of which ask for a state', (createFleet) => {
  const [coin, odd] = [chance(0.5), expr('(id + x) % 2 == 1')];
  const machineOf = (regions, guard) =>
    defineMachine({
      type: 'parallel',
      fields: { x: 'u32' },
      states: {
        ...regionsOf(regions),
        other: toggle({ id: 'other' }),
        own: {
          id: 'own',
          initial: 'a',
          on: { go: { actions: add('x', 1) } },
          states: { a: { on: { go: { guard, target: 'b' } } }, b: { on: { go: { guard, target: 'a' } } } },
        },
      },
    });

  describe.each([0, 16])('beside %i more regions', (regions) => {
    test.each([
      ['and', (asks) => and([coin, asks, odd, coin])],
      ['or', (asks) => or([coin, asks, odd, coin])],
      ['both', (asks) => and([or([asks, coin]), not(and([odd, not(asks), coin]))])],
      ['empty lists', (asks) => or([or([]), and([coin, and([]), asks]), odd])],
    ])('draws as it would if they were asked one by one: %s', (_name, guardOf) => {
      for (const asks of [stateIn('#own.a'), stateIn('#other.a')]) {
        // A function among the parts keeps them from being joined.
        const [joined, asked] = [guardOf(asks), guardOf(and([asks, () => true]))].map((guard) => {
          const fleet = createFleet(machineOf(regions, guard), { size: 100, capacity: 100, seed: 5 });
          for (const _ of range(6)) fleet.broadcast('go');
          return [fleet.send(3, 'go'), range(100).map((id) => fleet.state(id)), [...fleet.fields.x]];
        });
        expect(joined).toEqual(asked);
        expect(new Set(joined[2]).size).toBeGreaterThan(1);
      }
    });
  });
});
