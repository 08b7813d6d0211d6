// What clients and workers say to one another. docs/durable.md specifies it for other languages.

import type { NatsConnection } from '@nats-io/nats-core';
import type { Result } from '../durable/formats.js';
import { bufferOf } from '../durable/frame.js';
import { packData, unpackData } from '../durable/payloads.js';
import { checkWhole } from '../durable/settings.js';
import { fail } from '../errors.js';
import { type Dictionary, expectArgument } from '../values.js';

export const VERSION = 1;
export const MAX_PARTITIONS = 4096;
export const READS: readonly unknown[] = ['state', 'read', 'counts'];

/** Which fleet, and how to reach it. */
export interface Address {
  /** Stays the caller's: closing the fleet does not close it. */
  readonly connection: NatsConnection;
  /** Letters, digits, `-` and `_`. */
  readonly name: string;
  /** Fixed for the life of the fleet. */
  readonly partitions: number;
}
export const ADDRESS = ['connection', 'name', 'partitions'];

export interface Request {
  readonly version: number;
  readonly partitions: number;
  readonly sender?: string;
  readonly sequence?: number;
  /** The highest position that the sender has seen in a reply from this partition. */
  readonly seen?: number;
  /** How many results it has had, in earlier replies to this request. */
  readonly skip?: number;
  /** All change something, or all read. */
  readonly calls: readonly Dictionary[];
}

export interface Reply {
  readonly version: number;
  readonly position?: number;
  readonly results?: readonly Result[];
  readonly error?: Result['error'];
  /** With `error`: the call that is at fault, or that the same request should be sent again. */
  readonly call?: number;
  readonly retry?: boolean;
}

export function checkAddress({ connection, name, partitions }: Address): void {
  expectArgument(typeof connection?.request === 'function', 'connection', 'a NATS connection', connection);
  expectArgument(
    typeof name === 'string' && /^[\w-]{1,64}$/.test(name),
    'name',
    '1 to 64 letters, digits, - or _',
    name,
  );
  checkWhole('partitions', partitions, 1, MAX_PARTITIONS);
}

export function checkPartitions(stored: number, given: unknown): void {
  if (stored !== given) fail('INVALID_ARGUMENT', `partitions is ${given}, but this fleet has ${stored}`);
}

export const callSubject = (name: string, partition: number): string => `statefleet.${name}.call.${partition}`;

/** The most bytes in a message, with room left for its headers. */
export const roomIn = (connection: NatsConnection): number => (connection.info?.max_payload ?? 2 ** 20) - 512;

const FNV_BASIS = 0x811c9dc5;
const FNV_PRIME = 0x01000193;

/** FNV-1a of the key's UTF-8, multiplied so that its last byte reaches the high bits, and scaled to the partitions. */
export function partitionOf(key: string, partitions: number): number {
  if (partitions === 1) return 0;
  let hash = FNV_BASIS;
  let i = 0;
  for (; i < key.length && key.charCodeAt(i) < 0x80; i++) hash = Math.imul(hash ^ key.charCodeAt(i), FNV_PRIME);
  if (i < key.length) for (const byte of Buffer.from(key.slice(i))) hash = Math.imul(hash ^ byte, FNV_PRIME);
  return Math.floor((Math.imul(hash, 0x9e3779b1) >>> 0) / (2 ** 32 / partitions));
}

export const toBase64 = (value: unknown): string => bufferOf(packData(value)).toString('base64');

export function fromBase64(text: unknown): unknown {
  try {
    return unpackData(Buffer.from(text as string, 'base64'));
  } catch (cause) {
    return fail('INVALID_PAYLOAD', '"packed" is not a value in base 64; use "payload" for JSON', { cause });
  }
}
