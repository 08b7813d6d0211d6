// The public interfaces, each generic in the names of one machine.

import type { Expression } from '../definition/builtins.js';
import type {
  ActionFunction,
  ActorFunction,
  DelayFunction,
  FieldArrays,
  FieldType,
  GuardFunction,
  MachineDefinition,
  Name,
  StateValue,
  Transition,
  Typed,
  UserData,
} from '../definition/shape.js';
import type { LinksOption } from './links.js';
import type { IfNever, Needed } from './parts.js';
import type { AfterEvent } from './payloads.js';

/** The names of a machine. As written here they are open, which is the type of a machine loaded from a file. */
export interface MachineTypes {
  /** What `state(id)` returns. */
  readonly value: StateValue;
  /** The same, where regions may be left out. Computing it from `value` in `Rejection` would make `Fleet` invariant. */
  readonly outline?: StateValue;
  /** What `matches`, `count`, `select` and `spawn` accept: a path, an `#id` or a partial state value. */
  readonly state: StateValue;
  /** The keys of `counts()`. */
  readonly path: Name;
  readonly event: Name;
  readonly action: string;
  readonly guard: string;
  readonly delay: string;
  readonly actor: string;
  readonly tag: string;
  /** The links that the options must give: those of `sendTo` and `spawnInto`, but for `'self'` and ref fields. */
  readonly link?: string;
  /** The fields of the type `'ref'`. */
  readonly ref?: string;
  readonly fields: { readonly [name: string]: FieldArrays[FieldType] };
  readonly context: UserData;
  readonly globals?: { [name: string]: number };
  /** By the text of an event: the numbers that it must carry, or the type of its payload. */
  readonly payloads?: { readonly [event: string]: { readonly [name: string]: number } | Typed };
  /** By callback, as in `'actions.chime'` or `'onRejected'`: the payload that it gets, where that is known. */
  readonly received?: { readonly [callback: string]: UserData };
}

/** `Definition` is there for `extendMachine` to build on. */
export interface Machine<T extends MachineTypes = MachineTypes, Definition = MachineDefinition> {
  /** A frozen copy of the definition. */
  readonly definition: Definition;
  /** The events that the definition names, in order of their codes. */
  readonly events: readonly T['event'][];
  /** The code that skips an entity in `sendEach`, or a position in `sendBatch`. */
  readonly noEvent: number;
  /** The integer that stands for an event in a batch. For a member of a numeric enum it is the member itself. */
  eventCode(event: T['event']): number;
}

/** Raised by the machine itself: on a spawn, a tick, a timer, a final state or the end of an `invoke`. */
export type InternalEvent = `xstate.${string}`;

type Globals<T extends MachineTypes> = NonNullable<T['globals']>;

/** What `send` returns. */
type TransitionOf<T extends MachineTypes> = Transition<T['value'], T['event'], T['action']>;

/** What a callback gets: a step, which an internal event may have caused. */
type StepOf<T extends MachineTypes> = Transition<T['value'], T['event'] | InternalEvent, T['action']>;

type Lookup<Known, Callback> = Callback extends keyof Known ? [Known[Callback]] : [UserData];

/** The payload that a callback gets. While the machine is a type parameter it is any, by the means of `AfterEvent`. */
type PayloadOf<T extends MachineTypes, Callback> = (Lookup<
  NonNullable<T['received']>,
  Callback
> extends infer Found extends [UserData]
  ? Found
  : never)[0];

/** What can stand behind a name, by option. */
interface Implementation<T extends MachineTypes, Payload = UserData> {
  readonly actions: ActionFunction<StepOf<T>, Payload> | Expression;
  readonly guards: GuardFunction<Payload> | Expression;
  readonly delays: number | DelayFunction<Payload> | Expression;
  readonly actors: ActorFunction<Payload>;
}

/** An option that has an entry for each name, and is required if there is one. */
type Implementations<T extends MachineTypes, Option extends keyof Implementation<T>, Names extends string> = IfNever<
  Needed<Names>,
  {
    readonly [Key in Option]?: Readonly<
      Record<string, IfNever<Names, `the machine names no ${Option}`, Implementation<T>[Option]>>
    >;
  },
  { readonly [Key in Option]: { readonly [Key in Names]: Implementation<T, PayloadOf<T, `${Option}.${Key}`>>[Option] } }
>;

/** The last argument of a function, which can be left out only if the machine needs no implementation. */
export type OptionsArgument<T extends MachineTypes, Options> = [
  Needed<T['action']> | Needed<T['guard']> | Needed<T['delay']> | Needed<T['actor']> | Needed<T['link']>,
] extends [never]
  ? [options?: Options]
  : [options: Options];

/** What a fleet and an instance both take. */
export type RuntimeOptions<T extends MachineTypes = MachineTypes> = RuntimeSettings<T> &
  Implementations<T, 'actions', T['action']> &
  Implementations<T, 'guards', T['guard']> &
  Implementations<T, 'delays', T['delay']> &
  Implementations<T, 'actors', T['actor']> &
  LinksOption<NonNullable<T['link']>, NonNullable<T['ref']>>;

export type InstanceOptions<T extends MachineTypes = MachineTypes> = RuntimeOptions<T> &
  Pick<SpawnOptions<T>, 'state' | 'fields'>;

export type FleetOptions<T extends MachineTypes = MachineTypes> = RuntimeOptions<T> & FleetSettings;

export type RestoreOptions<T extends MachineTypes = MachineTypes> = Omit<FleetOptions<T>, 'size' | 'seed' | 'now'> &
  Migrations<T>;

interface RuntimeSettings<T extends MachineTypes> {
  /** A safe integer that decides every draw. A fleet's default is a hash of its definition, and an instance's is random. */
  readonly seed?: number;
  /** Values for globals, in place before any entity starts. */
  readonly globals?: ValuesOf<Globals<T>, number>;
  /** The time at which the clock starts, such as `Date.now()`. The default is 0. */
  readonly now?: number;
  /** The most actors that run at once. The rest wait in order. */
  readonly maxInvocations?: number;
  /** Takes the place of the definition's `context`. Needed where that is code, as in `'{{initialContext}}'`. */
  readonly context?: object | ((id: number) => object);
  /** Called for each step, after its actions. */
  readonly onTransition?: (id: number, transition: StepOf<T>, payload: PayloadOf<T, 'onTransition'>) => void;
  readonly onRejected?: (id: number, transition: TransitionOf<T>, payload: PayloadOf<T, 'onRejected'>) => void;
  /** Receives what callbacks throw, and what their promises reject with. Without it, the call that ran them throws when it ends. */
  readonly onError?: (error: unknown, id: number) => void;
  /** With `'throw'`, a rejected event is also an `UNHANDLED_EVENT` error. The default is `'report'`. */
  readonly unhandled?: 'report' | 'throw';
}

interface FleetSettings {
  /** Spawns entities `0 … size - 1`. */
  readonly size?: number;
  /** Despawns an entity once its root has finished and its callbacks have run. */
  readonly despawnDone?: boolean;
  /**
   * The room for entities. Without it the fleet grows until `fields` or `input` is read outside a callback, which fixes
   * the room at 65,536 or twice the extent. With `'grow'` it always grows, and a spawn may replace those arrays.
   */
  readonly capacity?: number | 'grow';
  /** The length of the arrays in `fleet.input`. */
  readonly inputSize?: number;
  /** `'auto'`, the default, uses WebAssembly where it can. */
  readonly backend?: 'auto' | 'wasm' | 'js';
  /** `statefleet/kernel.wasm`, compiled, for hosts that forbid compiling at run time. */
  readonly wasmModule?: object;
}

export interface Migrations<T extends MachineTypes = MachineTypes> {
  /** From the path of a saved state to the state that takes its place. */
  readonly migrate?: { readonly [savedPath: Name]: T['state'] };
  /** From the name of a saved field or global to its new name, or to `null` to drop it. */
  readonly migrateFields?: {
    readonly [savedName: string]: Extract<keyof T['fields'] | keyof Globals<T>, string> | null;
  };
  /** From the name of a delayed event that was waiting to its new name, or to `null` to drop it. */
  readonly migrateEvents?: { readonly [savedName: Name]: T['event'] | null };
  /** Called for each stored context. Returns the context that takes its place. */
  readonly migrateContext?: (saved: UserData, id: number) => T['context'];
}

/** Any integer typed array, or a plain array. */
export type Integers = ArrayLike<number> | BigInt64Array | BigUint64Array;

export interface AdvanceOptions {
  /** Timers fire in order of deadline across entities, and what their callbacks send arrives at that time. */
  readonly ordered?: boolean;
  /** With `false`, timers that are overdue fire at the new time, and what they arm counts from there. */
  readonly catchUp?: boolean;
}

/** An empty type would accept any name. */
type ValuesOf<Declared, Value> = IfNever<
  keyof Declared,
  Readonly<Record<string, never>>,
  { readonly [Name in keyof Declared]?: Value }
>;
type FieldValues<T extends MachineTypes, Value> = ValuesOf<T['fields'], Value>;

export interface SpawnOptions<T extends MachineTypes = MachineTypes> {
  readonly id?: number;
  readonly state?: T['state'];
  readonly fields?: FieldValues<T, number>;
  /** Becomes the entity's context as it is, with no copy. */
  readonly context?: T['context'];
}

export interface BatchResult {
  readonly taken: number;
  readonly rejected: number;
}

export interface Rejection<T extends MachineTypes = MachineTypes> {
  /** Of a large parallel state, it leaves out the regions. */
  readonly state: NonNullable<T['outline']>;
  readonly event: T['event'];
  readonly count: number;
}

/** Arrays inside the fleet's memory. A batch call given one of them, or a prefix of one, need not copy it. */
export interface InputBuffers {
  readonly ids: Uint32Array;
  readonly codes: Uint8Array | Uint16Array | Int32Array;
  /** Empty unless the machine has a built-in that reads `payload`. */
  readonly payloads: Float64Array;
}

/** The key of `using` or of `await using`, if the program's libraries declare it. */
export type WellKnown<Name extends string> = typeof Symbol extends {
  readonly [Key in Name]: infer Found extends symbol;
}
  ? Found
  : never;

/** What a fleet and an instance have in common. */
export interface Runtime<T extends MachineTypes> extends Record<WellKnown<'dispose'>, () => void> {
  /** One typed array for each field, indexed by id. Reading it fixes a fleet's room: see the option `capacity`. */
  readonly fields: T['fields'];
  /** The numbers that all entities share. Assign to a property to change one. */
  readonly globals: Globals<T>;
  /** The clock, in milliseconds. In the callbacks of a timer it is the time at which that timer fell due. */
  readonly now: number;
  /** Moves the clock and fires what falls due. */
  advance(ms: number, options?: AdvanceOptions): void;
  /** The same, to a time. One that is before `now` counts as `now`. */
  advanceTo(time: number, options?: AdvanceOptions): void;
  /** When the next timer falls due, or `Infinity`. */
  readonly nextDeadline: number;
  /** Runs each active state's `periodic` actions, then looks at `always` transitions again. Expressions read `dt`. */
  tick(dt?: number): void;
  /** Rejected events so far by state and event, most frequent first. */
  rejections(): Rejection<T>[];
  /** Cancels what is pending and lets go of memory. Later calls throw `DISPOSED`. */
  dispose(): void;
}

export interface Fleet<T extends MachineTypes = MachineTypes> extends Runtime<T> {
  readonly backend: 'wasm' | 'js';
  /** Why `backend: 'auto'` could not use WebAssembly. */
  readonly fallbackReason: string | undefined;
  /** The number of live entities. */
  readonly size: number;
  /** One more than the highest id ever used: the length of an array that has a place for every entity. */
  readonly extent: number;
  readonly input: InputBuffers;

  /** Starts an entity, by default with the lowest free id and in the initial state. */
  spawn(options?: SpawnOptions<T>): number;
  /** Each of `fields` is one number for all, or has one for each. */
  spawnMany(count: number, options?: { readonly fields?: FieldValues<T, number | ArrayLike<number>> }): Uint32Array;
  /** Removes an entity with all that it had pending. Exit actions do not run. */
  despawn(id: number): void;
  despawnMany(ids: Integers): void;
  has(id: number): boolean;

  /** An event that is listed in `payloads` needs what is declared there. Any other takes any payload. */
  send<Event extends T['event']>(
    id: number,
    event: Event,
    ...payload: AfterEvent<T['payloads'], Event>['one']
  ): TransitionOf<T>;
  /** One event to every entity. */
  broadcast<Event extends T['event']>(event: Event, ...payload: AfterEvent<T['payloads'], Event>['one']): BatchResult;
  /** `codes[id]` goes to entity `id`. `payloads` is an array, or has a column or one number for each declared value. */
  sendEach(codes: Integers, ...payloads: AfterEvent<T['payloads'], Integers>['batch']): BatchResult;
  /** `codes[i]` goes to `ids[i]`, in order. `codes` may be one event instead. `payloads` is as in `sendEach`. */
  sendBatch<Codes extends Integers | T['event']>(
    ids: Integers,
    codes: Codes,
    ...payloads: AfterEvent<T['payloads'], Codes>['timed']
  ): BatchResult;

  state(id: number): T['value'];
  matches(id: number, state: T['state']): boolean;
  hasTag(id: number, tag: T['tag']): boolean;
  /** Whether `send` would take a transition. It calls guards, and uses up no `chance`. */
  can<Event extends T['event']>(id: number, event: Event, ...payload: AfterEvent<T['payloads'], Event>['one']): boolean;
  /** The events for which `can` is true. */
  permitted(id: number): T['event'][];
  isDone(id: number): boolean;
  /** The entity's own copy of the definition's `context`, made on first use. */
  context(id: number): T['context'];

  count(state: T['state']): number;
  /** The number of entities in every state, parents included, by path. */
  counts(): Record<T['path'], number>;
  /** The ids in this state, ascending. With `out`, the result is a prefix of it. */
  select(state: T['state'], out?: Uint32Array): Uint32Array;

  snapshot(): Uint8Array;
}

/** A single entity. Its callbacks get the id 0, which is also its index in `fields`. */
export interface Instance<T extends MachineTypes = MachineTypes> extends Runtime<T> {
  readonly state: T['value'];
  send<Event extends T['event']>(event: Event, ...payload: AfterEvent<T['payloads'], Event>['one']): TransitionOf<T>;
  matches(state: T['state']): boolean;
  hasTag(tag: T['tag']): boolean;
  can<Event extends T['event']>(event: Event, ...payload: AfterEvent<T['payloads'], Event>['one']): boolean;
  permitted(): T['event'][];
  isDone(): boolean;
  context(): T['context'];
}
