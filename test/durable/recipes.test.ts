// test/node/docs.test.ts runs the blocks of docs/operating.md. This calls the functions that they only declare, and follows
// what the page says about NATS.

import { mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { transformSync } from 'esbuild';
import { defineMachine } from 'statefleet';
import { openFleet, scopeOf } from 'statefleet/durable';
import { expect, onTestFinished, test } from 'vitest';
import { COMPILERS, compile, surprises } from '../package/support/compilers.js';
import { holdsText, lmdbSite, natsSite, onBothStores, refused, sleep, until, withServer } from './support/sites.js';

const PAGE = readFileSync('docs/operating.md', 'utf8').replaceAll('\r\n', '\n');

const blockUnder = (heading) => /```ts\n([\s\S]*?)```/.exec(PAGE.split(`\n## ${heading}\n`)[1])[1];

function recipe(heading) {
  const module = {};
  new Function('module', transformSync(blockUnder(heading), { loader: 'ts', format: 'cjs' }).code)(module);
  return module.exports;
}

const account = defineMachine({
  initial: 'open',
  fields: { cents: 'u32' },
  globals: { limit: 'u32' },
  context: { email: '' },
  states: {
    open: { on: { pay: 'charging', poke: 'open' }, after: { 1e9: 'closed' } },
    charging: { invoke: { src: 'charge', onDone: 'closed' } },
    closed: {},
  },
});

/** Its charges never end. */
function bank() {
  const keys = [];
  const charge = (id) => new Promise(() => keys.push(scopeOf(id).idempotencyKey));
  return { keys, options: { actors: { charge } } };
}

onBothStores('the recipe for erasure', (makeSite) => {
  test('leaves nothing of a key in the files, once the listener has its steps', async () => {
    const site = makeSite(2);
    const told = [];
    const onTransitions = (steps) => told.push(...steps.map(({ key }) => key));
    const fleet = await site.open(account, { ...bank().options, onTransitions });
    for (const key of ['ada-lovelace', 'bob']) await fleet.spawn(key, { context: { email: `${key}@example.com` } });
    await fleet.send('ada-lovelace', 'poke');
    // On NATS it is encrypted from the start.
    expect(holdsText(site.path, 'ada-lovelace')).toBe(!site.serve);
    await recipe('Erasure').erase(fleet, ['ada-lovelace']);
    expect(told).toContain('ada-lovelace');
    expect(holdsText(site.path, 'ada-lovelace')).toBe(false);
    await fleet.close();

    const reopened = await site.open(account, bank().options);
    expect(await reopened.read('ada-lovelace')).toBeUndefined();
    expect((await reopened.read('bob')).context).toEqual({ email: 'bob@example.com' });
  });
});

async function askJetStream(connection, subject, request) {
  const answer = (await connection.request(`$JS.API.${subject}`, JSON.stringify(request), { timeout: 20_000 })).json();
  expect(answer.error).toBeUndefined();
  return answer;
}

/** Takes a JetStream snapshot, and returns a function that restores it. */
async function snapshot(connection, stream) {
  const inbox = connection.subscribe(`snapshot.${stream}`);
  const { config, state } = await askJetStream(connection, `STREAM.SNAPSHOT.${stream}`, {
    deliver_subject: inbox.getSubject(),
  });
  const chunks = [];
  for await (const message of inbox) {
    chunks.push(message.data.slice());
    if (!message.data.length) break;
    message.respond();
  }
  return async () => {
    const { deliver_subject } = await askJetStream(connection, `STREAM.RESTORE.${stream}`, { config, state });
    for (const chunk of chunks) await connection.request(deliver_subject, chunk, { timeout: 20_000 });
  };
}

withServer('the recipes on NATS', (urls) => {
  test('a fleet moves from LMDB to NATS and back, with all but the ids of its sends', async () => {
    const { move } = recipe('Moving between stores');
    const { keys, options } = bank();
    const site = lmdbSite();
    const first = await site.open(account, options);
    await first.setGlobals({ limit: 7 });
    await first.sendBatch(
      Array.from({ length: 2500 }, (_, i) => `k${i}`),
      'poke',
    );
    await first.spawn('ada', { fields: { cents: 5 }, context: { email: 'ada@example.com' } });
    await first.send('bob', 'pay', undefined, { id: 'w1' });
    const survey = (fleet) => Promise.all([fleet.globals(), fleet.counts(), fleet.read('ada'), fleet.read('bob')]);
    const expected = await survey(first);
    expect(expected.slice(0, 2)).toEqual([{ limit: 7 }, { open: 2501, charging: 1, closed: 0 }]);
    await first.close({ drainMs: 0 });

    let from = await openFleet(account, { path: site.path, readOnly: true });
    const reader = from;
    onTestFinished(() => reader.close());
    for (const next of [natsSite(urls(), undefined, 3), lmdbSite()]) {
      const to = await next.open(account, options);
      await move(from, to);
      expect(await survey(to)).toEqual(expected);
      expect((await to.send('bob', 'pay', undefined, { id: 'w1' })).status).toBe('rejected');
      from = to;
    }
    expect(keys).toEqual([keys[0], keys[0], keys[0]]);
  });

  test('in a rolling deploy, an old worker never takes migrated data', async () => {
    const before = defineMachine({ initial: 'late', states: { late: {} } });
    const after = defineMachine({ initial: 'open', states: { open: {}, overdue: {} } });
    const options = { migrations: { 1: { migrate: { late: 'overdue' } } } };
    const site = natsSite(urls(), undefined, 4);
    const old = await site.serve(before);
    const oldClient = await site.client(before);
    await Promise.all(Array.from({ length: 40 }, (_, i) => oldClient.spawn(`k${i}`)));

    const partitionsOf = (worker) => worker.metrics().map(({ partition }) => partition);
    const first = await site.serve(after, options);
    await until(() => expect(partitionsOf(first)).toHaveLength(2));
    const migrated = partitionsOf(first);
    await first.close();
    // For two leases, the old worker is the only one that could take them.
    await sleep(1200);
    expect(partitionsOf(old).filter((partition) => migrated.includes(partition))).toEqual([]);

    const second = await site.serve(after, options);
    await old.close();
    expect(await (await site.client(after)).counts()).toEqual({ open: 0, overdue: 40 });
    await second.close();
    await refused(site.serve(before), 'SNAPSHOT_MISMATCH', 'migration 1');
  });

  test('snapshots of the two streams restore a fleet', async () => {
    const site = natsSite(urls(), undefined, 2);
    const named = [...PAGE.matchAll(/`(statefleet_<name>_\w+)`/g)].map(([, name]) => name.replace('<name>', site.name));
    const first = await site.open(account, bank().options);
    await first.spawn('checkpointed');
    await first.compact();
    await first.spawn('logged');
    await first.close();
    const connection = await site.link();
    const restores = [await snapshot(connection, named[0]), await snapshot(connection, named[1])];

    const second = await site.open(account, bank().options);
    await second.spawn('later');
    await second.close();
    for (const stream of named) await (await site.manage()).delete(stream);
    for (const restore of restores) await restore();

    const restored = await site.open(account, bank().options);
    expect((await restored.select('open')).keys.sort()).toEqual(['checkpointed', 'logged']);
    expect((await restored.send('logged', 'pay')).to).toBe('charging');
    expect(site.errors).toEqual([]);
  });
});

// The fixtures in test/package/types have neither the NATS peers nor the library that `await using` needs.
test.each(COMPILERS)('in TypeScript $version, the recipes take typed fleets that close themselves', async ({ tsc }) => {
  mkdirSync('build', { recursive: true });
  const folder = resolve(mkdtempSync('build/recipes-'));
  onTestFinished(() => rmSync(folder, { recursive: true, force: true }));
  const program = `${blockUnder('Moving between stores')}
    import { defineMachine, typed } from 'statefleet';
    import { openFleet, openTestFleet, scopeOf } from 'statefleet/durable';
    import { type ClientOptions, connectFleet, serveFleet, type WorkerOptions } from 'statefleet/nats';

    const door = defineMachine({
      initial: 'shut',
      context: { by: '' },
      payloads: { open: typed<string>() },
      states: { shut: { on: { open: { actions: 'note' } } } },
    });
    declare const address: ClientOptions;
    const options: WorkerOptions<typeof door> = {
      ...address,
      actions: { note: (id, _transition, by) => (scopeOf<typeof door>(id).context.by = by.trim()) },
    };
    await using worker = await serveFleet(door, options);
    await using client: FleetClient<typeof door> = await connectFleet(door, address);
    await using reader = await openFleet(door, { path: 'doors', readOnly: true });
    await using writer = await openFleet(door, { path: 'doors', actions: options.actions });
    await using tested = await openTestFleet(door, { actions: options.actions });
    for (const to of [client, writer, tested]) await move(reader, to);
    client.send('a', 'open', 'ada', { id: 'w1' });
    client.send('a', 'open', 1); // error: number
    client.send('a', 'opn', 'ada'); // error: "opn"
    client.backup('copy'); // error: backup
    serveFleet(door, address); // error: actions
    worker.metrics()[0].lag; // error: lag
  `;
  writeFileSync(join(folder, 'use.mts'), program);
  const compilerOptions = { module: 'nodenext', lib: ['es2023', 'dom', 'esnext.disposable'], types: [], noEmit: true };
  writeFileSync(join(folder, 'tsconfig.json'), JSON.stringify({ compilerOptions }));
  const { errors } = await compile(tsc, folder, [], ['--project', '.', '--skipLibCheck']);
  expect(surprises(errors, folder, ['use.mts'])).toEqual([]);
});
