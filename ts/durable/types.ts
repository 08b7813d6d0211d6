import type { Transition } from '../definition/shape.js';
import type { EntityRow } from '../entities/row.js';
import type {
  BatchResult,
  FleetOptions,
  Integers,
  InternalEvent,
  Machine,
  MachineTypes,
  Migrations,
  SpawnOptions,
  WellKnown,
} from '../types/api.js';
import type { AfterEvent } from '../types/payloads.js';

export type ClosesItself = Record<WellKnown<'asyncDispose'>, () => Promise<void>>;

/** The types below take a machine's type, as in `DurableFleet<typeof order>`, or the names that one has. */
export type MachineOrNames = MachineTypes | { readonly definition: unknown; readonly noEvent: number };
export type NamesOf<M> = M extends MachineTypes ? M : M extends Machine<infer T, infer _Definition> ? T : never;

type GlobalsOf<T extends MachineTypes> = { readonly [Name in keyof NonNullable<T['globals']>]: number };

export interface Change<M extends MachineOrNames = MachineTypes> {
  readonly key: string;
  /** The latest. Nothing after `despawn`; with `despawnDone`, the state in which it finished. */
  readonly state: NamesOf<M>['value'] | undefined;
}

/** One transition that an entity has taken. */
export interface Step<M extends MachineOrNames = MachineTypes> {
  readonly key: string;
  readonly time: number;
  readonly from: NamesOf<M>['value'];
  readonly event: NamesOf<M>['event'] | InternalEvent;
  readonly to: NamesOf<M>['value'];
}

interface DurableSettings<T extends MachineTypes> {
  /** By number. Each runs once, in order. One may name states that a later one takes away. */
  readonly migrations?: { readonly [number: number]: Migrations };
  /** How long the id of a call is kept. The default is three days. */
  readonly dedupeMs?: number;
  /** Timers that are overdue at the opening wait this long, so that waiting events come first. The default is 0. */
  readonly graceMs?: number;
  /** A checkpoint follows this much log. The default is 4 MiB, or twice the last checkpoint if that is more. */
  readonly checkpointBytes?: number;
  /** Beyond this much waiting for the store, calls are refused with `OVERLOADED`. The default is 64 MiB. */
  readonly maxPendingBytes?: number;
  /** Gets stored changes at least once. The next call waits for its promise, and one that fails is repeated. */
  readonly onChanges?: (changes: readonly Change<T>[]) => unknown;
  /** The same for every stored step, in order for each key. */
  readonly onTransitions?: (steps: readonly Step<T>[]) => unknown;
  /** Gets what callbacks throw, with the entity's key, and the troubles of the store. The default is `console.error`. */
  readonly onError?: (error: unknown, key: string | undefined) => void;
  /** Only for opening a store of format version 1: the `version` with which it was written. */
  readonly version?: string | number;
  /** Only for opening a store of format version 1: replays a log that another machine wrote and did not checkpoint. */
  readonly replayLog?: boolean;
}

/** What `openFleet`, `openTestFleet` and `serveFleet` all take. */
export type DurableOptions<M extends MachineOrNames = MachineTypes> = Omit<
  FleetOptions<NamesOf<M>>,
  'size' | 'now' | 'capacity' | 'inputSize' | 'unhandled' | 'onError' | 'links'
> &
  DurableSettings<NamesOf<M>>;

export interface SendOptions {
  /** A repeat of it within `dedupeMs` changes nothing, and gets the first answer. A send's id counts for its key. */
  readonly id?: string | undefined;
}

export interface CloseOptions {
  /** How long to wait for the actors that run. The default is 10,000. */
  readonly drainMs?: number;
}

/** A copy of an entity. */
export interface Reading<M extends MachineOrNames = MachineTypes> {
  readonly state: NamesOf<M>['value'];
  readonly fields: { readonly [Name in keyof NamesOf<M>['fields']]: number };
  readonly context: NamesOf<M>['context'];
  /** The soonest first. Each is a key of a state's `after`, or a delayed event. */
  readonly timers: readonly {
    readonly deadline: number;
    readonly state?: string;
    readonly after?: string;
    readonly event?: string;
  }[];
  /** Those that have not ended. One is waiting if `maxInvocations` has kept it from starting. */
  readonly invokes: readonly {
    readonly state: string;
    readonly src: string | undefined;
    readonly id: string | undefined;
    readonly idempotencyKey: string;
    readonly isWaiting: boolean;
  }[];
}

/** The calls that change nothing. Each sees the calls made before it. */
export interface FleetReader<M extends MachineOrNames = MachineTypes> extends ClosesItself {
  state(key: string): Promise<NamesOf<M>['value'] | undefined>;
  read(key: string): Promise<Reading<M> | undefined>;
  /** The number of entities in every state, parents included, by path. */
  counts(): Promise<Record<NamesOf<M>['path'], number>>;
  globals(): Promise<GlobalsOf<NamesOf<M>>>;
  /** A page of the keys in a state, 1,000 by default. Pass `next` as `after` until it is `undefined`. */
  select(
    state: NamesOf<M>['state'],
    options?: { readonly after?: string | undefined; readonly limit?: number },
  ): Promise<{ keys: string[]; next: string | undefined }>;
  exportEntity(key: string): Promise<EntityRow | undefined>;
  /** Every entity. One that does not change meanwhile comes exactly once. */
  rows(): AsyncGenerator<EntityRow, void, undefined>;
  /** Finishes the calls that have been made, and refuses later ones. */
  close(options?: CloseOptions): Promise<void>;
}

type WithOptions<Rest> = Rest extends { one: infer One extends unknown[]; batch: infer Batch extends unknown[] }
  ? { one: [...One, options?: SendOptions]; batch: [...Batch, options?: SendOptions] }
  : never;

/** As in `AfterEvent`, generic code is checked against the constraint of `Known`. */
type After<M extends MachineOrNames, Event> = [WithOptions<AfterEvent<NamesOf<M>['payloads'], Event>>] extends [
  infer Known extends WithOptions<Record<'one' | 'batch', [payload?: unknown]>>,
]
  ? Known
  : never;

/** A call that changes something resolves once it is stored. Calls take effect, and are seen, in the order made. */
export interface FleetClient<M extends MachineOrNames = MachineTypes> extends FleetReader<M> {
  /** A key that has no entity gets one first, unless that could only reject the event. */
  send<Event extends NamesOf<M>['event']>(
    key: string,
    event: Event,
    ...rest: After<M, Event>['one']
  ): Promise<Transition<NamesOf<M>['value'], NamesOf<M>['event'], NamesOf<M>['action']>>;
  /** All or nothing, in each partition. `events` is one event, or has an event or its code for each key. */
  sendBatch<Events extends Integers | NamesOf<M>['event'] | readonly NamesOf<M>['event'][]>(
    keys: readonly string[],
    events: Events,
    ...rest: After<M, Events>['batch']
  ): Promise<BatchResult>;
  /** One event to every entity. */
  broadcast<Event extends NamesOf<M>['event']>(event: Event, ...rest: After<M, Event>['one']): Promise<BatchResult>;
  /** For an entity that must be born with values. */
  spawn(key: string, options?: Omit<SpawnOptions<NamesOf<M>>, 'id'>): Promise<void>;
  /** Resolves to whether the key had an entity. */
  despawn(key: string): Promise<boolean>;
  /** The row takes the place of any entity that its key has. No entry action runs. */
  importEntity(row: EntityRow): Promise<void>;
  setGlobals(values: Partial<GlobalsOf<NamesOf<M>>>): Promise<void>;
  /** Afterwards the store's files hold nothing of the keys that had been despawned. */
  compact(): Promise<void>;
}

export interface Metrics {
  readonly entities: number;
  /** The records ever stored, and those of them that a recovery would read after its checkpoint. */
  readonly records: number;
  readonly recordsSinceCheckpoint: number;
  /** The events stored since opening. */
  readonly events: number;
  /** Of the calls that have not been answered. */
  readonly pendingBytes: number;
  /** How long the oldest waiting call, or the most overdue timer, has waited. */
  readonly lagMs: number;
  /** What `onChanges`, `onTransitions` and other partitions have yet to take. */
  readonly pendingChanges: number;
}

interface LocalFleet<M extends MachineOrNames> extends FleetClient<M> {
  /** Takes a checkpoint now. They are also taken by themselves. */
  checkpoint(): Promise<void>;
  metrics(): Metrics;
}

export interface DurableFleet<M extends MachineOrNames = MachineTypes> extends LocalFleet<M> {
  /** Copies the store, with all the calls made so far, to a folder that has none. Calls go on meanwhile. */
  backup(path: string): Promise<void>;
}

/** Its clock stands still until `advance` moves it. */
export interface TestFleet<M extends MachineOrNames = MachineTypes> extends LocalFleet<M> {
  readonly now: number;
  /** Fires each timer at its own time, and takes the results of the actors that need no real time. */
  advance(ms: number): Promise<void>;
  /** Stops as in a crash, and opens what was stored. The options are laid over the earlier ones. Resolves to this fleet. */
  restart<Next extends MachineOrNames = M>(
    machine?: Next,
    options?: NoInfer<Partial<DurableOptions<Next>>>,
  ): Promise<TestFleet<Next>>;
}

/** What a callback of a durable fleet can know and do. */
export interface Scope<M extends MachineOrNames = MachineTypes> {
  readonly key: string;
  /** Whether this actor or asynchronous action was running when the fleet stopped, and is being called again. */
  readonly replaying: boolean;
  /** The same each time that this action or actor runs for the same cause, and otherwise different. */
  readonly idempotencyKey: string;
  /** The fleet's time, from which the timers of this step count. */
  readonly now: number;
  /** The entity's own, until the callback returns. An actor gets copies. */
  readonly context: NamesOf<M>['context'];
  readonly fields: { -readonly [Name in keyof NamesOf<M>['fields']]: number };
  readonly globals: GlobalsOf<NamesOf<M>>;
  /** Sends exactly once, to any key. An actor cannot: it returns its result. */
  send<Event extends NamesOf<M>['event']>(
    key: string,
    event: Event,
    ...payload: AfterEvent<NamesOf<M>['payloads'], Event>['one']
  ): void;
}
