// `exp` and `log`, in doubles, and the parts of them that `pow` needs.

import { EXPONENT, POWER_OF_TWO } from '../../assembly/instructions.js';
import { make, type Term } from '../chart/terms.js';
import { below, choose, equal, floor, least, minus, most, over, plus, times } from './algebra.js';
import { factorial, polynomial, series } from './polynomials.js';

/** ln 2 in two parts. The first has so few bits that its product with any exponent is exact. */
export const LN2_HIGH = 0.6931471803691238;
export const LN2_LOW = 1.9082149292705877e-10;

const twoTo = (power: Term): Term => make(POWER_OF_TWO, 'f64', [power]);

/** x · 2^k, in two halves, since 2^k itself may be out of range where the result is not. */
export function timesTwoTo(x: Term, k: Term): Term {
  const half = floor(times(k, 0.5));
  return times(times(x, twoTo(half)), twoTo(minus(k, half)));
}

/** The k for which e^x = 2^k · e^r with |r| ≤ ln 2 / 2. */
export const doublingsIn = (x: Term): Term => floor(plus(times(x, Math.LOG2E), 0.5));

/** The Taylor series of e^r is exact to the last bit after 14 terms. */
export function exp(given: Term, degree = 13): Term {
  const x = least(most(given, -750), 710);
  const k = doublingsIn(x);
  const r = plus(times(k, -LN2_LOW), plus(times(k, -LN2_HIGH), x));
  const coefficients = series(degree, (power) => 1 / factorial(power));
  return timesTwoTo(polynomial(r, coefficients), k);
}

/** For a positive, normal x · 2^-scale, which is 2^k · (1 + f) with f near 0: its logarithm is k · ln 2 + s · (2 + rest). */
export function partsOfLog(x: Term, scale?: Term, degree = 9): Record<'k' | 'f' | 's' | 'rest', Term> {
  const exponent = make(EXPONENT, 'f64', [times(x, Math.SQRT2)]);
  const f = minus(times(x, twoTo(times(exponent, -1))), 1);
  // ln(1 + f) = 2 artanh s = 2s + 2s³/3 + 2s⁵/5 + …
  const s = over(f, plus(f, 2));
  const square = times(s, s);
  const coefficients = series(degree, (power) => 2 / (2 * power + 3));
  return { k: scale ? minus(exponent, scale) : exponent, f, s, rest: times(square, polynomial(square, coefficients)) };
}

export function logOfNormal(x: Term, scale?: Term, degree?: number): Term {
  const { k, f, s, rest } = partsOfLog(x, scale, degree);
  return plus(times(k, LN2_HIGH), plus(times(k, LN2_LOW), minus(f, times(s, minus(f, rest)))));
}

/** Moves a positive x away from the ends of the range of doubles, by a factor of 2^scale. */
export function normalize(x: Term): [normal: Term, scale: Term] {
  const scale = choose(below(x, 1), 100, -100);
  return [times(x, twoTo(scale)), scale];
}

export function log(x: Term): Term {
  const finite = choose(below(x, Infinity), logOfNormal(...normalize(x)), Infinity);
  return choose(below(0, x), finite, choose(equal(x, 0), -Infinity, Number.NaN));
}
