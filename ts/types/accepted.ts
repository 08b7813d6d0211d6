// What `isEvent` proves of a value. This mirrors `columnOf` in table/codes.ts, which compares names as text.

import type { IsOpen } from './parts.js';

/** `3` for `'3'`, and the reverse. */
type OtherSpelling<Event> = Event extends number
  ? `${Event}`
  : Event extends `${infer Value extends number}`
    ? `${Value}` extends Event
      ? Value
      : never
    : never;

/** The numbers whose text may fit an open name. */
type FittingNumbers<Event> = string extends Event ? number : Event extends `${number}.${string}` ? number : never;

/**
 * Only some strings are events of a machine with open names. The mark, which exists only in the types, keeps the
 * compiler from concluding that a refused value is no string at all.
 */
export type Accepted<Event> = Event extends unknown
  ? true extends IsOpen<Event>
    ? (Event | OtherSpelling<Event> | FittingNumbers<Event>) & { readonly 'statefleet.event': unknown }
    : Event | OtherSpelling<Event>
  : never;
