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

/** A single is the double, rounded: for these operations that is the same as computing in singles. */
const held = (value: number, single: number): number => (single ? Math.fround(value) : value);

/**
 * By op. Each is a loop of its own over `r`, so that V8 compiles each for itself. A truth value is 1 or 0. `at` has where
 * the result starts and ends; how much further on, or back, each of three operands lies; and 1 for singles. As arguments,
 * V8 would check those on every turn.
 */
export function createOperations(r: Float64Array, at: Int32Array): (() => void)[] {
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
  const operations: Record<number, () => void> = {
    [CONVERT]() { for (let o = at[0], end = at[1], a = at[2], s = at[5]; o < end; o++) r[o] = held(r[(o + a) | 0], s); },
    [ADD]() { for (let o = at[0], end = at[1], a = at[2], b = at[3], s = at[5]; o < end; o++) r[o] = held(r[(o + a) | 0] + r[(o + b) | 0], s); },
    [SUBTRACT]() { for (let o = at[0], end = at[1], a = at[2], b = at[3], s = at[5]; o < end; o++) r[o] = held(r[(o + a) | 0] - r[(o + b) | 0], s); },
    [MULTIPLY]() { for (let o = at[0], end = at[1], a = at[2], b = at[3], s = at[5]; o < end; o++) r[o] = held(r[(o + a) | 0] * r[(o + b) | 0], s); },
    [MULTIPLY_ADD]() { for (let o = at[0], end = at[1], a = at[2], b = at[3], c = at[4], s = at[5]; o < end; o++) r[o] = held(held(r[(o + a) | 0] * r[(o + b) | 0], s) + r[(o + c) | 0], s); },
    [DIVIDE]() { for (let o = at[0], end = at[1], a = at[2], b = at[3], s = at[5]; o < end; o++) r[o] = held(r[(o + a) | 0] / r[(o + b) | 0], s); },
    [REMAINDER]() { for (let o = at[0], end = at[1], a = at[2], b = at[3]; o < end; o++) r[o] = r[(o + a) | 0] % r[(o + b) | 0]; },
    [MIN]() { for (let o = at[0], end = at[1], a = at[2], b = at[3]; o < end; o++) r[o] = Math.min(r[(o + a) | 0], r[(o + b) | 0]); },
    [MAX]() { for (let o = at[0], end = at[1], a = at[2], b = at[3]; o < end; o++) r[o] = Math.max(r[(o + a) | 0], r[(o + b) | 0]); },
    [ABS]() { for (let o = at[0], end = at[1], a = at[2]; o < end; o++) r[o] = Math.abs(r[(o + a) | 0]); },
    [FLOOR]() { for (let o = at[0], end = at[1], a = at[2]; o < end; o++) r[o] = Math.floor(r[(o + a) | 0]); },
    [CEIL]() { for (let o = at[0], end = at[1], a = at[2]; o < end; o++) r[o] = Math.ceil(r[(o + a) | 0]); },
    [SQRT]() { for (let o = at[0], end = at[1], a = at[2], s = at[5]; o < end; o++) r[o] = held(Math.sqrt(r[(o + a) | 0]), s); },
    [EXPONENT]() { for (let o = at[0], end = at[1], a = at[2]; o < end; o++) r[o] = exponentOf(r[(o + a) | 0]); },
    [POWER_OF_TWO]() { for (let o = at[0], end = at[1], a = at[2]; o < end; o++) r[o] = twoTo(r[(o + a) | 0]); },
    [LESS]() { for (let o = at[0], end = at[1], a = at[2], b = at[3]; o < end; o++) r[o] = +(r[(o + a) | 0] < r[(o + b) | 0]); },
    [AT_MOST]() { for (let o = at[0], end = at[1], a = at[2], b = at[3]; o < end; o++) r[o] = +(r[(o + a) | 0] <= r[(o + b) | 0]); },
    [EQUAL]() { for (let o = at[0], end = at[1], a = at[2], b = at[3]; o < end; o++) r[o] = +(r[(o + a) | 0] === r[(o + b) | 0]); },
    [AND]() { for (let o = at[0], end = at[1], a = at[2], b = at[3]; o < end; o++) r[o] = r[(o + a) | 0] * r[(o + b) | 0]; },
    [OR]() { for (let o = at[0], end = at[1], a = at[2], b = at[3]; o < end; o++) r[o] = +(r[(o + a) | 0] + r[(o + b) | 0] > 0); },
    [NOT]() { for (let o = at[0], end = at[1], a = at[2]; o < end; o++) r[o] = 1 - r[(o + a) | 0]; },
    [SELECT]() { for (let o = at[0], end = at[1], a = at[2], b = at[3], c = at[4]; o < end; o++) r[o] = r[(o + c + (-(r[(o + a) | 0] > 0) & (b - c))) | 0]; },
  };
  return Object.assign([], operations, { [DRAW_BELOW]: operations[LESS] });
}
