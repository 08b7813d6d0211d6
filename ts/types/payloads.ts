// The payloads that a call takes, by its event. This mirrors fleet/payloads.ts and fleet/batch-payloads.ts.

import type { Name, Typed } from '../definition/shape.js';
import type { Get, IfNever, IsOpen, Keys, Parent } from './parts.js';

/** The events that a key matches as a wildcard. */
export type Matched<Key> = Key extends '*'
  ? string
  : Key extends `${infer Prefix}.*`
    ? Prefix | `${Prefix}.${string}`
    : never;

/** The longest wildcard among the keys that matches an event. */
type WildcardFor<Event extends string, Key> = `${Event}.*` extends Key
  ? `${Event}.*`
  : [Parent<Event>] extends [never]
    ? '*'
    : WildcardFor<Parent<Event>, Key>;

/** The key of `payloads` that serves an event. */
type KeyFor<Event extends string, Key> = Event extends Key ? Event : WildcardFor<Event, Key>;

/** The entries of `payloads` that serve these events. Events are compared as text, and open ones declare nothing. */
export type Entries<Payloads, Event> = string extends keyof Payloads
  ? never
  : Event extends Name
    ? Get<Payloads, KeyFor<`${Event}`, keyof Payloads>>
    : never;

/** Those of the events that declare nothing: they have no entry, or an empty one. */
export type Undeclared<Payloads, Event> = Event extends unknown
  ? IfNever<Keys<Entries<Payloads, Event>>, Event, never>
  : never;

/** The payload that an entry declares. */
export type Carried<Entry> = Entry extends Typed<infer Payload> ? Payload : Entry;

type ValueNames<Entry> = Keys<Exclude<Entry, Typed>>;

type Values<Names extends Name, Value = number> = { readonly [Key in Names]: Value };

/** A number for each position, or one for all. */
type Column = ArrayLike<number> | number;

/** Codes may stand for any events, so which columns they need is known only at run time. */
type MixedPayloads<Payloads, Names extends Name = ValueNames<Payloads[keyof Payloads]>> =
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

type Needed<One, Batch> = {
  one: [payload: One];
  batch: [payloads: Batch];
  timed: [payloads: Batch, options?: BatchOptions];
};

type Optional<One, Batch> = {
  one: [payload?: One];
  batch: [payloads?: Batch];
  timed: [payloads?: Batch | undefined, options?: BatchOptions];
};

/** A payload that suits each of the entries: parameters are inferred as an intersection. */
type ForAll<Entry> = (Entry extends unknown ? (payload: Carried<Entry>) => void : never) extends (
  payload: infer Payload,
) => void
  ? Payload
  : never;

/** `object` keeps a string from passing as a list of strings. */
type Rows<Payload> = ArrayLike<Payload> & object;

/** Only numbers can come as columns, and a type that admits `undefined` can be left out. */
type RestOf<Entry, Names extends Name = ValueNames<Entry>, Payload = ForAll<Entry>> = IfNever<
  Extract<Entry, Typed>,
  Needed<Values<Names>, Values<Names, Column> | ArrayLike<Values<Names>>>,
  undefined extends Payload ? Optional<Payload, Rows<Payload>> : Needed<Payload, Rows<Payload>>
>;

/** If only some members of a union declare a payload, it is optional. A misspelt event is then reported as such. */
type RestFor<Payloads, Event, Entry = Entries<Payloads, Event>> = [Keys<Entry>] extends [never]
  ? Optional<unknown, MixedPayloads<Payloads>>
  : [Undeclared<Payloads, Event>] extends [never]
    ? RestOf<Entry>
    : Optional<ForAll<Entry>, MixedPayloads<Payloads>>;

/**
 * While the machine is a type parameter, the compiler checks arguments against the constraint of `Known`. That lets
 * generic code send any event with any payload.
 */
export type AfterEvent<Payloads, Event> = [RestFor<NonNullable<Payloads>, Event>] extends [infer Known extends Rest]
  ? Known
  : never;
