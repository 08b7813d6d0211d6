// A billing service with random callbacks, in real processes, through crashes, new releases and restored backups.
// What was acknowledged must stay, and each payment must have one idempotency key. support/books.ts is the oracle.

import { join } from 'node:path';
import { expect } from 'vitest';
import { machineOf } from './support/billing.mjs';
import { Books, CutOff } from './support/books.js';
import { randomOf } from './support/ledger.mjs';
import { launch, PARTITIONS, startCluster } from './support/processes.js';
import { declareRuns } from './support/runs.js';
import { kill } from './support/servers.js';
import { sleep, tempFolder, until } from './support/sites.js';

/** The calls of a biller that has a folder. */
function callsOf({ child, output }) {
  const waiting = new Map();
  const closed = new Promise((resolve) => child.once('close', resolve));
  child.stdin.on('error', () => {});
  output.on('line', (line) => {
    const answer = line.startsWith('answer ') && JSON.parse(line.slice(7));
    if (answer) waiting.get(answer.number)(answer);
  });
  async function call(...values) {
    child.stdin.write(`${JSON.stringify([waiting.size, ...values])}\n`);
    const answer = await Promise.race([new Promise<never>((resolve) => waiting.set(waiting.size, resolve)), closed]);
    if (typeof answer !== 'object' || !answer) throw child.killed ? new CutOff() : new Error('The biller has crashed.');
    const { value, error } = answer as { value?: unknown; error?: string };
    if (error) throw new Error(error);
    return value;
  }
  return Object.fromEntries(
    ['send', 'read', 'counts', 'backup'].map((name) => [name, (...values) => call(name, ...values)]),
  );
}

/** `lives` starts and kills billers, and returns the folder and the release with which the books are audited. */
async function onLmdb(seed, lives) {
  const random = randomOf(seed);
  const books = new Books(random);
  const billers = [];
  const lines = () => billers.flatMap((biller) => biller.lines);
  function start(path, release) {
    // With 1, a checkpoint follows every record, so that kills land in checkpoints too.
    const options = {
      path,
      release,
      backend: ['js', 'wasm'][random(2)],
      checkpointBytes: [1, 20_000, 2 ** 30][random(3)],
    };
    billers.push(launch('biller', [JSON.stringify(options)]));
    return callsOf(billers.at(-1));
  }
  async function live(path, release, meanwhile = async (_fleet) => {}) {
    const fleet = start(path, release);
    await books.repeat(fleet);
    async function harm() {
      await books.progress(5 + random(30));
      await meanwhile(fleet);
      await sleep(random(20));
      await kill(billers.at(-1).child);
    }
    await books.trade(fleet, harm, () => sleep(random(4)));
  }
  async function killWhileOpening(path, release) {
    start(path, release);
    await sleep(100 + random(300));
    await kill(billers.at(-1).child);
  }
  try {
    const [path, release] = await lives({ random, books, live, killWhileOpening });
    await books.audit(start(path, release), release, lines);
  } finally {
    expect.soft(lines().filter((line) => !/^(answer|charge) /.test(line))).toEqual([]);
  }
}

const deploy = (seed) =>
  onLmdb(seed, async ({ random, live, killWhileOpening }) => {
    const path = tempFolder();
    const second = 1 + random(2);
    await live(path, 0);
    if (random(2)) await killWhileOpening(path, second);
    await live(path, second);
    return [path, second + 1 + random(2)];
  });

const restoreBackup = (seed) =>
  onLmdb(seed, async ({ random, books, live }) => {
    const copy = join(tempFolder(), 'copy');
    let goBack;
    await live(tempFolder(), 0, async (fleet) => {
      goBack = books.mark();
      await fleet.backup(copy);
      await books.progress(5 + random(20));
    });
    goBack();
    // The callers repeat the orders that the backup lacks. Those that were paid must be charged under the same keys.
    await live(copy, 0);
    return [copy, 1];
  });

/** Two workers, and callers that order all the while. `strike` does the harm. */
async function onNats(seed, count, strike) {
  const random = randomOf(seed);
  const books = new Books(random);
  const { servers, site, options, leader } = await startCluster(count);
  const workers = [];
  async function hire(release) {
    const checkpointBytes = [5000, 50_000][random(2)];
    const worker = { ...launch('biller', [JSON.stringify({ ...options, release, checkpointBytes })]), release };
    workers.push(worker);
    await until(() => expect(worker.lines).toContainEqual(expect.stringMatching(/^serving/)), 40_000);
    return worker;
  }
  for (const share of [PARTITIONS, PARTITIONS / 2]) {
    const { lines } = await hire(0);
    await until(() => expect(lines).toContain(`serving ${share}`), 40_000);
  }
  const client = await site.client(machineOf(0), { timeoutMs: 90_000 });
  async function harm() {
    await books.progress(5 + random(30));
    await strike({ random, books, servers, leader, workers, hire });
    await books.progress(10);
  }
  try {
    await books.trade(client, harm, () => sleep(random(40)));
    const { release } = workers.at(-1);
    await books.audit(client, release, () => workers.flatMap(({ lines }) => lines));
  } finally {
    for (const { lines, release } of workers) {
      const isOld = release < workers.at(-1).release;
      const isExpected = (line) =>
        /^(serving|charge|error (STORE_FAILED|FENCED)) /.test(line) ||
        (isOld && line.startsWith('error SNAPSHOT_MISMATCH'));
      expect.soft(lines.filter((line) => !isExpected(line))).toEqual([]);
    }
  }
}

const rollOut = (seed) =>
  onNats(seed, 1, async ({ random, books, workers, hire }) => {
    const [first, second] = workers;
    await kill(first.child);
    const next = await hire(1);
    await books.progress(5 + random(20));
    await Promise.all([second, next].map(({ child }) => kill(child)));
    await hire(2 + random(2));
  });

const restartServers = (count) => (seed) =>
  onNats(seed, count, async ({ random, servers }) => {
    const indices = Array.from({ length: count }, (_, index) => index);
    await Promise.all(indices.map(servers.kill));
    // Leases last 600 ms, so some runs outlast them.
    await sleep(random(1000));
    await Promise.all(indices.map(servers.start));
  });

const pauseLeader = (seed) =>
  onNats(seed, 3, async ({ random, servers, leader }) => {
    const index = await leader();
    const others = servers.urls.filter((_, other) => other !== index);
    servers.child(index).kill('SIGSTOP');
    await until(async () => expect(await leader(others)).not.toBe(index), 60_000);
    await sleep(random(1000));
    servers.child(index).kill('SIGCONT');
  });

declareRuns({
  'each restart is a new release': deploy,
  'a backup is restored': restoreBackup,
  'workers are killed and replaced by new releases': rollOut,
  'the only server is killed and restarted': restartServers(1),
  'the leader of the log is paused': pauseLeader,
  'all three servers are killed and restarted': restartServers(3),
});
