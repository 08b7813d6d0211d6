import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { expect, onTestFinished, test } from 'vitest';
import { kill } from './support/servers.js';
import { tempFolder, until, withServer } from './support/sites.js';

async function start(flags) {
  const command = ['--import', 'tsx', 'examples/orders/main.ts', '--port', '0', ...flags];
  const child = spawn(process.execPath, command, { stdio: ['ignore', 'pipe', 'inherit'] });
  onTestFinished(() => kill(child));
  const url = String(await once(child.stdout, 'data')).trim();
  const post = async (path) => (await fetch(`${url}/${path}`, { method: 'POST' })).status;
  return { child, post, get: async (path) => (await fetch(`${url}/${path}`)).json() };
}

async function payAcrossRestart(flags, signal) {
  const first = await start(flags);
  const statuses = [];
  for (const path of ['17/pay', '17/place', '17/place?cents=1250', '17/ship', '17/pay'])
    statuses.push(await first.post(path));
  expect(statuses).toEqual([404, 400, 200, 409, 200]);
  first.child.kill(signal);
  expect(await once(first.child, 'close')).toEqual(signal === 'SIGKILL' ? [null, signal] : [0, null]);
  const second = await start(flags);
  await until(async () =>
    expect(await second.get('17')).toEqual({
      state: 'paid',
      fields: { cents: 1250, attempts: 2 },
      context: { receipt: expect.stringMatching(/^receipt-/) },
    }),
  );
  expect(await second.get('')).toMatchObject({ paid: 1, unpaid: 0 });
}

test('the order service finishes a payment after kill -9', () => payAcrossRestart(['--path', tempFolder()], 'SIGKILL'));

withServer('the order service on NATS', (urls) => {
  test('hands a payment to the next process', () => payAcrossRestart(['--nats', urls()[0]], 'SIGTERM'));
});
