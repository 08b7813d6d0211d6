import {
  and,
  batched,
  cancel,
  chance,
  createFleet,
  createInstance,
  defineMachine,
  expr,
  not,
  raise,
  stateIn,
} from 'statefleet';
import { explain } from 'statefleet/inspect';
import { describe, expect, test } from 'vitest';
import { countRuns } from '../differential/play.js';
import { expectError } from '../support/backends.js';
import { range } from '../support/machines.js';

const never = () => expect.unreachable();
const machineOf = (a, b = {}) => defineMachine({ fields: { n: 'f32' }, initial: 'a', states: { a, b } });
const explained = (a, options = {}, b = {}) => explain(createFleet(machineOf(a, b), options));
const told = (reason, place, advice) =>
  expect.objectContaining({ reason, message: expect.stringMatching(new RegExp(`${place}.*: .*${advice}`)) });

test('expressions, weights, timers, raises and batched actions stay in the kernel', () => {
  const a = {
    periodic: expr('n += dt'),
    exit: batched(never),
    after: [{ delay: expr('uniform(1, 2)'), target: 'b' }, { delay: 'fixed' }, { delay: 'computed' }],
    on: { go: { weight: 'n', guard: 'ready', actions: ['count', 'tell', raise('go', { external: true })] } },
  };
  const options = {
    guards: { ready: expr('n > 1') },
    actions: { count: expr('n++'), tell: batched(never) },
    delays: { fixed: 5, computed: expr('n') },
    onError: never,
  };
  expect(explained(a, options)).toEqual([]);
});

test('an entry has the state, the event, the place and the fix', () => {
  expect(
    explained({ on: { go: ['b', { guard: not(and(['ready', 'ready'])) }] } }, { guards: { ready: never } }),
  ).toEqual([
    {
      reason: 'guard',
      path: 'a',
      event: 'go',
      message: 'states.a.on.go[1] calls the guard ready: use expr or a built-in',
    },
  ]);
});

test.each([
  ['action', 'states.a.entry', 'batched', { entry: never }],
  ['action', 'states.a.exit\\[1]', 'batched', { exit: [expr('n++'), never] }],
  ['action', 'states.a.periodic', 'expr', { periodic: never }],
  ['action', 'states.a.initial.actions', 'expr', { initial: { target: 'x', actions: never }, states: { x: {} } }],
  ['action', 'states.a.after\\[0].actions', 'expr', { after: [{ delay: 1, actions: never }] }],
  ['target', 'states.a.always', 'weight', { always: { target: never, targets: ['b'] } }],
  ['delay', 'states.a.after calls the delay slow', 'expr', { after: { slow: 'b' } }],
  ['invoke', 'states.a.invoke', 'batched', { invoke: { src: never } }],
  ['delayed-raise', 'states.a.exit raises', '"after"', { exit: raise('go', { delay: 1 }) }],
  ['delayed-raise', 'states.a.exit cancels', '"after"', { exit: cancel('x') }],
  ['delayed-raise', 'states.a.entry waits', '"external"', { entry: raise('go', { external: true }) }],
])('%s at %s', (reason, place, advice, a) => {
  const found = explained(a, { delays: { slow: never } });
  expect(found).toEqual([told(reason, place, advice)]);
  expect(found[0]).not.toHaveProperty('event');
});

test('each listener is listed once, and hides nothing else', () => {
  expect(explained({ exit: never }, { onTransition: never, onRejected: never, unhandled: 'throw' })).toEqual([
    told('listener', 'onTransition', 'batched'),
    told('listener', 'onRejected', 'rejections'),
    told('listener', 'unhandled', 'rejections'),
    told('action', 'exit', 'expr'),
  ]);
});

test('a wildcard is listed if it leads to a batched action', () => {
  expect(explained({ on: { 'key.*': 'b', go: 'b', '*': {} } }, {}, { entry: batched(never) })).toEqual([
    told('wildcard', 'on.key.\\* ', 'name the events'),
  ]);
});

describe('regions that are kept apart', () => {
  function withRegions(count, off, frame = {}) {
    const toggle = (more) => ({
      initial: 'off',
      states: { off: { on: { flip: { guard: expr('n > 0'), target: 'on' }, ...more } }, on: { on: { flip: 'off' } } },
    });
    const states = Object.fromEntries(Array.from({ length: count }, (_, i) => [`r${i}`, toggle(i ? {} : off)]));
    return explain(createFleet(machineOf({ type: 'parallel', states, on: frame })));
  }

  test('cost no more than their states, and one way out or one raise stays in the kernel', () => {
    expect(withRegions(60, { call: { actions: raise('flip') } }, { stop: 'b' })).toEqual([]);
  });

  test.each([
    ['a way out', { flip: '#(machine).b' }],
    ['a batched action', { flip: { actions: batched(never) } }],
    ['a raise', { flip: { actions: raise('flip') } }],
    [
      'a condition',
      { flip: { actions: { type: 'statefleet.if', params: { guard: expr('n'), actions: expr('n--') } } } },
    ],
    [
      'a condition on a state',
      { poke: { actions: { type: 'statefleet.if', params: { guard: stateIn('b'), actions: raise('flip') } } } },
    ],
  ])('keep %s in the kernel while the other regions move', (_name, off) => {
    expect(withRegions(20, off)).toEqual([]);
  });

  test('keep a way out in the kernel while the states around them raise', () => {
    expect(withRegions(20, { poke: '#(machine).b' }, { poke: { actions: raise('flip') } })).toEqual([]);
  });

  test.each([
    ['too many guards', { poke: Array.from({ length: 600 }, (_, i) => ({ guard: expr(`n == ${i}`), target: 'on' })) }],
  ])('are listed for: %s', (cause, off) => {
    expect(withRegions(2, off)).toEqual([]);
    expect(withRegions(20, off)[0]).toEqual({
      reason: 'regions',
      path: 'a.r0.off',
      event: 'poke',
      message: expect.stringContaining(cause),
    });
  });
});

describe('large regions', () => {
  const ringOf = (length, edgeTo) => {
    const states = Array.from({ length }, (_, i) => [`s${i}`, { on: { turn: edgeTo(`s${(i + 1) % length}`) } }]);
    return { initial: 's0', states: Object.fromEntries(states) };
  };
  function explainRings(lengths, edgeTo = (target) => target) {
    const rings = {
      type: 'parallel',
      states: Object.fromEntries(lengths.map((length, i) => [`r${i}`, ringOf(length, edgeTo)])),
    };
    return explain(createFleet(defineMachine({ type: 'parallel', states: { rings, other: {} } })));
  }

  const sometimes = (target) => ({ target, guard: chance(0.5) });

  test('are listed once they multiply and outgrow the kernel', () => {
    expect([explainRings([300, 300]), explainRings([5000, 2])]).toEqual([[], []]);
    expect([explainRings([300, 31], sometimes), explainRings([1000, 64], sometimes)]).toEqual([[], []]);
    expect(explainRings([4096, 4096])).toEqual([
      { reason: 'regions', path: 'rings', message: expect.stringContaining('16777216 configurations') },
    ]);
  });

  test.each([
    [8, false],
    [20, true],
  ])('are listed when the programs of their states for the other regions outgrow it: %i events', (count, leaves) => {
    const events = range(count).map((i) => `e${i}`);
    const to = (target) => ({ on: Object.fromEntries(events.map((event) => [event, sometimes(target)])) });
    const small = range(5).map((i) => [`r${i}`, { initial: 'a', states: { a: to('b'), b: to('a') } }]);
    const machine = defineMachine({
      type: 'parallel',
      states: { large: ringOf(300, sometimes), ...Object.fromEntries(small) },
    });
    const fleet = createFleet(machine, { size: 9000, seed: 1 });
    const counter = countRuns(fleet);
    // Spreads the entities round the ring.
    const ids = Uint32Array.from(range(9000));
    for (const round of range(750)) fleet.sendBatch(ids.subarray(12 * round), 'turn');
    for (const event of events) fleet.broadcast(event);
    expect(counter.runs > 0).toBe(leaves);
    expect(explain(fleet)).toEqual(
      leaves ? [{ reason: 'regions', path: '', message: expect.stringContaining('again for each state beside') }] : [],
    );
  });
});

test('only a live fleet can be explained', () => {
  const machine = machineOf({});
  const fleet = createFleet(machine);
  fleet.dispose();
  expectError(() => explain(fleet), 'DISPOSED');
  expectError(() => explain(createInstance(machine)), 'INVALID_ARGUMENT', 'an instance has no kernel');
  for (const other of [machine, null]) expectError(() => explain(other), 'INVALID_ARGUMENT', 'createFleet');
});

test('a callback guard inside an `if` is found', () => {
  const actions = { type: 'statefleet.if', params: { guard: 'lucky', actions: expr('n++') } };
  expect(explained({ on: { go: { actions } } }, { guards: { lucky: never } })).toEqual([
    told('guard', 'lucky', 'expr'),
  ]);
});
