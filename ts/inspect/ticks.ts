// States in which nothing but a tick can have `always` looked at again.

import type { Chart, Edge, StateNode } from '../chart/model.js';
import { movesOf } from './moves.js';

/** `live` holds every transition that may be taken. */
export function onlyTicksTest({ events }: Chart, live: readonly Edge[]): (state: StateNode) => boolean {
  // Any event can be sent in any state.
  if (events.length) return () => false;
  /** The states that may stay active through a step that happens inside them. */
  const outlasting = new Set<StateNode>();
  /** The states with a step that leaves all inside them as it is: one with no target, or a timer whose guard fails. */
  const idling = new Set<StateNode>();
  for (const edge of live) {
    const domains = movesOf(edge).map(({ domain }) => domain);
    if (!domains.length || (edge.events.length && edge.guard)) {
      idling.add(edge.source);
      domains.push(edge.source);
    }
    for (const domain of domains) {
      for (let node: StateNode | undefined = domain; node; node = node.parent) outlasting.add(node);
    }
  }

  function hasStepAround(state: StateNode): boolean {
    const { parent } = state;
    if (!parent) return false;
    const otherRegions = parent.kind === 'parallel' ? parent.children.filter((region) => region !== state) : [];
    return idling.has(parent) || otherRegions.some((region) => outlasting.has(region)) || hasStepAround(parent);
  }

  return (state) => !outlasting.has(state) && !hasStepAround(state);
}
