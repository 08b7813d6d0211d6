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

/**
 * Fills `n` lanes from the place `to` on, from the operands at the places `a`, `b` and `c`. If `single`, it rounds each
 * double, which is the same as computing in singles.
 */
type Loop = (n: number, single: number, to: number, a: number, b: number, c: number) => void;
export type ComputeAll = (op: number, ...rest: Parameters<Loop>) => void;

/** `spares` are the places of three registers, one for each operand. */
export function createComputeAll(r: Float64Array, spares: readonly number[]): ComputeAll {
  const get = (place: number, i: number): number => r[(place + i) | 0];
  /** With no branch, which would be mispredicted. */
  const either = (isYes: boolean, yes: number, no: number): number => (no + (-isYes & (yes - no))) | 0;
  const put = (place: number, i: number, value: number, single: number): void => {
    r[(place + i) | 0] = single ? Math.fround(value) : value;
  };

  /** By op. Each is a loop of its own, so that V8 compiles each for itself. A truth value is 1 or 0. */
  const loops: Record<number, Loop> = {
    [CONVERT](n, single, to, a) {
      for (let i = 0; i < n; i++) put(to, i, get(a, i), single);
    },
    [ADD](n, single, to, a, b) {
      for (let i = 0; i < n; i++) put(to, i, get(a, i) + get(b, i), single);
    },
    [SUBTRACT](n, single, to, a, b) {
      for (let i = 0; i < n; i++) put(to, i, get(a, i) - get(b, i), single);
    },
    [MULTIPLY](n, single, to, a, b) {
      for (let i = 0; i < n; i++) put(to, i, get(a, i) * get(b, i), single);
    },
    [DIVIDE](n, single, to, a, b) {
      for (let i = 0; i < n; i++) put(to, i, get(a, i) / get(b, i), single);
    },
    [SQRT](n, single, to, a) {
      for (let i = 0; i < n; i++) put(to, i, Math.sqrt(get(a, i)), single);
    },
    [REMAINDER](n, single, to, a, b) {
      for (let i = 0; i < n; i++) put(to, i, get(a, i) % get(b, i), single);
    },
    [MIN](n, single, to, a, b) {
      for (let i = 0; i < n; i++) put(to, i, Math.min(get(a, i), get(b, i)), single);
    },
    [MAX](n, single, to, a, b) {
      for (let i = 0; i < n; i++) put(to, i, Math.max(get(a, i), get(b, i)), single);
    },
    [ABS](n, single, to, a) {
      for (let i = 0; i < n; i++) put(to, i, Math.abs(get(a, i)), single);
    },
    [FLOOR](n, single, to, a) {
      for (let i = 0; i < n; i++) put(to, i, Math.floor(get(a, i)), single);
    },
    [CEIL](n, single, to, a) {
      for (let i = 0; i < n; i++) put(to, i, Math.ceil(get(a, i)), single);
    },
    [EXPONENT](n, single, to, a) {
      for (let i = 0; i < n; i++) put(to, i, exponentOf(get(a, i)), single);
    },
    [POWER_OF_TWO](n, single, to, a) {
      for (let i = 0; i < n; i++) put(to, i, twoTo(get(a, i)), single);
    },
    [LESS](n, single, to, a, b) {
      for (let i = 0; i < n; i++) put(to, i, +(get(a, i) < get(b, i)), single);
    },
    [AT_MOST](n, single, to, a, b) {
      for (let i = 0; i < n; i++) put(to, i, +(get(a, i) <= get(b, i)), single);
    },
    [EQUAL](n, single, to, a, b) {
      for (let i = 0; i < n; i++) put(to, i, +(get(a, i) === get(b, i)), single);
    },
    [AND](n, single, to, a, b) {
      for (let i = 0; i < n; i++) put(to, i, get(a, i) * get(b, i), single);
    },
    [OR](n, single, to, a, b) {
      for (let i = 0; i < n; i++) put(to, i, +(get(a, i) + get(b, i) > 0), single);
    },
    [NOT](n, single, to, a) {
      for (let i = 0; i < n; i++) put(to, i, 1 - get(a, i), single);
    },
    [SELECT](n, single, to, a, b, c) {
      for (let i = 0; i < n; i++) put(to, i, get(either(get(a, i) > 0, b, c), i), single);
    },
  };
  loops[DRAW_BELOW] = loops[LESS];

  /** Repeats an operand that is the same in all lanes, so that no loop needs a step for it. Pays in the enemy benchmark. */
  function inLanes(place: number, n: number, spare: number): number {
    if (!place || stepOf(place)) return place;
    r.fill(r[place], spare, spare + n);
    return spare;
  }

  return (op, n, single, to, a, b, c) => {
    if (n === 1) loops[op](n, single, to, a, b, c);
    else loops[op](n, single, to, inLanes(a, n, spares[0]), inLanes(b, n, spares[1]), inLanes(c, n, spares[2]));
  };
}
