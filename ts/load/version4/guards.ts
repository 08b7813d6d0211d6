// Guards that tell whether XState 4 would choose a transition. They repeat the file's own, which have no effects.

import { candidatesFor } from '../../chart/candidates.js';
import { checkLimit } from '../../chart/check.js';
import { descriptorsOf } from '../../chart/events.js';
import type { Chart, Edge, StateNode } from '../../chart/model.js';
import { and, not, or, stateIn } from '../../definition/builtins.js';
import type { GuardDefinition } from '../../definition/shape.js';
import { MAX_JSON_VALUES } from '../../text/limits.js';
import { sliceInside } from './subtrees.js';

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
  /** By descriptor, or for `always` by none: the states with such a transition, in document order. */
  readonly #sources = new Map<string | undefined, StateNode[]>();
  #work = 0;

  constructor({ nodes }: Chart, guardOf: (edge: Edge) => Condition) {
    this.#guardOf = guardOf;
    for (const node of nodes) {
      const keys = [...node.edges.flatMap(({ events }) => events), ...node.always.map(() => undefined)];
      for (const key of new Set(keys)) if (!this.#sources.get(key)?.push(node)) this.#sources.set(key, [node]);
    }
  }

  /** The transitions of the states inside this one. */
  inside(state: StateNode, event: string | undefined): Edge[] {
    const keys = event === undefined ? [event] : descriptorsOf(event);
    const sources = new Set(keys.flatMap((key) => sliceInside(this.#sources.get(key) ?? [], state)));
    this.#work += sources.size;
    checkLimit('', this.#work, 10 * MAX_JSON_VALUES, 'steps to translate from XState 4');
    return [...sources].sort((a, b) => a.index - b.index).flatMap((source) => candidatesOn(source, event));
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
