// An order service that survives kill -9. With --nats, any number of them share the orders.
//
//   npx tsx examples/orders/main.ts [--port 3000] [--path build/orders | --nats 127.0.0.1:4222]
//   curl -X POST 'localhost:3000/orders/17/place?cents=1250'
//   curl -X POST localhost:3000/orders/17/pay
//   curl localhost:3000/orders/17

import { createServer, type IncomingMessage } from 'node:http';
import type { AddressInfo } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import { parseArgs } from 'node:util';
import { StatefleetError } from 'statefleet';
import { openFleet, scopeOf } from 'statefleet/durable';
import { connectFleet, serveFleet } from 'statefleet/nats';
import { order } from './machine.js';

const { values: flags } = parseArgs({
  options: { port: { type: 'string' }, path: { type: 'string' }, nats: { type: 'string' } },
});

/** Stands for a payment provider that fails each first attempt. A real one takes the key too, and charges once for it. */
async function charge(id: number): Promise<string> {
  const { idempotencyKey, fields } = scopeOf(id);
  await sleep(50);
  if (fields.attempts === 1) throw new Error('the bank did not answer');
  return `receipt-${idempotencyKey}`;
}

const callbacks = {
  actors: { charge },
  actions: {
    keepReceipt(id: number, _step: unknown, receipt: string) {
      scopeOf(id).context.receipt = receipt;
    },
  },
  delays: { backoff: (id: number) => 100 * 2 ** scopeOf(id).fields.attempts },
};

async function openOnNats(servers: string) {
  const { connect } = await import('@nats-io/transport-node');
  const address = { connection: await connect({ servers, maxReconnectAttempts: -1 }), name: 'orders', partitions: 16 };
  const worker = await serveFleet(order, { ...address, ...callbacks });
  const client = await connectFleet(order, address);
  async function close(): Promise<void> {
    await client.close();
    await worker.close();
    await address.connection.close();
  }
  return { ...client, close };
}

const orders = await (flags.nats
  ? openOnNats(flags.nats)
  : openFleet(order, { path: flags.path ?? 'build/orders', ...callbacks }));

async function route({ method, url = '' }: IncomingMessage): Promise<[status: number, body: unknown]> {
  const { pathname, searchParams } = new URL(url, 'http://localhost');
  const [, collection, key, name] = pathname.split('/');
  if (collection !== 'orders') return [404, { error: 'try /orders' }];
  if (!key) return [200, await orders.counts()];
  const found = await orders.read(key);
  if (!found && (method === 'GET' || name !== 'place')) return [404, { error: 'no such order' }];
  if (method === 'GET') return [200, found];
  const event = order.events.find((known) => known === name);
  if (method !== 'POST' || !event) return [404, { error: `POST one of ${order.events.join(', ')}` }];
  const cents = Number(searchParams.get('cents'));
  if (event === 'place' && !(cents > 0 && cents >>> 0 === cents))
    return [400, { error: 'give ?cents=, a whole number' }];
  const outcome = await orders.send(key, event, cents);
  return [outcome.status === 'taken' ? 200 : 409, outcome];
}

const server = createServer(async (request, response) => {
  const [status, body] = await route(request).catch((error): [number, unknown] => [
    error instanceof StatefleetError ? 503 : 400,
    { error: error.message },
  ]);
  response.writeHead(status, { 'content-type': 'application/json' }).end(`${JSON.stringify(body)}\n`);
});
server.listen(Number(flags.port ?? 3000), '127.0.0.1', () => {
  console.log(`http://127.0.0.1:${(server.address() as AddressInfo).port}/orders`);
});
for (const signal of ['SIGINT', 'SIGTERM']) process.once(signal, () => server.close(() => orders.close()));
