// Puts input where the kernel can read it.

import { SPAN } from '../../assembly/layout.js';
import type { Column } from '../chart/fields.js';
import type { Staging } from './kernel.js';

/** The staging array for values of this many bytes. */
export function stagingFor(staging: Staging, bytes: number): Column {
  return bytes === 1 ? staging.bytes : bytes === 2 ? staging.halves : staging.ids;
}

/** Copies part of an array to `target`, unless it is in that memory already, and returns its byte offset. */
export function stage(array: Column, target: Column, from: number, to: number): number {
  const bytes = target.BYTES_PER_ELEMENT;
  if (array.buffer === target.buffer && array.BYTES_PER_ELEMENT === bytes) return array.byteOffset + from * bytes;
  target.set(to - from === array.length ? array : array.subarray(from, to));
  return target.byteOffset;
}

/** Stages an array a span at a time, and asks `check` about each. */
export function everySpan(
  staging: Staging,
  array: Column,
  bytes: number,
  check: (byteOffset: number, count: number) => boolean,
): boolean {
  staging.owner = undefined;
  for (let from = 0; from < array.length; from += SPAN) {
    const count = Math.min(SPAN, array.length - from);
    if (!check(stage(array, stagingFor(staging, bytes), from, from + count), count)) return false;
  }
  return true;
}
