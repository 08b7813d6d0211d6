// What each operation does to one lane. Twin: assembly/operations.ts.

import {
  ABS,
  ADD,
  AND,
  AT_MOST,
  CEIL,
  DIVIDE,
  DRAW_BELOW,
  EQUAL,
  EXPONENT,
  FLOOR,
  LESS,
  MAX,
  MIN,
  MULTIPLY,
  NOT,
  OR,
  POWER_OF_TWO,
  REMAINDER,
  SQRT,
  SUBTRACT,
} from '../../assembly/instructions.js';

const bits = /* @__PURE__ */ new DataView(/* @__PURE__ */ new ArrayBuffer(8));

function exponentOf(value: number): number {
  bits.setFloat64(0, value);
  return (bits.getUint16(0) >> 4) - 1023;
}

function twoTo(power: number): number {
  bits.setFloat64(0, 0);
  bits.setUint16(0, (power + 1023) << 4);
  return bits.getFloat64(0);
}

/** In doubles. Rounding the result to a single is the same as computing in singles. A truth value is 1 or 0. */
export function compute(op: number, a: number, b: number): number {
  switch (op) {
    case ADD:
      return a + b;
    case SUBTRACT:
      return a - b;
    case MULTIPLY:
      return a * b;
    case DIVIDE:
      return a / b;
    case REMAINDER:
      return a % b;
    case MIN:
      return Math.min(a, b);
    case MAX:
      return Math.max(a, b);
    case ABS:
      return Math.abs(a);
    case FLOOR:
      return Math.floor(a);
    case CEIL:
      return Math.ceil(a);
    case SQRT:
      return Math.sqrt(a);
    case EXPONENT:
      return exponentOf(a);
    case POWER_OF_TWO:
      return twoTo(a);
    case LESS:
    case DRAW_BELOW:
      return +(a < b);
    case AT_MOST:
      return +(a <= b);
    case EQUAL:
      return +(a === b);
    case AND:
      return a * b;
    case OR:
      return +(a + b > 0);
    case NOT:
      return 1 - a;
    // A CONVERT is only the rounding.
    default:
      return a;
  }
}
