// The type of one definition laid over another. This mirrors definition/merge.ts.

import type { MachineDefinition, Name, OneOrMany } from '../definition/shape.js';
import type { MachineTypes } from './api.js';
import type { AsTypes, TypesOf } from './names.js';
import type { ChildKeys, IsOpen } from './parts.js';

/** Two objects, entry by entry. Anything else, such as a list or a function, is replaced whole. */
type Overlaid<Base, Extension> = Base | Extension extends infer Either
  ? [Extract<Either, readonly unknown[] | ((...values: never) => unknown)>] extends [never]
    ? {
        readonly [Key in keyof Base | keyof Extension]: Key extends keyof Extension
          ? Extension[Key]
          : Base[Key & keyof Base];
      }
    : Extension
  : never;

/** `on` or `after`. Keys that are laid over a list join it, and its items for those keys go. */
type MergedTable<Base, Extension> = Extension extends readonly unknown[]
  ? Extension
  : Base extends readonly (infer Item)[]
    ? readonly Exclude<Item, Overridden<keyof Extension>>[] | Extension
    : Overlaid<Base, Extension>;

type Overridden<Key> = { readonly event: OneOrMany<Key> } | { readonly delay: Key };

type MergedStates<Base, Extension> = {
  readonly [Key in keyof Base | keyof Extension]: Key extends keyof Extension
    ? MergedState<Key extends keyof Base ? Base[Key] : unknown, Extension[Key]>
    : Base[Key & keyof Base];
};

type MergedState<Base, Extension, Kept = Extension extends { readonly replace: true } ? unknown : Base> = {
  readonly [Key in Exclude<keyof Kept | keyof Extension, 'replace'>]: Key extends keyof Extension
    ? Key extends keyof Kept
      ? Key extends 'states'
        ? MergedStates<Kept[Key], Extension[Key]>
        : Key extends 'on' | 'after'
          ? MergedTable<Kept[Key], Extension[Key]>
          : Key extends 'fields' | 'globals' | 'payloads' | 'context'
            ? Overlaid<Kept[Key], Extension[Key]>
            : Extension[Key]
      : Extension[Key]
    : Kept[Key & keyof Kept];
};

/** Open names on either side leave the names of the result open. */
export type Merged<Base, Extension> =
  true extends IsOpen<ChildKeys<Base | Extension>> ? MachineDefinition : MergedState<Base, Extension>;

/** The names in a state value. */
type Leaves<Value> = Value extends Name ? Value : string extends keyof Value ? never : Leaves<Value[keyof Value]>;

type ByText<Names extends Name> = { [Member in Names as true extends IsOpen<Member> ? never : `${Member}`]: Member };

type Respelled<T, Members> = T extends Name
  ? `${T}` extends keyof Members
    ? Members[`${T}`]
    : T
  : { [Key in keyof T]: Respelled<T[Key], Members> };

/**
 * The names of an extended machine. A declaration file writes an enum member that is a key as a plain key, so the
 * members are taken from the names of the base, which keep them.
 */
export type ExtendedTypes<
  Base extends MachineTypes,
  Definition,
  T extends MachineTypes = TypesOf<Definition>,
> = MachineTypes extends T
  ? MachineTypes
  : AsTypes<{
      readonly [Key in keyof T]: Key extends 'value' | 'state' | 'path'
        ? Respelled<T[Key], ByText<Leaves<Base['value'] | Base['path']>>>
        : Key extends 'event'
          ? Respelled<T[Key], ByText<Base['event']>>
          : T[Key];
    }>;
