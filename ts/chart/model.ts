// The checked chart: a definition with every name resolved. Nothing changes it once it is built.

import type { FieldType, MachineDefinition, Name, Overflow, TargetFunction, UserData } from '../definition/shape.js';
import type { Term } from './terms.js';

/** A field, a global or a value of an event. */
export interface Field {
  readonly name: string;
  readonly index: number;
  /** Its number among all the columns that a program can name. */
  readonly column: number;
  readonly type: FieldType;
  readonly initial: number;
  /** Of an integer field: what a value past its range quietly becomes. Without it, that is an error. */
  readonly overflow: Overflow | undefined;
}

export const PAYLOAD = 'payload';
export type Operand = number | Field | typeof PAYLOAD;

export interface Assignment {
  readonly field: Field;
  readonly term: Term;
  /** If the term only adds a whole number to an integer field: that number. */
  readonly step?: number;
}

/** Where the value of a `let` waits for the later statements of its action. All actions use the same few. */
export interface Scratch {
  readonly type: 'f32' | 'f64';
  /** What terms load. It is uniform, which serves one entity. */
  readonly column: number;
  /** What the kernel uses in its place: a column with a value for each position of a chunk. */
  readonly byPosition: number;
}

/** A `let` of an action. */
export interface Binding {
  readonly scratch: Scratch;
  readonly term: Term;
}

/** Where an `expr` was written: its text, and the name that it implements if the options gave it. */
export interface Written {
  readonly text: string;
  readonly name: string | undefined;
}

/** A number that is computed for each entity: a delay or a weight. */
export interface Formula {
  readonly kind: 'formula';
  /** The constant, the name of the field or the text of the expression. */
  readonly text: string;
  readonly term: Term;
}

/** The option of `createFleet` that supplies a callback. */
export type CallbackOption = 'actions' | 'guards' | 'delays' | 'actors';

/** User code: a name that the fleet's options implement, or an inline function. */
export interface Callback {
  readonly kind: 'callback';
  readonly option: CallbackOption;
  /** Its place in `Chart.callbacks`. */
  readonly index: number;
  readonly name: string | undefined;
  /** Where the definition first has it. */
  readonly at: string;
  /** The inline function, or the default for a name that needs no implementation. */
  inline: ((...values: UserData[]) => unknown) | undefined;
}

export interface Call {
  readonly kind: 'call';
  readonly callback: Callback;
  readonly params: unknown;
  /** Calls that come later in one list of actions have higher numbers, and no two have the same. */
  readonly order: number;
}

export type Comparison = 'lt' | 'lte' | 'gt' | 'gte' | 'eq' | 'ne';

/** A guard that needs no user code and no state has a term, which is all that running it takes. */
export type Guard =
  | Call
  | ({ readonly kind: 'expr'; readonly term: Term } & Written)
  | {
      readonly kind: 'compare';
      readonly comparison: Comparison;
      readonly field: Field;
      readonly operand: Operand;
      readonly term: Term;
    }
  | { readonly kind: 'chance'; readonly operand: Operand; readonly term: Term }
  | { readonly kind: 'and' | 'or'; readonly guards: readonly Guard[]; readonly term: Term | undefined }
  | { readonly kind: 'not'; readonly guard: Guard; readonly term: Term | undefined }
  | { readonly kind: 'in'; readonly states: readonly StateNode[] };

export function termOf(guard: Guard): Term | undefined {
  return 'term' in guard ? guard.term : undefined;
}

/** The guards in one that are not made of others. */
export function atomsOf(guard: Guard | undefined): Guard[] {
  if (guard?.kind === 'not') return atomsOf(guard.guard);
  return !guard ? [] : 'guards' in guard ? guard.guards.flatMap(atomsOf) : [guard];
}

/** The states of its `stateIn`s. */
export const statesAskedBy = (guard: Guard | undefined): StateNode[] =>
  atomsOf(guard).flatMap((atom) => (atom.kind === 'in' ? atom.states : []));

/** A target computed by a function. `names[i]` is how the function spells `targets[i]`. */
export interface Choice {
  readonly kind: 'choice';
  readonly pick: TargetFunction;
  readonly names: readonly string[];
  readonly targets: readonly StateNode[];
  readonly at: string;
}

/** Milliseconds, a field or an expression, or a named delay. */
export type Delay = number | Formula | Callback;

/** One key of a state's `after`. */
export interface Timer {
  readonly state: StateNode;
  readonly key: string;
  readonly event: string;
  readonly delay: Delay;
  /** The deadline column it uses. Timers that are never armed together share one. */
  slot: number;
}

export interface Invocation {
  /** As the definition gives it, if it does. */
  readonly id: string | undefined;
  readonly callback: Callback;
  readonly input: unknown;
  readonly doneEvent: string;
  readonly errorEvent: string;
}

/** Something that a term reads. Without a field it is the ref itself, or 0 once its entity is gone. */
export interface Read {
  /** The name of a ref field, or `self`. */
  readonly link: string;
  readonly field: string | undefined;
  readonly at: string;
  /** Where a ref field is given its value, if one is. */
  refAt?: string;
}

/** A number that a message carries. One with no name is the whole payload. */
export interface MessageValue {
  readonly name: string | undefined;
  readonly formula: Formula;
}

/** A `sendTo` or a `spawnInto`. */
export interface Message {
  readonly kind: 'sendTo' | 'spawnInto';
  /** Its place in `Chart.messages`. */
  readonly index: number;
  readonly link: string;
  /** Of a `sendTo`. */
  readonly event: string | undefined;
  readonly values: readonly MessageValue[];
  /** What is computed when it runs: the entity's id, the values, and for a `sendTo` through a ref field that ref. */
  readonly parts: readonly Term[];
  readonly at: string;
}

/** An action that touches the entity or the world, not just the course of the step. */
export type Effect =
  | Call
  | Message
  | {
      readonly kind: 'set' | 'add';
      readonly field: Field;
      readonly operand: Operand;
      readonly assignments: readonly Assignment[];
    }
  | ({ readonly kind: 'expr'; readonly assignments: readonly (Assignment | Binding)[] } & Written)
  | { readonly kind: 'arm'; readonly timer: Timer }
  | { readonly kind: 'disarm'; readonly timer: Timer }
  | { readonly kind: 'invoke' | 'abort'; readonly invocation: Invocation }
  | { readonly kind: 'delay'; readonly event: string; readonly delay: Delay; readonly id: string | undefined }
  /** Events that an entity has sent itself, and that must wait: see `Situation.holdsSends`. */
  | { readonly kind: 'post'; readonly events: readonly string[] }
  /** Without an id, every delayed event of the entity is dropped. */
  | { readonly kind: 'cancel'; readonly id: string | undefined };

export type Action =
  | Effect
  | { readonly kind: 'raise'; readonly event: string; readonly external: boolean }
  | {
      readonly kind: 'if';
      readonly guard: Guard;
      readonly actions: readonly Action[];
      readonly otherwise: readonly Action[];
    };

/** A transition as the definition states it. */
export interface Edge {
  readonly source: StateNode;
  /** Event names and wildcards. Empty for `always`, initial and history transitions. */
  readonly events: readonly string[];
  readonly targets: readonly StateNode[];
  readonly choice: Choice | undefined;
  readonly guard: Guard | undefined;
  /** The guard has several terms with `stateIn` among them, which become one term once the states are known. */
  readonly joins: boolean;
  readonly actions: readonly Action[];
  readonly reenter: boolean;
  readonly weight: Formula | undefined;
  /** A built-in in its guard or actions reads the payload. */
  readonly readsPayload: boolean;
  /** Written as `null` or `undefined`: the event is rejected here, and ancestors are not asked. */
  readonly forbidden: boolean;
  /** Its path in the definition, for messages. */
  readonly at: string;
}

export interface StateNode {
  /** Its place in document order. Its descendants are `index + 1 … last`. */
  readonly index: number;
  last: number;
  readonly key: string;
  /** The keys from the root down, joined by dots; unique in the chart. */
  path: string;
  id: string;
  readonly kind: 'atomic' | 'compound' | 'parallel' | 'final' | 'history';
  readonly parent: StateNode | undefined;
  /** Child states, without the history states. */
  readonly children: StateNode[];
  readonly histories: StateNode[];
  byKey: Map<string, StateNode> | undefined;
  readonly deep: boolean;
  /** A compound state's initial transition, or a history state's default. */
  initial: Edge | undefined;
  /** In order of priority. Includes those of `after`, `onDone` and `invoke`, under their internal events. */
  readonly edges: Edge[];
  always: readonly Edge[];
  /** Includes arming timers and starting invocations; `exit` includes the reverse. */
  readonly entry: Action[];
  readonly exit: Action[];
  periodic: readonly Action[];
  readonly timers: Timer[];
  readonly invocations: Invocation[];
  tags: readonly string[];
}

/** The states of a chart, and the ways to find one. */
export interface StateTree {
  /** In document order; the root is first. */
  readonly nodes: readonly StateNode[];
  readonly byId: ReadonlyMap<string, StateNode>;
}

/** A kind of guard or action, or something that a term reads. */
export type Feature = Guard['kind'] | Action['kind'] | 'choice' | 'weight' | 'draws' | 'dt' | 'checks' | typeof PAYLOAD;

export interface Chart extends StateTree {
  /** A frozen copy of what the user passed. */
  readonly definition: MachineDefinition;
  /** The names and wildcards that can be sent, in order of first mention. */
  readonly events: readonly string[];
  readonly fields: readonly Field[];
  readonly globals: readonly Field[];
  /** Every name in `payloads`, with a type that holds it for every event; and by event, its own, unless it is `typed`. */
  readonly values: readonly Field[];
  readonly payloads: ReadonlyMap<string, readonly Field[] | undefined>;
  /** Their columns follow those of `values`. */
  readonly scratch: readonly Scratch[];
  /** The most registers that one of its terms needs. */
  readonly registers: number;
  /** The operations of all its terms, and its transitions and actions: a measure of what its programs take. */
  readonly size: number;
  readonly callbacks: readonly Callback[];
  readonly reads: readonly Read[];
  readonly messages: readonly Message[];
  /** What a fleet must call to be ready for those two: each is a `Wiring`. */
  readonly wirings: ReadonlySet<unknown>;
  readonly uses: ReadonlySet<Feature>;
  /** The events of every external raise with no delay. */
  readonly sentAtOnce: ReadonlySet<string>;
  /** The event of each action that raises one with no delay. */
  readonly raises: readonly string[];
  /** The states that an `if` among actions asks about. */
  readonly watched: ReadonlySet<StateNode>;
  /** How many `after` timers one entity can have armed at once. */
  readonly timerSlots: number;
  /** A key as users get it back: a member of a numeric enum is a number again. */
  readonly nameOf: (key: string) => Name;
}

export function isDescendant(node: StateNode, ancestor: StateNode): boolean {
  return node.index > ancestor.index && node.index <= ancestor.last;
}

/** A state and all that lie below it, in document order. */
export const statesIn = ({ nodes }: Chart, top: StateNode): readonly StateNode[] =>
  nodes.slice(top.index, top.last + 1);
