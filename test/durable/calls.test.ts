import { defineMachine, expr, extendMachine } from 'statefleet';
import { openTestFleet, scopeOf } from 'statefleet/durable';
import { expect, onTestFinished, test, vi } from 'vitest';
import { lmdbSite, onBothStores, refused, sleep, until } from './support/sites.js';

const account = defineMachine({
  initial: 'open',
  fields: { total: 'f64' },
  context: { notes: [] },
  payloads: { add: { amount: 'u16' } },
  states: {
    open: {
      on: {
        add: { actions: expr('total = total * 2 + event.amount') },
        note: { actions: (id, _step, note) => scopeOf(id).context.notes.push(note) },
        freeze: 'frozen',
        end: 'ended',
      },
    },
    frozen: { on: { thaw: 'open' } },
    ended: { type: 'final' },
  },
});

onBothStores('the calls of a durable fleet', (newSite) => {
  test('resolve with their outcome, and are seen in order without being awaited', async () => {
    const fleet = await newSite().open(account);
    const answers = await Promise.all([
      fleet.state('a'),
      fleet.send('a', 'freeze'),
      fleet.state('a'),
      fleet.send('a', 'freeze'),
      fleet.sendBatch(['a', 'b', 'b'], ['thaw', 'freeze', 'end']),
      fleet.despawn('a'),
      fleet.despawn('a'),
      fleet.counts(),
    ]);
    expect(answers).toEqual([
      undefined,
      { status: 'taken', from: 'open', event: 'freeze', to: 'frozen', actions: [] },
      'frozen',
      expect.objectContaining({ status: 'rejected' }),
      { taken: 2, rejected: 1 },
      true,
      false,
      { open: 0, frozen: 1, ended: 0 },
    ]);
    await fleet.close();
    await refused(fleet.send('a', 'freeze'), 'DISPOSED');
  });

  test('share a record when they are made together', async () => {
    const fleet = await newSite().open(account);
    const before = fleet.metrics().records;
    await Promise.all(Array.from({ length: 300 }, (_, i) => fleet.send(`k${i}`, 'freeze')));
    expect(fleet.metrics()).toMatchObject({ records: before + 1, events: 300, entities: 300, pendingChanges: 0 });
  });

  test('keep any key, and payloads as they were when sent', async () => {
    const site = newSite();
    const first = await site.open(account);
    const keys = ['', 'a.b > *', '__proto__', 'é😀', '\ud800', '\0'];
    const note = { at: new Date(5), big: 7n, seen: new Map([[1, Number.NaN]]), bytes: Uint8Array.of(1, 2) };
    const sent = structuredClone(note);
    const amount = Uint16Array.of(0, 1, 2, 3, 4, 5);
    const calls = [
      first.sendBatch(keys, 'add', { amount }),
      first.send('', 'note', note),
      first.sendBatch(['', 'é😀'], Uint8Array.of(account.noEvent, account.eventCode('freeze'))),
    ];
    note.bytes[0] = amount[0] = 9;
    await Promise.all(calls);
    (await first.read('')).context.notes.push('only in a copy');
    expect((await first.read('')).context.notes).toEqual([sent]);
    await first.abandon();

    const second = await site.open(account);
    const readings = await Promise.all(keys.map((key) => second.read(key)));
    expect(readings.map(({ fields }) => fields.total)).toEqual([0, 1, 2, 3, 4, 5]);
    expect(readings[0]).toEqual({
      state: 'open',
      fields: { total: 0 },
      context: { notes: [sent] },
      timers: [],
      invokes: [],
    });
    expect(readings[3].state).toBe('frozen');
    expect(await second.read('nobody')).toBeUndefined();
  });

  test('are refused whole, and never logged, if anything in them is bad', async () => {
    const fleet = await newSite().open(account);
    const { records } = fleet.metrics();
    await refused(fleet.send('a', 'frieze'), 'UNKNOWN_EVENT', 'freeze');
    await refused(fleet.send(7, 'freeze'), 'INVALID_ARGUMENT', 'the key');
    await refused(fleet.send('a', 'note', { run() {} }), 'INVALID_PAYLOAD', '.run');
    await refused(fleet.sendBatch(['a', null], 'freeze'), 'INVALID_ARGUMENT', 'keys[1]');
    await refused(fleet.sendBatch(['a', 'x'.repeat(70_000)], 'freeze'), 'LIMIT_EXCEEDED', 'keys[1]');
    await refused(fleet.sendBatch(['a', 'b'], ['freeze']), 'LENGTH_MISMATCH');
    await refused(fleet.sendBatch(['a', 'b'], [0, 99]), 'UNKNOWN_EVENT', 'events[1]');
    await refused(fleet.sendBatch(['a', 'b'], 'add', { amount: [1, -1] }), 'INVALID_PAYLOAD', 'payloads[1]');
    expect(fleet.metrics()).toMatchObject({ records, entities: 0 });
  });

  test('are refused while too much waits, and taken again afterwards', async () => {
    const fleet = await newSite().open(account, { maxPendingBytes: 10_000 });
    const ends = await Promise.allSettled(Array.from({ length: 100 }, (_, i) => fleet.send(`k${i}`, 'freeze')));
    const taken = ends.filter(({ status }) => status === 'fulfilled').length;
    expect(ends.at(-1).reason.code).toBe('OVERLOADED');
    await fleet.send('later', 'freeze');
    expect((await fleet.counts()).frozen).toBe(taken + 1);
  });

  test('are slowed and not refused, when thousands of callers each await theirs', async () => {
    const fleet = await newSite().open(account);
    async function caller(_, i) {
      for (let round = 0; round < 3; round++) await fleet.send(`k${i}`, 'add', { amount: 1 });
      return (await fleet.read(`k${i}`)).fields.total;
    }
    expect(new Set(await Promise.all(Array.from({ length: 5000 }, caller)))).toEqual(new Set([7]));
  });

  test('find the entity that a key has now, after its id has gone to another key', async () => {
    const fleet = await newSite().open(account);
    await fleet.sendBatch(['a', 'b'], 'freeze');
    await Promise.all([fleet.despawn('a'), fleet.send('c', 'freeze'), fleet.sendBatch(['a', 'b'], 'thaw')]);
    expect(await Promise.all(['a', 'b', 'c'].map(fleet.state))).toEqual([undefined, 'open', 'frozen']);
  });

  test('feed a slow listener the latest state of each key', async () => {
    const table = new Map();
    let isBusy = false;
    const site = newSite();
    const fleet = await site.open(account, {
      despawnDone: true,
      async onChanges(changes) {
        expect(isBusy).toBe(false);
        isBusy = true;
        await sleep(20);
        for (const { key, state } of changes) table.set(key, state);
        isBusy = false;
      },
    });
    await fleet.sendBatch(
      ['born', 'moved', 'gone', 'ended'],
      [account.noEvent, ...['freeze', 'freeze', 'end'].map(account.eventCode)],
    );
    await fleet.despawn('gone');
    await fleet.close();
    expect(Object.fromEntries(table)).toStrictEqual({ born: 'open', moved: 'frozen', gone: undefined, ended: 'ended' });
    expect(site.errors).toEqual([]);
  });

  test('keep the changes that a listener failed to take, through a checkpoint', async () => {
    const site = newSite();
    const first = await site.open(account, { onChanges: () => Promise.reject(new Error('database down')) });
    await first.send('a', 'freeze');
    await until(() => expect(site.errors[0].message).toBe('database down'));
    expect(first.metrics().pendingChanges).toBe(1);
    await first.close();
    const heard = [];
    await site.open(account, { onChanges: (changes) => heard.push(...changes) });
    await until(() => expect(heard).toEqual([{ key: 'a', state: 'frozen' }]));
  });

  test('fail alone, and change nothing, if a context cannot be stored', async () => {
    const site = newSite();
    const spoil = (id) => {
      const { context, fields, send } = scopeOf(id);
      fields.total = 99;
      context.notes.push(scopeOf(id).key === 'odd' ? new URL('https://example.com') : 'fine');
      send('told', 'freeze');
    };
    const machine = extendMachine(account, {
      states: { open: { on: { spoil: { target: 'frozen', actions: spoil } } } },
    });
    const first = await site.open(machine);
    await first.sendBatch(['a', 'odd'], 'add', { amount: 1 });
    const [bad, good] = [first.sendBatch(['a', 'new', 'odd'], 'spoil'), first.send('b', 'freeze')];
    await refused(bad, 'UNSTORABLE_CONTEXT', '"odd"');
    await good;
    async function expectUnchanged(fleet) {
      expect(await fleet.counts()).toEqual({ open: 2, frozen: 1, ended: 0 });
      expect(await fleet.read('a')).toMatchObject({ fields: { total: 1 }, context: { notes: [] } });
    }
    await expectUnchanged(first);
    await first.abandon();
    await expectUnchanged(await site.open(machine));
  });

  test('keep in a context what JSON would change', async () => {
    const shared = { n: 1 };
    const notes = [-0, Number.NaN, undefined, 'é😀\ud800', [shared, shared], JSON.parse('{"__proto__":1}'), 5n];
    const site = newSite();
    const first = await site.open(account);
    await first.sendBatch(
      notes.map((_, i) => `k${i}`),
      'note',
      notes,
    );
    await first.abandon();
    const second = await site.open(account);
    const kept = await Promise.all(notes.map(async (_, i) => (await second.read(`k${i}`)).context.notes[0]));
    expect(kept).toEqual(notes);
    expect(kept[4][0]).toBe(kept[4][1]);
  });

  test('hold callers back while a listener is behind, though it reads the fleet', async () => {
    let [most, heard] = [0, 0];
    const fleet = await newSite().open(account, {
      async onChanges(changes) {
        await Promise.all([sleep(30), reader.state(changes[0].key)]);
        heard += changes.length;
      },
    });
    const reader = await fleet.another();
    for (let batch = 0; batch < 12; batch++) {
      await fleet.sendBatch(
        Array.from({ length: 5000 }, (_, i) => `${batch}.${i}`),
        'freeze',
      );
      most = Math.max(most, fleet.metrics().pendingChanges);
    }
    expect(most).toBeLessThanOrEqual(10_000);
    await until(() => expect(heard).toBe(60_000));
  });

  test('check their options', async () => {
    const site = newSite();
    await refused(site.open(account, { checkpointByte: 1 }), 'INVALID_ARGUMENT', 'checkpointBytes');
    await refused(site.open(account, { migrate: {} }), 'INVALID_ARGUMENT', 'migrations: { 1: { migrate } }');
    await refused(site.open(account, { migrations: { first: {} } }), 'INVALID_ARGUMENT', 'whole number');
    await refused(site.open(account, { graceMs: -1 }), 'INVALID_ARGUMENT', 'graceMs');
    await refused(site.open(account, { onChanges: 1 }), 'INVALID_ARGUMENT', 'onChanges');
    await refused(
      site.open(defineMachine({ initial: 'a', states: { a: { entry: 'greet' } } })),
      'MISSING_IMPLEMENTATION',
      'greet',
    );
    expect(() => scopeOf(0)).toThrow('in a callback');
  });
});

test('reads among writes see just the calls before them, and the writes still share a record', async () => {
  const fleet = await lmdbSite('auto').open(account);
  const before = fleet.metrics().records;
  const calls = [1, 2, 3].map(() => [fleet.send('a', 'add', { amount: 1 }), fleet.read('a'), fleet.state(7)]);
  await Promise.all(calls.map(([, , bad]) => refused(bad, 'INVALID_ARGUMENT')));
  expect(await Promise.all(calls.map(async ([, read]) => (await read).fields.total))).toEqual([1, 3, 7]);
  expect(fleet.metrics().records).toBe(before + 1);
});

test('the results of actors take no room from a caller that awaits', async () => {
  const machine = defineMachine({
    initial: 'idle',
    states: { idle: { on: { start: 'busy' } }, busy: { invoke: { src: 'work', onDone: 'idle' } } },
  });
  const fleet = await lmdbSite('auto').open(machine, { actors: { work() {} }, maxPendingBytes: 10_000 });
  const keys = Array.from({ length: 100 }, (_, i) => `k${i}`);
  await fleet.sendBatch(keys, 'start');
  expect(await fleet.sendBatch(keys, 'start')).toEqual({ taken: 100, rejected: 0 });
});

test('a listener that hangs does not keep the fleet from closing, and misses nothing', async () => {
  const site = lmdbSite('auto');
  const first = await site.open(account, { onChanges: () => new Promise(() => {}) });
  await first.send('a', 'freeze');
  await first.close();
  const heard = [];
  await site.open(account, { onChanges: (changes) => heard.push(...changes) });
  await until(() => expect(heard).toEqual([{ key: 'a', state: 'frozen' }]));
});

test('a listener that is down stops the calls before it can fill the memory', async () => {
  let isDown = true;
  const fleet = await openTestFleet(account, {
    onChanges: () => isDown && Promise.reject(new Error('down')),
    onError() {},
  });
  await fleet.sendBatch(
    Array.from({ length: 100_001 }, (_, i) => `k${i}`),
    'freeze',
  );
  await refused(fleet.send('a', 'freeze'), 'OVERLOADED', 'onChanges');
  isDown = false;
  await fleet.advance(1000);
  expect((await fleet.send('a', 'freeze')).status).toBe('taken');
});

test('an onError that rejects is logged, and does not end the process', async () => {
  const logged = vi.spyOn(console, 'error').mockImplementation(() => {});
  onTestFinished(() => logged.mockRestore());
  const error = new Error('the tracker is down');
  const options = {
    onChanges: () => Promise.reject(new Error('so is the database')),
    onError: () => Promise.reject(error),
  };
  await (await lmdbSite('auto').open(account, options)).send('a', 'freeze');
  await until(() => expect(logged).toHaveBeenCalledWith(error));
});
