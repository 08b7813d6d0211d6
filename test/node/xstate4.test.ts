// XState 4 files against xstate@4 itself. STATEFLEET_CHARTS sets how many are generated.

import { fromJSON } from 'statefleet/load';
import { describe, expect, test, vi } from 'vitest';
import { generateFile, generateScript, runBoth } from '../differential/version4.js';
import { expectError } from '../support/backends.js';

const CHARTS = Number(process.env.STATEFLEET_CHARTS ?? 200);

// XState 4 warns of what it has deprecated.
vi.spyOn(console, 'warn').mockImplementation(() => {});

const logged = (n, rest = {}) => ({ entry: `enter s${n}`, exit: `exit s${n}`, ...rest });
const parent = (states, rest = {}) => ({ initial: Object.keys(states)[0], states, ...rest });
const regions = (states, rest = {}) => ({ type: 'parallel', states, ...rest });
const toggle = (event, n) => parent({ x: logged(n, { on: { [event]: 'y' } }), y: logged(n + 1) });
const raise = (type) => ({ type: 'xstate.raise', event: { type } });

describe('what is translated', () => {
  test.each([
    [
      'a child that is active is not re-entered, and keeps its timer',
      parent({ x: logged(1, { after: { 100: 'y' } }), y: logged(2) }, { on: { go: '.x' } }),
      [60, 'go', 60],
      ['exit s1', 'enter s2'],
    ],
    [
      'a child that is active goes back to its initial state',
      parent({ p: { ...toggle('flip', 2), ...logged(1) }, q: {} }, { on: { go: { target: '.p', actions: 'do 1' } } }),
      ['flip', 'go'],
      ['exit s3', 'do 1', 'enter s2'],
    ],
    [
      'a plain target re-enters the machine',
      parent({ x: {}, y: {} }, logged(0, { on: { go: 'y' } })),
      ['go'],
      ['exit s0', 'enter s0'],
    ],
    [
      'a target in another region leaves the first as it is',
      regions(
        {
          a: parent({ x: { on: { flip: 'y' } }, y: { on: { go: '#m.b.y' } } }),
          b: toggle('other', 1),
        },
        { id: 'm' },
      ),
      ['flip', 'go'],
      ['exit s1', 'enter s2'],
    ],
    [
      'a parallel state moves only the regions that it names',
      regions(
        { a: toggle('flip', 1), b: toggle('e', 3), c: toggle('f', 5) },
        { on: { go: { target: ['.b.y', '.c.y'], actions: 'do 1' } } },
      ),
      ['flip', 'go'],
      ['exit s5', 'exit s3', 'do 1', 'enter s4', 'enter s6'],
    ],
    [
      'a plain target re-enters the other regions as they were',
      regions({ a: toggle('flip', 1), b: toggle('e', 3) }, { on: { go: 'b.y' } }),
      ['flip', 'go'],
      ['exit s3', 'exit s2', 'enter s2', 'enter s4'],
    ],
    [
      'a region is re-entered alone',
      regions({ a: { ...toggle('flip', 2), ...logged(1, { on: { go: 'a.y' } }) }, b: toggle('e', 4) }),
      ['go'],
      ['exit s2', 'exit s1', 'enter s1', 'enter s3'],
    ],
    [
      'one region hides the parallel state from the others',
      regions({ a: { on: { go: { actions: 'do 1' } } }, b: {} }, { on: { go: { actions: 'do 2' } } }),
      ['go'],
      ['do 1'],
    ],
    [
      '"" comes before always',
      parent({ x: { on: { go: 'y' } }, y: { always: 'p', on: { '': 'q' } }, p: logged(1), q: logged(2) }),
      ['go'],
      ['enter s2'],
    ],
    [
      'the history of an active state is its present',
      parent({ p: parent({ ...toggle('flip', 1).states, h: { type: 'history' } }, { on: { go: '.h' } }) }),
      ['flip', 'go'],
      [],
    ],
  ])('%s', (_, file, script, last) => {
    const { ours, theirs } = runBoth(file, script);
    expect(theirs.at(-1).log).toEqual(last);
    expect(ours).toEqual(theirs);
  });
});

describe('what is refused', () => {
  const acting = { on: { go: { actions: 'x' } } };

  test.each([
    ['on.mouse.*', 'no wildcard', parent({ x: {} }, { on: { 'mouse.*': '.x' } })],
    [
      'states.a.on.go',
      're-enters "a"',
      regions({ a: logged(1, { after: { 5: {} }, on: { go: 'a' } }), b: toggle('e', 2) }),
    ],
    ['states.a.on.go', 'moves a region', regions({ a: { on: { go: 'b.y' } }, b: toggle('go', 1), c: toggle('e', 3) })],
  ])('whether the version is given or guessed: %s %s', (path, difference, file) => {
    const text = JSON.stringify({ ...file, predictableActionArguments: true });
    for (const xstate of [4, undefined]) {
      expectError(() => fromJSON(text, { xstate }), 'INVALID_DEFINITION', `: ${path}: in XState 4`, difference);
    }
    expect(fromJSON(text, { xstate: 5 })).toEqual(file);
  });

  test.each([
    ['which region moved last', regions({ a: acting, b: acting })],
    ['leaves its region', parent({ p: regions({ a: { on: { go: '#q' } }, b: acting }), q: { id: 'q' } })],
    ['only on the first event', parent({ p: parent({ x: {}, y: {}, h: { type: 'history', target: 'y' } }) })],
    ['takes the timers', parent({ x: { after: { 5: 'y' }, on: { '*': {} } }, y: {} })],
    ['a final region', parent({ p: regions({ a: { type: 'final' }, b: {} }) })],
    ['overtake', parent({ x: { entry: [raise('a'), raise('b')], on: { a: { actions: raise('c') }, b: {}, c: {} } } })],
  ])('what only may differ: %s', (difference, file) => {
    const text = JSON.stringify({ ...file, predictableActionArguments: true });
    for (const xstate of [4, undefined]) {
      expectError(() => fromJSON(text, { xstate }), 'INVALID_DEFINITION', difference, '{ xstate: 5 }');
    }
    expect(Object.keys(fromJSON(text, { xstate: 5 }).states)).toEqual(Object.keys(file.states));
  });

  test('a key of version 5', () => {
    const text = JSON.stringify(parent({ x: { on: { go: { guard: 'ok' } } } }));
    expectError(() => fromJSON(text, { xstate: 4 }), 'INVALID_DEFINITION', 'states.x.on.go.guard: XState 4 ignores');
  });
});

test('a generated file runs as it does in XState 4, or is refused by name', () => {
  let compared = 0;
  for (let seed = 0; seed < CHARTS; seed++) {
    const file = generateFile(seed);
    const { ours, theirs } = runBoth(file, generateScript(seed, file));
    expect(ours, `seed ${seed}`).toEqual(theirs);
    if (ours) compared++;
  }
  expect(compared).toBeGreaterThan(CHARTS / 2);
});
