// The events that a step may raise. Steps share the parts that they have in common, so none lists a whole subtree.

import { doneEvent } from '../../chart/events.js';
import { lineOf } from '../../chart/lineage.js';
import type { Action, Edge, StateNode } from '../../chart/model.js';
import { domainOf } from '../../table/moves.js';
import { byParent, isParallel, type OfState, remembered } from './subtrees.js';

export interface Raised {
  /** Of its own events and those of its parts. */
  readonly count: number;
  readonly events: readonly string[];
  readonly parts: readonly Raised[];
}

function gather(parts: readonly Raised[], events: readonly string[] = []): Raised {
  const count = parts.reduce((sum, part) => sum + part.count, events.length);
  return { count, events, parts: parts.filter((part) => part.count) };
}

export function eventsIn(steps: readonly Raised[]): Set<string> {
  const reached = new Set(steps);
  for (const { parts } of reached) for (const part of parts) reached.add(part);
  return new Set([...reached].flatMap(({ events }) => events));
}

/** Gathers all children of a state but a few, from halves, quarters and so on that are each gathered once. */
function gathererOfOthers(of: OfState<Raised>): (top: StateNode, skipped: readonly StateNode[]) => Raised {
  const spansOf = remembered(() => new Map<string, Raised>());
  return (top, skipped) => {
    const [{ children }, spans] = [top, spansOf(top)];
    function span(first: number, last: number, around: readonly StateNode[]): Raised {
      const inside = around.filter(({ index }) => index >= children[first].index && index <= children[last].index);
      if (first === last) return inside.length ? gather([]) : of(children[first]);
      const middle = (first + last) >>> 1;
      const halves = (): Raised => gather([span(first, middle, inside), span(middle + 1, last, inside)]);
      if (inside.length) return halves();
      const key = `${first} ${last}`;
      if (!spans.has(key)) spans.set(key, halves());
      return spans.get(key) as Raised;
    }
    return span(0, children.length - 1, skipped);
  };
}

const raisedBy = (actions: readonly Action[]): string[] =>
  actions.flatMap((action) => (action.kind === 'raise' && !action.external ? action.event : []));

/** A state's done event is raised when its final child is entered, and perhaps that of the parallel state above. */
function raisedOnEntry({ entry, kind, parent }: StateNode): string[] {
  const done = kind === 'final' && parent?.parent ? [parent, ...[parent.parent].filter(isParallel)] : [];
  return [...raisedBy(entry), ...done.map(doneEvent)];
}

export const defaultsOf: OfState<readonly StateNode[]> = (node) =>
  isParallel(node) ? node.children : (node.initial?.targets ?? []);

/** What the start and each transition may raise, of the events that something listens for. */
export function raisedFinder(
  root: StateNode,
  isHeard: (event: string) => boolean,
): { atStart: Raised; inStep: (edge: Edge) => Raised } {
  const heard = (events: string[]): Raised => gather([], events.filter(isHeard));
  const onExit = remembered(({ exit }) => heard(raisedBy(exit)));
  const onEntry = remembered((node) => heard(raisedOnEntry(node)));
  const leavingAny: OfState<Raised> = remembered((node) => gather([onExit(node), ...node.children.map(leavingAny)]));
  const belowAny: OfState<Raised> = remembered(({ children }) =>
    gather(children.flatMap((child) => [onEntry(child), belowAny(child)])),
  );
  const belowByDefault: OfState<Raised> = remembered((node) => gather(defaultsOf(node).map(enteringByDefault)));
  const enteringByDefault: OfState<Raised> = (node) => gather([onEntry(node), belowByDefault(node)]);
  const leavingOthers = gathererOfOthers(leavingAny);
  const enteringOthers = gathererOfOthers(enteringByDefault);

  /** All up to the domain that may be active together with the source. */
  function leaving(source: StateNode, domain: StateNode): Raised {
    const parts = [leavingAny(source)];
    for (let node = source; node !== domain && node.parent; node = node.parent) {
      parts.push(onExit(node.parent));
      if (isParallel(node.parent)) parts.push(leavingOthers(node.parent, [node]));
    }
    return gather(parts);
  }

  /** All below the domain that may be entered on the way to the targets, or by default. */
  function entering(domain: StateNode, targets: readonly StateNode[]): Raised {
    const leadingFrom = byParent(new Set(targets.flatMap(lineOf)));
    const recalls: OfState<boolean> = (node) => !!leadingFrom.get(node)?.some(({ kind }) => kind === 'history');
    function below(top: StateNode): Raised {
      const leading = leadingFrom.get(top);
      if (!leading) return belowByDefault(top);
      if (recalls(top)) return belowAny(top);
      const others = isParallel(top) ? [enteringOthers(top, leading)] : [];
      return gather([...others, ...leading.flatMap((child) => [onEntry(child), below(child)])]);
    }
    return lineOf(domain).some(recalls) ? belowAny(domain) : below(domain);
  }

  function inStep(edge: Edge): Raised {
    const { source, targets, actions } = edge;
    const own = heard(raisedBy(actions));
    if (!targets.length) return own;
    // The widest that the transition can be.
    const widest = domainOf({ ...edge, reenter: true }, targets);
    const domain = lineOf(source).includes(widest) ? widest : root;
    return gather([leaving(source, domain), own, ...(domain.parent ? [] : [onEntry(root)]), entering(domain, targets)]);
  }

  return { atStart: enteringByDefault(root), inStep };
}
