// `sign` and `hypot`.

import { either, numberOf, type Term, unify } from '../chart/terms.js';
import { abs, below, choose, equal, inDoubles, most, over, plus, sqrt, times, within } from './algebra.js';

/** Multiplying twice takes even the smallest number past 1, and leaves 0, -0 and NaN as they are. */
export function sign(given: Term): Term {
  const x = numberOf(given);
  const huge = x.type === 'f32' ? 1e30 : 1e300;
  return within(times(times(x, huge), huge), 1);
}

const rootOfSquares = (...sides: Term[]): Term =>
  sqrt(sides.map((side) => times(side, side)).reduce((sum, square) => plus(sum, square)));

/** Scales by a power of two, which is exact, where a square would overflow or vanish. */
function scaledRootOfSquares(...sides: Term[]): Term {
  const longest = sides.reduce((a, b) => most(a, b));
  const scale = choose(below(1e140, longest), 2 ** -600, choose(below(longest, 1e-140), 2 ** 600, 1));
  return over(rootOfSquares(...sides.map((side) => times(side, scale))), scale);
}

/** A double holds the square of any `f32` exactly, so those need no scaling. */
const lengthOf = inDoubles(scaledRootOfSquares, rootOfSquares);

export function hypot(...given: Term[]): Term {
  const sides = unify(...given)[1].map((side) => abs(side));
  // As in JavaScript, an infinite side outweighs one that is NaN.
  const isInfinite = sides.map((side) => equal(side, Infinity)).reduce(either);
  return choose(isInfinite, Infinity, lengthOf(...sides));
}
