// Splits a part of the list by a test. Each sort keeps the positions that fail from the part's start on, sets aside those
// that pass, and returns how many pass. Twin: the masks of assembly/run.ts.

import {
  ABOVE,
  ARGUMENT,
  AT_MOST,
  COLUMN,
  DRAW,
  DRAW_BELOW,
  FIRST,
  INSTRUCTION_WORDS,
  LENGTH,
  LESS,
  OP,
  SECOND,
  TEST_BITS,
  VALUE,
} from '../../../assembly/instructions.js';
import { SEED } from '../../../assembly/layout.js';
import type { Block } from '../block.js';
import { maskOf, nextDraw, theEvaluator } from '../evaluate.js';
import type { Workspace } from '../workspace.js';
import type { Frame } from './frame.js';
import { ASIDE, FEW, type Scratch } from './scratch.js';

/** No register has this place. It holds a half, which is above false and below true. */
const HALF = 0;

/** Moves the positions that pass the test at `pc` to the end of the part, and returns where they start. */
export type Split = (workspace: Workspace, pc: number, start: number, end: number) => number;

/** `a` and `b` are the places of two values, a column of words and some bits, or nothing and the bound of a draw. */
type Sort = (block: Block, a: number, b: number, start: number, end: number, above: number) => number;

export function createSplit({ list, firstId, idAt }: Scratch, frame: Frame): Split {
  const { r, places, evaluate } = theEvaluator();
  /** A bundler makes the import a variable, which V8 checks on every use. */
  const draw = nextDraw;
  r[HALF] = 0.5;

  /** With no branch, which would be mispredicted. */
  function sort(at: number, position: number, passed: number, passes: boolean): number {
    list[(at - passed) | 0] = list[(ASIDE + passed) | 0] = position;
    return (passed + +passes) | 0;
  }

  /** Most guards pass for nobody most of the time. Counts lanes from the first in which `a` is surely above `b`. */
  function countAbove(a: number, b: number, n: number): number {
    let i = 0;
    for (const left = a | 0, right = b | 0, x = maskOf(a), y = maskOf(b), end = n & -2; i < end; i += 2) {
      if (!(r[(left + (i & x)) | 0] > r[(right + (i & y)) | 0])) break;
      if (!(r[(left + ((i + 1) & x)) | 0] > r[(right + ((i + 1) & y)) | 0])) break;
    }
    return i;
  }

  // These two are apart because one function for both made the decisions benchmark a twentieth slower.
  const sortByLess: Sort = (_block, a, b, start, end) => {
    const n = (end - start) | 0;
    let passed = 0;
    for (
      let i = countAbove(a, b, n) | 0, first = start | 0, left = a | 0, right = b | 0, x = maskOf(a), y = maskOf(b);
      i < n;
      i++
    ) {
      const at = (first + i) | 0;
      passed = sort(at, list[at], passed, r[(left + (i & x)) | 0] < r[(right + (i & y)) | 0]);
    }
    return passed;
  };

  const sortByAtMost: Sort = (_block, a, b, start, end) => {
    const n = (end - start) | 0;
    let passed = 0;
    for (
      let i = countAbove(a, b, n) | 0, first = start | 0, left = a | 0, right = b | 0, x = maskOf(a), y = maskOf(b);
      i < n;
      i++
    ) {
      const at = (first + i) | 0;
      passed = sort(at, list[at], passed, r[(left + (i & x)) | 0] <= r[(right + (i & y)) | 0]);
    }
    return passed;
  };

  function sortOneByDraw(
    draws: Int32Array,
    seed: number,
    bound: number,
    first: number,
    at: number,
    passed: number,
  ): number {
    const position = list[at];
    return sort(at, position, passed, draw(draws, seed, idAt(first, position), 1) < bound);
  }

  /** `chance` with one probability needs no lanes. Pays in the regions benchmark. */
  const sortByDraw: Sort = ({ draws, header }, _draw, limit, start, end) => {
    const seed = header[SEED];
    const first = firstId[0];
    const bound = limit | 0;
    let passed = 0;
    // V8 has room to inline two of these calls, but not always a third after the loop.
    for (let at = start | 0, last = end | 0; at < last; at += 2) {
      passed = sortOneByDraw(draws, seed, bound, first, at, passed);
      if (at + 1 < last) passed = sortOneByDraw(draws, seed, bound, first, at + 1, passed);
    }
    return passed;
  };

  function sortOneByBits(
    words: Int32Array,
    first: number,
    bits: number,
    above: number,
    at: number,
    passed: number,
  ): number {
    const position = list[at];
    return sort(at, position, passed, (words[idAt(first, position)] & bits) > above);
  }

  const sortByBits: Sort = (block, column, wanted, start, end, bound) => {
    const words = (block.byId[column] ?? block.byPosition[column]) as Int32Array;
    const first = block.byId[column] ? firstId[0] : 0;
    const bits = wanted | 0;
    const above = bound | 0;
    let passed = 0;
    let at = start | 0;
    for (const last = (end - 3) | 0; at < last; at += 4) {
      passed = sortOneByBits(words, first, bits, above, at + 1, sortOneByBits(words, first, bits, above, at, passed));
      passed = sortOneByBits(
        words,
        first,
        bits,
        above,
        at + 3,
        sortOneByBits(words, first, bits, above, at + 2, passed),
      );
    }
    for (; at < end; at++) passed = sortOneByBits(words, first, bits, above, at, passed);
    return passed;
  };

  /** By op. V8 compiles each for itself, where inside their caller it would run out of room to inline their parts. */
  const sorts: Sort[] = Object.assign([], {
    [LESS]: sortByLess,
    [DRAW_BELOW]: sortByLess,
    [AT_MOST]: sortByAtMost,
    [DRAW]: sortByDraw,
    [TEST_BITS]: sortByBits,
  });

  return ({ block, code }, pc, start, end) => {
    const { words } = code;
    const length = words[pc + LENGTH];
    const first = pc + INSTRUCTION_WORDS;
    const last = pc + length * INSTRUCTION_WORDS;
    let op = words[last + OP];
    let a = words[pc + COLUMN];
    let b = words[pc + ARGUMENT];
    // A bound of one operation is a constant (`drawBelow`). Draws are integers, and compare more quickly with one.
    const bound = op === DRAW_BELOW && length === 3 ? Math.ceil(code.doubles[(first >> 1) + VALUE]) : NaN;
    if (bound === (bound | 0)) {
      op = DRAW;
      b = bound | 0;
    } else if (op !== TEST_BITS) {
      // A last operation that compares is left to the sort.
      const compares = sorts[op] !== undefined;
      frame.open(start, end - start);
      const place = evaluate(block, code, first, length - +compares, frame, end - start);
      a = compares ? places[words[last + FIRST]] : HALF;
      b = compares ? places[words[last + SECOND]] : place;
      if (!compares) op = LESS;
    }
    const passed = sorts[op](block, a, b, start, end, words[pc + ABOVE]);
    if (passed > FEW) list.copyWithin(end - passed, ASIDE, ASIDE + passed);
    else for (let i = 0; i < passed; i++) list[end - passed + i] = list[ASIDE + i];
    if (passed && passed < end - start) frame.close();
    return end - passed;
  };
}
