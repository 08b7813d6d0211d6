// States that an entity cannot leave.

import { doneEvent } from '../chart/events.js';
import { type Edge, type Guard, isDescendant, type StateNode } from '../chart/model.js';
import { movesOf } from './moves.js';
import { verdictOf } from './priority.js';
import { type Stops, triggersOf, widerTriggers } from './stops.js';

/** A transition with a target. */
interface Exit {
  readonly edge: Edge;
  /** The states that it enters whichever way it goes. */
  readonly kept: ReadonlySet<StateNode>;
}

function requiredBy(guard: Guard | undefined): readonly StateNode[] {
  return guard?.kind === 'in' ? guard.states : guard?.kind === 'and' ? guard.guards.flatMap(requiredBy) : [];
}

/** A state that holds every leaf in which the transition can be taken: its source, or one inside that its guard names. */
function scopeOf({ source, guard }: Edge): StateNode {
  let scope = requiredBy(guard).find((state) => isDescendant(state, source)) ?? source;
  for (let node = scope; node !== source; ) {
    node = node.parent as StateNode;
    if (node.kind === 'parallel') scope = node;
  }
  return scope;
}

/** `live` holds every transition that may be taken. */
export function deadEndTest(live: readonly Edge[], certain: Stops): (leaf: StateNode) => boolean {
  // Exits are filed by scope, so that a leaf need not go through a parent's transitions for all its other states. Those
  // that any event could be kept from are apart, so that a leaf with a `*` can pass them over together.
  const stoppable = new Map<StateNode, Exit[]>();
  const others = new Map<StateNode, Exit[]>();
  // For each parallel state, the regions with a transition that also leaves the other regions.
  const leavers = new Map<StateNode, Set<StateNode>>();
  for (const edge of live) {
    const { source } = edge;
    const moves = movesOf(edge);
    if (!moves.length) continue;
    const [first] = moves[0].targets;
    const exit = { edge, kept: new Set(moves.every(({ targets }) => targets[0] === first) ? moves[0].targets : []) };
    const scope = scopeOf(edge);
    const exits = scope === source && edge.events.length ? stoppable : others;
    if (!exits.get(scope)?.push(exit)) exits.set(scope, [exit]);
    for (const { domain } of moves) {
      for (let node = source; node !== domain && node.parent; node = node.parent) {
        if (node.parent.kind === 'parallel') {
          leavers.set(node.parent, (leavers.get(node.parent) ?? new Set()).add(node));
        }
      }
    }
  }

  /** Whether an event that starts at the leaf goes no further up than a state below `source`. */
  function isStopped(leaf: StateNode, source: StateNode, triggers: readonly string[]): boolean {
    let stopped = false;
    for (let node = leaf; node !== source; ) {
      stopped ||= !!certain.at(node, triggers);
      node = node.parent as StateNode;
      // Another region may pass an event up, even if every state on this line would stop it.
      if (node.kind === 'parallel') stopped = false;
    }
    return stopped;
  }

  return (leaf) => {
    const line: StateNode[] = [];
    for (let node: StateNode | undefined = leaf; node; node = node.parent) line.push(node);

    function leadsOut({ edge, kept }: Exit): boolean {
      const { source } = edge;
      if (kept.has(leaf) || verdictOf(edge.guard, leaf) === false) return false;
      // No state is done while a leaf inside it that is not final stays active.
      const neverDone = line.slice(0, line.indexOf(source) + 1).map(doneEvent);
      return triggersOf(edge).some(
        (trigger) => !neverDone.includes(trigger) && !isStopped(leaf, source, widerTriggers(trigger)),
      );
    }

    return !line.some((node, i) => {
      const regions = leavers.get(node);
      if (regions && regions.size > Number(regions.has(line[i - 1]))) return true;
      return others.get(node)?.some(leadsOut) || (!isStopped(leaf, node, ['*']) && stoppable.get(node)?.some(leadsOut));
    });
  };
}
