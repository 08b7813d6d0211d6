// The payloads that a call takes, by its event. This mirrors fleet/payloads.ts and fleet/batch-payloads.ts.

import type { Name } from '../definition/shape.js';
import type { Get, IfNever, IsOpen, Keys } from './parts.js';

/** The events that a key matches as a wildcard. */
export type Matched<Key> = Key extends '*'
  ? string
  : Key extends `${infer Prefix}.*`
    ? Prefix | `${Prefix}.${string}`
    : never;

/** The event without its last part: `a.b` for `a.b.c`. */
type Parent<Event> = Event extends `${infer Head}.${infer Rest}`
  ? IfNever<Parent<Rest>, Head, `${Head}.${Parent<Rest>}`>
  : never;

/** The longest wildcard among the keys that matches an event. */
type WildcardFor<Event extends string, Key> = `${Event}.*` extends Key
  ? `${Event}.*`
  : [Parent<Event>] extends [never]
    ? '*'
    : WildcardFor<Parent<Event>, Key>;

/** The key of `payloads` that serves an event. */
type KeyFor<Event extends string, Key> = Event extends Key ? Event : WildcardFor<Event, Key>;

/** The names of the values that these events carry. Events are compared as text, and open ones declare nothing. */
type ValueNames<Payloads, Event> = string extends keyof Payloads
  ? never
  : Event extends Name
    ? Keys<Get<Payloads, KeyFor<`${Event}`, keyof Payloads>>>
    : never;

/** Those of the events that declare no value. */
type Undeclared<Payloads, Event> = Event extends unknown ? IfNever<ValueNames<Payloads, Event>, Event, never> : never;

type Values<Names extends Name, Value = number> = { readonly [Key in Names]: Value };

/** A number for each position, or one for all. */
type Column = ArrayLike<number> | number;

/** Codes may stand for any events, so which columns they need is known only at run time. */
type MixedPayloads<Payloads, Names extends Name = Keys<Payloads[keyof Payloads]>> =
  | ArrayLike<unknown>
  | IfNever<Names, never, true extends IsOpen<Names> ? Values<string, Column> : Partial<Values<Names, Column>>>;

export interface BatchOptions {
  /** For each event, ascending: the time to which the clock moves first. */
  readonly times?: ArrayLike<number> | BigInt64Array | BigUint64Array;
}

/** What a call takes after its event. */
interface Rest {
  readonly one: [payload?: unknown];
  readonly batch: [payloads?: ArrayLike<unknown> | Values<string, Column>];
  readonly timed: [payloads?: ArrayLike<unknown> | Values<string, Column> | undefined, options?: BatchOptions];
}

/** If only some members of a union declare values, the payload is optional. A misspelt event is then reported as such. */
type RestFor<Payloads, Event, Names extends Name = ValueNames<Payloads, Event>> = IfNever<
  Names,
  {
    one: [payload?: unknown];
    batch: [payloads?: MixedPayloads<Payloads>];
    timed: [payloads?: MixedPayloads<Payloads> | undefined, options?: BatchOptions];
  },
  IfNever<
    Undeclared<Payloads, Event>,
    {
      one: [payload: Values<Names>];
      batch: [payloads: Values<Names, Column> | ArrayLike<Values<Names>>];
      timed: [payloads: Values<Names, Column> | ArrayLike<Values<Names>>, options?: BatchOptions];
    },
    {
      one: [payload?: Values<Names>];
      batch: [payloads?: MixedPayloads<Payloads>];
      timed: [payloads?: MixedPayloads<Payloads> | undefined, options?: BatchOptions];
    }
  >
>;

/**
 * While the machine is a type parameter, the compiler checks arguments against the constraint of `Known`. That lets
 * generic code send any event with any payload.
 */
export type AfterEvent<Payloads, Event> = [RestFor<NonNullable<Payloads>, Event>] extends [infer Known extends Rest]
  ? Known
  : never;
