// Short ways to write terms, with plain numbers for constants. The functions of the language are written in these.

import { ABS, ADD, DIVIDE, FLOOR, MAX, MIN, MULTIPLY, SQRT, SUBTRACT } from '../../assembly/instructions.js';
import {
  arithmetic,
  both,
  cast,
  compare,
  constant,
  either,
  negation,
  select,
  type Term,
  unify,
} from '../chart/terms.js';

export type Operand = Term | number;
export type Builder = (...operands: Term[]) => Term;

const termOf = (operand: Operand): Term => (typeof operand === 'number' ? constant(operand) : operand);

export const operation =
  (op: number) =>
  (...operands: Operand[]): Term =>
    arithmetic(op, ...operands.map(termOf));

export const [plus, minus, times, over] = [ADD, SUBTRACT, MULTIPLY, DIVIDE].map(operation);
export const [least, most, floor, abs, sqrt] = [MIN, MAX, FLOOR, ABS, SQRT].map(operation);

export const below = (a: Operand, b: Operand): Term => compare('lt', termOf(a), termOf(b));
export const equal = (a: Operand, b: Operand): Term => compare('eq', termOf(a), termOf(b));
export const choose = (truth: Term, yes: Operand, no: Operand): Term => select(truth, termOf(yes), termOf(no));

/** The nearest number from `-bound` to `bound`. */
export const within = (x: Term, bound: number): Term => least(most(x, -bound), bound);

/** True of -0 too, whose reciprocal is -Infinity. */
export const hasMinusSign = (x: Term): Term => below(plus(x, over(1, x)), 0);

/** Anything but 0 and NaN. The term comes first, so that a long row of `&&` does not hold a 0 for each operand. */
export function truthOf(term: Term): Term {
  return term.type === 'truth' ? term : compare('gt', abs(term), constant(0));
}

/** Computes in doubles, and gives the result the type that the operands have together. */
export const inDoubles =
  (build: Builder, buildForSingles = build): Builder =>
  (...given) => {
    const [type, operands] = unify(...given);
    const doubles = operands.map((operand) => cast(operand, 'f64'));
    return type === 'f32' ? cast(buildForSingles(...doubles), type) : { ...build(...doubles), type };
  };

/**
 * The same as `result`, but those of `earlier` that draw are computed first, in order, and for every entity. A part of a
 * term otherwise draws where it is first needed, which may be on one side of a `?:`.
 */
export function afterDraws(earlier: readonly Term[], result: Term): Term {
  const truths = earlier.filter(({ draws }) => draws).map(truthOf);
  if (!truths.length) return result;
  const always = truths.map((truth) => either(truth, negation(truth))).reduce(both);
  return result.type === 'truth' ? both(always, result) : select(always, result, result);
}
