// One partition's store on JetStream. A place is a sequence of the log's stream.

import { piecesOf } from '../durable/frame.js';
import type { Store } from '../durable/store.js';
import { fail } from '../errors.js';
import type { Streams } from './streams.js';

const PIECE_BYTES = 2 ** 19;

/** `isHeld` says whether the lease still runs. It spares the next owner a contest: the log's own check is the fence. */
export function partitionStore(
  { log, checkpoint }: Streams,
  partition: number,
  maxRecordBytes: number,
  isHeld: () => boolean,
): Store {
  const subject = String(partition);
  const pieceBytes = Math.min(PIECE_BYTES, maxRecordBytes);
  const checkLease = (): unknown => isHeld() || fail('STORE_FAILED', `the lease of partition ${partition} has run out`);
  const placesOf = async (kind: string): Promise<number[]> =>
    (await checkpoint.subjects(`${subject}.*.${kind}`)).map((found) => Number(found.split('.')[1]));
  return {
    maxRecordBytes,
    async append(after, record) {
      checkLease();
      return log.putAfter(subject, record, after);
    },
    read: (from) => log.read(subject, from),
    checkpoints: () => placesOf('end'),
    async getCheckpoint(place) {
      const pieces: Uint8Array[] = [];
      for await (const [, piece] of checkpoint.read(`${subject}.${place}.piece`, 0)) pieces.push(piece);
      return Buffer.concat(pieces);
    },
    async putCheckpoint(place, chunks) {
      // The pieces of one that failed, or whose writer died, could otherwise fill the stream for good.
      const [begun, ended] = [await placesOf('piece'), await placesOf('end')];
      for (const old of begun.filter((one) => one < place && !ended.includes(one))) {
        checkLease();
        await checkpoint.purge(`${subject}.${old}.piece`);
      }
      for (const piece of piecesOf(chunks, pieceBytes)) {
        checkLease();
        await checkpoint.put(`${subject}.${place}.piece`, piece);
      }
      checkLease();
      await checkpoint.put(`${subject}.${place}.end`, new Uint8Array(0));
    },
    async trim(place) {
      checkLease();
      for (const old of new Set(await placesOf('*'))) {
        if (old >= place) continue;
        await checkpoint.purge(`${subject}.${old}.end`);
        await checkpoint.purge(`${subject}.${old}.piece`);
      }
      await log.purge(subject, place);
    },
  };
}
