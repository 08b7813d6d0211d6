// Why callbacks run: a call, a timer, the end of an invocation, or what one of those has sent. Idempotency keys come from
// that, and not from the log. So a timer that fires again from a backup has its old keys, and nothing else has them.

import { createHash, randomUUID } from 'node:crypto';

export function digestOf(...parts: readonly (string | number)[]): string {
  return createHash('sha256').update(JSON.stringify(parts)).digest().toString('base64url', 0, 16);
}

/** Most callbacks never ask for their key, so nothing is worked out until one does. */
export type Lazy = () => string;

export class Cause {
  #name: string | undefined;
  readonly #nameOf: Lazy;
  /** By callback, and then by key. */
  #calls: Map<string, Map<string, number>> | undefined;

  /** A call that has no id is unlike any other. */
  constructor(nameOf: Lazy = randomUUID) {
    this.#nameOf = nameOf;
  }

  /** The idempotency key of this callback's next call for this entity. */
  nextKey(key: string, callback: string): Lazy {
    this.#calls ??= new Map();
    const counts = this.#calls.get(callback) ?? new Map<string, number>();
    const earlier = counts.get(key) ?? 0;
    this.#calls.set(callback, counts.set(key, earlier + 1));
    return () => {
      this.#name ??= this.#nameOf();
      return digestOf(key, this.#name, callback, earlier);
    };
  }
}

export class Causes {
  /** Of the event in hand. */
  current = new Cause();
  /** While timers fire. A batched action runs once for all their entities, and each has a cause of its own. */
  readonly byId = new Map<number, Cause>();

  of(id: number): Cause {
    return this.byId.get(id) ?? this.current;
  }
}
