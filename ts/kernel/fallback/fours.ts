// The commonest operations of ../operations.ts again, four lanes to a turn. Pays in the enemy benchmark.

import { ADD, DIVIDE, MAX_REGISTERS, MULTIPLY, MULTIPLY_ADD, SUBTRACT } from '../../../assembly/instructions.js';
import { type Loops, theEvaluator } from '../evaluate.js';
import { heldAs, IS_SINGLE, MASK, OFFSET, START, STOP } from '../operations.js';

/** They may write three lanes past the last. */
export function createFours(): Loops {
  const { r, operands: at } = theEvaluator();
  /** A bundler makes the import a variable, which V8 checks on every use. */
  const held = heldAs;

  /** The offset of an operand. One that is the same in all lanes is repeated first, between the two kinds of register. */
  function spread(operand: number): number {
    if (at[MASK + operand]) return at[OFFSET + operand];
    const place = MAX_REGISTERS + 4 * operand;
    for (let i = 0; i < 4; i++) r[place + i] = r[at[OFFSET + operand]];
    return place;
  }

  function put(o: number, single: number, a: number, b: number, c: number, d: number): void {
    if (single) {
      r[o] = Math.fround(a);
      r[(o + 1) | 0] = Math.fround(b);
      r[(o + 2) | 0] = Math.fround(c);
      r[(o + 3) | 0] = Math.fround(d);
    } else {
      r[o] = a;
      r[(o + 1) | 0] = b;
      r[(o + 2) | 0] = c;
      r[(o + 3) | 0] = d;
    }
  }

  // biome-ignore format: one operation to a line
  return {
    [ADD]() { for (let o = at[START], end = at[STOP], a = spread(0), x = at[MASK], b = spread(1), y = at[MASK + 1], s = at[IS_SINGLE]; o < end; o = (o + 4) | 0) { const i = ((o & x) + a) | 0, j = ((o & y) + b) | 0; put(o, s, r[i] + r[j], r[(i + 1) | 0] + r[(j + 1) | 0], r[(i + 2) | 0] + r[(j + 2) | 0], r[(i + 3) | 0] + r[(j + 3) | 0]); } },
    [SUBTRACT]() { for (let o = at[START], end = at[STOP], a = spread(0), x = at[MASK], b = spread(1), y = at[MASK + 1], s = at[IS_SINGLE]; o < end; o = (o + 4) | 0) { const i = ((o & x) + a) | 0, j = ((o & y) + b) | 0; put(o, s, r[i] - r[j], r[(i + 1) | 0] - r[(j + 1) | 0], r[(i + 2) | 0] - r[(j + 2) | 0], r[(i + 3) | 0] - r[(j + 3) | 0]); } },
    [MULTIPLY]() { for (let o = at[START], end = at[STOP], a = spread(0), x = at[MASK], b = spread(1), y = at[MASK + 1], s = at[IS_SINGLE]; o < end; o = (o + 4) | 0) { const i = ((o & x) + a) | 0, j = ((o & y) + b) | 0; put(o, s, r[i] * r[j], r[(i + 1) | 0] * r[(j + 1) | 0], r[(i + 2) | 0] * r[(j + 2) | 0], r[(i + 3) | 0] * r[(j + 3) | 0]); } },
    [DIVIDE]() { for (let o = at[START], end = at[STOP], a = spread(0), x = at[MASK], b = spread(1), y = at[MASK + 1], s = at[IS_SINGLE]; o < end; o = (o + 4) | 0) { const i = ((o & x) + a) | 0, j = ((o & y) + b) | 0; put(o, s, r[i] / r[j], r[(i + 1) | 0] / r[(j + 1) | 0], r[(i + 2) | 0] / r[(j + 2) | 0], r[(i + 3) | 0] / r[(j + 3) | 0]); } },
    [MULTIPLY_ADD]() { for (let o = at[START], end = at[STOP], a = spread(0), x = at[MASK], b = spread(1), y = at[MASK + 1], c = spread(2), z = at[MASK + 2], s = at[IS_SINGLE]; o < end; o = (o + 4) | 0) { const i = ((o & x) + a) | 0, j = ((o & y) + b) | 0, k = ((o & z) + c) | 0; put(o, s, held(r[i] * r[j], s) + r[k], held(r[(i + 1) | 0] * r[(j + 1) | 0], s) + r[(k + 1) | 0], held(r[(i + 2) | 0] * r[(j + 2) | 0], s) + r[(k + 2) | 0], held(r[(i + 3) | 0] * r[(j + 3) | 0], s) + r[(k + 3) | 0]); } },
  };
}
