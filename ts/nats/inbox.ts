// Hears the replies to requests. The library's own `request` sets a timer and makes three errors, with their stacks, for
// each that succeeds, and a batch is a request for every partition. Pays in the benchmark of 64 partitions.

import type { ConnectionOptions, NatsConnection } from '@nats-io/nats-core';
import { newId } from '../durable/log/record.js';

/** The server answers with no bytes if nobody listens. */
type OnReply = (bytes: Uint8Array) => void;

export class Inbox {
  static readonly #known = new WeakMap<NatsConnection, Inbox>();
  /** Why it hears nothing, if the server has refused its subscription. */
  refusal: Error | undefined;
  #count = 0;
  readonly #listeners = new Map<string, OnReply>();
  readonly #prefix: string;

  /** One lasts as long as its connection, as the library's own does. */
  static of(connection: NatsConnection): Inbox {
    const known = Inbox.#known.get(connection);
    const inbox = known && !known.refusal ? known : new Inbox(connection);
    Inbox.#known.set(connection, inbox);
    return inbox;
  }

  private constructor(connection: NatsConnection) {
    const { inboxPrefix = '_INBOX' } = (connection as { options?: ConnectionOptions }).options ?? {};
    this.#prefix = `${inboxPrefix}.${newId()}.`;
    connection.subscribe(`${this.#prefix}*`, {
      callback: (error, message) => {
        if (error) this.refusal = error;
        else this.#listeners.get(message.subject)?.(message.data);
      },
    });
  }

  /** Returns the subject for replies. */
  listen(onReply: OnReply): string {
    const subject = this.#prefix + this.#count++;
    this.#listeners.set(subject, onReply);
    return subject;
  }

  stopListening(subject: string): void {
    this.#listeners.delete(subject);
  }
}
