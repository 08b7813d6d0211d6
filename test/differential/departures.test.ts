// The smallest chart for each of XState's departures, with what both libraries do. docs/xstate.md lists them by name.

import { cancel, defineMachine, not, raise, stateIn } from 'statefleet';
import { analyze } from 'statefleet/inspect';
import { describe, expect, test } from 'vitest';
import { compareXState, createPinnedTrial, traceXState } from './compare.js';
import { DEPARTURES } from './departures.js';
import { compareFleets } from './fleets.js';

const logged = (name) => ({ entry: `enter ${name}`, exit: `exit ${name}` });
const inParallel = (states) => ({ initial: 'p', states: { p: { type: 'parallel', ...logged('p'), states } } });

/** Each chart is sent `go`, and then 5 ms pass. The lists are the actions that follow. */
const CASES = {
  'parallel-domain': {
    definition: inParallel({ a: { on: { go: 'b' } }, b: {} }),
    statefleet: ['exit p', 'enter p'],
    xstate: [],
  },
  'region-hides-ancestors': {
    definition: {
      type: 'parallel',
      on: { go: { actions: 'outer' } },
      states: { a: { on: { go: { actions: 'inner' } } }, b: {} },
    },
    statefleet: ['inner', 'outer'],
    xstate: ['inner'],
  },
  'always-order': {
    definition: {
      type: 'parallel',
      states: {
        a: { initial: 'x', states: { x: { on: { go: 'y' } }, y: { always: { target: 'x', actions: 'first' } } } },
        b: { always: { guard: stateIn('a.y'), actions: 'second' } },
      },
    },
    statefleet: ['first', 'second'],
    xstate: ['second', 'first'],
  },
  'always-stops': {
    definition: {
      initial: 'idle',
      states: {
        idle: { on: { go: 'busy' } },
        // The guard passes until three actions have run.
        busy: { entry: 'begin', always: { guard: not({ type: 'turn', params: { of: 3 } }), actions: 'step' } },
      },
    },
    statefleet: ['begin', 'step', 'step'],
    xstate: ['begin', 'step'],
  },
  'initial-actions-skipped': {
    definition: {
      initial: 'off',
      states: {
        off: { on: { go: 'p.a' } },
        p: {
          type: 'parallel',
          states: { a: {}, b: { initial: { target: 'x', actions: 'prepare' }, states: { x: {} } } },
        },
      },
    },
    statefleet: ['prepare'],
    xstate: [],
  },
  'entry-without-exit': {
    definition: {
      initial: 'p',
      states: {
        p: { ...logged('p'), initial: 'x', states: { x: { on: { go: '#h' } }, y: logged('y') } },
        h: { id: 'h', type: 'history', history: 'deep', target: 'p.y' },
      },
    },
    statefleet: ['enter y'],
    xstate: ['enter p', 'enter y'],
  },
  'exit-without-entry': {
    definition: inParallel({ a: { on: { go: 'h' } }, b: {}, h: { type: 'history' } }),
    statefleet: ['exit p', 'enter p'],
    xstate: ['exit p'],
  },
  'history-targets-parent': {
    definition: { type: 'parallel', states: { a: { ...logged('a'), on: { go: 'h' } }, h: { type: 'history' } } },
    statefleet: [],
    xstate: ['exit a', 'enter a'],
  },
  'cancel-latest': {
    definition: {
      initial: 'a',
      states: {
        a: {
          entry: [raise('ring', { delay: 1, id: 'bell' }), raise('ring', { delay: 2, id: 'bell' })],
          on: { go: { actions: cancel('bell') }, ring: { actions: 'ring' } },
        },
      },
    },
    statefleet: [],
    xstate: ['ring'],
  },
};

const actionsOf = ([[_start, ...later]]) => later.flatMap(({ actions }) => actions.map((one) => one.split(' <')[0]));

describe.each(DEPARTURES)('%s', (name) => {
  const { definition, statefleet, xstate } = CASES[name];

  test('statefleet does what the W3C model does, by every route and on both backends', async () => {
    const trial = await createPinnedTrial(definition);
    expect(actionsOf(trial.expected)).toEqual(statefleet);
    expect(await compareFleets(trial)).toBeUndefined();
  });

  test('XState does otherwise, and the model needs this departure to follow it', async () => {
    const trial = await createPinnedTrial(definition);
    expect(actionsOf(await traceXState(trial))).toEqual(xstate);
    expect(await compareXState(trial)).toEqual({ departures: expect.arrayContaining([name]) });
  });
});

test.each(Object.entries(CASES))('analyze names %s', (name, { definition }) => {
  const findings = analyze(defineMachine(definition)).filter(({ kind }) => kind === 'differs-from-xstate');
  expect(findings.map(({ message }) => /\(([a-z-]+)\): /.exec(message)[1])).toContain(name);
});
