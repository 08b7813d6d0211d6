import { add, defineMachine } from 'statefleet';
import { scopeOf } from 'statefleet/durable';
import { expect, onTestFinished, test, vi } from 'vitest';
import { onBothStores, refused, sleep, until } from './support/sites.js';

const counterOf = (name) =>
  defineMachine({
    initial: name,
    fields: { n: 'u32' },
    context: { visits: 0 },
    states: { [name]: { on: { bump: { actions: add('n', 1) } } } },
  });
const counter = counterOf('counting');
const countOf = async (fleet) => (await fleet.read('a')).fields.n;

/** Each life leaves a checkpoint. */
async function bumpAndClose(site, times) {
  for (let i = 0; i < times; i++) {
    const fleet = await site.open(counter, { checkpointBytes: 4000 });
    await fleet.send('a', 'bump');
    await fleet.close();
  }
}

const placesOf = async (site) => [...new Set((await site.checkpoints()).map(([place]) => place))];

onBothStores('recovery', (newSite) => {
  test('runs no callback, and keeps what the old code decided', async () => {
    const machine = defineMachine({
      initial: 'on',
      context: { owed: 0 },
      states: { on: { on: { use: [{ guard: 'isBilled', actions: 'bill' }, 'off'] } }, off: {} },
    });
    const codeFor = (isBilled, price) => ({
      guards: { isBilled: vi.fn(isBilled) },
      actions: { bill: vi.fn((id) => Object.assign(scopeOf(id).context, { owed: price() })) },
    });
    const site = newSite();
    const keys = Array.from({ length: 20 }, (_, i) => `k${i}`);
    const first = await site.open(
      machine,
      codeFor(() => Math.random() < 0.7, Math.random),
    );
    await first.sendBatch([...keys, ...keys], 'use');
    const before = await Promise.all(keys.map(first.read));
    await first.abandon();
    const later = codeFor(
      () => false,
      () => 1000,
    );
    expect(await Promise.all(keys.map((await site.open(machine, later)).read))).toEqual(before);
    expect([later.guards.isBilled.mock.calls, later.actions.bill.mock.calls]).toEqual([[], []]);
  });

  test('fires timers on real time, and once after downtime', async () => {
    const machine = defineMachine({
      initial: 'idle',
      fields: { beats: 'u32' },
      states: {
        idle: { on: { start: 'beating', wait: 'waiting' } },
        beating: { after: { 100: { target: 'beating', reenter: true, actions: [add('beats', 1), 'beat'] } } },
        waiting: { after: { 2592000000: 'idle' } },
      },
    });
    const times = [];
    const actions = { beat: (id) => times.push(scopeOf(id).now) };
    const site = newSite();
    const first = await site.open(machine, { actions });
    const startedAt = Date.now();
    await first.sendBatch(['a', 'b'], ['start', 'wait']);
    await until(() => expect(times.length).toBeGreaterThan(1));
    await first.close();
    expect(times[0]).toBeGreaterThanOrEqual(startedAt + 100);
    const before = times.splice(0).length;
    await sleep(350);
    const openedAt = Date.now();
    const second = await site.open(machine, { actions });
    await until(() => expect(times.length).toBeGreaterThan(1));
    expect(times[0]).toBeGreaterThanOrEqual(openedAt);
    expect(times[1]).toBeGreaterThanOrEqual(times[0] + 100);
    expect((await second.read('a')).fields.beats).toBeGreaterThanOrEqual(before + 2);
    expect(await second.state('b')).toBe('waiting');
  });

  test('takes checkpoints by itself, keeps two, and trims the log', async () => {
    const site = newSite();
    const first = await site.open(counter, { checkpointBytes: 10_000 });
    for (let i = 0; i < 60; i++) await first.send('a', 'bump');
    await until(async () => expect(await placesOf(site)).toHaveLength(2));
    expect((await site.records()).length).toBeLessThan(45);
    await first.abandon();
    expect(await countOf(await site.open(counter))).toBe(60);
  });

  test('keeps a call and a checkpoint that are longer than a message', async () => {
    const machine = defineMachine({
      initial: 'on',
      context: { text: '' },
      on: { look: 'on' },
      states: {
        on: { on: { fill: { actions: (id) => Object.assign(scopeOf(id).context, { text: 'x'.repeat(5_000_000) }) } } },
      },
    });
    const site = newSite();
    const first = await site.open(machine, { checkpointBytes: 2 ** 30 });
    await first.sendBatch(['a', 'b'], 'fill');
    await first.abandon();
    await (await site.open(machine, { checkpointBytes: 1 })).close();
    const ends = [];
    const third = await site.open(machine, { onTransition: (id) => ends.push(scopeOf(id).context.text.length) });
    expect(third.metrics()).toMatchObject({ entities: 2, recordsSinceCheckpoint: 1 });
    await third.send('b', 'look');
    expect(ends).toEqual([5_000_000]);
  });

  test('puts right a checkpoint during which entities changed, came and went', async () => {
    const site = newSite();
    const first = await site.open(counter, { checkpointBytes: 1 });
    const keys = Array.from({ length: 30_000 }, (_, i) => `k${i}`);
    const counts = new Map(keys.map((key) => [key, 1]));
    await first.sendBatch(keys, 'bump');
    for (let round = 0; round < 40; round++) {
      const [gone, bumped, born] = [keys[(round * 7919) % 30_000], keys[(round * 9973 + 1) % 30_000], `new${round}`];
      await Promise.all([first.despawn(gone), first.sendBatch([bumped, born], 'bump')]);
      counts.delete(gone);
      for (const key of [bumped, born]) counts.set(key, (counts.get(key) ?? 0) + 1);
    }
    expect(first.metrics().recordsSinceCheckpoint).toBeLessThan(40);
    await first.abandon();
    const found = new Map();
    for await (const { key, fields } of (await site.open(counter)).rows()) found.set(key, fields.n);
    expect([...found].filter(([key, n]) => counts.get(key) !== n)).toEqual([]);
    expect(found.size).toBe(counts.size);
  });

  test.each([1, 3])('reports a damaged checkpoint, and starts from what is before it (of %i)', async (times) => {
    const site = newSite();
    await bumpAndClose(site, times);
    await site.damageCheckpoint((await placesOf(site)).at(-1));
    expect(await countOf(await site.open(counter))).toBe(times);
    expect(site.errors.map(({ code }) => code)).toEqual(['INVALID_STORE']);
  });

  test('does not start afresh when every checkpoint is damaged', async () => {
    const site = newSite();
    await bumpAndClose(site, 3);
    for (const place of await placesOf(site)) await site.damageCheckpoint(place);
    await refused(site.open(counter), 'LOG_GAP');
  });

  test('never skips a record that is missing', async () => {
    const site = newSite();
    const first = await site.open(counter);
    for (let i = 0; i < 3; i++) await first.send('a', 'bump');
    await first.abandon();
    await site.removeRecord((await site.records())[2][0]);
    await refused(site.open(counter), 'LOG_GAP', 'record 4 where 3 belongs');
  });

  test('notices a log that ends before its checkpoint', async () => {
    const site = newSite();
    await bumpAndClose(site, 1);
    await site.removeRecord((await site.records()).at(-1)[0]);
    await refused(site.open(counter), 'LOG_GAP', 'before its checkpoint');
  });

  test('keeps a checkpoint to spare after a migration', async () => {
    const site = newSite();
    await bumpAndClose(site, 1);
    const renamed = counterOf('tallying');
    await refused(site.open(renamed), 'SNAPSHOT_MISMATCH', 'counting');
    const options = { migrations: { 1: { migrate: { counting: 'tallying' } } } };
    const second = await site.open(renamed, options);
    await second.send('a', 'bump');
    await second.close();
    await site.damageCheckpoint((await placesOf(site)).at(-1));
    expect(await (await site.open(renamed, options)).read('a')).toMatchObject({ state: 'tallying', fields: { n: 2 } });
  });

  test('goes on by elapsed time when the wall clock steps back', async () => {
    const machine = defineMachine({
      initial: 'off',
      states: { off: { on: { ping: 'on' } }, on: { after: { 50: 'off' } } },
    });
    const site = newSite();
    const fleet = await site.open(machine);
    const { now } = Date;
    const ahead = vi.spyOn(Date, 'now').mockImplementation(() => now() + 86_400_000);
    onTestFinished(() => ahead.mockRestore());
    await fleet.send('a', 'ping');
    ahead.mockRestore();
    await fleet.send('b', 'ping');
    await until(async () => expect(await fleet.counts()).toEqual({ off: 2, on: 0 }));
    expect(site.errors.map(({ code }) => code)).toEqual(['CLOCK_SKEW']);
  });

  test('lets waiting events come before overdue timers, for graceMs', async () => {
    const machine = defineMachine({
      initial: 'up',
      states: { up: { on: { beat: 'safe', start: {} }, after: { 300: 'lost' } }, safe: {}, lost: {} },
    });
    const site = newSite();
    const first = await site.open(machine);
    await Promise.all([first.spawn('talks'), first.spawn('silent')]);
    await first.close();
    await sleep(320);
    const second = await site.open(machine, { graceMs: 1500 });
    await second.send('talks', 'beat');
    expect(await second.counts()).toEqual({ up: 1, safe: 1, lost: 0 });
    await until(async () => expect(await second.counts()).toEqual({ up: 0, safe: 1, lost: 1 }));
  });
});
