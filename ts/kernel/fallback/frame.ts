// Lays a part of the list side by side in lanes, and moves columns to and from them. Twin: assembly/frame.ts.

import { MAX_REGISTERS } from '../../../assembly/instructions.js';
import { SEED } from '../../../assembly/layout.js';
import type { Column } from '../../chart/fields.js';
import type { Block } from '../block.js';
import { KEPT_COLUMNS, lanesOf, nextDraw, type Source, STRIP, theEvaluator } from '../evaluate.js';
import { countMisfit } from '../misfits.js';
import { stepOf } from '../operations.js';
import type { Scratch } from './scratch.js';

export interface Frame extends Source {
  /** By lane. */
  readonly laneIds: Int32Array;
  /** Makes the lanes those of `list[start … start + count - 1]`, unless they are already. */
  openFrame(start: number, count: number): void;
  /** To call when the list has changed. */
  closeFrame(): void;
  /** Stores the value at a place as a typed array would, except where it is NaN. */
  storeValue(block: Block, column: number, place: number): void;
}

export function createFrame({ list, ids }: Scratch): Frame {
  const { r } = theEvaluator();
  const laneIds = new Int32Array(STRIP);
  /** By column: 1 if its own register is right for these lanes. Pays in the enemy benchmark. */
  const kept = new Uint8Array(KEPT_COLUMNS);
  let first = 0;
  let laneCount = 0;

  /** The loops are apart by type, so that each sees one kind of array, or a few. */
  function gather(place: number, column: Column): void {
    const to = place | 0;
    const n = laneCount | 0;
    if (column instanceof Float32Array) for (let i = 0; i < n; i++) r[(to + i) | 0] = column[laneIds[i]];
    else if (column instanceof Float64Array) for (let i = 0; i < n; i++) r[(to + i) | 0] = column[laneIds[i]];
    else if (column.BYTES_PER_ELEMENT === 4) for (let i = 0; i < n; i++) r[(to + i) | 0] = column[laneIds[i]];
    else for (let i = 0; i < n; i++) r[(to + i) | 0] = column[laneIds[i]];
  }

  function gatherStaged(place: number, column: Column, single: number): void {
    for (let i = 0, n = laneCount | 0, to = place | 0, from = first | 0; i < n; i++) {
      const value = column[list[(from + i) | 0]];
      r[(to + i) | 0] = single ? Math.fround(value) : value;
    }
  }

  /** The commonest type has a loop of its own, which pays in the enemy benchmark. Returns whether no lane was NaN. */
  function scatterSingles(place: number, column: Float32Array): boolean {
    let isWhole = true;
    for (let i = 0, n = laneCount | 0, from = place | 0, step = stepOf(place); i < n; i++, from = (from + step) | 0) {
      if (Number.isNaN(r[from])) isWhole = false;
      else column[laneIds[i]] = r[from];
    }
    return isWhole;
  }

  function scatter(place: number, column: Column, isById: boolean): void {
    for (let i = 0, n = laneCount | 0, from = place | 0, step = stepOf(place); i < n; i++, from = (from + step) | 0) {
      if (!Number.isNaN(r[from])) column[isById ? laneIds[i] : list[first + i]] = r[from];
    }
  }

  return {
    laneIds,

    openFrame(start, count) {
      if (start === first && count === laneCount) return;
      for (let i = 0, from = start | 0, end = count | 0; i < end; i++) laneIds[i] = ids[list[(from + i) | 0]];
      kept.fill(0);
      first = start;
      laneCount = count;
    },

    closeFrame() {
      laneCount = 0;
    },

    load({ byId, byPosition }, column, register, single) {
      const own = byId[column];
      const staged = byPosition[column];
      const place = lanesOf(column < KEPT_COLUMNS && own ? MAX_REGISTERS + column : register);
      if (staged) gatherStaged(place, staged, single);
      else if (!own) r.set(laneIds.subarray(0, laneCount), place);
      else if (!kept[column]) gather(place, own);
      if (column < KEPT_COLUMNS) kept[column] = 1;
      return place;
    },

    draw({ draws, header }, register, where) {
      const place = lanesOf(register);
      const seed = header[SEED];
      for (let i = 0, n = laneCount | 0, flags = where | 0, step = stepOf(where); i < n; i++) {
        r[(place + i) | 0] = nextDraw(draws, seed, laneIds[i], flags ? r[(flags + i * step) | 0] | 0 : 1);
      }
      return place;
    },

    check(block, tally, where) {
      for (let i = 0, n = laneCount | 0, flags = where | 0, step = stepOf(where); i < n; i++) {
        if (r[(flags + i * step) | 0] > 0) countMisfit(block, tally, laneIds[i]);
      }
    },

    storeValue({ byId, byPosition }, column, place) {
      const own = byId[column];
      let isKept = false;
      if (own instanceof Float32Array) isKept = scatterSingles(place, own) && stepOf(place) === 1;
      else scatter(place, own ?? (byPosition[column] as Column), !!own);
      if (column >= KEPT_COLUMNS) return;
      // The column now has these very values, so what reads it next need not gather them.
      kept[column] = +isKept;
      if (isKept) r.copyWithin(lanesOf(MAX_REGISTERS + column), place, place + laneCount);
    },
  };
}
