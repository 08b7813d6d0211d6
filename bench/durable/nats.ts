// One worker beside the bare client, and the time for which a dead worker's partitions go unserved.

import assert from 'node:assert/strict';
import { setTimeout as sleep } from 'node:timers/promises';
import { jetstream, jetstreamManager } from '@nats-io/jetstream';
import { connect, type NatsConnection } from '@nats-io/transport-node';
import { defineMachine } from 'statefleet';
import { connectFleet, serveFleet } from 'statefleet/nats';
import { BATCH, batchAt, definition, keys, ms, perSecond, populate, printRow, rateOf, ratesOf, timed } from './work.js';

const machine = defineMachine(definition);
const LEASE_MS = 2000;
let bareStreams = 0;

/** Publishes each batch to a stream as the JSON that a client sends, and reads and parses it from a consumer. */
async function bareRate(connection: NatsConnection, inFlight: number): Promise<number> {
  const name = `bare${++bareStreams}`;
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

/** Publishes an even share of each batch for each partition, as JSON, and reads nothing back. */
async function bareRateOf(connection: NatsConnection, partitions: number, inFlight: number): Promise<number> {
  const name = `bare${++bareStreams}`;
  await (await jetstreamManager(connection)).streams.add({ name, subjects: [`${name}.*`] });
  const client = jetstream(connection);
  const startOf = (partition: number): number => Math.floor((partition * BATCH) / partitions);
  return rateOf(async (batch) => {
    const publish = (_: unknown, partition: number): Promise<unknown> => {
      const keys = batch.slice(startOf(partition), startOf(partition + 1));
      return client.publish(`${name}.${partition}`, Buffer.from(JSON.stringify({ op: 'batch', keys, events: 'next' })));
    };
    await Promise.all(Array.from({ length: partitions }, publish));
    return { taken: BATCH };
  }, inFlight);
}

async function measureRates(connection: NatsConnection, partitions: number): Promise<void> {
  const address = { connection, name: `rate${partitions}`, partitions };
  const worker = await serveFleet(machine, address);
  const client = await connectFleet(machine, address);
  await populate((batch) => client.sendBatch(batch, 'next'));
  for (const inFlight of [1, 16]) {
    const [bare, rate] = await ratesOf(
      () => (partitions > 1 ? bareRateOf(connection, partitions, inFlight) : bareRate(connection, inFlight)),
      () => rateOf((batch) => client.sendBatch(batch, 'next'), inFlight),
    );
    const batches = inFlight > 1 ? `${inFlight} batches` : 'one batch';
    const work = `NATS, ${partitions > 1 ? `${partitions} partitions` : 'one partition'}, ${batches} at a time`;
    printRow(work, perSecond(rate), `the bare client: ${perSecond(bare)}`, rate / bare);
  }
  await worker.close();
}

/** In linear time, the ratio is 4. */
async function measureOpening(connection: NatsConnection): Promise<void> {
  async function openAndClose(partitions: number): Promise<number> {
    const address = { connection, name: `many${partitions}`, partitions };
    const first = await serveFleet(machine, { ...address, checkpointBytes: 1 });
    await (await connectFleet(machine, address)).sendBatch(keys.slice(0, 10 * partitions), 'next');
    await first.close();
    const [time] = await timed(async () => {
      const worker = await serveFleet(machine, address);
      assert.equal(worker.metrics().length, partitions);
      await worker.close();
    });
    return time;
  }
  const [few, many] = [await openAndClose(1024), await openAndClose(4096)];
  printRow('a worker opens and closes 4,096 partitions', ms(many), `1,024 partitions: ${ms(few)}`, many / few);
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
    for (const partitions of [1, 64]) await measureRates(connection, partitions);
    await measureOpening(connection);
    await measureTakeover(connection, servers);
  } finally {
    await connection.close();
  }
}
