// The registers of a statement's operations.

import { word } from './block';
import { VALUES } from './scratch';

/** What a register holds. Its address may be that of a column itself. A truth value is a mask. */
@unmanaged
export class Value {
  address: i32;
  /** See loops.ts. */
  step: i32;
  type: i32;
}

/** The value of the register that this word of an operation names. */
export function valueAt(pc: i32, operand: i32): Value {
  return changetype<Value>(VALUES + word(pc, operand) * offsetof<Value>());
}
