// The embedded store. Each write is one synchronous transaction, which returns once the disk has it.

import { missingPeer } from './failures.js';
import { bufferOf, piecesOf } from './frame.js';
import type { Store } from './store.js';

const MAX_RECORD_BYTES = 2 ** 28;
/** A checkpoint is kept in pieces, since LMDB needs a run of free pages as long as a value. */
const PIECE_BYTES = 2 ** 20;

export interface EmbeddedStore extends Store {
  close(): Promise<void>;
}

export async function openStore(path: string): Promise<EmbeddedStore> {
  const { open } = await import('lmdb').catch((cause) => missingPeer('statefleet/durable', 'lmdb', cause));
  // With `overlappingSync`, a commit would return before the flush.
  const root = open({ path, noSubdir: false, overlappingSync: false });
  const log = root.openDB<Buffer, number>({ name: 'log', encoding: 'binary' });
  const pieces = root.openDB<Buffer, [place: number, index: number]>({ name: 'checkpoints', encoding: 'binary' });
  return {
    maxRecordBytes: MAX_RECORD_BYTES,
    append: async (after, record) =>
      root.transactionSync(() => {
        const [last = 0] = log.getKeys({ reverse: true, limit: 1 });
        if (last !== after) return undefined;
        log.putSync(after + 1, bufferOf(record));
        return after + 1;
      }),
    async *read(from) {
      root.resetReadTxn();
      for (const { key, value } of log.getRange({ start: from })) yield [key, value];
    },
    async checkpoints() {
      root.resetReadTxn();
      return [...new Set(Array.from(pieces.getKeys(), ([place]) => place))];
    },
    getCheckpoint: async (place) =>
      Buffer.concat(Array.from(pieces.getRange({ start: [place], end: [place + 1] }), ({ value }) => value)),
    putCheckpoint: async (place, chunks) =>
      root.transactionSync(() => {
        let index = 0;
        for (const piece of piecesOf(chunks, PIECE_BYTES)) pieces.putSync([place, index++], bufferOf(piece));
      }),
    trim: async (place) =>
      root.transactionSync(() => {
        for (const key of [...log.getKeys({ end: place })]) log.removeSync(key);
        for (const key of [...pieces.getKeys({ end: [place] })]) pieces.removeSync(key);
      }),
    close: () => root.close(),
  };
}
