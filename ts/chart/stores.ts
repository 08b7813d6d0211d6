// What becomes of a value on its way to a field: the rules on range, fractions and rounding, as terms.

import {
  ABS,
  ADD,
  CEIL,
  CHECK,
  CONSTANT,
  DIVIDE,
  DT_COLUMN,
  FLOOR,
  ID_COLUMN,
  LOAD,
  MAX,
  MIN,
  MULTIPLY,
  NOW_COLUMN,
  READ,
  SQRT,
  SUBTRACT,
} from '../../assembly/instructions.js';
import { fits, isInteger, rangeOf } from './fields.js';
import type { Assignment, Field } from './model.js';
import { ABSENT, arithmetic, both, cast, compare, constant, either, make, type Term } from './terms.js';

/** The terms that a value is computed from, leaving out conditions, refs that are read through, and whatever is inside a term that `hides`. */
function partsOf(value: Term, hides: (term: Term) => boolean = () => false): Term[] {
  const parts = new Set([value]);
  for (const part of parts) {
    if (!hides(part) && part.op !== READ)
      for (const operand of part.operands) if (operand.type !== 'truth') parts.add(operand);
  }
  return [...parts];
}

const reads = ({ op, value }: Term, column: number): boolean => op === LOAD && value === column;

/** The constant that a statement such as `n += 1` adds to its own field. */
function stepOf({ column }: Field, { op, operands: [own, step] }: Term): number | undefined {
  const isCounter = (op === ADD || op === SUBTRACT) && reads(own, column) && step.op === CONSTANT;
  return !isCounter ? undefined : op === ADD ? step.value : -step.value;
}

function makesFraction(term: Term): boolean {
  const { op, type, value } = term;
  if (op === CONSTANT) return Number.isFinite(value) && !Number.isInteger(value);
  return op === LOAD ? type !== 'integer' && !reads(term, ID_COLUMN) : op === DIVIDE || op === SQRT || op === READ;
}

/**
 * An integer field drops fractions, which is what `n /= 2` asks for. Nobody means to lose one over and over: a fraction
 * of `dt`, one that is added in every tick, or that of `n += 0.5`.
 */
function mindsFraction(field: Field, value: Term, isPeriodic: boolean): boolean {
  const parts = partsOf(value, ({ op }) => op === FLOOR || op === CEIL);
  if (parts.some((part) => reads(part, DT_COLUMN))) return true;
  if (field.overflow || value.draws || !parts.some(makesFraction)) return false;
  const { op, operands } = value;
  // `n * 1.5 + 1` adds to `n` too.
  const factors = (op === ADD && operands.find((one) => one.op === MULTIPLY)?.operands) || [];
  const isSum = (op === ADD || op === SUBTRACT) && [...operands, ...factors].some((one) => reads(one, field.column));
  return isPeriodic ? isSum : stepOf(field, value) !== undefined;
}

function checked({ index }: Field, stored: Term, isOutOfRange: Term, isRounded: Term): Term {
  if (isOutOfRange === ABSENT && isRounded === ABSENT) return stored;
  return make(CHECK, stored.type, [stored, isOutOfRange, isRounded], index);
}

function toInteger(field: Field, value: Term, isPeriodic: boolean): Term {
  const [lowest, highest] = rangeOf(field.type);
  const nearest = arithmetic(MIN, arithmetic(MAX, value, constant(lowest)), constant(highest));
  const stored = field.overflow === 'wrap' ? value : nearest;
  // The fraction goes first, so 255.5 is within the range of a `u8`.
  const isOutside = either(compare('lte', value, constant(lowest - 1)), compare('gte', value, constant(highest + 1)));
  const hasFraction = compare('lt', arithmetic(FLOOR, stored), stored);
  return checked(
    field,
    stored,
    field.overflow ? ABSENT : isOutside,
    mindsFraction(field, value, isPeriodic) ? hasFraction : ABSENT,
  );
}

/** An `f32` is meant to round what it computes. A time, or a number that is only copied, is held to `fitsSingle`. */
function toSingle(field: Field, value: Term): Term {
  const stored = cast(value, 'f32');
  const isCopy = value.op === READ || (value.op === LOAD && value.type !== 'f32' && !reads(value, DT_COLUMN));
  if (!isCopy && !partsOf(value).some((part) => reads(part, NOW_COLUMN))) return stored;
  const error = arithmetic(ABS, arithmetic(SUBTRACT, cast(stored, 'f64'), cast(value, 'f64')));
  const isSafe = compare('lte', arithmetic(ABS, stored), constant(Number.MAX_SAFE_INTEGER));
  return checked(field, stored, ABSENT, both(compare('gt', error, constant(0.5)), isSafe));
}

export function assignmentOf(field: Field, given: Term, isPeriodic: boolean): Assignment {
  if (field.type === 'f32') return { field, term: toSingle(field, given) };
  const value = cast(given, 'f64');
  if (!isInteger(field.type) || (value.op === CONSTANT && fits(field.type, value.value))) return { field, term: value };
  const step = stepOf(field, value);
  // A step that is less than the whole range shows by the sum's direction whether it has wrapped.
  const isCounter = step === ((step as number) | 0) && fits(field.type, Math.abs(step));
  return { field, term: toInteger(field, value, isPeriodic), step: isCounter ? step : undefined };
}
