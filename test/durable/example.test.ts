import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { appendFileSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, onTestFinished, test } from 'vitest';
import { openHistory } from '../../examples/orders/history.js';
import { DAY_MS } from '../../examples/orders/machine.js';
import { kill } from './support/servers.js';
import { tempFolder, until, withServer } from './support/sites.js';

const PAYMENT = ['unpaid', 'charging', 'retrying', 'charging', 'paid'];

async function start(flags) {
  const command = ['--import', 'tsx', 'examples/orders/main.ts', '--port', '0', ...flags];
  const child = spawn(process.execPath, command, { stdio: ['ignore', 'pipe', 'inherit'] });
  onTestFinished(() => kill(child));
  const url = String(await once(child.stdout, 'data')).trim();
  async function call(path, init) {
    const response = await fetch(`${url}/${path}`, init);
    return { status: response.status, body: await response.json() };
  }
  return {
    call,
    get: async (path) => (await call(path)).body,
    post: (path, id) => call(path, { method: 'POST', headers: id ? { 'webhook-id': id } : {} }),
    async stop(signal) {
      child.kill(signal);
      expect(await once(child, 'close')).toEqual(signal === 'SIGKILL' ? [null, signal] : [0, null]);
    },
  };
}

const statesIn = (history) => history.map(({ to }) => to);

/** On NATS these tests share one fleet, so each has keys of its own, and only one leaves orders unpaid. */
function serviceTests(storeFlags) {
  test('lists orders in pages, shows their timers, and refuses bad requests', async () => {
    const service = await start(['--path', tempFolder(), ...storeFlags()]);
    const statuses = [];
    for (const path of ['a/pay', 'a/place', 'a/place?cents=5', 'a/ship', 'a/done.invoke.charge'])
      statuses.push((await service.post(path)).status);
    for (const path of ['nobody', '?state=late', '?state=unpaid&after=x', '?state=unpaid&limit=0'])
      statuses.push((await service.call(path)).status);
    expect(statuses).toEqual([404, 400, 200, 409, 404, 404, 400, 400, 400]);

    for (const key of 'bcdef') await service.post(`${key}/place?cents=5`);
    await service.post('c/cancel');
    const pages = [await service.get('?state=unpaid&limit=2')];
    while (pages.at(-1).next) pages.push(await service.get(`?state=unpaid&limit=2&after=${pages.at(-1).next}`));
    expect(pages.map(({ keys }) => keys.length)).toEqual([2, 2, 1]);
    expect(pages.flatMap(({ keys }) => keys).sort()).toEqual([...'abdef']);
    expect(await service.get('')).toMatchObject({ unpaid: 5, cancelled: 1 });

    await until(async () => {
      const { timers, history } = await service.get('a');
      expect(history).toEqual([{ key: 'a', time: expect.any(Number), from: 'new', event: 'place', to: 'unpaid' }]);
      expect(timers).toMatchObject([{ state: 'unpaid', deadline: history[0].time + 30 * DAY_MS }]);
    });
    await service.stop('SIGINT');
  });

  test.each(['SIGTERM', 'SIGKILL'])('pays once for a repeated webhook, with its history, across %s', async (signal) => {
    const path = tempFolder();
    const flags = ['--path', path, ...storeFlags()];
    const key = `order-${signal}`;
    const first = await start(flags);
    await first.post(`${key}/place?cents=1250`);
    const [answer, repeat] = await Promise.all([1, 2].map(() => first.post(`${key}/pay`, 'w1')));
    expect(answer).toMatchObject({ status: 200, body: { from: 'unpaid', to: 'charging' } });
    expect(repeat).toEqual(answer);
    await first.stop(signal);
    if (signal === 'SIGTERM') {
      // It has waited for the bank's answer, and for the history.
      const steps = await (await openHistory(join(path, 'history'))).of(key);
      expect(statesIn(steps).slice(0, 3)).toEqual(PAYMENT.slice(0, 3));
    }

    const second = await start(flags);
    expect(await second.post(`${key}/pay`, 'w1')).toEqual(answer);
    await until(async () => expect(statesIn((await second.get(key)).history)).toEqual(PAYMENT));
    expect(await second.get(key)).toMatchObject({
      state: 'paid',
      fields: { cents: 1250, attempts: 2 },
      context: { receipt: expect.stringMatching(/^receipt-/) },
      timers: [],
      invokes: [],
    });
    expect((await second.post(`${key}/pay`, 'w2')).status).toBe(409);
    await second.stop('SIGTERM');
  });
}

describe('the order service on LMDB', () => serviceTests(() => []));
withServer('the order service on NATS', (urls) => serviceTests(() => ['--nats', urls()[0]]));

test('the history has a step once, though it came twice and a crash cut a line short', async () => {
  const folder = tempFolder();
  const history = await openHistory(folder);
  const placed = { key: '../17', time: 1, from: 'new', event: 'place', to: 'unpaid' };
  const cancelled = { ...placed, from: 'unpaid', event: 'cancel', to: 'cancelled' };
  await history.add([placed]);
  appendFileSync(join(folder, readdirSync(folder)[0]), '\n{"key":"../17","ti');
  await history.add([placed, cancelled]);
  expect(await history.of('../17')).toEqual([placed, cancelled]);
  expect(await history.of('18')).toEqual([]);
});

/** Runs a program that uses `node:test`, and returns how many of its tests passed. */
function countPasses(args) {
  const options = { encoding: 'utf8', timeout: 60_000 };
  const { status, stdout, stderr } = spawnSync(process.execPath, ['--test-reporter=tap', ...args], options);
  expect(status, stdout + stderr).toBe(0);
  return Number(/^# pass (\d+)$/m.exec(stdout)[1]);
}

test('the unit tests of the example pass', () => {
  expect(countPasses(['--import', 'tsx', 'examples/orders/order.test.ts'])).toBe(3);
});

test("a real fleet answers under node:test's mock timers", () => {
  const program = `
    import assert from 'node:assert/strict';
    import { test } from 'node:test';
    import { defineMachine } from 'statefleet';
    import { openFleet } from 'statefleet/durable';

    const lamp = defineMachine({ initial: 'off', states: { off: { on: { press: 'on' } }, on: { after: { 1e9: 'off' } } } });
    for (const isMockedFirst of [true, false]) {
      test('send', async ({ mock }) => {
        if (isMockedFirst) mock.timers.enable();
        const lamps = await openFleet(lamp, { path: ${JSON.stringify(tempFolder())} + '/' + isMockedFirst });
        if (!isMockedFirst) mock.timers.enable();
        for (const key of ['a', 'b']) assert.equal((await lamps.send(key, 'press')).to, 'on');
        assert.equal(await lamps.state('a'), 'on');
        await lamps.close();
      });
    }`;
  expect(countPasses(['--input-type=module', '--eval', program])).toBe(2);
});
