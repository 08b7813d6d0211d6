// Recognises a request or a call that has come before, and keeps its first answer for a while.

import { fail } from '../../errors.js';
import type { Call } from '../calls.js';
import type { Result } from '../failures.js';
import { digestOf } from './cause.js';
import type { Parts } from './parts.js';

/** A sender is forgotten after this long without a call. Its retries must end sooner. */
export const SESSION_MS = 600_000;
/** Half of what a `Map` can hold, and about a gigabyte. */
const MAX_IDS = 2 ** 23;

/** An id counts for its key. That of a batch or a broadcast counts for the partition. */
export function nameOfId(call: Call): string | undefined {
  if (!('id' in call) || call.id === undefined) return undefined;
  return call.op === 'send' ? digestOf(call.id, call.key) : digestOf(call.id);
}

export class Repeats {
  #sweptAt = 0;
  /** Goes through the ids as they expire. Starting again each time would pass over all that have been deleted. */
  #oldestIds: Iterator<string, undefined> | undefined;
  #oldestId: string | undefined;
  readonly #parts: Parts;

  constructor(parts: Parts) {
    const { entries } = parts.notebook.ids;
    this.#parts = parts;
    // Answers are few, and each has been read from the store as an object of its own.
    const answers = new Map<string, unknown>();
    for (const [name, [time, answer]] of entries) {
      const text = JSON.stringify(answer);
      if (!answers.has(text)) answers.set(text, Object.freeze(answer));
      entries.set(name, [time, answers.get(text)]);
    }
  }

  /** What has expired needs no record: a later reader sees as much from its time. */
  forgetOld(now: number): void {
    const { notebook, settings } = this.#parts;
    const { entries } = notebook.ids;
    while (entries.size) {
      this.#oldestIds ??= entries.keys();
      this.#oldestId ??= this.#oldestIds.next().value as string;
      const [time = -Infinity] = entries.get(this.#oldestId) ?? [];
      if (time + settings.dedupeMs > now) break;
      entries.delete(this.#oldestId);
      this.#oldestId = undefined;
    }
    if (now < this.#sweptAt + SESSION_MS / 10) return;
    this.#sweptAt = now;
    for (const [sender, [, time]] of notebook.sessions.entries) {
      if (time + SESSION_MS <= now) notebook.sessions.entries.delete(sender);
    }
  }

  /** No results if the sender has gone on to a later request. */
  resultsOf(sender: string, sequence: number): readonly Result[] | undefined {
    const session = this.#parts.notebook.sessions.entries.get(sender);
    if (!session || sequence > session[0]) return undefined;
    return sequence === session[0] ? session[2] : [];
  }

  keepResults(sender: string, sequence: number, results: readonly Result[]): void {
    this.#parts.notebook.sessions.put(sender, [sequence, this.#parts.runtime.clock.now, results]);
  }

  /** An error's message may name a key, so for an erasure only its code is kept. */
  forgetErrors(): void {
    const { entries } = this.#parts.notebook.sessions;
    const blank = ({ value, error }: Result): Result => ({ value, error: error && { ...error, message: error.code } });
    for (const [sender, [sequence, time, results]] of entries)
      entries.set(sender, [sequence, time, results.map(blank)]);
  }

  /** Makes the call, unless its id is known. */
  once(name: string, make: () => unknown): unknown {
    const { notebook, runtime, settings } = this.#parts;
    const { now } = runtime.clock;
    const known = notebook.ids.entries.get(name);
    if (known && known[0] + settings.dedupeMs > now) return known[1];
    if (notebook.ids.entries.size >= MAX_IDS) {
      fail('LIMIT_EXCEEDED', `${MAX_IDS} ids are kept already; lower dedupeMs, or use more partitions`);
    }
    const answer = Object.freeze(make());
    notebook.ids.put(name, [now, answer]);
    return answer;
  }
}
