// Real processes, killed and paused at seeded moments. The end state must be that of a plain fleet which was sent the
// acknowledged events. support/runs.ts says how to choose the seeds.

import { expect } from 'vitest';
import { batchOf, ledger, randomOf } from './support/ledger.mjs';
import { expectAcknowledged, expectSameAsPlain } from './support/plain.js';
import { launch, PARTITIONS, startCluster } from './support/processes.js';
import { declareRuns } from './support/runs.js';
import { kill } from './support/servers.js';
import { lmdbSite, sleep, until } from './support/sites.js';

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
  const { servers, site, options, leader } = await startCluster(count);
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
    await strike({ random, servers, leader, victim: workers[random(2)], workers });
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
  onNats(seed, 3, async ({ servers, leader, random }) => {
    await servers.kill(random(2) ? await leader() : random(3));
  });

declareRuns({
  'the writer is killed': killWriter,
  'a worker is killed': killWorker,
  'a worker is paused past its lease': pauseWorker,
  'one server of three is killed': killServer,
});
