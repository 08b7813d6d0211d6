// The embedded store. Each write is one synchronous transaction, which returns once the disk has it.

import type { Database, Key, RangeOptions } from 'lmdb';
import { fail } from '../../errors.js';
import { bufferOf } from '../data.js';
import { REAL_HOST } from '../host.js';
import { limiter } from '../limiter.js';
import type { Store } from '../log/store.js';
import { type Data, Folder } from './folder.js';

/** LMDB needs a run of free pages as long as a value, and a file with no such run grows. */
const MAX_MESSAGE_BYTES = 2 ** 22;
/** So many are removed between two turns of the event loop. */
const REMOVED_AT_ONCE = 256;

async function removeRange<K extends Key>(database: Database<Buffer, K>, range: RangeOptions): Promise<void> {
  const next = (): K[] => [...database.getKeys({ ...range, limit: REMOVED_AT_ONCE })];
  for (let keys = next(); keys.length; keys = next()) {
    database.transactionSync(() => {
      for (const key of keys) database.removeSync(key);
    });
    await REAL_HOST.turn();
  }
}

export class LmdbStore implements Store {
  readonly maxMessageBytes = MAX_MESSAGE_BYTES;
  #data: Data;
  /** For work that needs the file to stay open, or that closes it. */
  readonly #use = limiter(1);
  readonly #folder: Folder;

  constructor(folder: Folder) {
    this.#data = folder.openData();
    this.#folder = folder;
  }

  async append(after: number, message: Uint8Array): Promise<number | undefined> {
    const { log } = this.#data;
    return log.transactionSync(() => {
      const [last = 0] = log.getKeys({ reverse: true, limit: 1 });
      if (last !== after) return undefined;
      log.putSync(after + 1, bufferOf(message));
      return after + 1;
    });
  }

  async *read(from: number): AsyncIterable<readonly [number, Uint8Array]> {
    this.#data.root.resetReadTxn();
    for (const { key, value } of this.#data.log.getRange({ start: from })) yield [key, value];
  }

  trim(place: number): Promise<void> {
    return removeRange(this.#data.log, { end: place });
  }

  async checkpoints(): Promise<number[]> {
    const places: number[] = [];
    this.#data.root.resetReadTxn();
    for (;;) {
      const [key] = this.#data.checkpoints.getKeys({ start: [(places.at(-1) ?? 0) + 1], limit: 1 });
      if (!key) return places;
      places.push(key[0]);
    }
  }

  async addToCheckpoint(place: number, index: number, message: Uint8Array): Promise<void> {
    const { checkpoints } = this.#data;
    checkpoints.transactionSync(() => void checkpoints.putSync([place, index], bufferOf(message)));
  }

  async *readCheckpoint(place: number): AsyncIterable<Uint8Array> {
    for (const { value } of this.#data.checkpoints.getRange({ start: [place], end: [place + 1] })) yield value;
  }

  /** From its end, so that what a crash leaves of it looks unfinished, and not damaged. */
  dropCheckpoint(place: number): Promise<void> {
    return removeRange(this.#data.checkpoints, { start: [place + 1], end: [place], reverse: true });
  }

  /** LMDB reuses the pages that it has freed, but never clears them. So what is left goes into a new file. */
  async beginErasure(): Promise<() => Promise<void>> {
    return () =>
      this.#use(async () => {
        await this.#folder.prepareData(this.#data);
        await this.#data.root.close();
        try {
          this.#folder.replaceData();
        } finally {
          this.#data = this.#folder.openData();
        }
      });
  }

  copyTo(path: string): Promise<void> {
    return this.#use(async () => {
      const checkEmpty = (): unknown =>
        Folder.hasData(path) && fail('INVALID_ARGUMENT', `${path} already has a store; back up to another folder`);
      checkEmpty();
      const target = await Folder.open(path);
      try {
        target.lock();
        checkEmpty();
        await target.prepareData(this.#data);
        target.replaceData();
      } finally {
        await target.close();
      }
    });
  }

  close(): Promise<void> {
    return this.#use(() => this.#data.root.close().finally(() => this.#folder.close()));
  }
}

async function storeIn(path: string, prepare: (folder: Folder) => unknown): Promise<LmdbStore> {
  const folder = await Folder.open(path);
  try {
    await prepare(folder);
    return new LmdbStore(folder);
  } catch (error) {
    await folder.close();
    throw error;
  }
}

/** As the folder's one writer. */
export function openStore(path: string): Promise<LmdbStore> {
  return storeIn(path, async (folder) => {
    folder.lock();
    if (Folder.hasData(path)) return;
    await folder.prepareData();
    folder.replaceData();
  });
}

/** For a reader. It keeps nothing open, so the writer can replace the file, and can reuse its pages. */
export async function visitStore<T>(path: string, read: (store: Store) => Promise<T>): Promise<T> {
  if (!Folder.hasData(path)) fail('INVALID_STORE', `${path} has no store, and with readOnly none is made`);
  const store = await storeIn(path, () => {});
  return read(store).finally(() => store.close());
}
