// The type of `fleet.context(id)`.

import type { UserData } from '../definition/shape.js';
import type { Get, IfNever } from './parts.js';

/**
 * A definition is inferred as a constant, but context is there to be changed, so `0` becomes `number` again.
 * A union such as `'on' as 'on' | 'off'` was meant as written, and so was a mutable array or an instance of a class.
 */
type Widened<T, Whole = T> = T extends unknown ? ([Whole] extends [T] ? WidenedMember<T> : T) : never;

type WidenedMember<T> = T extends string
  ? string
  : T extends number | bigint | boolean
    ? ReturnType<T['valueOf']>
    : T extends unknown[]
      ? T
      : T extends readonly (infer Item)[]
        ? IfNever<Item, unknown, WidenedMember<Item>>[]
        : T extends Record<string, unknown>
          ? { -readonly [Key in keyof T]: Widened<T[Key]> }
          : T;

type Inferred<Context> = object extends Context
  ? UserData
  : Context extends (id: number) => infer Made
    ? Widened<Made>
    : Context extends string
      ? UserData
      : Widened<Context>;

/** XState's `types: {} as { context: … }` comes first. Without a context, an entity gets an empty object to fill. */
export type ContextOf<D, Declared = Get<Get<D, 'types'>, 'context'>> = IfNever<
  Declared,
  IfNever<Get<D, 'context'>, Record<string, unknown>, Inferred<Get<D, 'context'>>>,
  Declared
>;
