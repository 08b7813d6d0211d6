// One entity as data.

import type { StateValue } from '../definition/shape.js';
import { fail } from '../errors.js';
import type { Json } from './json.js';

export const ROW_VERSION = 1;

/** The keys of the states from the root down. A key may have dots in it, so they are not joined. */
export type Path = readonly string[];

/** An age is how many timers the entity has armed since. It orders equal deadlines. */
interface Due {
  readonly deadline: number;
  readonly age: number;
}

export interface StateNote {
  readonly path: Path;
  /** How many `always` transitions it has, so that a new one is noticed. */
  readonly always?: number;
  /** Its finishing has been acted on. */
  readonly finished?: true;
  /** Of a history state. */
  readonly remembers?: readonly Path[];
  /** One that is not armed has no deadline. `delay` is the number that the options gave for a named delay. */
  readonly timers?: readonly ({ readonly after: string; readonly delay?: number } & Partial<Due>)[];
  /** `input` is a digest. One that has not settled has a payload. */
  readonly invokes?: readonly {
    readonly id: string | null;
    readonly src: string | null;
    readonly input: number;
    readonly payload?: Json;
    /** From a durable fleet: the actor's key, and the time from which the timers that would cut it short stand still. */
    readonly idempotencyKey?: string;
    readonly since?: number;
  }[];
}

/** It goes through `JSON.stringify` whole, and every later release opens it. */
export interface EntityRow {
  readonly version: number;
  /** If it came from a keyed fleet. */
  readonly key?: string;
  /** If its fleet has made refs: the two parts of one to this entity. */
  readonly id?: number;
  readonly generation?: number;
  /** If it came from a durable fleet: the number of the last migration that it has passed, or 0. */
  readonly migration?: number;
  readonly state: StateValue;
  readonly fields: { readonly [name: string]: Json };
  /** The names of the fields that are refs, if any are. */
  readonly refs?: readonly string[];
  /** Unless a function has yet to make it. */
  readonly context?: Json;
  /** How many random draws its id has made. */
  readonly draws: number;
  readonly notes: readonly StateNote[];
  readonly delayed: readonly ({ readonly event: string; readonly id?: string } & Due)[];
  /** Events that wait for the fleet's next call. */
  readonly waiting: readonly string[];
}

export function refuseInCallback(verb: string): never {
  fail(
    'BUSY',
    `${verb} cannot be called inside a callback, where an entity may be in mid-step; call it after the call returns`,
  );
}
