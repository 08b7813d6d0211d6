// Where an entity stands in a chart, and what can be read off that.

import { type Chart, type Edge, isDescendant, type StateNode, type Timer } from '../chart/model.js';
import type { StateValue } from '../definition/shape.js';

/** What each history state remembers. */
export type Memory = ReadonlyMap<StateNode, readonly StateNode[]>;

export interface Position {
  /** The active states in document order, root included. Empty before an entity starts. */
  readonly active: readonly StateNode[];
  readonly memory: Memory;
}

export const NO_MEMORY: Memory = new Map();

export const UNSTARTED: Position = { active: [], memory: NO_MEMORY };

export function inDocumentOrder(a: StateNode, b: StateNode): number {
  return a.index - b.index;
}

export function isLeaf(state: StateNode): boolean {
  return !state.children.length;
}

export function isFinished(state: StateNode, active: readonly StateNode[]): boolean {
  if (state.kind === 'parallel') return state.children.every((region) => isFinished(region, active));
  if (state.kind === 'final') return active.includes(state);
  return active.some((child) => child.parent === state && child.kind === 'final');
}

/** The timer of these states that has this slot. */
export function timerIn(active: readonly StateNode[], slot: number): Timer | undefined {
  for (const { timers } of active) {
    const timer = timers.length ? timers[slot - timers[0].slot] : undefined;
    if (timer) return timer;
  }
  return undefined;
}

/** Each history state followed by what it remembers, in document order. */
export function sortedMemory(memory: Memory): StateNode[][] {
  return [...memory].sort(([a], [b]) => inDocumentOrder(a, b)).map(([history, states]) => [history, ...states]);
}

/** What a history state keeps of these active states. */
export function remember(history: StateNode, active: readonly StateNode[]): StateNode[] {
  const parent = history.parent as StateNode;
  return active.filter((state) =>
    history.deep ? isLeaf(state) && isDescendant(state, parent) : state.parent === parent,
  );
}

export function stateValue(chart: Chart, active: readonly StateNode[]): StateValue {
  let at = 0;
  /** Reads the state at `at`, and those below it. */
  function read(): StateValue {
    const state = active[at++];
    const entries: [string, StateValue][] = [];
    while (active[at]?.parent === state) {
      const child = active[at];
      // A hollow configuration has states whose children it leaves out.
      if (state.kind === 'compound' && active[at + 1]?.parent !== child) return chart.nameOf(active[at++].key);
      entries.push([child.key, read()]);
    }
    return Object.freeze(Object.fromEntries(entries));
  }
  return read();
}

/**
 * The history states that can be read while their parent is active. Any other is overwritten before it is next read,
 * so forgetting it on entry changes nothing and keeps the number of configurations small.
 */
export function findLastingHistories(chart: Chart): Set<StateNode> {
  const lasting = new Set<StateNode>();
  const visit = (edge: Edge): void => {
    for (const target of edge.choice?.targets ?? edge.targets) {
      if (target.kind !== 'history') continue;
      const parent = target.parent as StateNode;
      const { source } = edge;
      if (edge === source.initial || source === parent || isDescendant(source, parent)) lasting.add(target);
    }
  };
  for (const state of chart.nodes) {
    state.edges.forEach(visit);
    state.always.forEach(visit);
    if (state.initial) visit(state.initial);
  }
  return lasting;
}

/** `shapes` ignores history; `active` and `idle` count what may be remembered with a state active and inactive. */
interface Count {
  shapes: number;
  active: number;
  idle: number;
}

/** The regions that a count leaves out, and the states that have then either finished or not. */
interface Apart {
  regionOf(state: StateNode): unknown;
  readonly finishing: readonly StateNode[];
}

/** Upper bounds on the number of configurations, history included, from the structure alone. */
export function countConfigurations(root: StateNode, lasting: ReadonlySet<StateNode>, apart?: Apart): Count {
  function count(state: StateNode): Count {
    if (apart?.regionOf(state)) return { shapes: 1, active: 1, idle: 1 };
    const exclusive = state.kind === 'compound';
    let shapes = exclusive ? 0 : 1;
    let active = apart?.finishing.includes(state) ? 2 : shapes;
    let idle = 1;
    for (const child of state.children.map(count)) {
      shapes = exclusive ? shapes + child.shapes : shapes * child.shapes;
      active = exclusive ? (active && active * child.idle) + idle * child.active : active * child.active;
      idle *= child.idle;
    }
    for (const history of state.histories) {
      const memories = 1 + (history.deep ? shapes : exclusive ? state.children.length : 1);
      idle *= memories;
      if (lasting.has(history)) active *= memories;
    }
    return { shapes, active, idle };
  }
  return count(root);
}

const spell = (states: readonly StateNode[]): string => states.map((state) => state.index).join();

/** The active states that have no active child. */
export function leavesOf(active: readonly StateNode[]): StateNode[] {
  return active.filter((state, i) => active[i + 1]?.parent !== state);
}

/** The same for equal positions, in every table of a chart. Trunks may also differ in what has `finished`. */
export function spellPosition({ active, memory }: Position, finished?: readonly StateNode[]): string {
  const leaves = spell(leavesOf(active)) + (finished?.length ? `!${spell(finished)}` : '');
  return memory.size ? [leaves, ...sortedMemory(memory).map(spell)].join(' ') : leaves;
}

/** Forgets what cannot be read again before it is overwritten. */
export function withLasting({ active, memory }: Position, lasting: ReadonlySet<StateNode>): Position {
  const kept = [...memory].filter(([history]) => lasting.has(history) || !active.includes(history.parent as StateNode));
  return { active, memory: kept.length ? new Map(kept) : NO_MEMORY };
}
