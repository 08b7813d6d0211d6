// Writes to many entities by id, through the kernel.

import { SPAN } from '../../assembly/layout.js';
import type { Column, ColumnConstructor } from '../chart/fields.js';
import { stage } from '../kernel/staging.js';
import { NUMBERS, spare } from './arrays.js';
import type { Engine } from './engine.js';

/** So many doubles fit where codes are staged. */
const PIECE = SPAN / 4;
/** Fewer ids do not repay the staging. */
const MIN_STAGED = 128;

const typeOf = (column: Column): ColumnConstructor<Column> => column.constructor as ColumnConstructor<Column>;

/** A column of the block, and one value for all ids or one for each. */
export type Write = readonly [column: Column, values: Column | number];

export function putListed({ workspace }: Engine, ids: Uint32Array, writes: readonly Write[]): void {
  const { kernel, handle, staging } = workspace;
  if (ids.length < MIN_STAGED) {
    for (const [column, values] of writes) {
      for (let i = 0; i < ids.length; i++) column[ids[i]] = typeof values === 'number' ? values : values[i];
    }
    return;
  }
  const { buffer, byteOffset } = staging.bytes;
  staging.owner = undefined;
  for (let from = 0; from < ids.length && writes.length; from += PIECE) {
    const count = Math.min(PIECE, ids.length - from);
    const idsAt = stage(ids, staging.ids, from, from + count);
    for (const [column, values] of writes) {
      const staged = new (typeOf(column))(buffer as ArrayBuffer, byteOffset, count);
      if (typeof values === 'number') staged.fill(values);
      else staged.set(values.subarray(from, from + count));
      kernel.putListed(handle, column.byteOffset, column.BYTES_PER_ELEMENT, idsAt, byteOffset, count);
    }
  }
}

/** Frees these ids. If one is free already, it returns that position and leaves the states as they were; else -1. */
export function freeListed(engine: Engine, ids: Uint32Array): number {
  const { kernel, handle, staging, block } = engine.workspace;
  const { buffer, byteOffset } = staging.bytes;
  const type = typeOf(block.states);
  const cleared = spare(engine, NUMBERS, type, ids.length);
  staging.owner = undefined;
  for (let from = 0; from < ids.length; from += PIECE) {
    const count = Math.min(PIECE, ids.length - from);
    const freed = kernel.freeListed(handle, stage(ids, staging.ids, from, from + count), count, byteOffset);
    cleared.set(new type(buffer as ArrayBuffer, byteOffset, freed), from);
    if (freed === count) continue;
    putListed(engine, ids.subarray(0, from + freed), [[block.states, cleared]]);
    return from + freed;
  }
  return -1;
}
