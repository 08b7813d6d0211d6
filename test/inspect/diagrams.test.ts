import { defineMachine } from 'statefleet';
import { analyze, toDot, toMermaid } from 'statefleet/inspect';
import { expect, test } from 'vitest';
import { expectError, onBothBackends } from '../support/backends.js';

const door = defineMachine({
  id: 'door',
  initial: 'closed',
  states: {
    closed: { on: { push: { target: 'open', actions: 'chime' } } },
    open: {
      initial: 'ajar',
      on: { slam: 'broken' },
      states: { ajar: {}, last: { history: 'shallow', target: 'ajar' } },
    },
    broken: { type: 'final' },
  },
});

test('toMermaid writes source that a person can read', () => {
  expect(toMermaid(door)).toBe(`stateDiagram-v2
  [*] --> s1
  state "closed" as s1
  state "open" as s2 {
    [*] --> s3
    state "ajar" as s3
    state "last (H)" as s4
  }
  state "broken" as s5
  s5 --> [*]
  s1 --> s2 : push / chime
  s2 --> s5 : slam
  s4 --> s3 : default
`);
});

test('toDot joins arrows to the border of a parent state', () => {
  expect(toDot(door)).toContain('s1 -> s2 [label="push / chime" lhead=cluster_s2]');
  expect(toDot(door)).toContain('s2 -> s5 [label="slam" ltail=cluster_s2]');
  expect(toDot(door)).toContain('s5 [label="broken" peripheries=2]');
});

test('an arrow between a parent and its own child uses a handle inside the parent', () => {
  const states = { a: { on: { again: '#outer' } } };
  const machine = defineMachine({
    initial: 'outer',
    states: { outer: { id: 'outer', initial: 'a', on: { reset: '.a' }, states } },
  });
  expect(toMermaid(machine)).toContain('any1 --> s2 : reset\n  s2 --> restart1 : again');
});

test('functions are shown by their own names, and parameters that are not short JSON are left out', () => {
  const isLate = () => true;
  const go = {
    guard: isLate,
    actions: [() => {}, { type: 'save', params: 1n }, { type: 'say', params: 'x'.repeat(50) }],
  };
  const machine = defineMachine({ initial: 'a', states: { a: { on: { go, stop: { guard: () => true } } } } });
  expect(toDot(machine)).toContain('go [isLate] / (inline), save(…), say(…)\\lstop [(inline)]');
});

test.each([toMermaid, toDot, analyze])('%o refuses a definition in place of a machine', (inspect) => {
  expectError(() => inspect(door.definition), 'INVALID_ARGUMENT', 'defineMachine');
});

onBothBackends('live counts', (createFleet) => {
  test.each([toMermaid, toDot])('%o shows how many entities are in each state', (draw) => {
    const fleet = createFleet(door, { size: 1500, actions: { chime() {} } });
    fleet.sendBatch([1, 2, 3], 'push');
    for (const title of ['closed (1,497)', 'open (3)', 'ajar (3)', 'broken (0)', 'last (H)']) {
      expect(draw(door, { fleet })).toContain(`"${title}"`);
    }
  });

  test('any name has its own count', () => {
    const states = { ['__proto__']: {}, 'a.b': {}, a: { initial: 'b', states: { b: {} } } };
    const machine = defineMachine({ initial: '__proto__', states });
    const fleet = createFleet(machine, { size: 2 });
    fleet.spawn({ state: { a: 'b' } });
    expect(toDot(machine, { fleet }).match(/[\w.]+ \(\d\)/g)).toEqual(['__proto__ (2)', 'a.b (0)', 'a (1)', 'b (1)']);
  });

  test('a fleet of another machine, something else, or an unknown option is refused', () => {
    const fleet = createFleet(defineMachine({ initial: 'closed', states: { closed: {} } }));
    expectError(() => toMermaid(door, { fleet }), 'INVALID_ARGUMENT', 'must run this machine', '"open"');
    expectError(() => toDot(door, { fleet: null }), 'INVALID_ARGUMENT', 'createFleet');
    expectError(() => toDot(door, { flet: fleet }), 'INVALID_ARGUMENT', 'did you mean "fleet"');
  });
});
