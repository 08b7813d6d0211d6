// Real processes, killed and paused at seeded moments. The end state must be that of a plain fleet which was sent the
// acknowledged events. STATEFLEET_FAULT_RUNS sets the number of runs, and STATEFLEET_FAULT_SEED the first seed.

import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { createInterface } from 'node:readline';
import { fileURLToPath } from 'node:url';
import { jetstreamManager } from '@nats-io/jetstream';
import { createKeyedFleet } from 'statefleet/keyed';
import { expect, onTestFinished, test } from 'vitest';
import { actors, batchOf, ledger, randomOf } from './support/ledger.mjs';
import { HAS_NATS, kill, startServers } from './support/servers.js';
import { lmdbSite, natsSite, sleep, until } from './support/sites.js';

const PARTITIONS = 4;

function launch(script, values, shell = '') {
  const command = [process.execPath, fileURLToPath(new URL(`support/${script}.mjs`, import.meta.url)), ...values];
  const child = spawn('bash', ['-c', `${shell} exec "$@"`, 'bash', ...command.map(String)], { stdio: 'pipe' });
  const lines = [];
  createInterface(child.stdout).on('line', (line) => lines.push(line));
  createInterface(child.stderr).on('line', (line) => lines.push(`stderr ${line}`));
  onTestFinished(() => kill(child));
  const last = (word) => Number(lines.findLast((line) => line.startsWith(word))?.split(' ')[1] ?? 0);
  return { child, lines, last };
}

async function expectSameAsPlain(fleet, seed, batches, tosses) {
  const plain = createKeyedFleet(ledger, { actors });
  for (let index = 0; index < batches; index++) plain.sendBatch(...batchOf(seed, index, tosses));
  await until(() => expect(plain.count('working')).toBe(0));
  plain.advance(20);
  await until(async () => expect(await fleet.counts()).toEqual(plain.counts()));
  const keys = Array.from({ length: plain.size }, (_, id) => plain.keyOf(id));
  const { sum, count } = plain.fields;
  expect(await Promise.all(keys.map((key) => fleet.read(key)))).toEqual(
    keys.map((key, id) => ({ state: plain.state(key), fields: { sum: sum[id], count: count[id] }, context: {} })),
  );
}

async function expectAcknowledged(site, seed, acknowledged) {
  const fleet = await site.open(ledger, { actors });
  const stored = (await fleet.read('cursor')).fields.count;
  // The write that was under way is there whole, or not at all.
  expect([acknowledged, acknowledged + 2]).toContain(stored);
  await expectSameAsPlain(fleet, seed, stored, true);
  expect(site.errors).toEqual([]);
}

async function killWriter(seed) {
  const random = randomOf(seed);
  const site = lmdbSite(seed % 2 ? 'js' : 'wasm');
  let acknowledged = 0;
  for (let life = 0; life < 2; life++) {
    // With 1, a checkpoint follows every record, so that kills land in checkpoints too.
    const { child, lines, last } = launch('writer', [site.path, seed, [1, 20_000, 200_000][random(3)]]);
    await until(() => expect(lines).not.toEqual([]));
    await sleep(random(80));
    await kill(child);
    expect(lines.filter((line) => !line.startsWith('acknowledged'))).toEqual([]);
    expect(Number(lines[0].split(' ')[1])).toBeGreaterThan(acknowledged);
    acknowledged = last('acknowledged');
  }
  await expectAcknowledged(site, seed, acknowledged);
}

/** Two workers, and a client that sends all the while. `strike` does the harm. */
async function onNats(seed, count, strike) {
  const random = randomOf(seed);
  const servers = await startServers(count);
  onTestFinished(servers.stop);
  const site = natsSite(servers.urls, 'auto', PARTITIONS);
  const manager = await jetstreamManager(await site.link(), { checkAPI: false, timeout: 500 });
  await until(async () => {
    await manager.streams.add({ name: 'ready', num_replicas: count });
  }, 60_000);
  const options = { servers: servers.urls, name: site.name, partitions: PARTITIONS, leaseMs: 600, replicas: count };
  const workers = [];
  for (const share of [PARTITIONS, PARTITIONS / 2]) {
    const worker = launch('worker', [JSON.stringify(options)]);
    workers.push(worker);
    await until(() => expect(worker.lines).toContain(`serving ${share}`), 40_000);
  }
  const client = await site.client(ledger, { timeoutMs: 90_000 });
  let [batches, last] = [0, 20_000];
  async function send() {
    while (batches < last) {
      await Promise.all([batches++, batches++].map((index) => client.sendBatch(...batchOf(seed, index, false))));
      await sleep(5);
    }
  }
  async function harm() {
    await sleep(20 + random(200));
    await strike({ random, servers, manager, site, victim: workers[random(2)], workers });
    last = batches + 10;
  }
  await Promise.all([send(), harm()]);
  await expectSameAsPlain(client, seed, batches, false);
  const unexpected = /^(?!serving|error (STORE_FAILED|FENCED))/;
  expect(workers.flatMap(({ lines }) => lines).filter((line) => unexpected.test(line))).toEqual([]);
}

const killWorker = (seed) => onNats(seed, 1, ({ victim }) => kill(victim.child));

const pauseWorker = (seed) =>
  onNats(seed, 1, async ({ victim, workers, random }) => {
    victim.child.kill('SIGSTOP');
    await until(() => expect(workers.find((worker) => worker !== victim).last('serving')).toBe(PARTITIONS));
    await sleep(random(100));
    victim.child.kill('SIGCONT');
    await sleep(400);
  });

const killServer = (seed) =>
  onNats(seed, 3, async ({ servers, manager, site, random }) => {
    const { cluster } = await manager.streams.info(`statefleet_${site.name}_log`);
    await servers.kill(random(2) ? Number(cluster.leader.slice(1)) : random(3));
  });

const FAULTS = [
  ['the writer is killed', killWriter],
  ['a worker is killed', killWorker],
  ['a worker is paused past its lease', pauseWorker],
  ['one server of three is killed', killServer],
];
/** Elections take seconds, so few runs have one. */
const ROUND = [0, 1, 2, 3, 0, 0, 1, 2, 0, 0, 1, 2, 0, 0, 1, 2, 0, 0, 1, 2];
const { STATEFLEET_FAULT_RUNS = 6, STATEFLEET_FAULT_SEED = 0 } = process.env;

for (let run = 0; run < Number(STATEFLEET_FAULT_RUNS); run++) {
  const seed = Number(STATEFLEET_FAULT_SEED) + run;
  const [title, fault] = FAULTS[ROUND[seed % ROUND.length]];
  test.skipIf(!HAS_NATS && fault !== killWriter)(`${title} (seed ${seed})`, () => fault(seed));
}

test('a file that cannot grow rejects the call, and loses nothing that was acknowledged', async () => {
  const site = lmdbSite('auto');
  const { child, lines, last } = launch('writer', [site.path, 1, 2 ** 30], "trap '' XFSZ; ulimit -f 400;");
  await once(child, 'close');
  expect(lines).toContain(`refused STORE_FAILED ${last('acknowledged')}`);
  await expectAcknowledged(site, 1, last('acknowledged'));
});

test.skipIf(!HAS_NATS)('a worker that wakes after another has come and gone does not answer from before', async () => {
  const servers = await startServers();
  onTestFinished(servers.stop);
  const site = natsSite(servers.urls, 'auto');
  const options = { servers: servers.urls, name: site.name, partitions: 1, leaseMs: 600 };
  const { child, lines } = launch('worker', [JSON.stringify(options)]);
  await until(() => expect(lines).toContain('serving 1'));
  child.kill('SIGSTOP');
  const other = await site.open(ledger, { actors });
  await other.send('a', 'flip');
  await other.close();
  child.kill('SIGCONT');
  expect(await (await site.client(ledger)).state('a')).toBe('held');
});

test('a second process fences the first, or is refused', async () => {
  const site = lmdbSite('auto');
  const { child, lines, last } = launch('writer', [site.path, 2, 2 ** 30]);
  const closed = once(child, 'close');
  await until(() => expect(lines).not.toEqual([]));
  const second = await until(() => site.open(ledger, { actors }));
  await closed;
  expect(lines.at(-1)).toMatch(/^refused FENCED/);
  await expectSameAsPlain(second, 2, last('acknowledged'), true);
});
