// The files of a fleet's folder. Beside the data there is a second, empty LMDB environment, for its locks: the system frees
// those when a process dies, however it dies. The fleet's writer keeps a read transaction open there, and the data file
// is opened or replaced only inside a write transaction there.
//
// - `data.mdb`, `lock.mdb`: The database `log` has messages by place, and `checkpoints` has them by `[place, index]`.
// - `writer.mdb`, `writer.mdb-lock`: An empty environment. The writer keeps a read transaction open there, which is the
//   folder's lock.
// - `new.mdb`: The next `data.mdb`, while it is made

import { closeSync, existsSync, fsyncSync, mkdirSync, openSync, renameSync, rmSync } from 'node:fs';
import { constants } from 'node:os';
import { join } from 'node:path';
import type { Database, Key, RootDatabase } from 'lmdb';
import { fail } from '../../errors.js';
import { missingPeer } from '../failures.js';
import { REAL_HOST } from '../host.js';
import { checkDataFile } from './check.js';

const DATA = 'data.mdb';
const DATA_LOCKS = 'lock.mdb';
/** A data file is made under this name, so that one under the other is always whole. */
const NEW_DATA = 'new.mdb';
const GATE = 'writer.mdb';
/** So much is copied between two turns of the event loop. */
const COPY_BYTES = 2 ** 22;

export interface Data {
  readonly root: RootDatabase;
  readonly log: Database<Buffer, number>;
  readonly checkpoints: Database<Buffer, [place: number, index: number]>;
}

type Open = (path: string, isFile: boolean) => RootDatabase;

async function loadLmdb(): Promise<Open> {
  const { open } = await import('lmdb').catch((cause) => missingPeer('statefleet/durable', 'lmdb', cause));
  // With `overlappingSync`, a commit would return before the flush.
  return (path, isFile) => open({ path, noSubdir: isFile, overlappingSync: false });
}

function dataIn(root: RootDatabase): Data {
  return {
    root,
    log: root.openDB({ name: 'log', encoding: 'binary' }),
    checkpoints: root.openDB({ name: 'checkpoints', encoding: 'binary' }),
  };
}

/** Entry by entry. LMDB's own copy takes whole pages, with whatever was once stored in their gaps. */
async function copyEntries(from: Data, to: Data): Promise<void> {
  from.root.resetReadTxn();
  const transaction = from.root.useReadTransaction();
  async function copy<K extends Key>(source: Database<Buffer, K>, target: Database<Buffer, K>): Promise<void> {
    const entries = source.getRange({ transaction })[Symbol.iterator]();
    for (let next = entries.next(); !next.done; await REAL_HOST.turn()) {
      target.transactionSync(() => {
        for (let bytes = 0; !next.done && bytes < COPY_BYTES; next = entries.next()) {
          target.putSync(next.value.key, next.value.value);
          bytes += next.value.value.length;
        }
      });
    }
  }
  try {
    await copy(from.log, to.log);
    await copy(from.checkpoints, to.checkpoints);
  } finally {
    transaction.done();
  }
}

/** Makes the renaming of a file last. Windows cannot open a folder, and has no need to. */
function flushFolder(path: string): void {
  if (process.platform === 'win32') return;
  const folder = openSync(path, 'r');
  fsyncSync(folder);
  closeSync(folder);
}

function locked(path: string): never {
  fail('LOCKED', `${path} is open in another process, or elsewhere in this one; close that, or pass readOnly: true`);
}

export class Folder {
  readonly #path: string;
  readonly #open: Open;
  readonly #gate: RootDatabase;
  #unlock: (() => void) | undefined;

  static hasData(path: string): boolean {
    return existsSync(join(path, DATA));
  }

  static async open(path: string): Promise<Folder> {
    const open = await loadLmdb();
    if (Folder.hasData(path)) checkDataFile(join(path, DATA));
    mkdirSync(path, { recursive: true });
    return new Folder(path, open);
  }

  private constructor(path: string, open: Open) {
    this.#path = path;
    this.#open = open;
    this.#gate = open(join(path, GATE), true);
  }

  /** Becomes the folder's writer, until `close`. */
  lock(): void {
    const gate = this.#gate;
    try {
      gate.transactionSync(() => {
        gate.readerCheck();
        // A line has a process, a thread, and the number of its transaction or a dash.
        if (/^\s*\d+ \w+ \d+$/m.test(gate.readerList())) locked(this.#path);
        const transaction = gate.useReadTransaction();
        this.#unlock = () => transaction.done();
      });
    } catch (error) {
      // LMDB locks a byte for each process id, and a process in another container can have the same.
      if ((error as { code?: unknown }).code === constants.errno.EAGAIN) locked(this.#path);
      throw error;
    }
  }

  openData(): Data {
    let data: Data | undefined;
    this.#gate.transactionSync(() => {
      data = dataIn(this.#open(this.#path, false));
    });
    return data as Data;
  }

  /** Writes the next data file: a copy of `source`, or an empty one. */
  async prepareData(source?: Data): Promise<void> {
    const file = join(this.#path, NEW_DATA);
    const removeLocks = (): void => rmSync(`${file}-lock`, { force: true });
    rmSync(file, { force: true });
    removeLocks();
    const data = dataIn(this.#open(file, true));
    try {
      if (source) await copyEntries(source, data);
    } finally {
      await data.root.close();
      removeLocks();
    }
  }

  /** Puts it in place. The old file's locks go too: they name its last transaction. A reader goes on with the old pair. */
  replaceData(): void {
    this.#gate.transactionSync(() => {
      rmSync(join(this.#path, DATA_LOCKS), { force: true });
      renameSync(join(this.#path, NEW_DATA), join(this.#path, DATA));
      flushFolder(this.#path);
    });
  }

  close(): Promise<void> {
    this.#unlock?.();
    return this.#gate.close();
  }
}
