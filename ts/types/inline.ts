// The payloads of the functions that are written in a definition.
//
// The compiler types their parameters before it has inferred the object that holds them. All that it can see by then is
// `payloads`, so only a function directly under the key of an event gets that event's payload.

import type { Name, StateDefinition, TransitionsDefinition } from '../definition/shape.js';
import type { PayloadsOf, RaisedEvents } from './names.js';
import type { Get, States } from './parts.js';
import type { PayloadFor, UsesTyped } from './received.js';

/** Inferring `Given` from this picks `payloads` out of a definition whose functions have no types yet. */
export type Glimpse<Given> = { readonly [Key in keyof Given & 'payloads']: Given[Key] };

/** A glimpse may fall short of `Expected`, provided that the definition has more to it. */
export type OrMore<Given, Expected> = [Given] extends [Expected]
  ? unknown
  : Expected | WithKey<keyof StateDefinition | 'context'>;
type WithKey<Key> = Key extends string ? Record<Key, unknown> : never;

type On<Payloads, Raised> = {
  readonly [Event in keyof Payloads]?: TransitionsDefinition<PayloadFor<Payloads, Event, Raised>>;
};

type Keyed = Exclude<StateDefinition['on'], readonly unknown[] | undefined>;

/** `Shape` is that of the root, and `Inner` that of the states below it. */
type Inline<Shape, Inner, Table> = Omit<Shape, 'on' | 'states'> & {
  readonly on?: (Table & Keyed) | Exclude<StateDefinition['on'], Keyed>;
  readonly states?: { readonly [key: Name]: Inline<Inner, Inner, Table> };
};

type ShapeFor<Shape, D, Otherwise> =
  UsesTyped<D> extends true
    ? Inline<Shape, Get<Get<Shape, 'states'>, string>, On<PayloadsOf<D>, RaisedEvents<States<D>>>>
    : Otherwise;

/**
 * `Shape`, with the payloads that the definition `D` gives to functions, or `Otherwise` if it gives none. `infer` hides
 * it until `D` is known: the compiler would search it for every key of every definition.
 */
export type WithPayloads<Shape, D, Otherwise> = [ShapeFor<Shape, D, Otherwise>] extends [infer Found] ? Found : never;
