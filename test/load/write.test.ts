import fc from 'fast-check';
import { add, chance, defineMachine, payload } from 'statefleet';
import { fromJSON, toJSON } from 'statefleet/load';
import { expect, test } from 'vitest';
import { expectError } from '../support/backends.js';
import { ADJACENCY, CURRENT, load, VERSION_4, withState } from './samples.js';

const roundTrip = (machine) => fromJSON(toJSON(machine));

test('a machine or a definition is written as indented JSON', () => {
  const text = `${JSON.stringify(CURRENT, null, 2)}\n`;
  expect([toJSON(CURRENT), toJSON(defineMachine(CURRENT))]).toEqual([text, text]);
});

test.each([
  ['an XState 4 file', () => load(VERSION_4)],
  ['an adjacency list', () => load(ADJACENCY)],
  [
    'built-ins',
    () => withState({ on: { go: { guard: chance(0.5), actions: add('n', payload) } } }, { fields: { n: 'u8' } }),
  ],
  ['a numeric enum', () => ({ initial: 0, states: { 0: { on: { 1: 1 } }, 1: {} } })],
  ['a state with an empty name', () => ({ initial: '', states: { '': { on: { go: '' } } } })],
  ['negative zero', () => withState({}, { context: { n: -0 } })],
])('%s reads back the same', (_, make) => {
  expect(roundTrip(defineMachine(make()))).toStrictEqual(make());
});

test('any JSON survives as context, meta and params', () => {
  const property = fc.property(fc.jsonValue(), (data) => {
    const definition = withState({ meta: data, entry: { type: 'x', params: data } }, { context: { data } });
    expect(roundTrip(definition)).toEqual(definition);
  });
  fc.assert(property, { seed: 4, numRuns: 200 });
});

test('an event forbidden with undefined stays forbidden', () => {
  expect(roundTrip(withState({ on: { go: undefined }, exit: undefined }))).toStrictEqual(
    withState({ on: { go: null } }),
  );
});

test('names that a file would take for comments or for XState 4 keep their meaning', () => {
  const on = { _comment: 'b', 'done.invoke.x': 'b', again: 'a' };
  const spelledOut = { target: 'b', reenter: false };
  expect(roundTrip(withState({ on }, { fields: { $comment: 'u8' } }))).toStrictEqual(
    withState(
      { on: { _comment: spelledOut, 'done.invoke.x': spelledOut, again: 'a' } },
      { fields: { $comment: { type: 'u8' } } },
    ),
  );
});

test('a list of timers stays a list, in its order', () => {
  const after = [20, 'slow', 10].map((delay) => ({ delay, target: 'b' }));
  expect(roundTrip(withState({ after }))).toStrictEqual(
    withState({ after: after.map((one) => ({ ...one, reenter: false })) }),
  );
});

test('globals and the values of events can have comments, and the names of comments', () => {
  const file = (numbers, notes) =>
    withState({ on: { go: 'b' } }, { globals: numbers, payloads: { ...notes, go: numbers } });
  expect(load(file({ '//': 'a note', n: { type: 'u8', _unit: 'm' } }, { _comment: 'a note' }))).toStrictEqual(
    file({ n: { type: 'u8' } }),
  );
  expect(roundTrip(file({ $comment: 'u8' }))).toStrictEqual(file({ $comment: { type: 'u8' } }));
});

const cycle = {};
cycle.self = cycle;
const shared = [];

test.each([
  ['states.a.entry[1]: an inline function', { entry: ['x', () => {}] }],
  ['states.a.on.go.guard: an inline function', { on: { go: { guard: () => true } } }],
  ['states.a.on.go.target: an inline function', { on: { go: { target: () => 'b', targets: ['b'] } } }],
  ['states.a.meta.self: contains itself', { meta: cycle }],
  ['context: an inline function', {}, () => ({})],
  ['context.at: an instance of Date', {}, { at: new Date(0) }],
  ['context.seen: an instance of Set', {}, { seen: new Set() }],
  ['context.best: Infinity', {}, { best: Infinity }],
  ['context.list[0]: 1n', {}, { list: [1n] }],
  ['context.user: undefined', {}, { user: undefined }],
  ['context.b: is in the context twice', {}, { a: shared, b: shared }],
  ['states.a.on.go: unknown target', { on: { go: 'c' } }],
])('refused: %s', (message, state, context = undefined) => {
  expectError(() => toJSON(withState(state, { context })), 'INVALID_DEFINITION', message);
});

test('a definition too large for a file is refused when it is written', () => {
  let meta = [];
  for (let i = 0; i < 40; i++) meta = [meta, meta];
  expectError(() => toJSON(withState({ meta })), 'LIMIT_EXCEEDED', 'in a file');
  expectError(() => toJSON(withState({ id: 'x'.repeat(2001) })), 'LIMIT_EXCEEDED', 'states.a.id');
});
