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

export interface Evaluator {
  /** The registers, one after another. */
  readonly r: Float64Array;
  /** By lane: the id and the position. The caller fills them. */
  readonly ids: Int32Array;
  readonly positions: Int32Array;
  /** Runs `length` operations from the word `pc` on, and returns where the last one's lanes start in `r`. */
  evaluate(block: Block, code: Instructions, pc: number, length: number, n: number): number;
}

/** Its parts are closures over its arrays, for the reason that fallback/scratch.ts gives. */
export function createEvaluator(lanes: number): Evaluator {
  // Registers that lay a power of two apart would compete for the same lines of the cache.
  const spacing = lanes > 1 ? lanes + 8 : 1;
  const r = new Float64Array(MAX_REGISTERS * spacing);
  const ids = new Int32Array(Math.max(lanes, 32));
  const positions = new Int32Array(ids.length);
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

  function draw({ draws, header }: Block, o: number, n: number, where: number): void {
    const seed = header[SEED];
    for (let i = 0; i < n; i++) {
      const id = ids[i];
      const count = (draws[id] + (where ? r[(where + i) | 0] : 1)) | 0;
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
      const single = words[pc + SINGLE] !== 0;
      o = words[pc + RESULT] * spacing;
      if (op === CONSTANT) fill(o, n, doubles[(pc >> 1) + VALUE]);
      else if (op === LOAD) load(block, first, o, n, single);
      else if (op === DRAW) draw(block, o, n, first * spacing);
      else
        operations[op](
          o,
          n,
          single,
          first * spacing - o,
          words[pc + SECOND] * spacing - o,
          words[pc + THIRD] * spacing - o,
        );
    }
    return o;
  }

  return { r, ids, positions, evaluate };
}

let oneLane: Evaluator | undefined;

/** The value of a term for one entity. What it reads of the event must be in `block.uniforms`. */
export function evaluateOne(block: Block, term: Term, id: number): number {
  oneLane ??= createEvaluator(1);
  const code = codeOf(term);
  oneLane.ids[0] = id;
  return oneLane.r[oneLane.evaluate(block, code, 0, code.length, 1)];
}
