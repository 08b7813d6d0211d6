// What a durable fleet needs of its storage: a log, and checkpoints beside it. Both are lists of messages. A place is the
// store's own number for a message of the log, and places ascend from 1. A checkpoint goes by the place at which it began.

import { StatefleetError } from '../../errors.js';

export interface Store {
  readonly maxMessageBytes: number;
  /**
   * Stores a message if the last one is at `after`, which is 0 for an empty log, and returns its place. If another is
   * the last it returns nothing. If it throws, the message may be stored or not, now or later.
   */
  append(after: number, message: Uint8Array): Promise<number | undefined>;
  /** The messages at this place and after it, to the end of the log. */
  read(from: number): AsyncIterable<readonly [place: number, message: Uint8Array]>;
  /** Drops the log before this place. The checkpoints before it have been dropped. */
  trim(place: number): Promise<void>;

  /** Those that have been begun, in any order. One that has been dropped may be listed, and is then empty. */
  checkpoints(): Promise<number[]>;
  /** `index` counts the messages of a checkpoint from 0. */
  addToCheckpoint(place: number, index: number, message: Uint8Array): Promise<void>;
  readCheckpoint(place: number): AsyncIterable<Uint8Array>;
  dropCheckpoint(place: number): Promise<void>;
  /** Has `checkpoints` list those of version 1 from now on, in a store where it would not. */
  adoptVersion1?(): Promise<void>;

  /**
   * Returns a function to call once all that has been stored so far is dropped, and while nothing is being written. When
   * that resolves, none of it can be read from the store's files. Partitions that share files must all do so for that.
   */
  beginErasure(): Promise<() => Promise<void>>;
}

/** What a store throws when dropping something would help. */
export class StoreFull extends StatefleetError {}
