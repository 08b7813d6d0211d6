// The transitions that regions can take in one step.

import { commonAncestor, lineOf } from '../../chart/lineage.js';
import type { Chart, Edge, StateNode } from '../../chart/model.js';

/** The transitions inside parallel states, in a group for each event and one for `always`. */
export function groupsOf({ nodes }: Chart): Edge[][] {
  const inRegions = nodes.filter((node) => lineOf(node).some(({ parent }) => parent?.kind === 'parallel'));
  const groups = new Map<string | undefined, Edge[]>();
  for (const edge of inRegions.flatMap(({ edges, always }) => [...edges, ...always])) {
    if (!groups.get(edge.events[0])?.push(edge)) groups.set(edge.events[0], [edge]);
  }
  const wildcards = groups.get('*') ?? [];
  return [...groups].map(([event, group]) => (event === undefined || event === '*' ? group : [...group, ...wildcards]));
}

/** The parallel state in two of whose regions these transitions lie, if there is one. */
export function parallelBetween({ source: a }: Edge, { source: b }: Edge): StateNode | undefined {
  const common = commonAncestor(a, b);
  return common.kind === 'parallel' && common !== a && common !== b ? common : undefined;
}
