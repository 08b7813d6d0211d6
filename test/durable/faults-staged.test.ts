// Faults of real processes that need a particular order of events, and so have no seed.

import { once } from 'node:events';
import { expect, test } from 'vitest';
import { actors, ledger } from './support/ledger.mjs';
import { expectAcknowledged } from './support/plain.js';
import { launch, startCluster } from './support/processes.js';
import { HAS_NATS, kill } from './support/servers.js';
import { lmdbSite, refused, until } from './support/sites.js';

test('a file that cannot grow rejects the call, and loses nothing that was acknowledged', async () => {
  const site = lmdbSite('auto');
  const { child, lines, last } = launch('writer', [site.path, 1, 2 ** 30], "trap '' XFSZ; ulimit -f 400;");
  await once(child, 'close');
  expect(lines).toContain(`refused STORE_FAILED ${last('acknowledged')}`);
  await expectAcknowledged(site, 1, last('acknowledged'));
});

test.skipIf(!HAS_NATS)('a worker that wakes after another has come and gone does not answer from before', async () => {
  const { site, options } = await startCluster(1, 1);
  const { child, lines } = launch('worker', [JSON.stringify(options)]);
  await until(() => expect(lines).toContain('serving 1'));
  child.kill('SIGSTOP');
  const other = await site.open(ledger, { actors });
  await other.send('a', 'flip');
  await other.close();
  child.kill('SIGCONT');
  expect(await (await site.client(ledger)).state('a')).toBe('held');
});

test('a second process is refused while the first lives, even paused, and opens at once after it is killed', async () => {
  const site = lmdbSite('auto');
  const { child, lines, last } = launch('writer', [site.path, 2, 2 ** 30]);
  await until(() => expect(lines).not.toEqual([]));
  await refused(site.open(ledger, { actors }), 'LOCKED');
  const before = last('acknowledged');
  await until(() => expect(last('acknowledged')).toBeGreaterThan(before));
  child.kill('SIGSTOP');
  await refused(site.open(ledger, { actors }), 'LOCKED');
  await kill(child);
  expect(lines.filter((line) => !line.startsWith('acknowledged'))).toEqual([]);
  await expectAcknowledged(site, 2, last('acknowledged'));
});
