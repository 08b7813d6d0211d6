import { createInstance, defineMachine, isEvent, raise } from 'statefleet';
import { expect, test } from 'vitest';
import { expectError } from '../support/backends.js';

const machineWith = (on, entry = []) => defineMachine({ initial: 'a', states: { a: { on }, b: { entry } } });

const NEVER_EVENTS = ['', 'xstate.init', 'xstate.done.state.a', { type: 'go' }, ['go'], null, undefined, true, 3n];
const INHERITED = ['constructor', '__proto__', 'toString'];
const ODD_VALUES = [Symbol('go'), Object('go'), Object.create(null), () => 'go'];

test.each([
  [
    'names',
    machineWith({ go: 'b', no: null }, raise('later')),
    ['go', 'no', 'later'],
    ['Go', 'go.on', 0, ...INHERITED],
  ],
  ['no events', machineWith({}), [], ['go', '*', 0]],
  ['a prefix', machineWith({ 'key.*': 'b' }), ['key', 'key.up', 'key.up.a'], ['keys', 'up.key', '*', ...INHERITED]],
  ['a catch-all', machineWith({ '*': 'b' }), ['go', 7, 'xstate', ...INHERITED], []],
  ['internal events', machineWith({ 'xstate.*': 'b', 'xstate.done.state.a': 'b' }), [], ['xstate.other']],
  [
    'inherited names',
    machineWith([{ event: ['constructor', '__proto__'] }]),
    ['constructor', '__proto__'],
    ['valueOf'],
  ],
  ['a numeric enum', machineWith({ 0: 'b', 3: 'b' }), [0, 3, '0', '3'], [1, '03', ' 3', '3.0', Number.NaN]],
  ['digits as text', machineWith([{ event: ['3', '04'] }]), ['3', 3, '04'], [4]],
])('isEvent agrees with send for a machine with %s', (_name, machine, events, others) => {
  for (const value of events) {
    expect(isEvent(machine, value), String(value)).toBe(true);
    expect(() => createInstance(machine).send(value)).not.toThrow();
  }
  for (const value of [...others, ...NEVER_EVENTS, ...ODD_VALUES]) {
    expect([value, isEvent(machine, value)]).toEqual([value, false]);
    expectError(() => createInstance(machine).send(value), 'UNKNOWN_EVENT');
  }
});

test('isEvent uses up none of the codes that are kept for wildcards', () => {
  const [asked, fresh] = [machineWith({ '*': 'b' }), machineWith({ '*': 'b' })];
  for (let i = 0; i < 1000; i++) expect(isEvent(asked, `event${i}`)).toBe(true);
  expect(asked.eventCode('go')).toBe(fresh.eventCode('go'));
});

test('isEvent refuses what is not a machine', () => {
  expectError(() => isEvent(machineWith({ go: 'b' }).definition, 'go'), 'INVALID_ARGUMENT', 'machine');
});
