// Terms: what built-ins and expressions compute, as a graph of the kernel's operations. The rules on types are here.

import {
  ADD,
  AND,
  AT_MOST,
  CONSTANT,
  CONVERT,
  DRAW,
  DRAW_BELOW,
  EQUAL,
  LESS,
  LOAD,
  MULTIPLY,
  NOT,
  OR,
  SELECT,
} from '../../assembly/instructions.js';
import type { FieldType } from '../definition/shape.js';

/** A weak number is held as a double, and takes the type of what it meets. An integer column is read as doubles. */
export type TermType = 'f32' | 'f64' | 'integer' | 'weak' | 'truth';

export interface Term {
  readonly op: number;
  readonly type: TermType;
  /** In the order in which they are computed, which matters if they draw. */
  readonly operands: readonly Term[];
  /** The operation takes its operands from this one on, and then those before it. */
  readonly turn: number;
  /** A constant, the column to load, or the index of the field to check or of the read. */
  readonly value: number;
  readonly draws: boolean;
  readonly height: number;
  /** Kept by `codeOf`. */
  code: unknown;
}

export function make(op: number, type: TermType, operands: readonly Term[], value = 0, turn = 0): Term {
  const draws = op === DRAW || operands.some((operand) => operand.draws);
  const height = 1 + Math.max(0, ...operands.map((operand) => operand.height));
  return { op, type, operands, turn, value, draws, height, code: undefined };
}

export function constant(value: number): Term {
  return make(CONSTANT, 'weak', [], value);
}

export function load(column: number, type: FieldType | 'weak'): Term {
  if (type === 'ref') return make(LOAD, 'f64', [], column);
  return make(LOAD, type === 'f32' || type === 'f64' || type === 'weak' ? type : 'integer', [], column);
}

/** True is 1, and false 0. */
export function numberOf(term: Term): Term {
  return term.type === 'truth' ? make(SELECT, 'weak', [term, constant(1), constant(0)]) : term;
}

export function cast(given: Term, type: TermType): Term {
  const term = numberOf(given);
  const single = type === 'f32';
  if (single === (term.type === 'f32')) return term;
  if (term.op === CONSTANT && single) return make(CONSTANT, type, [], Math.fround(term.value));
  // A load converts as it goes. Only a weak one is narrowed so, since the fallback does not round a field as it loads.
  if (term.op === LOAD && term.type === 'weak') return make(LOAD, type, [], term.value);
  return make(CONVERT, type, [term]);
}

/** Brings numbers to one type: `f32` if that is the only type among them, and otherwise doubles. */
export function unify(...given: Term[]): [TermType, Term[]] {
  const terms = given.map(numberOf);
  const has = (wanted: TermType): boolean => terms.some(({ type }) => type === wanted);
  const type = has('f64') || has('integer') ? 'f64' : has('f32') ? 'f32' : 'weak';
  return [type, terms.map((term) => cast(term, type))];
}

export function arithmetic(op: number, ...given: Term[]): Term {
  const [type, operands] = unify(...given);
  return make(op, type, operands);
}

/** Stands for an operand that an operation is not given. It has no register. */
export const ABSENT: Term = /* @__PURE__ */ make(CONSTANT, 'truth', []);

export const negation = (truth: Term): Term => make(NOT, 'truth', [truth]);
export const both = (a: Term, b: Term): Term => make(AND, 'truth', [a, b]);
export const either = (a: Term, b: Term): Term => make(OR, 'truth', [a, b]);

export function compare(relation: 'lt' | 'lte' | 'gt' | 'gte' | 'eq' | 'ne', left: Term, right: Term): Term {
  if (relation === 'ne') return negation(compare('eq', left, right));
  const op = relation === 'eq' ? EQUAL : relation.endsWith('e') ? AT_MOST : LESS;
  // Rounding to a single leaves an integer on its side of a small one. Pays in the benchmark of decisions on integers.
  const isSmall = ({ op, value }: Term): boolean => op === CONSTANT && value === (value << 8) >> 8;
  const isNarrow = (left.type === 'integer' && isSmall(right)) || (right.type === 'integer' && isSmall(left));
  const operands = isNarrow ? [left, right].map(({ op, value }) => make(op, 'f32', [], value)) : unify(left, right)[1];
  return make(op, 'truth', operands, 0, +relation.startsWith('g'));
}

export function select(truth: Term, yes: Term, no: Term): Term {
  const [type, operands] = unify(yes, no);
  return make(SELECT, type, [truth, ...operands]);
}

export const DRAW_RANGE = 2 ** 32;

/** Whether the next draw is below a bound. */
export function drawBelow(bound: Term): Term {
  return make(DRAW_BELOW, 'truth', [bound, make(DRAW, 'f64', [])], 0, 1);
}

/** If a term is a draw against a constant: the least draw that is not below that. */
export function boundOf({ op, operands }: Term): number | undefined {
  return op === DRAW_BELOW && operands[0].op === CONSTANT ? Math.ceil(operands[0].value) : undefined;
}

/** `term * factor + offset`, in doubles. */
function scaled(term: Term, factor: number, offset: number): Term {
  return make(ADD, 'f64', [make(MULTIPLY, 'f64', [term, constant(factor)]), constant(offset)]);
}

export function chanceOf(probability: Term): Term {
  if (probability.op === CONSTANT) return drawBelow(constant(probability.value * DRAW_RANGE - DRAW_RANGE / 2));
  return drawBelow(scaled(cast(probability, 'f64'), DRAW_RANGE, -DRAW_RANGE / 2));
}

/** The next draw as a number from 0 to just under 1, plus `offset` steps of 2^-32. */
export function fraction(offset = 0): Term {
  return scaled(make(CONVERT, 'f64', [make(DRAW, 'f64', [])]), 1 / DRAW_RANGE, 0.5 + offset / DRAW_RANGE);
}
