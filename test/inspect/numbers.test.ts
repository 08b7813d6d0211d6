// Expressions, weights, listed timers and batched actions, in diagrams and findings.

import { batched, defineMachine, expr, lt, not, payload, raise } from 'statefleet';
import { analyze, toDot, toMermaid } from 'statefleet/inspect';
import { expect, test } from 'vitest';

const machineOf = (a, root = {}) =>
  defineMachine({ fields: { n: 'f32' }, globals: { g: 'u8' }, initial: 'a', states: { a, b: {} }, ...root });
const messages = (kind, ...machine) =>
  analyze(machineOf(...machine)).flatMap((one) => (one.kind === kind ? one.message : []));
const shadowed = (go) => messages('shadowed', { on: { go } }).map((message) => Number(/\[(\d)]/.exec(message)[1]));

test.each([
  ['go [not (n % 2)] / n++; n *= g', { on: { go: { guard: not(expr('n % 2')), actions: expr('\n n++;\n n *= g') } } }],
  ['go (1) (weight 7)', { on: { go: [{ weight: 7, target: 'b' }, { weight: payload }] } }],
  ['go (weight payload)', { on: { go: { weight: payload } } }],
  ['always (weight n * 2) [g]', { always: { weight: expr('n * 2'), guard: expr('g'), target: 'b' } }],
  ['after uniform(4, 6) ms', { after: [{ delay: expr('uniform(4, 6)'), target: 'b' }] }],
  [
    'after g ms (2)',
    {
      after: [
        { delay: 'g', guard: 'x' },
        { delay: 'g', target: 'b' },
      ],
    },
  ],
  ['exit / raise go after (n + 1) ms', { exit: raise('go', { delay: expr('n + 1') }) }],
  ['entry / batched chime, batched (inline)', { entry: [batched(function chime() {}), batched(() => {})] }],
])('a diagram shows %s', (label, a) => {
  expect(toDot(machineOf(a))).toContain(label);
});

test('an expression is not read as diagram syntax', () => {
  const source = toMermaid(
    machineOf({ on: { go: { guard: expr('n<g ? 1:0'), actions: expr('n++;n--'), target: 'b' } } }),
  );
  expect(source.split(' : ')[1].replace(/#\d+;/g, '')).toMatch(/^go[^<:;]+$/);
});

test.each([
  ['weights do not shadow one another', [{ weight: 1 }, { weight: 2 }], []],
  ['nor with one guard', [1, 2].map((weight) => ({ weight, guard: lt('n', 1) })), []],
  ['a weight of 0 is never taken', [{ weight: 0 }, { weight: expr('2 - 3') }, 'b'], [0, 1]],
  ['weights that may be 0 fall through', [{ weight: 'n' }, { weight: expr('n + 1') }, 'b'], []],
  ['also with one guard', [{ weight: 'n', guard: lt('n', 1) }, { guard: lt('n', 1) }], []],
  ['a weight above 0 does not', [{ weight: 'n' }, { weight: expr('n ? 1 : 2') }, 'b'], [2]],
  ['the draw is in the place of its first candidate', [{ weight: 'n' }, 'b', { weight: 1 }], [1]],
  ['a draw can be shadowed whole', ['b', { weight: 1 }, { weight: 1 }], [1, 2]],
  ['equal expressions shadow', [{ guard: expr('n>1') }, { guard: expr('n > 1') }, { guard: expr('n > 2') }], [1]],
  ['unless they draw', [{ guard: expr('random() < n') }, { guard: expr('random() < n') }], []],
])('%s', (_, go, expected) => {
  expect(shadowed(go)).toEqual(expected);
});

test.each([
  [expr('0'), 1],
  [expr('n + 1'), 1],
  [expr('uniform(-1, 6)'), 1],
  [expr('normal(100, 1)'), 1],
  ['g', 1],
  [expr('uniform(4, 6)'), 0],
  [expr('n > 1 ? 5 : 2 * 3'), 0],
])('a delay closes a cycle if it may be 0: %j', (delay, count) => {
  expect(messages('possible-cycle', { after: [{ delay, target: 'a', reenter: true }] })).toHaveLength(count);
  expect(messages('possible-cycle', { on: { go: { actions: raise('go', { delay }) } } })).toHaveLength(count);
});

test('the actions of a listed timer are looked at', () => {
  expect(messages('unhandled-raise', { after: [{ delay: 1, actions: raise('lost') }] })).toEqual([
    'states.a.after[0].actions raises "lost", which no transition takes',
  ]);
});
