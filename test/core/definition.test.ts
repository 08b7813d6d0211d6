import { add, and, cancel, chance, defineMachine, lt, not, raise, set, stateIn } from 'statefleet';
import { expect, test } from 'vitest';
import { expectError, thrownBy } from '../support/backends.js';
import { range } from '../support/machines.js';

const withState = (a) => ({ initial: 'a', fields: { hp: 'u8' }, states: { a, b: {} } });
const withEdge = (go) => withState({ on: { go } });

test('an error gives the path and the fix', () => {
  const definition = { initial: 'open', states: { open: { on: { pul: 'clsed' } }, closed: {} } };
  expect(thrownBy(() => defineMachine(definition)).message).toBe(
    'states.open.on.pul: unknown target "clsed", did you mean "closed"?',
  );
});

test.each([
  [undefined, 'definition: expected an object, got undefined'],
  [{}, 'a machine needs "states"'],
  [{ states: { a: {} } }, 'initial: missing: name the state to start in, such as "a"'],
  [{ initial: 'x', states: { a: {} } }, 'initial: unknown target "x"'],
  [{ ...withState({}), output: 1 }, 'output: unknown key'],
  [{ ...withState({}), onDone: 'b' }, 'onDone: a finished machine'],
  [{ ...withState({}), context: { run() {} } }, 'context: cannot be copied'],
  [{ ...withState({}), fields: { hp: 'f16' } }, 'fields.hp: unknown field type "f16"'],
  [
    { ...withState({}), fields: { hp: { type: 'u8', initial: 256 } } },
    'fields.hp.initial: expected a number that fits u8',
  ],
  [withState(null), 'states.a: expected an object, got null'],
  [withState({ entyr: 'x' }), 'states.a.entyr: unknown key "entyr", did you mean "entry"?'],
  [withState({ onEntry: 'x' }), 'use "entry" in place of "onEntry"'],
  [withState({ fields: {} }), 'states.a.fields: unknown key'],
  [withState({ type: 'finale' }), 'did you mean "final"?'],
  [withState({ type: 'final', states: { x: {} } }), 'cannot have "states"'],
  [withState({ initial: 'x' }), 'states.a.initial: has no meaning'],
  [withState({ onDone: 'b' }), 'states.a.onDone: has no meaning'],
  [withState({ type: 'parallel', initial: 'x', states: { x: {} } }), 'states.a.initial: has no meaning'],
  [withState({ initial: '#(machine).b', states: { x: {} } }), 'must lie inside a'],
  [withState({ initial: 'h', states: { x: {}, h: { type: 'history' } } }), 'states.a.states.h: needs a "target"'],
  [withState({ id: 'twin', initial: 'x', states: { x: { id: 'twin' } } }), 'the id "twin" is taken'],
  [withState({ after: { '-5': 'b' } }), 'states.a.after.-5: expected a finite delay'],
  [withState({ invoke: {} }), 'states.a.invoke.src: expected a name or a function'],
  [withState({ on: { '': 'b' } }), '"always"'],
  [withState({ tags: [1] }), 'states.a.tags[0]: expected a string'],
  [withState({ entry: ['x', undefined] }), 'states.a.entry[1]: expected a name or a function'],
  [withState({ entry: Object.assign(() => {}, { type: 'xstate.assign' }) }), "XState's xstate.assign cannot run here"],
  [withState({ entry: { type: 'x', params: () => 1 } }), 'states.a.entry.params: expected plain data'],
  [withState({ entry: lt('hp', 1) }), 'unknown built-in among actions "lt"'],
  [withState({ entry: set('hp', 1.5) }), 'a number that fits u8'],
  [withState({ entry: add('hq', 1) }), 'unknown field "hq", did you mean "hp"?'],
  [withState({ entry: raise({ type: 'go', amount: 1 }) }), 'unknown key "amount"'],
  [withState({ entry: raise('*') }), 'an event that can be sent'],
  [withState({ entry: cancel(5) }), 'expected a string'],
  [withEdge(true), 'states.a.on.go: expected a target or a transition'],
  [withEdge({ cond: 'x' }), 'use "guard" in place of "cond"'],
  [withEdge({ target: ['a', 'b'] }), 'cannot be active together'],
  [withEdge({ target: () => 'b' }), 'states.a.on.go.targets: expected the states'],
  [withEdge({ targets: ['b'] }), 'goes with a "target" function'],
  [withEdge({ reenter: 'yes' }), 'expected true or false'],
  [withEdge([{}, { guard: chance(2) }]), 'states.a.on.go[1].guard: expected a probability'],
  [withEdge({ guard: lt('hp', Number.NaN) }), 'got NaN'],
  [withEdge({ guard: and('x') }), 'an array of guards'],
  [withEdge({ guard: stateIn('c') }), 'unknown state "c"'],
])('refused: %#', (definition, message) => {
  expectError(() => defineMachine(definition), 'INVALID_DEFINITION', message);
});

const keyed = (count, value) => Object.fromEntries(range(count).map((i) => [`k${i}`, value]));
const nested = (depth) => (depth ? { initial: 'x', states: { x: nested(depth - 1) } } : {});

test.each([
  ['states', 65_535, (count) => ({ initial: 'k0', states: keyed(count, {}) })],
  ['events', 16_384, (count) => withState({ on: keyed(count, 'b') })],
  ['fields', 256, (count) => ({ ...withState({}), fields: keyed(count, 'u8') })],
  ['levels', 100, nested],
  ['levels', 100, (count) => withEdge({ guard: range(count).reduce((guard) => not(guard), 'x') })],
])('the limit on %s is %i', (what, limit, make) => {
  expect(defineMachine(make(limit)).definition).toHaveProperty('initial');
  expectError(() => defineMachine(make(limit + 1)), 'LIMIT_EXCEEDED', `${limit} ${what}`);
});

test('a definition that contains itself is refused', () => {
  const definition = { initial: 'a', states: {} };
  definition.states.a = definition;
  expectError(() => defineMachine(definition), 'LIMIT_EXCEEDED', 'nesting');
});
