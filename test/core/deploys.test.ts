// Restoring onto a machine that has changed.

import fc from 'fast-check';
import { add, cancel, defineMachine, gte, raise, restoreFleet } from 'statefleet';
import { describe, expect, test } from 'vitest';
import { expectError, onBothBackends, thrownBy } from '../support/backends.js';
import { randomFrom, range, settled, statesOf } from '../support/machines.js';

const never = () => new Promise(() => {});
const inState = (state, root) => defineMachine({ initial: 'a', states: { a: state, b: {} }, ...root });

/** Regions of a few states, with timers that tie, invocations and delayed events. Everything has a number for a name. */
function drawChart(random) {
  const state = (count) => ({
    next: random(count),
    timers: ['pace', 'slow', '4'].filter(() => !random(3)).map((key) => [key, random(3) ? undefined : random(count)]),
    jobs: range(random(3)).map(() => ({ named: random(2), target: random(4) ? undefined : random(count) })),
    rings: random(3) ? 0 : 2 + 2 * random(2),
    hushes: !random(6),
  });
  return range(1 + random(3))
    .map(() => 2 + random(3))
    .map((count) => range(count).map(() => state(count)));
}

/**
 * Writes a chart as one version of a program might: with names and an order of its own, and with parts that take no
 * transition. Between two versions those parts are removed and inserted, and the rest is renamed and reordered.
 */
function writeVersion(chart, version, random) {
  const spellings = new Map();
  const spell = (name) => spellings.get(name) ?? spellings.set(name, random(2) ? name : `${name}${version}`).get(name);
  const shuffled = (items) =>
    items
      .map((item) => [random(1000), item])
      .sort(([a], [b]) => a - b)
      .map(([, item]) => item);
  const keyed = (entries) => Object.fromEntries(shuffled(entries));
  const extra = (make) => range(random(2)).map(() => make(`extra${version}`));

  const regions = chart.map((states, r) => {
    const to = (s) => (s === undefined ? undefined : spell(`r${r}s${s}`));
    const note = (what) => ({ type: 'note', params: [r, what] });
    const ring = spell(`ring${r}`);
    const written = states.map(({ next, timers, jobs, rings, hushes }, s) => [
      to(s),
      {
        entry: [add(spell(`visits${r}`), 1), ...(rings ? [raise(ring, { delay: rings, id: `bell${r}` })] : [])],
        exit: hushes ? cancel(`bell${r}`) : [],
        on: keyed([['next', { target: to(next), reenter: true }], ...extra((name) => [name, {}])]),
        after: Object.fromEntries([
          ...extra(() => [5 + 2 * version, {}]),
          ...timers.map(([key, target]) => [
            key === 'pace' ? spell(key) : key,
            { target: to(target), actions: note(`${s} ${key}`) },
          ]),
        ]),
        invoke: shuffled([
          ...jobs.map(({ named, target }, j) => ({
            ...(named ? { id: `${r} ${s} ${j}`, src: spell('work') } : { src: 'job' }),
            input: `${r} ${s} ${j}`,
            onDone: { target: to(target), actions: note(`${s} job ${j}`) },
          })),
          ...extra((src) => ({ src })),
        ]),
      },
    ]);
    const on = { [ring]: { actions: note('ring') } };
    return [spell(`r${r}`), { initial: to(0), on, states: keyed([...written, ...extra((name) => [name, {}])]) }];
  });
  const fields = keyed([
    [spell('pace'), { type: 'u8', initial: 4 }],
    ...chart.map((_, r) => [spell(`visits${r}`), ['u16', 'i32', 'f64'][random(3)]]),
    ...extra((name) => [name, 'f32']),
  ]);
  return { spell, machine: defineMachine({ type: 'parallel', fields, states: keyed(regions) }) };
}

/** The callbacks of one fleet, and what they have seen. */
function createWorld({ spell }, version) {
  const world = { notes: [], running: new Map() };
  const work = (id, signal, payload, input) =>
    new Promise((resolve) => {
      world.running.set(`${id} ${input}`, { payload, resolve });
      signal.addEventListener('abort', () => world.running.delete(`${id} ${input}`));
    });
  world.options = {
    delays: { slow: 4 },
    actors: { job: work, [spell('work')]: work, [`extra${version}`]: never },
    actions: {
      note: (id, _transition, _payload, [r, what]) => world.notes.push([`${id} ${r}`, what, world.fleet.now]),
    },
  };
  return world;
}

async function play({ fleet, running }, seed) {
  const random = randomFrom(seed);
  for (const round of range(12)) {
    fleet.send(random(3), 'next', round);
    fleet.advance(random(4));
    const key = [...running.keys()].sort()[random(4)];
    running.get(key)?.resolve(round);
    running.delete(key);
    for (const _turn of range(6)) await undefined;
  }
}

onBothBackends('deploys', (createFleet, backend) => {
  const reopen = (machine, fleet, options) => restoreFleet(machine, fleet.snapshot(), { backend, ...options });

  test('a fleet restored onto an edited chart goes on like one that ran the edited chart all along', async () => {
    let notes = 0;
    const property = fc.asyncProperty(fc.noBias(fc.nat()), async (seed) => {
      const random = randomFrom(seed);
      const chart = drawChart(random);
      const [old, next] = [0, 1].map((version) => writeVersion(chart, version, random));
      const [before, straight, restored] = [createWorld(old, 0), createWorld(next, 1), createWorld(next, 1)];
      before.fleet = createFleet(old.machine, { ...before.options, size: 3 });
      straight.fleet = createFleet(next.machine, { ...straight.options, size: 3 });
      for (const world of [before, straight]) await play(world, seed);

      const pathIn = ({ spell }, path) => path.map(spell).join('.');
      const renamed = (paths) =>
        Object.fromEntries(
          paths.map((path) => [old, next].map((side) => pathIn(side, path))).filter(([a, b]) => a !== b),
        );
      restored.fleet = reopen(next.machine, before.fleet, {
        ...restored.options,
        migrate: renamed(chart.flatMap((states, r) => [[`r${r}`], ...states.map((_, s) => [`r${r}`, `r${r}s${s}`])])),
        migrateFields: { extra0: null, ...renamed([['pace'], ...chart.map((_, r) => [`visits${r}`])]) },
        migrateEvents: renamed(chart.map((_, r) => [`ring${r}`])),
      });
      await undefined;
      straight.notes.length = 0;
      // Regions take their turns in the order written, so only the order within each is the same.
      const observe = ({ fleet, running, notes }) => ({
        states: statesOf(fleet),
        visits: chart.map((_, r) => [...fleet.fields[next.spell(`visits${r}`)].subarray(0, 3)]),
        running: [...running].map(([key, { payload }]) => `${key} ${payload}`).sort(),
        notes: notes.toSorted(([a], [b]) => a.localeCompare(b)),
      });
      expect(observe(restored)).toEqual(observe(straight));
      for (const world of [straight, restored]) await play(world, seed + 1);
      expect(observe(restored)).toEqual(observe(straight));
      notes += restored.notes.length;
    });
    await fc.assert(property, { seed: 8, numRuns: 120, endOnFailure: true });
    expect(notes).toBeGreaterThan(2000);
  });

  test('timers that tie fire in the order armed, whatever slots they have now', () => {
    const note = (name) => ({ actions: { type: 'note', params: name } });
    const region = (name) => ({
      initial: 'off',
      states: { off: { on: { [name]: 'on' } }, on: { after: { 10: note(name) } } },
    });
    const machine = (...names) =>
      defineMachine({
        type: 'parallel',
        on: { r: { actions: raise('ring', { delay: 10 }) }, ring: note('r') },
        states: Object.fromEntries(names.map((name) => [name, region(name)])),
      });
    const orders = ['xyr', 'xry', 'yxr', 'yrx', 'rxy', 'ryx', 'rxryr'];
    const fleet = createFleet(machine('x', 'y'), { size: orders.length, actions: { note() {} } });
    for (const [id, order] of orders.entries()) for (const event of order) fleet.send(id, event);
    for (const next of [machine('x', 'y'), machine('z', 'y', 'x')]) {
      const fired = orders.map(() => '');
      const actions = { note: (id, _transition, _payload, name) => (fired[id] += name) };
      const restored = reopen(next, reopen(next, fleet, { actions }), { actions });
      restored.broadcast('r');
      restored.advance(10);
      expect(fired).toEqual(orders.map((order) => `${order}r`));
    }
  });

  describe('invocations', () => {
    /** `charge` has finished when the snapshot is taken, and the others are still running. Returns what starts. */
    async function restarted(before, after) {
      const machine = (invoke) =>
        defineMachine({ initial: 'idle', states: { idle: { on: { go: 'a' } }, a: { invoke } } });
      const work = (_id, _signal, _payload, input) => (input === 'charge' ? 'ok' : never());
      const fleet = createFleet(machine(before), { size: 1, actors: { work, other: work } });
      fleet.send(0, 'go', 'sent');
      await settled();
      const calls = [];
      const note = (_id, _signal, payload, input) => calls.push(`${input} ${payload}`);
      reopen(machine(after), fleet, { actors: { work: note, other: note } });
      await settled();
      return calls;
    }
    const job = (input, src = 'work', id = undefined) => ({ input, src, id });

    test.each([
      [
        'id',
        [job('charge', 'work', 'c'), job('ship', 'work', 's')],
        [job('mail', 'work', 'm'), job('post', 'other', 's'), job('bill', 'other', 'c')],
        ['post sent', 'mail undefined'],
      ],
      ['src', [job('charge'), job('ship', 'other')], [job('post', 'other'), job('bill')], ['post sent']],
      [
        'src when the id is new',
        [job('charge')],
        [job('mail', 'other'), job('charge', 'work', 'c')],
        ['mail undefined'],
      ],
      [
        'input among those of one src',
        [job('charge'), job('ship')],
        [job('mail'), job('ship'), job('charge')],
        ['ship sent', 'mail undefined'],
      ],
      ['nothing else', [job('charge')], [job('mail', 'other')], ['mail undefined']],
    ])('are matched by %s', async (_name, before, after, calls) => {
      expect(await restarted(before, after)).toEqual(calls);
    });

    test('one with an id stays finished when it moves to another active state', async () => {
      const invoke = { id: 'pay', src: 'charge' };
      const fleet = createFleet(inState({ invoke }), { size: 1, actors: { charge: () => 'ok' } });
      await settled();
      const calls = [];
      reopen(inState({}, { invoke }), fleet, { actors: { charge: () => calls.push('charge') } });
      await settled();
      expect(calls).toEqual([]);
    });
  });

  describe('delayed events', () => {
    const holding = (event, options = { delay: 10 }, on = {}) =>
      inState({ entry: raise(event, options), on: { [event]: 'b', ...on } });

    test.each([{ delay: 10 }, { external: true }])(
      'one that is unknown now must be renamed or dropped: %j',
      (options) => {
        const fleet = createFleet(holding('expire', options), { size: 3 });
        const next = holding('timeout', options, { '*': null });
        expectError(() => reopen(next, fleet), 'SNAPSHOT_MISMATCH', '3 delayed "expire"', 'migrateEvents');
        for (const [expire, count] of [
          ['timeout', 3],
          [null, 0],
        ]) {
          const restored = reopen(next, fleet, { migrateEvents: { expire } });
          restored.advance(10);
          expect(restored.count('b')).toBe(count);
        }
        const misspelt = { migrateEvents: { expire: 'timout' } };
        expectError(() => reopen(next, fleet, misspelt), 'UNKNOWN_EVENT', 'migrateEvents', '"timeout"');
      },
    );

    test.each(['expire', 'expire.*', '*'])(
      'one still arrives under %s when nothing raises it any more',
      (descriptor) => {
        const restored = reopen(inState({ on: { [descriptor]: 'b' } }), createFleet(holding('expire'), { size: 1 }));
        restored.advance(9);
        expect(restored.state(0)).toBe('a');
        restored.advance(1);
        expect(restored.state(0)).toBe('b');
      },
    );
  });

  describe('an entity that is left short of rest', () => {
    const job = (states, more) =>
      defineMachine({
        initial: 'job',
        fields: { n: 'u8' },
        on: { poke: {} },
        states: { job: { initial: Object.keys(states)[0], states, ...more }, filed: {} },
      });
    const old = job({ review: {} });
    const finishing = job({ work: {}, end: { type: 'final' } }, { onDone: 'filed' });
    const migrate = { 'job.review': 'job.end' };

    test.each([
      ['advance', (fleet) => fleet.advance(0)],
      ['tick', (fleet) => fleet.tick()],
      ['send', (fleet) => fleet.send(0, 'poke')],
      ['broadcast', (fleet) => fleet.broadcast('poke')],
    ])('goes on at the next %s, even after another snapshot', (_name, call) => {
      const restored = reopen(finishing, reopen(finishing, createFleet(old, { size: 2 }), { migrate }));
      expect(restored.count('job.end')).toBe(2);
      call(restored);
      expect(statesOf(restored)).toEqual(['filed', 'filed']);
    });

    test.each([
      ['a migration to an always', job({ end: { always: '#(machine).filed' } }), migrate],
      ['a new always', job({ review: { always: { guard: gte('n', 0), target: '#(machine).filed' } } })],
      ['a state that is final now', job({ review: { type: 'final' } }, { onDone: 'filed' })],
      ['a new child', job({ review: { initial: 'x', states: { x: { type: 'final' } }, onDone: '#(machine).filed' } })],
    ])('by %s goes on', (_name, machine, migrate) => {
      const restored = reopen(machine, createFleet(old, { size: 1 }), { migrate });
      restored.advance(0);
      expect(restored.state(0)).toBe('filed');
    });

    test('does not finish twice for a new name, and does for a new onDone', () => {
      const onDone = { actions: add('n', 1) };
      for (const before of [{ onDone }, {}]) {
        const fleet = createFleet(job({ review: { type: 'final' } }, before), { size: 1 });
        const restored = reopen(job({ end: { type: 'final' } }, { onDone }), fleet, { migrate });
        restored.advance(0);
        expect(restored.fields.n[0]).toBe(1);
      }
    });

    test('starts no actor in a state that it only passes through', async () => {
      const calls = [];
      const machine = job({ end: { invoke: { src: 'pay' }, always: '#(machine).filed' } });
      const restored = reopen(machine, createFleet(old, { size: 1 }), {
        migrate,
        actors: { pay: () => calls.push(1) },
      });
      await settled();
      expect([calls, restored.state(0)]).toEqual([[], 'filed']);
    });
  });

  test('an entity that had finished, and no longer has, gets its timers', () => {
    const after = { 5: '.b' };
    const restored = reopen(inState({}, { after }), createFleet(inState({ type: 'final' }, { after }), { size: 1 }));
    restored.advance(5);
    expect(restored.state(0)).toBe('b');
  });

  test('a renamed field keeps its timer', () => {
    const machine = (name) => inState({ after: { [name]: 'b' } }, { fields: { [name]: { type: 'u8', initial: 10 } } });
    const fleet = createFleet(machine('wait'), { size: 1 });
    fleet.advance(6);
    const restored = reopen(machine('waitMs'), fleet, { migrateFields: { wait: 'waitMs' } });
    restored.advance(4);
    expect(restored.state(0)).toBe('b');
  });

  test('migrateContext replaces or changes each stored context, and its error is the caller’s own', () => {
    const fleet = createFleet(inState({}, { context: { name: 'x' } }), { size: 3 });
    for (const id of [0, 2]) fleet.context(id);
    const next = inState({}, { context: { names: [] } });
    const migrateContext = (saved, id) =>
      id ? { names: [saved.name, id] } : void Object.assign(saved, { names: [0] });
    const restored = reopen(next, fleet, { migrateContext });
    expect(range(3).map((id) => restored.context(id).names)).toEqual([[0], ['x', 1], ['x', 2]]);
    expect(thrownBy(() => reopen(next, fleet, { migrateContext: (saved) => saved.no.such }))).toBeInstanceOf(TypeError);
    expectError(() => reopen(next, fleet, { migrateContext: {} }), 'INVALID_ARGUMENT', 'migrateContext');
  });
});
