// Fields and operands, for one entity at a time.

import { header, headerDouble, word } from './block';
import {
  CONSTANT,
  CONSTANT_OPERAND,
  F32,
  F64,
  FIELD,
  FIELD_TYPE_MASK,
  I8,
  I16,
  I32,
  OPERAND,
  OPERAND_OFFSET,
  PAYLOAD,
  PAYLOAD_OPERAND,
  PAYLOADS,
  U8,
  U16,
  U32,
} from './layout';

export const TWO_TO_32: f64 = 4294967296.0;

export function typeAt(pc: i32, index: i32): i32 {
  return word(pc, index) & FIELD_TYPE_MASK;
}

/** The base-2 logarithm of a field's size in bytes. */
export function shiftOf(type: i32): i32 {
  return type === F64 ? 3 : min(type >> 1, 2);
}

export function read(type: i32, column: i32, id: i32): f64 {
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
export function write(type: i32, column: i32, id: i32, value: f64): void {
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

/** Whether the operand is the same for every entity. */
export function isUniform(pc: i32): bool {
  const type = typeAt(pc, OPERAND);
  return type === CONSTANT_OPERAND || (type === PAYLOAD_OPERAND && !header(PAYLOADS));
}

export function operandOf(pc: i32, from: i32, position: i32): f64 {
  const type = typeAt(pc, OPERAND);
  if (type === CONSTANT_OPERAND) return load<f64>(pc + (CONSTANT << 3));
  if (type !== PAYLOAD_OPERAND) return read(type, word(pc, OPERAND_OFFSET), from + position);
  const payloads = header(PAYLOADS);
  const payload = payloads ? load<f64>(payloads + (position << 3)) : headerDouble(PAYLOAD);
  return typeAt(pc, FIELD) === F32 ? <f64>(<f32>payload) : payload;
}
