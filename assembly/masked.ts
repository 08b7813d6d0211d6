// Runs a program for many entities of a chunk at once. A mask, one bit for each entity, says which. Each instruction
// is decoded once for the chunk; a test splits the mask in two.

import { header, headerDouble, increase, instruction, payloadAt, reject, word } from './block';
import { apply, INSTRUCTION_BYTES, operandOf, test, typeAt } from './entity';
import { assignGroup, compareDoubles, drawGroup, floatsBelow, moveGroup, widen } from './lanes';
import {
  ARGUMENT,
  CONSTANT_OPERAND,
  DRAW_RANGE,
  EQUAL,
  F32,
  FIELD,
  FIELD_OFFSET,
  GREATER,
  GROUP,
  LESS,
  NOW,
  OP,
  OP_ADD,
  OP_CHANCE,
  OP_DISARM,
  OP_END,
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
import { LEFT_VALUES, LOG_MASK, MASK_BYTES, RESUME_AT, RIGHT_VALUES } from './scratch';

/** Up to this many entities of a group, one at a time is quicker than all 64 lanes. */
const SPARSE: u64 = 4;

function isUniform(pc: i32): bool {
  const type = typeAt(pc, OPERAND);
  return type === CONSTANT_OPERAND || (type === PAYLOAD_OPERAND && !header(PAYLOADS));
}

/** Spreads an operand that is the same for every entity over RIGHT_VALUES, and returns it. */
function spreadUniform(pc: i32): f64 {
  const value = operandOf(pc, 0, payloadAt(0));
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

/** Moves the entities that pass a test from the mask at `masks` to the next one. */
function split(pc: i32, masks: i32, from: i32, count: i32): void {
  const op = word(pc, OP);
  const type = typeAt(pc, FIELD);
  const column = word(pc, FIELD_OFFSET);
  const uniform = isUniform(pc);
  const value = uniform ? spreadUniform(pc) : NaN;
  // Any order between a float and a finite number can be put as `±float < bound`.
  const quick = type === F32 && op !== EQUAL && abs(value) < Infinity;
  const signed = <f32>(op & GREATER ? -value : value);
  const sign = f32x4.splat(op & GREATER ? -0.0 : 0.0);
  const bound = f32x4.splat(op & EQUAL ? above(signed) : signed);
  const highestDraw = value > 0 ? <i32>(ceil(value * DRAW_RANGE) - 1) : -1;

  for (let position = 0; position < count; position += GROUP) {
    const at = masks + (position >> 3);
    const first = from + position;
    const mask = load<u64>(at);
    let passed: u64 = 0;
    if (quick && mask) {
      passed = inline.always(floatsBelow(column + (first << 2), sign, bound));
    } else if (popcnt(mask) <= SPARSE) {
      for (let rest = mask; rest; rest &= rest - 1) {
        const lane = <i32>ctz(rest);
        passed |= (<u64>test(pc, first + lane, payloadAt(position + lane))) << lane;
      }
    } else if (op === OP_CHANCE && uniform) {
      passed = inline.always(drawGroup(first, mask, highestDraw, false));
    } else if (op === OP_CHANCE) {
      drawGroup(first, mask, 0, true);
      passed = compareDoubles(LESS, LEFT_VALUES, operandsOf(pc, from, position));
    } else {
      passed = compareDoubles(op, widen(type, column, first, LEFT_VALUES), operandsOf(pc, from, position));
    }
    store<u64>(at, mask & ~passed);
    store<u64>(at, mask & passed, MASK_BYTES);
  }
}

function change(pc: i32, masks: i32, from: i32, count: i32): void {
  const op = word(pc, OP);
  const argument = word(pc, ARGUMENT);
  const now = headerDouble(NOW);
  const moves = op > OP_DISARM && op !== OP_RESUME;
  if (op <= OP_ADD && isUniform(pc)) spreadUniform(pc);
  for (let position = 0; position < count; position += GROUP) {
    const mask = load<u64>(masks + (position >> 3));
    if (!mask) continue;
    if (moves) {
      inline.always(moveGroup(header(STATES) + from + position, mask, argument));
    } else if (op <= OP_ADD && popcnt(mask) > SPARSE << 1) {
      assignGroup(pc, from + position, mask, operandsOf(pc, from, position));
    } else {
      if (op === OP_RESUME) store<u64>(LOG_MASK + (position >> 3), load<u64>(LOG_MASK + (position >> 3)) | mask);
      for (let rest = mask; rest; rest &= rest - 1) {
        const own = position + <i32>ctz(rest);
        if (op === OP_RESUME) store<u16>(RESUME_AT + (own << 1), argument);
        else inline.always(apply(pc, from + own, payloadAt(own), now));
      }
    }
  }
}

export function countBits(masks: i32, count: i32): i32 {
  let bits: u64 = 0;
  for (let offset = 0; offset < count >> 3; offset += 8) bits += popcnt(load<u64>(masks + offset));
  return <i32>bits;
}

/** Runs a program for the entities `from + position` whose bit is set at `masks`. States are one byte each. */
export function runMasked(start: i32, masks: i32, from: i32, count: i32): void {
  let entities = countBits(masks, count);
  for (let pc = start; entities; ) {
    const op = word(pc, OP);
    const argument = word(pc, ARGUMENT);
    if (op === OP_END) return;
    if (op <= OP_CHANCE) {
      split(pc, masks, from, count);
      runMasked(pc + INSTRUCTION_BYTES, masks + MASK_BYTES, from, count);
      entities = countBits(masks, count);
      pc = instruction(argument);
      continue;
    }
    if (op === OP_TAKE) increase(TAKEN_COUNT, entities);
    if (op === OP_REJECT) reject(argument, entities);
    else change(pc, masks, from, count);
    if (op === OP_RESUME) return;
    pc += INSTRUCTION_BYTES;
  }
}
