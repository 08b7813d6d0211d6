// The loops of arithmetic. A pass costs more for its loads and stores than for its operation, so one loop does both
// operations of a pair, and the last of a statement stores singles in their column. Pays in the enemy benchmark.

import { setVector, vector, word } from './block';
import { laneCount } from './frame';
import {
  ABS,
  ADD,
  DIVIDE,
  FIRST,
  INSTRUCTION_BYTES,
  MULTIPLY,
  OP,
  PAIRED,
  RESULT,
  SECOND,
  SQRT,
  SUBTRACT,
} from './instructions';
import { F32 } from './layout';
import { storeLanes } from './loops';
import { bitsOfLine, lanesInLine } from './masks';
import { compute } from './operations';
import { LINE, UNROLLED, VECTOR } from './scratch';
import { Value, valueAt } from './values';

/** In place of the second operation of a pair. */
const ALONE = -1;

/** The operand of a pair's second operation that is not the result of its first. */
function thirdOf(pc: i32): Value {
  const next = pc + INSTRUCTION_BYTES;
  return valueAt(next, word(next, FIRST) === word(pc, RESULT) ? SECOND : FIRST);
}

/**
 * `c then (a op b)`, for all lanes, or if it `stores` as `storeLanes` does. Inlined with constants for the first three
 * arguments, it is a loop of its own.
 */
function computeAll<T>(op: i32, then: i32, stores: bool, pc: i32, to: i32, lanes: i32, mask: i32): void {
  const first = valueAt(pc, FIRST);
  const second = valueAt(pc, SECOND);
  const third = then === ALONE ? second : thirdOf(pc);
  let a = first.address,
    b = second.address,
    c = third.address;
  const aStep = first.step,
    bStep = second.step,
    cStep = third.step;
  for (const end = to + lanes * <i32>sizeof<T>(); to < end; to += LINE, a += aStep, b += bStep, c += cStep) {
    const bits = stores ? bitsOfLine<T>(mask, 0) : 0;
    mask += lanesInLine<T>() / 8;
    for (let i = 0; i < UNROLLED; i++) {
      let values = inline.always(compute<T>(op, vector(a, i), vector(b, i)));
      if (then !== ALONE) values = inline.always(compute<T>(then, vector(c, i), values));
      if (stores) inline.always(storeLanes<T>(to, i, bits, values));
      else setVector(to, i, values);
    }
  }
}

/** Runs an operation that has a loop of its own, or a pair. Returns false for any other. */
function computeCommon<T>(stores: bool, pc: i32, to: i32, lanes: i32, mask: i32): bool {
  const op = word(pc, OP);
  const then = word(pc, PAIRED) ? word(pc + INSTRUCTION_BYTES, OP) : ALONE;
  if (then === ADD) inline.always(computeAll<T>(MULTIPLY, ADD, stores, pc, to, lanes, mask));
  else if (then === SUBTRACT) inline.always(computeAll<T>(MULTIPLY, SUBTRACT, stores, pc, to, lanes, mask));
  else if (then === MULTIPLY) inline.always(computeAll<T>(DIVIDE, MULTIPLY, stores, pc, to, lanes, mask));
  else if (op === ADD) inline.always(computeAll<T>(ADD, ALONE, stores, pc, to, lanes, mask));
  else if (op === SUBTRACT) inline.always(computeAll<T>(SUBTRACT, ALONE, stores, pc, to, lanes, mask));
  else if (op === SQRT) inline.always(computeAll<T>(SQRT, ALONE, stores, pc, to, lanes, mask));
  else if (stores) return false;
  else if (op === MULTIPLY) inline.always(computeAll<T>(MULTIPLY, ALONE, stores, pc, to, lanes, mask));
  // Each copy of a number into a single is checked with two of these. Pays in the devices benchmark.
  else if (op === ABS) inline.always(computeAll<T>(ABS, ALONE, stores, pc, to, lanes, mask));
  else return false;
  return true;
}

/** The other operations share one loop, which picks the operation on every turn. */
function computeAs<T>(pc: i32, to: i32, lanes: i32): void {
  if (inline.always(computeCommon<T>(false, pc, to, lanes, 0))) return;
  const op = word(pc, OP);
  const first = valueAt(pc, FIRST);
  const second = valueAt(pc, SECOND);
  const aStep = first.step / UNROLLED;
  const bStep = second.step / UNROLLED;
  const end = to + lanes * <i32>sizeof<T>();
  for (let a = first.address, b = second.address; to < end; to += VECTOR, a += aStep, b += bStep) {
    v128.store(to, inline.always(compute<T>(op, v128.load(a), v128.load(b))));
  }
}

/** Runs the operation at `pc`, and the next too if they are a pair. */
export function computeValue(pc: i32, result: Value): void {
  result.step = valueAt(pc, FIRST).step | valueAt(pc, SECOND).step | (word(pc, PAIRED) ? thirdOf(pc).step : 0);
  if (result.type === F32) computeAs<f32>(pc, result.address, result.step ? laneCount() : lanesInLine<f32>());
  else computeAs<f64>(pc, result.address, result.step ? laneCount() : lanesInLine<f64>());
}

/** The same into the lanes of a mask in a column of singles. Returns false, and does nothing, if it has no loop for that. */
export function computeInto(pc: i32, singles: i32, mask: i32): bool {
  return inline.always(computeCommon<f32>(true, pc, singles, laneCount(), mask));
}
