// Guards that tell whether XState 4 would choose a transition. They repeat the file's own, which have no effects.

import { candidatesFor } from '../../chart/candidates.js';
import { checkLimit } from '../../chart/check.js';
import type { Edge, StateNode } from '../../chart/model.js';
import { and, not, or, stateIn } from '../../definition/builtins.js';
import type { GuardDefinition } from '../../definition/shape.js';
import { MAX_JSON_VALUES } from '../../text/limits.js';

/** `undefined` always passes. */
export type Condition = GuardDefinition | undefined;

export const isIn = ({ id }: StateNode): GuardDefinition => stateIn(`#${id}`);

export function all(...conditions: Condition[]): Condition {
  const guards = conditions.filter((guard) => guard !== undefined);
  return guards.length > 1 ? and(guards) : guards[0];
}

export const some = (guards: readonly GuardDefinition[]): GuardDefinition =>
  guards.length === 1 ? guards[0] : or(guards);

export const none = (guards: readonly GuardDefinition[]): Condition => (guards.length ? not(some(guards)) : undefined);

/** `undefined` stands for the event of `always`. */
export function candidatesOn(state: StateNode, event: string | undefined): readonly Edge[] {
  return event === undefined ? state.always : candidatesFor(state, event);
}

export class Choices {
  readonly #guardOf: (edge: Edge) => Condition;
  #work = 0;

  constructor(guardOf: (edge: Edge) => Condition) {
    this.#guardOf = guardOf;
  }

  /** The transitions of the states inside this one. */
  inside(state: StateNode, event: string | undefined): Edge[] {
    this.#work += state.children.length;
    checkLimit('', this.#work, 10 * MAX_JSON_VALUES, 'steps to translate from XState 4');
    return state.children.flatMap((child) => [...candidatesOn(child, event), ...this.inside(child, event)]);
  }

  isEnabled(edge: Edge): GuardDefinition {
    return all(isIn(edge.source), this.#guardOf(edge)) as GuardDefinition;
  }

  /** While its source is active: nothing inside the source or earlier in it is enabled, and its own guard passes. */
  isChosen(edge: Edge): Condition {
    const [event] = edge.events;
    const candidates = candidatesOn(edge.source, event);
    const rivals = [...this.inside(edge.source, event), ...candidates.slice(0, candidates.indexOf(edge))];
    return all(none(rivals.map((rival) => this.isEnabled(rival))), this.#guardOf(edge));
  }
}
