// The container of every stored message, in every version. Numbers are little-endian.
// - 4 bytes: "SFLR"; or "SFLC", for a checkpoint of version 1
// - 4 bytes: the version
// - 8 bytes: the start of the SHA-256 of all the other bytes
// - the rest: parts, each a 32-bit length and that many bytes

import { createHash } from 'node:crypto';
import { fail } from '../../errors.js';
import { bufferOf } from '../data.js';

/** "SFLR", as a little-endian word. */
const MAGIC = 0x524c4653;
export const VERSION = 2;
const VERSION_AT = 4;
const DIGEST_AT = 8;
const HEADER_BYTES = 16;
const LENGTH_BYTES = 4;

export interface Frame {
  readonly version: number;
  readonly parts: readonly Uint8Array[];
}

export const toJSONBytes = (value: unknown): Uint8Array => Buffer.from(JSON.stringify(value));
export const fromJSONBytes = <T>(bytes: Uint8Array): T => JSON.parse(bufferOf(bytes).toString());

function digestOf(bytes: Uint8Array): Buffer {
  const hash = createHash('sha256').update(bytes.subarray(0, DIGEST_AT)).update(bytes.subarray(HEADER_BYTES));
  return hash.digest().subarray(0, HEADER_BYTES - DIGEST_AT);
}

export function frame(parts: readonly ArrayBufferView[]): Uint8Array {
  const bytes = Buffer.allocUnsafe(parts.reduce((sum, part) => sum + LENGTH_BYTES + part.byteLength, HEADER_BYTES));
  bytes.writeUInt32LE(MAGIC, 0);
  bytes.writeUInt32LE(VERSION, VERSION_AT);
  let at = HEADER_BYTES;
  for (const part of parts) {
    at = bytes.writeUInt32LE(part.byteLength, at);
    bytes.set(bufferOf(part), at);
    at += part.byteLength;
  }
  bytes.set(digestOf(bytes), DIGEST_AT);
  return bytes;
}

export function checkVersion(what: string, version: unknown, known: number): void {
  if (typeof version === 'number' && version >= 1 && version <= known) return;
  fail('INVALID_STORE', `${what} has format version ${version}, and this release reads ${known}; upgrade statefleet`);
}

export function startsWith(message: Uint8Array, magic: number): boolean {
  return message.length >= HEADER_BYTES && bufferOf(message).readUInt32LE(0) === magic;
}

/** Nothing if the bytes are damaged. Every version has this header, so a later one is told apart from damage. */
export function unframe(message: Uint8Array, magic = MAGIC): Frame | undefined {
  const bytes = bufferOf(message);
  if (!startsWith(bytes, magic) || !digestOf(bytes).equals(bytes.subarray(DIGEST_AT, HEADER_BYTES))) return undefined;
  const version = bytes.readUInt32LE(VERSION_AT);
  checkVersion('a record', version, VERSION);
  const parts: Uint8Array[] = [];
  for (let at = HEADER_BYTES; at < bytes.length; ) {
    const length = bytes.readUInt32LE(at);
    parts.push(new Uint8Array(bytes.buffer, bytes.byteOffset + at + LENGTH_BYTES, length));
    at += LENGTH_BYTES + length;
  }
  return { version, parts };
}
