// The embedded fleet as users see it. types.ts documents each member.

import type { Transition } from '../definition/shape.js';
import type { BatchResult } from '../types/api.js';
import { expectArgument } from '../values.js';
import { batchCall, type Call, checkKey, despawnCall, sendCall } from './calls.js';
import { storeError, unwrap } from './failures.js';
import { Journal } from './journal.js';
import { openStore } from './lmdb.js';
import { readSettings } from './settings.js';
import type { DurableFleet, DurableOptions } from './types.js';

export async function openEmbedded(
  machine: unknown,
  options: DurableOptions & { path: string },
): Promise<DurableFleet> {
  const settings = readSettings(machine, options, ['path']);
  const { compiled } = settings;
  const { path } = options;
  expectArgument(typeof path === 'string' && path !== '', 'path', 'the name of a folder', path);
  const store = await openStore(path).catch((error) => Promise.reject(storeError(error)));
  const journal = await Journal.open(store, settings).catch(async (error) => {
    await store.close();
    throw error;
  });
  const make = async <T>(call: Call): Promise<T> => unwrap((await journal.submit({ calls: [call] }))[0]) as T;
  let closing: Promise<void> | undefined;
  return {
    send: async (key, event, payload?) => make<Transition>(sendCall(compiled, key, event, payload)),
    sendBatch: async (keys, events, payloads?) => make<BatchResult>(batchCall(compiled, keys, events, payloads)),
    despawn: async (key) => make<boolean>(despawnCall(key)),
    state: (key) => journal.ask(({ fleet }) => fleet.state(checkKey(key))),
    read: (key) => journal.ask((replica) => replica.read(checkKey(key))),
    counts: () => journal.ask(({ fleet }) => fleet.counts()),
    checkpoint: () => journal.checkpoint(),
    metrics: () => journal.metrics(),
    close() {
      closing ??= journal.close().finally(() => store.close());
      return closing;
    },
  };
}
