// Runs operations in TypeScript: for a strip of lanes in the fallback, and for one lane in a single send.
// Twin: assembly/evaluate.ts.

import {
  CONSTANT,
  DRAW,
  DRAW_STEP,
  FIRST,
  ID_COLUMN,
  ID_STEP,
  INSTRUCTION_WORDS,
  LOAD,
  MAX_REGISTERS,
  MIX_FIRST,
  MIX_SECOND,
  OP,
  RESULT,
  SECOND,
  SINGLE,
  THIRD,
  VALUE,
} from '../../assembly/instructions.js';
import { SEED } from '../../assembly/layout.js';
import { codeOf, type Instructions } from '../chart/code.js';
import type { Column } from '../chart/fields.js';
import type { Term } from '../chart/terms.js';
import type { Block } from './block.js';
import { createOperations } from './operations.js';

/** Operations work on so many lanes at a time, which keeps their registers in the first-level cache. */
export const STRIP = 256;
/** Registers that lay a power of two apart would compete for the same lines of the cache. */
const SPACING = STRIP + 8;
/** The first columns have two registers of their own, for singles and for doubles, which last from statement to statement. */
const KEPT_COLUMNS = 48;

export interface Evaluator {
  /** The registers, one after another. */
  readonly r: Float64Array;
  /** By lane: the id and the position. The caller fills them, and then calls `forget`. */
  readonly ids: Int32Array;
  readonly positions: Int32Array;
  /** Drops the columns that are kept in registers. */
  forget(): void;
  /** Runs `length` operations from the word `pc` on, and returns where the last one's lanes start in `r`. */
  evaluate(block: Block, code: Instructions, pc: number, length: number, n: number): number;
  /** Where the lanes of a register start in `r`. */
  readonly places: Int32Array;
  /** Stores the lanes from `o` on as a typed array would, except those that are NaN. */
  store(block: Block, column: number, o: number, n: number): void;
}

/** Its parts are closures over its arrays, for the reason that fallback/scratch.ts gives. */
function createEvaluator(): Evaluator {
  const r = new Float64Array((MAX_REGISTERS + 2 * KEPT_COLUMNS + 1) * SPACING);
  const ids = new Int32Array(STRIP);
  const positions = new Int32Array(STRIP);
  /** By register: where its lanes are, which may be with a kept column. */
  const places = new Int32Array(MAX_REGISTERS);
  const isKept = new Uint8Array(2 * KEPT_COLUMNS);
  const operations = createOperations(r);

  function fill(o: number, n: number, value: number): void {
    if (n > 32) r.fill(value, o, o + n);
    else for (let i = 0; i < n; i++) r[o + i] = value;
  }

  /** The commonest types have loops of their own, which then see one kind of array each. */
  function gather(o: number, n: number, column: Column): void {
    if (column instanceof Float32Array) for (let i = 0; i < n; i++) r[(o + i) | 0] = column[ids[i]];
    else if (column instanceof Float64Array) for (let i = 0; i < n; i++) r[(o + i) | 0] = column[ids[i]];
    else if (column instanceof Int32Array) for (let i = 0; i < n; i++) r[(o + i) | 0] = column[ids[i]];
    else if (column instanceof Uint32Array) for (let i = 0; i < n; i++) r[(o + i) | 0] = column[ids[i]];
    else for (let i = 0; i < n; i++) r[(o + i) | 0] = column[ids[i]];
  }

  function load({ byId, byPosition, uniforms }: Block, column: number, o: number, n: number, single: boolean): void {
    const own = byId[column];
    const staged = byPosition[column];
    if (own) gather(o, n, own);
    else if (staged)
      for (let i = 0; i < n; i++) r[(o + i) | 0] = single ? Math.fround(staged[positions[i]]) : staged[positions[i]];
    else if (column === ID_COLUMN) for (let i = 0; i < n; i++) r[o + i] = ids[i];
    else fill(o, n, single ? Math.fround(uniforms[column]) : uniforms[column]);
  }

  /** Returns where the lanes are. */
  function loadKept(block: Block, column: number, n: number, single: boolean): number {
    const key = 2 * column + +(single && !block.byId[column]);
    const o = (MAX_REGISTERS + key) * SPACING;
    if (!isKept[key]) load(block, column, o, n, single);
    isKept[key] = 1;
    return o;
  }

  function store({ byId, byPosition }: Block, number: number, from: number, n: number): void {
    const column = byId[number] ?? (byPosition[number] as Column);
    const to = (MAX_REGISTERS + 2 * Math.min(number, KEPT_COLUMNS)) * SPACING;
    if (number < KEPT_COLUMNS) isKept[2 * number] = 1;
    // Each test is for anything but NaN. The commonest type has a loop of its own.
    if (column instanceof Float32Array) {
      for (let i = 0; i < n; i++) {
        const value = Math.fround(r[(from + i) | 0]);
        if (value >= -Infinity) r[(to + i) | 0] = column[ids[i]] = value;
        else r[(to + i) | 0] = column[ids[i]];
      }
    } else {
      const indices = byId[number] ? ids : positions;
      for (let i = 0; i < n; i++) {
        if (r[(from + i) | 0] >= -Infinity) column[indices[i]] = r[(from + i) | 0];
        r[(to + i) | 0] = column[indices[i]];
      }
    }
  }

  function draw({ draws, header }: Block, o: number, n: number, where: number): void {
    const seed = header[SEED];
    for (let i = 0; i < n; i++) {
      const id = ids[i];
      const count = (draws[id] + (where ? r[(where + i) | 0] | 0 : 1)) | 0;
      draws[id] = count;
      let bits = (Math.imul(id, ID_STEP) + seed) ^ Math.imul(count, DRAW_STEP);
      bits = Math.imul(bits ^ (bits >>> 16), MIX_FIRST);
      r[(o + i) | 0] = Math.imul(bits ^ (bits >>> 15), MIX_SECOND);
    }
  }

  function evaluate(block: Block, { words, doubles }: Instructions, start: number, length: number, n: number): number {
    let o = 0;
    for (let pc = start, left = length; left > 0; pc += INSTRUCTION_WORDS, left--) {
      const op = words[pc + OP];
      const first = words[pc + FIRST];
      const single = words[pc + SINGLE];
      o = words[pc + RESULT] * SPACING;
      if (op === CONSTANT) fill(o, n, doubles[(pc >> 1) + VALUE]);
      else if (op === DRAW) draw(block, o, n, places[first]);
      else if (op !== LOAD) {
        operations[op](o, n, single, places[first] - o, places[words[pc + SECOND]] - o, places[words[pc + THIRD]] - o);
      } else if (n > 1 && first < KEPT_COLUMNS) o = loadKept(block, first, n, single !== 0);
      else load(block, first, o, n, single !== 0);
      places[words[pc + RESULT]] = o;
    }
    return o;
  }

  return { r, ids, positions, places, forget: () => isKept.fill(0), evaluate, store };
}

let shared: Evaluator | undefined;

/** There is only ever one, or V8 would no longer treat its arrays as constants. */
export function theEvaluator(): Evaluator {
  shared ??= createEvaluator();
  return shared;
}

/** The value of a term for one entity. What it reads of the event must be in `block.uniforms`. */
export function evaluateOne(block: Block, term: Term, id: number): number {
  const { r, ids, evaluate } = theEvaluator();
  const code = codeOf(term);
  ids[0] = id;
  return r[evaluate(block, code, 0, code.length, 1)];
}
