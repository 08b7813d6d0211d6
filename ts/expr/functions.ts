// The operators and functions of the language, each as a term. Most are made of the kernel's operations, and so are
// written once for both backends and give the same bits on every host.

import {
  ABS,
  ADD,
  CEIL,
  CONSTANT,
  DIVIDE,
  EXPONENT,
  FLOOR,
  MAX,
  MIN,
  MULTIPLY,
  POWER_OF_TWO,
  REMAINDER,
  SQRT,
  SUBTRACT,
} from '../../assembly/instructions.js';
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
  make,
  negation,
  numberOf,
  select,
  type Term,
  unify,
} from '../chart/terms.js';

type Operand = Term | number;
type Builder = (...operands: Term[]) => Term;

const termOf = (operand: Operand): Term => (typeof operand === 'number' ? constant(operand) : operand);
const operation =
  (op: number) =>
  (...operands: Operand[]): Term =>
    arithmetic(op, ...operands.map(termOf));
const [plus, minus, times, over, least, most, floor] = [ADD, SUBTRACT, MULTIPLY, DIVIDE, MIN, MAX, FLOOR].map(
  operation,
);
const below = (a: Operand, b: Operand): Term => compare('lt', termOf(a), termOf(b));
const choose = (truth: Term, yes: Operand, no: Operand): Term => select(truth, termOf(yes), termOf(no));

/** Anything but 0 and NaN. The term comes first, so that a long row of `&&` does not hold a 0 for each operand. */
export function truthOf(term: Term): Term {
  return term.type === 'truth' ? term : compare('gt', arithmetic(ABS, term), constant(0));
}

/** Computes in doubles, and gives the result the type that the operands have together. */
const inDoubles =
  (build: Builder): Builder =>
  (...given) => {
    const [type, operands] = unify(...given);
    const result = build(...operands.map((operand) => cast(operand, 'f64')));
    return type === 'f32' ? cast(result, type) : { ...result, type };
  };

/** `coefficient(0) + coefficient(1) * x + …`, by Horner's rule. */
function polynomial(x: Term, degree: number, coefficient: (power: number) => number): Term {
  let sum = constant(coefficient(degree));
  for (let power = degree - 1; power >= 0; power--) sum = plus(times(sum, x), coefficient(power));
  return sum;
}

const factorial = (n: number): number => (n > 1 ? n * factorial(n - 1) : 1);
const twoTo = (power: Term): Term => make(POWER_OF_TWO, 'f64', [power]);

/** ln 2 in two parts. The first has so few bits that its product with any exponent is exact. */
const LN2_HIGH = 0.6931471803691238;
const LN2_LOW = 1.9082149292705877e-10;

/** e^x = 2^k · e^r with |r| ≤ ln 2 / 2, where the Taylor series is exact to the last bit after 14 terms. */
function exp(given: Term): Term {
  const x = least(most(given, -750), 710);
  const k = floor(plus(times(x, Math.LOG2E), 0.5));
  const r = plus(times(k, -LN2_LOW), plus(times(k, -LN2_HIGH), x));
  // In two halves, since 2^k itself may be out of range where the result is not.
  const half = floor(times(k, 0.5));
  return times(
    times(
      polynomial(r, 13, (power) => 1 / factorial(power)),
      twoTo(half),
    ),
    twoTo(minus(k, half)),
  );
}

/** For a positive, normal x · 2^-scale. With x = 2^k · m and m near 1, ln m = 2 artanh((m - 1) / (m + 1)). */
function logOfNormal(x: Term, scale?: Term): Term {
  const exponent = make(EXPONENT, 'f64', [times(x, Math.SQRT2)]);
  const k = scale ? minus(exponent, scale) : exponent;
  const f = minus(times(x, twoTo(times(exponent, -1))), 1);
  const s = over(f, plus(f, 2));
  const square = times(s, s);
  const rest = times(
    square,
    polynomial(square, 9, (power) => 2 / (2 * power + 3)),
  );
  return plus(times(k, LN2_HIGH), plus(times(k, LN2_LOW), minus(f, times(s, minus(f, rest)))));
}

function log(x: Term): Term {
  const scale = choose(below(x, 1), 100, -100);
  const finite = choose(below(x, Infinity), logOfNormal(times(x, twoTo(scale)), scale), Infinity);
  return choose(below(0, x), finite, choose(compare('eq', x, constant(0)), -Infinity, Number.NaN));
}

/** Box and Muller's method. The sine of an angle from -π/2 to π/2 is spread as the cosine of a whole turn is. */
function standardNormal(): Term {
  const radius = arithmetic(SQRT, times(logOfNormal(fraction(0.5)), -2));
  const angle = plus(times(fraction(0.5), Math.PI), -Math.PI / 2);
  const sine = times(
    angle,
    polynomial(times(angle, angle), 8, (power) => (-1) ** power / factorial(2 * power + 1)),
  );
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
  ['exp', [1, 1, inDoubles(exp)]],
  ['log', [1, 1, inDoubles(log)]],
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
