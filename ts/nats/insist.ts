// Sends one request again and again, until a worker has answered it for good.

import type { NatsConnection } from '@nats-io/nats-core';
import { fromJSONBytes } from '../durable/log/frame.js';
import { Inbox } from './inbox.js';
import type { Reply } from './protocol.js';

/** Before a request that has had no reply is repeated. */
const SILENCE_MS = 1000;
const FIRST_PAUSE_MS = 10;
const MAX_PAUSE_MS = 200;

function readReply(bytes: Uint8Array): Reply {
  if (!bytes.length) throw new Error('no worker serves it');
  const reply = fromJSONBytes<Reply>(bytes);
  if (reply.retry) throw new Error(reply.error?.message);
  return reply;
}

/** Any attempt's reply will do, so a worker that is slower than the repeats is still heard. Rejects with the last cause. */
export function insist(
  connection: NatsConnection,
  subject: string,
  bytes: Uint8Array,
  deadline: number,
): Promise<Reply> {
  return new Promise((resolve, reject) => {
    const inbox = Inbox.of(connection);
    let timer: ReturnType<typeof setTimeout> | undefined;
    let isPausing = false;
    let cause: unknown;
    let attempts = 0;

    function end(): void {
      clearTimeout(timer);
      inbox.stopListening(reply);
    }

    function pause(error: unknown): void {
      cause = error;
      if (isPausing) return;
      isPausing = true;
      clearTimeout(timer);
      timer = setTimeout(attempt, Math.min(FIRST_PAUSE_MS * 2 ** (attempts - 1), MAX_PAUSE_MS));
    }

    function attempt(): void {
      const leftMs = Math.ceil(deadline - performance.now());
      if (connection.isClosed()) cause = new Error('the connection is closed');
      if (connection.isClosed() || inbox.refusal || leftMs <= 0) {
        end();
        reject(inbox.refusal ?? cause ?? new Error(`no reply in time, or no permission to publish to ${subject}`));
        return;
      }
      attempts++;
      isPausing = false;
      timer = setTimeout(attempt, Math.min(SILENCE_MS, leftMs));
      try {
        connection.publish(subject, bytes, { reply });
      } catch (error) {
        pause(error);
      }
    }

    const reply = inbox.listen((answer) => {
      try {
        resolve(readReply(answer));
        end();
      } catch (error) {
        pause(error);
      }
    });
    attempt();
  });
}
