// Collects the names of a machine from the type of its definition. This mirrors chart/vocabulary.ts.

import type { FieldArrays, FieldType, Name, Typed } from '../definition/shape.js';
import type { InternalEvent, MachineTypes } from './api.js';
import type { ContextOf } from './context.js';
import type { Outline } from './outline.js';
import type {
  ChildKeys,
  EachAction,
  EachGuard,
  Get,
  IfNever,
  Invocations,
  Items,
  Keyed,
  Keys,
  Listed,
  Named,
  ParamsOf,
  States,
  Transitions,
} from './parts.js';
import type { Received } from './received.js';
import type { History, Paths, Query, Value } from './states.js';

type Actions<S> = EachAction<Get<S, 'entry' | 'exit' | 'periodic'> | Get<Transitions<S>, 'actions'>>;
type Guards<S> = EachGuard<Get<Transitions<S>, 'guard'>>;
type Raised<S> = ParamsOf<Actions<S>, 'raise'>;
export type RaisedEvents<S> = Get<Raised<S>, 'event'>;

/** The events that are written as values, not as keys. */
type EventValues<S> = Items<Get<Listed<S, 'on'> | Raised<S>, 'event'>>;

type Sendable<Descriptor> = Descriptor extends InternalEvent
  ? never
  : Descriptor extends '*'
    ? Name
    : Descriptor extends `${infer Prefix}.*`
      ? Prefix | `${Prefix}.${string}`
      : Extract<Descriptor, Name>;

type Descriptors<S> = Keys<Keyed<S, 'on'>> | EventValues<S>;

/** The condition keeps this alias off the union. Messages would show it with every state, and comparing it is slow. */
export type Events<S> = Descriptors<S> extends infer Descriptor ? Sendable<Descriptor> : never;

export type FieldNames<D> = `${Keys<Get<D, 'fields'>>}`;
export type GlobalNames<D> = `${Keys<Get<D, 'globals'>>}`;

type Closed<Names> = string extends Names ? never : Names;

type Delays<S, D> = Exclude<
  Extract<Keys<Keyed<S, 'after'>> | Get<Listed<S, 'after'> | Raised<S>, 'delay'>, string>,
  `${number}` | Closed<FieldNames<D>> | Closed<GlobalNames<D>>
>;

type RefNames<Fields> = { [Key in Keys<Fields>]: IfRef<Get<Fields, Key>, `${Key}`> }[Keys<Fields>];
type IfRef<Field, Then> = 'ref' extends Field | Get<Field, 'type'> ? Then : never;

type Links<S, D> = Exclude<
  Extract<Get<ParamsOf<Actions<S>, 'sendTo' | 'spawnInto'>, 'link'>, string>,
  'self' | RefNames<Get<D, 'fields'>>
>;

type Columns<Fields> = { readonly [Key in Keys<Fields>]: Column<Get<Fields, Key>> };
type Column<Field> = FieldArrays[Extract<Field | Get<Field, 'type'>, FieldType>];

type Numbers<Declared> = { [Key in Keys<Declared>]: number };
type Entry<Declared> = Declared extends Typed ? Declared : Numbers<Declared>;
type ByText<Declared> = { readonly [Event in Keys<Declared> as `${Event}`]: Entry<Get<Declared, Event>> };
/** The compiler works out keys that were renamed with `as` again at each look-up. Those of the copy it keeps. */
export type PayloadsOf<D, Renamed = ByText<Get<D, 'payloads'>>> = { [Event in keyof Renamed]: Renamed[Event] };

/** The states and events that are written as values, where `1` and `'1'` differ. */
type Spelled<S> = EventValues<S> | Transitions<S> | Items<Get<Transitions<S>, 'target' | 'targets'>>;

/** Integer keys come back as numbers, unless the definition spells them only as strings. */
type Returned<T, Spellings> = IfNever<
  Extract<Spellings, `${bigint}`>,
  T,
  IfNever<Extract<Spellings, number>, AsStrings<T>, T>
>;
type AsStrings<T> = T extends number ? `${T}` : T extends string ? T : { [Key in keyof T]: AsStrings<T[Key]> };

/**
 * Tells the compiler what it cannot prove of a generic definition. It also has editors show the names, not an alias.
 * It must not distribute: the compiler would look for its constraint in the members of `T`, whose recursion has no end
 * while the definition is a type parameter.
 */
export type AsTypes<T> = [T] extends [infer Types extends MachineTypes] ? Types : never;

/** The condition is inside `AsTypes` so that both wait for the definition. A bare object would be compared at once. */
export type TypesOf<D, S = States<D>> = AsTypes<
  [string, string] extends [ChildKeys<D>, FieldNames<D>]
    ? MachineTypes
    : {
        readonly value: Returned<Value<D>, Spelled<S>>;
        readonly outline: Outline<Returned<Value<D>, Spelled<S>>>;
        readonly state: Returned<Query<D>, Spelled<S>>;
        readonly path: Paths<D, History>;
        readonly event: Returned<Events<S>, Spelled<S>>;
        readonly action: Named<Actions<S>>;
        readonly guard: Named<Guards<S>>;
        readonly delay: Delays<S, D>;
        readonly actor: Extract<Get<Invocations<S>, 'src'>, string>;
        readonly tag: Extract<Items<Get<S, 'tags'>>, string>;
        readonly link: Links<S, D>;
        readonly ref: RefNames<Get<D, 'fields'>>;
        readonly fields: Columns<Get<D, 'fields'>>;
        readonly context: ContextOf<D>;
        readonly globals: Numbers<Get<D, 'globals'>>;
        readonly payloads: PayloadsOf<D>;
        // Most machines declare no payload, and are spared the search.
        readonly received: 'payloads' extends keyof D
          ? Received<D, S, PayloadsOf<D>, Descriptors<S>, RaisedEvents<S>>
          : Record<never, never>;
      }
>;
