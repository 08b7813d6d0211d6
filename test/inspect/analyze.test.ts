import { add, cancel, chance, defineMachine, gte, lt, not, raise, stateIn } from 'statefleet';
import { analyze } from 'statefleet/inspect';
import { describe, expect, test } from 'vitest';

const analyzed = (states, rest = {}) =>
  analyze(
    defineMachine({
      id: 'm',
      fields: { n: 'i32' },
      ...(rest.type ? {} : { initial: Object.keys(states)[0] }),
      states,
      ...rest,
    }),
  );
const found = (kind, ...machine) => analyzed(...machine).filter((finding) => finding.kind === kind);
const paths = (...query) => found(...query).map(({ path }) => path);
const messages = (...query) => found(...query).map(({ message }) => message);
const parent = (states, rest) => ({ initial: Object.keys(states)[0], states, ...rest });
const final = { type: 'final' };

test('a sound machine has no findings, and none of its functions is called', () => {
  const never = () => expect.unreachable();
  expect(
    analyzed({ a: { entry: never, on: { go: { guard: never, target: never, targets: ['b'] } } }, b: final }),
  ).toEqual([]);
});

describe('unreachable', () => {
  test('names the outermost state only', () => {
    expect(analyzed({ a: final, island: parent({ x: { on: { go: 'y' } }, y: {} }) })).toEqual([
      { kind: 'unreachable', path: 'island', message: expect.stringContaining('"island" is never entered') },
    ]);
  });

  test('follows no transition that is shadowed or starts somewhere unreachable', () => {
    expect(paths('unreachable', { a: { on: { go: ['b', 'c'] } }, b: {}, c: { on: { go: 'd' } }, d: {} })).toEqual([
      'c',
      'd',
    ]);
  });

  test('a deep target skips the initial state, but starts the other regions', () => {
    const b = { type: 'parallel', states: { l: parent({ x: {}, y: {} }), r: parent({ x: {} }) } };
    expect(paths('unreachable', { a: { on: { go: 'b.l.y' } }, b })).toEqual(['b.l.x']);
  });

  test('onDone needs every region to be able to finish', () => {
    const machine = (r) => ({ a: { type: 'parallel', onDone: 'b', states: { l: parent({ x: final }), r } }, b: final });
    expect(paths('unreachable', machine(parent({ x: {}, y: final })))).toEqual(['a.r.y', 'b']);
    expect(paths('unreachable', machine(parent({ x: { after: { 5: 'y' } }, y: final })))).toEqual([]);
  });

  test('shallow history starts a remembered state afresh, and deep history does not', () => {
    const machine = (history) => ({
      a: { on: { go: 'b.inner.y', back: 'b.h' } },
      b: parent({ first: {}, inner: parent({ x: {}, y: {} }), h: { history } }, { on: { leave: 'a' } }),
    });
    expect(paths('unreachable', machine('shallow'))).toEqual([]);
    expect(paths('unreachable', machine('deep'))).toEqual(['b.inner.x']);
  });
});

describe('dead-end', () => {
  test('transitions that stay in the state are no way out', () => {
    expect(paths('dead-end', { a: { on: { go: 'b', end: 'c' } }, b: { on: { x: 'b', y: {} } }, c: final })).toEqual([
      'b',
    ]);
  });

  test("an ancestor's transition is a way out, unless the state forbids it or is its target", () => {
    const states = { a: { on: { go: 'b', stick: 'c', home: 'd' } }, b: {}, c: { on: { reset: null } }, d: {} };
    expect(paths('dead-end', states, { on: { reset: '.d' } })).toEqual(['c', 'd']);
  });

  test('onDone is no way out for a state that is not final', () => {
    const a = parent({ x: { on: { ok: 'y', fail: 'stuck' } }, y: final, stuck: {} }, { onDone: 'b' });
    expect(paths('dead-end', { a, b: final })).toEqual(['a.stuck']);
  });

  test("an ancestor's transition is a way out only where its guard can pass and no wildcard comes first", () => {
    const states = { a: { on: { x: 'b', y: 'c', z: 'd' } }, b: {}, c: {}, d: { on: { '*': {} } } };
    const on = { back: { guard: stateIn('b'), target: '.a' }, home: { guard: not(stateIn('c')), target: '.a' } };
    expect(paths('dead-end', states, { on: { back: on.back } })).toEqual(['c', 'd']);
    expect(paths('dead-end', states, { on: { home: on.home } })).toEqual(['c', 'd']);
    expect(paths('dead-end', states, { always: { guard: 'ready', target: '.a' } })).toEqual([]);
  });

  test('another region can take the entity out', () => {
    const machine = (target) => ({
      a: { type: 'parallel', states: { l: {}, r: parent({ x: { on: { go: target } }, y: final }) } },
      b: final,
    });
    expect(paths('dead-end', machine('#m.b'))).toEqual([]);
    expect(paths('dead-end', machine('y'))).toEqual(['a.l']);
  });
});

describe('shadowed', () => {
  const on = (on) => messages('shadowed', { a: { on }, b: {} });

  test('by a candidate with no guard', () => {
    expect(on({ go: ['b', { guard: 'ready' }] })).toEqual([
      'states.a.on.go[1] is never taken: states.a.on.go[0] comes first and always applies',
    ]);
  });

  test('by a wildcard listed earlier, once every event of the transition is covered', () => {
    const listed = (event) => on([{ event: 'key.*', target: 'b' }, { event }]);
    expect([['key', 'key.up.*'], ['key.up', 'keys'], '*'].map((event) => listed(event).length)).toEqual([1, 0, 0]);
  });

  test('by the same built-in guard, but not by one that may answer differently', () => {
    const twice = (guard, ...between) => on({ go: [{ guard }, ...between, { guard }] });
    expect(twice(not(lt('n', 3)))).toEqual([expect.stringContaining('the same guard')]);
    expect([twice('ready'), twice(chance(0.5)), twice(lt('n', 3), { guard: 'writes' })]).toEqual([[], [], []]);
    expect(on({ go: [{ guard: lt('n', 3) }, { guard: lt('n', 4) }] })).toEqual([]);
  });

  test('by a guard that cannot pass', () => {
    expect(on({ go: { guard: stateIn('b') } })).toEqual([expect.stringContaining('cannot pass')]);
  });

  test('by all the states inside, but not by some', () => {
    const machine = (b) => [{ a: { on: { go: 'b' } }, b }, { on: { go: '.a' } }];
    expect(paths('shadowed', ...machine({ on: { '*': 'a' } }))).toEqual(['']);
    expect(paths('shadowed', ...machine({ on: { go: { guard: 'ready' } } }))).toEqual([]);
  });
});

describe('unhandled-raise', () => {
  const unhandled = (...machine) => messages('unhandled-raise', ...machine);
  const places = (...machine) => unhandled(...machine).map((message) => message.split(' ')[0]);

  test.each([{}, { external: true }, { delay: 5 }, { delay: 'n', id: 'x' }])('with the options %o', (options) => {
    expect(analyzed({ a: { entry: raise('svae', options), on: { save: 'b' } }, b: final })).toEqual([
      {
        kind: 'unhandled-raise',
        path: 'a',
        message: 'states.a.entry raises "svae", which no transition takes, did you mean "save"?',
      },
    ]);
  });

  test('gives the path of each, wherever actions stand', () => {
    const actions = raise('lost');
    const branch = { type: 'statefleet.if', params: { guard: stateIn('b'), actions, otherwise: ['f', actions] } };
    const a = {
      initial: { target: 'h', actions },
      entry: ['f', actions],
      exit: [branch],
      periodic: actions,
      always: { guard: 'ready', actions },
      after: { 5: { actions } },
      invoke: [{ src: 'f', onError: { actions } }],
      onDone: { actions },
      on: { 'go.on': [{ guard: 'ready', target: 'b' }, { actions }] },
      states: { x: final, h: { history: 'deep', target: 'x', actions } },
    };
    expect(places({ a, b: { on: [{ event: 'go', actions }] } }, { entry: actions })).toEqual([
      'entry',
      ...[
        'entry[1]',
        'exit[0].params.actions',
        'exit[0].params.otherwise[1]',
        'periodic',
        'initial.actions',
        'onDone.actions',
        'after.5.actions',
        'invoke[0].onError.actions',
        'on.go.on[1].actions',
        'always.actions',
        'states.h.actions',
      ].map((path) => `states.a.${path}`),
      'states.b.on[0].actions',
    ]);
  });

  test.each([
    [{ 'key.up': {} }, {}, true],
    [{ 'key.up': { guard: 'ready' } }, {}, true],
    [{ 'key.up.*': {} }, {}, true],
    [{}, { 'key.*': {} }, true],
    [{}, { '*': {} }, true],
    [{ 'key.*': {}, '*': null }, {}, true],
    [{ 'key.down': null }, { '*': {} }, true],
    [{ key: {}, 'ke.*': {}, 'key.up.twice': {} }, {}, false],
    [{ 'key.up': null }, {}, false],
    [{ 'key.up': [] }, {}, false],
    [{ 'key.up': null, '*': {} }, {}, false],
    [{ 'key.*': null }, { '*': {} }, false],
    [{ '*': null }, { 'key.up': {} }, false],
    [{ 'key.up': { guard: stateIn('island') } }, {}, false],
  ])('%j below %j takes "key.up": %s', (on, above, isTaken) => {
    const states = { a: { entry: raise('key.up'), on }, island: {} };
    expect(places(states, { on: above })).toEqual(isTaken ? [] : ['states.a.entry']);
  });

  test('a ban in one region leaves the others to pass the event up', () => {
    const machine = (r) => [
      { l: { on: { x: null } }, r },
      { type: 'parallel', entry: raise('x'), on: { '*': {} } },
    ];
    expect([places(...machine({})), places(...machine({ on: { x: null } }))]).toEqual([[], ['entry']]);
  });

  test('a taker in an unreachable state does not count, and is not suggested', () => {
    expect(unhandled({ a: { entry: [raise('save'), raise('svae')] }, b: { on: { save: 'a' } } })).toEqual([
      'states.a.entry[0] raises "save", which no transition takes: it never comes to those that name it',
      'states.a.entry[1] raises "svae", which no transition takes',
    ]);
  });

  test('a raise that never runs is left to the finding that says so', () => {
    expect(places({ a: { on: { go: [{}, { actions: raise('lost') }] } }, b: { entry: raise('lost') } })).toEqual([]);
  });

  test('finds the near name among thousands, whichever end has the slip', () => {
    const on = Object.fromEntries(Array.from({ length: 3000 }, (_, i) => [`order${i}.paid`, {}]));
    const entry = ['rder1234.paid', 'order77.piad', 'ORDER5.PAID', 'zzz'].map((event) => raise(event));
    expect(unhandled({ a: { entry, on } }).map((message) => message.split('did you mean ')[1])).toEqual([
      '"order1234.paid"?',
      '"order77.paid"?',
      '"order5.paid"?',
      undefined,
    ]);
  });
});

describe('unmatched-cancel', () => {
  const timer = raise('late', { delay: 5, id: 'timer' });
  const cancelling = (id, target) =>
    messages('unmatched-cancel', { a: { exit: cancel(id), on: { late: { target } } }, b: { entry: timer } });

  test('needs a delayed raise with the id, in any state that can be reached', () => {
    expect([cancelling('timer', 'b'), cancelling('timr', 'b'), cancelling('timer', undefined)]).toEqual([
      [],
      ['states.a.exit cancels "timr", but no delayed raise has that id, did you mean "timer"?'],
      ['states.a.exit cancels "timer", but no delayed raise with that id ever runs'],
    ]);
  });
});

describe('cycles', () => {
  const cycles = (...machine) =>
    analyzed(...machine).flatMap(({ kind, path }) => (kind.endsWith('cycle') ? `${kind} ${path}` : []));

  test('names the transitions of an endless cycle', () => {
    expect(messages('eventless-cycle', { a: { on: { go: 'b' } }, b: { always: 'c' }, c: { always: 'b' } })).toEqual([
      'an entity that starts in "b" never comes to rest: add a guard or an event to states.b.always, states.c.always',
    ]);
  });

  test.each([
    ['a targetless always', { a: { always: { actions: 'log' } } }],
    ['raised events', { a: { entry: raise('x'), on: { x: 'b' } }, b: { entry: raise('x'), on: { x: 'a' } } }],
    ['onDone', { a: parent({ x: final }, { onDone: { target: 'a', reenter: true } }) }],
    ['a parent that targets its child', { a: parent({ x: {} }, { always: '.x' }) }],
  ])('through %s', (_, states) => {
    expect(cycles(states)).toEqual(['eventless-cycle a']);
  });

  test('a cycle with a guard is only possible', () => {
    expect(cycles({ a: { always: { guard: lt('n', 3), actions: add('n', 1) } } })).toEqual(['possible-cycle a']);
    expect(cycles({ a: { always: [{ guard: gte('n', 3), target: 'c' }, 'b'] }, b: { always: 'a' }, c: final })).toEqual(
      ['possible-cycle a'],
    );
  });

  test('a cycle that another region breaks is not called endless', () => {
    const l = parent({ x: { always: '#m.b' } });
    const r = parent({ x: { always: 'y' }, y: { always: 'x' } });
    expect(cycles({ a: { type: 'parallel', states: { l, r } }, b: final })).toEqual(['possible-cycle a.r.x']);
  });

  test('a chain, or a ring with an event or a delay in it, is no cycle', () => {
    const step = (target) => ({ entry: raise('next'), on: { next: target } });
    expect(
      cycles({ a: step('b'), b: step('c'), c: { always: 'd' }, d: { after: { 1: 'a' }, on: { go: 'a' } } }),
    ).toEqual([]);
  });
});

describe('large machines', () => {
  const numbered = (count, state) => Object.fromEntries(Array.from({ length: count }, (_, i) => [`s${i}`, state(i)]));

  test('5,000 states in a chain', () => {
    const states = numbered(5000, (i) => (i < 4998 ? { entry: raise('next'), on: { next: `s${i + 1}` } } : {}));
    expect(analyzed(states).map(({ kind, path }) => [kind, path])).toEqual([
      ['unreachable', 's4999'],
      ['dead-end', 's4998'],
    ]);
  });

  test('5,000 states in one cycle', () => {
    const states = numbered(5000, (i) => ({ always: `s${(i + 1) % 5000}` }));
    expect(messages('eventless-cycle', states)).toEqual([expect.stringContaining('and 4992 more')]);
  });

  test('20 regions, a million configurations', () => {
    const regions = numbered(20, (i) =>
      parent({ off: { on: { [`flip${i}`]: 'on' } }, on: i === 7 ? {} : { always: { guard: 'cool', target: 'off' } } }),
    );
    expect(analyzed(regions, { type: 'parallel' }).map(({ kind, path }) => [kind, path])).toEqual([
      ['dead-end', 's7.on'],
    ]);
  });
});
