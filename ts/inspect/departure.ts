/** A place at which entities leave the kernel, to be handled one at a time in TypeScript. */
export interface Departure {
  readonly reason:
    | 'listener'
    | 'guard'
    | 'target'
    | 'action'
    | 'delay'
    | 'invoke'
    | 'delayed-raise'
    | 'wildcard'
    | 'regions';
  /** The state, spelled as in `fleet.counts()`. Empty for the machine itself. */
  readonly path: string;
  /** The event or wildcard, if the transition has exactly one and it can be sent. */
  readonly event?: string;
  /** The place in the definition, the cause and the fix. */
  readonly message: string;
}
