// Runs the operations of one statement, each for every lane of the frame. Twin: ts/kernel/evaluate.ts.

import { computeInto, computeValue } from './arithmetic';
import { header, word } from './block';
import { convert } from './convert';
import { columnOf, entryOf, laneCount, laneIds } from './frame';
import { read } from './host';
import {
  AND,
  AT_MOST,
  CHECK,
  CONSTANT,
  CONVERT,
  DRAW,
  DRAW_BELOW,
  EQUAL,
  FIELD,
  FIRST,
  ID_COLUMN,
  INSTRUCTION_BYTES,
  LENGTH,
  LESS,
  LOAD,
  NOT,
  OP,
  OR,
  PAIRED,
  READ,
  RESULT,
  SECOND,
  SELECT,
  SINGLE,
  THIRD,
  VALUE,
} from './instructions';
import { ADDRESS, CHUNK, F32, F64, I32, OUT_OF_RANGE, REGISTERS, ROUNDED, SCOPE, TYPE, UNIFORM } from './layout';
import { choose, compareAll } from './loops';
import { intersect, listLanes, subtract, unite } from './masks';
import { countMisfits } from './misfits';
import { CONVERTED, LINE, LIST, repeat, SPARE_MASK } from './scratch';
import { Value, valueAt } from './values';
import { draw } from './words';

function setUniform(result: Value, value: f64): void {
  repeat(result.address, result.type === F32 ? f32x4.splat(<f32>value) : f64x2.splat(value));
  result.step = 0;
}

function setConverted(result: Value, from: i32, fromType: i32): void {
  if (result.type === fromType) result.address = from;
  else convert(result.type, result.address, fromType, from, laneCount());
}

function loadColumn(result: Value, column: i32): void {
  const entry = entryOf(column);
  if (column === ID_COLUMN) setConverted(result, laneIds(), I32);
  else if (word(entry, SCOPE) === UNIFORM) setUniform(result, load<f64>(word(entry, ADDRESS)));
  else setConverted(result, columnOf(column, false), word(entry, TYPE));
}

function compareAs<T>(op: i32, mask: i32, a: i32, aStep: i32, b: i32, bStep: i32): void {
  if (op === LESS) inline.always(compareAll<T>(LESS, mask, a, aStep, b, bStep));
  else if (op === AT_MOST) inline.always(compareAll<T>(AT_MOST, mask, a, aStep, b, bStep));
  else inline.always(compareAll<T>(EQUAL, mask, a, aStep, b, bStep));
}

export function compareValues(op: i32, mask: i32, a: Value, b: Value): void {
  if (a.type === F32) compareAs<f32>(op, mask, a.address, a.step, b.address, b.step);
  else compareAs<f64>(op, mask, a.address, a.step, b.address, b.step);
}

/** Draws in the lanes of SPARE_MASK, for the DRAW whose register is `draws`. */
function drawBelow(result: Value, draws: Value, bound: Value): void {
  const limit = ceil(load<f64>(bound.address));
  // Against one bound, the draws can stay integers. The conversion saturates, which is right for a bound that is too low.
  const compares = !bound.step && limit <= <f64>i32.MAX_VALUE;
  draw(SPARE_MASK, result.address, compares, <i32>limit);
  if (compares) return;
  convert(F64, CONVERTED, I32, result.address, laneCount());
  draws.address = CONVERTED;
  compareValues(LESS, result.address, draws, bound);
}

function operate(pc: i32, result: Value, mask: i32): void {
  const op = word(pc, OP);
  const single = result.type === F32;
  const a = valueAt(pc, FIRST);
  const b = valueAt(pc, SECOND);
  const c = valueAt(pc, THIRD);
  switch (op) {
    case CONSTANT:
      setUniform(result, load<f64>(pc, VALUE * 8));
      break;
    case LOAD:
      loadColumn(result, word(pc, FIRST));
      break;
    case CONVERT:
      if (a.step) setConverted(result, a.address, a.type);
      else setUniform(result, a.type === F32 ? <f64>load<f32>(a.address) : load<f64>(a.address));
      break;
    case LESS:
    case AT_MOST:
    case EQUAL:
      compareValues(op, result.address, a, b);
      break;
    case AND:
      intersect(result.address, a.address, b.address);
      break;
    case OR:
      unite(result.address, a.address, b.address);
      break;
    case NOT:
      subtract(result.address, mask, a.address);
      break;
    case SELECT:
      choose(single ? 4 : 8, result.address, a.address, b.address, b.step, c.address, c.step);
      break;
    case DRAW:
      result.type = I32;
      intersect(SPARE_MASK, mask, word(pc, FIRST) ? a.address : mask);
      if (word(pc + INSTRUCTION_BYTES, OP) !== DRAW_BELOW) draw(SPARE_MASK, result.address, false, 0);
      break;
    case DRAW_BELOW:
      drawBelow(result, a, b);
      break;
    case READ:
      read(word(pc, FIELD), a.address, result.address, LIST, listLanes(mask));
      break;
    case CHECK:
      if (word(pc, SECOND)) countMisfits(word(pc, FIELD), OUT_OF_RANGE, mask, b.address);
      if (word(pc, THIRD)) countMisfits(word(pc, FIELD), ROUNDED, mask, c.address);
      result.address = a.address;
      result.step = a.step;
      break;
    default:
      computeValue(pc, result);
  }
}

/** The operation that gives the result: the next one, if this is the first of a pair. */
function endOfPair(pc: i32): i32 {
  return word(pc, PAIRED) ? pc + INSTRUCTION_BYTES : pc;
}

/**
 * `mask` has the lanes that the statement is for. The others get values that mean nothing, and draw nothing. Given a column
 * of singles, it may store the value there itself, and then returns null.
 */
export function evaluateInto(statement: i32, mask: i32, singles: i32): Value | null {
  const registerBytes = header(CHUNK) * 8 + LINE;
  const last = statement + word(statement, LENGTH) * INSTRUCTION_BYTES;
  for (let pc = statement + INSTRUCTION_BYTES; pc <= last; pc = endOfPair(pc) + INSTRUCTION_BYTES) {
    const end = endOfPair(pc);
    if (singles && end === last && computeInto(pc, singles, mask)) return null;
    const result = valueAt(end, RESULT);
    result.address = header(REGISTERS) + (word(end, RESULT) - 1) * registerBytes;
    result.step = LINE;
    result.type = word(pc, SINGLE) ? F32 : F64;
    operate(pc, result, mask);
  }
  return valueAt(last, RESULT);
}

export function evaluate(statement: i32, mask: i32): Value {
  return changetype<Value>(evaluateInto(statement, mask, 0));
}
