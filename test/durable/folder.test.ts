import { cpSync, statSync, truncateSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { add, defineMachine } from 'statefleet';
import { openFleet, openTestFleet } from 'statefleet/durable';
import { expect, onTestFinished, test, vi } from 'vitest';
import { holdsText, lmdbSite, refused, tempFolder } from './support/sites.js';

const counterOf = (name) =>
  defineMachine({
    initial: name,
    fields: { n: 'u32' },
    states: { [name]: { on: { bump: { actions: [add('n', 1), 'tell'] } } } },
  });
const counter = counterOf('on');
const actions = { tell() {} };
const keys = Array.from({ length: 20_000 }, (_, i) => `key-${i}`);
const countOf = async (fleet, key = keys[0]) => (await fleet.read(key)).fields.n;

async function open(machine, options) {
  const fleet = await openFleet(machine, options);
  onTestFinished(() => fleet.close());
  return fleet;
}

test('a folder has one writer at a time', async () => {
  const site = lmdbSite('auto');
  const first = await site.open(counter, { actions });
  await refused(site.open(counter, { actions }), 'LOCKED', site.path);
  await first.send(keys[0], 'bump');
  await first.close();
  expect(await countOf(await site.open(counter, { actions }))).toBe(1);
});

test('a file that is empty, cut short or foreign is refused, and is left as it is', async () => {
  const site = lmdbSite('auto');
  const fleet = await site.open(counter, { actions });
  await fleet.sendBatch(keys, 'bump');
  await fleet.close();
  const { size } = statSync(join(site.path, 'data.mdb'));
  for (const length of [0, 100, 4096, 8192, 20_000, size >> 1, size - 4096, size - 1]) {
    const path = tempFolder();
    cpSync(site.path, path, { recursive: true });
    truncateSync(join(path, 'data.mdb'), length);
    for (const readOnly of [false, true])
      await refused(openFleet(counter, { path, actions, readOnly }), 'INVALID_STORE');
    expect(statSync(join(path, 'data.mdb')).size).toBe(length);
  }
  writeFileSync(join(site.path, 'data.mdb'), 'not a database\n'.repeat(5000));
  await refused(site.open(counter, { actions }), 'INVALID_STORE');
});

test('a backup taken while calls and checkpoints go on is whole', async () => {
  const fleet = await lmdbSite('auto').open(counter, { actions, checkpointBytes: 1 });
  const path = join(tempFolder(), 'backups', 'first');
  for (let round = 0; round < 20; round++) await fleet.sendBatch(keys, 'bump');
  let isDone = false;
  const backup = fleet.backup(path).finally(() => (isDone = true));
  while (!isDone) await fleet.sendBatch(keys, 'bump');
  await backup;
  await refused(fleet.backup(path), 'INVALID_ARGUMENT', 'already has a store');
  const copy = await open(counter, { path, actions });
  const count = await countOf(copy);
  expect(count).toBeGreaterThanOrEqual(20);
  expect(await countOf(copy, keys.at(-1))).toBe(count);
});

test('an actor that was cut off does not time out while its row waits to be moved', async () => {
  const machine = defineMachine({
    initial: 'charging',
    states: { charging: { invoke: { src: 'charge' }, after: { 60000: 'late' } }, late: {} },
  });
  const actors = { charge: () => new Promise(() => {}) };
  const site = lmdbSite('auto');
  const writer = await site.open(machine, { actors });
  await writer.spawn('a');
  await writer.close({ drainMs: 0 });
  const later = vi.spyOn(Date, 'now').mockReturnValue(Date.now() + 3_600_000);
  onTestFinished(() => later.mockRestore());
  const reader = await open(machine, { path: site.path, readOnly: true });
  const moved = await openTestFleet(machine, { actors });
  await moved.importEntity(await reader.exportEntity('a'));
  await moved.advance(59_999);
  expect(await moved.state('a')).toBe('charging');
  await moved.advance(1);
  expect(await moved.state('a')).toBe('late');
});

test('a reader sees what the writer has stored, through checkpoints, compaction and a deploy', async () => {
  const site = lmdbSite('auto');
  const { path } = site;
  await refused(openFleet(counter, { path, readOnly: true }), 'INVALID_STORE', 'no store');
  const writer = await site.open(counter, { actions, checkpointBytes: 5000 });
  const reader = await open(counter, { path, readOnly: true });
  await writer.send('doomed', 'bump');
  for (let count = 1; count <= 4; count++) {
    for (let i = 0; i < 10 * count; i++) await writer.send(keys[i], 'bump');
    expect(await countOf(reader)).toBe(count);
  }
  await writer.despawn('doomed');
  expect(holdsText(path, 'doomed')).toBe(true);
  await writer.compact();
  await writer.send(keys[0], 'bump');
  expect([await countOf(reader), await reader.state('doomed'), holdsText(path, 'doomed')]).toEqual([
    5,
    undefined,
    false,
  ]);
  await refused(reader.send(keys[0], 'bump'), 'INVALID_ARGUMENT', 'readOnly');
  await writer.close();
  await site.open(counterOf('up'), { actions, migrations: { 1: { migrate: { on: 'up' } } } });
  await refused(reader.counts(), 'SNAPSHOT_MISMATCH');
});
