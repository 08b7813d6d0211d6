// Which transition an event goes to, as far as the definition alone decides it.

import { isWildcard } from '../chart/events.js';
import { type Chart, type Edge, type Guard, isDescendant, type StateNode } from '../chart/model.js';
import { findConflict } from '../chart/paths.js';

/** Stands for the event of an `always` transition. No event has an empty name. */
const EVENTLESS = '';

export function transitionsOf(node: StateNode): Edge[] {
  return [...node.edges, ...node.always];
}

export function triggersOf({ events }: Edge): readonly string[] {
  return events.length ? events : [EVENTLESS];
}

/** Every name or wildcard that matches all that this one does: for `a.b`, itself, `a.b.*`, `a.*` and `*`. */
export function widerTriggers(trigger: string): string[] {
  if (trigger === EVENTLESS) return [trigger];
  const stem = isWildcard(trigger) ? trigger.slice(0, -1) : `${trigger}.`;
  return [trigger, '*', ...Array.from(stem.matchAll(/\./g), ({ index }) => `${stem.slice(0, index)}.*`)];
}

/** The guard's answer whenever `state` is active, or `undefined` if it may vary. */
export function verdictOf(guard: Guard | undefined, state: StateNode): boolean | undefined {
  switch (guard?.kind) {
    case undefined:
      return true;
    case 'in':
      if (guard.states.some((named) => findConflict([state, named]))) return false;
      return guard.states.every((named) => named === state || isDescendant(state, named)) || undefined;
    case 'chance':
      return guard.operand === 0 || guard.operand === 1 ? guard.operand === 1 : undefined;
    case 'not': {
      const verdict = verdictOf(guard.guard, state);
      return verdict === undefined ? undefined : !verdict;
    }
    case 'and':
    case 'or': {
      const decisive = guard.kind === 'or';
      const verdicts = guard.guards.map((inner) => verdictOf(inner, state));
      return verdicts.includes(decisive) ? decisive : verdicts.includes(undefined) ? undefined : !decisive;
    }
    default:
      return undefined;
  }
}

/** Equal for guards that must give the same answer. Callbacks and `chance` may answer differently each time. */
function identityOf(guard: Guard): string | undefined {
  if (guard.kind === 'compare') {
    return JSON.stringify(guard, (_, value) => (typeof value === 'number' ? `${value}` : value));
  }
  if (guard.kind === 'in') return `in(${guard.states.map(({ index }) => index)})`;
  if (guard.kind === 'call' || guard.kind === 'chance') return undefined;
  const parts = (guard.kind === 'not' ? [guard.guard] : guard.guards).map(identityOf);
  return parts.includes(undefined) ? undefined : `${guard.kind}(${parts})`;
}

function hasCall(guard: Guard | undefined): boolean {
  if (guard?.kind === 'not') return hasCall(guard.guard);
  return !!guard && (guard.kind === 'call' || ('guards' in guard && guard.guards.some(hasCall)));
}

function findFirst(edges: ReadonlyMap<string, Edge> | undefined, triggers: readonly string[]): Edge | undefined {
  for (const trigger of edges?.size ? triggers : []) if (edges?.has(trigger)) return edges.get(trigger);
  return undefined;
}

export class Priorities {
  /** Why each transition that is never taken is not. */
  readonly shadowed = new Map<Edge, string>();
  /** For each state and trigger, the first transition whose guard cannot fail. The search for a transition ends there. */
  readonly #certain: Map<string, Edge>[];

  constructor({ nodes }: Chart) {
    this.#certain = nodes.map(() => new Map());
    // Children come after their parents, and a parent needs to know what they take.
    for (const node of [...nodes].reverse()) this.#read(node);
  }

  /** Whether the search for a transition ends at this state, given the `widerTriggers` of an event. */
  stops(node: StateNode, triggers: readonly string[]): boolean {
    return !!findFirst(this.#certain[node.index], triggers);
  }

  #stopsBelow({ children }: StateNode, triggers: readonly string[]): boolean {
    return (
      children.length > 0 && children.every((child) => this.stops(child, triggers) || this.#stopsBelow(child, triggers))
    );
  }

  #read(node: StateNode): void {
    const certain = this.#certain[node.index];
    const byGuard = new Map<string, Map<string, Edge>>();
    for (const edge of transitionsOf(node)) {
      const verdict = verdictOf(edge.guard, node);
      const identity = edge.guard && identityOf(edge.guard);
      const sameGuard = (identity && byGuard.get(identity)) || new Map<string, Edge>();
      const reasons = triggersOf(edge).map((trigger) => {
        if (verdict === false) return 'its guard cannot pass in this state';
        const wider = widerTriggers(trigger);
        const unguarded = findFirst(certain, wider);
        if (unguarded) return `${unguarded.at} comes first and always applies`;
        const twin = findFirst(sameGuard, wider);
        if (twin) return `${twin.at} comes first with the same guard`;
        return this.#stopsBelow(node, wider) ? 'every state inside has a transition that comes first' : undefined;
      });
      if (reasons.every(Boolean)) this.shadowed.set(edge, [...new Set(reasons)].join(', and '));

      for (const trigger of triggersOf(edge)) {
        if (verdict && !certain.has(trigger)) certain.set(trigger, edge);
        if (!sameGuard.has(trigger)) sameGuard.set(trigger, edge);
      }
      if (identity) byGuard.set(identity, sameGuard);
      // A callback could change a field between two readings of it.
      if (hasCall(edge.guard)) byGuard.clear();
    }
  }
}
