// Which transition an event goes to, as far as the definition alone decides it.

import { type Chart, type Edge, type Guard, isDescendant, type StateNode } from '../chart/model.js';
import { findConflict } from '../chart/paths.js';
import { findFirst, Stops, triggersOf, widerTriggers } from './stops.js';

export function transitionsOf(node: StateNode): Edge[] {
  return [...node.edges, ...node.always];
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
    const { comparison, field, operand } = guard;
    return JSON.stringify([comparison, field.name, typeof operand === 'object' ? [operand.name] : String(operand)]);
  }
  if (guard.kind === 'expr') return guard.term.draws ? undefined : JSON.stringify(guard.text);
  if (guard.kind === 'in') return `in(${guard.states.map(({ index }) => index)})`;
  if (guard.kind === 'call' || guard.kind === 'chance') return undefined;
  const parts = (guard.kind === 'not' ? [guard.guard] : guard.guards).map(identityOf);
  return parts.includes(undefined) ? undefined : `${guard.kind}(${parts})`;
}

function hasCall(guard: Guard | undefined): boolean {
  if (guard?.kind === 'not') return hasCall(guard.guard);
  return !!guard && (guard.kind === 'call' || ('guards' in guard && guard.guards.some(hasCall)));
}

export class Priorities {
  /** Why each transition that is never taken is not. */
  readonly shadowed = new Map<Edge, string>();
  /** The transitions whose guards cannot fail. */
  readonly certain: Stops;
  readonly #mention: (edge: Edge) => string;

  constructor({ nodes }: Chart, mention: (edge: Edge) => string) {
    this.certain = new Stops(nodes.map(({ children }) => children));
    this.#mention = mention;
    // Children come after their parents, and a parent needs to know what they take.
    for (const node of [...nodes].reverse()) this.#read(node);
  }

  /** Nothing if one of its events may come to it. */
  #whyShadowed(edge: Edge, sameGuard: ReadonlyMap<string, Edge>): string | undefined {
    const reasons = new Map<Edge | undefined, string>();
    for (const wider of triggersOf(edge).map(widerTriggers)) {
      const unguarded = this.certain.at(edge.source, wider);
      const rival = unguarded ?? findFirst(sameGuard, wider);
      if (rival) reasons.set(rival, unguarded ? 'comes first and always applies' : 'comes first with the same guard');
      else if (!this.certain.below(edge.source, wider)) return undefined;
      else reasons.set(undefined, 'every state inside has a transition that comes first');
    }
    return [...reasons].map(([rival, reason]) => (rival ? `${this.#mention(rival)} ${reason}` : reason)).join(', and ');
  }

  #read(node: StateNode): void {
    const byGuard = new Map<string, Map<string, Edge>>();
    for (const edge of transitionsOf(node)) {
      const verdict = verdictOf(edge.guard, node);
      const identity = edge.guard && identityOf(edge.guard);
      const sameGuard = (identity && byGuard.get(identity)) || new Map<string, Edge>();
      const reason = verdict === false ? 'its guard cannot pass in this state' : this.#whyShadowed(edge, sameGuard);
      if (reason) this.shadowed.set(edge, reason);

      if (verdict) this.certain.add(edge);
      for (const trigger of triggersOf(edge)) if (!sameGuard.has(trigger)) sameGuard.set(trigger, edge);
      if (identity) byGuard.set(identity, sameGuard);
      // A callback could change a field between two readings of it.
      if (hasCall(edge.guard)) byGuard.clear();
    }
  }
}
