// The transitions that regions can take in one step.

import { lineOf } from '../../chart/lineage.js';
import type { Edge, StateNode } from '../../chart/model.js';

/** The regions that a state lies in or is, from the inside out. */
export const regionsAround = (node: StateNode): StateNode[] =>
  lineOf(node).filter(({ parent }) => parent?.kind === 'parallel');

/** Stands for every event, but not for `always`. */
const ANY = Symbol();
type Key = string | undefined | typeof ANY;

/** Finds a transition that another region may take in the same step, in a time that grows only with the depth. */
export class Rivals {
  /** By parallel state and event: the first transition of each of two regions. One of them is in another region. */
  readonly #firsts = new Map<StateNode | undefined, Map<Key, [region: StateNode, edge: Edge][]>>();

  constructor(edges: Iterable<Edge>) {
    for (const edge of edges) {
      const keys: Key[] = edge.events.length ? [...edge.events, ANY] : [undefined];
      for (const region of regionsAround(edge.source)) for (const key of keys) this.#note(region, key, edge);
    }
  }

  #note(region: StateNode, key: Key, edge: Edge): void {
    if (!this.#firsts.has(region.parent)) this.#firsts.set(region.parent, new Map());
    const byEvent = this.#firsts.get(region.parent) as Map<Key, [StateNode, Edge][]>;
    const firsts = byEvent.get(key) ?? [];
    if (firsts.length < 2 && firsts[0]?.[0] !== region) byEvent.set(key, [...firsts, [region, edge]]);
  }

  /** A rival beside one of these regions of the source. */
  of(edge: Edge, regions: readonly StateNode[] = regionsAround(edge.source)): Edge | undefined {
    const [event] = edge.events;
    const keys: Key[] = event === undefined ? [event] : event === '*' ? [ANY] : [event, '*'];
    return regions.flatMap((region) => {
      const firsts = keys.flatMap((key) => this.#firsts.get(region.parent)?.get(key) ?? []);
      return firsts.filter(([other]) => other !== region);
    })[0]?.[1];
  }
}
