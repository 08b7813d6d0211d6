// The fleet in a folder.

import { expectArgument } from '../values.js';
import { storeError } from './failures.js';
import { Journal } from './journal.js';
import { openStore } from './lmdb/store.js';
import { localFleet } from './local.js';
import { readSettings } from './settings.js';
import type { DurableFleet, DurableOptions } from './types.js';

export type EmbeddedOptions = DurableOptions & { readonly path: string; readonly readOnly?: boolean };

export function checkPath(path: unknown): string {
  expectArgument(typeof path === 'string' && path !== '', 'path', 'the name of a folder', path);
  return path;
}

export async function openEmbedded(machine: unknown, options: EmbeddedOptions): Promise<DurableFleet> {
  const settings = readSettings(machine, options, ['path', 'readOnly']);
  const { path, readOnly = false } = options;
  expectArgument(readOnly === false, 'readOnly', 'true or false', readOnly);
  const store = await openStore(checkPath(path)).catch((error) => Promise.reject(storeError(error)));
  const journal = await Journal.open(store, settings).catch(async (error) => {
    await store.close();
    throw error;
  });
  let closing: Promise<void> | undefined;
  const fleet = localFleet({ journal, settings }, (drainMs) => {
    closing ??= journal.close(drainMs).finally(() => store.close());
    return closing;
  });
  async function backup(target: string): Promise<void> {
    checkPath(target);
    await journal.afterEarlierCalls(() => store.copyTo(target));
  }
  return { ...fleet, backup };
}
