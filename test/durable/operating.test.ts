import { defineMachine, exportEntity, expr } from 'statefleet';
import { openTestFleet, scopeOf } from 'statefleet/durable';
import { createKeyedFleet } from 'statefleet/keyed';
import { expect, test } from 'vitest';
import { holdsText, onBothStores, refused, until } from './support/sites.js';

const DAY_MS = 86_400_000;
const account = defineMachine({
  initial: 'active',
  fields: { refunds: 'u32' },
  globals: { most: { type: 'f64', initial: 100 } },
  context: { email: '' },
  states: {
    active: {
      on: {
        refund: { guard: expr('refunds < most'), actions: expr('refunds++') },
        rename: { actions: (id, _step, email) => void Object.assign(scopeOf(id).context, { email }) },
        miss: 'pastDue',
        pay: 'charging',
      },
    },
    pastDue: { on: { pay: 'charging' }, after: { [30 * DAY_MS]: 'closed' } },
    charging: { invoke: { src: 'charge', id: 'card', onDone: 'active' } },
    closed: {},
  },
});
const actors = { charge: () => new Promise(() => {}) };
const keysUpTo = (length) => Array.from({ length }, (_, i) => `customer-${i}`);
const refundsOf = async (fleet, key) => (await fleet.read(key)).fields.refunds;

onBothStores('operating a durable fleet', (newSite) => {
  test.each(['abandon', 'close'])('a repeated id gets the first answer, and changes nothing (%s)', async (end) => {
    const site = newSite(3);
    const options = { actors, checkpointBytes: end === 'close' ? 1 : 2 ** 30 };
    const make = (fleet) =>
      Promise.all([
        fleet.send('a', 'miss', undefined, { id: 'hook' }),
        fleet.send('b', 'refund', undefined, { id: 'hook' }),
        fleet.sendBatch(keysUpTo(9), 'refund', undefined, { id: 'batch' }),
        fleet.broadcast('refund', undefined, { id: 'all' }),
      ]);
    const first = await site.open(account, options);
    const [answers, atOnce] = await Promise.all([make(first), make(first)]);
    await first[end]();
    const second = await site.open(account, options);
    expect([atOnce, await make(second)]).toEqual([answers, answers]);
    expect(answers).toMatchObject([{ to: 'pastDue' }, { status: 'taken' }, { taken: 9 }, { taken: 10, rejected: 1 }]);
    expect([await refundsOf(second, 'b'), await refundsOf(second, 'customer-4')]).toEqual([2, 2]);
  });

  test('bad input is refused by name, and stores nothing', async () => {
    const fleet = await newSite(3).open(account, { actors });
    await fleet.spawn('a', { state: 'pastDue', fields: { refunds: 2 }, context: { email: 'a@example.com' } });
    const row = await fleet.exportEntity('a');
    await refused(fleet.spawn('a'), 'ENTITY_EXISTS');
    await refused(fleet.spawn('b', { state: 'pastdue' }), 'UNKNOWN_STATE', 'pastDue');
    await refused(fleet.spawn('b', { fields: { refunds: -1 } }), 'INVALID_ARGUMENT', 'refunds');
    await refused(fleet.spawn('b', { context: { run() {} } }), 'UNSTORABLE_CONTEXT', '"b"');
    await refused(fleet.send('b', 'refund', undefined, { id: 7 }), 'INVALID_ARGUMENT', 'id');
    await refused(fleet.send('b', 'refund', undefined, { key: '7' }), 'INVALID_ARGUMENT', 'option');
    await refused(fleet.setGlobals({ most: 1, mots: 2 }), 'INVALID_ARGUMENT', 'most');
    await refused(fleet.importEntity({ ...row, state: 'lost' }), 'SNAPSHOT_MISMATCH', 'lost');
    await refused(fleet.importEntity({ ...row, key: undefined }), 'INVALID_ARGUMENT', 'key');
    await refused(fleet.importEntity('{}'), 'INVALID_SNAPSHOT');
    await refused(fleet.select('pastdue'), 'UNKNOWN_STATE');
    await refused(fleet.select('pastDue', { after: 'a' }), 'INVALID_ARGUMENT', 'after');
    await refused(fleet.select('pastDue', { limit: 0 }), 'INVALID_ARGUMENT', 'limit');
    expect([await fleet.exportEntity('a'), await fleet.state('b'), await fleet.globals()]).toEqual([
      row,
      undefined,
      { most: 100 },
    ]);
  });

  test('select and rows give each key that does not change once, while others come and go', async () => {
    const fleet = await newSite(3).open(account, { actors });
    const keys = keysUpTo(3000);
    await fleet.sendBatch(
      keys,
      keys.map((_, i) => (i % 3 ? 'miss' : 'refund')),
    );
    let churned = 0;
    const churn = () => Promise.all([fleet.despawn(keys[3 * churned]), fleet.send(`new-${churned++}`, 'miss')]);
    const selected = [];
    let after;
    do {
      const page = await fleet.select('pastDue', { after, limit: 300 });
      expect(page.keys.length === 300 || page.next === undefined).toBe(true);
      selected.push(...page.keys);
      after = page.next;
      await churn();
    } while (after !== undefined);
    const listed = [];
    for await (const { key, state } of fleet.rows())
      if (state === 'pastDue' && listed.push(key) % 200 === 0) await churn();
    const steady = keys.filter((_, i) => i % 3).sort();
    for (const found of [selected, listed])
      expect(found.filter((key) => !key.startsWith('new')).sort()).toEqual(steady);
  });

  test('read shows timers and invocations, and an import repairs an entity', async () => {
    const site = newSite(3);
    const first = await site.open(account, { actors });
    const sentAt = Date.now();
    await first.sendBatch(['a', 'b'], ['miss', 'pay']);
    const [{ timers }, { invokes }] = [await first.read('a'), await first.read('b')];
    expect(timers).toEqual([{ state: 'pastDue', after: String(30 * DAY_MS), deadline: expect.any(Number) }]);
    expect(Math.round((timers[0].deadline - sentAt) / DAY_MS)).toBe(30);
    expect(invokes).toEqual([
      { state: 'charging', src: 'charge', id: 'card', idempotencyKey: expect.any(String), isWaiting: false },
    ]);
    for (const key of ['a', 'b'])
      await first.importEntity({ ...(await first.exportEntity(key)), fields: { refunds: 9 } });
    await first.abandon();
    const second = await site.open(account, { actors });
    expect(await second.read('a')).toMatchObject({ fields: { refunds: 9 }, timers });
    expect(await second.read('b')).toMatchObject({ fields: { refunds: 9 }, invokes });
    expect(await second.exportEntity('nobody')).toBeUndefined();
  });

  test.each(['abandon', 'close'])('globals that were set outlast the option (%s)', async (end) => {
    const site = newSite(3);
    const options = { actors, globals: { most: 5 }, checkpointBytes: end === 'close' ? 1 : 2 ** 30 };
    const first = await site.open(account, options);
    expect(await first.globals()).toEqual({ most: 5 });
    await first.setGlobals({ most: 1 });
    await first[end]();
    const second = await site.open(account, options);
    expect(await second.sendBatch([...keysUpTo(9), ...keysUpTo(9)], 'refund')).toEqual({ taken: 9, rejected: 9 });
  });

  test('history that a listener has not taken survives crashes and checkpoints, in order', async () => {
    const site = newSite();
    const down = { actors, checkpointBytes: 1, onTransitions: () => Promise.reject(new Error('down')) };
    for (const [end, events] of [
      ['close', ['refund', 'miss']],
      ['abandon', ['miss', 'pay']],
    ]) {
      const fleet = await site.open(account, down);
      for (const event of events) await fleet.send('a', event);
      await fleet[end]();
    }
    const heard = [];
    const fleet = await site.open(account, { actors, onTransitions: (steps) => heard.push(...steps) });
    await until(() => expect(fleet.metrics().pendingChanges).toBe(0));
    expect(heard).toEqual(
      [
        ['active', 'refund', 'active'],
        ['active', 'miss', 'pastDue'],
        ['pastDue', 'pay', 'charging'],
      ].map(([from, event, to]) => ({ key: 'a', time: expect.any(Number), from, event, to })),
    );
  });

  test('compact leaves nothing of a despawned key in the files, and keeps the rest', async () => {
    const site = newSite(3);
    const heard = new Set();
    const options = {
      actors,
      checkpointBytes: 10_000,
      onChanges: (changes) => changes.map(({ key }) => heard.add(key)),
      onTransitions() {},
    };
    const first = await site.open(account, options);
    for (let round = 0; round < 8; round++) {
      await first.send('erased-key', 'rename', `erased${round}@example.com`, { id: `erased-key ${round}` });
      await first.sendBatch(keysUpTo(20), 'refund');
    }
    await refused(first.spawn('erased-key'), 'ENTITY_EXISTS', 'erased-key');
    void first.despawn('erased-key');
    await first.compact();
    expect([heard.has('erased-key'), holdsText(site.path, 'erased')]).toEqual([true, false]);
    await first.send('customer-1', 'refund');
    await first.abandon();
    expect(await refundsOf(await site.open(account, options), 'customer-1')).toBe(9);
  });
});

test('an id is forgotten after dedupeMs', async () => {
  const fleet = await openTestFleet(account, { actors });
  const refund = () => fleet.send('a', 'refund', undefined, { id: 'hook' });
  await refund();
  await fleet.advance(3 * DAY_MS - 1);
  await fleet.restart();
  await refund();
  expect(await refundsOf(fleet, 'a')).toBe(1);
  await fleet.advance(1);
  await refund();
  await refund();
  expect(await refundsOf(fleet, 'a')).toBe(2);
});

test('a row goes to and from a keyed fleet in memory', async () => {
  const plain = createKeyedFleet(account, { actors });
  plain.send('a', 'pay', { cents: 5n });
  const payloads = [];
  const fleet = await openTestFleet(account, { actors: { charge: (_id, _signal, payload) => payloads.push(payload) } });
  await fleet.importEntity(exportEntity(plain.fleet, 0));
  await fleet.advance(0);
  expect([payloads, await fleet.state('a')]).toEqual([[{ cents: 5n }], 'active']);
});

test('every fleet closes itself for await using', async () => {
  const [plain, fleet] = [createKeyedFleet(account, { actors }), await openTestFleet(account, { actors })];
  plain[Symbol.dispose]();
  await fleet[Symbol.asyncDispose]();
  expect(() => plain.size).toThrow('disposed');
  await refused(fleet.counts(), 'DISPOSED');
});
