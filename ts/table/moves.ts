// The first half of the W3C SCXML algorithm's step: which transitions are taken. Nothing else in the library decides that.
// microstep.ts takes them.

import { defaultTargets } from '../chart/build.js';
import { candidatesFor } from '../chart/candidates.js';
import { weightedAlike } from '../chart/edges.js';
import { termGiven } from '../chart/joins.js';
import {
  type Action,
  atomsOf,
  type Call,
  type Choice,
  type Edge,
  type Guard,
  isDescendant,
  type StateNode,
  statesAskedBy,
  termOf,
} from '../chart/model.js';
import { boundOf, type Term } from '../chart/terms.js';
import { canSumGuards, type Draw, drawAmong, sumGuards } from '../chart/weights.js';
import { isLeaf, type Memory, type Position, UNSTARTED } from './position.js';

/** A draw among transitions whose guards no term can hold. `active` has those of the states they ask about that are. */
export interface Weighing {
  readonly kind: 'weighing';
  readonly edges: readonly Edge[];
  readonly active: readonly StateNode[];
}

/** A term is a truth value, or else picks among `weights`. */
export interface Computation {
  readonly kind: 'term';
  readonly term: Term;
  readonly weights: readonly Term[] | undefined;
  /** Of `chance` with one probability: the least draw that fails. */
  readonly bound: number | undefined;
}

/** What the configuration alone cannot answer. */
export type Unknown = Call | Choice | Weighing | Computation;

const computationOf = (term: Term, weights?: readonly Term[]): Computation => ({
  kind: 'term',
  term,
  weights,
  bound: boundOf(term),
});

/** Answers 0 for no; 1 for yes, or `i + 1` for choice `i`. */
export type Oracle = (question: Unknown) => number;

/** A transition that is taken; or the periodic actions of one state; or a start. */
export interface Move {
  readonly source: StateNode;
  readonly edge: Edge | undefined;
  /** Where it was selected. Of the regions that are kept apart, that has only the source's. */
  readonly from: Position;
  readonly actions: readonly Action[];
  readonly targets: readonly StateNode[];
  /** Its exit set is the active states below this. `OUTSIDE` has the root too. None without a target. */
  readonly domain: StateNode | undefined;
}

/** A part of a configuration that selects by itself. The position has only its states and the ones around it. */
export interface Part {
  readonly leaves: readonly StateNode[];
  /** Its outermost state. When an event passes beyond it, `passOn` is called in place of asking the ancestors. */
  readonly top: StateNode;
  passOn(earlier: readonly Move[]): void;
  /** Whether a state is in another part, so that `isActive` has to ask the entity. */
  isElsewhere(state: StateNode): boolean;
  isActive(state: StateNode): boolean;
}

/**
 * Is told as each candidate comes up. Until the next, `spell` sums up all that has been decided before it. Paths that agree
 * in that can go on as one, so the guards of a list add and do not multiply.
 */
export type OnCandidate = (spell: () => string) => void;

/** The parent that the root does not have. */
export const OUTSIDE = { index: -1, last: Infinity } as StateNode;

export function passes(guard: Guard, isActive: (state: StateNode) => boolean, ask: Oracle): boolean {
  const term = termOf(guard);
  if (term) return ask(computationOf(term)) > 0;
  switch (guard.kind) {
    case 'and':
      return guard.guards.every((part) => passes(part, isActive, ask));
    case 'or':
      return guard.guards.some((part) => passes(part, isActive, ask));
    case 'not':
      return !passes(guard.guard, isActive, ask);
    case 'in':
      return guard.states.every(isActive);
    default:
      return ask(guard as Call) > 0;
  }
}

/** Replaces history states by what they remember. Calls `onDefault` for those that remember nothing. */
export function resolve(
  targets: readonly StateNode[],
  memory: Memory,
  onDefault?: (history: StateNode) => void,
): readonly StateNode[] {
  if (!targets.some(({ kind }) => kind === 'history')) return targets;
  return targets.flatMap((target) => {
    if (target.kind !== 'history') return target;
    if (!memory.has(target)) onDefault?.(target);
    return memory.get(target) ?? resolve(defaultTargets(target), memory, onDefault);
  });
}

export function domainOf({ source, reenter }: Edge, targets: readonly StateNode[]): StateNode {
  if (!reenter && targets.every((target) => target === source || isDescendant(target, source))) return source;
  let ancestor = source;
  while (ancestor.parent) {
    ancestor = ancestor.parent;
    if (ancestor.kind === 'compound' && targets.every((target) => isDescendant(target, ancestor))) return ancestor;
  }
  return reenter && (source === ancestor || targets.includes(ancestor)) ? OUTSIDE : ancestor;
}

/** Enters these states from outside, and the default states around and below them. */
export function startMove(targets: readonly StateNode[]): Move {
  return { source: OUTSIDE, edge: undefined, from: UNSTARTED, actions: [], targets, domain: OUTSIDE };
}

/** What `tick` does in these states. */
export function periodicMoves(from: Position, states = from.active): Move[] {
  return states
    .filter(({ periodic }) => periodic.length)
    .map((source) => ({ source, edge: undefined, from, actions: source.periodic, targets: [], domain: undefined }));
}

/** The transitions that an event enables, or the eventless ones, in the order of their leaves. No guard is asked twice. */
export function enabledMoves(
  from: Position,
  event: string | undefined,
  ask: Oracle,
  onCandidate?: OnCandidate,
  part?: Part,
): Move[] {
  const { active, memory } = from;
  const verdicts = new Map<StateNode, boolean>();
  const moves: Move[] = [];
  const taken: string[] = [];
  const isActive = part?.isActive ?? ((state: StateNode): boolean => active.includes(state));

  function isOpen({ guard, joins }: Edge): boolean {
    if (!guard) return true;
    const isJoined = joins && !(part && statesAskedBy(guard).some(part.isElsewhere));
    return isJoined ? ask(computationOf(termGiven(guard, isActive))) > 0 : passes(guard, isActive, ask);
  }

  const pick = ({ term, weights }: Draw): number => ask(computationOf(term, weights));

  function draw(alike: readonly Edge[]): Edge | undefined {
    const isSettled = ({ guard }: Edge): boolean => atomsOf(guard).every(({ kind }) => kind === 'in');
    const edges = alike.filter((edge) => !isSettled(edge) || isOpen(edge));
    // With one guard to ask, the weights on each side of it may be constants, which are quicker.
    if (edges.filter((edge) => !isSettled(edge)).length <= 1) {
      const open = edges.filter(isOpen);
      return open.length ? open[pick(drawAmong(open)) - 1] : undefined;
    }
    if (canSumGuards(alike)) return edges[pick(sumGuards(edges, isActive)) - 1];
    const asked = edges.flatMap(({ guard }) => statesAskedBy(guard));
    return edges[ask({ kind: 'weighing', edges, active: asked.filter(isActive) }) - 1];
  }

  /** Returns whether the state has dealt with the event. */
  function select(source: StateNode): boolean {
    const candidates = event === undefined ? source.always : candidatesFor(source, event);
    let drawn: Set<Edge> | undefined;
    for (const [i, candidate] of candidates.entries()) {
      if (candidate.forbidden) return true;
      if (drawn?.has(candidate)) continue;
      onCandidate?.(() => `${[...verdicts.values()]} ${source.index} ${i} ${taken}`);
      // Weighted candidates are all tried in the place of the first.
      const alike = candidate.weight && weightedAlike(candidate, candidates);
      if (alike) drawn = new Set([...(drawn ?? []), ...alike]);
      const edge = alike ? draw(alike) : isOpen(candidate) && candidate;
      if (!edge) continue;
      const chosen = edge.choice?.targets[ask(edge.choice) - 1];
      if (edge.choice && !chosen) continue;
      const targets = chosen ? [chosen] : edge.targets;
      const domain = targets.length ? domainOf(edge, resolve(targets, memory)) : undefined;
      moves.push({ source, edge, from, actions: edge.actions, targets, domain });
      taken.push(`${source.index} ${candidates.indexOf(edge)} ${chosen?.index}`);
      return true;
    }
    return false;
  }

  for (const leaf of part?.leaves ?? active.filter(isLeaf)) {
    for (let state: StateNode | undefined = leaf; state; state = state.parent) {
      if (!verdicts.has(state)) verdicts.set(state, select(state));
      if (verdicts.get(state)) break;
      if (state !== part?.top) continue;
      part.passOn(moves);
      break;
    }
  }
  return moves;
}

export const leavesStates = ({ domain }: Pick<Move, 'domain'>): boolean => !!domain && domain.last > domain.index;

/** Whether the exit sets of two moves have a state in common. */
export function conflict(first: Pick<Move, 'domain'>, second: Pick<Move, 'domain'>): boolean {
  const [a, b] = [first.domain as StateNode, second.domain as StateNode];
  return leavesStates(first) && leavesStates(second) && (a === b || isDescendant(a, b) || isDescendant(b, a));
}

/** Of two moves that conflict, the earlier wins, unless the later comes from inside the earlier's source. */
export const preempts = (later: StateNode, earlier: StateNode): boolean => isDescendant(later, earlier);

/** The moves that win their conflicts. `isBeaten` tells those that lose to one which is not in the list. */
export function removeConflicts(enabled: readonly Move[], isBeaten?: (move: Move) => boolean): Move[] {
  let kept: Move[] = [];
  for (const move of enabled) {
    const rivals = kept.filter((other) => conflict(move, other));
    if (!rivals.every(({ source }) => preempts(move.source, source)) || isBeaten?.(move)) continue;
    if (rivals.length) kept = kept.filter((other) => !rivals.includes(other));
    kept.push(move);
  }
  return kept;
}

export function selectMoves(from: Position, event: string | undefined, ask: Oracle, onCandidate?: OnCandidate): Move[] {
  return removeConflicts(enabledMoves(from, event, ask, onCandidate));
}
