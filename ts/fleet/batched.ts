// Batched actions: the ids that ran one are gathered, and it is called once for many.

import type { ActionFunction, Transition, UserData } from '../definition/shape.js';
import { outcomeOf } from '../table/outcomes.js';
import type { Step } from '../table/plan.js';
import { expectArgument } from '../values.js';
import { BATCHED, type Callbacks } from './callbacks.js';
import type { Entities } from './entities.js';
import type { Reporter } from './reporter.js';

export type BatchedFunction<T = Transition> = (ids: Uint32Array, transition: T, params: UserData) => void;

/** The ids that have run one action in one transition. */
interface Gathering {
  readonly action: BatchedFunction;
  readonly transition: Transition;
  readonly params: unknown;
  ids: Uint32Array;
  length: number;
}

/** Buffers are kept for reuse while they have room for no more than this in all. */
const MAX_KEPT_IDS = 2 ** 20;
const MIN_ROOM = 64;

export class Gatherer {
  /** By the index of a callback that is batched. */
  readonly actions: BatchedFunction[];
  /** How many ids wait for their action. */
  count = 0;
  /** The value of `Entities.births` when the last ids were handed over. */
  births = 0;
  #despawns = 0;
  #room = 0;
  #waiting: Gathering[] = [];
  readonly #byTransition = new Map<Transition, Gathering[]>();
  readonly #entities: Entities;
  readonly #reporter: Reporter;

  /** Takes the place of each batched action among the callbacks. */
  constructor(entities: Entities, { implementations }: Callbacks, reporter: Reporter) {
    this.#entities = entities;
    this.#reporter = reporter;
    this.actions = implementations.map((implementation) => implementation[BATCHED]?.action);
    for (const [index, action] of this.actions.entries()) {
      if (!action) continue;
      implementations[index] = (id: number, transition: Transition, _payload: unknown, params: unknown): void => {
        const gathering = this.#reserve(action, transition, params, 1);
        gathering.ids[gathering.length++] = id;
      };
    }
  }

  #reserve(action: BatchedFunction, transition: Transition, params: unknown, count: number): Gathering {
    const known = this.#byTransition.get(transition) ?? [];
    let gathering = known.find((one) => one.action === action && one.params === params);
    if (!gathering) {
      gathering = { action, transition, params, ids: new Uint32Array(0), length: 0 };
      this.#byTransition.set(transition, [...known, gathering]);
    }
    const { ids, length } = gathering;
    if (length + count > ids.length) {
      gathering.ids = new Uint32Array(Math.max(2 * (length + count), MIN_ROOM));
      gathering.ids.set(ids.subarray(0, length));
      this.#room += gathering.ids.length - ids.length;
    }
    if (!length) this.#waiting.push(gathering);
    this.count += count;
    return gathering;
  }

  /** The kernel has taken a step for these ids. */
  add(step: Step, ids: Int32Array): void {
    for (const effect of step.effects) {
      if (effect.kind !== 'call') continue;
      const transition = outcomeOf(this.#entities.table, step);
      const gathering = this.#reserve(this.actions[effect.callback.index], transition, effect.params, ids.length);
      gathering.ids.set(ids, gathering.length);
      gathering.length += ids.length;
    }
  }

  /** Calls the actions. An entity that has been despawned since gets no callback. */
  flush(): void {
    const entities = this.#entities;
    const waiting = this.#waiting;
    this.#waiting = [];
    for (const gathering of waiting) {
      const { action, transition, params, ids } = gathering;
      let { length } = gathering;
      if (entities.despawns !== this.#despawns) {
        length = 0;
        for (const id of ids.subarray(0, gathering.length)) if (entities.isSame(id, this.births)) ids[length++] = id;
      }
      gathering.length = 0;
      const [first] = ids;
      try {
        // The action gets a copy, since it may keep its ids across an `await` or in a closure.
        if (length) this.#reporter.watch(action(ids.slice(0, length), transition, params), first);
      } catch (error) {
        this.#reporter.report(error, first);
      }
    }
    this.count = 0;
    this.births = entities.births;
    this.#despawns = entities.despawns;
    if (this.#room <= MAX_KEPT_IDS) return;
    this.#room = 0;
    this.#byTransition.clear();
  }
}

/**
 * Wraps an action so that it is called once for many entities, after they have moved and before the call returns. The
 * kernel does not stop for it.
 */
export function batched<T = Transition>(action: BatchedFunction<T>): ActionFunction<T> {
  expectArgument(typeof action === 'function', 'the batched action', 'a function', action);
  const forOne: ActionFunction<T> = (id, transition, _payload, params) =>
    action(Uint32Array.of(id), transition, params);
  // The class comes along, so that a program with no batched action does not bundle it.
  return Object.defineProperties(forOne, { [BATCHED]: { value: { action, Gatherer } }, name: { value: action.name } });
}
