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
/** Then come registers that hold one number in all lanes, and are filled again only when that changes. */
const FIRST_UNIFORM = MAX_REGISTERS + 2 * KEPT_COLUMNS;
const UNIFORMS = 64;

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
  const r = new Float64Array((FIRST_UNIFORM + UNIFORMS) * SPACING);
  const ids = new Int32Array(STRIP);
  const positions = new Int32Array(STRIP);
  /** By register: where its lanes are, which may be with a kept column. */
  const places = new Int32Array(MAX_REGISTERS);
  /** Counts the fillings of the lanes; and by kept register, for which of them it is right. */
  const fillings = new Float64Array(1);
  const keptFor = new Float64Array(2 * KEPT_COLUMNS);
  const filledLanes = new Int32Array(UNIFORMS);
  const operands = new Int32Array(new ArrayBuffer(24));
  const operations = createOperations(r, operands);

  function fill(o: number, n: number, value: number): void {
    for (let i = 0; i < n; i++) r[(o + i) | 0] = value;
  }

  /** Returns where the lanes are. Instructions that are near one another never share a register. */
  function spread(pc: number, n: number, value: number): number {
    const number = (pc / INSTRUCTION_WORDS) & (UNIFORMS - 1);
    const o = (FIRST_UNIFORM + number) * SPACING;
    if (filledLanes[number] >= n && Object.is(r[o], value)) return o;
    filledLanes[number] = n;
    fill(o, n, value);
    return o;
  }

  /** V8 looks up an array that is not a constant on every turn, so four lanes to a turn are nearly twice as quick. */
  function gatherFours(o: number, n: number, column: Float32Array): number {
    let i = 0;
    for (let to = o | 0, end = n & -4; i < end; i += 4, to = (to + 4) | 0) {
      const a = column[ids[i]];
      const b = column[ids[i + 1]];
      const c = column[ids[i + 2]];
      const d = column[ids[i + 3]];
      r[to] = a;
      r[(to + 1) | 0] = b;
      r[(to + 2) | 0] = c;
      r[(to + 3) | 0] = d;
    }
    return i;
  }

  /** Stops at four lanes that may have a NaN. */
  function scatterFours(o: number, n: number, column: Float32Array): number {
    let i = 0;
    for (let from = o | 0, end = n & -4; i < end; i += 4, from = (from + 4) | 0) {
      const a = r[from];
      const b = r[(from + 1) | 0];
      const c = r[(from + 2) | 0];
      const d = r[(from + 3) | 0];
      if (Number.isNaN(a + b + c + d)) break;
      column[ids[i]] = a;
      column[ids[i + 1]] = b;
      column[ids[i + 2]] = c;
      column[ids[i + 3]] = d;
    }
    return i;
  }

  /** The commonest types have loops of their own, which then see one kind of array each. */
  function gather(o: number, n: number, column: Column): void {
    if (column instanceof Float32Array)
      for (let i = gatherFours(o, n, column); i < n; i++) r[(o + i) | 0] = column[ids[i]];
    else if (column instanceof Float64Array) for (let i = 0; i < n; i++) r[(o + i) | 0] = column[ids[i]];
    else if (column instanceof Int32Array) for (let i = 0; i < n; i++) r[(o + i) | 0] = column[ids[i]];
    else if (column instanceof Uint32Array) for (let i = 0; i < n; i++) r[(o + i) | 0] = column[ids[i]];
    else for (let i = 0; i < n; i++) r[(o + i) | 0] = column[ids[i]];
  }

  function load({ byId, byPosition }: Block, column: number, o: number, n: number, single: boolean): void {
    const own = byId[column];
    const staged = byPosition[column];
    if (own) gather(o, n, own);
    else if (staged)
      for (let i = 0; i < n; i++) r[(o + i) | 0] = single ? Math.fround(staged[positions[i]]) : staged[positions[i]];
    else for (let i = 0; i < n; i++) r[o + i] = ids[i];
  }

  /** Returns where the lanes are. */
  function loadKept(block: Block, column: number, n: number, single: boolean): number {
    const key = 2 * column + +(single && !block.byId[column]);
    const o = (MAX_REGISTERS + key) * SPACING;
    if (keptFor[key] !== fillings[0]) load(block, column, o, n, single);
    keptFor[key] = fillings[0];
    return o;
  }

  function store({ byId, byPosition }: Block, number: number, from: number, n: number): void {
    const column = byId[number] ?? (byPosition[number] as Column);
    const indices = byId[number] ? ids : positions;
    if (number < KEPT_COLUMNS) keptFor[2 * number] = 0;
    for (let i = column instanceof Float32Array ? scatterFours(from, n, column) : 0; i < n; i++) {
      if (!Number.isNaN(r[(from + i) | 0])) column[indices[i]] = r[(from + i) | 0];
    }
  }

  function draw({ draws, header }: Block, o: number, n: number, where: number): void {
    const seed = header[SEED];
    for (let i = 0, end = n | 0, to = o | 0, flags = where | 0; i < end; i++) {
      const id = ids[i];
      const count = (draws[id] + (flags ? r[(flags + i) | 0] | 0 : 1)) | 0;
      draws[id] = count;
      let bits = (Math.imul(id, ID_STEP) + seed) ^ Math.imul(count, DRAW_STEP);
      bits = Math.imul(bits ^ (bits >>> 16), MIX_FIRST);
      r[(to + i) | 0] = Math.imul(bits ^ (bits >>> 15), MIX_SECOND);
    }
  }

  function evaluate(block: Block, { words, doubles }: Instructions, start: number, length: number, n: number): number {
    let o = 0;
    for (let pc = start, left = length; left > 0; pc += INSTRUCTION_WORDS, left--) {
      const op = words[pc + OP];
      const first = words[pc + FIRST];
      const single = words[pc + SINGLE];
      o = words[pc + RESULT] * SPACING;
      if (op === CONSTANT || (op === LOAD && !(block.byId[first] ?? block.byPosition[first]) && first !== ID_COLUMN)) {
        const given = op === LOAD ? block.uniforms[first] : doubles[(pc >> 1) + VALUE];
        const value = single ? Math.fround(given) : given;
        if (n > 1 && length < UNIFORMS) o = spread(pc, n, value);
        else fill(o, n, value);
      } else if (op === DRAW) draw(block, o, n, places[first]);
      else if (op !== LOAD) {
        operands[0] = o;
        operands[1] = o + n;
        operands[2] = places[first] - o;
        operands[3] = places[words[pc + SECOND]] - o;
        operands[4] = places[words[pc + THIRD]] - o;
        operands[5] = single;
        operations[op]();
      } else if (n > 1 && first < KEPT_COLUMNS) o = loadKept(block, first, n, single !== 0);
      else load(block, first, o, n, single !== 0);
      places[words[pc + RESULT]] = o;
    }
    return o;
  }

  return { r, ids, positions, places, forget: () => void fillings[0]++, evaluate, store };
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
