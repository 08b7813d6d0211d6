import { and, chance, defineMachine, expr, lte, not, or, set, stateIn } from 'statefleet';
import { analyze } from 'statefleet/inspect';
import { fromSCXML } from 'statefleet/scxml';
import { describe, expect, test } from 'vitest';
import { onBothBackends } from '../support/backends.js';

const recover = { guard: chance(0.1), target: 'well' };
const isWeak = lte('hp', 0);

/** It starts in `ill`. */
const ward = (ill, well = { on: { cough: 'ill' } }) => ({ initial: 'ill', states: { ill, well, gone: {} } });
const machineOf = (definition) => defineMachine({ fields: { hp: 'f32', roll: 'f32' }, ...definition });
const redraws = (machine) => analyze(machine).filter(({ kind }) => kind === 'repeated-draw');
const pathsIn = (definition) => redraws(machineOf(definition)).map(({ path }) => path);

test('the message gives the place, the cause and the fix', () => {
  expect(redraws(machineOf(ward({ always: recover })))).toEqual([
    {
      kind: 'repeated-draw',
      path: 'ill',
      message:
        'states.ill.always draws again after every step and every event, even a rejected one, while an entity rests ' +
        'in "ill", so it is taken more often than its guard says: draw on an event or an "after" timer instead, or ' +
        'add a last candidate that leaves the state',
    },
  ]);
});

test("an SCXML chart is told in the file's words", () => {
  const text =
    '<scxml><state id="ill"><transition cond="0.1 > Math.random()" target="well"/></state><final id="well"/></scxml>';
  expect(redraws(defineMachine(fromSCXML(text))).map(({ message }) => message)).toEqual([
    expect.stringMatching(/^the eventless <transition> of "ill" draws again .* draw on an event instead/),
  ]);
});

test.each([
  ['chance of a field', chance('hp')],
  ['and', and([isWeak, chance(0.1)])],
  ['or, beside a callback', or(['cured', chance(0.1)])],
  ['not', not(chance(0.9))],
  ['random()', expr('random() < 0.1')],
  ['uniform()', expr('hp > uniform(0, 9)')],
  ['exponential()', expr('exponential(3) < hp')],
  ['normal()', and([stateIn('ill'), expr('normal(0, 1) > 2')])],
])('a draw is found in %s', (_, guard) => {
  expect(pathsIn(ward({ always: { guard, target: 'well' } }))).toEqual(['ill']);
});

test.each([
  ['a second draw', [recover, { guard: not(chance(0.1)), target: 'gone' }]],
  ['a fallback that may fail', [recover, { guard: isWeak, target: 'gone' }]],
  ['a fallback whose weight may be 0', [recover, { weight: 'hp', target: 'gone' }]],
  ['a fallback that re-enters the state', [recover, { target: 'ill', reenter: true }]],
  ['a weight to do nothing', [{ weight: 1, target: 'well' }, { weight: 9 }]],
  [
    'a weight to stay',
    [
      { weight: 1, target: 'well' },
      { weight: 9, target: 'ill' },
    ],
  ],
])('%s does not end the draws', (_, always) => {
  expect(pathsIn(ward({ always }))).toContain('ill');
});

test.each([
  ['a state that is always left', { always: [recover, { target: 'gone' }] }],
  [
    'a fallback with the rest of the guard',
    {
      always: [
        { guard: and([isWeak, chance(0.1)]), target: 'well' },
        { guard: isWeak, target: 'gone' },
      ],
    },
  ],
  [
    'a fallback with the rest of the expression',
    {
      always: [
        { guard: expr('hp <= 0 && roll > 1 && random() < 0.1'), target: 'well' },
        { guard: expr('roll > 1 && hp <= 0'), target: 'gone' },
      ],
    },
  ],
  [
    "a fallback of the state's parent",
    { initial: 'a', always: 'gone', states: { a: { always: { guard: chance(0.1), target: 'b' } }, b: {} } },
  ],
  [
    'weights that all leave',
    {
      always: [
        { weight: 1, guard: isWeak, target: 'well' },
        { weight: 'hp', guard: isWeak, target: 'gone' },
      ],
    },
  ],
  ['a chance of 0', { always: { guard: or([isWeak, chance(0)]), target: 'well' } }],
  ['a draw that is never made', { always: [{ target: 'gone' }, recover] }],
  ['a draw on an event', { on: { day: recover } }],
  ['a draw on a timer', { after: { 1000: recover } }],
])('%s is fine', (_, ill) => {
  expect(pathsIn(ward(ill))).toEqual([]);
});

describe('a machine with no events', () => {
  const ticking = ward({ always: recover }, {});
  const beside = (other) => ({ type: 'parallel', states: { health: ticking, other } });
  const blinking = { initial: 'a', states: { a: { after: { 5: 'b' } }, b: { after: { 5: 'a' } } } };

  test.each([
    ['alone', ticking],
    ['with a timer that leaves the state', ward({ always: recover, after: { 5: 'gone' } }, { after: { 5: 'ill' } })],
    ['beside a region that takes no step', beside({ periodic: expr('hp++') })],
  ])('draws once a tick %s', (_, definition) => {
    expect(pathsIn(definition)).toEqual([]);
  });

  test.each([
    ['beside a region that takes steps', beside(blinking), 'health.ill'],
    ['with steps inside the state', ward({ always: recover, ...blinking }, {}), 'ill'],
    [
      'with a timer that may be rejected',
      ward({ always: recover, after: { 5: { guard: isWeak, target: 'gone' } } }, {}),
      'ill',
    ],
    ['with a timer around it that has no target', { ...ticking, after: { 5: { actions: set('hp', 1) } } }, 'ill'],
    ['where a draw that passes stays', ward({ always: { guard: chance(0.1), actions: set('hp', 1) } }, {}), 'ill'],
  ])('draws more often %s', (_, definition, path) => {
    expect(pathsIn(definition)).toEqual([path]);
  });
});

onBothBackends('the rate of a draw', (createFleet) => {
  const SIZE = 20_000;

  /** The share that is well after one tick and four rejected events, and whether `analyze` reports the machine. */
  function outcomeOf(ill) {
    const machine = machineOf(ward(ill, { on: { cough: {} } }));
    const fleet = createFleet(machine, { size: SIZE, seed: 1 });
    fleet.tick();
    for (let round = 0; round < 4; round++) fleet.broadcast('cough');
    return [fleet.count('well') / SIZE, redraws(machine).length > 0];
  }

  test('grows with each event where it is reported', () => {
    expect(outcomeOf({ always: recover })).toEqual([expect.closeTo(1 - 0.9 ** 6, 1), true]);
  });

  test.each([
    ['passed through', { always: [recover, { target: 'gone' }] }],
    [
      'drawn in periodic',
      {
        entry: set('roll', 1),
        periodic: expr('roll = random()'),
        always: { guard: expr('roll < 0.1'), target: 'well' },
      },
    ],
  ])('is as written where it is %s', (_, ill) => {
    expect(outcomeOf(ill)).toEqual([expect.closeTo(0.1, 1), false]);
  });
});
