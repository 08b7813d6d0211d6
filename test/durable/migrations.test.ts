import { defineMachine, raise } from 'statefleet';
import { openTestFleet, scopeOf } from 'statefleet/durable';
import { expect, test } from 'vitest';
import { onBothStores, refused } from './support/sites.js';

const planOf = (state, child, field, event, context = { price: 10 }) =>
  defineMachine({
    initial: state,
    fields: { [field]: 'u32' },
    globals: { [`${field}Limit`]: 'f64' },
    context,
    states: {
      [state]: {
        initial: child,
        entry: raise(event, { delay: 600_000 }),
        on: { [event]: 'over' },
        states: { [child]: {} },
      },
      over: {},
    },
  });
const first = planOf('trial', 'new', 'seats', 'expire');
const third = planOf('live', 'fresh', 'places', 'stop', { cents: 0 });
const migrations = {
  10: {
    migrate: { active: 'live', 'active.new': { live: 'fresh' } },
    migrateFields: { users: 'places', usersLimit: 'placesLimit' },
    migrateEvents: { end: 'stop' },
    migrateContext: ({ cents }) => ({ cents: cents + 1 }),
  },
  2: {
    migrate: { trial: 'active' },
    migrateFields: { seats: 'users', seatsLimit: 'usersLimit' },
    migrateEvents: { expire: 'end' },
    migrateContext: ({ price }) => ({ cents: price * 100 }),
  },
};

onBothStores('migrations', (newSite) => {
  test('run in order and each once, after a crash too, and older code is refused', async () => {
    const site = newSite();
    const before = await site.open(first);
    await before.spawn('own', { fields: { seats: 3 }, context: { price: 20 } });
    await before.spawn('default');
    await before.setGlobals({ seatsLimit: 7 });
    await before.abandon();
    for (const end of ['abandon', 'close']) {
      const fleet = await site.open(third, { migrations });
      expect(await fleet.read('own')).toMatchObject({
        state: { live: 'fresh' },
        fields: { places: 3 },
        context: { cents: 2001 },
        timers: [{ event: 'stop' }],
      });
      expect([(await fleet.read('default')).context, await fleet.globals()]).toEqual([
        { cents: 1001 },
        { placesLimit: 7 },
      ]);
      await fleet[end]();
    }
    await refused(site.open(third, { migrations: { 2: migrations[2] } }), 'SNAPSHOT_MISMATCH', 'passed migration 10');
  });

  test('that throw change nothing, and are not blamed on the store', async () => {
    const site = newSite();
    const before = await site.open(first);
    await before.spawn('a');
    await before.close();
    const migrateContext = (saved) => saved.address.street;
    await refused(site.open(first, { migrations: { 1: { migrateContext } } }), 'SNAPSHOT_MISMATCH', 'street');
    expect((await (await site.open(first)).read('a')).context).toEqual({ price: 10 });
  });
});

test('a new store has passed them all, and a row passes those that it has not', async () => {
  const old = await openTestFleet(first);
  await old.spawn('a');
  const fleet = await openTestFleet(third, { migrations });
  await fleet.spawn('b');
  await fleet.importEntity(await old.exportEntity('a'));
  await fleet.importEntity(await fleet.exportEntity('a'));
  await fleet.restart();
  expect([(await fleet.read('a')).context, (await fleet.read('b')).context]).toEqual([{ cents: 1001 }, { cents: 0 }]);
  await refused(old.importEntity(await fleet.exportEntity('b')), 'SNAPSHOT_MISMATCH', 'passed migration 10');
});

test('an entity keeps the default context that it was born with', async () => {
  const fleet = await openTestFleet(first);
  await fleet.spawn('early');
  await fleet.restart(planOf('trial', 'new', 'seats', 'expire', { price: 15 }));
  await fleet.spawn('late');
  await fleet.restart();
  expect([(await fleet.read('early')).context, (await fleet.read('late')).context]).toEqual([
    { price: 10 },
    { price: 15 },
  ]);
});

test('what is new to an entity starts once: an actor, a timer with its scope, and an always', async () => {
  const fleet = await openTestFleet(defineMachine({ initial: 'on', context: { ms: 0 }, states: { on: {} } }), {
    now: 0,
  });
  await fleet.spawn('stays', { context: { ms: 500 } });
  await fleet.spawn('leaves');
  const later = defineMachine({
    initial: 'on',
    context: { ms: 0 },
    states: {
      on: { invoke: { src: 'work' }, after: { own: 'off' }, always: { guard: 'isSpent', target: 'off' } },
      off: {},
    },
  });
  const calls = [];
  await fleet.restart(later, {
    actors: { work: (id) => calls.push([scopeOf(id).key, scopeOf(id).idempotencyKey]) && new Promise(() => {}) },
    delays: { own: (id) => scopeOf(id).context.ms },
    guards: { isSpent: (id) => !scopeOf(id).context.ms },
  });
  await fleet.restart();
  expect(calls).toEqual([['stays', calls[0][1]], calls[0]]);
  expect([await fleet.state('leaves'), (await fleet.read('stays')).timers]).toEqual([
    'off',
    [{ state: 'on', after: 'own', deadline: 500 }],
  ]);
});
