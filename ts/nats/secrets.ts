// A server overwrites a message only if it is erased by itself. What is purged stays in its files for as long as it likes.
// So each message is encrypted, with a secret that is kept in the log's stream, and erasing that one message makes all
// that it was used for unreadable. This hides nothing from whoever can read the stream.

import { createCipheriv, createDecipheriv, randomBytes } from 'node:crypto';
import { frame, fromJSONBytes, toJSONBytes, unframe, VERSION } from '../durable/log/frame.js';
import type { Stored, Stream } from './streams.js';

const CIPHER = 'aes-128-ctr';
const BLOCK_BYTES = 16;
/** What encryption adds to a message, at most. */
export const ENCRYPTION_BYTES = 64;

const DAMAGED = /* @__PURE__ */ new Uint8Array(1);

export class Secrets {
  /** By the sequence of its message. */
  readonly #known = new Map<number, Uint8Array>();
  #current: Stored | undefined;
  readonly #stream: Stream;
  readonly #subject: string;

  constructor(stream: Stream, partition: number) {
    this.#stream = stream;
    this.#subject = `secret-${partition}`;
  }

  /** Has later messages use a new one, and returns its sequence. */
  async renew(): Promise<number> {
    const secret = randomBytes(BLOCK_BYTES);
    this.#current = [await this.#stream.put(this.#subject, secret), secret];
    return this.#current[0];
  }

  /** To call when another writer may have come. It may be about to erase the one in use. */
  doubt(): void {
    this.#current = undefined;
  }

  async eraseBefore(sequence: number): Promise<void> {
    for await (const [earlier] of this.#stream.read(this.#subject, 0)) {
      if (earlier < sequence) await this.#stream.erase(earlier);
    }
  }

  async encrypt(message: Uint8Array): Promise<Uint8Array> {
    const last = this.#current ?? (await this.#stream.last(this.#subject));
    // One that `renew` has made meanwhile must stay, since those before it are about to be erased.
    this.#current ??= last;
    if (!this.#current) await this.renew();
    const [sequence, secret] = this.#current as Stored;
    const counter = randomBytes(BLOCK_BYTES);
    return frame([toJSONBytes(sequence), counter, createCipheriv(CIPHER, secret, counter).update(message)]);
  }

  /** A message of version 1, or one that is damaged, comes back as it is. One whose secret has gone comes back damaged. */
  async decrypt(message: Uint8Array): Promise<Uint8Array> {
    const found = unframe(message);
    if (found?.version !== VERSION) return message;
    const [json, counter, encrypted] = found.parts;
    const sequence = fromJSONBytes<number>(json);
    if (!this.#known.has(sequence)) {
      for await (const [at, secret] of this.#stream.read(this.#subject, 0)) this.#known.set(at, secret);
    }
    const secret = this.#known.get(sequence);
    return secret?.length === BLOCK_BYTES ? createDecipheriv(CIPHER, secret, counter).update(encrypted) : DAMAGED;
  }
}
