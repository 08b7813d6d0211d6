// What records and checkpoints hold. docs/durable.md specifies both, and test/durable/fixtures keeps each version.

import { randomBytes } from 'node:crypto';
import type { StateValue } from '../definition/shape.js';
import type { ErrorCode } from '../errors.js';
import type { Call } from './calls.js';
import {
  CHECKPOINT,
  frame,
  frameInChunks,
  fromJSONBytes,
  LENGTH_BYTES,
  RECORD,
  toJSONBytes,
  unframe,
} from './frame.js';
import { packData, unpackData } from './payloads.js';

/** Calls that are stored together. With a sender, they are applied only if `sequence` is above that sender's last. */
export interface Entry {
  readonly calls: readonly Call[];
  readonly sender?: string;
  readonly sequence?: number;
}

export interface EncodedEntry {
  readonly entry: Entry;
  /** The two parts of a record that it takes, and their size there. */
  readonly parts: readonly Uint8Array[];
  readonly bytes: number;
}

export interface RecordHeader {
  /** Counts the records of a log from 1, so that a gap shows. */
  readonly position: number;
  /** Random, and new at each opening. */
  readonly writer: string;
  readonly machine: string;
  /** The clock moves here before the entries are applied. A mark has no time and no entries, and changes nothing. */
  readonly time?: number;
  /** A hash of the decisions that the record before led to. */
  readonly trace: number;
  /** In the first record. */
  readonly seed?: number;
}

export interface LogRecord extends RecordHeader {
  readonly entries: readonly Entry[];
}

export type Result = { readonly value?: unknown; readonly error?: { code: ErrorCode; message: string } };
export type Session = readonly [sequence: number, time: number, results: readonly Result[]];

export interface CheckpointHeader extends Pick<RecordHeader, 'position' | 'writer' | 'machine'> {
  /** The writer of the first record. It tells this log's idempotency keys from any other's. */
  readonly origin: string;
  readonly sessions: readonly (readonly [sender: string, session: Session])[];
  /** What `onChanges` has yet to take. */
  readonly changes: readonly (readonly [key: string, state: StateValue | null])[];
}

export interface Checkpoint extends CheckpointHeader {
  readonly snapshot: Uint8Array;
}

const NO_BYTES = /* @__PURE__ */ new Uint8Array(0);

/** For a writer, a worker or a sender. */
export const newId = (): string => randomBytes(9).toString('base64url');

/** `json` says the same as the entry, payloads and unknown keys aside. It saves writing that again. */
export function encodeEntry(entry: Entry, json?: Uint8Array): EncodedEntry {
  const payloads = entry.calls.map(({ payload }) => payload);
  const calls = entry.calls.map((call) => ({ ...call, payload: undefined }));
  const hasData = payloads.some((payload) => payload !== undefined);
  const parts = [json ?? toJSONBytes({ ...entry, calls }), hasData ? packData(payloads) : NO_BYTES];
  return { entry, parts, bytes: parts.reduce((sum, part) => sum + LENGTH_BYTES + part.length, 0) };
}

export function encodeRecord(header: RecordHeader, entryParts: readonly Uint8Array[]): Uint8Array {
  return frame(RECORD, [toJSONBytes(header), ...entryParts]);
}

export function decodeRecord(bytes: Uint8Array): LogRecord | undefined {
  const parts = unframe(RECORD, bytes);
  if (!parts) return undefined;
  const entries: Entry[] = [];
  for (let i = 1; i < parts.length; i += 2) {
    const entry = fromJSONBytes<Entry>(parts[i]);
    const payloads = parts[i + 1].length ? (unpackData(parts[i + 1]) as unknown[]) : [];
    entries.push({ ...entry, calls: entry.calls.map((call, n) => ({ ...call, payload: payloads[n] }) as Call) });
  }
  return { ...fromJSONBytes<RecordHeader>(parts[0]), entries };
}

export function encodeCheckpoint({ snapshot, ...header }: Checkpoint): Uint8Array[] {
  return frameInChunks(CHECKPOINT, [snapshot, toJSONBytes(header)]);
}

export function decodeCheckpoint(bytes: Uint8Array): Checkpoint | undefined {
  const parts = unframe(CHECKPOINT, bytes);
  return parts && { ...fromJSONBytes<CheckpointHeader>(parts[1]), snapshot: parts[0] };
}
