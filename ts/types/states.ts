// The ways to name a state. These mirror chart/paths.ts.

import type { Name, StateValue } from '../definition/shape.js';
import type { Child, ChildKeys, IfNever, IsOpen } from './parts.js';

/** A history state can be a target, but is never active. */
export type History = { readonly type: 'history' } | { readonly history: 'shallow' | 'deep' | true };

type Parallel = { readonly type: 'parallel'; readonly states: object };

export type IfLeaf<S, Then, Else> = IfNever<ChildKeys<S>, Then, Else>;

export type KeysWithout<S, Omitted, Key = ChildKeys<S>> = Key extends Name
  ? Child<S, Key> extends Omitted
    ? never
    : Key
  : never;

/** The paths below a state. A child's path is its key, so a member of an enum stays one. */
export type Paths<S, Omitted = never> =
  true extends IsOpen<ChildKeys<S>> ? Name : PathsFrom<S, Omitted, KeysWithout<S, Omitted>>;
/** `Rest` has a constraint of its own, so that the compiler need not unfold `Paths` to learn that a path is a name. */
type PathsFrom<S, Omitted, Key> = Key extends Name
  ? Key | (Paths<Child<S, Key>, Omitted> extends infer Rest extends Name ? `${Key}.${Rest}` : never)
  : never;

/** Each `#id` at or below a state, alone and with a path after it. */
export type Ids<S, Omitted = never> = S extends Omitted
  ? never
  : true extends IsOpen<ChildKeys<S>>
    ? `#${string}`
    :
        | (S extends { readonly id: infer Id extends string } ? `#${Id}` | `#${Id}.${Paths<S, Omitted>}` : never)
        | Ids<Child<S, Name>, Omitted>;

/** The value of a state. A region without children is `{}`. */
export type Value<S> =
  true extends IsOpen<ChildKeys<S>>
    ? StateValue
    : S extends Parallel
      ? { readonly [Key in KeysWithout<S, History>]: Value<Child<S, Key>> }
      : IfLeaf<S, Record<string, never>, ValueFrom<S, KeysWithout<S, History>>>;
type ValueFrom<S, Key> = Key extends Name
  ? IfLeaf<Child<S, Key>, Key, { readonly [Only in Key]: Value<Child<S, Key>> }>
  : never;

/** A path below a state, or any part of its value. */
type Pattern<S> =
  true extends IsOpen<ChildKeys<S>>
    ? StateValue
    : S extends Parallel
      ? Paths<S, History> | { readonly [Key in KeysWithout<S, History>]?: Pattern<Child<S, Key>> }
      : IfLeaf<S, Record<string, never>, Paths<S, History> | PatternFrom<S, ChildKeys<S>>>;
type PatternFrom<S, Key> = Key extends Name
  ? IfLeaf<Child<S, Key>, never, { readonly [Only in Key]: Pattern<Child<S, Key>> }>
  : never;

/** What `matches` and `stateIn` accept. */
export type Query<Root> = Root extends unknown ? Pattern<Root> | Ids<Root, History> : never;
