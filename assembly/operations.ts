// What each operation does to one vector. Twin: ts/kernel/operations.ts.

import {
  ABS,
  ADD,
  AT_MOST,
  CEIL,
  DIVIDE,
  EXPONENT,
  FLOOR,
  LESS,
  MAX,
  MIN,
  MULTIPLY,
  MULTIPLY_ADD,
  POWER_OF_TWO,
  SQRT,
  SUBTRACT,
} from './instructions';

/** Adding this to a small whole number leaves it in the low bits. */
const TWO_TO_52: f64 = 4503599627370496.0;

/** JavaScript's `%`. Long division in base 2 is exact, as each subtraction takes away at least half. */
function remainder(a: f64, b: f64): f64 {
  const whole = <i32>a;
  const divisor = <i32>b;
  if (<f64>whole === a && <f64>divisor === b && divisor > 0) return copysign(<f64>(whole % divisor), a);
  let rest = abs(a);
  let part = abs(b);
  if (!(rest < Infinity && part > 0)) return NaN;
  while (part + part <= rest) part += part;
  for (; rest >= abs(b); part *= 0.5) if (rest >= part) rest -= part;
  return copysign(rest, a);
}

/** Arithmetic on four singles or two doubles. */
export function compute(op: i32, single: bool, a: v128, b: v128, c: v128): v128 {
  switch (op) {
    case ADD:
      return single ? f32x4.add(a, b) : f64x2.add(a, b);
    case SUBTRACT:
      return single ? f32x4.sub(a, b) : f64x2.sub(a, b);
    case MULTIPLY:
      return single ? f32x4.mul(a, b) : f64x2.mul(a, b);
    case MULTIPLY_ADD:
      return single ? f32x4.add(f32x4.mul(a, b), c) : f64x2.add(f64x2.mul(a, b), c);
    case DIVIDE:
      return single ? f32x4.div(a, b) : f64x2.div(a, b);
    case MIN:
      return single ? f32x4.min(a, b) : f64x2.min(a, b);
    case MAX:
      return single ? f32x4.max(a, b) : f64x2.max(a, b);
    case ABS:
      return single ? f32x4.abs(a) : f64x2.abs(a);
    case FLOOR:
      return single ? f32x4.floor(a) : f64x2.floor(a);
    case CEIL:
      return single ? f32x4.ceil(a) : f64x2.ceil(a);
    case SQRT:
      return single ? f32x4.sqrt(a) : f64x2.sqrt(a);
    // The rest are only ever asked for in doubles.
    case EXPONENT:
      return f64x2.sub(v128.or(i64x2.shr_u(a, 52), f64x2.splat(TWO_TO_52)), f64x2.splat(TWO_TO_52 + 1023));
    case POWER_OF_TWO:
      return i64x2.shl(f64x2.add(a, f64x2.splat(TWO_TO_52 + 1023)), 52);
    default:
      return f64x2(
        remainder(f64x2.extract_lane(a, 0), f64x2.extract_lane(b, 0)),
        remainder(f64x2.extract_lane(a, 1), f64x2.extract_lane(b, 1)),
      );
  }
}

export function compare(op: i32, single: bool, a: v128, b: v128): v128 {
  if (op === LESS) return single ? f32x4.lt(a, b) : f64x2.lt(a, b);
  if (op === AT_MOST) return single ? f32x4.le(a, b) : f64x2.le(a, b);
  return single ? f32x4.eq(a, b) : f64x2.eq(a, b);
}
