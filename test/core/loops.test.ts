// Loops and growth that would never end.

import { add, defineMachine, gte, raise } from 'statefleet';
import { expect, test } from 'vitest';
import { expectError, onBothBackends } from '../support/backends.js';
import { range } from '../support/machines.js';

onBothBackends('loops', (createFleet) => {
  const entered = (states, root) =>
    defineMachine({ initial: 'idle', on: { ping: {} }, states: { idle: { on: { go: 'a' } }, ...states }, ...root });

  test.each([
    ['always', { a: { always: 'b' }, b: { always: 'c' }, c: { always: 'b' } }],
    ['always, with timers', { a: { always: 'b', after: { 5: 'b' } }, b: { always: 'a' } }],
    ['raise', { a: { entry: raise('go'), on: { go: { actions: raise('go') } } } }],
    ['raise, twice over', { a: { entry: raise('go'), on: { go: { actions: [raise('go'), raise('go')] } } } }],
    ['onDone', { a: { initial: 'x', states: { x: { type: 'final' } }, onDone: { target: 'a', reenter: true } } }],
    ['after', { a: { after: { 0: 'b' } }, b: { after: { 0: 'c' } }, c: { after: { 0: 'a' } } }],
    ['a delay of 0', { a: { entry: raise('go', { delay: 0 }), on: { go: { actions: raise('go', { delay: 0 }) } } } }],
  ])('a loop of %s with no guard, callback or field is found within a few steps', (_name, states) => {
    const [steps, errors] = [[], []];
    const fleet = createFleet(entered(states), {
      size: 2,
      onTransition: (id) => steps.push(id),
      onError: ({ code }, id) => errors.push([code, id]),
    });
    fleet.broadcast('go');
    fleet.advance(0);
    expect(errors).toEqual([0, 1].map((id) => ['ENDLESS_LOOP', id]));
    expect(steps.length).toBeLessThan(30);
  });

  test('an entity stops where the loop begins, wherever others came into it', () => {
    const states = { a: { always: 'b' }, b: { always: 'c' }, c: { always: 'd' }, d: { always: 'b' } };
    const fleet = createFleet(entered(states), { onError() {} });
    expect([...'cadb'].map((state) => fleet.state(fleet.spawn({ state })))).toEqual([...'cbdb']);
  });

  test.each([
    ['always', { always: [{ guard: gte('n', 500), target: 'idle' }, { actions: add('n', 1) }] }],
    [
      'after',
      {
        after: {
          0: [
            { guard: gte('n', 500), target: 'idle' },
            { target: 'a', reenter: true, actions: add('n', 1) },
          ],
        },
      },
    ],
  ])('a loop of %s that counts its way out is no error', (_name, a) => {
    const fleet = createFleet(entered({ a }, { fields: { n: 'u16' } }), { size: 1 });
    fleet.broadcast('go');
    fleet.advance(0);
    expect([fleet.state(0), fleet.fields.n[0]]).toEqual(['idle', 500]);
  });

  test('as many raised events as may wait are no error, though nothing takes them', () => {
    const entry = [...range(999).map(() => raise('lost')), raise('last')];
    const fleet = createFleet(entered({ a: { entry, on: { last: 'b' } }, b: { on: { lost: 'a' } } }), { size: 2 });
    expect(fleet.send(0, 'go').to).toBe('b');
    fleet.broadcast('go');
    expect(fleet.count('b')).toBe(2);
  });

  test('a long chain of delays of 0 that ends is no error', () => {
    const states = Object.fromEntries(
      range(200).map((i) => [i ? `s${i}` : 'a', { after: { 0: i < 199 ? `s${i + 1}` : 'idle' } }]),
    );
    const fleet = createFleet(entered(states), { size: 1, onTransition() {} });
    fleet.send(0, 'go');
    fleet.advance(0);
    expect(fleet.state(0)).toBe('idle');
  });

  test.each([{ external: true }, { delay: 0 }, { delay: 5 }])(
    'a loop at the start drops what it raised with %j',
    (options) => {
      for (const more of [[], [add('n', 1)]]) {
        const errors = [];
        const states = { a: { entry: [raise('ping', options), ...more], always: 'b' }, b: { always: 'a' } };
        const machine = entered(states, { initial: 'a', fields: { n: 'u32' } });
        createFleet(machine, { size: 1, onError: ({ code }) => errors.push(code) }).advance(10);
        expect(errors).toEqual(['ENDLESS_LOOP']);
      }
    },
  );

  test('a loop leaves the delayed events from before it', () => {
    const heard = [];
    const root = {
      entry: raise('ping', { delay: 5 }),
      on: { ping: { target: '.idle', actions: () => heard.push('ping') } },
    };
    const fleet = createFleet(entered({ a: { always: 'b' }, b: { always: 'a' } }, root), { size: 1 });
    expectError(() => fleet.send(0, 'go'), 'ENDLESS_LOOP');
    fleet.advance(5);
    expect(heard).toEqual(['ping']);
  });

  test('timers that multiply are dropped, and other entities keep theirs', () => {
    const split = [raise('split', { delay: 1 }), raise('split', { delay: 1 })];
    const on = { split: { actions: split }, wait: { actions: raise('go', { delay: 30 }) } };
    const fleet = createFleet(entered({ a: {} }, { on }), { size: 2 });
    fleet.send(0, 'split');
    fleet.send(1, 'wait');
    expectError(() => fleet.advance(40), 'ENDLESS_LOOP', 'entity 0', 'delayed events');
    fleet.advance(40);
    expect([fleet.state(1), fleet.snapshot().length < 1000]).toEqual(['a', true]);
  });
});
