// Which transition an event goes to, as far as the definition alone decides it.

import { codeOf } from '../chart/code.js';
import { atomsOf, type Call, type Chart, type Edge, type Guard, isDescendant, type StateNode } from '../chart/model.js';
import { findConflict } from '../chart/paths.js';
import { isNeverPositive, isPositive } from './bounds.js';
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
export function identityOf(guard: Guard): string | undefined {
  if (guard.kind === 'compare') {
    const { comparison, field, operand } = guard;
    return JSON.stringify([comparison, field.name, typeof operand === 'object' ? [operand.name] : String(operand)]);
  }
  // One text can compute in two precisions, under events that declare different types.
  if (guard.kind === 'expr') return guard.term.draws ? undefined : `expr(${codeOf(guard.term).words})`;
  if (guard.kind === 'in') return `in(${guard.states.map(({ index }) => index)})`;
  if (guard.kind === 'call' || guard.kind === 'chance') return undefined;
  const parts = (guard.kind === 'not' ? [guard.guard] : guard.guards).map(identityOf);
  return parts.includes(undefined) ? undefined : `${guard.kind}(${parts})`;
}

export function callsIn(guard: Guard | undefined): Call[] {
  return atomsOf(guard).filter((atom) => atom.kind === 'call');
}

/** A state's transitions as they are tried: each alone, but the weighted ones of an event together, at the first. */
function turnsOf(node: StateNode): Iterable<Edge[]> {
  const turns = new Map<Edge | string, Edge[]>();
  for (const edge of transitionsOf(node)) {
    const key = edge.weight ? JSON.stringify(edge.events) : edge;
    if (!turns.get(key)?.push(edge)) turns.set(key, [edge]);
  }
  return turns.values();
}

/** By the identity of a guard and by trigger: the first transition that has both. */
type ByGuard = Map<string | undefined, Map<string, Edge>>;

export class Priorities {
  /** Why each transition that is never taken is not. */
  readonly shadowed = new Map<Edge, string>();
  /** The transitions that end the search: their guards cannot fail, nor their weights be 0. */
  readonly certain: Stops;
  readonly #mention: (edge: Edge) => string;

  constructor({ nodes }: Chart, mention: (edge: Edge) => string) {
    this.certain = new Stops(nodes.map(({ children }) => children));
    this.#mention = mention;
    // Children come after their parents, and a parent needs to know what they take.
    for (const node of [...nodes].reverse()) this.#read(node);
  }

  /** Nothing if one of its events may come to it. */
  #whyShadowed(edge: Edge, sameGuard: ReadonlyMap<string, Edge> | undefined): string | undefined {
    const reasons = new Map<Edge | undefined, string>();
    for (const wider of triggersOf(edge).map(widerTriggers)) {
      const unguarded = this.certain.at(edge.source, wider);
      const rival = unguarded ?? findFirst(sameGuard, wider);
      const first = rival?.weight ? 'is in a draw that comes first' : 'comes first';
      if (rival) reasons.set(rival, `${first} ${unguarded ? 'and always applies' : 'with the same guard'}`);
      else if (!this.certain.below(edge.source, wider)) return undefined;
      else reasons.set(undefined, 'every state inside has a transition that comes first');
    }
    return [...reasons].map(([rival, reason]) => (rival ? `${this.#mention(rival)} ${reason}` : reason)).join(', and ');
  }

  #whyNever(edge: Edge, byGuard: ByGuard): string | undefined {
    if (verdictOf(edge.guard, edge.source) === false) return 'its guard cannot pass in this state';
    if (edge.weight && isNeverPositive(edge.weight)) return 'its weight is never above 0';
    return this.#whyShadowed(edge, byGuard.get(edge.guard && identityOf(edge.guard)));
  }

  /** Notes a transition that ends the search whenever its guard passes. */
  #addStop(edge: Edge, byGuard: ByGuard): void {
    if (verdictOf(edge.guard, edge.source)) this.certain.add(edge);
    const identity = edge.guard && identityOf(edge.guard);
    if (!identity) return;
    const sameGuard = byGuard.get(identity) ?? new Map<string, Edge>();
    for (const trigger of triggersOf(edge)) if (!sameGuard.has(trigger)) sameGuard.set(trigger, edge);
    byGuard.set(identity, sameGuard);
  }

  #read(node: StateNode): void {
    const byGuard: ByGuard = new Map();
    for (const turn of turnsOf(node)) {
      // A callback could change a field between two readings of it.
      const calls = turn.some(({ guard }) => callsIn(guard).length);
      if (calls) byGuard.clear();
      for (const edge of turn) {
        const reason = this.#whyNever(edge, byGuard);
        if (reason) this.shadowed.set(edge, reason);
      }
      for (const edge of turn) if (!edge.weight || isPositive(edge.weight)) this.#addStop(edge, byGuard);
      if (calls) byGuard.clear();
    }
  }
}
