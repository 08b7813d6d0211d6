// Version 1 left plain text in a NATS server's files. Each test has a server of its own, so that it can search them.

import { describe, expect, onTestFinished, test } from 'vitest';
import { Padding } from '../../ts/nats/padding.js';
import { openStreams } from '../../ts/nats/streams.js';
import { actions, meter } from './support/meter.mjs';
import { HAS_NATS, startServers } from './support/servers.js';
import { holdsText, natsSite, refused } from './support/sites.js';
import { loadStore } from './support/stores.js';

const PARTITIONS = 2;
const PURGED = 'purged-by-version-1';
const ERASED = ['paid-early', 'paid-late', 'stuck-early-a', 'stuck-early-c'];
const options = { actions, actors: { charge: () => new Promise(() => {}) }, leaseMs: 2000 };

/** A stored sample, and in each stream a message that has been purged. */
async function version1Store(ending = 'closed') {
  const servers = await startServers();
  onTestFinished(servers.stop);
  const site = natsSite(servers.urls, 'auto', PARTITIONS);
  await loadStore(site, 1, ending);
  const streams = await site.manage();
  for (const kind of ['log', 'checkpoint']) {
    await site.publish(`${kind}.old`, PURGED);
    await streams.purge(`statefleet_${site.name}_${kind}`, { filter: `statefleet.${site.name}.${kind}.old` });
  }
  const textsLeft = () => [PURGED, ...ERASED].filter((text) => holdsText(servers.folder, text));
  expect(textsLeft()).toEqual([PURGED, ...ERASED]);

  async function expectErasure(fleet) {
    await Promise.all(ERASED.map((key) => fleet.despawn(key)));
    await fleet.compact();
    expect(textsLeft()).toEqual([]);
    await fleet.close({ drainMs: 0 });
    expect(await (await site.open(meter, options)).counts()).toEqual({ idle: 2, billing: 2, paid: 0 });
  }
  return { servers, site, streams, expectErasure };
}

const paddingOf = async (site, partitions = PARTITIONS) =>
  new Padding(await openStreams({ connection: await site.link(), name: site.name, partitions }, 1, 5000), partitions);

describe.skipIf(!HAS_NATS)('compact, on NATS streams that version 1 wrote', () => {
  test.each(['closed', 'killed'])('leaves no despawned key in the files, and keeps the rest (%s)', async (ending) => {
    const { site, expectErasure } = await version1Store(ending);
    await expectErasure(await site.open(meter, options));
    expect(site.errors).toEqual([]);
  });

  test('drops a late piece of a checkpoint, and the padding of a worker that died', async () => {
    const { site, expectErasure } = await version1Store();
    const fleet = await site.open(meter, options);
    await site.publish('checkpoint.0.1.piece', PURGED);
    await site.publish('log.padding', new Uint8Array(1000));
    await expectErasure(fleet);
  });

  test.each([-1, 100_000])('goes on if the server is killed after the padding (max_bytes %i)', async (max_bytes) => {
    const { servers, site, streams, expectErasure } = await version1Store();
    for (const kind of ['log', 'checkpoint']) await streams.update(`statefleet_${site.name}_${kind}`, { max_bytes });
    await (await site.open(meter, options)).close({ drainMs: 0 });
    await (await paddingOf(site)).ensure();
    await servers.kill(0);
    await servers.start(0);
    await expectErasure(await site.open(meter, options));
  });

  test('pads only once', async () => {
    const { site, streams } = await version1Store();
    await (await site.open(meter, options)).compact();
    const lastSequence = async () => (await streams.info(`statefleet_${site.name}_checkpoint`)).state.last_seq;
    const before = await lastSequence();
    await (await paddingOf(site)).ensure();
    expect(await lastSequence()).toBe(before);
  });

  test('is refused while a worker of version 1 has a partition, and works once it has left', async () => {
    const { site, expectErasure } = await version1Store();
    const old = { id: 'old', beat: 1, leaseMs: 60_000, shuns: [] };
    await site.publish('lease.table', JSON.stringify({ version: 1, workers: [old], owners: [null, 'old'] }));
    const worker = await site.serve(meter, options);
    const request = JSON.stringify({ version: 1, partitions: PARTITIONS, calls: [{ op: 'compact' }] });
    const reply = await (await site.link()).request(`statefleet.${site.name}.call.0`, request, { timeout: 10_000 });
    expect(reply.json().error).toEqual({ code: 'BUSY', message: expect.stringContaining('partition 1 is still at') });
    await worker.close({ drainMs: 0 });
    await site.publish('lease.table', JSON.stringify({ version: 1 }));
    await expectErasure(await site.open(meter, options));
  });

  test('does not pad while a partition is empty, since version 1 could yet open it', async () => {
    const { site } = await version1Store();
    await site.open(meter, options);
    await refused((await paddingOf(site, PARTITIONS + 1)).ensure(), 'STORE_FAILED', 'partition 2');
  });
});
