// What clients and workers say to one another. docs/nats.md specifies it for other languages.
//
// The op `deliver` is for workers alone, and carries what scopes send. Keys are never part of a subject. A worker
// stores each sender's last results for ten minutes, so a repeat is applied once whatever the stream's duplicate
// window. Those minutes are the workers', which is why their clocks must be within five minutes of one another.

import type { NatsConnection } from '@nats-io/nats-core';
import { pack, unpack } from '../durable/data.js';
import type { Result } from '../durable/failures.js';
import { fail } from '../errors.js';
import { checkWhole, type Dictionary, expectArgument } from '../values.js';

export const VERSION = 1;
export const MAX_PARTITIONS = 4096;
/** The calls whose answers JSON could change. */
export const PACKED_ANSWERS: readonly unknown[] = ['read', 'globals'];
/** Room in a message for its headers, and in a request or a reply for all but its calls or its results. */
export const HEADERS_BYTES = 512;
export const ENVELOPE_BYTES = 1024;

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
  /** The same each time that this request is sent, and never again. Idempotency keys are made of it. */
  readonly nonce?: string;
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
export const roomIn = (connection: NatsConnection): number => (connection.info?.max_payload ?? 2 ** 20) - HEADERS_BYTES;

export const toBase64 = (value: unknown): string => pack(value, 'base64', () => 'the payload');

export function fromBase64(text: unknown): unknown {
  try {
    return unpack(text as string, 'base64');
  } catch (cause) {
    return fail('INVALID_PAYLOAD', '"packed" is not a value in base 64; use "payload" for JSON', { cause });
  }
}
