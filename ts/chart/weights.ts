// One draw among weights. It picks `i + 1` for weight `i`, or 0 if none is above 0.

import { ADD, CONSTANT, MAX_REGISTERS, MIN, MULTIPLY, SELECT } from '../../assembly/instructions.js';
import { codeOf } from './code.js';
import { canJoin, termGiven } from './joins.js';
import type { Edge, Formula, StateNode } from './model.js';
import { arithmetic, compare, constant, DRAW_RANGE, fraction, make, select, type Term } from './terms.js';

export interface Draw {
  readonly term: Term;
  readonly weights: readonly Term[];
}

/** Small enough that any sum of weights is finite. */
const MAX_WEIGHT = 1e300;

/** What a draw holds beside one value for each weight, and the parts of one guard or weight. */
const SPARE_REGISTERS = 8;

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

function pickOf(weights: readonly Term[]): Term {
  const sums = sumsOf(weights);
  const drawn = make(MULTIPLY, 'f64', [fraction(), sums[sums.length - 1]]);
  // Each choice so far comes first among the operands, so that one register holds it however many weights there are.
  return sums.reduceRight(
    (later, sum, i) => make(SELECT, 'f64', [later, compare('lt', drawn, sum), constant(i + 1)], 0, 1),
    constant(0),
  );
}

/** What `pickOf` computes, for weights that are known. `fraction` is the draw, from 0 to just under 1. */
export function pickAmong(weights: readonly number[], fraction: number): number {
  let total = 0;
  const sums = weights.map((weight) => {
    total += weight > 0 ? Math.min(weight, MAX_WEIGHT) : 0;
    return total;
  });
  return sums.findIndex((sum) => fraction * total < sum) + 1;
}

export const weightOf = ({ weight }: Edge): Term => (weight as Formula).term;

/** Whether one term can take in the guards of these transitions: none is a function, and the registers suffice. */
export function canSumGuards(edges: readonly Edge[]): boolean {
  const spare = edges.length + SPARE_REGISTERS;
  return edges.every(
    (edge) => (!edge.guard || canJoin(edge.guard, spare)) && codeOf(weightOf(edge)).registers + spare < MAX_REGISTERS,
  );
}

/** The draw among transitions, with a weight of 0 where the guard fails. Asked one by one, each guard would double the plan. */
export function sumGuards(edges: readonly Edge[], isActive: (state: StateNode) => boolean): Draw {
  const [zero, one] = [constant(0), constant(1)];
  const guards = edges.map(({ guard }) => guard && termGiven(guard, isActive));
  const weights = edges.map((edge, i) => (guards[i] ? select(guards[i], weightOf(edge), zero) : weightOf(edge)));
  // Every guard is asked, in order and before the draw, which is used up only if one passes.
  const passed = guards.reduce((count: Term, guard) => arithmetic(ADD, count, guard ?? one), zero);
  return { term: select(compare('gt', passed, zero), pickOf(weights), zero), weights };
}

/** The draw among transitions whose guards have passed. */
export function drawAmong(edges: readonly Edge[]): Draw {
  const weights = edges.map(weightOf);
  return { term: pickOf(weights), weights };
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
