// What each operation does to the lanes of its registers. Twin: assembly/operations.ts.

import {
  ABS,
  ADD,
  AND,
  AT_MOST,
  CEIL,
  CONVERT,
  DIVIDE,
  DRAW_BELOW,
  EQUAL,
  EXPONENT,
  FLOOR,
  LESS,
  MAX,
  MIN,
  MULTIPLY,
  MULTIPLY_ADD,
  NOT,
  OR,
  POWER_OF_TWO,
  REMAINDER,
  SELECT,
  SQRT,
  SUBTRACT,
} from '../../assembly/instructions.js';

/** The result goes to `o … o + n - 1`. The operands lie `a`, `b` and `c` places further on, or back. */
export type Operation = (o: number, n: number, single: number, a: number, b: number, c: number) => void;

/** A single is the double, rounded: for these operations that is the same as computing in singles. */
const held = (value: number, single: number): number => (single | 0 ? Math.fround(value) : value);

/** By op. Each is a loop of its own over `r`, so that V8 compiles each for itself. A truth value is 1 or 0. */
export function createOperations(r: Float64Array): Operation[] {
  const bits = new DataView(new ArrayBuffer(8));
  function exponentOf(value: number): number {
    bits.setFloat64(0, value);
    return (bits.getUint16(0) >> 4) - 1023;
  }
  function twoTo(power: number): number {
    bits.setFloat64(0, 0);
    bits.setUint16(0, (power + 1023) << 4);
    return bits.getFloat64(0);
  }
  // biome-ignore format: one operation to a line
  const operations: Record<number, Operation> = {
    [CONVERT](o, n, s, a) { for (const end = o + n; o < end; o++) r[o] = held(r[(o + a) | 0], s); },
    [ADD](o, n, s, a, b) { for (const end = o + n; o < end; o++) r[o] = held(r[(o + a) | 0] + r[(o + b) | 0], s); },
    [SUBTRACT](o, n, s, a, b) { for (const end = o + n; o < end; o++) r[o] = held(r[(o + a) | 0] - r[(o + b) | 0], s); },
    [MULTIPLY](o, n, s, a, b) { for (const end = o + n; o < end; o++) r[o] = held(r[(o + a) | 0] * r[(o + b) | 0], s); },
    [MULTIPLY_ADD](o, n, s, a, b, c) { for (const end = o + n; o < end; o++) r[o] = held(held(r[(o + a) | 0] * r[(o + b) | 0], s) + r[(o + c) | 0], s); },
    [DIVIDE](o, n, s, a, b) { for (const end = o + n; o < end; o++) r[o] = held(r[(o + a) | 0] / r[(o + b) | 0], s); },
    [REMAINDER](o, n, _s, a, b) { for (const end = o + n; o < end; o++) r[o] = r[(o + a) | 0] % r[(o + b) | 0]; },
    [MIN](o, n, _s, a, b) { for (const end = o + n; o < end; o++) r[o] = Math.min(r[(o + a) | 0], r[(o + b) | 0]); },
    [MAX](o, n, _s, a, b) { for (const end = o + n; o < end; o++) r[o] = Math.max(r[(o + a) | 0], r[(o + b) | 0]); },
    [ABS](o, n, _s, a) { for (const end = o + n; o < end; o++) r[o] = Math.abs(r[(o + a) | 0]); },
    [FLOOR](o, n, _s, a) { for (const end = o + n; o < end; o++) r[o] = Math.floor(r[(o + a) | 0]); },
    [CEIL](o, n, _s, a) { for (const end = o + n; o < end; o++) r[o] = Math.ceil(r[(o + a) | 0]); },
    [SQRT](o, n, s, a) { for (const end = o + n; o < end; o++) r[o] = held(Math.sqrt(r[(o + a) | 0]), s); },
    [EXPONENT](o, n, _s, a) { for (const end = o + n; o < end; o++) r[o] = exponentOf(r[(o + a) | 0]); },
    [POWER_OF_TWO](o, n, _s, a) { for (const end = o + n; o < end; o++) r[o] = twoTo(r[(o + a) | 0]); },
    [LESS](o, n, _s, a, b) { for (const end = o + n; o < end; o++) r[o] = +(r[(o + a) | 0] < r[(o + b) | 0]); },
    [AT_MOST](o, n, _s, a, b) { for (const end = o + n; o < end; o++) r[o] = +(r[(o + a) | 0] <= r[(o + b) | 0]); },
    [EQUAL](o, n, _s, a, b) { for (const end = o + n; o < end; o++) r[o] = +(r[(o + a) | 0] === r[(o + b) | 0]); },
    [AND](o, n, _s, a, b) { for (const end = o + n; o < end; o++) r[o] = r[(o + a) | 0] * r[(o + b) | 0]; },
    [OR](o, n, _s, a, b) { for (const end = o + n; o < end; o++) r[o] = +(r[(o + a) | 0] + r[(o + b) | 0] > 0); },
    [NOT](o, n, _s, a) { for (const end = o + n; o < end; o++) r[o] = 1 - r[(o + a) | 0]; },
    [SELECT](o, n, _s, a, b, c) { for (const end = o + n; o < end; o++) r[o] = r[(o + c + (-(r[(o + a) | 0] > 0) & (b - c))) | 0]; },
  };
  return Object.assign([], operations, { [DRAW_BELOW]: operations[LESS] });
}
