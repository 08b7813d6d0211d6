// One worker beside the bare client, and the time for which a dead worker's partitions go unserved.

import assert from 'node:assert/strict';
import { setTimeout as sleep } from 'node:timers/promises';
import { jetstream, jetstreamManager } from '@nats-io/jetstream';
import { connect, type NatsConnection } from '@nats-io/transport-node';
import { defineMachine } from 'statefleet';
import { connectFleet, serveFleet } from 'statefleet/nats';
import { BATCH, batchAt, definition, ms, perSecond, populate, printRow, rateOf, timed } from './work.js';

const machine = defineMachine(definition);
const LEASE_MS = 2000;

/** Publishes each batch to a stream as the JSON that a client sends, and reads and parses it from a consumer. */
async function bareRate(connection: NatsConnection, inFlight: number): Promise<number> {
  const name = `bare${inFlight}`;
  await (await jetstreamManager(connection)).streams.add({ name, subjects: [name] });
  const client = jetstream(connection);
  let events = 0;
  const messages = await (await client.consumers.get(name)).consume({
    callback(message) {
      events += message.json<{ keys: string[] }>().keys.length;
    },
  });
  const rate = await rateOf(
    async (keys) => {
      await client.publish(name, Buffer.from(JSON.stringify({ op: 'batch', keys, events: 'next' })));
      return { taken: BATCH };
    },
    inFlight,
    async (batches) => {
      while (events < batches * BATCH) await sleep(1);
    },
  );
  await messages.close();
  return rate;
}

async function measureRates(connection: NatsConnection): Promise<void> {
  const address = { connection, name: 'rate', partitions: 1 };
  const worker = await serveFleet(machine, address);
  const client = await connectFleet(machine, address);
  await populate((batch) => client.sendBatch(batch, 'next'));
  for (const inFlight of [1, 16]) {
    const bare = await bareRate(connection, inFlight);
    const rate = await rateOf((batch) => client.sendBatch(batch, 'next'), inFlight);
    const work = `NATS, one partition, ${inFlight > 1 ? `${inFlight} batches` : 'one batch'} at a time`;
    printRow(work, perSecond(rate), `the bare client: ${perSecond(bare)}`, rate / bare);
  }
  await worker.close();
}

async function measureTakeover(connection: NatsConnection, servers: string[]): Promise<void> {
  const address = { connection, name: 'takeover', partitions: 16 };
  const doomed = await connect({ servers });
  // It can store nothing once its connection has gone, and says so.
  await serveFleet(machine, { ...address, connection: doomed, leaseMs: LEASE_MS, onError() {} });
  const heir = await serveFleet(machine, { ...address, leaseMs: LEASE_MS });
  const client = await connectFleet(machine, address);
  while (heir.metrics().length < address.partitions / 2) await sleep(50);
  for (let i = 0; i < 50; i++) await client.sendBatch(batchAt(i), 'next');
  await doomed.close();
  const [time, { taken }] = await timed(() => client.sendBatch(batchAt(0), 'next'));
  assert.equal(taken, BATCH);
  printRow('a worker dies, until its 8 partitions answer', ms(time), `the lease: ${ms(LEASE_MS)}`, time / LEASE_MS);
  await heir.close();
}

export async function measureNats(servers: string[]): Promise<void> {
  const connection = await connect({ servers });
  try {
    await measureRates(connection);
    await measureTakeover(connection, servers);
  } finally {
    await connection.close();
  }
}
