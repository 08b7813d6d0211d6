// Runs the operations of one statement, each for every lane of the frame. Twin: ts/kernel/evaluate.ts.
//
// A register is described by the address of its values, which may be a column itself, their stride and their type. A
// truth value is a mask.

import { header, setWord, word } from './block';
import {
  addLink,
  canExtend,
  DIVIDE_INTO,
  dropChain,
  isLink,
  PUT_DOWN,
  runChain,
  SQUARE,
  SUBTRACT_FROM,
  TAKE_UP,
} from './chain';
import { convert } from './convert';
import { columnOf, entryOf, laneCount, laneIds } from './frame';
import {
  ADD,
  AND,
  AT_MOST,
  CHECK,
  CONSTANT,
  CONVERT,
  DIVIDE,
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
  MULTIPLY,
  MULTIPLY_ADD,
  NOT,
  OP,
  OR,
  RESULT,
  REUSED,
  SECOND,
  SELECT,
  SINGLE,
  STORE,
  SUBTRACT,
  THIRD,
  VALUE,
} from './instructions';
import { ADDRESS, CHUNK, F32, F64, I32, OUT_OF_RANGE, REGISTERS, ROUNDED, SCOPE, TYPE, UNIFORM } from './layout';
import { a, b, c, compareAll, computeAll, setOperands, strideA, strideB, strideC } from './loops';
import { choose, intersect, maskBytes } from './masks';
import { countMisfits } from './misfits';
import { CONVERTED, DESCRIPTORS, SPARE_MASK } from './scratch';
import { draw } from './words';

const VALUES = 0;
const STRIDE = 1;
const VALUE_TYPE = 2;

/** The result of the last operation. */
export let values = 0;
export let stride = 0;
export let valueType = 0;

/** The operation whose result the chain holds, or 0 if there is no chain. */
let chained = 0;
/** Where a register keeps a value that is the same in all lanes: past its others, which a chain may yet need. */
let uniformOffset = 0;

function descriptorOf(register: i32): i32 {
  return DESCRIPTORS + (register << 4);
}

/** The lanes that a loop covers: all of the frame's, or enough to fill 64 bytes. */
export function lanesFor(stride: i32): i32 {
  return stride ? (laneCount + 15) & -16 : 16;
}

export function repeat(to: i32, vector: v128): void {
  for (let offset = 0; offset < 64; offset += 16) v128.store(to + offset, vector);
}

function setResult(address: i32, step: i32, type: i32): void {
  values = address;
  stride = step;
  valueType = type;
}

function setUniform(to: i32, type: i32, value: f64): void {
  repeat(to + uniformOffset, type === F32 ? f32x4.splat(<f32>value) : f64x2.splat(value));
  setResult(to + uniformOffset, 0, type);
}

function linkWith(kind: i32, single: bool, register: i32): void {
  addLink(kind, single, word(descriptorOf(register), VALUES), word(descriptorOf(register), STRIDE));
}

/** Runs the chain, if there is one, into the register of its result. */
export function settle(mask: i32): void {
  if (chained) runChain(word(descriptorOf(word(chained, RESULT)), VALUES), mask, false);
  chained = 0;
}

export function dropResult(): void {
  dropChain();
  chained = 0;
}

/** Stores the last result in the mask's lanes of a dense array of its type, except where it is NaN. */
export function storeResult(column: i32, mask: i32): void {
  if (!chained) addLink(TAKE_UP, valueType === F32, values, stride);
  runChain(column, mask, true);
  chained = 0;
}

function extendChain(pc: i32, single: bool, mask: i32): void {
  if (!canExtend(single)) settle(mask);
  const op = word(pc, OP) === MULTIPLY_ADD ? MULTIPLY : word(pc, OP);
  const first = word(pc, FIRST);
  const second = word(pc, SECOND);
  let held = chained ? word(chained, RESULT) : -1;
  const isHeld = held === first || held === second;
  if (chained && (!isHeld || word(chained, REUSED))) linkWith(PUT_DOWN, single, held);
  if (!isHeld) held = strideA || !second ? first : second;
  if (!isHeld) linkWith(TAKE_UP, single, held);
  if (op === MULTIPLY && first === second) addLink(SQUARE, single, 0, 64);
  else if (held !== second) linkWith(op, single, second ? second : first);
  else linkWith(op === SUBTRACT ? SUBTRACT_FROM : op === DIVIDE ? DIVIDE_INTO : op, single, first);
  if (word(pc, THIRD)) linkWith(ADD, single, word(pc, THIRD));
  chained = pc;
}

function setConverted(to: i32, type: i32, from: i32, fromType: i32, step: i32, mask: i32): void {
  if (type === fromType) setResult(from, step, type);
  else if (!step) setUniform(to, type, fromType === F32 ? <f64>load<f32>(from) : load<f64>(from));
  else {
    settle(mask);
    convert(type, to, fromType, from, lanesFor(step));
    setResult(to, step, type);
  }
}

function drawBelow(to: i32): void {
  const bound = ceil(load<f64>(b));
  // Against one bound, the draws can stay integers. The conversion saturates, which is right for a bound that is too low.
  const compares = !strideB && bound < -(<f64>i32.MIN_VALUE);
  draw(SPARE_MASK, to, compares, <i32>bound);
  if (compares) return;
  convert(F64, CONVERTED, I32, to, lanesFor(64));
  setOperands(CONVERTED, 64, b, strideB, 0, 0);
  compareAll(LESS, false, to);
}

/** `mask` has the lanes that the statement is for. The others may get values too, but draw nothing. A STORE must be followed by `settle` or `storeResult`. */
export function evaluate(statement: i32, mask: i32): void {
  uniformOffset = header(CHUNK) << 3;
  const last = statement + word(statement, LENGTH) * INSTRUCTION_BYTES;
  for (let pc = statement + INSTRUCTION_BYTES; pc <= last; pc += INSTRUCTION_BYTES) {
    const op = word(pc, OP);
    const to = header(REGISTERS) + (word(pc, RESULT) - 1) * (uniformOffset + 64);
    const single = word(pc, SINGLE) !== 0;
    const type = single ? F32 : F64;
    if (op === CONSTANT) setUniform(to, type, load<f64>(pc, VALUE << 3));
    else if (op === LOAD && word(pc, FIRST) === ID_COLUMN) setConverted(to, type, laneIds(), I32, 64, mask);
    else if (op === LOAD) {
      const entry = entryOf(word(pc, FIRST));
      if (word(entry, SCOPE) === UNIFORM) setUniform(to, type, load<f64>(word(entry, ADDRESS)));
      else setConverted(to, type, columnOf(word(pc, FIRST), false), word(entry, TYPE), 64, mask);
    } else {
      const x = descriptorOf(word(pc, FIRST));
      const y = descriptorOf(word(pc, SECOND));
      const z = descriptorOf(word(pc, THIRD));
      setOperands(word(x, VALUES), word(x, STRIDE), word(y, VALUES), word(y, STRIDE), word(z, VALUES), word(z, STRIDE));
      setResult(to, 64, op === DRAW ? I32 : type);
      const varies = strideA | strideB | strideC;
      if (varies ? !isLink(op) : op >= LESS) settle(mask);
      switch (op) {
        case CONVERT:
          setConverted(to, type, a, word(x, VALUE_TYPE), strideA, mask);
          break;
        case LESS:
        case AT_MOST:
        case EQUAL:
          compareAll(op, single, to);
          break;
        case AND:
          intersect(to, a, b, 0);
          break;
        case OR:
        case NOT:
          for (let offset = 0; offset < maskBytes(); offset += 8) {
            store<i64>(to + offset, op === OR ? load<i64>(a + offset) | load<i64>(b + offset) : ~load<i64>(a + offset));
          }
          break;
        case SELECT:
          choose(single ? 2 : 3, to, a, b, strideB, c, strideC);
          break;
        case DRAW:
          intersect(SPARE_MASK, mask, a ? a : mask, 0);
          if (word(pc + INSTRUCTION_BYTES, OP) !== DRAW_BELOW) draw(SPARE_MASK, to, false, 0);
          break;
        case DRAW_BELOW:
          drawBelow(to);
          break;
        case CHECK:
          if (b) countMisfits(word(pc, FIELD), OUT_OF_RANGE, mask, b);
          if (c) countMisfits(word(pc, FIELD), ROUNDED, mask, c);
          setResult(a, strideA, word(x, VALUE_TYPE));
          break;
        default:
          if (!varies) setResult(to + uniformOffset, 0, type);
          if (varies && isLink(op)) extendChain(pc, single, mask);
          else computeAll(op, single, values, values + (varies ? lanesFor(varies) << (single ? 2 : 3) : 64));
      }
    }
    const result = descriptorOf(word(pc, RESULT));
    setWord(result, VALUES, values);
    setWord(result, STRIDE, stride);
    setWord(result, VALUE_TYPE, valueType);
  }
  if (word(statement, OP) !== STORE) settle(mask);
}
