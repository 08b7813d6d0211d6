// One draw among weights. It picks `i + 1` for weight `i`, or 0 if none is above 0.

import { ADD, CONSTANT, MIN, MULTIPLY, SELECT } from '../../assembly/instructions.js';
import { arithmetic, compare, constant, DRAW_RANGE, fraction, make, select, type Term } from './terms.js';

/** Small enough that any sum of weights is finite. */
const MAX_WEIGHT = 1e300;

/** Of each weight and those before it. */
function sumsOf(weights: readonly Term[]): Term[] {
  const zero = constant(0);
  let sum = zero;
  return weights.map((weight) => {
    if (weight.op === CONSTANT && sum.op === CONSTANT) {
      sum = constant(sum.value + (weight.value > 0 ? Math.min(weight.value, MAX_WEIGHT) : 0));
    } else {
      const counted = select(compare('gt', weight, zero), arithmetic(MIN, weight, constant(MAX_WEIGHT)), zero);
      sum = arithmetic(ADD, sum, counted);
    }
    return sum;
  });
}

export function pickOf(weights: readonly Term[]): Term {
  const sums = sumsOf(weights);
  const drawn = make(MULTIPLY, 'f64', [fraction(), sums[sums.length - 1]]);
  // Each choice so far comes first among the operands, so that one register holds it however many weights there are.
  return sums.reduceRight(
    (later, sum, i) => make(SELECT, 'f64', [later, compare('lt', drawn, sum), constant(i + 1)], 0, 1),
    constant(0),
  );
}

/** If the weights are constants: each pick that can happen, after the lowest draw that gives it. */
export function rangesOf(weights: readonly Term[]): [lowest: number, pick: number][] | undefined {
  const sums = sumsOf(weights);
  const total = sums[sums.length - 1];
  if (total.op !== CONSTANT) return undefined;
  let end = 0;
  return [...sums, constant(Infinity)].flatMap(({ value }, i) => {
    const start = end;
    // A search rounds as `pickOf` does, where a division might not.
    for (let step = DRAW_RANGE; step >= 1; step /= 2) {
      if (end + step <= DRAW_RANGE && ((end + step - 1) / DRAW_RANGE) * total.value < value) end += step;
    }
    return end > start ? [[start - DRAW_RANGE / 2, (i + 1) % (sums.length + 1)]] : [];
  });
}
