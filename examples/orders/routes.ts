import type { IncomingMessage } from 'node:http';
import type { FleetClient } from 'statefleet/durable';
import type { History } from './history.js';
import type { order } from './machine.js';

export type Orders = FleetClient<typeof order>;
export type Reply = [status: number, body: unknown];

const EVENTS = ['place', 'pay', 'cancel', 'ship'] as const;
const NO_ORDER: Reply = [404, { error: 'no such order' }];

/** For support: how many orders each state has, or a page of those in one. */
async function list(orders: Orders, query: URLSearchParams): Promise<Reply> {
  const counts = await orders.counts();
  if (!query.has('state')) return [200, counts];
  const states = Object.keys(counts) as (keyof typeof counts)[];
  const state = states.find((known) => known === query.get('state'));
  if (!state) return [400, { error: `give ?state=, one of ${states.join(', ')}` }];
  const page = { after: query.get('after') ?? undefined, limit: Number(query.get('limit') ?? 50) };
  return [200, await orders.select(state, page)];
}

/** For support: where an order is, what it waits for, and how it got there. The history may be a moment behind. */
async function show(orders: Orders, history: History, key: string): Promise<Reply> {
  const found = await orders.read(key);
  return found ? [200, { ...found, history: await history.of(key) }] : NO_ORDER;
}

/** The webhook. One that arrives again with the same `id` changes nothing, and gets the first answer. */
async function post(orders: Orders, key: string, name: string, cents: number, id?: string): Promise<Reply> {
  const event = EVENTS.find((known) => known === name);
  if (!event) return [404, { error: `POST one of ${EVENTS.join(', ')}` }];
  if (event !== 'place' && !(await orders.state(key))) return NO_ORDER;
  if (event === 'place' && !(cents > 0 && cents >>> 0 === cents))
    return [400, { error: 'give ?cents=, a whole number' }];
  const outcome = await orders.send(key, event, cents, { id });
  return [outcome.status === 'taken' ? 200 : 409, outcome];
}

export async function route(orders: Orders, history: History, request: IncomingMessage): Promise<Reply> {
  const { pathname, searchParams } = new URL(request.url ?? '', 'http://localhost');
  const [, collection, key, name] = pathname.split('/');
  if (collection !== 'orders') return [404, { error: 'try /orders' }];
  if (request.method === 'GET') return key ? show(orders, history, key) : list(orders, searchParams);
  if (request.method !== 'POST') return [405, { error: 'use GET or POST' }];
  return post(orders, key, name, Number(searchParams.get('cents')), request.headers['webhook-id']?.toString());
}
