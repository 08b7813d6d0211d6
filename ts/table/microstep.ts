// The semantics of a statechart: one step of the W3C SCXML algorithm, as a pure function. Nothing else in the library
// decides which transitions are taken or in which order actions run.

import { defaultTargets } from '../chart/build.js';
import { candidatesFor } from '../chart/candidates.js';
import { weightedAlike } from '../chart/edges.js';
import { doneEvent } from '../chart/events.js';
import {
  type Action,
  type Call,
  type Choice,
  type Edge,
  type Effect,
  type Formula,
  type Guard,
  isDescendant,
  type StateNode,
  termOf,
} from '../chart/model.js';
import type { Term } from '../chart/terms.js';
import { pickOf } from '../chart/weights.js';
import { inDocumentOrder, isFinished, isLeaf, type Memory, type Position, remember } from './position.js';

/** What the configuration alone cannot answer. A term is a truth value, or else picks among `weights`. */
export type Unknown =
  Call | Choice | { readonly kind: 'term'; readonly term: Term; readonly weights?: readonly Term[] };

/** Answers 0 for no; 1 for yes, or `i + 1` for choice `i`. */
export type Oracle = (question: Unknown) => number;

/** A part of a configuration that is stepped by itself. The position has only its states and the ones around it. */
export interface Part {
  readonly leaves: readonly StateNode[];
  /** Its outermost state. When an event passes beyond it, `passOn` is called in place of asking the ancestors. */
  readonly top: StateNode;
  passOn(earlier: readonly Move[]): void;
  /** Whether a move conflicts with one that an earlier part has selected. */
  isOpposed(move: Move): boolean;
  isActive(state: StateNode): boolean;
}

/** A transition that is taken. */
export interface Move {
  readonly actions: readonly Action[];
  readonly targets: readonly StateNode[];
  /** The state below which everything is left and entered; `OUTSIDE` for the root too; none without a target. */
  readonly domain: StateNode | undefined;
}

/** An `if` that only the entity can answer, with the states that are active where it stands. */
export interface Fork {
  readonly kind: 'if';
  readonly guard: Guard;
  readonly active: readonly StateNode[];
  readonly actions: readonly Settled[];
  readonly otherwise: readonly Settled[];
}

/** An action of which the configuration has decided all that it can. */
export type Settled = Exclude<Action, { kind: 'if' }> | Fork;

/** What some actions do before the first fork. */
export interface Stretch {
  readonly effects: readonly Effect[];
  readonly raised: readonly string[];
  readonly sent: readonly string[];
  /** That fork, and all that follows it. */
  readonly rest?: readonly [Fork, ...Settled[]];
}

export interface Microstep extends Position, Stretch {}

/**
 * Is given each list of actions in turn, with the states that are active there and what the list belongs to. `isEntry`
 * tells the entry actions of a state from its exit actions, and any other list has none.
 */
export type Visitor = (
  actions: readonly Action[],
  active: readonly StateNode[],
  owner: StateNode | Move,
  isEntry?: boolean,
) => void;

/** The parent that the root does not have. */
export const OUTSIDE = { index: -1, last: Infinity } as StateNode;

export function passes(guard: Guard, isActive: (state: StateNode) => boolean, ask: Oracle): boolean {
  const term = termOf(guard);
  if (term) return ask({ kind: 'term', term }) > 0;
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

function settle(actions: readonly Action[], active: readonly StateNode[]): Settled[] {
  return actions.flatMap((action): Settled | Settled[] => {
    if (action.kind !== 'if') return action;
    const [yes, no] = [action.actions, action.otherwise].map((branch) => settle(branch, active));
    let questions = 0;
    const verdict = passes(
      action.guard,
      (state) => active.includes(state),
      () => questions++,
    );
    return questions ? { ...action, active: [...active], actions: yes, otherwise: no } : verdict ? yes : no;
  });
}

export function stretchOf(actions: readonly Settled[]): Stretch {
  const effects: Effect[] = [];
  const raised: string[] = [];
  const sent: string[] = [];
  for (const [i, action] of actions.entries()) {
    if (action.kind === 'if') return { effects, raised, sent, rest: [action, ...actions.slice(i + 1)] };
    if (action.kind === 'raise') (action.external ? sent : raised).push(action.event);
    else effects.push(action);
  }
  return { effects, raised, sent };
}

/** Replaces history states by what they remember. Calls `onDefault` for those that remember nothing. */
function resolve(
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

export const leavesStates = ({ domain }: Move): boolean => !!domain && domain.last > domain.index;

function leaveTheSameState(first: Move, second: Move): boolean {
  // The exit sets are the active states below each domain, so they meet when the domains nest and both have some.
  const [a, b] = [first.domain as StateNode, second.domain as StateNode];
  return leavesStates(first) && leavesStates(second) && (a === b || isDescendant(a, b) || isDescendant(b, a));
}

/** The transitions that an event takes, or the eventless ones. Each guard is asked at most once. */
export function selectMoves({ active, memory }: Position, event: string | undefined, ask: Oracle, part?: Part): Move[] {
  const enabled = new Map<StateNode, boolean>();
  let selected: [source: StateNode, move: Move][] = [];
  const isActive = part?.isActive ?? ((state: StateNode): boolean => active.includes(state));
  const isOpen = ({ guard }: Edge): boolean => !guard || passes(guard, isActive, ask);

  function drawAmong(edges: readonly Edge[]): Edge | undefined {
    const weights = edges.map(({ weight }) => (weight as Formula).term);
    return edges[edges.length && ask({ kind: 'term', term: pickOf(weights), weights }) - 1];
  }

  function select(source: StateNode): boolean {
    const candidates = event === undefined ? source.always : candidatesFor(source, event);
    let drawn: Set<Edge> | undefined;
    for (const candidate of candidates) {
      if (candidate.forbidden) return true;
      if (drawn?.has(candidate)) continue;
      // Weighted candidates are all tried in the place of the first.
      const alike = candidate.weight && weightedAlike(candidate, candidates);
      if (alike) drawn = new Set([...(drawn ?? []), ...alike]);
      const edge = alike ? drawAmong(alike.filter(isOpen)) : isOpen(candidate) && candidate;
      if (!edge) continue;
      const chosen = edge.choice?.targets[ask(edge.choice) - 1];
      if (edge.choice && !chosen) continue;
      const targets = chosen ? [chosen] : edge.targets;
      const domain = targets.length ? domainOf(edge, resolve(targets, memory)) : undefined;
      const move = { actions: edge.actions, targets, domain };
      // Of two transitions that conflict, the one from deeper inside wins; failing that, the earlier.
      const rivals = selected.filter(([, other]) => leaveTheSameState(move, other));
      if (rivals.every(([other]) => isDescendant(source, other)) && !part?.isOpposed(move)) {
        if (rivals.length) selected = selected.filter((entry) => !rivals.includes(entry));
        selected.push([source, move]);
      }
      return true;
    }
    return false;
  }

  for (const leaf of part?.leaves ?? active.filter(isLeaf)) {
    for (let state: StateNode | undefined = leaf; state; state = state.parent) {
      if (!enabled.has(state)) enabled.set(state, select(state));
      if (enabled.get(state)) break;
      if (state !== part?.top) continue;
      part.passOn(selected.map(([, move]) => move));
      break;
    }
  }
  return selected.map(([, move]) => move);
}

/** Exits from inner to outer, runs the transitions' actions, and enters from outer to inner. */
export function walkMoves(root: StateNode, from: Position, moves: readonly Move[], visit: Visitor): Position {
  let active = [...from.active];
  const memory = new Map(from.memory);

  function exit(states: readonly StateNode[]): void {
    for (const state of [...states].reverse()) {
      visit(state.exit, active, state, false);
      active = active.filter((other) => other !== state);
    }
  }

  const leaving = active.filter((state) => moves.some(({ domain }) => domain && isDescendant(state, domain)));
  for (const state of leaving) {
    for (const history of state.histories) memory.set(history, remember(history, leaving));
  }
  exit(leaving);
  for (const move of moves) visit(move.actions, active, move);

  const entering: StateNode[] = [];
  const wanted: StateNode[] = [];
  /** The initial and default history transitions whose actions follow their state's entry actions. */
  const defaults: [StateNode, Edge | undefined][] = [];

  function want(targets: readonly StateNode[]): void {
    const onDefault = ({ parent, initial }: StateNode): unknown =>
      defaults.push([parent as StateNode, initial ?? parent?.initial]);
    wanted.push(...resolve(targets, memory, onDefault));
  }

  function descend(state: StateNode): void {
    let children = state === OUTSIDE ? [root] : state.children;
    if (state.kind === 'compound') {
      const findWanted = (): StateNode | undefined => wanted.find((target) => isDescendant(target, state));
      if (!findWanted()) {
        defaults.push([state, state.initial]);
        want((state.initial as Edge).targets);
      }
      let child = findWanted() as StateNode;
      while (child.parent !== state) child = child.parent as StateNode;
      children = [child];
    }
    for (const child of children) {
      entering.push(child);
      descend(child);
    }
  }

  for (const { domain, targets } of moves) {
    if (!domain) continue;
    wanted.length = 0;
    want(targets);
    descend(domain);
  }
  for (const state of entering.sort(inDocumentOrder)) {
    active.push(state);
    visit(state.entry, active, state, true);
    for (const [owner, edge] of defaults) if (owner === state && edge) visit(edge.actions, active, state);
    if (state.kind !== 'final') continue;
    let finished = state.parent;
    while (finished && isFinished(finished, active)) {
      visit([{ kind: 'raise', event: doneEvent(finished), external: false }], active, finished);
      finished = finished.parent?.kind === 'parallel' ? finished.parent : undefined;
    }
  }

  const reached = active.sort(inDocumentOrder);
  if (isFinished(root, reached)) exit(reached);
  return { active: reached, memory };
}

export function takeMoves(root: StateNode, from: Position, moves: readonly Move[]): Microstep {
  const script: Settled[] = [];
  const { active, memory } = walkMoves(root, from, moves, (actions, here) => {
    if (actions.length) for (const action of settle(actions, here)) script.push(action);
  });
  return { active, memory, ...stretchOf(script) };
}
