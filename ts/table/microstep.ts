// The second half of the W3C SCXML algorithm's step, as pure functions: where some moves lead, and in which order their
// actions run.

import { doneEvent } from '../chart/events.js';
import {
  type Action,
  type Call,
  type Chart,
  type Edge,
  type Effect,
  type Guard,
  isDescendant,
  type StateNode,
} from '../chart/model.js';
import { type Move, OUTSIDE, passes, resolve } from './moves.js';
import { inDocumentOrder, isFinished, type Position, remember } from './position.js';

/** The parts of a step, in their order. The last has the exits of a machine that has finished. */
export const PHASES = ['exit', 'transition', 'entry', 'finish'] as const;
export type Phase = (typeof PHASES)[number];

/** Where in a step some actions run. */
export interface Site {
  readonly move: Move;
  readonly phase: Phase;
  /** The state that is left or entered, or the move's source. */
  readonly state: StateNode;
}

/** In a script, every call has its site. A batched action is told about that move alone. */
export interface SitedCall extends Call, Site {}

/** Says that a state which some `if` asks about has been entered or left. */
export interface Mark {
  readonly kind: 'mark';
  readonly state: StateNode;
  readonly isActive: boolean;
}

/** Actions in the order in which they run. */
export type Script = readonly (Action | Mark)[];

export interface Segment extends Site {
  readonly script: Script;
}

export interface Walk extends Position {
  readonly segments: readonly Segment[];
}

/** An `if` that only the entity can answer, with those of the states that it asks about which are active there. */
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
  readonly rest: readonly [Fork, ...Settled[]] | undefined;
}

export const NO_ACTIONS: Stretch = { effects: [], raised: [], sent: [], rest: undefined };

export interface Microstep extends Position, Stretch {}

export const hasCall = (action: Action): boolean =>
  action.kind === 'call' || (action.kind === 'if' && [...action.actions, ...action.otherwise].some(hasCall));

function atSite(actions: readonly Action[], site: Site): readonly Action[] {
  return actions.map((action) => {
    if (!hasCall(action)) return action;
    if (action.kind !== 'if') return { ...action, ...site };
    return { ...action, actions: atSite(action.actions, site), otherwise: atSite(action.otherwise, site) };
  });
}

const marksOf = ({ watched }: Chart, state: StateNode, isActive: boolean): Mark[] =>
  watched.has(state) ? [{ kind: 'mark', state, isActive }] : [];

export const transitionScript = (move: Move): Script =>
  atSite(move.actions, { move, phase: 'transition', state: move.source });

/** Leaves some states, which are in document order, from the last to the first. */
export function exitScript(chart: Chart, states: readonly StateNode[], move: Move, phase: Phase = 'exit'): Script {
  return [...states]
    .reverse()
    .flatMap((state) => [...atSite(state.exit, { move, phase, state }), ...marksOf(chart, state, false)]);
}

export const raiseDone = (state: StateNode): Action => ({ kind: 'raise', event: doneEvent(state), external: false });

/** The states that a move enters, in document order, each with the default transitions that follow its entry actions. */
function entriesOf(root: StateNode, { domain, targets }: Move, memory: Position['memory']): [StateNode, Edge[]][] {
  const entered: StateNode[] = [];
  const wanted: StateNode[] = [];
  const defaults: [StateNode, Edge | undefined][] = [];

  function want(states: readonly StateNode[]): void {
    const onDefault = ({ parent, initial }: StateNode): unknown =>
      defaults.push([parent as StateNode, initial ?? parent?.initial]);
    wanted.push(...resolve(states, memory, onDefault));
  }

  function descend(state: StateNode): void {
    // By index, since the ESM and CommonJS builds each have an OUTSIDE of their own.
    let children = state.index === OUTSIDE.index ? [root] : state.children;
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
      entered.push(child);
      descend(child);
    }
  }

  if (!domain) return [];
  want(targets);
  descend(domain);
  return entered.map((state) => [state, defaults.flatMap(([owner, edge]) => (owner === state && edge) || [])]);
}

/** The states that finish when this one is entered, from the inside out. */
function finishedBy(state: StateNode, active: readonly StateNode[]): StateNode[] {
  const finished: StateNode[] = [];
  for (let outer = state.kind === 'final' ? state.parent : undefined; outer && isFinished(outer, active); ) {
    finished.push(outer);
    outer = outer.parent?.kind === 'parallel' ? outer.parent : undefined;
  }
  return finished;
}

/** Exits from inner to outer, runs the transitions' actions, and enters from outer to inner. */
export function walkMoves(chart: Chart, from: Position, moves: readonly Move[]): Walk {
  const [root] = chart.nodes;
  const segments: Segment[] = [];
  const add = (site: Site, script: Script): unknown => script.length && segments.push({ ...site, script });
  const leaverOf = (state: StateNode): Move | undefined =>
    moves.find(({ domain }) => domain && isDescendant(state, domain));

  const leaving = from.active.filter(leaverOf);
  const memory = new Map(from.memory);
  for (const state of [...leaving].reverse()) {
    const move = leaverOf(state) as Move;
    for (const history of state.histories) memory.set(history, remember(history, leaving));
    add({ move, phase: 'exit', state }, exitScript(chart, [state], move));
  }

  for (const move of moves) add({ move, phase: 'transition', state: move.source }, transitionScript(move));

  const active = from.active.filter((state) => !leaverOf(state));
  const entries = moves.flatMap((move) => entriesOf(root, move, memory).map((entry) => [move, ...entry] as const));
  for (const [move, state, defaults] of entries.sort(([, a], [, b]) => inDocumentOrder(a, b))) {
    const site: Site = { move, phase: 'entry', state };
    const actions = atSite([...state.entry, ...defaults.flatMap((edge) => edge.actions)], site);
    active.push(state);
    add(site, [...marksOf(chart, state, true), ...actions, ...finishedBy(state, active).map(raiseDone)]);
  }

  active.sort(inDocumentOrder);
  if (isFinished(root, active)) {
    const move = moves[moves.length - 1];
    add({ move, phase: 'finish', state: root }, exitScript(chart, active, move, 'finish'));
  }
  return { active, memory, segments };
}

/** Decides each `if` that needs only the states. `before` has at least the watched ones that are active at the start. */
export function settle(script: Script, before: readonly StateNode[]): Settled[] {
  const settled: Settled[] = [];
  let active = before;
  for (const action of script) {
    if (action.kind === 'mark') {
      active = action.isActive ? [...active, action.state] : active.filter((state) => state !== action.state);
    } else if (action.kind === 'if') for (const part of settleIf(action, active)) settled.push(part);
    else settled.push(action);
  }
  return settled;
}

function settleIf(action: Extract<Action, { kind: 'if' }>, active: readonly StateNode[]): Settled[] {
  const [yes, no] = [action.actions, action.otherwise].map((branch) => settle(branch, active));
  let questions = 0;
  const verdict = passes(
    action.guard,
    (state) => active.includes(state),
    () => questions++,
  );
  return questions ? [{ ...action, active, actions: yes, otherwise: no }] : verdict ? yes : no;
}

export function stretchOf(actions: readonly Settled[]): Stretch {
  const effects: Effect[] = [];
  const raised: string[] = [];
  const sent: string[] = [];
  for (let i = 0; i < actions.length; i++) {
    const action = actions[i];
    if (action.kind === 'if') return { effects, raised, sent, rest: [action, ...actions.slice(i + 1)] };
    if (action.kind === 'raise') (action.external ? sent : raised).push(action.event);
    else effects.push(action);
  }
  return { effects, raised, sent, rest: undefined };
}

export function takeMoves(chart: Chart, from: Position, moves: readonly Move[]): Microstep {
  const { active, memory, segments } = walkMoves(chart, from, moves);
  const script = segments.flatMap((segment) => segment.script);
  return { active, memory, ...stretchOf(settle(script, from.active)) };
}
