// Takes the type of a definition apart. Given a union, each of these gives the union of its results.

import type { Name, StateDefinition } from '../definition/shape.js';

/** What `T` has under any of these keys. A key that is absent or `undefined` gives `never`. */
export type Get<T, Key> = T extends object ? Exclude<T[Key & keyof T], undefined> : never;

export type Keys<T> = T extends unknown ? keyof T & Name : never;

/** The items of a `OneOrMany`. */
export type Items<T> = T extends readonly (infer Item)[] ? Item : T;

export type IfNever<T, Then, Else> = [T] extends [never] ? Then : Else;

/** Whether a name is open: a `string`, a `number` or a pattern. Open names are left to the run-time checks. */
export type IsOpen<Key> = Key extends Name ? (Record<never, 0> extends Record<Key, undefined> ? true : false) : never;

/** The names that are known to need an implementation. An open name, such as `string`, is left to `createFleet`. */
export type Needed<Names> = Names extends string ? (true extends IsOpen<Names> ? never : Names) : never;

/** An event or a path without its last part: `a.b` for `a.b.c`. */
export type Parent<Text> = Text extends `${infer Head}.${infer Rest}`
  ? IfNever<Parent<Rest>, Head, `${Head}.${Parent<Rest>}`>
  : never;

export type ChildKeys<S> = Keys<Get<S, 'states'>>;
export type Child<S, Key> = Get<Get<S, 'states'>, Key>;

/** A state and all below it. Below open keys there may be any state, which also ends the recursion. */
export type States<S> = S extends unknown
  ? S | (true extends IsOpen<ChildKeys<S>> ? StateDefinition : States<Child<S, Name>>)
  : never;

export type Invocations<S> = Items<Get<S, 'invoke'>>;

/** The entries of `on` or `after` in its list form, and the whole of it in its keyed form. */
export type Listed<S, Key> = Items<Extract<Get<S, Key>, readonly unknown[]>>;
export type Keyed<S, Key> = Exclude<Get<S, Key>, readonly unknown[]>;

/**
 * A state's transitions: bare targets and objects. A state counts as one, for the default of a history state. `Tables`
 * says which of `on` and `after` to include.
 */
export type Transitions<S, Tables = 'on' | 'after'> =
  | S
  | Listed<S, Tables>
  | Items<
      Get<Keyed<S, Tables>, Name> | Get<S, 'initial' | 'always' | 'onDone'> | Get<Invocations<S>, 'onDone' | 'onError'>
    >;

/** The parameters of those guards or actions that are this built-in. */
export type ParamsOf<Use, Type extends string = string> = Use extends { readonly type: `statefleet.${Type}` }
  ? Get<Use, 'params'>
  : never;

/** Inline functions and built-ins need no implementation. As a condition, this alias stays out of a user's declarations. */
export type Named<Use> = Use extends unknown
  ? Exclude<Extract<Use | Get<Use, 'type'>, string>, `statefleet.${string}`>
  : never;

/** Guards or actions, with those that built-ins hold under these keys. `any` is an open name. */
type Unfolded<Use, Key> = unknown extends Use
  ? string
  : Use extends unknown
    ? Use | Unfolded<Items<Get<ParamsOf<Use>, Key>>, Key>
    : never;

export type EachGuard<Guard> = Unfolded<Guard, 'guard' | 'guards'>;
export type EachAction<Actions> = Unfolded<Items<Actions>, 'actions' | 'otherwise'>;
