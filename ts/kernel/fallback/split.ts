// Splits a part of the list by a test, where the kernel splits a mask: see `run` in assembly/run.ts. Each sort keeps the
// positions that fail from the part's start on, sets aside those that pass, and returns how many pass.

import {
  ABOVE,
  ARGUMENT,
  AT_MOST,
  COLUMN,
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
import { nextDraw, theEvaluator } from '../evaluate.js';
import { stepOf } from '../operations.js';
import type { Workspace } from '../workspace.js';
import type { Frame } from './frame.js';
import { ASIDE, type Scratch } from './scratch.js';

/** So few are copied more quickly by a loop than by a call. */
const FEW = 40;
/** The operations of `chance` with one probability: a CONSTANT, a DRAW and a DRAW_BELOW. */
const CHANCE_LENGTH = 3;
/** No register has this place, so it holds 0. */
const FALSE = 0;

export function createSplit({ list, ids }: Scratch, frame: Frame) {
  const { r, places, evaluate } = theEvaluator();
  /** A bundler makes the import a variable, which V8 checks on every use. */
  const draw = nextDraw;

  /** With no branch, which would be mispredicted. */
  function sort(at: number, position: number, passed: number, passes: number): number {
    list[(at - passed) | 0] = list[(ASIDE + passed) | 0] = position;
    return (passed + passes) | 0;
  }

  /** Sorts by `a < b`, or with `orEqual` by `a <= b`. That spares a pass, and pays in the decisions benchmark. */
  function sortByComparison(a: number, b: number, orEqual: boolean, start: number, end: number): number {
    const aStep = stepOf(a);
    const bStep = stepOf(b);
    let left = a | 0;
    let right = b | 0;
    let passed = 0;
    for (let at = start | 0, last = end | 0, takesEqual = +orEqual | 0; at < last; at++) {
      passed = sort(at, list[at], passed, takesEqual ? +(r[left] <= r[right]) : +(r[left] < r[right]));
      left = (left + aStep) | 0;
      right = (right + bStep) | 0;
    }
    return passed;
  }

  /** `chance` with one probability needs no lanes. Pays in the regions benchmark. */
  function sortByDraw({ draws, header }: Block, limit: number, start: number, end: number): number {
    let passed = 0;
    for (let at = start | 0, last = end | 0, seed = header[SEED], bound = limit | 0; at < last; at++) {
      const position = list[at];
      passed = sort(at, position, passed, +(draw(draws, seed, ids[position], 1) < bound));
    }
    return passed;
  }

  function sortByBits({ block, program }: Workspace, pc: number, start: number, end: number): number {
    const own = block.byId[program[pc + COLUMN]];
    const words = (own ?? block.byPosition[program[pc + COLUMN]]) as Int32Array;
    const isById = +!!own;
    const bits = program[pc + ARGUMENT];
    const above = program[pc + ABOVE];
    let passed = 0;
    for (let at = start | 0, last = end | 0; at < last; at++) {
      const position = list[at];
      passed = sort(at, position, passed, +((words[isById ? ids[position] : position] & bits) > above));
    }
    return passed;
  }

  function sortByTest({ block, code }: Workspace, pc: number, start: number, end: number): number {
    const length = code.words[pc + LENGTH];
    const first = pc + INSTRUCTION_WORDS;
    const last = pc + length * INSTRUCTION_WORDS;
    const op = code.words[last + OP];
    const isChance = length === CHANCE_LENGTH && op === DRAW_BELOW;
    // Draws are integers, and compare more quickly with one.
    const bound = isChance ? Math.ceil(code.doubles[first / 2 + VALUE]) : Number.NaN;
    if (bound === (bound | 0)) return sortByDraw(block, bound | 0, start, end);
    frame.openFrame(start, end - start);
    // A last operation that compares is left to the sort.
    const compares = op === LESS || op === AT_MOST;
    const truth = evaluate(block, code, first, compares ? length - 1 : length, frame, end - start);
    if (!compares) return sortByComparison(FALSE, truth, false, start, end);
    return sortByComparison(
      places[code.words[last + FIRST]],
      places[code.words[last + SECOND]],
      op === AT_MOST,
      start,
      end,
    );
  }

  /** Moves the positions that pass the test at `pc` to the end of the part, and returns where they start. */
  return function split(workspace: Workspace, pc: number, start: number, end: number): number {
    const sortAll = workspace.program[pc + OP] === TEST_BITS ? sortByBits : sortByTest;
    const passed = sortAll(workspace, pc, start, end);
    if (passed > FEW) list.copyWithin(end - passed, ASIDE, ASIDE + passed);
    else for (let i = 0; i < passed; i++) list[end - passed + i] = list[ASIDE + i];
    if (passed && passed < end - start) frame.closeFrame();
    return end - passed;
  };
}
