// Runs a program for many entities of a chunk at once. A mask, one bit for each entity, says which. Each instruction
// is decoded once for the chunk; a test splits the mask in two.

import { header, increase, instruction, reject, word } from './block';
import { countBits, listBits } from './bytes';
import {
  assignGroup,
  compareDoubles,
  drawGroup,
  drawGroupAgainst,
  floatsBelow,
  moveMasked,
  prepareDraws,
  widen,
} from './lanes';
import {
  ARGUMENT,
  DRAW_RANGE,
  EQUAL,
  F32,
  FIELD,
  FIELD_OFFSET,
  GREATER,
  GROUP,
  INSTRUCTION_BYTES,
  LOWEST_DRAW,
  OP,
  OP_ADD,
  OP_CHANCE,
  OP_END,
  OP_MOVE,
  OP_REJECT,
  OP_RESUME,
  OP_TAKE,
  OPERAND,
  OPERAND_OFFSET,
  PAYLOAD_OPERAND,
  PAYLOADS,
  STATES,
  TAKEN_COUNT,
} from './layout';
import { changeListed, runListed } from './listed';
import { LEFT_VALUES, LIST, MASK_BYTES, pin, RIGHT_VALUES } from './scratch';
import { isUniform, operandOf, typeAt } from './values';

/** With fewer than one entity in this many, a list is quicker than all the lanes. */
export const SPARSE = 12;

/** Spreads an operand that is the same for every entity over RIGHT_VALUES, and returns it. */
function spreadUniform(pc: i32): f64 {
  const value = operandOf(pc, 0, 0);
  for (let offset = 0; offset < GROUP << 3; offset += 16) v128.store(RIGHT_VALUES + offset, f64x2.splat(value));
  return value;
}

/** The address of a group's operands as doubles. */
function operandsOf(pc: i32, from: i32, position: i32): i32 {
  if (isUniform(pc)) return RIGHT_VALUES;
  const type = typeAt(pc, OPERAND);
  if (type !== PAYLOAD_OPERAND) return widen(type, word(pc, OPERAND_OFFSET), from + position, RIGHT_VALUES);
  const payloads = header(PAYLOADS) + (position << 3);
  if (typeAt(pc, FIELD) !== F32) return payloads;
  for (let offset = 0; offset < GROUP << 3; offset += 16) {
    v128.store(RIGHT_VALUES + offset, f64x2.promote_low_f32x4(f32x4.demote_f64x2_zero(v128.load(payloads + offset))));
  }
  return RIGHT_VALUES;
}

/** The next float above a finite one. */
function above(value: f32): f32 {
  return reinterpret<f32>(value === 0 ? 1 : reinterpret<i32>(value) + (value > 0 ? 1 : -1));
}

/** Any order between a float and a finite number can be put as `±float < bound`, which is one operation. */
function splitFloats(op: i32, floats: i32, value: f64, masks: i32, count: i32): void {
  const signed = <f32>(op & GREATER ? -value : value);
  const sign = pin(f32x4.splat(op & GREATER ? -0.0 : 0.0));
  const bound = pin(f32x4.splat(op & EQUAL ? above(signed) : signed));
  for (let position = 0; position < count; position += GROUP) {
    const at = masks + (position >> 3);
    const mask = load<u64>(at);
    const passed = mask ? inline.always(floatsBelow(floats + (position << 2), sign, bound)) : 0;
    store<u64>(at, mask & ~passed);
    store<u64>(at, mask & passed, MASK_BYTES);
  }
}

/** Moves the entities that pass a test from the mask at `masks` to the next one. */
export function splitMasked(pc: i32, masks: i32, from: i32, count: i32): void {
  const op = word(pc, OP);
  const type = typeAt(pc, FIELD);
  const column = word(pc, FIELD_OFFSET);
  const uniform = isUniform(pc);
  const value = uniform ? spreadUniform(pc) : NaN;
  if (type === F32 && op !== EQUAL && abs(value) < Infinity) {
    splitFloats(op, column + (from << 2), value, masks, count);
    return;
  }
  const drawBound = value * DRAW_RANGE + LOWEST_DRAW;
  const highestDraw = pin(i32x4.splat(<i32>(ceil(drawBound) - 1)));
  if (op === OP_CHANCE) prepareDraws();
  for (let position = 0; position < count; position += GROUP) {
    const at = masks + (position >> 3);
    const first = from + position;
    const mask = load<u64>(at);
    let passed: u64 = 0;
    if (mask && op === OP_CHANCE && uniform) {
      passed = inline.always(drawGroup(first, mask, highestDraw)) & (drawBound > LOWEST_DRAW ? -1 : 0);
    } else if (mask && op === OP_CHANCE) {
      passed = drawGroupAgainst(first, mask, operandsOf(pc, from, position));
    } else if (mask) {
      passed = compareDoubles(op, widen(type, column, first, LEFT_VALUES), operandsOf(pc, from, position));
    }
    store<u64>(at, mask & ~passed);
    store<u64>(at, mask & passed, MASK_BYTES);
  }
}

function assignMasked(pc: i32, masks: i32, from: i32, count: i32): void {
  if (isUniform(pc)) spreadUniform(pc);
  for (let position = 0; position < count; position += GROUP) {
    const mask = load<u64>(masks + (position >> 3));
    if (mask) assignGroup(pc, from + position, mask, operandsOf(pc, from, position));
  }
}

/** Puts the positions of a mask in LIST, and returns its end. */
export function listMasked(masks: i32, count: i32): i32 {
  return LIST + (listBits(masks, count, 0, LIST) << 2);
}

/** Runs a program for the entities `from + position` whose bit is set at `masks`. Returns how many there were. */
export function runMasked(start: i32, masks: i32, from: i32, count: i32): i32 {
  const total = countBits(masks, count);
  let entities = total;
  for (let pc = start; entities; ) {
    const op = word(pc, OP);
    const argument = word(pc, ARGUMENT);
    if (op === OP_END) break;
    if (op !== OP_REJECT && entities * SPARSE < count) {
      runListed(pc, from, LIST, listMasked(masks, count));
      break;
    }
    if (op <= OP_CHANCE) {
      splitMasked(pc, masks, from, count);
      entities -= runMasked(pc + INSTRUCTION_BYTES, masks + MASK_BYTES, from, count);
      pc = instruction(argument);
      continue;
    }
    if (op === OP_TAKE) increase(TAKEN_COUNT, entities);
    if (op === OP_REJECT) reject(argument, entities);
    else if (op === OP_TAKE || op === OP_MOVE) moveMasked(header(STATES) + from, masks, count, argument);
    else if (op <= OP_ADD) assignMasked(pc, masks, from, count);
    else changeListed(pc, from, LIST, listMasked(masks, count));
    if (op === OP_RESUME) break;
    pc += INSTRUCTION_BYTES;
  }
  return total;
}
