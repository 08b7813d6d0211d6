// The byte that starts each value in a snapshot's stream. docs/snapshots.md says what follows each.

import type { ColumnConstructor } from '../chart/fields.js';

export const UNDEFINED = 0;
export const NULL = 1;
export const FALSE = 2;
export const TRUE = 3;
export const WHOLE = 4;
export const DOUBLE = 5;
export const BIGINT = 6;
export const TEXT = 7;
/** A name is a text that gets a number, by which it is repeated. */
export const NEW_NAME = 8;
export const NAME = 9;
/** Objects are numbered in the order met, so that a shared or circular reference comes back as one. */
export const SEEN = 10;
export const OBJECT = 11;
/** An object with no prototype. */
export const BARE = 12;
export const ARRAY = 13;
export const MAP = 14;
export const SET = 15;
export const DATE = 16;
export const ERROR = 17;
export const TYPED_ARRAY = 18;

/** Their tags count up from `TYPED_ARRAY`. They are stored, so a new field type must not move them. */
export const TYPED_ARRAYS: readonly ColumnConstructor[] = [
  Int8Array,
  Uint8Array,
  Int16Array,
  Uint16Array,
  Int32Array,
  Uint32Array,
  Float32Array,
  Float64Array,
];
/** An error comes back as the last of these that it was an instance of. */
export const ERROR_CLASSES: readonly (new (...values: never[]) => Error)[] = [
  Error,
  EvalError,
  RangeError,
  ReferenceError,
  SyntaxError,
  TypeError,
  URIError,
];
