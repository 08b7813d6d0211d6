import { add, defineMachine } from 'statefleet';
import { expect, onTestFinished, test } from 'vitest';
import { HAS_NATS, startServers } from './support/servers.js';
import { natsSite, refused, sleep, until, withServer } from './support/sites.js';

const counter = defineMachine({
  initial: 'on',
  fields: { n: 'u32' },
  states: {
    on: { on: { bump: { actions: add('n', 1) } } },
  },
});
const keys = Array.from({ length: 64 }, (_, i) => `key-${i}`);
const countOf = async (client, key = 'a') => (await client.read(key)).fields.n;

/** The hash as docs/nats.md gives it. */
function documentedPartition(key, partitions) {
  let hash = 2166136261n;
  for (const byte of new TextEncoder().encode(key)) hash = ((hash ^ BigInt(byte)) * 16777619n) % 2n ** 32n;
  return Number((((hash * 2654435761n) % 2n ** 32n) * BigInt(partitions)) >> 32n);
}

/** What a program in another language would do. */
async function ask(site, partition, request) {
  const text = typeof request === 'string' ? request : JSON.stringify({ version: 1, partitions: 1, ...request });
  return (await (await site.link()).request(`statefleet.${site.name}.call.${partition}`, text)).json();
}

withServer('workers and clients', (urls) => {
  test('workers even out as they join and leave, and every key keeps its count', async () => {
    const site = natsSite(urls(), 'auto', 7);
    const client = await site.client(counter);
    const workers = [];
    const expectShares = (shares) =>
      until(() => expect(workers.map((worker) => worker.metrics().length).sort()).toEqual(shares));
    for (const shares of [[7], [3, 4], [2, 2, 3]]) {
      workers.push(await site.serve(counter, { leaseMs: 1000 }));
      expect(await client.sendBatch(keys, 'bump')).toEqual({ taken: 64, rejected: 0 });
      await expectShares(shares);
    }
    await workers.shift().close();
    await expectShares([3, 4]);
    expect(await Promise.all(keys.map((key) => countOf(client, key)))).toEqual(keys.map(() => 3));
    expect(await client.counts()).toEqual({ on: 64 });
  });

  test('the documented hash and messages work from a bare connection', async () => {
    const site = natsSite(urls(), 'auto', 5);
    const fleet = await site.open(counter);
    for (const key of ['', 'order-17', 'é😀 x', ...keys.slice(0, 8)]) {
      const request = { partitions: 5, calls: [{ op: 'send', key, event: 'bump' }] };
      const partition = documentedPartition(key, 5);
      expect((await ask(site, partition, request)).results[0].value.status).toBe('taken');
      expect((await ask(site, (partition + 1) % 5, request)).error.message).toContain('another partition');
      expect(await countOf(fleet, key)).toBe(1);
    }
    expect((await site.messages('log')).every(({ subject }) => /\.log\.(secret-)?\d$/.test(subject))).toBe(true);
  });

  test.each(['abandon', 'close'])('a repeated request is applied once, even by the next worker (%s)', async (end) => {
    const site = natsSite(urls(), 'auto');
    const request = { sender: 'me', sequence: 2, calls: [{ op: 'batch', keys: ['a', 'a'], events: 'bump' }] };
    const first = await site.open(counter);
    const replies = await Promise.all([ask(site, 0, request), ask(site, 0, request)]);
    await first[end]();
    const second = await site.open(counter);
    replies.push(await ask(site, 0, request));
    for (const { results } of replies) expect(results).toEqual([{ value: { taken: 2, rejected: 0 } }]);
    expect((await ask(site, 0, { ...request, sequence: 1 })).error.message).toContain('gone past');
    expect(await countOf(second)).toBe(2);
  });

  test('a bad request is answered with an error, and stores nothing', async () => {
    const site = natsSite(urls(), 'auto');
    const fleet = await site.open(counter);
    const good = { op: 'send', key: 'a', event: 'bump' };
    const bad = [
      'not json',
      'null',
      { version: 2, calls: [good] },
      { partitions: 2, calls: [good] },
      { calls: [] },
      { sender: 'me', calls: [good] },
      { calls: [good, { op: 'done', id: 0, ticket: '2.0' }] },
      { calls: [good, { ...good, packed: '/w==' }] },
      { calls: [good, { op: 'state', key: 'a' }] },
      { calls: [good, { ...good, id: 7 }] },
      { calls: [good, { op: 'import', row: {} }] },
      { calls: [good, { op: 'setGlobals', payload: { nothing: 1 } }] },
      { calls: [good, { op: 'deliver', from: 0, letters: [{ key: 'a', event: 'bump' }] }] },
    ];
    for (const request of bad) expect((await ask(site, 0, request)).error.code).toMatch(/^INVALID_/);
    expect(fleet.metrics().records).toBe(1);
  });

  test('a call that the worker refuses does not fail those that went with it', async () => {
    const site = natsSite(urls(), 'auto');
    await site.serve(counter);
    const client = await site.client(defineMachine({ initial: 'on', states: { on: { on: { bump: {}, newer: {} } } } }));
    const ends = await Promise.allSettled(['bump', 'newer', 'bump'].map((event) => client.send('a', event)));
    expect(ends.map(({ reason }) => reason?.code)).toEqual([undefined, 'UNKNOWN_EVENT', undefined]);
    expect(await countOf(client)).toBe(2);
  });

  test('another number of partitions, a bad name and a stream that drops messages are refused', async () => {
    const site = natsSite(urls(), 'auto', 2);
    await site.serve(counter);
    await refused(site.serve(counter, { partitions: 3 }), 'INVALID_ARGUMENT', 'this fleet has 2');
    await refused((await site.client(counter, { partitions: 1 })).send('a', 'bump'), 'INVALID_ARGUMENT', 'has 2');
    await refused(site.client(counter, { name: 'a.>' }), 'INVALID_ARGUMENT', 'name');
    await (await site.manage()).update(`statefleet_${site.name}_log`, { max_age: 1e15 });
    await refused(site.serve(counter), 'INVALID_STORE', 'may drop');
  });

  test('a log that has lost its end is reported, by the table of leases', async () => {
    const site = natsSite(urls(), 'auto');
    const first = await site.open(counter);
    await first.send('a', 'bump');
    await until(async () => expect((await site.messages('lease'))[0].json().positions).toEqual([2]));
    await first.abandon();
    await site.removeRecord((await site.records())[1][0]);
    await refused(site.open(counter), 'LOG_GAP', 'had reached 2');
  });

  test('a client that has seen more than the log holds is told so', async () => {
    const site = natsSite(urls(), 'auto');
    await site.open(counter);
    expect((await ask(site, 0, { seen: 2, calls: [{ op: 'state', key: 'a' }] })).error.code).toBe('LOG_GAP');
    expect(site.errors.map(({ code }) => code)).toEqual(['LOG_GAP']);
  });

  test('the calls that operate a fleet work from a bare connection', async () => {
    const site = natsSite(urls(), 'auto');
    await site.open(counter);
    const valuesOf = async (...calls) => (await ask(site, 0, { calls })).results.map(({ value }) => value);
    const bump = { op: 'send', key: 'a', event: 'bump', id: 'once' };
    await valuesOf({ op: 'spawn', key: 'a', payload: { fields: { n: 5 } } }, bump, bump);
    const [row] = await valuesOf({ op: 'export', key: 'a' });
    expect(row.fields).toEqual({ n: 6 });
    expect(await valuesOf({ op: 'import', row: { ...row, key: 'b' } }, { op: 'broadcast', event: 'bump' })).toEqual([
      undefined,
      { taken: 2, rejected: 0 },
    ]);
    expect(await valuesOf({ op: 'select', state: 'on', limit: 1 }, { op: 'select', state: 'on', from: 1 })).toEqual([
      { items: ['a'], next: 1 },
      { items: ['b'] },
    ]);
  });

  test('a read may skip results without naming a sender', async () => {
    const site = natsSite(urls(), 'auto');
    await site.open(counter);
    const calls = [{ op: 'state', key: 'a' }, { op: 'counts' }];
    expect((await ask(site, 0, { skip: 1, calls })).results).toEqual([{ value: { on: 0 } }]);
  });

  /** Stands in for a worker, and answers each request as `reply` says. */
  async function answerWith(site, reply) {
    const connection = await site.link();
    const callback = async (_error, message) => message.respond(JSON.stringify(await reply(message.json())));
    connection.subscribe(`statefleet.${site.name}.call.0`, { callback });
    await connection.flush();
  }
  const resultsFor = (calls) => ({ results: calls.map(() => ({ value: true })) });

  test('a worker that takes longer than the pause between repeats is still heard', async () => {
    const site = natsSite(urls(), 'auto');
    await answerWith(site, ({ calls }) => sleep(1300).then(() => resultsFor(calls)));
    expect(await (await site.client(counter, { timeoutMs: 5000 })).despawn('a')).toBe(true);
  });

  test('calls keep their order when one of them is refused', async () => {
    const site = natsSite(urls(), 'auto');
    const stored = [];
    await answerWith(site, ({ calls }) => {
      const call = calls.findIndex(({ key }) => key === 'bad');
      if (call >= 0) return { error: { code: 'INVALID_ARGUMENT', message: 'bad' }, call };
      stored.push(...calls.map(({ key }) => key));
      return resultsFor(calls);
    });
    await Promise.allSettled(['a', 'bad', 'b', 'c'].map((await site.client(counter)).despawn));
    expect(stored).toEqual(['a', 'b', 'c']);
  });

  test('a call has its own time, though it waits with older ones', async () => {
    const site = natsSite(urls(), 'auto');
    let isDown = true;
    await answerWith(site, ({ calls }) => (isDown ? { retry: true } : resultsFor(calls)));
    const client = await site.client(counter, { timeoutMs: 2000 });
    const first = refused(client.despawn('a'), 'STORE_FAILED');
    await sleep(1);
    const second = client.despawn('b').catch(() => {});
    await sleep(1500);
    const third = client.despawn('c');
    await first;
    await sleep(300);
    isDown = false;
    expect(await third).toBe(true);
    await second;
  });

  test('the pieces of a checkpoint that never ended do not keep the next from being stored', async () => {
    const site = natsSite(urls(), 'auto');
    const fleet = await site.open(counter, { checkpointBytes: 4000 });
    const [[place]] = await site.records();
    await site.publish('checkpoint.0.0.begun', String(place));
    await site.publish(`checkpoint.0.${place}.piece`, new Uint8Array(99_800));
    await (await site.manage()).update(`statefleet_${site.name}_checkpoint`, { max_bytes: 100_000 });
    await fleet.send('a', 'bump');
    await fleet.close();
    expect(new Set((await site.checkpoints()).map(([at]) => at))).toEqual(new Set([place + 1]));
  });
});

async function ownServer(settings = '') {
  const servers = await startServers(1, settings);
  onTestFinished(servers.stop);
  return [servers, natsSite(servers.urls, 'auto')];
}

test.skipIf(!HAS_NATS)('max_payload limits one call, but neither many calls nor a checkpoint', async () => {
  const [, site] = await ownServer('max_payload: 8192');
  const first = await site.open(counter, { checkpointBytes: 20_000 });
  const many = Array.from({ length: 2000 }, (_, i) => `key-${i}`);
  await refused(first.sendBatch(many, 'bump'), 'LIMIT_EXCEEDED', 'divide');
  await Promise.all(many.map((key) => first.send(key, 'bump')));
  await first.close();
  const second = await site.open(counter);
  expect(await Promise.all(many.map((key) => countOf(second, key)))).toEqual(many.map(() => 1));
  expect((await second.select('on', { limit: 5000 })).keys).toEqual(many);
});

test.skipIf(!HAS_NATS)('a lost server rejects the call, and loses nothing that was acknowledged', async () => {
  const [servers, site] = await ownServer();
  const fleet = await site.open(counter);
  const hasty = await site.client(counter, { timeoutMs: 300 });
  await fleet.send('a', 'bump');
  await servers.kill(0);
  await refused(hasty.send('b', 'bump'), 'STORE_FAILED');
  const patient = fleet.send('a', 'bump');
  await servers.start(0);
  await patient;
  expect(await countOf(fleet)).toBe(2);
});

test.skipIf(!HAS_NATS)('a write that timed out and was stored after all is applied once', async () => {
  const [servers, site] = await ownServer();
  const machine = defineMachine({
    initial: 'working',
    fields: { n: 'u32' },
    on: { bump: { actions: add('n', 1) } },
    states: { working: { invoke: { src: 'work', onDone: { target: 'done', actions: add('n', 10) } } }, done: {} },
  });
  let finish;
  const fleet = await site.open(machine, {
    leaseMs: 2000,
    actors: { work: () => new Promise((done) => (finish = done)) },
  });
  await fleet.send('a', 'bump');
  servers.child(0).kill('SIGSTOP');
  finish();
  await until(() => expect(site.errors.map(({ code }) => code)).toContain('STORE_FAILED'));
  servers.child(0).kill('SIGCONT');
  await fleet.send('a', 'bump');
  expect(await fleet.read('a')).toMatchObject({ state: 'done', fields: { n: 12 } });
  await fleet.close();
  expect(await countOf(await site.open(machine, { actors: { work() {} } }))).toBe(12);
  expect(site.errors.filter(({ code }) => code !== 'STORE_FAILED')).toEqual([]);
});
