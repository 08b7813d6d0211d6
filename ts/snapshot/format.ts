// The container of a snapshot. Every later release must open every version, and test/node/fixtures keeps files of each.
// Numbers are little-endian, and each part is padded with zeros to a multiple of 16 bytes. docs/snapshots.md specifies
// the values in a stream.
//
// - header: Four 32-bit words: the bytes `SFLT`; the version; XXH32 of all that follows the header, seeded with the
//   next word; the length of the stream in bytes
// - stream: The manifest; if `hasDefaultContext`, a byte array that is a stream with that context; and then the lists
// - ids: If `listed`: `rows` 32-bit ids. Otherwise row `i` is the id `i`. A fleet that has shrunk takes whichever is
//   smaller.
// - states: `rows` codes of `stateBytes` each. 0 is a free id, and `i + 1` is `configurations[i]`.
// - regions: For each of `regions`: `rows` bytes, or 16-bit numbers if it has over 255 entries. 0 is a region that is
//   not active and remembers nothing, and `i + 1` is its entry `i`.
// - fields: `rows` values for each of `fields`
// - draws: If `hasDraws`: `rows` 32-bit counts
// - timers: For each of `slots`: `rows` deadlines as doubles (infinity if not armed), then `rows` 32-bit ages
// - generations: If `hasGenerations`: a 32-bit count for each id below `extent`, free or not
// - keys: If there is `keyBytes`: the key of each live id in modified UTF-8, then 1 to 4 zeros to end a 32-bit word.
//   The one byte 0xFF is no key.
//
// An age is the number of timers that the entity has armed since; it orders equal deadlines.
//
// - Version 5 adds generations, and fields of the type `ref`.
// - Version 4 adds the default context, `unsetGlobals`, and the milliseconds of named delays.
// - Version 3 adds regions of over 255 entries, and `sharesMemory`.
// - In version 1 the stream is one JSON object in UTF-8, and there is a row for every id. version1.ts reads it as
//   version 2.
//
// An older manifest may have `pooled`. It is neither written nor read, and the rows of its rejections are kept as they
// are.

import type { Column, ColumnConstructor } from '../chart/fields.js';
import type { FieldType } from '../definition/shape.js';
import { fail } from '../errors.js';
import type { Rejection } from '../types/api.js';
import { expectArgument } from '../values.js';

/** "SFLT", as a little-endian word. */
const MAGIC = 0x544c4653;
const VERSION = 5;
/** The size of the header, and the unit to which every other part is padded. */
const UNIT_BYTES = 16;
/** The longest array that Node 20 can make, and the most that the header can count. */
export const MAX_SNAPSHOT_BYTES = 2 ** 32 - UNIT_BYTES;

/** States are named by their index in `states`. What version 1 did not record is `undefined`. */
export interface Manifest extends Structure {
  readonly extent: number;
  /** The length of each column. With `listed`, a column of ids comes first; without, row `i` is the id `i`. */
  readonly rows: number;
  readonly listed: boolean;
  readonly seed: number;
  readonly now: number;
  readonly nowResidual: number;
  /** Entry `i` has the code `i + 1`. It leaves out the states of `regions`. */
  readonly configurations: readonly SavedConfiguration[];
  readonly stateBytes: number;
  readonly fields: readonly (readonly [name: string, type: FieldType])[];
  readonly globals: readonly (readonly [name: string, type: FieldType, value: number])[];
  /** The globals that have never been set. */
  readonly unsetGlobals?: readonly string[];
  /** The context of the entities that have not used theirs follows the manifest, as a stream of its own in a `Uint8Array`. */
  readonly hasDefaultContext?: true;
  /** The fleet has made a ref, and has counted the despawns at each id since. */
  readonly hasGenerations?: true;
  readonly hasDraws: boolean;
  readonly hasDelayed: boolean;
  /** What a deep history remembers may be shared out among `regions`. The configuration then names their outermost states. */
  readonly sharesMemory?: true;
  /** Of a keyed fleet: the length of the last part. */
  readonly keyBytes?: number;
}

/** The part of a manifest that depends on the machine alone. */
export interface Structure {
  readonly states: readonly (readonly [parent: number, key: string, always?: number, role?: string])[];
  /** Each has a column of `regionBytes`, in which entry `i` has the code `i + 1`, and 0 says that the region has no part. */
  readonly regions: readonly (readonly SavedConfiguration[])[];
  readonly slots: number;
  /** `namedMs` is the number that the options gave for a named delay. */
  readonly timers: readonly (readonly [state: number, key: string, slot: number, namedMs?: number])[];
  readonly invocations: readonly SavedInvocation[];
}

export type SavedConfiguration = readonly [
  leaves: readonly number[],
  /** Each history state, followed by what it remembers. */
  histories: readonly (readonly number[])[],
  /** The states whose finishing has been acted on. */
  finished?: readonly number[],
];

/** `src` is null for an inline function, and `input` is a digest. */
export type SavedInvocation = readonly [state: number, id?: string | null, src?: string | null, input?: number];

/** What follows the manifest in the stream, in this order. Each list is its entries' values in turn, and then `null`. */
export interface Lists {
  readonly rejections: [state: Rejection['state'], event: Rejection['event'], count: number];
  /** For the ids that have no row: from this id on, until the next entry, the count of draws is this. */
  readonly draws: [id: number, count: number];
  readonly delayed: [entity: number, deadline: number, age: number, event: string, id: string | undefined];
  readonly waiting: [entity: number, events: readonly string[]];
  readonly contexts: [entity: number, context: unknown];
  readonly pending: [entity: number, invocation: number, payload: unknown];
}

export type ColumnReader = <T extends Column>(type: ColumnConstructor<T>, length: number) => T;

const padded = (bytes: number): number => Math.ceil(bytes / UNIT_BYTES) * UNIT_BYTES;

const rotate = (word: number, bits: number): number => (word << bits) | (word >>> (32 - bits));

/** XXH32 of everything after the header, seeded with the manifest's length. Its four lanes keep up with a copy. */
function checksum(words: Int32Array): number {
  // Outside the function, a bundler would make these variables, and the loop would take twice as long.
  const PRIME_1 = 0x9e3779b1 | 0;
  const PRIME_2 = 0x85ebca77 | 0;
  const PRIME_3 = 0xc2b2ae3d | 0;
  const absorb = (lane: number, word: number): number =>
    Math.imul(rotate((lane + Math.imul(word, PRIME_2)) | 0, 13), PRIME_1);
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

export function tooLarge(cause?: unknown): never {
  fail('LIMIT_EXCEEDED', `a snapshot holds at most ${MAX_SNAPSHOT_BYTES} bytes, or what the host has room for`, {
    cause,
  });
}

export function allocate(byteLength: number): Uint8Array {
  if (byteLength > MAX_SNAPSHOT_BYTES) tooLarge();
  try {
    return new Uint8Array(byteLength);
  } catch (cause) {
    tooLarge(cause);
  }
}

export const regionBytes = ({ length }: readonly unknown[]): number => (length > 255 ? 2 : 1);

/** The lowest that has all that a snapshot uses, so that as many earlier releases as can will open it. */
export function versionOf({
  hasGenerations,
  fields,
  unsetGlobals,
  hasDefaultContext,
  timers,
  sharesMemory,
  regions,
}: Manifest): number {
  if (hasGenerations || fields.some(([, type]) => type === 'ref')) return 5;
  if (unsetGlobals || hasDefaultContext || timers.some((timer) => timer.length > 3)) return 4;
  return sharesMemory || regions.some((one) => regionBytes(one) > 1) ? 3 : 2;
}

export function pack(version: number, stream: Uint8Array, columns: readonly Column[]): Uint8Array {
  const parts = [stream, ...columns];
  const bytes = allocate(parts.reduce((total, part) => total + padded(part.byteLength), UNIT_BYTES));
  let byteOffset = UNIT_BYTES;
  for (const part of parts) {
    bytes.set(new Uint8Array(part.buffer, part.byteOffset, part.byteLength), byteOffset);
    byteOffset += padded(part.byteLength);
  }
  const words = new Int32Array(bytes.buffer);
  words.set([MAGIC, version, 0, stream.length]);
  words[2] = checksum(words);
  return bytes;
}

export function damaged(cause?: unknown): never {
  fail('INVALID_SNAPSHOT', 'the snapshot is truncated or damaged; restore from another copy', { cause });
}

/** Returns the version, the stream, and a function that gives a view of each column in turn. */
export function unpack(input: unknown): [number, Uint8Array, ColumnReader] {
  expectArgument(ArrayBuffer.isView(input) || input instanceof ArrayBuffer, 'the snapshot', 'a Uint8Array', input);
  let bytes = ArrayBuffer.isView(input)
    ? new Uint8Array(input.buffer, input.byteOffset, input.byteLength)
    : new Uint8Array(input as ArrayBuffer);
  if (bytes.byteOffset % 8) bytes = bytes.slice();
  const buffer = bytes.buffer as ArrayBuffer;
  const words = new Int32Array(buffer, bytes.byteOffset, Math.floor(bytes.length / 4));
  if (words[0] !== MAGIC) {
    fail('INVALID_SNAPSHOT', 'these bytes are not a statefleet snapshot; pass what fleet.snapshot() returned');
  }
  if (words[1] > VERSION) {
    fail(
      'INVALID_SNAPSHOT',
      `the snapshot has format version ${words[1]}, and this release reads up to ${VERSION}; upgrade statefleet`,
    );
  }
  if (!(words[1] > 0) || bytes.length % UNIT_BYTES || words[2] !== checksum(words)) damaged();

  const streamBytes = words[3] >>> 0;
  let byteOffset = UNIT_BYTES + padded(streamBytes);
  const readColumn: ColumnReader = (type, length) => {
    const start = byteOffset;
    byteOffset += padded(length * type.BYTES_PER_ELEMENT);
    return byteOffset <= bytes.length ? new type(buffer, bytes.byteOffset + start, length) : damaged();
  };
  return [words[1], bytes.subarray(UNIT_BYTES, UNIT_BYTES + streamBytes), readColumn];
}
