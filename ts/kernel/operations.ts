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

// The words that tell an operation what to do. As arguments, V8 would check these on every turn.
/** Where the lanes of the result start, and where they stop. */
export const START = 0;
export const STOP = 1;
/** The first of three, one for each operand: see `lane`. */
export const OFFSET = 2;
export const MASK = 5;
export const IS_SINGLE = 8;
export const OPERAND_WORDS = 9;

/** A single is the double, rounded: for these operations that is the same as computing in singles. */
export const heldAs = (value: number, single: number): number => (single ? Math.fround(value) : value);

/** By op. Each is a loop of its own over `r`, so that V8 compiles each for itself. A truth value is 1 or 0. */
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
  // These are in here since a bundler would make them variables, which V8 checks on every turn.
  const held = heldAs;
  /** With no branch, which would be mispredicted. */
  const either = (isFirst: boolean, first: number, second: number): number =>
    (second + (-isFirst & (first - second))) | 0;
  /** An operand for the result's lane at `o`. Its mask is all ones, or 0 if it is the same in all lanes. */
  const lane = (o: number, offset: number, mask: number): number => r[((o & mask) + offset) | 0];
  // biome-ignore format: one operation to a line
  const operations: Record<number, () => void> = {
    [CONVERT]() { for (let o = at[START], end = at[STOP], a = at[OFFSET], x = at[MASK], s = at[IS_SINGLE]; o < end; o++) r[o] = held(lane(o, a, x), s); },
    [ADD]() { for (let o = at[START], end = at[STOP], a = at[OFFSET], x = at[MASK], b = at[OFFSET + 1], y = at[MASK + 1], s = at[IS_SINGLE]; o < end; o++) r[o] = held(lane(o, a, x) + lane(o, b, y), s); },
    [SUBTRACT]() { for (let o = at[START], end = at[STOP], a = at[OFFSET], x = at[MASK], b = at[OFFSET + 1], y = at[MASK + 1], s = at[IS_SINGLE]; o < end; o++) r[o] = held(lane(o, a, x) - lane(o, b, y), s); },
    [MULTIPLY]() { for (let o = at[START], end = at[STOP], a = at[OFFSET], x = at[MASK], b = at[OFFSET + 1], y = at[MASK + 1], s = at[IS_SINGLE]; o < end; o++) r[o] = held(lane(o, a, x) * lane(o, b, y), s); },
    [MULTIPLY_ADD]() { for (let o = at[START], end = at[STOP], a = at[OFFSET], x = at[MASK], b = at[OFFSET + 1], y = at[MASK + 1], c = at[OFFSET + 2], z = at[MASK + 2], s = at[IS_SINGLE]; o < end; o++) r[o] = held(held(lane(o, a, x) * lane(o, b, y), s) + lane(o, c, z), s); },
    [DIVIDE]() { for (let o = at[START], end = at[STOP], a = at[OFFSET], x = at[MASK], b = at[OFFSET + 1], y = at[MASK + 1], s = at[IS_SINGLE]; o < end; o++) r[o] = held(lane(o, a, x) / lane(o, b, y), s); },
    [REMAINDER]() { for (let o = at[START], end = at[STOP], a = at[OFFSET], x = at[MASK], b = at[OFFSET + 1], y = at[MASK + 1]; o < end; o++) r[o] = lane(o, a, x) % lane(o, b, y); },
    [MIN]() { for (let o = at[START], end = at[STOP], a = at[OFFSET], x = at[MASK], b = at[OFFSET + 1], y = at[MASK + 1]; o < end; o++) r[o] = Math.min(lane(o, a, x), lane(o, b, y)); },
    [MAX]() { for (let o = at[START], end = at[STOP], a = at[OFFSET], x = at[MASK], b = at[OFFSET + 1], y = at[MASK + 1]; o < end; o++) r[o] = Math.max(lane(o, a, x), lane(o, b, y)); },
    [ABS]() { for (let o = at[START], end = at[STOP], a = at[OFFSET], x = at[MASK]; o < end; o++) r[o] = Math.abs(lane(o, a, x)); },
    [FLOOR]() { for (let o = at[START], end = at[STOP], a = at[OFFSET], x = at[MASK]; o < end; o++) r[o] = Math.floor(lane(o, a, x)); },
    [CEIL]() { for (let o = at[START], end = at[STOP], a = at[OFFSET], x = at[MASK]; o < end; o++) r[o] = Math.ceil(lane(o, a, x)); },
    [SQRT]() { for (let o = at[START], end = at[STOP], a = at[OFFSET], x = at[MASK], s = at[IS_SINGLE]; o < end; o++) r[o] = held(Math.sqrt(lane(o, a, x)), s); },
    [EXPONENT]() { for (let o = at[START], end = at[STOP], a = at[OFFSET], x = at[MASK]; o < end; o++) r[o] = exponentOf(lane(o, a, x)); },
    [POWER_OF_TWO]() { for (let o = at[START], end = at[STOP], a = at[OFFSET], x = at[MASK]; o < end; o++) r[o] = twoTo(lane(o, a, x)); },
    [LESS]() { for (let o = at[START], end = at[STOP], a = at[OFFSET], x = at[MASK], b = at[OFFSET + 1], y = at[MASK + 1]; o < end; o++) r[o] = +(lane(o, a, x) < lane(o, b, y)); },
    [AT_MOST]() { for (let o = at[START], end = at[STOP], a = at[OFFSET], x = at[MASK], b = at[OFFSET + 1], y = at[MASK + 1]; o < end; o++) r[o] = +(lane(o, a, x) <= lane(o, b, y)); },
    [EQUAL]() { for (let o = at[START], end = at[STOP], a = at[OFFSET], x = at[MASK], b = at[OFFSET + 1], y = at[MASK + 1]; o < end; o++) r[o] = +(lane(o, a, x) === lane(o, b, y)); },
    [AND]() { for (let o = at[START], end = at[STOP], a = at[OFFSET], x = at[MASK], b = at[OFFSET + 1], y = at[MASK + 1]; o < end; o++) r[o] = lane(o, a, x) * lane(o, b, y); },
    [OR]() { for (let o = at[START], end = at[STOP], a = at[OFFSET], x = at[MASK], b = at[OFFSET + 1], y = at[MASK + 1]; o < end; o++) r[o] = +(lane(o, a, x) + lane(o, b, y) > 0); },
    [NOT]() { for (let o = at[START], end = at[STOP], a = at[OFFSET], x = at[MASK]; o < end; o++) r[o] = 1 - lane(o, a, x); },
    [SELECT]() { for (let o = at[START], end = at[STOP], a = at[OFFSET], x = at[MASK], b = at[OFFSET + 1], y = at[MASK + 1], c = at[OFFSET + 2], z = at[MASK + 2]; o < end; o++) r[o] = r[either(lane(o, a, x) > 0, ((o & y) + b) | 0, ((o & z) + c) | 0)]; },
  };
  return Object.assign([], operations, { [DRAW_BELOW]: operations[LESS] });
}
