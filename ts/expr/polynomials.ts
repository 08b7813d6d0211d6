// Polynomials that stand in for power series. A list of coefficients starts with the constant.

import { constant, type Term } from '../chart/terms.js';
import { plus, times } from './algebra.js';

export const factorial = (n: number): number => (n > 1 ? n * factorial(n - 1) : 1);

export function series(degree: number, coefficient: (power: number) => number): number[] {
  return Array.from({ length: degree + 1 }, (_, power) => coefficient(power));
}

/** By Horner's rule. It is computed in the type of `x`. */
export function polynomial(x: Term, coefficients: readonly number[]): Term {
  return coefficients.map(constant).reduceRight((sum, coefficient) => plus(times(sum, x), coefficient));
}

/** Chebyshev's polynomials up to a degree, moved so that each stays within ±1 for x from 0 to `end`. */
function chebyshev(degree: number, end: number): number[][] {
  const all = [[1], [-1, 2 / end]];
  for (let n = 2; n <= degree; n++) {
    const [older, last] = all.slice(-2);
    all.push(series(n, (power) => (4 / end) * (last[power - 1] ?? 0) - 2 * (last[power] ?? 0) - (older[power] ?? 0)));
  }
  return all;
}

/**
 * Shortens a series for x from 0 to `end`, by Lanczos's economization: each highest power is cancelled with a multiple of
 * Chebyshev's polynomial, which changes the values far less than dropping it would.
 */
export function economize(coefficients: readonly number[], degree: number, end: number): number[] {
  const cancellers = chebyshev(coefficients.length - 1, end);
  let kept = [...coefficients];
  for (let top = kept.length - 1; top > degree; top--) {
    const multiple = kept[top] / cancellers[top][top];
    kept = kept.slice(0, top).map((coefficient, power) => coefficient - multiple * cancellers[top][power]);
  }
  return kept;
}
