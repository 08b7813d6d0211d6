// The one kind of record, in the log and in checkpoints: entities as they now are, and notes. This is format version 2.
// Every later release must open every version, and test/durable/fixtures keeps samples of each.
//
// A record is a frame. Its first part is JSON: `Head` below, with the `Schema` of schema.ts. A record replaces one
// before it with the same position and writer. If it has entities, these parts follow. Ids and lengths have 32 bits,
// and ids ascend.
// - The ids.
// - Those of them that start afresh, and then a part with their keys, as in a snapshot.
// - Those that get a context, a part with the contexts' lengths, and one with their bytes. A context is JSON in Latin-1
//   if it starts with `{`, and otherwise in a snapshot's encoding.
// - A part for each of a snapshot's columns: states, regions, fields, draws and timers. The state 0 frees an id.
//
// `payload`, `packed` and `defaultContext` are in a snapshot's encoding, in base 64. The topics of notes, with their
// keys:
// - `sessions`, by sender: `[sequence, time, results]` of its last request
// - `ids`, by a hash of a call's id: `[time, answer]`
// - `changes`, by an entity's key: the `{ state }` that `onChanges` has yet to take
// - `steps`, by a number: a step that `onTransitions` has yet to take
// - `actions`, by idempotency key: `{ callback, keys, packed }` of an action whose promise is open
// - `outbox`, by a number: `{ number, key, event, packed, cause }` of a send to another partition
// - `counters`, under `steps`, `letters` and `letters from PARTITION`: the last number given, or taken
// - `globals`, by name: its number as text, if it has been set
//
// A record that is too long for one message is cut into frames of two parts: a `Piece` as JSON, and some of its bytes.

import { randomBytes } from 'node:crypto';
import type { ColumnConstructor } from '../../chart/fields.js';
import type { SavedConfiguration } from '../../snapshot/format.js';
import { bufferOf } from '../data.js';
import { frame, fromJSONBytes, toJSONBytes, unframe } from './frame.js';
import type { Schema } from './schema.js';

/** Room in a message for all but its piece of a long record. */
const PIECE_OVERHEAD = 128;

export interface Header {
  /** Counts the records of a log from 1, so that a gap shows. In a checkpoint: how far the log had come. */
  readonly position: number;
  /** Random, and new at each opening. */
  readonly writer: string;
  /** The position at which the schema last changed, or 0. Only a checkpoint of the same epoch goes with a record. */
  readonly epoch: number;
  readonly time: number;
  /** In the first record of a log, and of a checkpoint. */
  readonly schema?: Schema | undefined;
  /** Counts the records of a checkpoint from 0. */
  readonly slice?: number;
  readonly isLast?: true | undefined;
}

/** A pending invocation. */
export interface Job {
  readonly idempotencyKey: string;
  /** In base 64. */
  readonly payload: string;
  /** While its actor is not running: the time from which its timers stand still. */
  waitingSince?: number | undefined;
  hasRun?: true | undefined;
}

/** What one entity has that is not in columns. */
export type Activity = readonly [
  id: number,
  delayed: readonly (readonly [deadline: number, age: number, event: string, id: string | null])[],
  jobs: readonly (readonly [invocation: number, job: Job])[],
];

export interface Rows {
  readonly ids: Uint32Array;
  /** The first column has the code `i + 1` for entry `i`, and 0 for an id that is free. */
  readonly configurations: readonly SavedConfiguration[];
  readonly columns: readonly ArrayBufferView[];
  /** Of those that have some. */
  readonly activity: readonly Activity[];
  /** The ids whose keys follow. Each starts afresh, with no context but one that this record gives. */
  readonly bornIds: Uint32Array;
  readonly keyWords: Int32Array;
  /** The ids whose contexts follow. Any other keeps what it had. */
  readonly contextIds: Uint32Array;
  readonly contexts: readonly string[];
}

/** Without a value, the note is dropped. */
export type NoteChange = readonly [topic: string, key: string, value?: unknown];

export interface Outcome {
  readonly rows?: Rows | undefined;
  readonly notes?: readonly NoteChange[];
}

export interface StoredRecord extends Header, Outcome {}

/** A record that is too long for one message goes in several. They count only if the last is stored. */
interface Piece extends Pick<Header, 'position' | 'writer'> {
  readonly piece: number;
  readonly pieces: number;
}

type Head = Header & Pick<Outcome, 'notes'> & Pick<Rows, 'configurations' | 'activity'>;

/** For a writer, a worker or a sender. */
export const newId = (): string => randomBytes(9).toString('base64url');

/** A copy, since a part is not aligned. */
export function columnOf<T>(type: ColumnConstructor<T>, part: ArrayBufferView): T {
  return new type(new Uint8Array(bufferOf(part)).buffer, 0, part.byteLength / type.BYTES_PER_ELEMENT);
}

function partsOf({ ids, bornIds, keyWords, contextIds, contexts, columns }: Rows): ArrayBufferView[] {
  const lengths = new Uint32Array(contexts.map(({ length }) => length));
  return [ids, bornIds, keyWords, contextIds, lengths, Buffer.from(contexts.join(''), 'latin1'), ...columns];
}

export function encodeRecord(header: Header, { rows, notes }: Outcome, maxMessageBytes: number): Uint8Array[] {
  const head = { ...header, notes, configurations: rows?.configurations, activity: rows?.activity };
  const whole = frame([toJSONBytes(head), ...(rows ? partsOf(rows) : [])]);
  if (whole.length <= maxMessageBytes) return [whole];
  const { position, writer } = header;
  const size = maxMessageBytes - PIECE_OVERHEAD;
  const pieces = Math.ceil(whole.length / size);
  return Array.from({ length: pieces }, (_, piece) =>
    frame([toJSONBytes({ position, writer, piece, pieces }), whole.subarray(piece * size, (piece + 1) * size)]),
  );
}

function readRows({ configurations, activity }: Head, parts: readonly Uint8Array[]): Rows {
  const [ids, bornIds, keyWords, contextIds, lengths, contextBytes, ...columns] = parts;
  const text = bufferOf(contextBytes).toString('latin1');
  const contexts: string[] = [];
  let at = 0;
  for (const length of columnOf(Uint32Array, lengths)) {
    contexts.push(text.slice(at, at + length));
    at += length;
  }
  return {
    ids: columnOf(Uint32Array, ids),
    configurations,
    columns,
    activity,
    bornIds: columnOf(Uint32Array, bornIds),
    keyWords: columnOf(Int32Array, keyWords),
    contextIds: columnOf(Uint32Array, contextIds),
    contexts,
  };
}

/** Who wrote a message of any version, and for which record. Nothing if it is damaged. */
export function originOf(message: Uint8Array): Pick<Header, 'position' | 'writer'> | undefined {
  const parts = unframe(message)?.parts;
  return parts && fromJSONBytes(parts[0]);
}

/** Turns messages, given in order, back into records. */
export class RecordReader {
  #pieces: Uint8Array[] = [];

  /** The record that this message completes, if it does. */
  take(message: Uint8Array): StoredRecord | 'incomplete' | 'damaged' {
    const [json, ...parts] = unframe(message)?.parts ?? [];
    if (!json) return 'damaged';
    const head = fromJSONBytes<Head | Piece>(json);
    // What came before was left unfinished.
    if (!('piece' in head) || head.piece === 0) this.#pieces = [];
    if (!('piece' in head)) return { ...head, rows: parts.length ? readRows(head, parts) : undefined };
    if (head.piece !== this.#pieces.length) return 'damaged';
    return this.#pieces.push(parts[0]) < head.pieces ? 'incomplete' : this.take(Buffer.concat(this.#pieces));
  }
}
