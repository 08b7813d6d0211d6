// Names the guards behind a rejection, for its error. It asks none again: every guard that the event came to has failed.

import { candidatesFor } from '../chart/candidates.js';
import type { Edge, Guard, StateNode } from '../chart/model.js';
import type { Name } from '../definition/shape.js';
import { show } from '../errors.js';

/** A guard with no name or text of its own goes by its place alone. */
function nameOf(guard: Guard): string | undefined {
  return guard.kind === 'expr' ? (guard.name ?? guard.text) : guard.kind === 'call' ? guard.callback.name : undefined;
}

/** The end of a message, such as `; the guard "isPaid" of states.open.on.ship failed`. Empty if there was no guard. */
export function failedGuards(active: readonly StateNode[], event: Name): string {
  const tried = new Set<Edge>();
  function tryFrom(state: StateNode | undefined): void {
    if (!state) return;
    for (const edge of candidatesFor(state, String(event))) {
      if (edge.forbidden) return;
      tried.add(edge);
    }
    tryFrom(state.parent);
  }
  for (const state of active) if (!state.children.length) tryFrom(state);
  let text = '';
  for (const { guard, weight, choice, at } of tried) {
    if (!guard) continue;
    const name = nameOf(guard);
    const otherCause = weight ? ', or its weight is 0' : choice ? ', or its target did' : '';
    text += `; the guard ${name ? `${show(name)} ` : ''}of ${at} failed${otherCause}`;
  }
  return text;
}
