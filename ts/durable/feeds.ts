// All that goes out of a partition once it is stored: changes, steps, and letters for other partitions.

import { fail } from '../errors.js';
import { FEED_LIMIT, Feed, type Listener } from './feed.js';
import type { Notes } from './replica/notes.js';
import type { Parts } from './replica/parts.js';

/** While a listener that has stalled has so many waiting, calls are refused and timers wait. */
const MAX_BACKLOG = 100_000;

const LISTENERS = ['onChanges', 'onTransitions'];

/** A feed of any kind of note. */
type SomeFeed = Pick<Feed<unknown>, keyof Feed<unknown>>;

function untilAtMost(limit: number, feeds: Iterable<SomeFeed>): Promise<unknown> {
  return Promise.all(Array.from(feeds, (feed) => feed.until(() => feed.size <= limit)));
}

export class Feeds {
  /** By the name of who takes them. */
  readonly #feeds = new Map<string, SomeFeed>();
  readonly #parts: Parts;

  constructor(parts: Parts, wake: () => void) {
    const { notebook, settings } = parts;
    const { onChanges, onTransitions, post, host, report } = settings;
    const add = <T>(name: string, notes: Notes<T>, listener: Listener<T>): unknown =>
      this.#feeds.set(name, new Feed(notes, listener, host, report, wake));
    this.#parts = parts;
    if (onChanges) {
      add('onChanges', notebook.changes, (notes) =>
        onChanges(notes.map(([key, { state }]) => ({ key, state: state ?? undefined }))),
      );
    }
    if (onTransitions) {
      add('onTransitions', notebook.steps, (notes) => onTransitions(notes.map(([, step]) => ({ ...step }))));
    }
    if (post) {
      add('other partitions', notebook.outbox, (notes, took) =>
        post(
          notes.map(([, letter]) => letter),
          took,
        ),
      );
    }
  }

  /** How many notes wait. */
  get size(): number {
    return [...this.#feeds.values()].reduce((sum, { size }) => sum + size, 0);
  }

  /** The name of a listener that has stalled with too much waiting. */
  get stuck(): string | undefined {
    for (const [name, { isStalled, size }] of this.#feeds) if (isStalled && size > MAX_BACKLOG) return name;
    return undefined;
  }

  checkRoom(): void {
    const { stuck } = this;
    if (stuck) fail('OVERLOADED', `over ${MAX_BACKLOG} entries wait for ${stuck}, which has stopped taking them`);
  }

  deliver(): void {
    for (const feed of this.#feeds.values()) feed.deliver();
  }

  /** If a listener has fallen behind: a promise that callers are to wait for. */
  holdBack(): Promise<unknown> | undefined {
    for (const { size } of this.#feeds.values())
      if (size > FEED_LIMIT) return untilAtMost(FEED_LIMIT, this.#feeds.values());
    return undefined;
  }

  /** What a listener that fails or hangs has left stays stored, for the next opening. So do letters, whose targets may be closing too. */
  finish(): Promise<unknown> {
    return untilAtMost(
      0,
      LISTENERS.flatMap((name) => this.#feeds.get(name) ?? []),
    );
  }

  /**
   * Returns a count of the notes, among those there now, that still name a key which has no entity here. Those that no
   * listener would ever take are dropped.
   */
  traceDespawned(): () => number {
    const { notebook, keys, settings } = this.#parts;
    const lingering: (() => boolean)[] = [];
    function trace<T>(notes: Notes<T>, isTaken: boolean, keysOf: (key: string, value: T) => readonly string[]): void {
      for (const [key, value] of notes.entries) {
        if (keysOf(key, value).every((named) => keys.idOf(named) !== undefined)) continue;
        if (isTaken) lingering.push(() => notes.entries.get(key) === value);
        else notes.drop(key, value);
      }
    }
    trace(notebook.changes, !!settings.onChanges, (key) => [key]);
    trace(notebook.steps, !!settings.onTransitions, (_, step) => [step.key]);
    trace(notebook.outbox, true, (_, letter) => [letter.key]);
    trace(notebook.actions, true, (_, action) => action.keys);
    return () => lingering.filter((isThere) => isThere()).length;
  }

  stop(): void {
    for (const feed of this.#feeds.values()) feed.stop();
  }
}
