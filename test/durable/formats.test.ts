// Every release must open what earlier ones stored. Add a fixture for a new version, and never rewrite one.

import { execFileSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { cpSync } from 'node:fs';
import { join } from 'node:path';
import { add, defineMachine } from 'statefleet';
import { scopeOf } from 'statefleet/durable';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { actions, parcel } from './support/fixture.mjs';
import { AGES, definition, meter, actions as meterActions } from './support/meter.mjs';
import { natsSite, onBothStores, refused, tempFolder, until, withServer } from './support/sites.js';
import { loadStore, readFixture } from './support/stores.js';

const fixture = JSON.parse(String(readFixture('version1.json')));
const records = fixture.records.map((text) => Buffer.from(text, 'base64'));
const checkpoints = fixture.checkpoints.map(([place, text]) => [place, Buffer.from(text, 'base64')]);
const LAST_RECORD_AT = 1797747700433;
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
    const timers = [{ deadline: expect.any(Number), state: 'sent', after: '9000000000000' }];
    const sent = { state: 'sent', timers, invokes: [] };
    expect(await Promise.all(['early', 'slow', 'late', 'failed', 'gone'].map((key) => fleet.read(key)))).toEqual([
      { ...sent, fields: { scans: 2 }, context: { label: new Date(1) } },
      { ...sent, fields: { scans: 1 }, context: { label: [fixture.idempotencyKey, { grams: 5n }] } },
      { ...sent, fields: { scans: 0 }, context: { label: new Date(1) } },
      { state: 'new', fields: { scans: 0 }, context: { label: null }, timers: [], invokes: [] },
      undefined,
    ]);
    expect(site.errors).toEqual([]);
  });

  test('a later version is refused, and a changed byte is damage', async () => {
    const later = Buffer.from(records[0]);
    later[4] = 3;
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
    // A sender is remembered for ten minutes, so the clock goes back to a minute after the last record.
    const [{ now }, backMs] = [Date, Date.now() - (LAST_RECORD_AT + 60_000)];
    const clock = vi.spyOn(Date, 'now').mockImplementation(() => now() - backMs);
    onTestFinished(() => clock.mockRestore());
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

const PARTITIONS = 2;
const PAID = ['paid-early', 'paid-late'];
const STUCK = { 'stuck-early-a': 6n, 'stuck-early-c': 7n, 'stuck-late-a': 6n, 'stuck-late-c': 7n };

/** Its `charge` notes each call, and ends once `answer` has been called. */
function provider() {
  const charges = [];
  let answer;
  const answered = new Promise((resolve) => {
    answer = resolve;
  });
  function charge(id, _signal, payload) {
    const { key, idempotencyKey, replaying } = scopeOf(id);
    charges.push({ key, idempotencyKey, replaying, payload });
    return answered.then(() => idempotencyKey);
  }
  return { charges, answer, options: { actions: meterActions, actors: { charge }, dedupeMs: AGES } };
}

/** Only the invocations that were pending are made again, each once, and as they first were. */
async function expectResumed({ charges }, { idempotencyKeys }) {
  await until(() => expect(charges.length).toBeGreaterThanOrEqual(4));
  expect(charges.toSorted((a, b) => a.key.localeCompare(b.key))).toEqual(
    Object.entries(STUCK).map(([key, cents]) => ({
      key,
      idempotencyKey: idempotencyKeys[key],
      replaying: true,
      payload: { cents },
    })),
  );
}

async function expectWhole(fleet, version, { began, ended, idempotencyKeys }) {
  const blank = { state: 'idle', fields: { ticks: 0 }, context: { receipt: null }, timers: [], invokes: [] };
  // Version 1 wrapped 400 to fit its field, and made an entity for an event that it then rejected.
  const idlers = version === 1 ? { wrapped: 144, stray: 0 } : { ticked: 200 };
  expect(await fleet.counts()).toEqual({ idle: Object.keys(idlers).length, billing: 4, paid: 2 });
  expect(await fleet.read('gone')).toBeUndefined();
  for (const [key, ticks] of Object.entries(idlers))
    expect(await fleet.read(key)).toEqual({ ...blank, fields: { ticks } });
  for (const key of PAID) {
    const deadline = expect.toSatisfy((time) => time >= began + AGES && time <= ended + AGES);
    const timers = [{ deadline, state: 'paid', after: String(AGES) }];
    const context = { receipt: { at: new Date(1), cents: 5n } };
    expect(await fleet.read(key)).toEqual({ ...blank, state: 'paid', context, timers });
  }
  for (const key of Object.keys(STUCK)) {
    const invokes = [{ state: 'billing', src: 'charge', idempotencyKey: idempotencyKeys[key], isWaiting: false }];
    expect(await fleet.read(key)).toMatchObject({ ...blank, state: 'billing', invokes });
  }
}

const STORES = [1, 2].flatMap((version) => ['closed', 'killed'].map((ending) => [version, ending]));

onBothStores('a store as its release left it', (newSite) => {
  async function load(version, ending) {
    const site = newSite(PARTITIONS);
    return [site, await loadStore(site, version, ending)];
  }

  describe.each(STORES)('version %i, %s', (version, ending) => {
    test('opens whole however often, and its invocations end under their first keys', async () => {
      const [site, facts] = await load(version, ending);
      for (const leave of ['abandon', 'close', undefined]) {
        const bank = provider();
        const fleet = await site.open(meter, bank.options);
        await expectWhole(fleet, version, facts);
        await expectResumed(bank, facts);
        if (leave) {
          expect(site.errors.filter(({ code }) => code !== 'STORE_FAILED')).toEqual([]);
          await fleet[leave]({ drainMs: 0 });
          continue;
        }
        bank.answer();
        await until(async () => expect(await fleet.counts()).toMatchObject({ billing: 0, paid: 6 }));
        for (const key of Object.keys(STUCK))
          expect((await fleet.read(key)).context).toEqual({ receipt: facts.idempotencyKeys[key] });
      }
    });

    test('gives onChanges what it had not taken', async () => {
      const [site] = await load(version, ending);
      const states = {};
      const onChanges = (changes) => changes.map(({ key, state }) => Object.assign(states, { [key]: state }));
      await site.open(meter, { ...provider().options, onChanges });
      const born = version === 1 ? { wrapped: 'idle', stray: 'idle' } : { ticked: 'idle' };
      const late = { 'paid-late': 'paid', 'stuck-late-a': 'billing', 'stuck-late-c': 'billing', gone: undefined };
      await until(() =>
        expect(Object.entries(states)).toEqual(expect.arrayContaining(Object.entries({ ...late, ...born }))),
      );
      expect(site.errors).toEqual([]);
    });

    test('passes numbered migrations in order, each once', async () => {
      const [site, facts] = await load(version, ending);
      const { idle, billing, paid } = definition.states;
      const renamed = defineMachine({
        ...definition,
        fields: { pulses: 'u8' },
        states: {
          idle: { on: { ...idle.on, tick: { actions: add('pulses', 200) } } },
          billing: { invoke: { ...billing.invoke, onDone: { target: 'settled', actions: 'keep' } } },
          settled: paid,
        },
      });
      const stamp = (number) => (saved) => ({ ...saved, passed: [...(saved.passed ?? []), number] });
      const migrations = {
        1: { migrate: { paid: 'cleared' }, migrateFields: { ticks: 'pulses' }, migrateContext: stamp(1) },
        2: { migrate: { cleared: 'settled' }, migrateContext: stamp(2) },
      };
      const replayLog = version === 1 && ending === 'killed';
      for (let opening = 0; opening < 2; opening++) {
        const bank = provider();
        const fleet = await site.open(renamed, { ...bank.options, migrations, replayLog: replayLog && !opening });
        expect(await fleet.counts()).toEqual({ idle: version === 1 ? 2 : 1, billing: 4, settled: 2 });
        const [key, pulses] = version === 1 ? ['wrapped', 144] : ['ticked', 200];
        expect((await fleet.read(key)).fields).toEqual({ pulses });
        const receipt = { at: new Date(1), cents: 5n };
        expect(await fleet.read('paid-early')).toMatchObject({
          context: { receipt, passed: [1, 2] },
          timers: [{ state: 'settled', deadline: expect.toSatisfy((time) => time <= facts.ended + AGES) }],
        });
        // A replayed call runs the new code, so what it writes has nothing to pass.
        expect((await fleet.read('paid-late')).context).toEqual(replayLog ? { receipt } : { receipt, passed: [1, 2] });
        await expectResumed(bank, facts);
        await fleet.close({ drainMs: 0 });
      }
      expect(site.errors).toEqual([]);
      await refused(site.open(meter, provider().options), 'SNAPSHOT_MISMATCH', 'migration 2');
    });
  });

  const grown = defineMachine({
    ...definition,
    states: { ...definition.states, paid: { ...definition.states.paid, on: { refund: 'idle', bill: 'billing' } } },
  });

  test.each(STORES.filter(([version, ending]) => version > 1 || ending === 'closed'))(
    'version %i, %s, opens under another machine',
    async (version, ending) => {
      const [site, facts] = await load(version, ending);
      await expectWhole(await site.open(grown, provider().options), version, facts);
    },
  );

  test('version 1, killed, is refused under another machine until replayLog, and is not harmed', async () => {
    const [site, facts] = await load(1, 'killed');
    const bank = provider();
    await refused(site.open(grown, bank.options), 'LOG_MISMATCH', 'replayLog');
    await refused(site.open(meter, { ...bank.options, version: 'other' }), 'LOG_MISMATCH');
    expect(bank.charges).toEqual([]);
    await expectWhole(await site.open(grown, { ...bank.options, replayLog: true }), 1, facts);
    await expectResumed(bank, facts);
  });

  test.each(['closed', 'killed'])('version 2, %s, has its global, and knows the id of a send', async (ending) => {
    const [site, { answer }] = await load(2, ending);
    const fleet = await site.open(meter, provider().options);
    expect(await fleet.globals()).toEqual({ tariff: 1.5 });
    expect(await fleet.send('ticked', 'tick', undefined, { id: 'tick-1' })).toEqual(answer);
    expect((await fleet.read('ticked')).fields).toEqual({ ticks: 200 });
    expect(site.errors).toEqual([]);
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
