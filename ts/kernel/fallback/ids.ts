// Looks up a list of ids by key, four to a turn. Twin: `stepIds` in assembly/plain.ts.

import { SPAN } from '../../../assembly/layout.js';
import type { Scratch } from './scratch.js';

/**
 * A position's key is `code * rows - bias + state`, where `bias` is in each byte. With `keeps` the keys are left in `keys`.
 * With `parks`, which needs that, only the first position of an id takes its step: the others are listed in `roots`, and
 * their number is returned.
 */
export type LookUpIds = (
  column: Uint8Array,
  ids: number,
  count: number,
  codes: number,
  bias: number,
  rows: number,
  keeps: boolean,
  parks: boolean,
) => number;

// As indices of `at`.
const IDS = 0;
const CODES = 1;
const BIAS = 2;
const ROWS = 3;
const KEEPS = 4;

export function createLookUpIds({ inputWords, keys, keyWords, next, roots, ids }: Scratch): LookUpIds {
  /** By key: the next state, or 0 to park the entity. */
  const stored = new Uint8Array(256);
  /** What `stepFour` reads. As arguments, V8 would check those on every turn. */
  const at = new Int32Array(new ArrayBuffer(20));

  function stepId(column: Uint8Array, id: number, start: number): number {
    const key = (start + column[id]) & 255;
    column[id] = stored[key];
    return key;
  }

  function stepFour(column: Uint8Array, i: number): void {
    const first = (at[IDS] + (i << 2)) | 0;
    const starts = (Math.imul(inputWords[(at[CODES] + i) | 0], at[ROWS]) - at[BIAS]) | 0;
    const idA = inputWords[first];
    const idB = inputWords[(first + 1) | 0];
    const idC = inputWords[(first + 2) | 0];
    const idD = inputWords[(first + 3) | 0];
    const a = stepId(column, idA, starts);
    const b = stepId(column, idB, starts >> 8);
    const c = stepId(column, idC, starts >> 16);
    const d = stepId(column, idD, starts >> 24);
    if (at[KEEPS]) keyWords[i] = a | (b << 8) | (c << 16) | (d << 24);
  }

  function stepAll(column: Uint8Array, words: number): void {
    for (let i = 0, end = words | 0; i < end; i++) stepFour(column, i);
  }

  /**
   * For a large fleet, a closure over its states, which V8 treats as a constant while there is only one such closure. It
   * has the loop in it, so that it soon counts as hot. Pays in the `sendBatch` benchmark.
   */
  function bindTo(column: Uint8Array): typeof stepAll {
    return (_column, words) => {
      for (let i = 0, end = words | 0; i < end; i++) stepFour(column, i);
    };
  }
  const bound = new WeakMap<Uint8Array, typeof stepAll>();

  /** Lists in `roots` the positions that found their entity parked, and returns how many. It fills `ids` too. */
  function listRepeats(given: number, count: number): number {
    let repeats = 0;
    for (let position = 0, end = count | 0, first = given >> 2; position < end; position++) {
      ids[position] = inputWords[(first + position) | 0];
      roots[repeats] = position;
      repeats = (repeats + +(next[keys[position]] === 0)) | 0;
    }
    return repeats;
  }

  /** Backwards, so that the first position of an id has the last word. */
  function unpark(column: Uint8Array, count: number): void {
    for (let i = (count - 1) | 0; i >= 0; i--) column[ids[i]] = next[keys[i]];
  }

  return (column, given, count, codes, bias, rows, keeps, parks) => {
    if (column.length >= SPAN && !bound.has(column)) bound.set(column, bindTo(column));
    at[IDS] = given >> 2;
    at[CODES] = codes >> 2;
    at[BIAS] = bias;
    at[ROWS] = rows;
    at[KEEPS] = +keeps;
    if (parks) stored.fill(0);
    else stored.set(next);
    (bound.get(column) ?? stepAll)(column, count >> 2);
    if (!parks) return 0;
    const repeats = listRepeats(given, count);
    unpark(column, count);
    return repeats;
  };
}
