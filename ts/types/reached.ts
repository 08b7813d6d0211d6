// The events that can enter and exit each state. This mirrors table/microstep.ts, and in doubt names too many.
//
// Each transition leaves marks, such as `'enters root.a.b'`, and each state collects those that concern it. So the work
// grows with states plus transitions, not with their product. A mark says of the state at its path:
//
//   enters, exits   it is on the way down to the target, or up from the source
//   starts at       it is the source, so whatever is active below it may exit
//   ends at         it is the target, so its initial states are entered
//   stirs           it and anything below it may be entered and exited

import type { Name } from '../definition/shape.js';
import type { Child, ChildKeys, Get, IfNever, Invocations, IsOpen, Items, Keyed, Listed, Parent } from './parts.js';
import type { History, KeysWithout } from './states.js';

/** It matches the chart's own events too, such as a timer's, and those declare no payload. */
export type AnyEvent = '*';

/** A key and something under it. As an interface it would hold on to the tables that it came from, which is slow. */
export type Pair<Key = string, Value = unknown> = { readonly key: Key; readonly value: Value };

/** Where several pairs have one key, `Each` is their union. So one pass groups them, however many keys there are. */
type ByKey<All extends Pair> = { [Each in All as Each['key']]: Each['value'] };
/** A copy, since keys that were renamed with `as` are worked out again at each look-up. */
export type Grouped<All, Renamed = ByKey<Extract<All, Pair>>> = { [Key in keyof Renamed]: Renamed[Key] };

type At<Groups, Key> = Key extends keyof Groups ? Groups[Key] : never;

type Below<Path extends string, Key> = `${Path}.${Key & Name}`;

/** A path and its ancestors. */
type Lineage<Path> = Path extends string ? Path | Lineage<Parent<Path>> : never;

/** Every state, by its path. */
type Placed<S, Path extends string = 'root', Key = ChildKeys<S>> =
  | Pair<Path, S>
  | (Key extends Name ? (true extends IsOpen<Key> ? never : Placed<Child<S, Key>, Below<Path, Key>>) : never);

type PathsById<All> = Grouped<
  All extends Pair<infer Path, { readonly id: infer Id extends string }> ? Pair<`#${Id}`, Path> : never
>;

type FromId<Target, Ids, Id = Lineage<Target>> = Id extends keyof Ids & string
  ? Target extends `${Id}${infer Rest}`
    ? `${Ids[Id] & string}${Rest}`
    : never
  : never;

/** The paths that a target may stand for: as a sibling, a `.child` or an `#id`. */
type Spellings<Target extends string, Source extends string, Ids> =
  | Below<Source extends 'root' ? Source : Parent<Source>, Target>
  | (Target extends `.${string}` ? `${Source}${Target}` : FromId<Target, Ids>);

/** The mark of a transition that may enter and exit any state. */
type Anywhere = 'stirs root';

/** `Kept` is the transition's domain and the ancestors of that. Leaving one region of a parallel state leaves them all. */
type Route<Source extends string, Target extends string, Kept, States, Entered = Exclude<Lineage<Target>, Kept>> =
  At<States, Exclude<Parent<Entered>, Entered>> extends infer Domain
    ? IfNever<Domain, 'parallel', Get<Domain, 'type'>> extends infer Type
      ? 'parallel' extends Type
        ? Anywhere
        :
            | `enters ${Entered & string}`
            | `exits ${Exclude<Lineage<Source>, Kept>}`
            | `starts at ${Source}`
            | (At<States, Target> extends History ? `stirs ${Parent<Target>}` : `ends at ${Target}`)
      : never
    : never;

type Routes<Source extends string, Target, Reentered, States> = Target extends string
  ? Route<Source, Target, Exclude<Lineage<Source> & Lineage<Parent<Target>>, Reentered>, States>
  : never;

/** A target that is open, or is spelt with an escape, is found nowhere. */
type ToTarget<Source extends string, Target, Reentered, States, Ids> = Target extends Name
  ? Extract<Spellings<`${Target}`, Source, Ids>, keyof States> extends infer Found
    ? IfNever<Found, Anywhere, Routes<Source, Found, Reentered, States>>
    : never
  : never;

type MarksOf<Source extends string, Transition, States, Ids> = Transition extends object
  ? ToTarget<
      Source,
      Items<Get<Transition, 'target' | 'targets'>>,
      true extends Get<Transition, 'reenter'> ? Source : never,
      States,
      Ids
    >
  : ToTarget<Source, Transition, never, States, Ids>;

type KeyedTransitions<On> = On extends object ? { [Key in keyof On]-?: Pair<Items<On[Key]>, Key> }[keyof On] : never;
type ListedTransitions<Item> = Item extends object ? Pair<Item, Items<Get<Item, 'event'>>> : never;

/** The transitions under `on`, each with its events or wildcards. */
export type OnTransitions<S> = KeyedTransitions<Keyed<S, 'on'>> | ListedTransitions<Listed<S, 'on'>>;

/** `undefined` stands for a step with no payload. `always` has that of any event, and an actor may return anything. */
type Causes<S> =
  | OnTransitions<S>
  | Pair<Listed<S, 'after'> | Items<Get<Keyed<S, 'after'>, Name> | Get<S, 'onDone'>>, undefined>
  | Pair<Items<Get<S, 'always'> | Get<Invocations<S>, 'onDone' | 'onError'>>, AnyEvent>;

type Marked<Source extends string, Cause, States, Ids> =
  Cause extends Pair<infer Transition, infer Event> ? Pair<MarksOf<Source, Transition, States, Ids>, Event> : never;

type AllMarks<All, States, Ids> =
  All extends Pair<infer Path extends string, infer S> ? Marked<Path, Causes<S>, States, Ids> : never;

/** What a state is handed by its ancestors: events that enter it by default, that may enter it, and that may exit it. */
type Handed<Default = unknown, Entry = unknown, Exit = unknown> = {
  readonly default: Default;
  readonly entry: Entry;
  readonly exit: Exit;
};

/** A state, and the events that enter it and exit it. */
export type Reach<S = unknown, Entry = unknown, Exit = unknown> = {
  readonly state: S;
  readonly entry: Entry;
  readonly exit: Exit;
};

type IsParallel<S, Then, Else = never> = 'parallel' extends Get<S, 'type'> ? Then : Else;

/**
 * A spawn may enter any state, with no payload. Any event may finish the machine, which exits its final states, and
 * the root and its regions: those get `Finishing`.
 */
type Collected<
  S,
  Path extends string,
  Marks,
  Above extends Handed,
  Finishing,
  Entry = Above['default'] | At<Marks, `enters ${Path}`>,
  Exit = At<Marks, `exits ${Path}`>,
  Stirred = At<Marks, `stirs ${Path}`>,
> =
  | Reach<
      S,
      Entry | Above['entry'] | Stirred | undefined,
      Exit | Above['exit'] | Stirred | Finishing | ('final' extends Get<S, 'type'> ? AnyEvent : never)
    >
  | Children<
      S,
      Path,
      Marks,
      Handed<
        IsParallel<S, Entry, Above['default'] | At<Marks, `ends at ${Path}`>>,
        Above['entry'] | Stirred,
        Above['exit'] | Stirred | At<Marks, `starts at ${Path}`> | IsParallel<S, Exit>
      >,
      IsParallel<S, Finishing>
    >;

/** The key that `initial` names, as text. It is `never` for anything else, such as an `#id` or a history state. */
type Initial<S, Given = Get<S, 'initial'>> = [Given] extends [Name]
  ? `${Given & Name}` extends `${KeysWithout<S, History>}`
    ? `${Given & Name}`
    : never
  : never;

/** `First` has the children that are entered by default. Where that is not known, any state below may be. */
type Children<
  S,
  Path extends string,
  Marks,
  Own extends Handed,
  Finishing,
  First = IsParallel<S, string, Initial<S>>,
  Key = ChildKeys<S>,
> = Key extends Name
  ? true extends IsOpen<Key>
    ? never
    : Collected<
        Child<S, Key>,
        Below<Path, Key>,
        Marks,
        Handed<
          `${Key}` extends First ? Own['default'] : never,
          Own['entry'] | IfNever<First, Own['default'], never>,
          Own['exit']
        >,
        Finishing
      >
  : never;

/** A `Reach` for each state. The conditions keep the compiler from unfolding this while `D` is a type parameter. */
export type Reaches<D> = [Placed<D>] extends [infer All]
  ? [AllMarks<All, Grouped<All>, PathsById<All>>] extends [infer Left]
    ? Collected<D, 'root', Grouped<Left>, Handed<never, never, never>, AnyEvent>
    : never
  : never;
