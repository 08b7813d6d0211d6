// Every limit that a user can meet. docs/limits.md states them.

import { MAX_STEPS } from '../assembly/layout.js';

export const MAX_STATES = 65_535;
export const MAX_EVENTS = 16_384;
/** Of fields, of globals, and of the names in `payloads`. */
export const MAX_FIELDS = 256;
/** The characters of an expression, and the nesting of its parentheses and operators. */
export const MAX_EXPRESSION_LENGTH = 4096;
export const MAX_EXPRESSION_DEPTH = 32;
/** Nesting of states, and of guards inside `and`, `or` and `not`. */
export const MAX_DEPTH = 100;
/** Configurations that the entities of one fleet may reach. */
export const MAX_CONFIGURATIONS = 2 ** 18;
/** Configurations of a region that is stepped by itself. */
export const MAX_REGION_CONFIGURATIONS = 4095;
export const MAX_ENTITIES = 2 ** 28;
/** Entities that refs can tell apart at one id. With the id, that fills the 53 bits of a double. */
export const MAX_GENERATIONS = 2 ** 25 - 1;
/** Keeps every byte offset a positive 32-bit integer, in both languages. */
export const MAX_FLEET_BYTES = 2 ** 31 - 2 ** 20;
/** Steps or sends that follow from one another with no event from outside. */
export const MAX_CHAIN: number = MAX_STEPS;
/** Ordered advances, each called by a callback of the last. Each takes some of the stack. */
export const MAX_NESTED = 100;
/** Raised events waiting on one entity. */
export const MAX_RAISED = 1_000;
/** Delayed events that one entity's timers may add in one `advance`, beyond those that they use up. */
export const MAX_BRED = 100_000;
/** Timers that one entity, and that a whole fleet, may be on course to fire in one `advance`. */
export const MAX_FIRINGS_OF_ONE = 10_000_000;
export const MAX_FIRINGS_OF_ALL = 1_000_000_000;
/** Timers that fire at a pace which would pass those limits, before the `advance` is stopped. */
export const MAX_HURRIED_IN_ALL = 1_000_000;
/** Delayed events waiting in a fleet: this many, or so many for each id if that is more. */
export const MAX_DELAYED = 2 ** 24;
export const MAX_DELAYED_PER_ID = 8;
/** Sends that callbacks may have waiting at once. */
export const MAX_QUEUED = 2 ** 24;
/** The UTF-16 units of one key, and the 32-bit words that all the keys of a fleet take. */
export const MAX_KEY_LENGTH = 65_535;
export const MAX_KEY_WORDS = 2 ** 29;
/** Errors kept in one `MULTIPLE_ERRORS`. */
export const MAX_ERRORS = 100;
