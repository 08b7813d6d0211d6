// The events that both a parallel state's regions and the states around them may take.

import { lineOf } from '../../chart/lineage.js';
import type { StateNode } from '../../chart/model.js';
import { remembered } from './subtrees.js';

/** `undefined` stands for `always`. */
type Event = string | undefined;

const eventsOn = ({ edges, always }: StateNode): Event[] => [...edges, ...always].map(({ events }) => events[0]);

/** The events that a state names, each with its place among them. */
const placesOn = /* @__PURE__ */ remembered((node) => new Map([...new Set(eventsOn(node))].map((one, i) => [one, i])));

function eventsInside({ children }: StateNode): Event[] {
  return children.flatMap((child) => [
    ...child.edges.flatMap(({ events }) => events),
    ...eventsOn(child),
    ...eventsInside(child),
  ]);
}

/** In the order in which the state and its ancestors name them. Those may name far more events than the regions do. */
export function contestedIn(parallel: StateNode): Set<Event> {
  const inside = new Set(eventsInside(parallel));
  const named = lineOf(parallel).flatMap((state) => {
    const places = placesOn(state);
    if (inside.has('*')) return [...places.keys()];
    const shared = [...inside, '*'].filter((event) => places.has(event));
    return shared.sort((a, b) => (places.get(a) as number) - (places.get(b) as number));
  });
  // Inside, a wildcard may be outranked by a name.
  return new Set(named.includes('*') ? [...named, ...[...inside].filter((event) => event !== undefined)] : named);
}
