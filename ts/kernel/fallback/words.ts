// The loops that change a column of words for a part of the list. Twin: assembly/words.ts.
//
// They take several positions to a turn, since V8 looks the arrays up on each. Pays in the regions benchmark.

import {
  ARGUMENT,
  INSTRUCTION_BYTES,
  KEPT_BITS,
  LENGTH,
  MAX_LOOKED_UP,
  SOURCE,
  SOURCE_BITS,
  TABLE,
} from '../../../assembly/instructions.js';
import { SEED } from '../../../assembly/layout.js';
import type { Block } from '../block.js';
import { nextDraw } from '../evaluate.js';
import type { Workspace } from '../workspace.js';
import type { Scratch } from './scratch.js';

export interface Words {
  putBits(words: Int32Array, firstId: number, kept: number, bits: number, start: number, end: number): void;
  /** For this and the next, `words` is by position. */
  lookUp(workspace: Workspace, pc: number, words: Int32Array, start: number, end: number): void;
  draw(block: Block, words: Int32Array, start: number, end: number): void;
}

export function createWords({ list, firstId, idAt }: Scratch): Words {
  /** A bundler makes the import a variable, which V8 checks on every use. */
  const drawOne = nextDraw;
  /** The table in hand, as the bits to put. */
  const entries = new Int32Array(MAX_LOOKED_UP);

  function putOne(words: Int32Array, first: number, kept: number, bits: number, i: number): void {
    const at = idAt(first, list[i]);
    words[at] = (words[at] & kept) | bits;
  }

  function putBits(words: Int32Array, from: number, keptBits: number, given: number, start: number, end: number): void {
    const first = from | 0;
    const kept = keptBits | 0;
    const bits = given | 0;
    let i = start | 0;
    for (const last = (end - 3) | 0; i < last; i += 4) {
      putOne(words, first, kept, bits, i);
      putOne(words, first, kept, bits, i + 1);
      putOne(words, first, kept, bits, i + 2);
      putOne(words, first, kept, bits, i + 3);
    }
    for (; i < end; i++) putOne(words, first, kept, bits, i);
  }

  function lookUpOne(
    words: Int32Array,
    kept: number,
    source: Int32Array,
    first: number,
    bits: number,
    shift: number,
    position: number,
  ): void {
    words[position] = (words[position] & kept) | entries[(source[idAt(first, position)] & bits) >> shift];
  }

  function lookUp({ program, block }: Workspace, pc: number, words: Int32Array, start: number, end: number): void {
    const own = block.byId[program[pc + SOURCE]];
    const source = (own ?? block.byPosition[program[pc + SOURCE]]) as Int32Array;
    const first = own ? firstId[0] : 0;
    const bits = program[pc + SOURCE_BITS];
    const shift = 31 - Math.clz32(bits & -bits);
    const kept = program[pc + KEPT_BITS];
    const length = Math.min((bits >> shift) + 1, (1 + program[pc + LENGTH]) * INSTRUCTION_BYTES - 4 * TABLE);
    for (let index = 0; index < length; index++) {
      const byte = (program[pc + TABLE + (index >> 2)] >> (8 * (index & 3))) & 255;
      entries[index] = program[pc + ARGUMENT] | Math.imul(byte, ~kept & (kept + 1));
    }
    let i = start | 0;
    for (const last = (end - 3) | 0; i < last; i += 4) {
      lookUpOne(words, kept, source, first, bits, shift, list[i]);
      lookUpOne(words, kept, source, first, bits, shift, list[i + 1]);
      lookUpOne(words, kept, source, first, bits, shift, list[i + 2]);
      lookUpOne(words, kept, source, first, bits, shift, list[i + 3]);
    }
    for (; i < end; i++) lookUpOne(words, kept, source, first, bits, shift, list[i]);
  }

  function draw({ draws, header }: Block, words: Int32Array, start: number, end: number): void {
    const seed = header[SEED];
    const first = firstId[0];
    for (let i = start | 0, last = end | 0; i < last; i += 2) {
      words[list[i]] = drawOne(draws, seed, idAt(first, list[i]), 1);
      if (i + 1 < last) words[list[i + 1]] = drawOne(draws, seed, idAt(first, list[i + 1]), 1);
    }
  }

  return { putBits, lookUp, draw };
}
