// `sin`, `cos`, `tan` and `atan2`. Each brings its argument near 0, where a short polynomial serves.

import { cast, type Term, unify } from '../chart/terms.js';
import {
  abs,
  below,
  choose,
  equal,
  floor,
  hasMinusSign,
  least,
  minus,
  most,
  over,
  plus,
  times,
  within,
} from './algebra.js';
import { economize, factorial, polynomial, series } from './polynomials.js';

/** What differs between `f32` and doubles. */
interface Precision {
  /** π as a sum. All parts but the last have at most 25 bits, so their products with a count of half turns are exact. */
  readonly partsOfPi: readonly number[];
  readonly sineDegree: number;
  readonly arctangentDegree: number;
  readonly smallest: number;
}

const SINGLE: Precision = {
  partsOfPi: [3.1415926218032837, 3.178650954705639e-8],
  sineDegree: 3,
  arctangentDegree: 3,
  smallest: 2 ** -149,
};
const DOUBLE: Precision = {
  partsOfPi: [3.1415926218032837, 3.1786509424591713e-8, 1.2246465878873718e-16, 2.1125998133974855e-23],
  sineDegree: 8,
  arctangentDegree: 10,
  smallest: Number.MIN_VALUE,
};

const precisionOf = ({ type }: Term): Precision => (type === 'f32' ? SINGLE : DOUBLE);

/** The Taylor series of sin x and atan x have the form x · (1 + x² · P(x²)). These are the coefficients of P. */
const SINE = series(14, (power) => (-1) ** (power + 1) / factorial(2 * power + 3));
const ARCTANGENT = series(24, (power) => (-1) ** (power + 1) / (2 * power + 3));

/** A little past π / 2. With this and the degrees above, cos(0) comes out as exactly 1, which a test holds. */
const SINE_REACH = 1.6;

/** For |x| up to `reach`. */
function oddSeries(x: Term, coefficients: readonly number[], degree: number, reach: number): Term {
  return times(x, polynomial(times(x, x), [1, ...economize(coefficients, degree, reach * reach)]));
}

/** sin(x + shift · π) is (-1)^k · sin r, where x + shift · π = k · π + r and |r| ≤ π / 2. */
function shiftedSine(given: Term, shift: 0 | 0.5): Term {
  const [type, [angle]] = unify(given);
  const { partsOfPi, sineDegree } = precisionOf(angle);
  // The subtraction cancels most of the bits, so it is in doubles for an `f32` too.
  const x = cast(angle, 'f64');
  const k = floor(plus(times(x, 1 / Math.PI), 0.5 + shift));
  const halfTurns = shift ? minus(k, shift) : k;
  const r = partsOfPi.reduce((rest, part) => minus(rest, times(halfTurns, part)), x);
  const half = times(cast(k, type), 0.5);
  const sign = plus(times(minus(floor(half), half), 4), 1);
  // Rounding may pass 1 by a little, and an angle too large for `partsOfPi` by much.
  return within(times(oddSeries(cast(r, type), SINE, sineDegree, SINE_REACH), sign), 1);
}

export const sin = (x: Term): Term => shiftedSine(x, 0);
export const cos = (x: Term): Term => shiftedSine(x, 0.5);
export const tan = (x: Term): Term => over(sin(x), cos(x));

const TAN_OF_EIGHTH_PI = Math.SQRT2 - 1;

/** For t from 0 to 1. Above tan(π / 8) it uses atan t = π / 4 + atan((t - 1) / (t + 1)). */
function arctangent(t: Term): Term {
  // 1 or 0, since arithmetic is quicker than a choice.
  const isHigh = floor(plus(t, 1 - TAN_OF_EIGHTH_PI));
  const near = over(minus(t, isHigh), plus(times(t, isHigh), 1));
  const angle = oddSeries(near, ARCTANGENT, precisionOf(t).arctangentDegree, TAN_OF_EIGHTH_PI);
  return plus(angle, times(isHigh, Math.PI / 4));
}

/** Finds the angle in the first eighth of the circle, and mirrors it into its own. */
export function atan2(...given: Term[]): Term {
  const [, [y, x]] = unify(...given);
  const [height, width] = [abs(y), abs(x)];
  const [shorter, longer] = [least(height, width), most(height, width)];
  // Here 0 / 0 is 0, and Infinity / Infinity is 1.
  const slope = choose(equal(shorter, Infinity), 1, over(shorter, most(longer, precisionOf(x).smallest)));
  const inEighth = arctangent(slope);
  const inQuarter = choose(below(width, height), minus(Math.PI / 2, inEighth), inEighth);
  const inHalf = choose(hasMinusSign(x), minus(Math.PI, inQuarter), inQuarter);
  return choose(hasMinusSign(y), times(inHalf, -1), inHalf);
}
