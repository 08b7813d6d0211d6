// The container of a record and of a checkpoint: a header, and parts that each have a length. See docs/durable.md.

import { createHash } from 'node:crypto';
import { fail } from '../errors.js';

/** "SFLR" and "SFLC", as little-endian words. */
export const RECORD = 0x524c4653;
export const CHECKPOINT = 0x434c4653;
const VERSION = 1;
const DIGEST_AT = 8;
const HEADER_BYTES = 16;
export const LENGTH_BYTES = 4;

function digestOf(header: Uint8Array, body: readonly Uint8Array[]): Buffer {
  const hash = createHash('sha256').update(header.subarray(0, DIGEST_AT));
  for (const chunk of body) hash.update(chunk);
  return hash.digest().subarray(0, HEADER_BYTES - DIGEST_AT);
}

export const bufferOf = (bytes: Uint8Array): Buffer => Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
export const toJSONBytes = (value: unknown): Uint8Array => Buffer.from(JSON.stringify(value));
export const fromJSONBytes = <T>(bytes: Uint8Array): T => JSON.parse(bufferOf(bytes).toString());

export function frame(magic: number, parts: readonly Uint8Array[]): Uint8Array {
  const bytes = Buffer.allocUnsafe(parts.reduce((sum, part) => sum + LENGTH_BYTES + part.length, HEADER_BYTES));
  let at = HEADER_BYTES;
  for (const part of parts) {
    bytes.set(part, bytes.writeUInt32LE(part.length, at));
    at += LENGTH_BYTES + part.length;
  }
  writeHeader(bytes, magic, [bytes.subarray(HEADER_BYTES)]);
  return bytes;
}

/** The same bytes as chunks, among which are the parts themselves. So a checkpoint is not copied whole. */
export function frameInChunks(magic: number, parts: readonly Uint8Array[]): Uint8Array[] {
  const body = parts.flatMap((part) => {
    const length = Buffer.alloc(LENGTH_BYTES);
    length.writeUInt32LE(part.length);
    return [length, part];
  });
  const header = Buffer.alloc(HEADER_BYTES);
  writeHeader(header, magic, body);
  return [header, ...body];
}

function writeHeader(header: Buffer, magic: number, body: readonly Uint8Array[]): void {
  header.writeUInt32LE(magic, 0);
  header.writeUInt32LE(VERSION, 4);
  header.set(digestOf(header, body), DIGEST_AT);
}

/** Cuts the bytes of the chunks into pieces of one size, but for the last. Only a piece that spans chunks is a copy. */
export function* piecesOf(chunks: readonly Uint8Array[], pieceBytes: number): Iterable<Uint8Array> {
  let held: Uint8Array[] = [];
  let room = pieceBytes;
  for (const chunk of chunks) {
    for (let at = 0; at < chunk.length; ) {
      const slice = chunk.subarray(at, at + room);
      held.push(slice);
      at += slice.length;
      room -= slice.length;
      if (room) continue;
      yield held.length > 1 ? Buffer.concat(held) : slice;
      [held, room] = [[], pieceBytes];
    }
  }
  if (held.length) yield Buffer.concat(held);
}

export function checkVersion(what: string, version: unknown, known: number): void {
  if (version === known) return;
  fail('INVALID_STORE', `${what} has format version ${version}, and this release reads ${known}; upgrade statefleet`);
}

/** Nothing if the bytes are damaged. Every version has this header, so a later one is told apart from damage. */
export function unframe(magic: number, given: Uint8Array): Uint8Array[] | undefined {
  const bytes = bufferOf(given);
  if (bytes.length < HEADER_BYTES || bytes.readUInt32LE(0) !== magic) return undefined;
  if (!digestOf(bytes, [bytes.subarray(HEADER_BYTES)]).equals(bytes.subarray(DIGEST_AT, HEADER_BYTES)))
    return undefined;
  checkVersion(magic === RECORD ? 'a record' : 'a checkpoint', bytes.readUInt32LE(4), VERSION);
  const parts: Uint8Array[] = [];
  for (let at = HEADER_BYTES; at < bytes.length; ) {
    const length = bytes.readUInt32LE(at);
    parts.push(new Uint8Array(bytes.buffer, bytes.byteOffset + at + LENGTH_BYTES, length));
    at += LENGTH_BYTES + length;
  }
  return parts;
}
