// A state value that may leave out regions: what a batched action is told, and what `rejections()` lists.

import type { Transition } from '../definition/shape.js';

/** Whether a value has several keys at once, as only that of a parallel state does. */
type IsParallel<Value, Key = keyof Value> = Value extends object
  ? Key extends keyof Value
    ? [Exclude<keyof Value, Key>] extends [never]
      ? false
      : true
    : never
  : false;

/** With none of its regions, a parallel state reads like a state that has no children. */
type Bare<Value> = { [Key in keyof Value]: true extends IsParallel<Value[Key]> ? Key : never }[keyof Value];

export type Outline<Value> = Value extends object
  ? string extends keyof Value
    ? Value
    : true extends IsParallel<Value>
      ? { readonly [Key in keyof Value]?: Outline<Value[Key]> }
      : { readonly [Key in keyof Value]: Outline<Value[Key]> } | Bare<Value>
  : Value;

export type Outlined<T> =
  T extends Transition<infer State, infer Event, infer Action> ? Transition<Outline<State>, Event, Action> : T;
