// Finds the typos in a definition. Each type here gives back the part it was given, except that a mistake is replaced
// by what was expected there, or by a sentence. The compiler then reports the difference at the place of the mistake.

import type {
  DelayedTransitionDefinition,
  InitialDefinition,
  InvokeDefinition,
  ListedTransitionDefinition,
  MachineDefinition,
  MachineExtension,
  Name,
  StateDefinition,
  StateValue,
  TransitionDefinition,
  UserData,
} from '../definition/shape.js';
import type { Glimpse, OrMore, WithPayloads } from './inline.js';
import type { Events, FieldNames, GlobalNames } from './names.js';
import type {
  Child,
  ChildKeys,
  EachAction,
  EachGuard,
  Get,
  IfNever,
  IsOpen,
  Items,
  Keys,
  ParamsOf,
  States,
} from './parts.js';
import type { Matched } from './payloads.js';
import type { History, Ids, IfLeaf, Paths, Query } from './states.js';

/** The names that can be used anywhere in a machine. */
interface Scope {
  readonly id: `#${string}`;
  readonly state: unknown;
  readonly field: string;
  readonly global: string;
  readonly event: Name;
}

interface ScopeOf<D> {
  readonly id: Ids<D extends { readonly id: string } ? D : D & { readonly id: '(machine)' }>;
  readonly state: Query<D>;
  readonly field: FieldNames<D>;
  readonly global: GlobalNames<D>;
  readonly event: Events<States<D>>;
}

type Unescaped<Path> = Path extends `${infer Head}\\.${infer Rest}` ? `${Head}.${Unescaped<Rest>}` : Path;

/** Names are compared as text, as they are at run time. */
type IfKnown<Given extends Name, Known extends Name, Then, Else> =
  Unescaped<`${Given}`> extends `${Known}` ? Then : true extends IsOpen<Given> ? Then : Else;

/** Ids are suggested only in place of an id, which keeps a message short. */
type Suggested<
  Given extends Name,
  Known,
  Alike = Given extends Scope['id'] ? Extract<Known, Scope['id']> : Exclude<Known, Scope['id']>,
> = IfNever<Alike, `unknown target ${Given}`, Alike>;

type Target<Given, Known extends Name> = Given extends Name
  ? IfKnown<Given, Known, Given, Suggested<Given, Known>>
  : { readonly [Index in keyof Given]: Target<Given[Index], Known> };

/** A `target` function returns one of its `targets`. */
type Choice<Given extends (...values: never) => Name, Known extends Name> =
  ReturnType<Given> extends Target<ReturnType<Given>, Known> ? Given : (id: number, payload: UserData) => Known;

type Unknown<Kind extends string, Given, Known extends Name> = Given extends Name
  ? IfKnown<Given, Known, never, `unknown ${Kind} ${Given}`>
  : never;

/** What is wrong with the argument of `stateIn`, as a sentence. */
type UnknownState<Given, Known> = StateValue extends Known | Given
  ? never
  : Given extends Name
    ? Unknown<'state', Given, Extract<Known, Name>>
    : { [Key in Keys<Given>]: UnknownChild<Get<Given, Key>, Key, Extract<Known, object>> }[Keys<Given>];
type UnknownChild<Given, Key extends Name, Known> = IfNever<
  Get<Known, Key>,
  `unknown state ${Key}`,
  UnknownState<Given, Get<Known, Key>>
>;

/** A global can be read wherever a field can. */
type UnknownNumber<Given, In extends Scope> = Unknown<'field', Extract<Given, string>, In['field'] | In['global']>;

type AssignedGlobal<Given, In extends Scope> = string extends In['global']
  ? never
  : `the global ${Extract<Given, In['global']>} can only be set from outside`;

/** The values of a payload or of `fields`, which are one value or several by name. */
type Values<Given> = Given extends string | { readonly type: `statefleet.${string}` } ? Given : Get<Given, string>;

/** What is wrong with a `sendTo` or a `spawnInto`. The machine at the other end is known only if the link is `'self'`. */
type MessageProblems<Params, In extends Scope> = Params extends { readonly link: infer Link }
  ?
      | UnknownNumber<Values<Get<Params, 'payload' | 'fields'>>, In>
      | (Link extends 'self'
          ?
              | Unknown<'event', Get<Params, 'event'>, In['event']>
              | Unknown<'field', Keys<Get<Params, 'fields'>>, In['field']>
          : never)
  : never;

type Problems<Use, In extends Scope> =
  | MessageProblems<ParamsOf<Use, 'sendTo' | 'spawnInto'>, In>
  | UnknownNumber<Get<ParamsOf<Use>, 'field' | 'value' | 'probability'>, In>
  | AssignedGlobal<Get<ParamsOf<Use, 'set' | 'add'>, 'field'>, In>
  | (ParamsOf<Use, 'stateIn'> extends infer Params
      ? Params extends { readonly state: infer State }
        ? UnknownState<State, In['state']>
        : never
      : never);

/** One guard or action, or a list of actions. */
type Behaviour<Given, In extends Scope> = Given extends readonly unknown[]
  ? { readonly [Index in keyof Given]: Behaviour<Given[Index], In> }
  : Given extends { readonly type: string }
    ? Problems<EachGuard<Given> | EachAction<Given>, In> extends infer Problem
      ? IfNever<Problem, { readonly [Key in keyof Given]: Plain<Given, Key, 'type' | 'params'> }, Problem>
      : never
    : Given;

/** A weight or a delay. Of the built-ins, only those `Allowed` give a number. */
type Amount<Given, Allowed extends string> = Given extends { readonly type: infer Type extends string }
  ? IfKnown<Type, `statefleet.${Allowed}`, Given, `${Type} is not a number`>
  : Given;

type Weight<Given, In extends Scope> = IfNever<
  UnknownNumber<Given, In>,
  Amount<Given, 'expr' | 'payload'>,
  UnknownNumber<Given, In>
>;

/** A part with no names in it: only its key can be wrong. */
type Plain<Given, Key extends keyof Given, Known> = Key extends Known
  ? Given[Key]
  : `unknown key ${Key & Name}` | undefined;

/** A bare target, a transition, an invocation, or a list of them. They differ only in their keys. */
type Edges<Given, Shape, Targets extends Name, In extends Scope> = Given extends Name
  ? Target<Given, Targets>
  : Given extends readonly unknown[]
    ? { readonly [Index in keyof Given]: Edges<Given[Index], Shape, Targets, In> }
    : { readonly [Key in keyof Given]: Part<Given, Key, keyof Shape, Targets, In> };

/** One key of a state, a transition or an invocation. */
type Part<Given, Key extends keyof Given, Known, Targets extends Name, In extends Scope> = Key extends Known
  ? Key extends 'target' | 'targets'
    ? Given[Key] extends (...values: never) => Name
      ? Choice<Given[Key], Items<Get<Given, 'targets'>> & Name>
      : Target<Given[Key], Targets>
    : Key extends 'guard' | 'actions' | 'entry' | 'exit' | 'periodic'
      ? Behaviour<Given[Key], In>
      : Key extends 'always' | 'onDone' | 'onError'
        ? Edges<Given[Key], TransitionDefinition, Targets, In>
        : Key extends 'on' | 'after'
          ? Table<Given[Key], Key extends 'on' ? ListedTransitionDefinition : DelayedTransitionDefinition, Targets, In>
          : Key extends 'invoke'
            ? Edges<Given[Key], InvokeDefinition, Targets, In>
            : Numeric<Given[Key], Key, In>
  : Plain<Given, Key, never>;

/** The keys that declare or compute numbers. */
type Numeric<Given, Key, In extends Scope> = Key extends 'fields' | 'globals'
  ? Fields<Given, 'type' | 'initial' | (Key extends 'fields' ? 'overflow' : never)>
  : Key extends 'payloads'
    ? Payloads<Given, In>
    : Key extends 'weight'
      ? Weight<Given, In>
      : Key extends 'delay'
        ? Amount<Given, 'expr'>
        : Given;

/** `Entry` is the shape of an item in the list form. */
type Table<Given, Entry, Targets extends Name, In extends Scope> = {
  readonly [Key in keyof Given]: Edges<
    Given[Key],
    Given extends readonly unknown[] ? Entry : TransitionDefinition,
    Targets,
    In
  >;
};

type Fields<Given, Known> = { readonly [Key in keyof Given]: Field<Given[Key], Known> };
type Field<Given, Known> = { readonly [Key in keyof Given]: Plain<Given, Key, Known> };

type Payloads<Given, In extends Scope> = {
  readonly [Key in keyof Given]: IfNever<
    Extract<In['event'], Matched<Key>>,
    IfKnown<Key & Name, In['event'], Given[Key], `unknown event ${Key & Name}`>,
    Given[Key]
  >;
};

/** `target` and `actions` belong to history states alone, and are easy to write on another by mistake. */
type KeysFor<Whole> = Exclude<keyof StateDefinition, Whole extends History ? never : 'target' | 'actions'>;

/**
 * `Whole` is the state as it will run, which is more than was given where a machine is extended. `Beside` holds the
 * paths of its siblings, and `Extra` the keys that it may have on top of those of any state.
 */
type State<Given, Whole, Beside extends Name, In extends Scope, Extra> = keyof StateDefinition extends keyof Given
  ? Given
  : {
      readonly [Key in keyof Given]: Key extends 'states'
        ? Children<Given[Key], Whole, In, Extra & 'replace'>
        : Key extends 'initial'
          ? Edges<Given[Key], InitialDefinition, Paths<Whole> | Inside<Whole, In>, In>
          : Part<Given, Key, KeysFor<Whole> | Extra, Beside | `.${Paths<Whole>}` | In['id'], In>;
    } & Initial<Given, Whole>;

type Inside<Whole, In extends Scope> = IfLeaf<Whole, never, In['id']>;

/** A state with children needs an `initial`, unless it is parallel. */
type Initial<Given, Whole> = 'initial' extends keyof Given | keyof Whole
  ? unknown
  : 'parallel' extends Get<Whole, 'type'>
    ? unknown
    : IfLeaf<Whole, unknown, { readonly initial: ChildKeys<Whole> }>;

type Children<Given, Parent, In extends Scope, Extra> = {
  readonly [Key in keyof Given]: true extends IsOpen<Key>
    ? Given[Key]
    : State<Given[Key], Child<Parent, Key>, Paths<Parent>, In, Extra>;
};

/** `Given` is in a branch of its own so that it is inferred from the argument, and gives functions their context. */
type Verdict<Given, Expected> = [Given] extends [Expected] ? Given : NoInfer<Expected>;

type RootKeys = Exclude<keyof MachineDefinition, keyof StateDefinition>;

/** The root has no siblings, so its children stand in. */
type Root<Given, Whole, Extra> = State<Given, Whole, Paths<Whole>, ScopeOf<Whole>, RootKeys | Extra>;

/**
 * A definition with functions in it is inferred twice. The first time `Given` is only a glimpse, and the functions take
 * their parameters from `Shape`. An extension that does have only `payloads` looks the same, and is checked at once.
 */
export type CheckedMachine<
  Given,
  Whole = Given,
  Extra = never,
  Shape = IfNever<Extra, MachineDefinition, MachineExtension>,
> = [keyof Given] extends ['payloads']
  ? Glimpse<Given> & NoInfer<WithPayloads<Shape, Whole, Shape> & OrMore<Given, Root<Given, Whole, Extra>>>
  : Verdict<Given, Root<Given, Whole, Extra> & WithPayloads<Shape, Whole, unknown>>;

/** A state on its own. What it says of the rest of the machine is checked when it becomes part of one. */
export type CheckedState<Given> = Verdict<Given, State<Given, Given, Name, Scope, never>>;
