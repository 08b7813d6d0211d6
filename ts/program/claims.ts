// How the kernel settles conflicts between the moves of different units. A move that could conflict with another sets a
// flag, its **claim**. A later move loses if a stronger claim is set, and otherwise clears the weaker ones. Which is which
// comes from the step function's `conflict` and `preempts`.

import type { StateNode } from '../chart/model.js';
import { conflict, type Move, preempts } from '../table/moves.js';
import { FIRST_CLAIM } from './ledger.js';

/** So many flags from the first keep their word positive. */
const MAX_CLAIMS = 28;

export interface Claim {
  /** A move that stays `inside` its region conflicts only with ways out. One that is `finishing` tells the ending. */
  readonly kind: 'way out' | 'inside' | 'finishing';
  /** Of a way out, its domain. Of the others, a region or a parallel state that stands for all the moves inside it. */
  readonly domain: StateNode;
  /** Of a listener's way out: its state. A later move from inside that preempts it. */
  readonly source?: StateNode;
}

function areRivals(a: Claim, b: Claim): boolean {
  const kinds = [a.kind, b.kind];
  return kinds.includes('way out') && !kinds.includes('finishing') && conflict(a, b);
}

export class Claims {
  readonly list: Claim[] = [];
  /** By domain: the ways out that differ. The list has a slot of the ledger, for which one was taken. */
  readonly ways = new Map<StateNode, Move[]>();

  /** The flag for a claim, or 0 if there is no room for another. */
  bitOf(claim: Claim): number {
    const isSame = ({ kind, domain, source }: Claim): boolean =>
      kind === claim.kind && domain === claim.domain && source === claim.source;
    if (!this.bitsOf(isSame) && this.list.length < MAX_CLAIMS) this.list.push(claim);
    return this.bitsOf(isSame);
  }

  bitsOf(test: (claim: Claim) => boolean): number {
    return this.list.reduce((bits, claim, i) => (test(claim) ? bits | (FIRST_CLAIM << i) : bits), 0);
  }

  /** The claims that conflict with a unit's: those to which it loses if they come first, and those that it preempts. */
  rivalsOf(claim: Claim, unit: StateNode): [stronger: number, weaker: number] {
    const all = this.bitsOf((other) => areRivals(claim, other));
    const weaker = all & this.bitsOf(({ source }) => !!source && preempts(unit, source));
    return [all & ~weaker, weaker];
  }

  /** The list of a way's domain, and its number there. Ways to the same targets share one, unless `standsAlone`. */
  numberOf(way: Move, standsAlone: boolean): [ways: Move[], number: number] {
    const { domain, targets } = way;
    const ways = this.ways.get(domain as StateNode) ?? [];
    const leadsAlike = (other: Move): boolean =>
      other.targets.length === targets.length && other.targets.every((target, i) => target === targets[i]);
    const isSame = (other: Move): boolean => other === way || (!standsAlone && leadsAlike(other));
    if (!ways.some(isSame)) ways.push(way);
    this.ways.set(domain as StateNode, ways);
    return [ways, ways.findIndex(isSame)];
  }
}
