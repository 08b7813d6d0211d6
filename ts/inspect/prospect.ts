/** One thing that could move an entity on, or that tells why nothing does. */
export type Prospect = {
  /** The state that it belongs to, spelled as in `fleet.counts()`. Empty for the machine itself. */
  readonly path: string;
  /** The whole of it in one line. */
  readonly message: string;
} & (
  | {
      /** A `forbidden` one rejects its event, and keeps it from the states around. */
      readonly kind: 'transition' | 'forbidden';
      /** As a diagram has it: `hit`, `always`, `after 500 ms`. */
      readonly trigger: string;
      /** Paths. For a computed target, all that it may be. */
      readonly targets: readonly string[];
      readonly guard?: string;
      /** True if it has no guard. Unknown if that takes a callback, a draw, `dt`, a payload that was not given, or a link with no fleet yet. */
      readonly passes: boolean | 'unknown';
      readonly weight?: number | 'unknown';
      /** What its guard and weight read, by name, as far as that is known. */
      readonly values: Readonly<Record<string, number>>;
    }
  /** An armed timer of `after`. */
  | { readonly kind: 'timer'; readonly trigger: string; readonly deadline: number }
  /** An event that was raised with a delay, and the id by which it can be cancelled. */
  | { readonly kind: 'delayed'; readonly event: string; readonly id?: string; readonly deadline: number }
  /** An event that waits for the fleet's next call; or the event that was asked about, if no active state listens for it. */
  | { readonly kind: 'waiting' | 'unheard'; readonly event: string }
  /** The entity has finished. */
  | { readonly kind: 'done' }
);
