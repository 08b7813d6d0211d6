// The ways in which one transition can move an entity.

import { type Edge, isDescendant, type StateNode } from '../chart/model.js';
import { type Move, OUTSIDE } from '../table/microstep.js';

/** A history state stands for all that it could remember, so the domain may be wider than a real step's. */
export type PossibleMove = Pick<Move, 'targets'> & { readonly domain: StateNode };

function domainOf({ source, reenter }: Edge, targets: readonly StateNode[]): StateNode {
  if (!reenter && targets.every((target) => target === source || isDescendant(target, source))) return source;
  let domain = source;
  while (domain.parent) {
    domain = domain.parent;
    if (domain.kind === 'compound' && targets.every((target) => isDescendant(target, domain))) return domain;
  }
  return reenter && [source, ...targets].includes(domain) ? OUTSIDE : domain;
}

/** None for a targetless transition, and one for each state that a computed target may be. */
export function movesOf(edge: Edge): PossibleMove[] {
  const options = edge.choice?.targets.map((target) => [target]) ?? (edge.targets.length ? [edge.targets] : []);
  return options.map((targets) => ({ targets, domain: domainOf(edge, targets) }));
}
