// The places where the search for a transition ends, on its way from a leaf to the root.

import { isWildcard } from '../chart/events.js';
import type { Edge, StateNode } from '../chart/model.js';

/** Stands for the event of an `always` transition. No event has an empty name. */
const EVENTLESS = '';

export function triggersOf({ events }: Edge): readonly string[] {
  return events.length ? events : [EVENTLESS];
}

/** Every name or wildcard that matches all that this one does, narrowest first: `a.b`, `a.b.*`, `a.*` and `*`. */
export function widerTriggers(trigger: string): string[] {
  if (trigger === EVENTLESS || trigger === '*') return [trigger];
  const stem = isWildcard(trigger) ? trigger.slice(0, -2) : `${trigger}.`;
  const wildcards = Array.from(stem.matchAll(/\./g), ({ index }) => `${stem.slice(0, index)}.*`);
  return [trigger, ...wildcards.reverse(), '*'];
}

export function findFirst(edges: ReadonlyMap<string, Edge> | undefined, triggers: readonly string[]): Edge | undefined {
  for (const trigger of edges?.size ? triggers : []) if (edges?.has(trigger)) return edges.get(trigger);
  return undefined;
}

/** Each `triggers` here is the `widerTriggers` of an event. */
export class Stops {
  readonly #edges = new Map<StateNode, Map<string, Edge>>();
  readonly #triggers = new Set<string>();
  /** The answers of `#nextOpen`. */
  readonly #open = new Map<string, number>();
  readonly #children: readonly (readonly StateNode[])[];

  /** `children` lists, by the index of a state, those that an event may come up from. */
  constructor(children: readonly (readonly StateNode[])[]) {
    this.#children = children;
  }

  /** All that lie inside a state must be added before `below` is asked about it. */
  add(edge: Edge): void {
    const edges = this.#edges.get(edge.source) ?? new Map<string, Edge>();
    this.#edges.set(edge.source, edges);
    for (const trigger of triggersOf(edge)) {
      this.#triggers.add(trigger);
      if (!edges.has(trigger)) edges.set(trigger, edge);
    }
  }

  /** A transition of this state at which the search ends. */
  at(node: StateNode, triggers: readonly string[]): Edge | undefined {
    return findFirst(this.#edges.get(node), triggers);
  }

  /** Whether the search ends before it comes to this state, from whichever leaf it starts. */
  below(node: StateNode, triggers: readonly string[]): boolean {
    const { length } = this.#children[node.index];
    if (!length) return false;
    const known = triggers.filter((trigger) => this.#triggers.has(trigger));
    return this.#nextOpen(node, known, 0) === length;
  }

  /**
   * The first child, from this one on, that lets the event pass. Those that a wildcard stops are found once for all the
   * events that it matches, or many events above many states with a `*` would cost the product of the two.
   */
  #nextOpen(node: StateNode, triggers: readonly string[], from: number): number {
    const children = this.#children[node.index];
    if (!triggers.length || from === children.length) return from;
    const key = `${node.index} ${from} ${triggers[0]}`;
    let i = this.#open.get(key);
    if (i !== undefined) return i;
    const wider = triggers.slice(1);
    i = this.#nextOpen(node, wider, from);
    while (i < children.length && (this.at(children[i], triggers) || this.below(children[i], triggers))) {
      i = this.#nextOpen(node, wider, i + 1);
    }
    this.#open.set(key, i);
    return i;
  }
}
