// One partition's store on JetStream. A place is a sequence of the log's stream. The places of checkpoints are listed under
// a subject of their own, since a search by wildcard takes the server through the subjects of all the partitions.
//
// The subjects, after `statefleet.NAME.`:
// - `log.PARTITION`: The log's messages, encrypted
// - `log.secret-PARTITION`: A secret of 16 bytes
// - `checkpoint.PARTITION.PLACE.piece`: A checkpoint's messages, encrypted
// - `checkpoint.PARTITION.0.begun`: The place of each checkpoint that has been begun, as JSON
// - `log.padding`, `checkpoint.padding`: Zeros, purged at once
// - `lease.padded`: Empty. It says that both streams have been padded.
// - `lease.table`: JSON: `version`, 1; `workers`, each `{ id, beat, leaseMs, migration, shuns, isLeaving }`; by
//   partition, `owners`, `positions` and `migrations`; `overflows`, which counts the times that a stream was full
//
// An encrypted message is a frame of three parts: the sequence of its secret as JSON, a counter of 16 bytes, and the
// message under AES-128-CTR.
//
// In version 1 nothing is encrypted or listed under `begun`, and an empty message on `checkpoint.PARTITION.PLACE.end`
// ends a checkpoint.

import { fromJSONBytes, toJSONBytes } from '../durable/log/frame.js';
import type { Store } from '../durable/log/store.js';
import { fail } from '../errors.js';
import type { Padding } from './padding.js';
import { ENCRYPTION_BYTES, Secrets } from './secrets.js';
import type { Streams } from './streams.js';

const placeIn = (subject: string): number => Number(subject.split('.')[1]);

/** `isHeld` says whether the lease still runs. It spares the next owner a contest: the log's own check is the fence. */
export function partitionStore(streams: Streams, padding: Padding, partition: number, isHeld: () => boolean): Store {
  const { log, checkpoint } = streams;
  const subject = String(partition);
  const secrets = new Secrets(log, partition);
  const checkLease = (): unknown => isHeld() || fail('STORE_FAILED', `the lease of partition ${partition} has run out`);
  const begun = `${subject}.0.begun`;
  const begin = (place: number): Promise<unknown> => checkpoint.put(begun, toJSONBytes(place));
  async function listBegun(): Promise<{ sequence: number; place: number }[]> {
    const list = [];
    for await (const [sequence, data] of checkpoint.read(begun, 0))
      list.push({ sequence, place: fromJSONBytes<number>(data) });
    return list;
  }
  const checkpoints = async (): Promise<number[]> => [...new Set((await listBegun()).map(({ place }) => place))];
  async function adoptVersion1(): Promise<void> {
    const listed = await checkpoints();
    const places = new Set((await checkpoint.subjects(`${subject}.*.piece`)).map(placeIn));
    for (const place of [...places].sort((a, b) => a - b)) if (!listed.includes(place)) await begin(place);
  }
  return {
    maxMessageBytes: streams.maxMessageBytes - ENCRYPTION_BYTES,
    async append(after, message) {
      checkLease();
      const place = await log.putAfter(subject, await secrets.encrypt(message), after);
      if (place === undefined) secrets.doubt();
      return place;
    },
    async *read(from) {
      for await (const [place, message] of log.read(subject, from)) yield [place, await secrets.decrypt(message)];
    },
    async trim(place) {
      checkLease();
      await log.purge(subject, place);
      const firstKept = (await listBegun()).find((one) => one.place >= place);
      if (firstKept) await checkpoint.purge(begun, firstKept.sequence);
    },
    checkpoints,
    async addToCheckpoint(place, index, message) {
      checkLease();
      if (index === 0) await begin(place);
      await checkpoint.put(`${subject}.${place}.piece`, await secrets.encrypt(message));
    },
    async *readCheckpoint(place) {
      for await (const [, message] of checkpoint.read(`${subject}.${place}.piece`, 0)) yield secrets.decrypt(message);
    },
    async dropCheckpoint(place) {
      checkLease();
      // Version 1 ended each with a message of its own.
      for (const kind of ['end', 'piece']) await checkpoint.purge(`${subject}.${place}.${kind}`);
    },
    adoptVersion1,
    async beginErasure() {
      checkLease();
      log.checkErasable();
      await padding.ensure();
      // A worker of version 1 may have stored a piece after it was replaced. Unless that is dropped, its block stays.
      await adoptVersion1();
      // The padding may have outlasted the lease.
      checkLease();
      const sequence = await secrets.renew();
      return () => secrets.eraseBefore(sequence);
    },
  };
}
