// Entities that are restored into a machine whose delays, defaults or invocations have been edited.

import { checkpoint, defineMachine, exportEntity, expr, importEntity, raise, restoreFleet, rollback } from 'statefleet';
import { describe, expect, test } from 'vitest';
import { expectError, onBothBackends } from '../support/backends.js';
import { settled } from '../support/machines.js';
import { oneState } from '../support/one-state.js';

const withTrial = (trial) => defineMachine({ initial: 'trial', states: { trial, due: { id: 'due' } } });
const timed = (...delays) => withTrial({ after: delays.map((delay) => ({ delay })) });

onBothBackends('an edited machine', (createFleet, backend) => {
  const ROUTES = {
    snapshot: (machine, fleet, options) => restoreFleet(machine, fleet.snapshot(), { backend, ...options }),
    row(machine, fleet, { migrate, migrateContext, ...options } = {}) {
      const other = createFleet(machine, { now: fleet.now, ...options });
      importEntity(other, JSON.parse(JSON.stringify(exportEntity(fleet, 0))), { migrate, migrateContext });
      return other;
    },
  };

  describe.each(Object.entries(ROUTES))('by a %s', (_route, carry) => {
    /** The deadlines that are left, 900 ms after the old machine's timers were armed. */
    function deadlines(before, after, old = {}, options = {}) {
      const fleet = createFleet(before, { size: 1, ...old });
      fleet.advance(900);
      const { notes } = exportEntity(carry(after, fleet, options), 0);
      return notes.flatMap(({ timers }) => timers.map(({ deadline }) => deadline));
    }

    test.each([
      ['shorter', [1000], [950], [950]],
      ['longer', [1000], [5000], [5000]],
      ['over already', [1000], [500], [900]],
      ['one that has fired', [100], [2000], [undefined]],
      ['one of two', [1000, 2000], [1000, 1500], [1000, 1500]],
      ['both of two', [100, 2000], [1900, 150], [1900, undefined]],
      ['beside one that is added', [1000], [300, 950], [1200, 950]],
      ['beside one that is removed', [100, 1000], [950], [950]],
      ['to an expression', [1000], [expr('5 + id')], [1000]],
      ['between expressions', [expr('1000 + id')], [expr('2000 + id')], [1000]],
      ['none: one is added', [1000], [1000, 300], [1000, 1200]],
    ])('a delay that is edited keeps its timer: %s', (_what, before, after, expected) => {
      expect(deadlines(timed(...before), timed(...after))).toEqual(expected);
    });

    test('so does a named delay, a renamed state, and one that has been wrapped', () => {
      const [long, short] = [1000, 950].map((trial) => ({ delays: { trial } }));
      expect(deadlines(timed('trial'), timed('trial'), long, short)).toEqual([950]);
      expect(deadlines(timed(1000), timed('trial'), {}, short)).toEqual([950]);
      const renamed = defineMachine({ initial: 'free', states: { free: { after: { 950: {} } } } });
      expect(deadlines(timed(1000), renamed, {}, { migrate: { trial: 'free' } })).toEqual([950]);
      expect(deadlines(timed(1000), withTrial({ initial: 'a', states: { a: { after: { 1000: {} } } } }))).toEqual([
        1000,
      ]);
    });

    test('an entity keeps the default context that it was born with, through any number of edits', () => {
      const plan = (cents) => oneState({ context: { cents, tags: [] } });
      const second = carry(plan(2000), createFleet(plan(1000), { size: 2 }));
      expect(second.context(second.spawn()).cents).toBe(2000);
      expect(carry(plan(3000), second).context(0)).toEqual({ cents: 1000, tags: [] });
      const migrateContext = ({ cents }) => ({ euros: cents / 100 });
      const next = oneState({ context: { euros: 99 } });
      expect(carry(next, createFleet(plan(1000), { size: 1 }), { migrateContext }).context(0)).toEqual({ euros: 10 });
      expect(carry(plan(5), createFleet(oneState({}), { size: 1 })).context(0).cents).toBe(5);
    });

    const charge = { src: 'charge' };
    const wrapped = (invoke) => ({ initial: 'card', states: { card: { invoke } } });
    const order = (charging) =>
      defineMachine({ initial: 'due', states: { due: { on: { pay: 'charging' } }, charging } });

    test.each([
      ['is wrapped', { invoke: charge }, wrapped(charge)],
      ['moves to its parent', wrapped(charge), { ...wrapped([]), invoke: charge }],
      [
        'moves to another region',
        { type: 'parallel', states: { a: { invoke: charge } } },
        { type: 'parallel', states: { a: {}, b: { invoke: charge } } },
      ],
      ['has another src', { invoke: charge }, { invoke: { src: 'collect' } }],
      ['is wrapped and has another src', { invoke: charge }, wrapped({ src: 'collect' })],
    ])('a running invocation keeps its payload if it %s', async (_what, before, after) => {
      const fleet = createFleet(order(before), { size: 1, actors: { charge: () => new Promise(() => {}) } });
      fleet.send(0, 'pay', 1250);
      const charged = [];
      const note = (_id, _signal, cents) => charged.push(cents);
      carry(order(after), fleet, { actors: { charge: note, collect: note } });
      await settled();
      expect(charged).toEqual([1250]);
    });

    test('an invocation that had finished stays so when it is wrapped', async () => {
      const charged = [];
      const actors = { charge: (_id, _signal, cents) => charged.push(cents) };
      const fleet = createFleet(order({ invoke: charge }), { size: 1, actors });
      fleet.send(0, 'pay', 1250);
      await settled();
      carry(order(wrapped(charge)), fleet, { actors });
      await settled();
      expect(charged).toEqual([1250]);
    });

    test.each([1_798_000_000_123, 1e300])('%d is a mismatch for a field that has become f32', (initial) => {
      const fleet = createFleet(oneState({ fields: { t: { type: 'f64', initial } } }), { size: 1 });
      expectError(() => carry(oneState({ fields: { t: 'f32' } }), fleet), 'SNAPSHOT_MISMATCH', '"t"', 'f32');
    });

    test('a delayed event is a mismatch if it now needs a payload', () => {
      const fleet = createFleet(oneState({ entry: raise('hit', { delay: 5 }) }), { size: 1 });
      const next = oneState({ entry: raise('x', { delay: 5 }), payloads: { hit: { damage: 'f32' } }, on: { hit: {} } });
      expectError(() => carry(next, fleet), 'SNAPSHOT_MISMATCH', '"hit"', 'payload', 'migrateEvents');
    });
  });

  describe('a global', () => {
    const alarm = (initial) => {
      const global = { type: 'f32', initial };
      return oneState({ globals: { limit: global, tuned: global, same: global, given: global } });
    };

    test('follows the definition until it is set', () => {
      const fleet = createFleet(alarm(80), { globals: { given: 1 } });
      Object.assign(fleet.globals, { tuned: 7, same: 80 });
      fleet.spawnMany(500);
      const restored = ROUTES.snapshot(alarm(20), ROUTES.snapshot(alarm(50), fleet));
      expect({ ...restored.globals }).toEqual({ limit: 20, tuned: 7, same: 80, given: 1 });
      expect(ROUTES.snapshot(alarm(50), fleet, { globals: { tuned: 9 } }).globals.tuned).toBe(9);
    });

    test('follows it again after a rollback', () => {
      const fleet = createFleet(alarm(80));
      const mark = checkpoint(fleet);
      fleet.globals.limit = 7;
      rollback(fleet, mark);
      expect(ROUTES.snapshot(alarm(50), fleet).globals.limit).toBe(50);
    });
  });
});
