// What a transition leaves and enters in XState 4, and how to get the same here.
//
// There, the next configuration is the targets with their initial states, and every other region as it was. Only the
// states that differ are left and entered, plus, for an external transition, all of one state that is re-entered.
// Here, a transition leaves everything below its domain. So where no one domain will do, it is taken in parts: one for
// each compound state whose child may change.

import { isWithin, lineOf, showsReentry, someWithin } from '../../chart/lineage.js';
import { type Edge, isDescendant, type StateNode } from '../../chart/model.js';
import { findConflict } from '../../chart/paths.js';
import { show } from '../../errors.js';
import { domainOf } from '../../table/moves.js';
import { refuseDifference } from './refusals.js';
import { byParent, countCompound, countShowingReentry, isCompound, isParallel, type OfState } from './subtrees.js';

export interface Whole {
  readonly targets: readonly StateNode[];
  readonly reenter: boolean;
  /** Regions that are left, and entered again as they were. */
  readonly restored?: readonly StateNode[];
  /** The source is a region, which is not left: its exit and entry actions go around those of the transition. */
  readonly actsOutReentry?: boolean;
}

/** If `host` is active and `child` is not, `host` moves to `targets`. */
export interface Shift {
  readonly host: StateNode;
  readonly child: StateNode;
  readonly targets: readonly StateNode[];
}

export interface Parts {
  /** What the source does by itself, whichever states are active. */
  readonly own: Whole;
  readonly shifts: readonly Shift[];
}

/**
 * The states that are sure to be active afterwards. A history state stands for what it remembers. Below a state that
 * cannot be active already, everything is entered in both libraries, so the defaults there are left out.
 */
function wantedBy({ source, targets }: Edge): Set<StateNode> {
  const wanted = new Set(targets.flatMap(lineOf));
  const defaults = new Set(targets);
  for (const node of defaults) {
    if (findConflict([source, node])) continue;
    for (const inner of node.initial && node.kind === 'compound' ? node.initial.targets : node.children) {
      for (const above of lineOf(inner)) wanted.add(above);
      defaults.add(inner);
    }
  }
  return wanted;
}

/** An external transition re-enters its source if the target comes later in the file, or the target that holds it. */
function reenteredBy({ source, targets }: Edge): StateNode | undefined {
  const holder = lineOf(source).findLast((above) => targets.includes(above));
  return holder ?? (targets.some(({ index }) => index > source.index) ? source : undefined);
}

const hasNoChoice = (node: StateNode): boolean => !countCompound(node);

class Route {
  readonly edge: Edge;
  readonly wanted: Set<StateNode>;
  /** The wanted states that may be active already. */
  readonly staying: StateNode[];
  /** Those whose history is wanted. In XState 4, the history of an active state is its present. */
  readonly recalled: StateNode[];
  /** Those whose other children are *kept*: nothing changes inside them. There may be thousands, so none is listed. */
  readonly keepers: Set<StateNode>;
  readonly reentered: StateNode | undefined;
  readonly #wantedIn: Map<StateNode | undefined, StateNode[]>;

  constructor(edge: Edge, isInternal: boolean) {
    this.edge = edge;
    const wanted = wantedBy(edge);
    this.wanted = wanted;
    const states = [...wanted].filter(({ kind }) => kind !== 'history');
    this.#wantedIn = byParent([...states].sort((a, b) => a.index - b.index));
    this.staying = states.filter((node) => !findConflict([edge.source, node]));
    this.recalled = this.staying.filter(({ histories }) => histories.some((history) => wanted.has(history)));
    this.keepers = new Set(this.staying.filter((node) => isParallel(node) || this.recalled.includes(node)));
    const top = isInternal ? undefined : reenteredBy(edge);
    this.reentered = top && (wanted.has(top) || this.isKept(top)) ? top : undefined;
  }

  isKept(node: StateNode): boolean {
    return lineOf(node).some((above) => !this.wanted.has(above) && this.keepers.has(above.parent as StateNode));
  }

  #keepersWithin(top: StateNode | undefined): StateNode[] {
    return top ? [...this.keepers].filter((keeper) => isWithin(keeper, top)) : [];
  }

  /** How many of the states that these keep pass a test. `count` counts those that pass it in a subtree. */
  #countKept(keepers: readonly StateNode[], test: OfState<boolean>, count: OfState<number>): number {
    let total = 0;
    for (const keeper of keepers) {
      total += count(keeper) - Number(test(keeper));
      for (const child of this.#wantedIn.get(keeper) ?? []) total -= count(child);
    }
    return total;
  }

  /** Whether re-entering all below `domain`, or nothing without one, shows no difference from XState 4. */
  reentersAlike(domain: StateNode | undefined): boolean {
    const { reentered } = this;
    const differs = (node: StateNode): boolean =>
      showsReentry(node) && (!!domain && isDescendant(node, domain)) !== (!!reentered && isWithin(node, reentered));
    const keptThatShow = (top: StateNode | undefined): number =>
      top && top === reentered && this.isKept(top)
        ? countShowingReentry(top)
        : this.#countKept(this.#keepersWithin(top), showsReentry, countShowingReentry);
    // Both hold the source, so one lies within the other, and as many states are the same states.
    return !this.staying.some(differs) && keptThatShow(domain) === keptThatShow(reentered);
  }

  fits({ targets, reenter }: Whole): boolean {
    const domain = domainOf({ ...this.edge, reenter }, targets);
    // History is recorded only as its state is left, and a shallow one forgets what lies deeper.
    const isRestored = (node: StateNode): boolean =>
      isDescendant(node, domain) &&
      !isDescendant(this.edge.source, node) &&
      (node.histories.some((history) => history.deep && this.wanted.has(history)) ||
        countCompound(node) === Number(isCompound(node)));
    if (!this.recalled.every(isRestored)) return false;
    const resetting = this.#keepersWithin(domain).filter((keeper) => !this.recalled.includes(keeper));
    return !this.#countKept(resetting, isCompound, countCompound) && this.reentersAlike(domain);
  }

  /** A re-entry that brings the other regions back by their history, which serves only if they were active. */
  restoring(): Whole | undefined {
    const { source, targets } = this.edge;
    const domain = domainOf({ ...this.edge, reenter: true }, targets);
    if (this.recalled.length || !this.reentersAlike(domain)) return undefined;
    const restored = this.#keepersWithin(domain).flatMap(({ children }) =>
      children.filter((region) => !this.wanted.has(region) && !hasNoChoice(region)),
    );
    const wereActive = restored.every(({ parent }) => isWithin(source, parent as StateNode));
    return wereActive ? { targets, reenter: true, restored } : undefined;
  }

  shifts(): Shift[] {
    const { source, targets } = this.edge;
    return this.staying.flatMap((host) => {
      const child = this.#wantedIn.get(host)?.[0];
      if (host.kind !== 'compound' || !child || isWithin(source, child)) return [];
      const inside = targets.filter((target) => isWithin(target, child));
      return { host, child, targets: inside.length ? inside : [child] };
    });
  }
}

/** One transition that does the same, or else its parts. */
export function routeOf(edge: Edge, isInternal: boolean): Whole | Parts {
  const { source, targets, at } = edge;
  const route = new Route(edge, isInternal);
  const { reentered } = route;
  const preferred = edge.reenter || !!reentered;
  const whole = [preferred, !preferred].map((reenter) => ({ targets, reenter })).find((one) => route.fits(one));
  if (whole) return whole;

  const shifts = route.shifts();
  if (route.reentersAlike(undefined)) {
    // An ancestor's shift is certain, and the source can make it.
    const certain = shifts.find(({ host }) => isDescendant(source, host));
    return {
      own: { targets: certain?.targets ?? [], reenter: false },
      shifts: shifts.filter((one) => one !== certain),
    };
  }
  const top = reentered as StateNode;
  const inside = targets.filter((target) => isWithin(target, top));
  const own = { targets: inside.length ? inside : [top], reenter: true };
  const keepsStates = (node: StateNode): boolean =>
    node.kind === 'compound' && (route.isKept(node) || route.recalled.includes(node));
  if (top.parent?.kind === 'compound' && !someWithin(top, keepsStates)) {
    return { own, shifts: shifts.filter(({ host }) => !isWithin(host, top)) };
  }
  // A region cannot be re-entered alone, but all that it holds can.
  if (top.kind === 'compound' && !showsReentry(top) && !someWithin(top, keepsStates)) {
    const below = {
      targets: inside.length && inside[0] !== top ? inside : (top.initial as Edge).targets,
      reenter: source !== top,
    };
    if (domainOf({ ...edge, reenter: below.reenter }, below.targets) === top) {
      return { own: below, shifts: shifts.filter(({ host }) => !isWithin(host, top)) };
    }
  }
  const restoring = route.restoring();
  if (restoring) return restoring;
  const hasActionsAlone = !top.timers.length && !top.invocations.length && top.kind !== 'final';
  if (top === source && hasActionsAlone && inside.length === targets.length && !someWithin(top, keepsStates)) {
    return { targets, reenter: false, actsOutReentry: true };
  }
  const name = top.parent ? show(top.path) : 'the machine';
  refuseDifference(at, `this re-enters ${name} while regions in or beside it stay as they are`, 'add "internal": true');
}
