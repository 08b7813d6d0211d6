import type { Transition } from '../definition/shape.js';
import type { BatchResult, FleetOptions, Integers, MachineTypes, Migrations } from '../types/api.js';
import type { AfterEvent } from '../types/payloads.js';

export interface Change<T extends MachineTypes = MachineTypes> {
  readonly key: string;
  /** The latest. Nothing after `despawn`; with `despawnDone`, the state in which it finished. */
  readonly state: T['value'] | undefined;
}

interface DurableSettings<T extends MachineTypes> {
  /** Change it with the code of a callback or the shape of the context. A changed definition is noticed without it. */
  readonly version?: string | number;
  /** Replays into this machine a log that another wrote and did not checkpoint. */
  readonly replayLog?: boolean;
  /** A checkpoint follows this much log. The default is 4 MiB, or four times the last checkpoint if that is more. */
  readonly checkpointBytes?: number;
  /** Beyond this much waiting for the store, calls are refused with `OVERLOADED`. The default is 64 MiB. */
  readonly maxPendingBytes?: number;
  /** Gets stored changes at least once. The next call waits for its promise, and one that fails is repeated. */
  readonly onChanges?: (changes: readonly Change<T>[]) => unknown;
  /** Gets what callbacks throw, with the entity's key, and the troubles of the store. The default is `console.error`. */
  readonly onError?: (error: unknown, key: string | undefined) => void;
}

/** What `openFleet` and `serveFleet` both take. */
export type DurableOptions<T extends MachineTypes = MachineTypes> = Omit<
  FleetOptions<T>,
  'size' | 'now' | 'capacity' | 'inputSize' | 'unhandled' | 'onError'
> &
  Migrations<T> &
  DurableSettings<T>;

/** A copy of an entity. */
export interface Reading<T extends MachineTypes = MachineTypes> {
  readonly state: T['value'];
  readonly fields: { readonly [Name in keyof T['fields']]: number };
  readonly context: T['context'];
}

/** A call that changes something resolves once it is stored. Calls take effect, and are seen, in the order made. */
export interface FleetClient<T extends MachineTypes = MachineTypes> {
  /** A key that has no entity gets one first. */
  send<Event extends T['event']>(
    key: string,
    event: Event,
    ...payload: AfterEvent<T['payloads'], Event>['one']
  ): Promise<Transition<T['value'], T['event'], T['action']>>;
  /** All or nothing, in each partition. `events` is one event, or has an event or its code for each key. */
  sendBatch<Events extends Integers | T['event'] | readonly T['event'][]>(
    keys: readonly string[],
    events: Events,
    ...payloads: AfterEvent<T['payloads'], Events>['batch']
  ): Promise<BatchResult>;
  /** Resolves to whether the key had an entity. */
  despawn(key: string): Promise<boolean>;
  state(key: string): Promise<T['value'] | undefined>;
  read(key: string): Promise<Reading<T> | undefined>;
  /** The number of entities in every state, parents included, by path. */
  counts(): Promise<Record<T['path'], number>>;
  /** Finishes the calls that have been made, and refuses later ones. */
  close(): Promise<void>;
}

export interface Metrics {
  readonly entities: number;
  /** The records ever stored, and those of them that a recovery would replay. */
  readonly records: number;
  readonly recordsSinceCheckpoint: number;
  /** The events stored since opening. */
  readonly events: number;
  /** What waits for the store. */
  readonly pendingBytes: number;
  /** How long the oldest waiting call, or the most overdue timer, has waited. */
  readonly lagMs: number;
  /** The keys that `onChanges` has yet to take. */
  readonly pendingChanges: number;
}

export interface DurableFleet<T extends MachineTypes = MachineTypes> extends FleetClient<T> {
  /** Takes a checkpoint now. They are also taken by themselves, and by `close`. */
  checkpoint(): Promise<void>;
  metrics(): Metrics;
}

/** What a callback of a durable fleet can know and do. */
export interface Scope<Context = MachineTypes['context']> {
  readonly key: string;
  /** Whether this callback may have run before, for the same cause. */
  readonly replaying: boolean;
  /** The same each time that this action or actor runs for the same cause, and otherwise different. */
  readonly idempotencyKey: string;
  /** The logged time. Read it in place of `Date.now()`. */
  readonly now: number;
  /** The entity's own. An actor gets a copy, since a replay does not call it. */
  readonly context: Context;
  readonly fields: Record<string, number>;
  /** Sends within the same record, to a key of the same partition. An actor cannot: it returns its result. */
  send(key: string, event: string | number, payload?: unknown): void;
}
