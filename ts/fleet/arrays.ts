// The arrays that users pass to batch calls, and the copies that keep them from changing.

import type { Column, ColumnConstructor } from '../chart/fields.js';
import { fail } from '../errors.js';
import type { Block } from '../kernel/block.js';
import { expectArgument } from '../values.js';
import type { Core } from './core.js';

export type List = ArrayLike<unknown>;

// Slots of `Core.spares`.
export const IDS = 0;
export const CODES = 1;
export const PAYLOADS = 2;
export const NUMBERS = 3;
export const COLUMNS = 4;

export function isTyped(value: unknown): value is Column {
  return ArrayBuffer.isView(value) && 'length' in value;
}

export function checkList(name: string, value: unknown, length?: number): List {
  expectArgument(Array.isArray(value) || isTyped(value), name, 'an array or a typed array', value);
  const list = value as List;
  if (length !== undefined && list.length !== length) {
    fail(
      'LENGTH_MISMATCH',
      `${name} has ${list.length} entries where ${length} are needed: position ${Math.min(length, list.length)} has no partner`,
    );
  }
  return list;
}

/** An array for a copy. A batch that runs at once borrows it; one that has to wait gets its own. */
export function spare<T extends Column>(core: Core, slot: number, type: ColumnConstructor<T>, length: number): T {
  const bytes = length * type.BYTES_PER_ELEMENT;
  core.spares ??= [];
  let buffer = core.busy ? undefined : core.spares[slot]?.deref();
  if (!buffer || buffer.byteLength < bytes) {
    buffer = new ArrayBuffer(bytes);
    // Some hosts, such as older settings of workerd, have no WeakRef.
    if (!core.busy && typeof WeakRef === 'function') core.spares[slot] = new WeakRef(buffer);
  }
  return new type(buffer, 0, length);
}

function isInput({ input }: Block, array: Column): boolean {
  const starts = (own: Column): boolean =>
    own.buffer === array.buffer && own.byteOffset === array.byteOffset && own.constructor === array.constructor;
  return starts(input.codes) || starts(input.ids) || starts(input.payloads);
}

/** Copies an array that could change during the batch: by a callback, as a field of this fleet, or on another thread. */
export function hold<T extends Column>(core: Core, slot: number, array: T): T {
  const { block } = core;
  const inBlock = array.buffer === block.header.buffer && !isInput(block, array);
  if (!core.callsOut && !core.busy && !inBlock && array.buffer instanceof ArrayBuffer) return array;
  // A Node.js Buffer is the one typed array whose constructor cannot be called this way.
  const type = array instanceof Uint8Array ? Uint8Array : array.constructor;
  const copy = spare(core, slot, type as unknown as ColumnConstructor<T>, array.length);
  copy.set(array);
  return copy;
}
