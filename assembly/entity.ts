// Runs a program for one entity. Twin: ts/kernel/entity.ts.

import { header, increase, instruction, reject, setState, word } from './block';
import {
  ARGUMENT,
  ARMED,
  CONSTANT,
  CONSTANT_OPERAND,
  DEADLINES,
  DRAW_RANGE,
  DRAW_STEP,
  DRAWS,
  EARLIEST,
  EQUAL,
  F32,
  F64,
  FIELD,
  FIELD_OFFSET,
  FIELD_TYPE_MASK,
  GREATER,
  GROUP_SHIFT,
  I8,
  I16,
  I32,
  ID_STEP,
  INSTRUCTION_WORDS,
  LESS,
  MIX_FIRST,
  MIX_SECOND,
  OP,
  OP_ADD,
  OP_ARM,
  OP_CHANCE,
  OP_DISARM,
  OP_END,
  OP_REJECT,
  OP_RESUME,
  OP_TAKE,
  OPERAND,
  OPERAND_OFFSET,
  ORDERS,
  PADDED_CAPACITY,
  PAYLOAD_OPERAND,
  SEED,
  SLOTS,
  TAKEN_COUNT,
  U8,
  U16,
  U32,
} from './layout';

export const INSTRUCTION_BYTES = INSTRUCTION_WORDS << 2;
export const TWO_TO_32: f64 = 4294967296.0;

export function typeAt(pc: i32, index: i32): i32 {
  return word(pc, index) & FIELD_TYPE_MASK;
}

/** The base-2 logarithm of a field's size in bytes. */
export function shiftOf(type: i32): i32 {
  return type === F64 ? 3 : min(type >> 1, 2);
}

function read(type: i32, column: i32, id: i32): f64 {
  const at = column + (id << shiftOf(type));
  switch (type) {
    case I8:
      return <f64>load<i8>(at);
    case U8:
      return <f64>load<u8>(at);
    case I16:
      return <f64>load<i16>(at);
    case U16:
      return <f64>load<u16>(at);
    case I32:
      return <f64>load<i32>(at);
    case U32:
      return <f64>load<u32>(at);
    case F32:
      return <f64>load<f32>(at);
    default:
      return load<f64>(at);
  }
}

/** Stores as a typed array would: integers lose their fraction and wrap. */
function write(type: i32, column: i32, id: i32, value: f64): void {
  const shift = shiftOf(type);
  const at = column + (id << shift);
  if (type === F64) store<f64>(at, value);
  else if (type === F32) store<f32>(at, <f32>value);
  else {
    const wrapped = <i32>(<i64>(value - trunc(value * (1.0 / TWO_TO_32)) * TWO_TO_32));
    if (shift === 2) store<i32>(at, wrapped);
    else if (shift === 1) store<u16>(at, wrapped);
    else store<u8>(at, wrapped);
  }
}

export function operandOf(pc: i32, id: i32, payload: f64): f64 {
  const type = typeAt(pc, OPERAND);
  if (type === CONSTANT_OPERAND) return load<f64>(pc + (CONSTANT << 3));
  if (type !== PAYLOAD_OPERAND) return read(type, word(pc, OPERAND_OFFSET), id);
  return typeAt(pc, FIELD) === F32 ? <f64>(<f32>payload) : payload;
}

function draw(id: i32): i32 {
  const counter = header(DRAWS) + (id << 2);
  const count = load<i32>(counter) + 1;
  store<i32>(counter, count);
  let bits = (id * ID_STEP + header(SEED)) ^ (count * DRAW_STEP);
  bits = (bits ^ (bits >>> 16)) * MIX_FIRST;
  bits = (bits ^ (bits >>> 15)) * MIX_SECOND;
  return (bits ^ (bits >>> 15)) >>> 1;
}

export function test(pc: i32, id: i32, payload: f64): bool {
  const op = word(pc, OP);
  const right = operandOf(pc, id, payload);
  if (op === OP_CHANCE) return <f64>draw(id) < right * DRAW_RANGE;
  const left = read(typeAt(pc, FIELD), word(pc, FIELD_OFFSET), id);
  return (op & ((i32(left < right) * LESS) | (i32(left === right) * EQUAL) | (i32(left > right) * GREATER))) !== 0;
}

export function timerIndex(slot: i32, id: i32): i32 {
  return slot * header(PADDED_CAPACITY) + id;
}

export function setDeadline(slot: i32, id: i32, deadline: f64): void {
  store<f64>(header(DEADLINES) + (timerIndex(slot, id) << 3), deadline);
}

function arm(slot: i32, id: i32, deadline: f64): void {
  setDeadline(slot, id, deadline);
  const earliest = header(EARLIEST) + ((id >> GROUP_SHIFT) << 3);
  store<f64>(earliest, f64x2.extract_lane(f64x2.pmin(f64x2.splat(deadline), v128.load64_splat(earliest)), 0));
  if (header(SLOTS) === 1) return;
  const counter = header(ARMED) + (id << 2);
  const order = load<i32>(counter) + 1;
  store<i32>(counter, order);
  store<i32>(header(ORDERS) + (timerIndex(slot, id) << 2), order);
}

/** Carries out an instruction that changes one entity. */
export function apply(pc: i32, id: i32, payload: f64, now: f64): void {
  const op = word(pc, OP);
  const argument = word(pc, ARGUMENT);
  if (op > OP_DISARM) setState(id, argument);
  else if (op === OP_DISARM) setDeadline(argument, id, Infinity);
  else {
    let value = inline.always(operandOf(pc, id, payload));
    if (op === OP_ARM) {
      inline.always(arm(argument, id, value > 0 ? now + value : now));
      return;
    }
    const type = typeAt(pc, FIELD);
    const column = word(pc, FIELD_OFFSET);
    if (op === OP_ADD) value += read(type, column, id);
    // Anything but NaN.
    if (value >= -Infinity) write(type, column, id, value);
  }
}

/** Returns where TypeScript resumes, or 0 if the entity came to rest. */
export function runProgram(start: i32, id: i32, payload: f64, now: f64): i32 {
  let pc = start;
  while (true) {
    const op = word(pc, OP);
    if (op === OP_END) return 0;
    if (op === OP_RESUME) return word(pc, ARGUMENT);
    if (op <= OP_CHANCE) {
      if (!test(pc, id, payload)) {
        pc = instruction(word(pc, ARGUMENT));
        continue;
      }
    } else if (op === OP_REJECT) reject(word(pc, ARGUMENT), 1);
    else {
      if (op === OP_TAKE) increase(TAKEN_COUNT, 1);
      inline.always(apply(pc, id, payload, now));
    }
    pc += INSTRUCTION_BYTES;
  }
}
