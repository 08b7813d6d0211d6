// The payload that each callback gets, from the events that can reach it. This mirrors fleet/runner.ts.
//
// Only a transition under `on` has a known event. Entry and exit actions, `always`, the delays of `after` and actors get
// the payload of whatever led there, and that includes a spawn into any state, a tick and a migration.

import type { Name, UserData } from '../definition/shape.js';
import type { InternalEvent } from './api.js';
import type {
  EachAction,
  EachGuard,
  Get,
  IfNever,
  IsOpen,
  Items,
  Keyed,
  Keys,
  Listed,
  Named,
  Transitions,
} from './parts.js';
import type { Carried, Entries, Matched, Undeclared } from './payloads.js';

/** It matches the chart's own events too, such as a timer's, and those declare no payload. */
type AnyEvent = '*';

type Under<Option extends string, Names> = Names extends string ? `${Option}.${Names}` : never;

/** The named callbacks of a transition or a state, as `'actions.chime'`. */
type Callbacks<Owner> = Owner extends object
  ? OfGuard<Get<Owner, 'guard'>> | OfAction<EachAction<Get<Owner, 'actions' | 'entry' | 'exit' | 'periodic'>>>
  : never;

type OfGuard<Guard> = Guard extends unknown ? Under<'guards', Named<EachGuard<Guard>>> : never;

/** The built-in `log` calls the action of that name, `if` has a guard, and `raise` may have a delay. */
type OfAction<Action> = Action extends { readonly type: `statefleet.${infer Type}`; readonly params?: infer Params }
  ? Type extends 'log'
    ? 'actions.log'
    : OfGuard<Get<Params, 'guard'>> | Under<'delays', Get<Params, 'delay'>>
  : Under<'actions', Named<Action>>;

/** Callbacks, and the events or wildcards that reach them. */
interface Use<Callback = string, Descriptor = unknown> {
  readonly callback: Callback;
  readonly descriptor: Descriptor;
}

type KeyedUses<On> = On extends object ? { [Key in keyof On]-?: Use<Callbacks<Items<On[Key]>>, Key> }[keyof On] : never;
type ListedUses<Item> = Item extends object ? Use<Callbacks<Item>, Items<Get<Item, 'event'>>> : never;

/** The callbacks of a state that are not under `on`. */
type Elsewhere<S> = S extends object
  ? Callbacks<Transitions<S, 'after'>> | Under<'delays', Keys<Keyed<S, 'after'>> | Get<Listed<S, 'after'>, 'delay'>>
  : never;

type Uses<S, Descriptor> =
  | KeyedUses<Keyed<S, 'on'>>
  | ListedUses<Listed<S, 'on'>>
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

type PayloadFor<Payloads, Descriptor, Raised, Text = `${Extract<Descriptor, Name>}`> = [
  Doubts<Payloads, Text>,
] extends [never]
  ? Carried<Reaching<Payloads, Text>> | Absent<Text, Extract<Raised, Name>>
  : UserData;

/** Where several uses have one key, `Each` is their union. So one pass groups them, however many names there are. */
type ByCallback<All extends Use> = { [Each in All as Each['callback']]: Each['descriptor'] };

/** An open name may be that of any callback, or may hide a `raise`, so then nothing is known. */
type Known<Reached, Payloads, Raised> =
  true extends IsOpen<keyof Reached>
    ? Record<never, never>
    : { readonly [Callback in keyof Reached]: PayloadFor<Payloads, Reached[Callback], Raised> };

/** By callback, the payload that it gets. `Descriptor` has all the events and wildcards of the states `S`. */
export type Received<S, Payloads, Descriptor, Raised> = [Uses<S, Descriptor>] extends [infer All extends Use]
  ? Known<ByCallback<All>, Payloads, Raised>
  : never;
