// What a durable fleet needs of its storage. A place is the store's own number for a record: places ascend from 1.

export interface Store {
  readonly maxRecordBytes: number;
  /**
   * Stores a record if the last one is at `after`, which is 0 for an empty log, and returns its place. If another is
   * the last it returns nothing. If it throws, the record may be stored or not, now or later.
   */
  append(after: number, record: Uint8Array): Promise<number | undefined>;
  /** The records at this place and after it, to the end of the log. */
  read(from: number): AsyncIterable<readonly [place: number, record: Uint8Array]>;
  /** The places of the checkpoints that were written whole, in any order. */
  checkpoints(): Promise<number[]>;
  getCheckpoint(place: number): Promise<Uint8Array>;
  putCheckpoint(place: number, chunks: readonly Uint8Array[]): Promise<void>;
  /** Drops the records and the checkpoints before this place. */
  trim(place: number): Promise<void>;
}
