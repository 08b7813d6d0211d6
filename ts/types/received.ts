// The payload that each callback gets, from the events that can reach it. This mirrors fleet/runner.ts.

import type { Name, Typed, UserData } from '../definition/shape.js';
import type { InternalEvent } from './api.js';
import type {
  EachAction,
  EachGuard,
  Get,
  IfNever,
  Invocations,
  IsOpen,
  Keyed,
  Keys,
  Listed,
  Named,
  Transitions,
} from './parts.js';
import type { Carried, Entries, Matched, Undeclared } from './payloads.js';
import type { AnyEvent, Grouped, OnTransitions, Pair, Reach, Reaches } from './reached.js';

/**
 * Only a machine that uses `typed` has types for entry and exit actions, actors and inline functions. With numbers
 * alone, an entry action that reads `payload.damage` must compile, which a type that admits `undefined` would refuse.
 */
export type UsesTyped<D, Declared = Get<D, 'payloads'>> =
  string extends Keys<Declared> ? false : IfNever<Extract<Get<Declared, Name>, Typed>, false, true>;

type Under<Option extends string, Names> = Names extends string ? `${Option}.${Names}` : never;

/** The named callbacks of a transition or a state, as `'actions.chime'`, but for those of its entry and exit. */
type Callbacks<Owner> = Owner extends object
  ? OfGuard<Get<Owner, 'guard'>> | OfActions<Owner, 'actions' | 'periodic'>
  : never;

type OfActions<Owner, Key> = OfAction<EachAction<Get<Owner, Key>>>;

type OfGuard<Guard> = Guard extends unknown ? Under<'guards', Named<EachGuard<Guard>>> : never;

/** The built-in `log` calls the action of that name, `if` has a guard, and `raise` may have a delay. */
type OfAction<Action> = Action extends { readonly type: `statefleet.${infer Type}`; readonly params?: infer Params }
  ? Type extends 'log'
    ? 'actions.log'
    : OfGuard<Get<Params, 'guard'>> | Under<'delays', Get<Params, 'delay'>>
  : Under<'actions', Named<Action>>;

/** Callbacks, and the events or wildcards that reach them. `undefined` stands for a step with no payload. */
type Use<Callback, Descriptor> = Pair<Callback, Descriptor>;

type OnUses<Cause> = Cause extends Pair<unknown> ? Use<Callbacks<Cause['key']>, Cause['value']> : never;

type StateUses<Each> =
  Each extends Reach<infer S, infer Entry, infer Exit>
    ? Use<OfActions<S, 'entry'> | Under<'actors', Get<Invocations<S>, 'src'>>, Entry> | Use<OfActions<S, 'exit'>, Exit>
    : never;

/** The callbacks of a state that any event may reach. */
type Elsewhere<S> = S extends object
  ? Callbacks<Transitions<S, 'after'>> | Under<'delays', Keys<Keyed<S, 'after'>> | Get<Listed<S, 'after'>, 'delay'>>
  : never;

/** Following the transitions is the costly part. */
type ReachesIfNeeded<D, S> = [Get<S, 'entry' | 'exit' | 'invoke'>] extends [never]
  ? never
  : UsesTyped<D> extends true
    ? Reaches<D>
    : Reach<S, AnyEvent, AnyEvent>;

type Uses<D, S, Descriptor> =
  | OnUses<OnTransitions<S>>
  | StateUses<ReachesIfNeeded<D, S>>
  | Use<Elsewhere<S>, AnyEvent>
  | Use<'onRejected', Descriptor>
  | Use<'onTransition', IfNever<Get<S, 'always' | 'after' | 'onDone' | 'invoke'>, Descriptor, AnyEvent>>;

/** The entries of `payloads` for all that an event or a wildcard matches. */
type Reaching<Payloads, Text> = Text extends `${string}.*`
  ? Entries<Payloads, Text> | Get<Payloads, Extract<keyof Payloads, Matched<Text>>>
  : Entries<Payloads, Text>;

/** Those of the entries that say nothing of a payload's keys. */
type Vague<Entry> = Entry extends unknown ? (false extends IsOpen<Keys<Entry>> ? never : Entry) : never;

/** Not `never` if an event that declares no payload may be among these. */
type Doubts<Payloads, Text> =
  | Extract<Text, AnyEvent | InternalEvent>
  | Extract<IsOpen<Text>, true>
  | Undeclared<Payloads, Text>
  | Vague<Reaching<Payloads, Text>>;

/** A raised event has no payload. */
type Absent<Text, Raised extends Name> = IfNever<
  Extract<`${Raised}`, Text | Matched<Text>> | Extract<IsOpen<Raised>, true>,
  never,
  undefined
>;

export type PayloadFor<Payloads, Descriptor, Raised, Text = `${Extract<Descriptor, Name>}`> = [
  Doubts<Payloads, Text>,
] extends [never]
  ? Carried<Reaching<Payloads, Text>> | Absent<Text, Extract<Raised, Name>> | Extract<Descriptor, undefined>
  : UserData;

/** An open name may be that of any callback, or may hide a `raise`, so then nothing is known. */
type Known<Reached, Payloads, Raised> =
  true extends IsOpen<keyof Reached>
    ? Record<never, never>
    : { readonly [Callback in keyof Reached]: PayloadFor<Payloads, Reached[Callback], Raised> };

/** By callback, the payload that it gets. `Descriptor` has all the events and wildcards of the states `S`. */
export type Received<D, S, Payloads, Descriptor, Raised> = [Uses<D, S, Descriptor>] extends [infer All]
  ? Known<Grouped<All>, Payloads, Raised>
  : never;
