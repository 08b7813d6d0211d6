// What becomes of a value on its way to a field: the rules on range, fractions and rounding, as terms.

import {
  ABS,
  ADD,
  CEIL,
  CHECK,
  CONSTANT,
  DIVIDE,
  DRAW,
  DT_COLUMN,
  FLOOR,
  ID_COLUMN,
  LOAD,
  MAX,
  MIN,
  NOW_COLUMN,
  SQRT,
  SUBTRACT,
} from '../../assembly/instructions.js';
import { fits, rangeOf } from './fields.js';
import type { Assignment, Field } from './model.js';
import { ABSENT, arithmetic, both, cast, compare, constant, either, make, type Term } from './terms.js';

/** The terms that a value is computed from, leaving out conditions and whatever is inside a term that `hides`. */
function partsOf(value: Term, hides: (term: Term) => boolean = () => false): Term[] {
  const parts = new Set([value]);
  for (const part of parts) {
    if (!hides(part)) for (const operand of part.operands) if (operand.type !== 'truth') parts.add(operand);
  }
  return [...parts];
}

const reads = ({ op, value }: Term, column: number): boolean => op === LOAD && value === column;

/** The constant that a statement such as `n += 1` adds to its own field. */
function stepOf({ column }: Field, { op, operands: [own, step] }: Term): number | undefined {
  const isCounter = (op === ADD || op === SUBTRACT) && reads(own, column) && step.op === CONSTANT;
  return !isCounter ? undefined : op === ADD ? step.value : -step.value;
}

const makesFraction = ({ op, value }: Term): boolean =>
  op === DIVIDE || op === SQRT || op === DRAW || (op === CONSTANT && value % 1 !== 0 && Number.isFinite(value));

const bringsFraction = (term: Term): boolean =>
  term.op === LOAD && term.type !== 'integer' && !reads(term, ID_COLUMN) && !reads(term, NOW_COLUMN);

/**
 * Whether a fraction in this value would come as a surprise. One that the text makes, as `n / 2` does, is meant to be
 * dropped. One that comes in with `dt` or a payload is not, and `n += 0.5` would never move.
 */
function mindsFraction(field: Field, value: Term): boolean {
  const parts = partsOf(value, ({ op }) => op === FLOOR || op === CEIL);
  if (parts.some((part) => reads(part, DT_COLUMN))) return true;
  if (field.overflow) return false;
  return parts.some(makesFraction) ? stepOf(field, value) !== undefined : parts.some(bringsFraction);
}

function checked({ index }: Field, stored: Term, isOutOfRange: Term, isRounded: Term): Term {
  if (isOutOfRange === ABSENT && isRounded === ABSENT) return stored;
  return make(CHECK, stored.type, [stored, isOutOfRange, isRounded], index);
}

function toInteger(field: Field, value: Term): Term {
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
    mindsFraction(field, value) ? hasFraction : ABSENT,
  );
}

/** An `f32` is meant to round, but not to move a time or a whole number that is only copied. `fits` agrees. */
function toSingle(field: Field, value: Term): Term {
  const stored = cast(value, 'f32');
  if (value.type === 'f32') return stored;
  const error = arithmetic(ABS, arithmetic(SUBTRACT, cast(stored, 'f64'), value));
  const isSafe = compare('lte', arithmetic(ABS, value), constant(Number.MAX_SAFE_INTEGER));
  const isMoved = both(compare('gt', error, constant(0.5)), isSafe);
  if (partsOf(value).some((part) => reads(part, NOW_COLUMN))) return checked(field, stored, ABSENT, isMoved);
  const isCopy = value.op === LOAD && !reads(value, DT_COLUMN);
  return checked(
    field,
    stored,
    ABSENT,
    isCopy ? both(isMoved, compare('eq', arithmetic(FLOOR, value), value)) : ABSENT,
  );
}

export function assignmentOf(field: Field, given: Term): Assignment {
  if (field.type === 'f32') return { field, term: toSingle(field, given.type === 'f32' ? given : cast(given, 'f64')) };
  const value = cast(given, 'f64');
  if (field.type === 'f64' || (value.op === CONSTANT && fits(field.type, value.value))) return { field, term: value };
  const step = stepOf(field, value);
  // A step that is less than the whole range shows by the sum's direction whether it has wrapped.
  const isCounter = step === ((step as number) | 0) && fits(field.type, Math.abs(step));
  return { field, term: toInteger(field, value), step: isCounter ? step : undefined };
}
