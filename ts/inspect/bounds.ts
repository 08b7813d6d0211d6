// What is certain about a weight or a delay, from its constants and the range of its draws.

import {
  ADD,
  CONSTANT,
  CONVERT,
  DIVIDE,
  DRAW,
  FLOOR,
  MULTIPLY,
  SELECT,
  SUBTRACT,
} from '../../assembly/instructions.js';
import type { Formula } from '../chart/model.js';
import { DRAW_RANGE, type Term } from '../chart/terms.js';

/** Finite, or both NaN where nothing is known: a field can hold NaN too. */
type Bounds = readonly [low: number, high: number];

const UNKNOWN: Bounds = [Number.NaN, Number.NaN];

function around(...values: number[]): Bounds {
  return values.every(Number.isFinite) ? [Math.min(...values), Math.max(...values)] : UNKNOWN;
}

const sum = (a: Bounds, b: Bounds): Bounds => around(a[0] + b[0], a[1] + b[1]);
const product = (a: Bounds, b: Bounds): Bounds => around(...a.flatMap((x) => b.map((y) => x * y)));

function quotient(a: Bounds, b: Bounds): Bounds {
  const excludesZero = b[0] > 0 || b[1] < 0;
  return excludesZero ? around(...a.flatMap((x) => b.map((y) => x / y))) : UNKNOWN;
}

/** By operation. Rounding keeps order, so the bounds of a rounded result are the rounded bounds. */
const RULES: Readonly<Record<number, (...operands: Bounds[]) => Bounds>> = {
  [DRAW]: () => [-DRAW_RANGE / 2, DRAW_RANGE / 2],
  [CONVERT]: (a) => a,
  [ADD]: sum,
  [SUBTRACT]: (a, b) => sum(a, [-b[1], -b[0]]),
  [MULTIPLY]: product,
  [DIVIDE]: quotient,
  [FLOOR]: (a) => around(...a.map(Math.floor)),
  [SELECT]: (_truth, yes, no) => around(...yes, ...no),
};

/** A term is a graph, so `known` keeps a shared part from being visited twice. */
function boundsOf(term: Term, known = new Map<Term, Bounds>()): Bounds {
  const { op, type, operands, turn, value } = term;
  if (op === CONSTANT) return around(value);
  if (type === 'f32' || !RULES[op]) return UNKNOWN;
  const inOrder = [...operands.slice(turn), ...operands.slice(0, turn)];
  const bounds = known.get(term) ?? RULES[op](...inOrder.map((operand) => boundsOf(operand, known)));
  known.set(term, bounds);
  return bounds;
}

export const isPositive = ({ term }: Formula): boolean => boundsOf(term)[0] > 0;
export const isNeverPositive = ({ term }: Formula): boolean => boundsOf(term)[1] <= 0;
