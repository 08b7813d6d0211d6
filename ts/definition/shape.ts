// The shape of a definition, with names left open. `defineMachine` checks every part again at run time.

/** A state or an event: a string, or a member of a string or numeric enum. */
export type Name = string | number;

export type OneOrMany<T> = T | readonly T[];

/** A state as XState writes it: `'open'`, or `{ on: { a: 'x', b: 'y' } }`. */
export type StateValue = Name | { readonly [key: string]: StateValue };

/** What became of one event. Frozen and shared. */
export interface Transition<State = StateValue, Event = Name, Action = string> {
  readonly status: 'taken' | 'rejected' | 'queued';
  readonly from: State;
  readonly event: Event;
  readonly to: State;
  /** The named actions that ran, in order. Inline functions and built-ins have no name and are not listed. */
  readonly actions: readonly Action[];
}

/** A payload, `params` or `input`: the user's own data, which a callback may annotate as it likes. */
// biome-ignore lint/suspicious/noExplicitAny: `unknown` would refuse a callback that annotates its payload
export type UserData = any;

/**
 * The result of a callback. To check it the compiler would need the type of all that the callback reads, and that is
 * circular for one that reads the fleet it is being passed to. Only `void` and `any` spare it the check.
 */
export type Unchecked = UserData;

export type ActionFunction<T = Transition, Payload = UserData> = (
  id: number,
  transition: T,
  payload: Payload,
  params: UserData,
) => void;
/** Returns whether the transition may be taken. */
export type GuardFunction<Payload = UserData> = (id: number, payload: Payload, params: UserData) => Unchecked;
export type ActorFunction<Payload = UserData> = (
  id: number,
  signal: AbortSignal,
  payload: Payload,
  input: UserData,
) => Unchecked;
/** Returns milliseconds. */
export type DelayFunction<Payload = UserData> = (id: number, payload: Payload) => Unchecked;
export type TargetFunction<Payload = UserData> = (id: number, payload: Payload) => Name;

/** A name with parameters. Built-ins have this shape too, with a `type` that starts with `statefleet.`. */
interface Parameterized {
  readonly type: string;
  readonly params?: unknown;
}

export type ActionDefinition<Payload = UserData> = string | Parameterized | ActionFunction<Transition, Payload>;
export type GuardDefinition<Payload = UserData> = string | Parameterized | GuardFunction<Payload>;

interface Annotated {
  readonly description?: string;
  readonly meta?: unknown;
}

export interface TransitionDefinition<Payload = UserData> extends Annotated {
  readonly target?: OneOrMany<Name> | TargetFunction<Payload>;
  /** The states that a `target` function may return. */
  readonly targets?: readonly Name[];
  readonly guard?: GuardDefinition<Payload>;
  readonly actions?: OneOrMany<ActionDefinition<Payload>>;
  readonly reenter?: boolean;
  /** Of the candidates that have a weight and whose guards pass, one draw picks one. A number, a field, a global, `payload` or an `expr`. */
  readonly weight?: number | string | Parameterized;
}

/** Candidates in order: the first whose guard passes is taken. `null` or `undefined` forbids the event here. */
export type TransitionsDefinition<Payload = UserData> =
  OneOrMany<Name | TransitionDefinition<Payload>> | null | undefined;

/** An entry of the list form of `on`, where order alone decides between exact names and wildcards. */
export interface ListedTransitionDefinition extends TransitionDefinition {
  readonly event: OneOrMany<Name>;
}

/** An entry of the list form of `after`. Entries with the same delay are candidates for one timer. */
export interface DelayedTransitionDefinition extends TransitionDefinition {
  readonly delay: Name | Parameterized;
}

export interface InvokeDefinition extends Annotated {
  readonly src: string | ActorFunction;
  readonly id?: string;
  readonly input?: unknown;
  readonly onDone?: TransitionsDefinition;
  readonly onError?: TransitionsDefinition;
}

export interface InitialDefinition extends Annotated {
  readonly target: OneOrMany<Name>;
  readonly actions?: OneOrMany<ActionDefinition>;
}

export interface StateDefinition extends Annotated {
  readonly id?: string;
  readonly type?: 'atomic' | 'compound' | 'parallel' | 'final' | 'history';
  readonly initial?: Name | InitialDefinition;
  readonly states?: { readonly [key: Name]: StateDefinition };
  readonly on?: { readonly [event: Name]: TransitionsDefinition } | readonly ListedTransitionDefinition[];
  readonly entry?: OneOrMany<ActionDefinition>;
  readonly exit?: OneOrMany<ActionDefinition>;
  /** Runs on every `tick()` while the state is active. */
  readonly periodic?: OneOrMany<ActionDefinition>;
  readonly always?: TransitionsDefinition;
  /** Keyed by milliseconds, by a field or a global, or by a name in the fleet's `delays`. A list can have an `expr`. */
  readonly after?: { readonly [delay: Name]: TransitionsDefinition } | readonly DelayedTransitionDefinition[];
  readonly onDone?: TransitionsDefinition;
  readonly invoke?: OneOrMany<InvokeDefinition>;
  readonly tags?: OneOrMany<string>;
  /** History states: the depth to remember. `true` means shallow. */
  readonly history?: 'shallow' | 'deep' | boolean;
  /** History states: where to go when nothing is remembered yet. */
  readonly target?: OneOrMany<Name>;
  /** History states: what to run when nothing is remembered yet. */
  readonly actions?: OneOrMany<ActionDefinition>;
}

/** The typed array behind each type of field. */
export interface FieldArrays {
  i8: Int8Array;
  u8: Uint8Array;
  i16: Int16Array;
  u16: Uint16Array;
  i32: Int32Array;
  u32: Uint32Array;
  f32: Float32Array;
  f64: Float64Array;
  /** An entity, as `refOf` gives it, or 0 for none. */
  ref: Float64Array;
}

export type FieldType = keyof FieldArrays;
export type Overflow = 'wrap' | 'clamp';

/** A global cannot be a ref. */
type GlobalType = Exclude<FieldType, 'ref'>;

interface NumberDefinition<Type> {
  readonly type: Type;
  readonly initial?: number;
}

interface FieldDefinition extends NumberDefinition<FieldType> {
  /** What an integer does past its range. Without it, it takes the nearest value and `OUT_OF_RANGE` is reported. */
  readonly overflow?: Overflow;
}

/** What `typed` returns. */
export interface Typed<Payload = unknown> {
  readonly type: 'statefleet.typed';
  /** Never there at run time. The tuple keeps an `undefined` in the payload apart from that of the optional key. */
  readonly carries?: readonly [Payload];
}

export interface MachineDefinition extends StateDefinition {
  readonly version?: string;
  /** XState's slot for types. It has no effect at run time. */
  readonly types?: unknown;
  readonly fields?: { readonly [name: string]: FieldType | FieldDefinition };
  /** Numbers that the whole fleet shares. */
  readonly globals?: { readonly [name: string]: GlobalType | NumberDefinition<GlobalType> };
  /** By event: the numbers that it carries, which an expression reads as `event.name`; or `typed<Payload>()`. */
  readonly payloads?: { readonly [event: Name]: { readonly [name: string]: FieldType } | Typed };
  /** Data to copy for each entity on first use, or a function that makes it. `'{{name}}'` leaves it to the options. */
  readonly context?: object | ((id: number) => object) | `{{${string}}}`;
}

interface StateExtension extends StateDefinition {
  /** Take the place of the base's state, instead of adding to it. */
  readonly replace?: boolean;
  readonly states?: { readonly [key: Name]: StateExtension };
}

/** What `extendMachine` lays over a definition. */
export interface MachineExtension extends StateExtension, Omit<MachineDefinition, keyof StateDefinition> {}
