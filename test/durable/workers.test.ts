import { connect } from '@nats-io/transport-node';
import { add, defineMachine } from 'statefleet';
import { scopeOf } from 'statefleet/durable';
import { connectFleet, serveFleet } from 'statefleet/nats';
import { expect, onTestFinished, test } from 'vitest';
import { HAS_NATS, startServers } from './support/servers.js';
import { natsSite, refused, sleep, until, withServer } from './support/sites.js';

const counterOf = (name) =>
  defineMachine({
    initial: name,
    fields: { n: 'u32' },
    context: { heard: [] },
    on: {
      bump: { actions: add('n', 1) },
      pass: { actions: (id, _step, note) => scopeOf(id).send('total', 'hear', [scopeOf(id).key, note]) },
      hear: { actions: (id, _step, note) => scopeOf(id).context.heard.push(note) },
    },
    states: { [name]: {} },
  });
const counter = counterOf('on');
const keys = Array.from({ length: 64 }, (_, i) => `key-${i}`);
const countsOf = async (client) =>
  new Set(await Promise.all(keys.map(async (key) => (await client.read(key)).fields.n)));
const expectShares = (workers, shares) =>
  until(() => expect(workers.map((one) => one.metrics().length)).toEqual(shares));

withServer('workers', (urls) => {
  test('a send from a callback reaches another partition once and in order, though its worker dies', async () => {
    const site = natsSite(urls(), 'auto', 8);
    const workers = [await site.serve(counter), await site.serve(counter)];
    await expectShares(workers, [4, 4]);
    const client = await site.client(counter);
    for (let round = 0; round < 6; round++) {
      await client.sendBatch(
        keys,
        'pass',
        keys.map(() => round),
      );
      if (round === 2) await workers[0].abandon();
    }
    await until(() => expect(workers[1].metrics().filter(({ pendingChanges }) => !pendingChanges)).toHaveLength(8));
    const { heard } = (await client.read('total')).context;
    for (const key of keys)
      expect(heard.filter(([from]) => from === key).map(([, round]) => round)).toEqual([0, 1, 2, 3, 4, 5]);
  });

  test('old and new serve together, an old one takes no migrated data, and a new one takes over', async () => {
    const site = natsSite(urls(), 'auto', 6);
    const newer = [counterOf('up'), { migrations: { 1: { migrate: { on: 'up' } } } }];
    const old = await site.serve(counter);
    const client = await site.client(counter);
    await client.sendBatch(keys, 'bump');
    const first = await site.serve(...newer);
    await expectShares([old, first], [3, 3]);
    await client.sendBatch(keys, 'bump');
    await first.close();
    await sleep(700);
    expect([old.metrics().length, site.errors]).toEqual([3, []]);
    const second = await site.serve(...newer);
    await old.abandon();
    await client.sendBatch(keys, 'bump');
    expect([await countsOf(client), await client.counts()]).toEqual([new Set([3]), { up: 64 }]);
    await second.close();
    await refused(site.serve(counter), 'SNAPSHOT_MISMATCH', 'passed migration 1');
  });

  test('what one worker cannot open stays with another, beyond its share', async () => {
    const site = natsSite(urls(), 'auto', 4);
    const able = await site.serve(counterOf('up'));
    const client = await site.client(counter);
    await client.sendBatch(keys, 'bump');
    const unable = await site.serve(counter);
    await until(() => expect(site.errors.filter(({ code }) => code === 'SNAPSHOT_MISMATCH')).toHaveLength(4));
    await expectShares([able, unable], [4, 0]);
    expect(await countsOf(client)).toEqual(new Set([1]));
  });

  test('a worker that closes keeps its lease while it waits for an actor', async () => {
    const machine = defineMachine({
      initial: 'busy',
      states: { busy: { invoke: { src: 'work', onDone: 'done' } }, done: {} },
    });
    const site = natsSite(urls(), 'auto');
    let calls = 0;
    const options = { actors: { work: () => sleep(++calls * 1500) } };
    const first = await site.serve(machine, options);
    const client = await site.client(machine);
    await client.spawn('a');
    const closing = first.close();
    await site.serve(machine, options);
    await closing;
    expect([await client.state('a'), calls, site.errors]).toEqual(['done', 1, []]);
  });

  test.each([{ max_msgs: 40 }, { max_bytes: 20_000 }])(
    'a log with %o frees itself, in all its workers',
    async (limit) => {
      const site = natsSite(urls(), 'auto', 4);
      const workers = [await site.serve(counter), await site.serve(counter)];
      await expectShares(workers, [2, 2]);
      await (await site.manage()).update(`statefleet_${site.name}_log`, limit);
      const client = await site.client(counter);
      for (let round = 0; round < 20; round++) await client.sendBatch(keys, 'bump');
      expect(site.errors.some(({ message }) => message.includes('no room'))).toBe(true);
      await Promise.all(workers.map((worker) => worker.close()));
      await site.serve(counter);
      expect(await countsOf(client)).toEqual(new Set([20]));
    },
  );

  test('a log that is full when it is opened frees itself', async () => {
    const site = natsSite(urls(), 'auto');
    const first = await site.open(counter);
    for (let round = 0; round < 5; round++) await first.sendBatch(keys, 'bump');
    await first.close();
    const max_msgs = (await site.messages('log')).length;
    await (await site.manage()).update(`statefleet_${site.name}_log`, { max_msgs });
    expect(await countsOf(await site.open(counter))).toEqual(new Set([5]));
  });

  test('a call that cannot be stored changes nothing, and the fleet goes on once it can', async () => {
    const site = natsSite(urls(), 'auto');
    const fleet = await site.open(counter);
    await fleet.sendBatch(keys, 'bump');
    const limit = async (max_msg_size) => (await site.manage()).update(`statefleet_${site.name}_log`, { max_msg_size });
    await limit(10);
    await refused((await site.client(counter, { timeoutMs: 300 })).sendBatch([...keys, 'new'], 'bump'), 'STORE_FAILED');
    expect([await countsOf(fleet), await fleet.state('new')]).toEqual([new Set([1]), undefined]);
    await limit(-1);
    await fleet.sendBatch(keys, 'bump');
    expect(await countsOf(fleet)).toEqual(new Set([2]));
  });

  test.each([
    [{ deny_purge: true }, 'deny_purge'],
    [{ no_ack: true }, 'no_ack'],
    [{ max_msg_size: 65_536 }, 'max_msg_size'],
  ])('a stream with %o is refused at the start', async (config, named) => {
    const site = natsSite(urls(), 'auto');
    const subjects = [`statefleet.${site.name}.checkpoint.>`];
    await (await site.manage()).add({
      name: `statefleet_${site.name}_checkpoint`,
      subjects,
      discard: 'new',
      ...config,
    });
    await refused(site.serve(counter), 'INVALID_STORE', named);
  });

  test('replicas are refused on a server before 2.10', async () => {
    const site = natsSite(urls(), 'auto');
    const connection = await site.link();
    connection.info.version = '2.9.21';
    await refused(site.serve(counter, { connection, replicas: 3 }), 'INVALID_STORE', '2.10');
  });

  test('a running worker remembers how far a log had come, and its clients are told of the loss', async () => {
    const site = natsSite(urls(), 'auto');
    const fleet = await site.open(counter);
    await fleet.send('a', 'bump');
    await fleet.send('a', 'bump');
    await site.removeRecord((await site.records()).at(-1)[0]);
    await (await site.manage()).purge(`statefleet_${site.name}_lease`);
    await until(() => expect(site.errors.map(({ message }) => message).join()).toContain('had reached 3'));
    await refused((await site.client(counter)).send('a', 'bump'), 'LOG_GAP');
  });

  test('compact erases the secret with which the older messages were encrypted', async () => {
    const site = natsSite(urls(), 'auto');
    const fleet = await site.open(counter);
    const secrets = async () => (await site.messages('log')).filter(({ subject }) => subject.includes('secret'));
    const [before] = await secrets();
    await fleet.compact();
    expect((await secrets()).map(({ seq }) => seq > before.seq)).toEqual([true]);
  });

  test('compact is refused at once by a log that denies deletes', async () => {
    const site = natsSite(urls(), 'auto');
    const subjects = [`statefleet.${site.name}.log.*`];
    await (await site.manage()).add({
      name: `statefleet_${site.name}_log`,
      subjects,
      discard: 'new',
      deny_delete: true,
    });
    await refused((await site.open(counter)).compact(), 'INVALID_STORE', 'deny_delete');
  });

  test('many partitions are all served once serveFleet resolves', async () => {
    const site = natsSite(urls(), 'auto', 256);
    const first = await site.serve(counter, { leaseMs: 5000, checkpointBytes: 1 });
    expect(first.metrics()).toHaveLength(256);
    await first.close();
    expect([(await site.serve(counter, { leaseMs: 5000 })).metrics().length, site.errors]).toEqual([256, []]);
  });
});

test.skipIf(!HAS_NATS)(
  'the documented permissions are enough, and a worker that cannot subscribe gives way',
  async () => {
    const api = ['STREAM.INFO', 'STREAM.CREATE', 'STREAM.MSG.GET', 'STREAM.MSG.DELETE', 'STREAM.PURGE'];
    const publish = ['statefleet.f.>', '$JS.API.INFO', ...api.map((name) => `$JS.API.${name}.*`)];
    const users = [
      {
        user: 'worker',
        permissions: { publish, subscribe: ['statefleet.f.call.*', '_INBOX.>'], allow_responses: true },
      },
      { user: 'deaf', permissions: { publish, subscribe: ['_INBOX.>'] } },
      { user: 'client', permissions: { publish: ['statefleet.f.call.*'], subscribe: ['replies.>'] } },
    ].map((user) => ({ ...user, password: 'test' }));
    const servers = await startServers(1, `authorization ${JSON.stringify({ users }, null, 1)}`);
    onTestFinished(servers.stop);
    async function addressFor(user, options) {
      const connection = await connect({ servers: servers.urls, user, pass: 'test', ...options });
      onTestFinished(() => connection.close());
      return { connection, name: 'f', partitions: 2 };
    }
    const errors = [];
    const options = { leaseMs: 600, onError: ({ message }) => errors.push(message) };
    await refused(
      serveFleet(counter, { ...(await addressFor('deaf')), ...options }),
      'INVALID_STORE',
      'cannot subscribe',
    );
    const able = await serveFleet(counter, { ...(await addressFor('worker')), ...options });
    const deaf = await serveFleet(counter, { ...(await addressFor('deaf')), ...options });
    await until(() => expect(errors.filter((message) => message.includes('cannot subscribe'))).toHaveLength(4));
    await expectShares([able, deaf], [2, 0]);
    const client = await connectFleet(counter, await addressFor('client', { inboxPrefix: 'replies' }));
    await client.sendBatch(keys, 'pass');
    await client.compact();
    await until(async () => expect((await client.read('total')).context.heard).toHaveLength(64));
    await Promise.all([deaf.close(), able.close()]);
  },
);
