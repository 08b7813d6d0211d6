// Lays a part of the list side by side in lanes, and moves columns to and from them. Twin: assembly/frame.ts.
//
// V8 looks up an array that is not a constant on every turn of a loop, so the commonest loops take four lanes to a turn.
// They are also apart by type, so that each sees one kind of array.

import { MAX_REGISTERS } from '../../../assembly/instructions.js';
import { SEED } from '../../../assembly/layout.js';
import type { Column } from '../../chart/fields.js';
import type { Block } from '../block.js';
import { KEPT_COLUMNS, lanesOf, maskOf, nextDraw, type Source, STRIP, theEvaluator } from '../evaluate.js';
import { countMisfit } from '../misfits.js';
import { createFours } from './fours.js';
import { FEW, type Scratch } from './scratch.js';

export interface Frame extends Source {
  /** By lane. */
  readonly laneIds: Int32Array;
  /** Makes the lanes those of `list[start … start + count - 1]`, unless they are already. */
  open(start: number, count: number): void;
  /** To call when the list has changed. */
  close(): void;
  /** Stores the value at a place as a typed array would, except where it is NaN. */
  store(block: Block, column: number, place: number): void;
}

export function createFrame({ list, ids }: Scratch): Frame {
  const { r } = theEvaluator();
  const laneIds = new Int32Array(STRIP);
  /** By column: 1 if its own register is right for these lanes. */
  const kept = new Uint8Array(KEPT_COLUMNS);
  let first = 0;
  let laneCount = 0;

  function gatherSingles(o: number, n: number, column: Float32Array): number {
    let i = 0;
    for (let to = o | 0, end = n & -4; i < end; i += 4, to = (to + 4) | 0) {
      const a = column[laneIds[i]];
      const b = column[laneIds[i + 1]];
      const c = column[laneIds[i + 2]];
      const d = column[laneIds[i + 3]];
      r[to] = a;
      r[(to + 1) | 0] = b;
      r[(to + 2) | 0] = c;
      r[(to + 3) | 0] = d;
    }
    return i;
  }

  function gather(o: number, n: number, column: Column): void {
    if (column instanceof Float32Array)
      for (let i = gatherSingles(o, n, column); i < n; i++) r[(o + i) | 0] = column[laneIds[i]];
    else if (column instanceof Float64Array) for (let i = 0; i < n; i++) r[(o + i) | 0] = column[laneIds[i]];
    else if (column instanceof Int32Array) for (let i = 0; i < n; i++) r[(o + i) | 0] = column[laneIds[i]];
    else if (column instanceof Uint32Array) for (let i = 0; i < n; i++) r[(o + i) | 0] = column[laneIds[i]];
    else for (let i = 0; i < n; i++) r[(o + i) | 0] = column[laneIds[i]];
  }

  function gatherStaged(o: number, n: number, column: Column, single: number): void {
    for (let i = 0, to = o | 0, from = first | 0; i < n; i++) {
      const value = column[list[(from + i) | 0]];
      r[(to + i) | 0] = single ? Math.fround(value) : value;
    }
  }

  /** Stops at four lanes that may have a NaN. */
  function scatterSingles(place: number, n: number, column: Float32Array): number {
    let i = 0;
    for (let from = place | 0, step = maskOf(place) & 1, end = n & -4; i < end; i += 4, from = (from + 4 * step) | 0) {
      const a = r[from];
      const b = r[(from + step) | 0];
      const c = r[(from + 2 * step) | 0];
      const d = r[(from + 3 * step) | 0];
      if (Number.isNaN(a + b + c + d)) break;
      column[laneIds[i]] = a;
      column[laneIds[i + 1]] = b;
      column[laneIds[i + 2]] = c;
      column[laneIds[i + 3]] = d;
    }
    return i;
  }

  return {
    laneIds,
    loops: createFours(),

    open(start, count) {
      if (start === first && count === laneCount) return;
      for (let i = 0, from = start | 0, end = count | 0; i < end; i++) laneIds[i] = ids[list[(from + i) | 0]];
      kept.fill(0);
      first = start;
      laneCount = count;
    },

    close() {
      laneCount = 0;
    },

    load({ byId, byPosition }, column, register, single) {
      const own = byId[column];
      const staged = byPosition[column];
      const place = lanesOf(column < KEPT_COLUMNS && own ? MAX_REGISTERS + column : register);
      if (staged) gatherStaged(place, laneCount, staged, single);
      else if (!own) r.set(laneIds.subarray(0, laneCount), place);
      else if (!kept[column]) gather(place, laneCount, own);
      if (column < KEPT_COLUMNS) kept[column] = 1;
      return place;
    },

    draw({ draws, header }, register, where) {
      const place = lanesOf(register);
      const seed = header[SEED];
      for (let i = 0, end = laneCount | 0, flags = where | 0, mask = maskOf(where); i < end; i++) {
        r[(place + i) | 0] = nextDraw(draws, seed, laneIds[i], flags ? r[(flags + (i & mask)) | 0] | 0 : 1);
      }
      return place;
    },

    check(block, tally, where) {
      for (let i = 0, end = laneCount | 0, flags = where | 0, mask = maskOf(where); i < end; i++) {
        if (r[(flags + (i & mask)) | 0] > 0) countMisfit(block, tally, laneIds[i]);
      }
    },

    store({ byId, byPosition }, number, place) {
      const own = byId[number];
      const column = own ?? (byPosition[number] as Column);
      const n = laneCount | 0;
      const mask = maskOf(place);
      const isSingle = own instanceof Float32Array;
      let isWhole = isSingle || own instanceof Float64Array;
      for (let i = isSingle ? scatterSingles(place, n, own) : 0; i < n; i++) {
        const value = r[(place + (i & mask)) | 0];
        if (Number.isNaN(value)) isWhole = false;
        else column[own ? laneIds[i] : list[first + i]] = value;
      }
      if (number >= KEPT_COLUMNS) return;
      // A column of floats now has these very values, so what reads it next need not gather them.
      kept[number] = +(isWhole && mask !== 0 && n > FEW);
      if (kept[number]) r.copyWithin(lanesOf(MAX_REGISTERS + number), place, place + n);
    },
  };
}
