// The ways in which one transition can move an entity.

import type { Edge, StateNode } from '../chart/model.js';
import { domainOf, type Move } from '../table/moves.js';

/** A history state stands for all that it could remember, so the domain may be wider than a real step's. */
export type PossibleMove = Pick<Move, 'targets'> & { readonly domain: StateNode };

/** None for a targetless transition, and one for each state that a computed target may be. */
export function movesOf(edge: Edge): PossibleMove[] {
  const options = edge.choice?.targets.map((target) => [target]) ?? (edge.targets.length ? [edge.targets] : []);
  return options.map((targets) => ({ targets, domain: domainOf(edge, targets) }));
}
