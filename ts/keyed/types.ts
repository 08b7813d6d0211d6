import type { Transition } from '../definition/shape.js';
import type { BatchResult, Fleet, Integers, MachineTypes, Runtime, SpawnOptions } from '../types/api.js';
import type { AfterEvent } from '../types/payloads.js';

/** A fleet whose entities go by strings. Callbacks and `fields` still use ids: see `keyOf` and `idOf`. */
export interface KeyedFleet<T extends MachineTypes = MachineTypes>
  extends Runtime<T>,
    Pick<Fleet<T>, 'size' | 'broadcast' | 'count' | 'counts' | 'snapshot'> {
  /** The same entities by id. Despawning one there frees its key too. */
  readonly fleet: Fleet<T>;

  idOf(key: string): number | undefined;
  /** Nothing for an id that is free, or that was spawned without a key. In `onRejected`, -1 is a key with no entity. */
  keyOf(id: number): string | undefined;
  has(key: string): boolean;
  /** For an entity that must be born with values. Returns its id. */
  spawn(key: string, options?: Omit<SpawnOptions<T>, 'id'>): number;
  despawn(key: string): void;
  despawnMany(keys: readonly string[]): void;

  /** A key that has no entity gets one first, unless that could only reject the event. */
  send<Event extends T['event']>(
    key: string,
    event: Event,
    ...payload: AfterEvent<T['payloads'], Event>['one']
  ): Transition<T['value'], T['event'], T['action']>;
  /** `events` is one event, or has an event or its code for each key. */
  sendBatch<Events extends Integers | T['event'] | readonly T['event'][]>(
    keys: readonly string[],
    events: Events,
    ...payloads: AfterEvent<T['payloads'], Events>['timed']
  ): BatchResult;

  /** Nothing for a key that has no entity. The other questions throw `UNKNOWN_ENTITY` for one. */
  state(key: string): T['value'] | undefined;
  matches(key: string, state: T['state']): boolean;
  hasTag(key: string, tag: T['tag']): boolean;
  can<Event extends T['event']>(
    key: string,
    event: Event,
    ...payload: AfterEvent<T['payloads'], Event>['one']
  ): boolean;
  permitted(key: string): T['event'][];
  isDone(key: string): boolean;
  context(key: string): T['context'];
  /** The keys in this state, in order of id. */
  select(state: T['state']): string[];
}
