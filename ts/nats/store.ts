// One partition's store on JetStream. A place is a sequence of the log's stream. A checkpoint starts with an empty message,
// by which it is found without a list of all the stream's subjects.

import type { Store } from '../durable/log/store.js';
import { fail } from '../errors.js';
import { ENCRYPTION_BYTES, Secrets } from './secrets.js';
import type { Streams } from './streams.js';

const NOTHING = /* @__PURE__ */ new Uint8Array(0);

const placeIn = (subject: string): number => Number(subject.split('.')[1]);

/** `isHeld` says whether the lease still runs. It spares the next owner a contest: the log's own check is the fence. */
export function partitionStore(streams: Streams, partition: number, isHeld: () => boolean): Store {
  const { log, checkpoint } = streams;
  const subject = String(partition);
  const secrets = new Secrets(log, partition);
  const checkLease = (): unknown => isHeld() || fail('STORE_FAILED', `the lease of partition ${partition} has run out`);
  const begin = (place: number): Promise<unknown> => checkpoint.put(`${subject}.${place}.begun`, NOTHING);
  async function checkpoints(): Promise<number[]> {
    const places = new Set<number>();
    for await (const [, , found] of checkpoint.read(`${subject}.*.begun`, 0)) places.add(placeIn(found));
    return [...places];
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
      await checkpoint.purge(`${subject}.${place}.*`);
    },
    async adoptVersion1() {
      const listed = await checkpoints();
      const places = new Set((await checkpoint.subjects(`${subject}.*.*`)).map(placeIn));
      for (const place of places) if (!listed.includes(place)) await begin(place);
    },
    async beginErasure() {
      checkLease();
      const sequence = await secrets.renew();
      return () => secrets.eraseBefore(sequence);
    },
  };
}
