// Finds the transitions of a state that listen for an event, in a time that does not grow with its other events.

import { descriptorsOf, isWildcard, matchesEvent } from './events.js';
import type { Chart, Edge, StateNode } from './model.js';

/** Up to this many transitions, looking at each is quicker than an index. */
const MAX_SCANNED = 32;
/** By state and descriptor: positions in `edges`. */
const indexes = /* @__PURE__ */ new WeakMap<StateNode, Map<string, number[]>>();

export function collect<T>(entries: Iterable<readonly [string, T]>): Map<string, T[]> {
  const lists = new Map<string, T[]>();
  for (const [key, item] of entries) if (!lists.get(key)?.push(item)) lists.set(key, [item]);
  return lists;
}

/** In order of priority. */
export function candidatesFor(state: StateNode, event: string): Edge[] {
  const { edges } = state;
  if (edges.length <= MAX_SCANNED) return edges.filter(({ events }) => events.some((one) => matchesEvent(one, event)));
  const index = indexes.get(state) ?? collect(edges.flatMap(({ events }, i) => events.map((one) => [one, i] as const)));
  indexes.set(state, index);
  const found = new Set<number>();
  for (const descriptor of descriptorsOf(event)) for (const i of index.get(descriptor) ?? []) found.add(i);
  return [...found].sort((a, b) => a - b).map((i) => edges[i]);
}

const alwaysApplies = (edge: Edge): boolean => !edge.guard && !edge.choice && !edge.weight;

/** Whether the states inside can leave the event to this one. */
function reaches(state: StateNode, event: string): boolean {
  const passesOn = (child: StateNode): boolean =>
    !candidatesFor(child, event).some(alwaysApplies) && reaches(child, event);
  return !state.children.length || state.children.some(passesOn);
}

/**
 * Returns a test of whether an event can come to a transition that is `wanted`. One that names the event counts as it
 * stands; one with a wildcard, unless others always take the event first.
 */
export function listenersFor(chart: Chart, wanted: (edge: Edge) => boolean): (event: string) => boolean {
  const edges = chart.nodes.flatMap((state) => state.edges.filter(wanted));
  function isOpenTo(edge: Edge, event: string): boolean {
    const first = candidatesFor(edge.source, event).find((other) => other === edge || alwaysApplies(other));
    return first === edge && reaches(edge.source, event);
  }
  const byDescriptor = collect(edges.flatMap((edge) => edge.events.map((descriptor) => [descriptor, edge] as const)));
  const wildcards = new Set(chart.events.filter(isWildcard));
  /** By wildcard. What is closed to a wildcard is closed to all that it matches, so each narrows the one around it. */
  const open = new Map<string | undefined, Edge[]>([[undefined, []]]);
  function openAround(event: string): Edge[] {
    const wildcard = descriptorsOf(event).find((one) => one !== event && wildcards.has(one));
    if (wildcard && !open.has(wildcard)) {
      const candidates = [byDescriptor.get(wildcard) ?? [], openAround(wildcard)].flat();
      open.set(
        wildcard,
        candidates.filter((edge) => isOpenTo(edge, wildcard)),
      );
    }
    return open.get(wildcard) as Edge[];
  }
  return (event) =>
    !!byDescriptor.get(event)?.some((edge) => !isWildcard(event) || isOpenTo(edge, event)) ||
    (edges.length > 0 && openAround(event).some((edge) => isOpenTo(edge, event)));
}
