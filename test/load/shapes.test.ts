import { and, cancel, createFleet, defineMachine, raise, stateIn } from 'statefleet';
import { fromJSON } from 'statefleet/load';
import { describe, expect, test } from 'vitest';
import { expectError, onBothBackends } from '../support/backends.js';
import { ADJACENCY, CURRENT, INCONSISTENT, load, MISSHAPEN, VERSION_4, withState } from './samples.js';

test('a definition in the current format comes back as it is', () => {
  expect(load(CURRENT)).toStrictEqual(CURRENT);
});

test('an XState 4 file is brought up to date', () => {
  expect(load(VERSION_4)).toStrictEqual({
    id: 'fetcher',
    initial: 'idle',
    states: {
      idle: {
        entry: { type: 'arm', params: { seconds: 2 } },
        exit: ['disarm', raise('left')],
        on: {
          again: { target: 'idle', reenter: true },
          go: { target: 'busy', guard: and([stateIn('idle'), { type: 'under', params: { max: 3 } }]), reenter: true },
        },
      },
      busy: {
        invoke: { id: 'get', src: 'get', input: { url: '/' } },
        after: { 10: [{ target: 'idle' }] },
        always: [{ target: 'idle', guard: 'cached' }],
        on: { 'xstate.done.actor.get': 'idle' },
      },
    },
  });
});

test.each([
  ['notes', { _why: { x: 1 }, 'x-pos': [1, 2], on: { _comment: 'hi', _go: 'b' } }, { on: { _go: 'b' } }],
  ['null for unset keys', { entry: null, on: { go: { target: null, guard: null } } }, { on: { go: {} } }],
  ['an empty target', { on: { go: '', stay: { target: '' } } }, { on: { go: {}, stay: {} } }],
  ['parallel: true', { parallel: true, initial: 'x', states: { x: {} } }, { type: 'parallel', states: { x: {} } }],
  [
    'a serialised named guard',
    { always: { cond: { type: 'xstate.guard', name: 'ok' } } },
    { always: { guard: { type: 'ok' } } },
  ],
  [
    'parameters in two places',
    { exit: { type: 'x', params: { a: 1 }, b: 2 } },
    { exit: { type: 'x', params: { a: 1, b: 2 } } },
  ],
  [
    'data for input',
    { invoke: { src: 'x', data: { n: 1 }, systemId: 's' } },
    { invoke: { src: 'x', input: { n: 1 } } },
  ],
  [
    "XState's raise, send, cancel and log",
    {
      entry: [
        { type: 'xstate.raise', params: { event: { type: 'x' } } },
        { type: 'xstate.send', event: { type: 'x' }, id: 'x' },
        { type: 'xstate.send', event: 'x', delay: 5, id: 'late' },
        { type: 'xstate.cancel', sendId: 'late' },
        { type: 'xstate.log', expr: 'hello' },
      ],
    },
    {
      entry: [
        raise('x'),
        raise('x', { external: true }),
        raise('x', { delay: 5, id: 'late' }),
        cancel('late'),
        { type: 'statefleet.log', params: { text: 'hello' } },
      ],
    },
  ],
  [
    'the empty event in a list',
    {
      always: 'b',
      on: [
        { event: '', target: 'b' },
        { event: 'done.state.x', target: 'b' },
      ],
    },
    { always: [{ target: 'b' }, 'b'], on: [{ event: 'xstate.done.state.x', target: 'b' }] },
  ],
  [
    'a history state with empty parts',
    { initial: 'x', states: { x: {}, h: { type: 'history', entry: [], on: {} } } },
    { initial: 'x', states: { x: {}, h: { type: 'history' } } },
  ],
])('exporters write %s', (_, written, meant) => {
  expect(load(withState(written))).toStrictEqual(withState(meant));
});

describe('what cannot be honoured is refused with its path and a fix', () => {
  test.each([...MISSHAPEN, ...INCONSISTENT].map(([file, path, advice]) => [path, advice, file]))(
    '%s: %s',
    (path, advice, file) => {
      expectError(() => load(file), 'INVALID_DEFINITION', /^line \d+, column \d+: /, `: ${path}: `, advice);
    },
  );
});

test('createFleet lists what a loaded machine needs', () => {
  const machine = defineMachine(load(CURRENT));
  expectError(() => createFleet(machine), 'MISSING_IMPLEMENTATION', 'boot', '!ready', 'a && b', 'slow', 'charge');
});

onBothBackends('a loaded machine', (createFleet) => {
  const start = (file, options) => createFleet(defineMachine(load(file)), { size: 1, ...options });

  test('from an adjacency list starts in the first state, with events named after targets', () => {
    const fleet = start(ADJACENCY);
    const steps = ['shoot', 'prime', 'shoot', 'idle'].map((event) => fleet.send(0, event));
    expect(steps.map(({ status, to }) => `${status} ${to}`)).toEqual([
      'rejected idle',
      'taken prime',
      'taken shoot',
      'rejected shoot',
    ]);
  });

  test.each([
    ['XState 4', { cond: 'ok' }, ['enter']],
    ['XState 4, internal', { cond: 'ok', internal: true }, []],
    ['XState 5', { guard: 'ok' }, []],
    ['both versions', { cond: 'ok' }, [], { guard: 'ok' }],
  ])('from %s takes a self-transition as its author saw it', (_, keys, actions, other = {}) => {
    const file = withState({ entry: 'enter', on: { again: { target: 'a', ...keys }, other } });
    const fleet = start(file, { actions: { enter() {} }, guards: { ok: () => true } });
    expect(fleet.send(0, 'again')).toMatchObject({ status: 'taken', actions });
  });

  test('reads "in" from the grandparent of the state', () => {
    const region = (on) => ({ initial: 'off', states: { off: { on }, on: {} } });
    const states = { power: region({ plug: 'on' }), lamp: region({ press: { target: 'on', in: 'power.on' } }) };
    const fleet = start(withState({ parallel: true, states }));
    const statuses = ['press', 'plug', 'press'].map((event) => fleet.send(0, event).status);
    expect(statuses).toEqual(['rejected', 'taken', 'taken']);
  });

  test('follows escaped targets and paths below an id', () => {
    const states = { a: { on: { go: 'v1\\.2' } }, 'v1.2': { on: { go: '#my machine.a' } } };
    const fleet = start({ id: 'my machine', initial: 'a', states });
    expect([fleet.send(0, 'go').to, fleet.send(0, 'go').to]).toEqual(['v1.2', 'a']);
  });

  test.each([
    `{ "initial": "__proto__", "states": {
      "__proto__": { "on": { "constructor": "constructor" } },
      "constructor": { "on": { "__proto__": "__proto__" } } } }`,
    `{ "states": [
      { "name": "__proto__", "transitions": ["constructor"] },
      { "name": "constructor", "transitions": ["__proto__"] }] }`,
  ])('may use the names that objects have', (text) => {
    const fleet = createFleet(defineMachine(fromJSON(text)), { size: 1 });
    const names = ['constructor', '__proto__'];
    expect(names.map((event) => fleet.send(0, event).to)).toEqual(names);
  });
});
