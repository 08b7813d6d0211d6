// XState 4 handles what a step raises before the events that were already waiting. Here they take their turns.

import { doneEvent } from '../../chart/events.js';
import { isWithin, lineOf } from '../../chart/lineage.js';
import type { Action, Chart, Edge, StateNode } from '../../chart/model.js';
import { findConflict } from '../../chart/paths.js';
import { domainOf } from '../../table/microstep.js';
import { refuseHazard } from './refusals.js';
import { parallelBetween } from './together.js';

const FIX = 'use "send" for "raise"';

const isParallel = ({ kind }: StateNode): boolean => kind === 'parallel';

const raisedBy = (actions: readonly Action[]): string[] =>
  actions.flatMap((action) => (action.kind === 'raise' && !action.external ? action.event : []));

/** A state's done event is raised when its final child is entered, and perhaps that of the parallel state above. */
function raisedOnEntry({ entry, kind, parent }: StateNode): string[] {
  const done =
    kind === 'final' && parent?.parent ? [parent, ...(parent.parent.kind === 'parallel' ? [parent.parent] : [])] : [];
  return [...raisedBy(entry), ...done.map(doneEvent)];
}

/** The states below `top` that may be entered on the way to the targets, or by default. */
function enteredBelow(top: StateNode, targets: readonly StateNode[]): StateNode[] {
  const recalls = targets.some((target) => target.kind === 'history' && isWithin(top, target.parent as StateNode));
  const leading = [...new Set(targets.flatMap(lineOf))].filter(
    ({ parent, kind }) => parent === top && kind !== 'history',
  );
  const chosen = leading.length ? leading : (top.initial?.targets ?? []);
  return (top.kind === 'parallel' || recalls ? top.children : chosen).flatMap((child) => [
    child,
    ...enteredBelow(child, targets),
  ]);
}

/** The `always` transitions that may follow one of these steps, or the start, before any event is handled. */
function eventlessAfter(steps: readonly Edge[], atStart: readonly StateNode[], eventless: readonly Edge[]): Set<Edge> {
  const found = new Set(
    eventless.filter(({ source }) => atStart.length && (!source.parent || atStart.includes(source))),
  );
  const addAfter = ({ source, targets }: Edge): void => {
    const reached = targets.length
      ? targets.map((one) => (one.kind === 'history' ? (one.parent as StateNode) : one))
      : [source];
    for (const edge of eventless) if (!found.has(edge) && !findConflict([edge.source, ...reached])) found.add(edge);
  };
  steps.forEach(addAfter);
  found.forEach(addAfter);
  return found;
}

export function refuseRaiseOrder({ nodes }: Chart, groups: readonly (readonly Edge[])[]): void {
  const edges = nodes.flatMap(({ edges, always }) => [...edges, ...always]);
  const heard = new Set(edges.flatMap(({ events }) => events));
  const isHeard = (event: string): boolean => heard.has(event) || heard.has('*');
  const raisingOnExit = nodes.filter(({ exit }) => raisedBy(exit).length);

  function raisedIn(edge: Edge): string[] {
    const { source, targets, actions } = edge;
    if (!targets.length) return raisedBy(actions).filter(isHeard);
    // The widest that the transition can be.
    const domain = lineOf(source).find((above) => above === domainOf({ ...edge, reenter: true }, targets)) ?? nodes[0];
    const left = raisingOnExit.filter((node) => isWithin(node, domain) && !findConflict([source, node]));
    const entered = [...(domain.parent ? [] : [domain]), ...enteredBelow(domain, targets)];
    return [
      ...left.flatMap(({ exit }) => raisedBy(exit)),
      ...raisedBy(actions),
      ...entered.flatMap(raisedOnEntry),
    ].filter(isHeard);
  }

  const raised = new Map(edges.map((edge) => [edge, raisedIn(edge)] as const).filter(([, events]) => events.length));
  const atStart = [nodes[0], ...enteredBelow(nodes[0], [])].flatMap(raisedOnEntry).filter(isHeard);
  const together = groups.flatMap((group) => {
    const raising = group.filter((edge) => raised.has(edge));
    return raising
      .filter((edge) => raising.some((other) => parallelBetween(edge, other)))
      .map((edge) => [...(raised.get(edge) as string[]), '']);
  });
  const steps = [atStart, ...raised.values(), ...together];
  const amongOthers = new Set(steps.filter(({ length }) => length > 1).flat());
  const eventless = edges.filter(({ events }) => !events.length);
  const meanwhile = eventlessAfter([...raised.keys()], atStart.length ? enteredBelow(nodes[0], []) : [], eventless);
  for (const edge of edges) {
    const mayFindOneWaiting = edge.events.length
      ? edge.events.some((event) => amongOthers.has(event) || (event === '*' && amongOthers.size > 0))
      : meanwhile.has(edge);
    if (!mayFindOneWaiting) continue;
    if (raised.has(edge)) refuseHazard(edge.at, 'what this raises may overtake events that were raised before', FIX);
    if (
      edge.targets.some(
        ({ kind, parent }) =>
          kind === 'final' &&
          lineOf(parent as StateNode)
            .slice(1)
            .every(isParallel),
      )
    ) {
      refuseHazard(edge.at, 'a raised event may still be handled after this ends the machine', FIX);
    }
  }
}
