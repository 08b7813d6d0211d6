// States that an entity cannot leave.

import { doneEvent } from '../chart/events.js';
import type { Edge, StateNode } from '../chart/model.js';
import { movesOf } from './moves.js';
import { type Priorities, triggersOf, verdictOf, widerTriggers } from './priority.js';

/** `live` holds every transition that may be taken. */
export function deadEndTest(live: readonly Edge[], priorities: Priorities): (leaf: StateNode) => boolean {
  const bySource = new Map<StateNode, Edge[]>();
  // For each parallel state, the regions with a transition that also leaves the other regions.
  const leavers = new Map<StateNode, Set<StateNode>>();
  for (const edge of live) {
    const { source } = edge;
    for (const { domain } of movesOf(edge)) {
      const edges = bySource.get(source) ?? [];
      if (edges.at(-1) !== edge) edges.push(edge);
      bySource.set(source, edges);
      for (let node = source; node !== domain && node.parent; node = node.parent) {
        if (node.parent.kind === 'parallel') {
          leavers.set(node.parent, (leavers.get(node.parent) ?? new Set()).add(node));
        }
      }
    }
  }

  /** Whether a transition of the last of `line`, which runs from a leaf upwards, can take an entity out of the leaf. */
  function leadsOut(edge: Edge, line: readonly StateNode[]): boolean {
    const [leaf] = line;
    if (movesOf(edge).every(({ targets }) => targets.includes(leaf))) return false;
    if (verdictOf(edge.guard, leaf) === false) return false;
    // Another region may pass an event up, even if every state on this line would stop it.
    const regionAt = line.findLastIndex(({ kind }) => kind === 'parallel');
    const inTheWay = line.slice(Math.max(regionAt, 0), -1);
    return triggersOf(edge).some((trigger) => {
      // No state is done while a leaf inside it that is not final stays active.
      if (line.some((node) => trigger === doneEvent(node))) return false;
      const wider = widerTriggers(trigger);
      return !inTheWay.some((node) => priorities.stops(node, wider));
    });
  }

  return (leaf) => {
    const line: StateNode[] = [];
    for (let node: StateNode | undefined = leaf; node; node = node.parent) {
      const regions = leavers.get(node);
      if (regions && regions.size > Number(regions.has(line[line.length - 1]))) return false;
      line.push(node);
      if (bySource.get(node)?.some((edge) => leadsOut(edge, line))) return false;
    }
    return true;
  };
}
