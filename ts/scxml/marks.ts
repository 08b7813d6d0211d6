// What the reader leaves under `meta.scxml`, so that `statefleet/inspect` can speak of a chart as its file does. A mark
// is plain data that survives JSON, and has no effect at run time.

import { isObject } from '../values.js';

/** The root, each transition and each state without an id has one. */
export interface Mark {
  /** A transition's `event` attribute. */
  readonly event?: string;
  /** The state has no id in the file, or the root no name. */
  readonly unnamed?: boolean;
  /** The transition is not in the file. */
  readonly added?: boolean;
}

export function marking(mark: Mark): { readonly scxml: Mark } {
  return { scxml: mark };
}

/** The mark on a state or a transition of any definition. Its `meta` may be the user's, so no key is sure of its type. */
export function markOf(part: unknown): Partial<Record<keyof Mark, unknown>> | undefined {
  return isObject(part) && isObject(part.meta) && isObject(part.meta.scxml) ? part.meta.scxml : undefined;
}
