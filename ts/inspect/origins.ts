// From a chart back to what its author wrote: a definition, or the SCXML file that it was read from.

import { join, readEach } from '../chart/check.js';
import type { Chart, Edge, StateNode } from '../chart/model.js';
import { eventsOf } from '../scxml/descriptors.js';
import { markOf } from '../scxml/marks.js';
import { type Dictionary, isObject, toArray } from '../values.js';
import { transitionsOf, verdictOf } from './priority.js';

export interface StateOrigin {
  /** Its path in the definition. */
  readonly at: string;
  readonly written: Dictionary;
  /** Its place among the states of its parent, from 1. */
  readonly ordinal: number;
  readonly isScxml: boolean;
  /** An SCXML state with no id, or root with no name: what the chart calls it is made up. */
  readonly isUnnamed: boolean;
}

/** The transitions in the definition of one state, each after the path that its edge has. */
function writtenTransitions({ at, written }: StateOrigin): [at: string, transition: unknown][] {
  const listed = (value: unknown, at: string): [string, unknown][] => readEach(value, at, (item, at) => [at, item]);
  const keyed = (owner: unknown, at: string, keys = Object.keys(owner ?? {})): [string, unknown][] =>
    keys.flatMap((key) => listed((owner as Dictionary)[key], join(at, key)));
  return [
    ...keyed(written, at, ['initial', 'always', 'onDone']),
    ...['on', 'after'].flatMap((key) => (Array.isArray(written[key]) ? listed : keyed)(written[key], join(at, key))),
    ...listed(written.invoke, join(at, 'invoke')).flatMap(([at, invoke]) => keyed(invoke, at, ['onDone', 'onError'])),
  ];
}

export class Origins {
  readonly #states: StateOrigin[] = [];
  readonly #transitions = new Map<Edge, Dictionary>();
  readonly #ranks = new Map<Edge, number>();

  constructor({ nodes, definition }: Chart) {
    const childCounts = nodes.map(() => 0);
    for (const node of nodes) {
      const parent = node.parent && this.state(node.parent);
      const written = (parent ? (parent.written.states as Dictionary)[node.key] : definition) as Dictionary;
      const mark = markOf(written);
      const origin: StateOrigin = {
        at: parent ? join(parent.at, `states.${node.key}`) : '',
        written,
        ordinal: node.parent ? ++childCounts[node.parent.index] : 1,
        // A state that was added to an SCXML chart by hand does not have its key for an id.
        isScxml: !!mark || (!!parent?.isScxml && node.id === node.key),
        // It may have been given a name since.
        isUnnamed: mark?.unnamed === true && (parent ? /^_[a-z]+\d+$/.test(node.key) : written.id === undefined),
      };
      this.#states.push(origin);
      this.#readTransitions(node, origin);
    }
  }

  #readTransitions(node: StateNode, origin: StateOrigin): void {
    const byPath = new Map(writtenTransitions(origin));
    for (const edge of [...toArray(node.initial), ...transitionsOf(node)]) {
      const written = byPath.get(edge.at);
      if (isObject(written)) this.#transitions.set(edge, written);
    }
    const candidates = new Map<string, Edge[]>();
    for (const edge of this.transitionsOf(node)) {
      const key = JSON.stringify(edge.events);
      if (!candidates.get(key)?.push(edge)) candidates.set(key, [edge]);
    }
    for (const edges of candidates.values()) {
      if (edges.length > 1) for (const [i, edge] of edges.entries()) this.#ranks.set(edge, i + 1);
    }
  }

  state({ index }: StateNode): StateOrigin {
    return this.#states[index];
  }

  /** Nothing for a bare target. */
  transition(edge: Edge): Dictionary | undefined {
    return this.#transitions.get(edge);
  }

  /** Without the one that the SCXML reader adds, which is never taken. */
  transitionsOf(node: StateNode): Edge[] {
    return transitionsOf(node).filter(
      (edge) => !markOf(this.transition(edge))?.added || verdictOf(edge.guard, node) !== false,
    );
  }

  isScxml(edge: Edge): boolean {
    return edge === edge.source.initial ? this.state(edge.source).isScxml : !!markOf(this.transition(edge));
  }

  /** ` (2)` for the second of a state's candidates for one trigger. Empty if it is the only one. */
  rankOf(edge: Edge): string {
    return this.#ranks.has(edge) ? ` (${this.#ranks.get(edge)})` : '';
  }

  /** Its events, with SCXML's descriptors in place of what they stand for. One that an edit has cut into is not used. */
  eventsOf(edge: Edge): readonly string[] {
    const attribute = markOf(this.transition(edge))?.event;
    if (typeof attribute !== 'string') return edge.events;
    const events = new Set(edge.events);
    const intact = attribute.split(' ').filter((descriptor) => eventsOf(descriptor).every((name) => events.has(name)));
    for (const name of intact.flatMap(eventsOf)) events.delete(name);
    return [...intact, ...events];
  }
}
