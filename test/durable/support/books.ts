// The oracle of the billing service: what its callers were told, and what its provider was asked.

import { expect } from 'vitest';
import { TILLS } from './billing.mjs';
import { until } from './sites.js';

const ACCOUNTS = 8;
const CALLERS = 4;

/** The process died before it answered. */
export class CutOff extends Error {}

const accountOf = (order) => `account-${order % ACCOUNTS}`;
const byOrder = (a, b) => a.order - b.order;

export class Books {
  /** How many orders have been sent. */
  orders = 0;
  /** By order: its first answer. */
  answers = new Map();
  /** By account: the longest list of entries that has been read. */
  seen = new Map();
  /** The orders whose answers a restored backup has undone. The provider may have been asked for other amounts. */
  undone = new Set();

  constructor(readonly random) {}

  /** A repeat must get the first answer, and whatever has been read of an account must stay true. */
  async place(fleet, order) {
    const key = accountOf(order);
    const answer = await fleet.send(key, 'order', order, { id: `order-${order}` });
    expect(answer).toEqual(this.answers.get(order) ?? answer);
    this.answers.set(order, answer);
    const before = this.seen.get(key) ?? [];
    const { entries } = (await fleet.read(key)).context;
    expect(entries.slice(0, before.length)).toEqual(before);
    expect(entries.filter((entry) => entry.order === order)).toHaveLength(1);
    if (entries.length > (this.seen.get(key)?.length ?? 0)) this.seen.set(key, entries);
  }

  /** Repeats the orders that have no answer, and the latest of those that have. */
  async repeat(fleet) {
    const orders = Array.from({ length: this.orders }, (_, order) => order);
    const doubtful = orders.filter((order) => !this.answers.has(order) || order >= this.orders - 2 * CALLERS);
    await Promise.all(doubtful.map((order) => this.place(fleet, order)));
  }

  /** Places new orders, and some old ones again, until `harm` has ended. */
  async trade(fleet, harm, pause) {
    let isOver = false;
    const call = async () => {
      while (!isOver) {
        await this.place(fleet, this.orders && !this.random(5) ? this.random(this.orders) : this.orders++);
        await pause();
      }
    };
    const unlessCutOff = (error) => error instanceof CutOff || Promise.reject(error);
    const callers = Array.from({ length: CALLERS }, () => call().catch(unlessCutOff));
    await Promise.all([...callers, harm().finally(() => (isOver = true))]);
  }

  /** Resolves once so many more orders have been answered. */
  progress(more) {
    const goal = this.answers.size + more;
    return until(() => expect(this.answers.size).toBeGreaterThanOrEqual(goal), 100_000);
  }

  /** Returns a function that forgets what has been learned since. */
  mark() {
    const [answers, seen] = [new Map(this.answers), new Map(this.seen)];
    return () => {
      for (let order = 0; order < this.orders; order++) if (!answers.has(order)) this.undone.add(order);
      Object.assign(this, { answers, seen });
    };
  }

  /** `lines` returns all that the processes have printed. */
  async audit(fleet, release, lines) {
    await this.repeat(fleet);
    async function read(key) {
      const { state, fields, context, timers, invokes } = await fleet.read(key);
      const { entries, releases, receipt } = context;
      const total = entries.reduce((sum, { cents }) => sum + cents, 0);
      expect({ key, fields, timers, invokes }).toEqual({
        key,
        fields: { [`total${release}`]: total },
        timers: [],
        invokes: [],
      });
      // Each migration since its first entry has run once, in order.
      expect(releases).toEqual(Array.from({ length: release - releases[0] + 1 }, (_, i) => releases[0] + i));
      return { state, entries, receipt };
    }

    const entries = [];
    for (const [key, seen] of this.seen) {
      const account = await read(key);
      expect(account.entries).toEqual(seen);
      entries.push(...account.entries);
    }
    expect(entries.sort(byOrder).map(({ order, cents }) => [order, [cents ? 'take' : 'decline']])).toEqual(
      Array.from({ length: this.orders }, (_, order) => [order, this.answers.get(order).actions]),
    );

    const taken = entries.filter(({ cents }) => cents);
    const tills = [...new Set(taken.map(({ order }) => `till-${order % TILLS}`))];
    await until(async () => {
      const readings = await Promise.all(tills.map((key) => fleet.read(key)));
      expect(readings.flatMap((till) => till?.context.entries ?? []).sort(byOrder)).toEqual(taken);
    }, 60_000);
    const payments = await Promise.all(taken.map(({ order }) => read(`payment-${order}`)));
    expect(payments.map(({ state, entries }) => [state, entries])).toEqual(taken.map((entry) => ['paid', [entry]]));
    expect((await Promise.all(tills.map(read))).flatMap((till) => till.entries).sort(byOrder)).toEqual(taken);
    expect(await fleet.counts()).toMatchObject({
      [`open${release}`]: this.seen.size + tills.length,
      [`charging${release}`]: 0,
      [`settling${release}`]: 0,
      paid: taken.length,
    });

    const charges = lines().flatMap((line) => (line.startsWith('charge ') ? JSON.parse(line.slice(7)) : []));
    const distinct = (list) => [...new Set(list)];
    const keysOf = (order) => distinct(charges.filter((one) => one.order === order).map((one) => one.idempotencyKey));
    // One key for each payment, which is the one on its receipt, and never one key for two.
    expect(taken.map(({ order }) => [order, keysOf(order)])).toEqual(
      taken.map(({ order }, i) => [order, [payments[i].receipt.idempotencyKey]]),
    );
    expect(distinct(charges.map((one) => one.idempotencyKey))).toHaveLength(
      distinct(charges.map((one) => one.order)).length,
    );
    expect(charges.filter(({ order, cents }) => !this.undone.has(order) && cents !== entries[order].cents)).toEqual([]);
  }
}
