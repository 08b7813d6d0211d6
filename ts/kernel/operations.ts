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
  MAX_REGISTERS,
  MIN,
  MULTIPLY,
  NOT,
  OR,
  POWER_OF_TWO,
  REMAINDER,
  SELECT,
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

/** How far a place moves for each lane: 1, or 0 if its value is the same in all. */
export const stepOf = (place: number): number => +(place >= MAX_REGISTERS);

/** Fills `count` lanes from the place `to` on. Rounding a double to a single is the same as computing in singles. */
export type ComputeAll = (
  op: number,
  single: number,
  to: number,
  count: number,
  a: number,
  b: number,
  c: number,
) => void;

export function createComputeAll(r: Float64Array): ComputeAll {
  // What the loops read. As their arguments, V8 would check these on every turn.
  const wordsOf = (length: number): Int32Array => new Int32Array(new ArrayBuffer(4 * length));
  const result = wordsOf(1);
  const isSingle = wordsOf(1);
  /** By operand: its place; and all ones, or 0 if it is the same in all lanes. */
  const places = wordsOf(3);
  const laneMasks = wordsOf(3);

  const placeOf = (operand: number, i: number): number => (places[operand] + (i & laneMasks[operand])) | 0;
  const a = (i: number): number => r[placeOf(0, i)];
  const b = (i: number): number => r[placeOf(1, i)];
  /** With no branch, which would be mispredicted. */
  const either = (isYes: boolean, yes: number, no: number): number => (no + (-isYes & (yes - no))) | 0;
  const put = (i: number, value: number): void => {
    r[(result[0] + i) | 0] = isSingle[0] ? Math.fround(value) : value;
  };

  /** By op. Each is a loop of its own, so that V8 compiles each for itself. A truth value is 1 or 0. */
  const loops: Record<number, (n: number) => void> = {
    [CONVERT](n) {
      for (let i = 0; i < n; i++) put(i, a(i));
    },
    [ADD](n) {
      for (let i = 0; i < n; i++) put(i, a(i) + b(i));
    },
    [SUBTRACT](n) {
      for (let i = 0; i < n; i++) put(i, a(i) - b(i));
    },
    [MULTIPLY](n) {
      for (let i = 0; i < n; i++) put(i, a(i) * b(i));
    },
    [DIVIDE](n) {
      for (let i = 0; i < n; i++) put(i, a(i) / b(i));
    },
    [SQRT](n) {
      for (let i = 0; i < n; i++) put(i, Math.sqrt(a(i)));
    },
    [REMAINDER](n) {
      for (let i = 0; i < n; i++) put(i, a(i) % b(i));
    },
    [MIN](n) {
      for (let i = 0; i < n; i++) put(i, Math.min(a(i), b(i)));
    },
    [MAX](n) {
      for (let i = 0; i < n; i++) put(i, Math.max(a(i), b(i)));
    },
    [ABS](n) {
      for (let i = 0; i < n; i++) put(i, Math.abs(a(i)));
    },
    [FLOOR](n) {
      for (let i = 0; i < n; i++) put(i, Math.floor(a(i)));
    },
    [CEIL](n) {
      for (let i = 0; i < n; i++) put(i, Math.ceil(a(i)));
    },
    [EXPONENT](n) {
      for (let i = 0; i < n; i++) put(i, exponentOf(a(i)));
    },
    [POWER_OF_TWO](n) {
      for (let i = 0; i < n; i++) put(i, twoTo(a(i)));
    },
    [LESS](n) {
      for (let i = 0; i < n; i++) put(i, +(a(i) < b(i)));
    },
    [AT_MOST](n) {
      for (let i = 0; i < n; i++) put(i, +(a(i) <= b(i)));
    },
    [EQUAL](n) {
      for (let i = 0; i < n; i++) put(i, +(a(i) === b(i)));
    },
    [AND](n) {
      for (let i = 0; i < n; i++) put(i, a(i) * b(i));
    },
    [OR](n) {
      for (let i = 0; i < n; i++) put(i, +(a(i) + b(i) > 0));
    },
    [NOT](n) {
      for (let i = 0; i < n; i++) put(i, 1 - a(i));
    },
    [SELECT](n) {
      for (let i = 0; i < n; i++) put(i, r[either(a(i) > 0, placeOf(1, i), placeOf(2, i))]);
    },
  };
  loops[DRAW_BELOW] = loops[LESS];

  function setOperand(operand: number, place: number): void {
    places[operand] = place;
    laneMasks[operand] = -stepOf(place);
  }

  return (op, single, to, count, first, second, third) => {
    result[0] = to;
    isSingle[0] = single;
    setOperand(0, first);
    setOperand(1, second);
    setOperand(2, third);
    loops[op](count);
  };
}
