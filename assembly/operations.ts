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
export function compute<T>(op: i32, a: v128, b: v128): v128 {
  switch (op) {
    case ADD:
      return v128.add<T>(a, b);
    case SUBTRACT:
      return v128.sub<T>(a, b);
    case MULTIPLY:
      return v128.mul<T>(a, b);
    case DIVIDE:
      return v128.div<T>(a, b);
    case MIN:
      return v128.min<T>(a, b);
    case MAX:
      return v128.max<T>(a, b);
    case ABS:
      return v128.abs<T>(a);
    case FLOOR:
      return v128.floor<T>(a);
    case CEIL:
      return v128.ceil<T>(a);
    case SQRT:
      return v128.sqrt<T>(a);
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

export function compare<T>(op: i32, a: v128, b: v128): v128 {
  if (op === LESS) return v128.lt<T>(a, b);
  return op === AT_MOST ? v128.le<T>(a, b) : v128.eq<T>(a, b);
}
