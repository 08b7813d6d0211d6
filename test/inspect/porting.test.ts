// test/differential/departures.test.ts has a finding for each difference. These are the fixes, and the cases with none.

import { add, and, createInstance, defineMachine, lt, not, stateIn } from 'statefleet';
import { analyze } from 'statefleet/inspect';
import { fromSCXML } from 'statefleet/scxml';
import { expect, test } from 'vitest';
import { expectError } from '../support/backends.js';

const differences = (machine) =>
  analyze(machine).flatMap(({ kind, message }) => (kind === 'differs-from-xstate' ? message : []));

test("a parent's guarded always to a child: the finding and the error say what to write, and that works", () => {
  const form = (guard) =>
    defineMachine({ initial: 'ok', always: { guard, target: '.bad' }, states: { ok: {}, bad: {} } });
  const options = { guards: { invalid: () => true } };
  expect(differences(form('invalid'))).toEqual([
    expect.stringMatching(/^always repeats .*: write guard: and\(\["invalid", not\(stateIn\("bad"\)\)\]\)$/),
  ]);
  expectError(() => createInstance(form('invalid'), options), 'ENDLESS_LOOP', '".child" with not(stateIn(');

  const fixed = form(and(['invalid', not(stateIn('bad'))]));
  expect([differences(fixed), createInstance(fixed, options).state]).toEqual([[], 'bad']);
});

const go = (transition) => ({ on: { go: transition } });
const inParallel = (states, rest) => ({
  initial: 'p',
  states: { p: { type: 'parallel', states, ...rest }, q: { id: 'q' } },
});

test.each([
  [
    'an always that counts',
    { fields: { n: 'u8' }, initial: 'a', states: { a: { always: { guard: lt('n', 3), actions: add('n', 1) } } } },
  ],
  ['a parallel state whose re-entry does not show', inParallel({ a: go('b'), b: {} })],
  [
    'an outer transition that every region hides',
    inParallel({ a: go({ actions: 'x' }), b: go(null) }, go({ actions: 'y' })),
  ],
  ['an outer and an inner transition that both move', inParallel({ a: go('#q'), b: {} }, go('q'))],
  [
    'history from outside',
    {
      initial: 'a',
      states: { a: go('p.h'), p: { entry: 'x', initial: 'x', states: { x: {}, h: { type: 'history' } } } },
    },
  ],
])('%s is no difference', (_, definition) => {
  expect(differences(defineMachine(definition))).toEqual([]);
});

test('an SCXML chart is not compared with XState', () => {
  const text = '<scxml><state id="a"><transition cond="more"><log/></transition></state></scxml>';
  const { meta: _meta, ...unmarked } = fromSCXML(text);
  expect([fromSCXML(text), unmarked].map((one) => differences(defineMachine(one)).length)).toEqual([0, 1]);
});
