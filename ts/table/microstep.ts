// The semantics of a statechart: one step of the W3C SCXML algorithm, as a pure function. Nothing else in the library
// decides which transitions are taken or in which order actions run.

import { defaultTargets } from '../chart/build.js';
import { candidatesFor } from '../chart/candidates.js';
import { doneEvent } from '../chart/events.js';
import {
  type Action,
  type Choice,
  type Edge,
  type Effect,
  type Guard,
  isDescendant,
  type StateNode,
  type Test,
} from '../chart/model.js';
import { inDocumentOrder, isFinished, isLeaf, type Memory, type Position, remember } from './position.js';

/** Answers what the configuration alone cannot: 0 for no; 1 for yes, or `i + 1` for a choice's target `i`. */
export type Oracle = (question: Test | Choice) => number;

/** A transition that is taken. */
export interface Move {
  readonly actions: readonly Action[];
  readonly targets: readonly StateNode[];
  /** The state below which everything is left and entered; `OUTSIDE` for the root too; none without a target. */
  readonly domain: StateNode | undefined;
}

export interface Microstep extends Position {
  readonly effects: readonly Effect[];
  readonly raised: readonly string[];
  readonly sent: readonly string[];
}

/** The parent that the root does not have. */
export const OUTSIDE = { index: -1, last: Infinity } as StateNode;

function passes(guard: Guard, active: readonly StateNode[], ask: Oracle): boolean {
  switch (guard.kind) {
    case 'and':
      return guard.guards.every((part) => passes(part, active, ask));
    case 'or':
      return guard.guards.some((part) => passes(part, active, ask));
    case 'not':
      return !passes(guard.guard, active, ask);
    case 'in':
      return guard.states.every((state) => active.includes(state));
    default:
      return ask(guard) > 0;
  }
}

/** Replaces history states by what they remember. Calls `onDefault` for those that remember nothing. */
function resolve(targets: readonly StateNode[], memory: Memory, onDefault?: (history: StateNode) => void): StateNode[] {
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

function leaveTheSameState({ domain: a }: Move, { domain: b }: Move): boolean {
  // The exit sets are the active states below each domain, so they meet when the domains nest and both have some.
  return !!a && !!b && a.last > a.index && b.last > b.index && (a === b || isDescendant(a, b) || isDescendant(b, a));
}

/** The transitions that an event takes, or the eventless ones. Each guard is asked at most once. */
export function selectMoves({ active, memory }: Position, event: string | undefined, ask: Oracle): Move[] {
  const enabled = new Map<StateNode, boolean>();
  let selected: [source: StateNode, move: Move][] = [];

  function select(source: StateNode): boolean {
    for (const edge of event === undefined ? source.always : candidatesFor(source, event)) {
      if (edge.forbidden) return true;
      if (edge.guard && !passes(edge.guard, active, ask)) continue;
      const chosen = edge.choice?.targets[ask(edge.choice) - 1];
      if (edge.choice && !chosen) continue;
      const targets = chosen ? [chosen] : edge.targets;
      const domain = targets.length ? domainOf(edge, resolve(targets, memory)) : undefined;
      const move = { actions: edge.actions, targets, domain };
      // Of two transitions that conflict, the one from deeper inside wins; failing that, the earlier.
      const rivals = selected.filter(([, other]) => leaveTheSameState(move, other));
      if (rivals.every(([other]) => isDescendant(source, other))) {
        selected = [...selected.filter((entry) => !rivals.includes(entry)), [source, move]];
      }
      return true;
    }
    return false;
  }

  for (const leaf of active.filter(isLeaf)) {
    for (let state: StateNode | undefined = leaf; state; state = state.parent) {
      if (!enabled.has(state)) enabled.set(state, select(state));
      if (enabled.get(state)) break;
    }
  }
  return selected.map(([, move]) => move);
}

/** Exits from inner to outer, runs the transitions' actions, and enters from outer to inner. */
export function takeMoves(root: StateNode, from: Position, moves: readonly Move[]): Microstep {
  const effects: Effect[] = [];
  const raised: string[] = [];
  const sent: string[] = [];
  let active = [...from.active];
  const memory = new Map(from.memory);

  function run(actions: readonly Action[]): void {
    for (const action of actions) {
      if (action.kind === 'raise') (action.external ? sent : raised).push(action.event);
      else if (action.kind === 'if') run(passes(action.guard, active, () => 0) ? action.actions : action.otherwise);
      else effects.push(action);
    }
  }

  function exit(states: readonly StateNode[]): void {
    for (const state of [...states].reverse()) {
      run(state.exit);
      active = active.filter((other) => other !== state);
    }
  }

  const leaving = active.filter((state) => moves.some(({ domain }) => domain && isDescendant(state, domain)));
  for (const state of leaving) {
    for (const history of state.histories) memory.set(history, remember(history, leaving));
  }
  exit(leaving);
  for (const move of moves) run(move.actions);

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
    run(state.entry);
    for (const [owner, edge] of defaults) if (owner === state && edge) run(edge.actions);
    if (state.kind !== 'final') continue;
    let finished = state.parent;
    while (finished && isFinished(finished, active)) {
      raised.push(doneEvent(finished));
      finished = finished.parent?.kind === 'parallel' ? finished.parent : undefined;
    }
  }

  const reached = active.sort(inDocumentOrder);
  if (isFinished(root, reached)) exit(reached);
  return { active: reached, memory, effects, raised, sent };
}
