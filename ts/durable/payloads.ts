// The user's data as bytes, in the encoding that snapshots use.

import { fail, messageOf } from '../errors.js';
import { readValues } from '../snapshot/reader.js';
import { Writer } from '../snapshot/writer.js';

export function packData(value: unknown, name = 'the payload'): Uint8Array {
  const writer = new Writer();
  try {
    writer.data(value, () => name);
  } catch (cause) {
    fail('INVALID_PAYLOAD', messageOf(cause), { cause });
  }
  return writer.bytes;
}

/** The reader copies with `slice`, which a Buffer does not do. */
export function unpackData({ buffer, byteOffset, length }: Uint8Array): unknown {
  return readValues(new Uint8Array(buffer, byteOffset, length)).data();
}

/** A value as it would come back from the store, and out of its owner's reach. */
export function storedCopy(value: unknown, name?: string): unknown {
  const isPlain = value === undefined || typeof value === 'number' || typeof value === 'string';
  return isPlain ? value : unpackData(packData(value, name));
}
