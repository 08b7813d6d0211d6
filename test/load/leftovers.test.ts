import { createInstance, defineMachine } from 'statefleet';
import { expect, test } from 'vitest';
import { expectError } from '../support/backends.js';
import { load, withState } from './samples.js';

const children = { initial: 'x', states: { x: {} } };
const withHistory = (rest) => ({ initial: 'x', states: { x: {}, h: { type: 'history', ...rest } } });

test.each([
  [{ type: 'final', ...children }, { type: 'final' }],
  [{ history: 'deep', ...children }, children],
  [withHistory({ entry: 'greet', tags: ['t'], on: { go: 'x' } }), withHistory({})],
  [{ context: { n: 1 }, schema: {}, types: {}, ...children }, children],
])('what XState never looks at in %j is dropped', (written, meant) => {
  expect(load(withState(written))).toEqual(withState(meant));
});

test('onDone on the machine is dropped, unless XState 4 would take it', () => {
  const onDone = { actions: 'finish' };
  const parallel = { type: 'parallel', states: { a: children } };
  expect(load({ ...children, onDone }, { xstate: 4 })).toEqual(children);
  expect(load({ ...parallel, onDone }, { xstate: 5 })).toEqual(parallel);
  expectError(() => load({ ...parallel, onDone }, { xstate: 4 }), 'INVALID_DEFINITION', 'use "exit"');
});

test('a machine with no states still takes its own transitions', () => {
  const calls = [];
  const machine = defineMachine(load({ id: 'counter', on: { add: { actions: 'count' } } }));
  const counter = createInstance(machine, { actions: { count: () => calls.push('count') } });
  counter.send('add');
  expect([counter.state, calls]).toEqual(['_none', ['count']]);
  expectError(() => load({}), 'INVALID_DEFINITION', 'at least one state');
});

test('in XState 4, a state with no initial starts in none of its children', () => {
  const file = withState({ states: { x: {} }, on: { go: '.x' } });
  const instance = createInstance(defineMachine(load(file, { xstate: 4 })));
  expect(instance.state).toEqual({ a: '_none' });
  instance.send('go');
  expect(instance.state).toEqual({ a: 'x' });
  expectError(() => load(file, { xstate: 5 }), 'INVALID_DEFINITION', 'such as "x"');
});

test('a raise with no event yet is a callback', () => {
  const file = withState({ entry: { type: 'xstate.raise', params: { event: { type: '' } } } });
  expect(load(file, { code: 'callbacks' }).states.a.entry.type).toBe('raise:states.a.entry');
});

test('a note under an unknown key is refused with the way to keep it', () => {
  expectError(() => load(withState({ coordinates: [1, 2] })), 'INVALID_DEFINITION', 'note with "_"');
});
