// A site is where one fleet is stored. The tests open it, leave it unclosed, and tamper with it, on either store.

import { cpSync, mkdtempSync, readdirSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { jetstream, jetstreamManager } from '@nats-io/jetstream';
import { connect } from '@nats-io/transport-node';
import { open } from 'lmdb';
import { openFleet } from 'statefleet/durable';
import { connectFleet, serveFleet } from 'statefleet/nats';
import { afterAll, beforeAll, describe, expect, onTestFinished, vi } from 'vitest';
import { BACKENDS } from '../../support/backends.js';
import { HAS_NATS, startServers } from './servers.js';

export const sleep = (ms) => new Promise((resolve) => setTimeout(resolve, ms));
export const until = (check, timeout = 20_000) => vi.waitFor(check, { timeout, interval: 10 });
export const refused = (promise, code, message = '') =>
  expect(promise).rejects.toMatchObject({ code, message: expect.stringContaining(message) });

export function tempFolder() {
  const path = mkdtempSync(join(tmpdir(), 'statefleet-durable-'));
  onTestFinished(() => rmSync(path, { recursive: true, force: true }));
  return path;
}

/** Whether any file in a folder, or below it, has this text. */
export function holdsText(folder, text) {
  return readdirSync(folder, { recursive: true, withFileTypes: true })
    .filter((entry) => entry.isFile())
    .some((entry) => readFileSync(join(entry.parentPath, entry.name)).includes(text));
}

export function lmdbSite(backend) {
  let path = tempFolder();
  const errors = [];
  async function edit(change) {
    const root = open({ path, noSubdir: false, overlappingSync: false });
    try {
      return change(...['log', 'checkpoints'].map((name) => root.openDB({ name, encoding: 'binary' })));
    } finally {
      await root.close();
    }
  }
  return {
    get path() {
      return path;
    },
    errors,
    async open(machine, options = {}) {
      const fleet = await openFleet(machine, { path, backend, onError: (error) => errors.push(error), ...options });
      onTestFinished(() => fleet.close({ drainMs: 0 }));
      /** The site goes on with a copy of the folder, which is what a crash at this moment would leave. */
      async function abandon() {
        const left = path;
        path = tempFolder();
        cpSync(left, path, { recursive: true });
        fleet.close({ drainMs: 0 }).catch(() => {});
      }
      return { ...fleet, abandon, another: async () => fleet };
    },
    records: () => edit((log) => Array.from(log.getRange(), ({ key, value }) => [key, Buffer.from(value)])),
    checkpoints: () =>
      edit((_log, pieces) => Array.from(pieces.getRange(), ({ key, value }) => [key[0], Buffer.from(value)])),
    removeRecord: (place) => edit((log) => log.removeSync(place)),
    damageCheckpoint: (place) =>
      edit((_log, pieces) => pieces.putSync([place, 0], pieces.get([place, 0]).fill(7, 40, 44))),
    load: (records, checkpoints) =>
      edit((log, pieces) => {
        for (const [i, bytes] of records.entries()) log.putSync(i + 1, bytes);
        for (const [place, bytes] of checkpoints) pieces.putSync([place, 0], bytes);
      }),
  };
}

let fleets = 0;

export function natsSite(urls, backend, partitions = 1) {
  const name = `fleet${++fleets}`;
  const errors = [];
  async function link() {
    const connection = await connect({ servers: urls, reconnectTimeWait: 50, maxReconnectAttempts: -1 });
    onTestFinished(() => connection.close());
    return connection;
  }
  const manage = async () => (await jetstreamManager(await link())).streams;
  async function messages(kind) {
    const streams = await manage();
    const stream = `statefleet_${name}_${kind}`;
    const { first_seq, last_seq } = (await streams.info(stream)).state;
    const found = [];
    for (let seq = first_seq || 1; seq <= last_seq; seq++) found.push(await streams.getMessage(stream, { seq }));
    return found.filter(Boolean);
  }
  async function serve(machine, options = {}) {
    const connection = await link();
    const onError = (error) => errors.push(error);
    const worker = await serveFleet(machine, {
      connection,
      name,
      partitions,
      leaseMs: 600,
      backend,
      onError,
      ...options,
    });
    onTestFinished(() => worker.close({ drainMs: 0 }).catch(() => {}));
    return { ...worker, abandon: () => connection.close() };
  }
  const client = async (machine, options = {}) =>
    connectFleet(machine, { connection: await link(), name, partitions, ...options });
  const publish = async (subject, data) => jetstream(await link()).publish(`statefleet.${name}.${subject}`, data);
  return {
    name,
    errors,
    link,
    manage,
    messages,
    serve,
    client,
    publish,
    /** A worker and a client as one. It fails as `openFleet` does if the worker reports that it cannot open the log. */
    async open(machine, options = {}) {
      const before = errors.length;
      const worker = await serve(machine, options);
      const isFatal = ({ code, message }) => /^(LOG_|SNAPSHOT_)/.test(code) || message.includes('upgrade');
      const fatal = () => errors.slice(before).find(isFatal);
      await until(() => expect(fatal() || worker.metrics().length === partitions).toBeTruthy());
      if (fatal()) {
        await worker.close();
        throw fatal();
      }
      const calls = await client(machine, { maxPendingBytes: options.maxPendingBytes });
      const close = (closing) => calls.close().then(() => worker.close(closing));
      return {
        ...calls,
        close,
        abandon: worker.abandon,
        another: () => client(machine),
        metrics: () => worker.metrics()[0],
      };
    },
    records: async () =>
      (await messages('log'))
        .filter(({ subject }) => /\.log\.\d+$/.test(subject))
        .map(({ seq, data }) => [seq, Buffer.from(data)]),
    checkpoints: async () =>
      (await messages('checkpoint'))
        .filter(({ subject }) => subject.endsWith('.piece'))
        .map(({ subject, data }) => [Number(subject.split('.').at(-2)), Buffer.from(data)]),
    removeRecord: async (place) => (await manage()).deleteMessage(`statefleet_${name}_log`, place),
    async damageCheckpoint(place) {
      const { seq } = (await messages('checkpoint')).find(({ subject }) => subject.endsWith(`.0.${place}.piece`));
      await (await manage()).deleteMessage(`statefleet_${name}_checkpoint`, seq);
    },
    async load(records, checkpoints) {
      for (const kind of ['log', 'checkpoint']) {
        const subjects = [`statefleet.${name}.${kind}.>`];
        await (await manage()).add({ name: `statefleet_${name}_${kind}`, subjects, discard: 'new' });
      }
      for (const bytes of records) await publish('log.0', bytes);
      for (const [place, bytes] of checkpoints) {
        await publish(`checkpoint.0.${place}.piece`, bytes);
        await publish(`checkpoint.0.${place}.end`, '');
      }
    },
  };
}

/** Starts one server for the tests that `declare` declares. They get functions that return its addresses and its folder. */
export function withServer(title, declare) {
  describe.skipIf(!HAS_NATS)(title, () => {
    let servers;
    beforeAll(async () => {
      servers = await startServers();
    });
    afterAll(() => servers?.stop());
    declare(
      () => servers.urls,
      () => servers.folder,
    );
  });
}

/** Declares the tests for each store and backend. They get a function that makes a new site, on NATS with so many partitions. */
export function onBothStores(title, declare) {
  describe.each(BACKENDS)(`${title} (%s)`, (backend) => {
    describe('on LMDB', () => declare(() => lmdbSite(backend)));
    withServer('on NATS', (urls, folder) =>
      declare((partitions) => ({ ...natsSite(urls(), backend, partitions), path: folder() })),
    );
  });
}
