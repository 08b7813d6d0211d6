// What every contender is given, and how it is timed.

import assert from 'node:assert/strict';
import { seeded } from '../harness/arrays.js';

export const KEYS = Number(process.env.STATEFLEET_KEYS ?? 1_000_000);
export const BATCH = 1000;
const TIME_MS = 2000;
const ROUNDS = 3;

/** Every event moves its order, and one state has a timer. XState takes the same definition. */
export const definition = {
  initial: 'new',
  states: {
    new: { on: { next: 'unpaid' } },
    unpaid: { on: { next: 'paid' }, after: { 2000000000: 'new' } },
    paid: { on: { next: 'unpaid' } },
  },
} as const;

export const keys = Array.from({ length: KEYS }, (_, i) => `order-${i}`);
const random = seeded(1);
const batches = Array.from({ length: 1000 }, () => Array.from({ length: BATCH }, () => keys[random(KEYS)]));
export const batchAt = (index: number): string[] => batches[index % batches.length];

export type Send = (batch: string[], index: number) => Promise<{ taken: number }>;

/** Sends each key one event. */
export async function populate(send: Send): Promise<void> {
  for (let from = 0; from < KEYS; from += 10 * BATCH) await send(keys.slice(from, from + 10 * BATCH), 0);
}

/** Events a second, with so many batches under way. `finish` is timed too. */
export async function rateOf(
  send: Send,
  inFlight: number,
  finish?: (batches: number) => Promise<void>,
): Promise<number> {
  const start = performance.now();
  let sent = 0;
  async function keepSending(): Promise<void> {
    while (performance.now() - start < TIME_MS) assert.equal((await send(batchAt(sent), sent++)).taken, BATCH);
  }
  await Promise.all(Array.from({ length: inFlight }, keepSending));
  await finish?.(sent);
  return (sent * BATCH * 1000) / (performance.now() - start);
}

/** The mean rate of each, over rounds that take turns, since a shared machine changes its speed. */
export async function ratesOf(...contenders: (() => Promise<number>)[]): Promise<number[]> {
  const rates = contenders.map(() => 0);
  for (let round = 0; round < ROUNDS; round++) {
    for (const [i, measure] of contenders.entries()) rates[i] += (await measure()) / ROUNDS;
  }
  return rates;
}

export async function timed<T>(work: () => T | Promise<T>): Promise<[ms: number, result: T]> {
  const start = performance.now();
  const result = await work();
  return [performance.now() - start, result];
}

export const perSecond = (rate: number): string => `${(rate / 1e6).toPrecision(3)} M events/s`;
export const ms = (time: number): string => `${Math.round(time)} ms`;

export function printRow(work: string, ours: string, rival: string, ratio: number): void {
  console.log(`| ${work} | ${ours} | ${rival} | ${ratio.toPrecision(3)}× |`);
}
