// The operators and functions of the language, each as a term. Most are made of the kernel's operations, and so are
// written once for both backends and give the same bits on every host.

import { ABS, CEIL, CONSTANT, REMAINDER, SQRT } from '../../assembly/instructions.js';
import {
  arithmetic,
  both,
  cast,
  compare,
  constant,
  DRAW_RANGE,
  drawBelow,
  either,
  fraction,
  negation,
  numberOf,
  select,
  type Term,
  unify,
} from '../chart/terms.js';
import {
  afterDraws,
  type Builder,
  below,
  choose,
  floor,
  inDoubles,
  least,
  minus,
  most,
  operation,
  over,
  plus,
  times,
  truthOf,
} from './algebra.js';
import { exp, log, logOfNormal } from './exponentials.js';
import { hypot, sign } from './magnitudes.js';
import { factorial, polynomial, series } from './polynomials.js';
import { pow } from './power.js';
import { atan2, cos, sin, tan } from './trigonometry.js';

/** Box and Muller's method. The sine of an angle from -π/2 to π/2 is spread as the cosine of a whole turn is. */
function standardNormal(): Term {
  const radius = arithmetic(SQRT, times(logOfNormal(fraction(0.5)), -2));
  const angle = plus(times(fraction(0.5), Math.PI), -Math.PI / 2);
  const coefficients = series(8, (power) => (-1) ** power / factorial(2 * power + 1));
  const sine = times(angle, polynomial(times(angle, angle), coefficients));
  return times(radius, sine);
}

function round(x: Term): Term {
  const above = arithmetic(CEIL, x);
  return choose(below(x, minus(above, 0.5)), minus(above, 1), above);
}

/** All the operands get their type together, so that their order does not decide which are rounded. */
const folded =
  (first: Builder, later = first): Builder =>
  (...operands) =>
    unify(...operands)[1].reduce((a, b, i) => (i === 1 ? first : later)(a, b));

/** For a function that looks at its arguments out of order, or only under a condition. Each still draws in its turn. */
const drawingFirst =
  (build: Builder): Builder =>
  (...operands) =>
    afterDraws(operands, build(...operands));

const randoms = /* @__PURE__ */ new WeakSet<Term>();

function random(): Term {
  const term = fraction();
  randoms.add(term);
  return term;
}

/** By name: the fewest and the most arguments, and the term. */
export const FUNCTIONS: ReadonlyMap<string, readonly [number, number, Builder]> = new Map<
  string,
  [number, number, Builder]
>([
  ['min', [1, Infinity, folded(least)]],
  ['max', [1, Infinity, folded(most)]],
  ['abs', [1, 1, operation(ABS)]],
  ['floor', [1, 1, floor]],
  ['ceil', [1, 1, operation(CEIL)]],
  ['round', [1, 1, round]],
  ['sqrt', [1, 1, operation(SQRT)]],
  ['clamp', [3, 3, folded(most, least)]],
  ['exp', [1, 1, inDoubles((x) => exp(x))]],
  ['log', [1, 1, inDoubles(log)]],
  ['pow', [2, 2, drawingFirst(pow)]],
  ['sign', [1, 1, sign]],
  ['hypot', [1, Infinity, drawingFirst(hypot)]],
  ['sin', [1, 1, sin]],
  ['cos', [1, 1, cos]],
  ['tan', [1, 1, tan]],
  ['atan2', [2, 2, drawingFirst(atan2)]],
  ['random', [0, 0, random]],
  ['uniform', [2, 2, (low, high) => plus(low, times(minus(cast(high, 'f64'), cast(low, 'f64')), fraction()))]],
  ['exponential', [1, 1, (mean) => times(mean, times(logOfNormal(fraction(0.5)), -1))]],
  ['normal', [2, 2, (mean, deviation) => plus(mean, times(deviation, standardNormal()))]],
]);

const relation =
  (name: Parameters<typeof compare>[0]): Builder =>
  (a, b) =>
    compare(name, a, b);

/** `random() < p` needs no doubles, and is then as quick as `chance(p)`. */
const less: Builder = (a, b) =>
  randoms.has(a) && b.op === CONSTANT
    ? drawBelow(constant(Math.ceil(b.value * DRAW_RANGE) - DRAW_RANGE / 2))
    : below(a, b);

/** As in JavaScript, `&&` and `||` give one of their operands. */
const logical =
  (join: Builder, pick: (a: Term, b: Term) => [Term, Term]): Builder =>
  (a, b) =>
    a.type === 'truth' && b.type === 'truth' ? join(a, b) : select(truthOf(a), ...pick(a, b));

export const BINARY: ReadonlyMap<string, Builder> = new Map([
  ['+', plus],
  ['-', minus],
  ['*', times],
  ['/', over],
  ['%', inDoubles(operation(REMAINDER))],
  ['<', less],
  ['<=', relation('lte')],
  ['>', relation('gt')],
  ['>=', relation('gte')],
  ['==', relation('eq')],
  ['===', relation('eq')],
  ['!=', relation('ne')],
  ['!==', relation('ne')],
  ['&&', logical(both, (a, b) => [b, a])],
  ['||', logical(either, (a, b) => [a, b])],
]);

export const UNARY: ReadonlyMap<string, Builder> = new Map<string, Builder>([
  ['+', numberOf],
  ['-', (x) => (x.op === CONSTANT ? constant(-x.value) : times(x, -1))],
  ['!', (x) => negation(truthOf(x))],
]);
