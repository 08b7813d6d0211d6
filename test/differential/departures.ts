/**
 * Where XState leaves the W3C algorithm. Each is a switch in the model, a pinned case in departures.test.ts and a
 * row of the table in docs/xstate.md.
 */
export const DEPARTURES = [
  /** A transition between regions does not leave their parallel state. */
  'parallel-domain',
  /** Once one region has a transition, the other regions do not look above the parallel state. */
  'region-hides-ancestors',
  /** Regions take their `always` transitions in the order they last moved. */
  'always-order',
  /** `always` is not tried again after a step that changed neither state nor context. */
  'always-stops',
  /** A state entered through history, or as a region beside the target, skips the actions of its `initial`. */
  'initial-actions-skipped',
  /** A transition to a history state or to the root enters states that it did not leave. */
  'entry-without-exit',
  /** A transition to a history state fails to enter states that it left. */
  'exit-without-entry',
  /** An empty history state of a parallel state, with no `target`, leads to that state and not to its regions. */
  'history-targets-parent',
  /** `cancel` drops only the latest delayed event with the id. */
  'cancel-latest',
];
