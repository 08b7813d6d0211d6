// The arrays that users pass to batch calls, and the copies that keep them from changing.

import { COLUMN_TYPES, type Column, type ColumnConstructor, fits, fitsSingle } from '../chart/fields.js';
import type { FieldType } from '../definition/shape.js';
import { fail } from '../errors.js';
import { everySpan } from '../kernel/staging.js';
import type { Workspace } from '../kernel/workspace.js';
import { expectArgument } from '../values.js';
import type { Engine } from './engine.js';

export type List = ArrayLike<unknown>;

// Slots of `Engine.spares`. Those of an event's values follow.
export const IDS = 0;
export const CODES = 1;
export const PAYLOADS = 2;
export const NUMBERS = 3;
export const COLUMNS = 4;
export const TIMES = 5;
export const VALUES = 6;

export function isTyped(value: unknown): value is Column {
  return ArrayBuffer.isView(value) && 'length' in value;
}

export const isNumeric = (list: unknown): list is Column => isTyped(list) && typeof (list[0] ?? 0) === 'number';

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
export function spare<T extends Column>(engine: Engine, slot: number, type: ColumnConstructor<T>, length: number): T {
  const bytes = length * type.BYTES_PER_ELEMENT;
  const { busy } = engine.runtime.mailbox;
  engine.spares ??= [];
  let buffer = busy ? undefined : engine.spares[slot]?.deref();
  if (!buffer || buffer.byteLength < bytes) {
    buffer = new ArrayBuffer(bytes);
    // Some hosts, such as older settings of workerd, have no WeakRef.
    if (!busy && typeof WeakRef === 'function') engine.spares[slot] = new WeakRef(buffer);
  }
  return new type(buffer, 0, length);
}

function isInput({ input }: Workspace, array: Column): boolean {
  const starts = (own: Column): boolean =>
    own.buffer === array.buffer && own.byteOffset === array.byteOffset && own.constructor === array.constructor;
  return starts(input.codes) || starts(input.ids) || starts(input.payloads);
}

/** Whether user code can run before a batch is done with its arrays. */
export function mayChange({ runtime }: Engine): boolean {
  return runtime.callbacks.callsOut || runtime.mailbox.busy;
}

/** Copies an array that could change during the batch: by a callback, as a field of this fleet, or on another thread. */
export function hold<T extends Column>(engine: Engine, slot: number, array: T): T {
  const { workspace } = engine;
  // Each read of a typed array's buffer calls the runtime. Pays in the benchmark of small fleets.
  const { buffer } = array;
  const inBlock = buffer === workspace.buffer && !isInput(workspace, array);
  if (!mayChange(engine) && !inBlock && buffer instanceof ArrayBuffer) return array;
  // A Node.js Buffer is the one typed array whose constructor cannot be called this way.
  const type = array instanceof Uint8Array ? Uint8Array : array.constructor;
  const copy = spare(engine, slot, type as unknown as ColumnConstructor<T>, array.length);
  copy.set(array);
  return copy;
}

/** Whether it is sure, with no more than a quick look, that every number fits a type. */
export function allFit(engine: Engine, type: FieldType, numbers: Column): boolean {
  if (type === 'ref') return (numbers as Float64Array).every((value) => fits(type, value));
  if (numbers instanceof COLUMN_TYPES[type] || type === 'f64') return !hasNaN(engine, numbers);
  if (type !== 'f32') return false;
  for (let i = 0; i < numbers.length; i++) if (!fitsSingle(numbers[i])) return false;
  return true;
}

export function hasNaN({ workspace }: Engine, numbers: Column): boolean {
  if (!(numbers instanceof Float32Array || numbers instanceof Float64Array)) return false;
  const { kernel, staging } = workspace;
  const words = new Uint32Array(numbers.buffer, numbers.byteOffset, numbers.byteLength >> 2);
  return !everySpan(staging, words, 4, (at, count) => kernel.allNumbers(at, count, numbers.BYTES_PER_ELEMENT));
}
