// What a snapshot records of a machine, so that its parts can be found again in a later version of it.

import { candidatesFor } from '../chart/candidates.js';
import { doneEvent } from '../chart/events.js';
import type { Invocation, StateNode } from '../chart/model.js';
import { isFinished } from '../table/position.js';
import type { SavedInvocation } from './format.js';

/** FNV-1a of the input's JSON. It only tells apart invocations of one `src`, so it may fail or collide. */
function digest(input: unknown): number {
  let hash = 0x811c9dc5;
  try {
    for (const unit of JSON.stringify(input) ?? '') hash = Math.imul(hash ^ unit.charCodeAt(0), 0x01000193);
  } catch {
    // Such as a bigint or a cycle.
  }
  return hash >>> 0;
}

export function describeInvocation(state: StateNode, { id, callback, input }: Invocation): SavedInvocation {
  return [state.index, id ?? null, callback.name ?? null, digest(input)];
}

/** The root if it has finished, and the other finished states that some transition listens for; the innermost first. */
export function finishedStates(active: readonly StateNode[]): StateNode[] {
  if (!active.some((state) => state.kind === 'final')) return [];
  const isHeard = (state: StateNode): boolean =>
    !state.parent || active.some((other) => candidatesFor(other, doneEvent(state)).length);
  return active
    .filter((state) => state.children.length && isFinished(state, active) && isHeard(state))
    .sort((a, b) => a.last - b.last || b.index - a.index);
}
