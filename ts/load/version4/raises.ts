// XState 4 handles what a step raises before the events that were already waiting. Here they take their turns.

import { lineOf } from '../../chart/lineage.js';
import type { Chart, Edge, StateNode } from '../../chart/model.js';
import { defaultsOf, eventsIn, raisedFinder } from './raised.js';
import { refuseDifference } from './refusals.js';
import { byParent, edgesOf, isParallel, remembered } from './subtrees.js';
import { Rivals } from './together.js';

const FIX = 'use "send" for "raise"';

const enteredByDefault = (top: StateNode): StateNode[] => [top, ...defaultsOf(top).flatMap(enteredByDefault)];

/** The `always` transitions that may follow one of these steps, or the start, before any event is handled. */
function eventlessAfter(root: StateNode, steps: readonly Edge[], atStart: readonly StateNode[]): Set<Edge> {
  const found = new Set(atStart.flatMap(({ always }) => always));
  const seen = new Set<StateNode>();
  /** The children that no step has yet covered with all that they hold. */
  const openIn = remembered(({ children }) => new Set(children));

  /** Takes the states that can be active together with those on the way to a step's targets. */
  function cover(node: StateNode, leadingFrom: ReadonlyMap<StateNode | undefined, StateNode[]>): void {
    if (!seen.has(node)) for (const edge of node.always) found.add(edge);
    seen.add(node);
    const leading = new Set(leadingFrom.get(node));
    for (const child of leading.size && !isParallel(node) ? leading : openIn(node)) {
      if (!leading.has(child)) openIn(node).delete(child);
      cover(child, leadingFrom);
    }
  }

  function addAfter({ source, targets }: Edge): void {
    const reached = targets.map((one) => (one.kind === 'history' ? (one.parent as StateNode) : one));
    cover(root, byParent(new Set((reached.length ? reached : [source]).flatMap(lineOf))));
  }
  steps.forEach(addAfter);
  found.forEach(addAfter);
  return found;
}

export function refuseRaiseOrder(chart: Chart): void {
  const [root] = chart.nodes;
  const edges = edgesOf(chart);
  const heard = new Set(edges.flatMap(({ events }) => events));
  const { atStart, inStep } = raisedFinder(root, (event) => heard.has(event) || heard.has('*'));
  const raised = new Map(edges.map((edge) => [edge, inStep(edge)] as const).filter(([, { count }]) => count));
  const rivals = new Rivals(raised.keys());
  const crowded = [...raised].flatMap(([edge, step]) => (step.count > 1 || rivals.of(edge) ? step : []));
  const amongOthers = eventsIn(atStart.count > 1 ? [atStart, ...crowded] : crowded);
  const meanwhile = eventlessAfter(root, [...raised.keys()], atStart.count ? enteredByDefault(root) : []);
  for (const edge of edges) {
    const mayFindOneWaiting = edge.events.length
      ? edge.events.some((event) => amongOthers.has(event) || (event === '*' && amongOthers.size > 0))
      : meanwhile.has(edge);
    if (!mayFindOneWaiting) continue;
    if (raised.has(edge))
      refuseDifference(edge.at, 'what this raises may overtake events that were raised before', FIX);
    if (
      edge.targets.some(
        ({ kind, parent }) =>
          kind === 'final' &&
          lineOf(parent as StateNode)
            .slice(1)
            .every(isParallel),
      )
    ) {
      refuseDifference(edge.at, 'a raised event may still be handled after this ends the machine', FIX);
    }
  }
}
