// The container of a snapshot: a header, a JSON manifest, and columns. docs/snapshots.md specifies it.

import type { Column, ColumnConstructor } from '../chart/fields.js';
import type { FieldType } from '../definition/shape.js';
import { fail } from '../errors.js';
import type { Rejection } from '../types/api.js';
import { expectArgument } from '../values.js';

/** "SFLT", as a little-endian word. */
const MAGIC = 0x544c4653;
const VERSION = 1;
/** The size of the header, and the unit to which every other part is padded. */
const UNIT_BYTES = 16;

/** States are named by their index in `states`. */
export interface Manifest {
  readonly extent: number;
  readonly seed: number;
  readonly now: number;
  readonly nowResidual: number;
  readonly states: readonly (readonly [parent: number, key: string])[];
  /** Entry `i` has the code `i + 1`. Each history is the history state followed by what it remembers. */
  readonly configurations: readonly (readonly [leaves: readonly number[], ...histories: (readonly number[])[]])[];
  readonly stateBytes: number;
  readonly fields: readonly (readonly [name: string, type: FieldType])[];
  readonly hasDraws: boolean;
  readonly slots: number;
  readonly timers: readonly (readonly [state: number, key: string, slot: number])[];
  readonly delayed: readonly (readonly [entity: number, deadline: number, age: number, event: string, id?: string])[];
  readonly invocations: readonly (readonly [state: number, index: number])[];
  readonly rejections: readonly Rejection[];
  /** Encoded by data.ts, contexts first. */
  readonly contexts: readonly (readonly [entity: number, context: unknown])[];
  readonly pending: readonly (readonly [entity: number, invocation: number, payload: unknown])[];
}

const padded = (bytes: number): number => Math.ceil(bytes / UNIT_BYTES) * UNIT_BYTES;

const PRIME_1 = 0x9e3779b1 | 0;
const PRIME_2 = 0x85ebca77 | 0;
const PRIME_3 = 0xc2b2ae3d | 0;
const rotate = (word: number, bits: number): number => (word << bits) | (word >>> (32 - bits));
const absorb = (lane: number, word: number): number =>
  Math.imul(rotate((lane + Math.imul(word, PRIME_2)) | 0, 13), PRIME_1);

/** XXH32 of everything after the header, seeded with the manifest's length. Its four lanes keep up with a copy. */
function checksum(words: Int32Array): number {
  const seed = words[3];
  let a = (seed + PRIME_1 + PRIME_2) | 0;
  let b = (seed + PRIME_2) | 0;
  let c = seed;
  let d = (seed - PRIME_1) | 0;
  for (let i = 4; i < words.length; i += 4) {
    a = absorb(a, words[i]);
    b = absorb(b, words[i + 1]);
    c = absorb(c, words[i + 2]);
    d = absorb(d, words[i + 3]);
  }
  let hash = rotate(a, 1) + rotate(b, 7) + rotate(c, 12) + rotate(d, 18) + words.byteLength - UNIT_BYTES;
  hash = Math.imul(hash ^ (hash >>> 15), PRIME_2);
  hash = Math.imul(hash ^ (hash >>> 13), PRIME_3);
  return hash ^ (hash >>> 16);
}

export function pack(manifest: Manifest, columns: readonly Column[]): Uint8Array {
  const parts = [new TextEncoder().encode(JSON.stringify(manifest)), ...columns];
  const bytes = new Uint8Array(parts.reduce((total, part) => total + padded(part.byteLength), UNIT_BYTES));
  let byteOffset = UNIT_BYTES;
  for (const part of parts) {
    bytes.set(new Uint8Array(part.buffer, part.byteOffset, part.byteLength), byteOffset);
    byteOffset += padded(part.byteLength);
  }
  const words = new Int32Array(bytes.buffer);
  words.set([MAGIC, VERSION, 0, parts[0].length]);
  words[2] = checksum(words);
  return bytes;
}

export function damaged(cause?: unknown): never {
  fail('INVALID_SNAPSHOT', 'the snapshot is truncated or damaged; restore from another copy', { cause });
}

export type ColumnReader = <T extends Column>(type: ColumnConstructor<T>) => T;

/** Returns the manifest, and a function that gives a view of each column in turn. */
export function unpack(input: unknown): [Manifest, ColumnReader] {
  expectArgument(ArrayBuffer.isView(input) || input instanceof ArrayBuffer, 'the snapshot', 'a Uint8Array', input);
  let bytes = ArrayBuffer.isView(input)
    ? new Uint8Array(input.buffer, input.byteOffset, input.byteLength)
    : new Uint8Array(input as ArrayBuffer);
  if (bytes.byteOffset % 8) bytes = bytes.slice();
  const buffer = bytes.buffer as ArrayBuffer;
  const words = new Int32Array(buffer, bytes.byteOffset, bytes.length >> 2);
  if (words[0] !== MAGIC) {
    fail('INVALID_SNAPSHOT', 'these bytes are not a statefleet snapshot; pass what fleet.snapshot() returned');
  }
  if (words[1] > VERSION) {
    fail(
      'INVALID_SNAPSHOT',
      `the snapshot has format version ${words[1]}, and this release reads up to ${VERSION}; upgrade statefleet`,
    );
  }
  if (words[1] !== VERSION || bytes.length % UNIT_BYTES || words[2] !== checksum(words)) damaged();

  const manifest: Manifest = JSON.parse(new TextDecoder().decode(bytes.slice(UNIT_BYTES, UNIT_BYTES + words[3])));
  let byteOffset = UNIT_BYTES + padded(words[3]);
  const readColumn: ColumnReader = (type) => {
    const start = byteOffset;
    byteOffset += padded(manifest.extent * type.BYTES_PER_ELEMENT);
    return byteOffset <= bytes.length ? new type(buffer, bytes.byteOffset + start, manifest.extent) : damaged();
  };
  return [manifest, readColumn];
}
