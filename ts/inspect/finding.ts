export interface Finding {
  /** `eventless-cycle` is proved to be endless; `possible-cycle` depends on guards, or on the rest of the entity. */
  readonly kind:
    | 'unreachable'
    | 'dead-end'
    | 'shadowed'
    | 'unhandled-raise'
    | 'unmatched-cancel'
    | 'eventless-cycle'
    | 'possible-cycle'
    | 'repeated-draw'
    | 'differs-from-xstate';
  /** The state, spelled as in `fleet.counts()`. Empty for the machine itself. */
  readonly path: string;
  readonly message: string;
}

/** A finding about one transition or action has its path in the definition. */
export interface PlacedFinding extends Finding {
  readonly at?: string;
}
