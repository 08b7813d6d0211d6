// Every release must open what earlier ones stored. Add a fixture for a new version, and never rewrite one.

import { execFileSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { cpSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { scopeOf } from 'statefleet/durable';
import { expect, test } from 'vitest';
import { actions, parcel } from './support/fixture.mjs';
import { natsSite, onBothStores, refused, tempFolder, until, withServer } from './support/sites.js';

const fixture = JSON.parse(readFileSync(new URL('fixtures/version1.json', import.meta.url), 'utf8'));
const records = fixture.records.map((text) => Buffer.from(text, 'base64'));
const checkpoints = fixture.checkpoints.map(([place, text]) => [place, Buffer.from(text, 'base64')]);
const idle = { actions, actors: { label: () => new Promise(() => {}) } };

onBothStores('version 1', (newSite) => {
  test.each([
    ['its checkpoint', checkpoints],
    ['its log alone', []],
  ])('opens from %s', async (_title, saved) => {
    const site = newSite();
    await site.load(records, saved);
    const label = (id, _signal, payload) => [scopeOf(id).idempotencyKey, payload];
    const fleet = await site.open(parcel, { actions, actors: { label } });
    await until(async () => expect(await fleet.counts()).toEqual({ new: 1, labelling: 0, sent: 3 }));
    expect(await Promise.all(['early', 'slow', 'late', 'failed', 'gone'].map((key) => fleet.read(key)))).toEqual([
      { state: 'sent', fields: { scans: 2 }, context: { label: new Date(1) } },
      { state: 'sent', fields: { scans: 1 }, context: { label: [fixture.idempotencyKey, { grams: 5n }] } },
      { state: 'sent', fields: { scans: 0 }, context: { label: new Date(1) } },
      { state: 'new', fields: { scans: 0 }, context: { label: null } },
      undefined,
    ]);
    expect(site.errors).toEqual([]);
  });

  test('a later version is refused, and a changed byte is damage', async () => {
    const later = Buffer.from(records[0]);
    later[4] = 2;
    const damaged = newSite();
    await damaged.load([later], []);
    await refused(damaged.open(parcel, idle), 'LOG_GAP', 'damaged');
    createHash('sha256').update(later.subarray(0, 8)).update(later.subarray(16)).digest().copy(later, 8, 0, 8);
    const site = newSite();
    await site.load([later], []);
    await refused(site.open(parcel, idle), 'INVALID_STORE', 'upgrade');
  });
});

withServer('version 1 on NATS', (urls) => {
  test('its table of leases is taken over, and its last request is answered as before', async () => {
    const site = natsSite(urls(), 'auto');
    await site.load(records, checkpoints);
    await (await site.manage()).add({
      name: `statefleet_${site.name}_lease`,
      subjects: [`statefleet.${site.name}.lease.>`],
    });
    await site.publish('lease.table', JSON.stringify(fixture.leases));
    const fleet = await site.open(parcel, idle);
    const reply = await (await site.link()).request(`statefleet.${site.name}.call.0`, JSON.stringify(fixture.request));
    expect(reply.json()).toMatchObject({ version: 1, results: fixture.reply.results });
    expect(fleet.metrics().events).toBe(0);
  });
});

test('without its peer, each entry point loads and names the package to install', () => {
  const folder = tempFolder();
  for (const name of ['dist', 'package.json']) cpSync(name, join(folder, name), { recursive: true });
  const script = `
    const machine = require('statefleet').defineMachine({ initial: 'a', states: { a: {} } });
    const tell = (error) => console.log(error.code, error.message);
    require('statefleet/durable').openFleet(machine, { path: 'data' }).catch(tell);
    require('statefleet/nats').serveFleet(machine, { connection: { request() {} }, name: 'a', partitions: 1 }).catch(tell);`;
  const output = execFileSync(process.execPath, ['--eval', script], { cwd: folder, encoding: 'utf8' });
  expect(output).toMatch(/MISSING_PEER .*npm install lmdb/);
  expect(output).toMatch(/MISSING_PEER .*npm install @nats-io\/jetstream/);
});
