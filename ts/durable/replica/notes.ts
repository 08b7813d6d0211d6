// Notes: all that a durable fleet stores beside its entities. Each has a topic and a key, and a value that JSON can hold.

import type { StateValue } from '../../definition/shape.js';
import type { Letter } from '../calls.js';
import type { Result } from '../failures.js';
import type { NoteChange } from '../log/record.js';
import type { Step } from '../types.js';
import type { Draft } from './draft.js';

/** The last request of one sender. */
export type Session = readonly [sequence: number, time: number, results: readonly Result[]];

/** A callback whose promise has not settled. */
export interface OpenAction {
  readonly callback: string;
  readonly keys: readonly string[];
  /** In base 64: its arguments, and copies of its entities' data. */
  readonly packed: string;
}

/** The notes of one topic, in the order in which their keys came. */
export class Notes<T> {
  readonly entries: Map<string, T>;
  /** The keys that have changed since they were stored. */
  readonly unsaved = new Set<string>();
  readonly #draft: Draft;

  constructor(entries: Map<string, T>, draft: Draft) {
    this.entries = entries;
    this.#draft = draft;
  }

  put(key: string, value: T): void {
    const before = this.entries.get(key);
    this.entries.set(key, value);
    this.unsaved.add(key);
    this.#draft.onRevert(() => (before === undefined ? this.entries.delete(key) : this.entries.set(key, before)));
  }

  /** For a note whose work is done, unless it has been replaced. If this is never stored, the work is done again. */
  drop(key: string, value: T): void {
    if (this.entries.get(key) !== value) return;
    this.entries.delete(key);
    this.unsaved.add(key);
  }
}

export class Notebook {
  /** By sender. */
  readonly sessions: Notes<Session>;
  /** By a hash of a call's id: its first answer. */
  readonly ids: Notes<readonly [time: number, answer: unknown]>;
  /** By key: what `onChanges` has yet to take. `null` is for one that has been despawned. */
  readonly changes: Notes<{ readonly state: StateValue | null }>;
  /** What `onTransitions` has yet to take. */
  readonly steps: Notes<Step>;
  /** By the first idempotency key. */
  readonly actions: Notes<OpenAction>;
  readonly outbox: Notes<Letter>;
  /** The number of the last step and the last letter, and for each partition that of the last letter from it. */
  readonly counters: Notes<number>;
  /** By name, those that have been set: the number as text, since JSON has no infinity. */
  readonly globals: Notes<string>;
  readonly #topics = new Map<string, Notes<unknown>>();
  /** What the record that is being written has. */
  #saving: NoteChange[] = [];

  constructor(stored: ReadonlyMap<string, Map<string, unknown>>, draft: Draft) {
    const open = <T>(topic: string): Notes<T> => {
      const notes = new Notes(stored.get(topic) ?? new Map(), draft);
      this.#topics.set(topic, notes);
      return notes;
    };
    this.sessions = open('sessions');
    this.ids = open('ids');
    this.changes = open('changes');
    this.steps = open('steps');
    this.actions = open('actions');
    this.outbox = open('outbox');
    this.counters = open('counters');
    this.globals = open('globals');
  }

  get hasUnsaved(): boolean {
    for (const { unsaved } of this.#topics.values()) if (unsaved.size) return true;
    return false;
  }

  /** Raises a counter, at least to `least`. */
  count(name: string, least = 0): number {
    const next = Math.max((this.counters.entries.get(name) ?? 0) + 1, least);
    this.counters.put(name, next);
    return next;
  }

  /** For the next record. */
  takeUnsaved(): NoteChange[] {
    this.#saving = [];
    for (const [topic, { entries, unsaved }] of this.#topics) {
      if (!unsaved.size) continue;
      for (const key of unsaved) this.#saving.push(entries.has(key) ? [topic, key, entries.get(key)] : [topic, key]);
      unsaved.clear();
    }
    return this.#saving;
  }

  /** That record has failed. */
  keepUnsaved(): void {
    for (const [topic, key] of this.#saving) this.#topics.get(topic)?.unsaved.add(key);
    this.#saving = [];
  }

  /** Every note that is there now and stays. Others may come and go meanwhile. */
  *all(): Iterable<NoteChange> {
    for (const [topic, { entries }] of this.#topics) {
      let left = entries.size;
      for (const [key, value] of entries) {
        if (!left--) break;
        yield [topic, key, value];
      }
    }
  }
}
