// Sends one request again and again, until a worker has answered it for good.

import type { NatsConnection } from '@nats-io/nats-core';
import { fromJSONBytes } from '../durable/log/frame.js';
import type { Reply } from './protocol.js';

/** Before a request that has had no reply is repeated. */
const SILENCE_MS = 1000;
const FIRST_PAUSE_MS = 10;
const MAX_PAUSE_MS = 200;

/** Any attempt's reply will do, so a worker that is slower than the repeats is still heard. Rejects with the last cause. */
export function insist(
  connection: NatsConnection,
  subject: string,
  bytes: Uint8Array,
  deadline: number,
): Promise<Reply> {
  return new Promise((resolve, reject) => {
    let timer: ReturnType<typeof setTimeout> | undefined;
    let cause: unknown = new Error('no reply in time');
    let attempts = 0;

    function attempt(): void {
      const leftMs = Math.ceil(deadline - performance.now());
      if (connection.isClosed()) cause = new Error('the connection is closed');
      if (connection.isClosed() || leftMs <= 0) {
        timer = undefined;
        reject(cause);
        return;
      }
      const own = setTimeout(attempt, Math.min(SILENCE_MS, leftMs));
      const pauseMs = Math.min(FIRST_PAUSE_MS * 2 ** attempts++, MAX_PAUSE_MS);
      timer = own;
      connection
        .request(subject, bytes, { timeout: leftMs })
        .then(({ data }) => {
          const reply = fromJSONBytes<Reply>(data);
          if (reply.retry) throw new Error(reply.error?.message);
          clearTimeout(timer);
          timer = undefined;
          resolve(reply);
        })
        .catch((error) => {
          // Only the latest attempt starts another.
          if (timer !== own) return;
          cause = error;
          clearTimeout(own);
          timer = setTimeout(attempt, pauseMs);
        });
    }

    attempt();
  });
}
