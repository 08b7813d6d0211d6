// Runs operations in TypeScript: for a strip of lanes in the fallback, and for one lane in a single send.
// Twin: assembly/evaluate.ts.
//
// A value's place is an index into `r`. A place below MAX_REGISTERS holds one number for all lanes.

import {
  ADD,
  CHECK,
  CONSTANT,
  DRAW,
  DRAW_STEP,
  FIELD,
  FIRST,
  ID_COLUMN,
  ID_STEP,
  INSTRUCTION_WORDS,
  LOAD,
  MAX_REGISTERS,
  MIX_FIRST,
  MIX_SECOND,
  MULTIPLY,
  OP,
  READ,
  RESULT,
  SECOND,
  SINGLE,
  THIRD,
  VALUE,
} from '../../assembly/instructions.js';
import { OUT_OF_RANGE, ROUNDED, SEED } from '../../assembly/layout.js';
import { codeOf, type Instructions } from '../chart/code.js';
import type { Term } from '../chart/terms.js';
import type { Block } from './block.js';
import { countMisfit, tallyOf } from './misfits.js';
import { createComputeAll, stepOf } from './operations.js';

/** Operations work on so many lanes at a time, which keeps their registers in the cache. */
export const STRIP = 1024;
/** Registers that lay a power of two apart would compete for the same lines of the cache. */
const SPACING = STRIP + 8;
/** The first columns have a register of their own, after the others, which lasts from statement to statement. */
export const KEPT_COLUMNS = 32;
/** After those comes one for each operand of an operation. */
const FIRST_SPARE = MAX_REGISTERS + KEPT_COLUMNS;

/** Where the lanes of a register start. */
export const lanesOf = (register: number): number => register * SPACING;

/** An id's next draw. With a `step` of 0 it is not used up, and its value means nothing. */
export function nextDraw(draws: Int32Array, seed: number, id: number, step: number): number {
  const count = (draws[id] + step) | 0;
  draws[id] = count;
  let bits = (Math.imul(id, ID_STEP) + seed) ^ Math.imul(count, DRAW_STEP);
  bits = Math.imul(bits ^ (bits >>> 16), MIX_FIRST);
  return Math.imul(bits ^ (bits >>> 15), MIX_SECOND);
}

/** The entities that operations are run for. Each function returns the place of what it has put in a register. */
export interface Source {
  load(block: Block, column: number, register: number, single: number): number;
  /** Uses up a draw where the value at the place `where` is true, or with 0 everywhere. */
  draw(block: Block, register: number, where: number): number;
  /** Counts a misfit where the value at the place `where` is true. */
  check(block: Block, tally: number, where: number): void;
}

export interface Evaluator {
  readonly r: Float64Array;
  /** By register: the place of its value. */
  readonly places: Int32Array;
  /** Runs `length` operations from the word `pc` on, for `n` lanes, and returns the place of the last result. */
  evaluate(block: Block, code: Instructions, pc: number, length: number, source: Source, n: number): number;
  /** The value of a term for one entity. What it reads of the event must be in `block.uniforms`. */
  evaluateOne(block: Block, term: Term, id: number): number;
}

/** Its parts are closures over its arrays, for the reason that fallback/scratch.ts gives. */
function createEvaluator(): Evaluator {
  const r = new Float64Array(lanesOf(FIRST_SPARE + 3));
  const places = new Int32Array(MAX_REGISTERS);
  const everyLane = Int32Array.from({ length: STRIP }, (_, lane) => lane);
  const computeAll = createComputeAll(r, [FIRST_SPARE, FIRST_SPARE + 1, FIRST_SPARE + 2].map(lanesOf));

  function check(block: Block, words: Int32Array, pc: number, source: Source): number {
    const field = words[pc + FIELD];
    if (words[pc + SECOND]) source.check(block, tallyOf(field, OUT_OF_RANGE), places[words[pc + SECOND]]);
    if (words[pc + THIRD]) source.check(block, tallyOf(field, ROUNDED), places[words[pc + THIRD]]);
    return places[words[pc + FIRST]];
  }

  function read({ hooks }: Block, words: Int32Array, pc: number, n: number): number {
    const from = places[words[pc + FIRST]];
    const to = stepOf(from) ? lanesOf(words[pc + RESULT]) : words[pc + RESULT];
    hooks.reader?.read(words[pc + FIELD], r, from, to, everyLane, stepOf(from) ? n : 1);
    return to;
  }

  function operate(words: Int32Array, pc: number, n: number): number {
    const a = places[words[pc + FIRST]];
    const b = places[words[pc + SECOND]];
    const c = places[words[pc + THIRD]];
    const varies = stepOf(Math.max(a, b, c));
    const to = varies ? lanesOf(words[pc + RESULT]) : words[pc + RESULT];
    computeAll(words[pc + OP], varies ? n : 1, words[pc + SINGLE], to, a, b, c);
    return to;
  }

  function evaluate(
    block: Block,
    code: Instructions,
    start: number,
    length: number,
    source: Source,
    n: number,
  ): number {
    const { words, doubles } = code;
    let place = 0;
    for (let pc = start, left = length; left > 0; pc += INSTRUCTION_WORDS, left--) {
      const op = words[pc + OP];
      const first = words[pc + FIRST];
      const register = words[pc + RESULT];
      if (op === DRAW) place = source.draw(block, register, places[first]);
      else if (op === CHECK) place = check(block, words, pc, source);
      else if (op === READ) place = read(block, words, pc, n);
      else if (op !== LOAD && op !== CONSTANT) place = operate(words, pc, n);
      else if (op === LOAD && (first === ID_COLUMN || (block.byId[first] ?? block.byPosition[first]))) {
        place = source.load(block, first, register, words[pc + SINGLE]);
      } else {
        const value = op === LOAD ? block.uniforms[first] : doubles[(pc >> 1) + VALUE];
        place = register;
        r[place] = words[pc + SINGLE] ? Math.fround(value) : value;
      }
      places[register] = place;
    }
    return place;
  }

  /** An operation for one entity, whose registers are their own places. */
  function operateOne(block: Block, words: Int32Array, pc: number, id: number): number {
    const op = words[pc + OP];
    const result = words[pc + RESULT];
    const first = words[pc + FIRST];
    if (op === LOAD) return block.byId[first]?.[id] ?? (first === ID_COLUMN ? id : block.uniforms[first]);
    if (op === DRAW) return nextDraw(block.draws, block.header[SEED], id, first ? r[first] : 1);
    const second = words[pc + SECOND];
    const third = words[pc + THIRD];
    if (op === CHECK) {
      if (second && r[second]) countMisfit(block, tallyOf(words[pc + FIELD], OUT_OF_RANGE), id);
      if (third && r[third]) countMisfit(block, tallyOf(words[pc + FIELD], ROUNDED), id);
      return r[first];
    }
    if (op === READ) block.hooks.reader?.read(words[pc + FIELD], r, first, result, everyLane, 1);
    else computeAll(op, 1, 0, result, first, second, third);
    return r[result];
  }

  function evaluateOne(block: Block, term: Term, id: number): number {
    const { words, doubles } = codeOf(term);
    const end = words.length | 0;
    for (let pc = 0; pc < end; pc = (pc + INSTRUCTION_WORDS) | 0) {
      const op = words[pc + OP];
      const result = words[pc + RESULT];
      // Series are made of these three. Pays in the queue benchmark.
      if (op === CONSTANT) r[result] = doubles[(pc >> 1) + VALUE];
      else if (op === MULTIPLY) r[result] = r[words[pc + FIRST]] * r[words[pc + SECOND]];
      else if (op === ADD) r[result] = r[words[pc + FIRST]] + r[words[pc + SECOND]];
      else r[result] = operateOne(block, words, pc, id);
      if (words[pc + SINGLE]) r[result] = Math.fround(r[result]);
    }
    return r[words[end - INSTRUCTION_WORDS + RESULT]];
  }

  return { r, places, evaluate, evaluateOne };
}

let shared: Evaluator | undefined;

/** There is only ever one, or V8 would no longer treat its arrays as constants. */
export function theEvaluator(): Evaluator {
  shared ??= createEvaluator();
  return shared;
}
