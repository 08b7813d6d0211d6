// Events for keys that have no entity.

import { defineMachine, expr, raise } from 'statefleet';
import { createKeyedFleet } from 'statefleet/keyed';
import { describe, expect, test } from 'vitest';
import { expectError, onBothBackends } from '../support/backends.js';
import { range } from '../support/machines.js';

const planWith = (trial) =>
  defineMachine({
    initial: 'trial',
    on: { 'page.*': {} },
    states: {
      trial: { after: { 200: 'billed' }, ...trial, on: { cancel: 'gone', 'page.secret': null, ...trial?.on } },
      billed: { on: { refunded: 'gone' } },
      gone: { type: 'final' },
    },
  });
const plan = planWith();

onBothBackends('a key with no entity', (_createFleet, backend) => {
  const open = (machine, options) => createKeyedFleet(machine, { backend, ...options });

  test('gets none from an event that a new one could only reject', () => {
    const plans = open(plan);
    const outcome = { status: 'rejected', from: 'trial', event: 'refunded', to: 'trial', actions: [] };
    expect(plans.send('erased', 'refunded')).toEqual(outcome);
    expect([plans.size, plans.nextDeadline]).toEqual([0, Infinity]);
    expect(plans.rejections()).toEqual([{ state: 'trial', event: 'refunded', count: 1 }]);
  });

  test.each([
    ['a guard that fails', { on: { refunded: { guard: expr('false') } } }, 'rejected'],
    ['an always', { always: 'billed' }, 'taken'],
    ['a raise', { entry: raise('bill'), on: { bill: 'billed' } }, 'taken'],
    ['a send to itself', { entry: raise('bill', { external: true }), on: { bill: 'billed' } }, 'taken'],
  ])('gets one if the start has %s', (_what, trial, status) => {
    const plans = open(planWith(trial));
    expect([plans.send('k', 'refunded').status, plans.has('k')]).toEqual([status, true]);
  });

  describe.each([false, true])('with despawnDone: %s', (despawnDone) => {
    test('is rejected in its turn and at its time, under the id -1', () => {
      const heard = [];
      const note = (id, { event }, payload) => heard.push([plans.keyOf(id), id < 0, event, payload, plans.now]);
      const plans = open(plan, { despawnDone, onRejected: note, onTransition: note });
      const keys = ['x', 'a', 'y', 'a', 'z'];
      const events = ['refunded', 'page.one', 'page.secret', 'page.two', 'refunded'];
      expect(plans.sendBatch(keys, events, range(5), { times: [1, 2, 3, 4, 5] })).toEqual({ taken: 2, rejected: 3 });
      expect(heard).toEqual(keys.map((key, i) => [key, key !== 'a', events[i], i, i + 1]));
      expect([plans.select('trial'), plans.now, plans.keyOf(-1)]).toEqual([['a'], 5, undefined]);
    });

    test('is born at the time of the first event that it can take', () => {
      const plans = open(plan, { despawnDone });
      const counts = plans.sendBatch(['k', 'k', 'k'], ['refunded', 'page.one', 'refunded'], undefined, {
        times: [0, 500, 600],
      });
      expect([counts, plans.nextDeadline]).toEqual([{ taken: 1, rejected: 2 }, 700]);
    });
  });

  test('does not come back after it has finished, even within one batch', () => {
    const plans = open(plan, { despawnDone: true });
    expect(plans.sendBatch(['k', 'k'], ['cancel', 'refunded'])).toEqual({ taken: 1, rejected: 1 });
    expect(plans.size).toBe(0);
  });

  test("is named by the error of unhandled: 'throw'", () => {
    const plans = open(plan, { unhandled: 'throw' });
    expectError(() => plans.send('erased', 'refunded'), 'UNHANDLED_EVENT', '"erased"', '"refunded"');
    expectError(() => plans.sendBatch(['erased'], 'refunded'), 'UNHANDLED_EVENT', '"erased"');
  });

  test('gets none from a callback either', () => {
    const statuses = [];
    const onTransition = () => statuses.push(plans.send('x', 'refunded').status, plans.sendBatch(['y'], 'refunded'));
    const plans = open(plan, { onTransition });
    plans.send('a', 'page.one');
    expect([statuses, plans.size, plans.rejections()[0].count]).toEqual([['queued', { taken: 0, rejected: 0 }], 1, 2]);
  });

  test('takes any number of names that a wildcard matches', () => {
    const heard = [];
    const plans = open(plan, { onTransition: (_id, { event }) => heard.push(event) });
    const pages = range(1000).map((page) => `page.${page}`);
    expect(plans.sendBatch(pages, pages).taken).toBe(1000);
    expect(heard).toEqual(pages);
  });
});
