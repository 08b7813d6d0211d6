// Version 1 did not encrypt, and what it has purged can no longer be erased message by message. But a server keeps a stream
// in block files, adds only to the last, and deletes a block once all its messages have been dropped. So each stream is
// padded until it is in a new block. When every partition has then been compacted, no block of version 1 is left.
// Nothing but padding is dropped here, so this can stop at any point, and several workers can do it at once.

import { unframe, VERSION } from '../durable/log/frame.js';
import { StoreFull } from '../durable/log/store.js';
import { fail } from '../errors.js';
import type { Stream, Streams } from './streams.js';

/** The server's `maxBlockSize`. */
const MAX_BLOCK_BYTES = 2 ** 23;
const MIN_PADDING_BYTES = 1024;
const PADDING = 'padding';
/** In the stream of leases, which is deleted when a backup brings old blocks back. */
const PADDED = 'padded';

/** Each message is dropped before the next, so a stream needs room for only one. */
async function pad(stream: Stream, maxMessageBytes: number): Promise<void> {
  let messageBytes = maxMessageBytes;
  for (let writtenBytes = 0; writtenBytes <= MAX_BLOCK_BYTES; ) {
    try {
      await stream.put(PADDING, new Uint8Array(messageBytes));
      writtenBytes += messageBytes;
    } catch (error) {
      messageBytes >>= 1;
      if (!(error instanceof StoreFull) || messageBytes < MIN_PADDING_BYTES) throw error;
    }
    await stream.purge(PADDING);
  }
}

/** A worker of version 1 cannot write to a log that ends in a later version. */
async function checkUpgraded(log: Stream, partition: number): Promise<void> {
  const [, message] =
    (await log.last(String(partition))) ?? fail('STORE_FAILED', `no worker has opened partition ${partition} yet`);
  if ((unframe(message)?.version ?? VERSION) === VERSION) return;
  fail('BUSY', `partition ${partition} is still at format version 1; upgrade every worker, and compact again`);
}

/** One for all the partitions of a worker. */
export class Padding {
  #running: Promise<void> | undefined;
  readonly #streams: Streams;
  readonly #partitions: number;

  constructor(streams: Streams, partitions: number) {
    this.#streams = streams;
    this.#partitions = partitions;
  }

  /** What is stored after this resolves shares no block with a message of version 1. */
  ensure(): Promise<void> {
    this.#running ??= this.#padOnce().finally(() => {
      this.#running = undefined;
    });
    return this.#running;
  }

  /** Streams do not show whether version 1 ever wrote to them, so those of every fleet are padded. */
  async #padOnce(): Promise<void> {
    const { log, checkpoint, lease, maxMessageBytes } = this.#streams;
    // A worker that died may have left some.
    for (const stream of [log, checkpoint]) await stream.purge(PADDING);
    if (await lease.last(PADDED)) return;
    for (let partition = 0; partition < this.#partitions; partition++) await checkUpgraded(log, partition);
    for (const stream of [log, checkpoint]) await pad(stream, maxMessageBytes);
    await lease.put(PADDED, new Uint8Array(0));
  }
}
