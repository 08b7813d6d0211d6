// The flags by which the moves of one step tell the rest of it what they have done. Each kind of move that matters to
// another, or to how the step ends, has a bit.

import { isWithin } from '../chart/lineage.js';
import { isDescendant, type StateNode } from '../chart/model.js';
import type { Move } from '../table/microstep.js';
import { WORD_BITS } from '../table/regions.js';

/** A way out: it leaves all the states below `state`, which is in the trunk. */
export const WAY_OUT = 0;
/** It leaves states inside a region of `state`. */
export const INSIDE = 1;
/** The same, and that region had finished or now has. */
export const FINISHING = 2;

export interface Claim {
  readonly kind: typeof WAY_OUT | typeof INSIDE | typeof FINISHING;
  readonly state: StateNode;
  /** The state of the trunk that selects it, which loses to the moves from inside itself. */
  readonly source?: StateNode;
}

export const areNested = (a: StateNode, b: StateNode): boolean => isWithin(a, b) || isWithin(b, a);

/** Whether two moves of different units would leave the same state. */
function conflict(a: Claim, b: Claim): boolean {
  const covers = (outer: Claim, inner: Claim): boolean =>
    outer.kind === WAY_OUT && inner.kind !== FINISHING && isWithin(inner.state, outer.state);
  return covers(a, b) || covers(b, a);
}

export class Claims {
  readonly list: Claim[] = [];
  /** By domain: the ways out that differ in where they lead. The list has a slot, for which one was taken. */
  readonly ways = new Map<StateNode, Move[]>();

  /** The bit for a claim, or 0 if there is no room for another. */
  bitOf(claim: Claim): number {
    const isSame = ({ kind, state, source }: Claim): boolean =>
      kind === claim.kind && state === claim.state && source === claim.source;
    if (!this.bitsOf(isSame) && this.list.length < WORD_BITS - 1) this.list.push(claim);
    return this.bitsOf(isSame);
  }

  bitsOf(test: (claim: Claim) => boolean): number {
    return this.list.reduce((bits, claim, i) => (test(claim) ? bits | (2 << i) : bits), 0);
  }

  /** The claims that conflict with a unit's: those to which it loses if they come first, and those that it overrules. */
  rivalsOf(claim: Claim, unit: StateNode): [stronger: number, weaker: number] {
    const all = this.bitsOf((other) => conflict(claim, other));
    const weaker = all & this.bitsOf(({ source }) => !!source && isDescendant(unit, source));
    return [all & ~weaker, weaker];
  }

  /** The list of a way's domain, and its number there. */
  numberOf({ domain, targets }: Move): [ways: Move[], number: number] {
    const ways = this.ways.get(domain as StateNode) ?? [];
    const isSame = (other: Move): boolean =>
      other.targets.length === targets.length && other.targets.every((target, i) => target === targets[i]);
    if (!ways.some(isSame)) ways.push({ domain, targets, actions: [] });
    this.ways.set(domain as StateNode, ways);
    return [ways, ways.findIndex(isSame)];
  }
}
