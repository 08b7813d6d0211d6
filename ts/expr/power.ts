// `pow`, as e^(y · ln x). That magnifies the error of the logarithm, which therefore needs more bits than the result.

import { CONSTANT } from '../../assembly/instructions.js';
import { both, either, negation, type Term, unify } from '../chart/terms.js';
import {
  abs,
  below,
  choose,
  equal,
  floor,
  hasMinusSign,
  inDoubles,
  minus,
  over,
  plus,
  times,
  within,
} from './algebra.js';
import { doublingsIn, exp, LN2_HIGH, LN2_LOW, logOfNormal, normalize, partsOfLog, timesTwoTo } from './exponentials.js';
import { factorial, polynomial, series } from './polynomials.js';

/** A number that is held as a sum, and so has more bits than one double. */
type Pair = readonly [high: Term, low: Term];

/** To this power, every base but 1 overflows or vanishes. */
const HUGE_EXPONENT = 1e22;
/** The same for e. */
const HUGE_LOGARITHM = 760;

/** The first 26 bits of x, by Veltkamp's splitting. The product of two such numbers is exact. */
function upperHalf(x: Term): Term {
  const spread = times(x, 2 ** 27 + 1);
  return minus(spread, minus(spread, x));
}

/** The first part is an upper half. */
function longLog(x: Term): Pair {
  const { k, f, s, rest } = partsOfLog(...normalize(x), 10);
  const [sHigh, fHigh] = [upperHalf(s), upperHalf(f)];
  const twice = times(sHigh, 2);
  // What the division f / (2 + f) leaves over if its quotient is `sHigh`.
  const remainder = minus(minus(minus(f, twice), times(sHigh, fHigh)), times(sHigh, minus(f, fHigh)));
  const sLow = over(remainder, plus(f, 2));
  const small = plus(plus(times(sLow, 2), times(k, LN2_LOW)), times(s, rest));
  const large = times(k, LN2_HIGH);
  const high = upperHalf(plus(plus(large, twice), small));
  return [high, plus(plus(minus(large, high), twice), small)];
}

/** Only the last addition rounds by much, so a result that a double can hold, such as 10², comes out exact. */
function longExp([high, low]: Pair): Term {
  const k = doublingsIn(high);
  const [rHigh, rLow] = [minus(high, times(k, LN2_HIGH)), minus(low, times(k, LN2_LOW))];
  const r = plus(rHigh, rLow);
  const coefficients = series(12, (power) => 1 / factorial(power + 2));
  const rest = times(times(r, r), polynomial(r, coefficients));
  const start = plus(rHigh, 1);
  const lost = plus(minus(1, start), rHigh);
  return timesTwoTo(plus(start, plus(lost, plus(rLow, rest))), k);
}

function powerOfDouble(x: Term, exponent: Term): Term {
  const [high, low] = longLog(x);
  const y = within(exponent, HUGE_EXPONENT);
  const yHigh = upperHalf(y);
  const small = plus(times(minus(y, yHigh), high), times(y, low));
  return longExp([within(times(yHigh, high), HUGE_LOGARITHM), within(small, 1)]);
}

/** Doubles have the bits that an `f32` needs, even with short series. */
const powerOfSingle = (x: Term, y: Term): Term => exp(times(logOfNormal(x, undefined, 4), y), 8);

/** For a positive, finite base. */
const powerOfPositive = inDoubles(powerOfDouble, powerOfSingle);

export function pow(base: Term, exponent: Term): Term {
  const [, [x, y]] = unify(base, exponent);
  if (y.op === CONSTANT && y.value === 2) return times(x, x);
  const size = abs(x);
  const isOrdinary = both(below(0, size), below(size, Infinity));
  const magnitude = choose(isOrdinary, powerOfPositive(size, y), choose(below(y, 0), over(1, size), size));
  const half = times(y, 0.5);
  const isWhole = equal(floor(y), y);
  const isOdd = both(isWhole, below(floor(half), half));
  const signed = choose(both(hasMinusSign(x), isOdd), times(magnitude, -1), magnitude);
  const isUndefined = [
    negation(equal(y, y)),
    both(both(isOrdinary, below(x, 0)), negation(isWhole)),
    both(equal(size, 1), equal(abs(y), Infinity)),
  ].reduce(either);
  return choose(equal(y, 0), 1, choose(isUndefined, Number.NaN, signed));
}
