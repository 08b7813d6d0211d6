import { createFleet, createInstance, defineMachine, restoreFleet } from 'statefleet';
import { fromJSON, toJSON } from 'statefleet/load';
import { describe, expect, test } from 'vitest';
import { expectError } from '../support/backends.js';
import { load, STATELY, withState } from './samples.js';

const CALLBACKS = { code: 'callbacks' };

describe('a context that is code', () => {
  const machine = defineMachine(load(STATELY));
  const actions = { count() {} };

  test('is asked for with the other names', () => {
    const bytes = createFleet(machine, { actions, context: {} }).snapshot();
    for (const create of [createFleet, createInstance, (machine) => restoreFleet(machine, bytes)]) {
      expectError(
        () => create(machine),
        'MISSING_IMPLEMENTATION',
        'actions["count"], context (for "{{initialContext}}")',
      );
    }
  });

  test('is given as data to copy, or as a function', () => {
    const fleet = createFleet(machine, { size: 2, actions, context: { items: [] } });
    fleet.context(0).items.push('tea');
    expect([fleet.context(0), fleet.context(1)]).toEqual([{ items: ['tea'] }, { items: [] }]);
    const restored = restoreFleet(machine, fleet.snapshot(), { actions, context: (id) => ({ id }) });
    expect([restored.context(0), restored.context(restored.spawn())]).toEqual([{ items: ['tea'] }, { id: 2 }]);
    expectError(() => createFleet(machine, { actions, context: 'x' }), 'INVALID_ARGUMENT', 'context must be');
  });

  test('may lack its braces', () => {
    expect(['start', ''].map((context) => load(withState({}, { context })).context)).toEqual(['{{start}}', undefined]);
  });

  test('survives toJSON', () => {
    expect(fromJSON(toJSON(machine)).context).toBe('{{initialContext}}');
  });

  test('in part is data, unless code is read as callbacks', () => {
    const file = withState({}, { context: { n: '{{start}}' } });
    expect(createInstance(defineMachine(load(file))).context()).toEqual({ n: '{{start}}' });
    expectError(() => createInstance(defineMachine(load(file, CALLBACKS))), 'MISSING_IMPLEMENTATION', 'context');
  });
});

describe('a repeated id', () => {
  test('stays on the first state, and what an editor left behind is dropped', () => {
    const { Cart, Paying } = load(STATELY).states;
    expect([Cart.id, Paying]).toEqual(['step', { states: {}, entry: { type: 'count' } }]);
  });

  test.each([{ meta: '#step' }, { go: '#step.x' }, { go: { in: '#step' } }, { 'done.state.step': {} }])(
    'is refused where %j refers to it',
    (on) =>
      expectError(() => load({ ...STATELY, on }), 'INVALID_DEFINITION', 'states.Paying.id: the id "step" is taken'),
  );
});

describe('code', () => {
  const call = (type, source) => ({
    type,
    params: { source: typeof source === 'string' ? source : JSON.stringify(source) },
  });
  const assign = { type: 'xstate.assign', assignment: { n: '{{({ context }) => context.n + 1}}' } };
  const raise = { type: 'xstate.raise', event: { type: 'go', n: 1 } };
  const child = { initial: 'x', states: { x: {} } };

  test.each([
    [{ entry: ['x', assign] }, { entry: ['x', call('assign:states.a.entry[1]', assign)] }],
    [{ exit: raise }, { exit: call('raise:states.a.exit', raise) }],
    [{ exit: [null] }, { exit: [call('action:states.a.exit[0]', 'null')] }],
    [{ exit: { expr: '{{() => {}}}' } }, { exit: call('action:states.a.exit', '() => {}') }],
    [
      { always: { guard: { type: 'xstate.not' } } },
      { always: { guard: call('not:states.a.always.guard', { type: 'xstate.not' }) } },
    ],
    [
      { type: 'final', output: '{{total}}' },
      { type: 'final', entry: [call('output:states.a.output', 'total')] },
    ],
    [{ activities: ['beep'] }, { invoke: [{ src: 'beep' }] }],
    [{ invoke: { id: 'x' } }, { invoke: { id: 'x', src: 'actor:states.a.invoke.src', input: { source: 'null' } } }],
    [
      { invoke: { src: child, input: 1 } },
      { invoke: { src: 'actor:states.a.invoke.src', input: { source: JSON.stringify(child), input: 1 } } },
    ],
  ])('in %j becomes a callback, and is refused without the option', (written, meant) => {
    expect(load(withState(written), CALLBACKS)).toEqual(withState(meant));
    expectError(() => load(withState(written)), 'INVALID_DEFINITION', "{ code: 'callbacks' }");
  });

  test('that was pasted from a program runs by name, with its text', () => {
    const definition = fromJSON(
      `{ initial: 'a', states: { a: { on: { go: {
        guard: ({ context }) => /[,}]/.test(\`\${context.name}, }\`), // why
        actions: [assign({ n: 1, m: [2, 3] }), 'plain'],
      } } } } }`,
      CALLBACKS,
    );
    const seen = [];
    const instance = createInstance(defineMachine(definition), {
      guards: { 'guard:states.a.on.go.guard': (_id, _payload, { source }) => seen.push(source) },
      actions: { 'action:states.a.on.go.actions[0]': (...all) => seen.push(all[3].source), plain() {} },
    });
    instance.send('go');
    expect(seen).toEqual([`({ context }) => /[,}]/.test(\`\${context.name}, }\`)`, 'assign({ n: 1, m: [2, 3] })']);
  });
});

test.each([
  [{ code: true }, 'code must be "callbacks"'],
  [{ xstate: '4' }, 'xstate must be 4 or 5'],
  [{ xState: 4 }, 'did you mean "xstate"'],
])('the options %j are refused', (options, message) => {
  expectError(() => load(withState({}), options), 'INVALID_ARGUMENT', message);
});

describe('what is passed to a callback', () => {
  const code = '{{({ context }) => context.n}}';

  test.each([
    ['states.a.entry', { entry: { type: 'show', params: code } }],
    ['states.a.on.go.guard', { on: { go: { guard: { type: 'over', params: { limits: [code] } } } } }],
    ['states.a.invoke', { invoke: { src: 'fetch', input: code } }],
  ])('a function in %s is refused, and with the option stays text', (path, state) => {
    expectError(
      () => load(withState(state)),
      'INVALID_DEFINITION',
      `${path}: holds a function`,
      "{ code: 'callbacks' }",
    );
    expect(fromJSON(JSON.stringify(withState(state)), { code: 'callbacks' }).states.a).toEqual(state);
  });

  test('a template is data', () => {
    const state = { entry: { type: 'say', params: { text: '{{name}}' } } };
    expect(load(withState(state)).states.a).toEqual(state);
  });
});
