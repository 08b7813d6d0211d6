// An order service that survives kill -9. With --nats, any number of them share the orders.
//
//   npx tsx examples/orders/main.ts [--port 3000] [--path build/orders] [--nats 127.0.0.1:4222]
//   curl -X POST 'localhost:3000/orders/17/place?cents=1250'
//   curl 'localhost:3000/orders?state=unpaid&limit=10'               and &after=, with the page's "next"
//   curl -X POST -H 'webhook-id: w1' localhost:3000/orders/17/pay    twice: it pays once
//   curl localhost:3000/orders/17                                    with its timers and history

import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { parseArgs } from 'node:util';
import { StatefleetError } from 'statefleet';
import { type CloseOptions, type DurableOptions, openFleet } from 'statefleet/durable';
import { connectFleet, serveFleet } from 'statefleet/nats';
import { type Bank, callbacksFor } from './callbacks.js';
import { openHistory } from './history.js';
import { order } from './machine.js';
import { type Orders, type Reply, route } from './routes.js';

const { values: flags } = parseArgs({
  options: { port: { type: 'string' }, path: { type: 'string' }, nats: { type: 'string' } },
});
const path = flags.path ?? 'build/orders';

/** Fails each order's first attempt. */
const bank: Bank = async ({ attempt, idempotencyKey }) => {
  await sleep(50);
  if (attempt === 1) throw new Error('the bank did not answer');
  return `receipt-${idempotencyKey}`;
};

const history = await openHistory(join(path, 'history'));
const options: DurableOptions<typeof order> = { ...callbacksFor(bank), onTransitions: history.add, graceMs: 2000 };

async function openOnNats(servers: string): Promise<Orders> {
  const { connect } = await import('@nats-io/transport-node');
  const address = { connection: await connect({ servers, maxReconnectAttempts: -1 }), name: 'orders', partitions: 16 };
  const worker = await serveFleet(order, { ...address, ...options });
  const client = await connectFleet(order, address);
  async function close(closing?: CloseOptions): Promise<void> {
    await client.close();
    await worker.close(closing);
    await address.connection.close();
  }
  return { ...client, close };
}

const orders: Orders = await (flags.nats ? openOnNats(flags.nats) : openFleet(order, { path, ...options }));

/** After a 503 the call may or may not have been stored, so its sender repeats it with the same id. */
function replyTo(error: Error): Reply {
  const isBadCall = error instanceof StatefleetError && error.code === 'INVALID_ARGUMENT';
  return [isBadCall ? 400 : 503, { error: error.message }];
}

const server = createServer(async (request, response) => {
  const [status, body] = await route(orders, history, request).catch(replyTo);
  if (!server.listening) response.setHeader('connection', 'close');
  response.writeHead(status, { 'content-type': 'application/json' }).end(`${JSON.stringify(body)}\n`);
});

/** Answers the requests in hand, then waits for the charges that run and for the history. The process ends by itself. */
function shutDown(): void {
  if (server.listening) server.close(() => orders.close({ drainMs: 5000 }));
}

server.listen(Number(flags.port ?? 3000), '127.0.0.1', () => {
  for (const signal of ['SIGINT', 'SIGTERM']) process.once(signal, shutDown);
  console.log(`http://127.0.0.1:${(server.address() as AddressInfo).port}/orders`);
});
