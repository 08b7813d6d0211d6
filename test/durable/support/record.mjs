// Writes the stores in ../fixtures, with whichever build `statefleet` names here. Each has two lives: the first is
// closed and leaves a checkpoint; the second is closed too, or killed. For an earlier release, copy this file and
// meter.mjs into its package. Usage: node record.mjs <format version> <folder> <address of an empty NATS server>

import { spawnSync } from 'node:child_process';
import { mkdtempSync, readFileSync, rmSync, writeFileSync, writeSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { gzipSync } from 'node:zlib';
import { jetstreamManager } from '@nats-io/jetstream';
import { connect } from '@nats-io/transport-node';
import { openFleet, scopeOf } from 'statefleet/durable';
import { connectFleet, serveFleet } from 'statefleet/nats';
import { AGES, actions, meter } from './meter.mjs';

const [version, folder, servers, store, ending, path] = process.argv.slice(2);
const PARTITIONS = 2;
/** The stores are dated well back, so that no reader's clock is behind them. */
const BACK_MS = 3 * 365 * 86_400_000;

async function open(options) {
  if (store === 'lmdb') return openFleet(meter, { path, ...options });
  const address = { connection: await connect({ servers }), name: ending, partitions: PARTITIONS };
  const worker = await serveFleet(meter, { ...address, leaseMs: 600, ...options });
  const client = await connectFleet(meter, address);
  return { ...client, close: (closing) => client.close().then(() => worker.close(closing)) };
}

async function live() {
  const { now } = Date;
  Date.now = () => now() - BACK_MS;
  const facts = { began: Date.now(), idempotencyKeys: {} };
  function charge(id, _signal, payload) {
    const { key, idempotencyKey } = scopeOf(id);
    facts.idempotencyKeys[key] = idempotencyKey;
    return key.startsWith('stuck') ? new Promise(() => {}) : { at: new Date(1), ...payload };
  }
  async function bill(fleet, when) {
    await fleet.send(`paid-${when}`, 'bill', { cents: 5n });
    // These two are in different partitions.
    await fleet.sendBatch([`stuck-${when}-a`, `stuck-${when}-c`], 'bill', [{ cents: 6n }, { cents: 7n }]);
    while ((await fleet.state(`paid-${when}`)) !== 'paid') await sleep(10);
  }
  const options = { actions, actors: { charge }, onError() {}, ...(version > 1 && { dedupeMs: AGES }) };
  const first = await open({ ...options, onChanges() {}, ...(version > 1 && { checkpointBytes: 1 }) });
  await first.send('gone', 'tick');
  await bill(first, 'early');
  // On NATS, what follows a compaction is encrypted.
  if (version > 1 && ending === 'closed') await first.compact();
  await sleep(100);
  await first.close({ drainMs: 0 });

  const second = await open({ ...options, onChanges: () => Promise.reject(new Error('the database is down')) });
  await bill(second, 'late');
  await second.despawn('gone');
  if (version > 1) {
    facts.answer = await second.send('ticked', 'tick', undefined, { id: 'tick-1' });
    await second.setGlobals({ tariff: 1.5 });
  } else {
    await second.sendBatch(['wrapped', 'wrapped'], 'tick');
    await second.send('stray', 'refund');
  }
  await sleep(100);
  if (ending === 'closed') await second.close({ drainMs: 0 });
  writeSync(1, JSON.stringify({ ...facts, ended: Date.now() }));
  process.kill(process.pid, 'SIGKILL');
}

/** By stream: the sequence, the subject without its prefix, and the data of each message. */
async function messagesOf(name) {
  const connection = await connect({ servers });
  const { streams } = await jetstreamManager(connection);
  const found = { log: [], checkpoint: [], lease: [] };
  for (const [kind, list] of Object.entries(found)) {
    const stream = `statefleet_${name}_${kind}`;
    const { first_seq, last_seq } = (await streams.info(stream)).state;
    for (let seq = first_seq || 1; seq <= last_seq; seq++) {
      const { subject, data } = (await streams.getMessage(stream, { seq })) ?? {};
      if (subject) list.push([seq, subject.split('.').slice(3).join('.'), Buffer.from(data).toString('base64')]);
    }
  }
  await connection.close();
  return found;
}

async function record(store, ending) {
  const path = mkdtempSync(join(tmpdir(), 'statefleet-record-'));
  const values = [...process.argv.slice(1), store, ending, path];
  const facts = JSON.parse(spawnSync(process.execPath, values, { stdio: ['ignore', 'pipe', 'inherit'] }).stdout);
  const name = join(folder, `version${version}-${store}-${ending}`);
  if (store === 'nats') facts.streams = await messagesOf(ending);
  else writeFileSync(`${name}.mdb.gz`, gzipSync(readFileSync(join(path, 'data.mdb'))));
  writeFileSync(`${name}.json`, JSON.stringify(facts));
  rmSync(path, { recursive: true });
}

if (store) await live();
else for (const one of ['lmdb', 'nats']) for (const end of ['closed', 'killed']) await record(one, end);
