// The loops that change a column of words for a part of the list. Twin: assembly/words.ts.

import { ARGUMENT, COLUMN, KEPT_BITS, SOURCE, SOURCE_BITS, TABLE } from '../../../assembly/instructions.js';
import { SEED } from '../../../assembly/layout.js';
import type { Block } from '../block.js';
import { nextDraw } from '../evaluate.js';
import type { Workspace } from '../workspace.js';
import type { Scratch } from './scratch.js';

const trailingZeros = (bits: number): number => 31 - Math.clz32(bits & -bits);

const wordsOf = ({ byId, byPosition }: Block, column: number) => (byId[column] ?? byPosition[column]) as Int32Array;

/** Each function runs the statement at `pc`. */
export function createWords({ list, ids }: Scratch) {
  /** Where a position's word is in a column. `isById` is 1 or 0, which V8 tests more quickly than a boolean. */
  const indexOf = (isById: number, position: number): number => (isById ? ids[position] : position);

  function putBits({ program, block }: Workspace, pc: number, start: number, end: number): void {
    const words = wordsOf(block, program[pc + COLUMN]);
    const isById = +!!block.byId[program[pc + COLUMN]];
    const kept = program[pc + KEPT_BITS];
    const bits = program[pc + ARGUMENT];
    for (let i = start | 0, last = end | 0; i < last; i++) {
      const at = indexOf(isById, list[i]);
      words[at] = (words[at] & kept) | bits;
    }
  }

  /** For this and the next, the column is by position. */
  function lookUp({ program, block }: Workspace, pc: number, start: number, end: number): void {
    const words = wordsOf(block, program[pc + COLUMN]);
    const source = wordsOf(block, program[pc + SOURCE]);
    const isById = +!!block.byId[program[pc + SOURCE]];
    const sourceBits = program[pc + SOURCE_BITS];
    const kept = program[pc + KEPT_BITS];
    const bits = program[pc + ARGUMENT];
    const sourceShift = trailingZeros(sourceBits);
    const shift = trailingZeros(~kept);
    for (let i = start | 0, last = end | 0, table = (pc + TABLE) | 0; i < last; i++) {
      const position = list[i];
      const index = (source[indexOf(isById, position)] & sourceBits) >> sourceShift;
      const byte = (program[(table + (index >> 2)) | 0] >> (8 * (index & 3))) & 0xff;
      words[position] = (words[position] & kept) | bits | (byte << shift);
    }
  }

  function draw({ program, block }: Workspace, pc: number, start: number, end: number): void {
    const words = wordsOf(block, program[pc + COLUMN]);
    const { draws, header } = block;
    for (let i = start | 0, last = end | 0, seed = header[SEED]; i < last; i++) {
      words[list[i]] = nextDraw(draws, seed, ids[list[i]], 1);
    }
  }

  function copy({ program, block }: Workspace, pc: number, start: number, end: number): void {
    const words = wordsOf(block, program[pc + COLUMN]);
    const source = wordsOf(block, program[pc + ARGUMENT]);
    // One of the two is by id, and the other by position.
    if (block.byId[program[pc + COLUMN]]) for (let i = start; i < end; i++) words[ids[list[i]]] = source[list[i]];
    else for (let i = start; i < end; i++) words[list[i]] = source[ids[list[i]]];
  }

  return { putBits, lookUp, draw, copy };
}
