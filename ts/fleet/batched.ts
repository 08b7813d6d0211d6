// Batched actions: the ids that ran one are gathered, and it is called once for many. Whoever steps the entities, the
// calls come in the order of the chart, and the ids in that of the batch.

import type { Call, StateNode } from '../chart/model.js';
import type { ActionFunction, Name, Transition, UserData } from '../definition/shape.js';
import { PHASES, type SitedCall } from '../table/microstep.js';
import type { Move } from '../table/moves.js';
import { describe, outcomeOf, outcomeOfMove } from '../table/outcomes.js';
import type { Step } from '../table/plan.js';
import type { Outlined } from '../types/outline.js';
import { expectArgument } from '../values.js';
import { BATCHED, type Callbacks } from './callbacks.js';
import type { Entities } from './entities.js';
import type { Reporter } from './reporter.js';
import { Turns } from './turns.js';

export type BatchedFunction<T = Transition> = (ids: Uint32Array, transition: T, params: UserData) => void;

/** The entities that have run one action in one transition. */
interface Gathering {
  readonly call: Call;
  readonly transition: Transition;
  /** Its place among the others. No two have the same. */
  readonly rank: readonly (number | string)[];
  readonly turns: Turns;
}

/** Gatherings are kept for reuse while they have room for no more ids than this in all. */
const MAX_KEPT_IDS = 2 ** 20;

/** By source, transition and active state, in document order; and within one transition, in the order of its actions. */
function rankOf({ move, phase, state, order }: SitedCall, transition: Transition): Gathering['rank'] {
  const { source, edge, from } = move;
  const edges = edge ? [...source.edges, ...source.always] : [];
  const innermost = (outer: StateNode): StateNode => {
    const inner = outer.kind === 'compound' && from.active.find(({ parent }) => parent === outer);
    return inner ? innermost(inner) : outer;
  };
  const stateOrder = phase === 'entry' ? state.index : -state.index;
  const { event, to } = transition;
  const place = [source.index, edges.indexOf(edge as never), innermost(source).index];
  return [...place, JSON.stringify([event, to]), PHASES.indexOf(phase), stateOrder, order, JSON.stringify(transition)];
}

function byRank({ rank: a }: Gathering, { rank: b }: Gathering): number {
  const first = a.findIndex((part, i) => part !== b[i]);
  return a[first] < b[first] ? -1 : 1;
}

export class Gatherer {
  /** By the index of a callback that is batched. */
  readonly actions: BatchedFunction[];
  /** While a batch runs, the turn of the event that TypeScript has in hand. */
  turn: number | undefined;
  /** How many ids wait for their action. */
  count = 0;
  /** The value of `Entities.births` when the last ids were handed over. */
  births = 0;
  #despawns = 0;
  #waiting: Gathering[] = [];
  #room = 0;
  readonly #byRank = new Map<string, Gathering>();
  /** These two only spare work: many steps and moves may stand for one transition, as plans come and go. */
  #byTransition = new WeakMap<Transition, Map<Call, Gathering>>();
  readonly #byMove = new WeakMap<Move, Map<Name, Transition>>();
  readonly #hasRegions: boolean;
  readonly #entities: Entities;
  readonly #reporter: Reporter;

  constructor(entities: Entities, { implementations }: Callbacks, reporter: Reporter) {
    this.#entities = entities;
    this.#reporter = reporter;
    this.#hasRegions = entities.table.chart.nodes.some(({ kind }) => kind === 'parallel');
    this.actions = implementations.map((implementation) => implementation[BATCHED]?.action);
  }

  #transitionOf(step: Step, { move }: SitedCall, event: Name): Transition {
    const { table } = this.#entities;
    if (!this.#hasRegions) return event === step.event ? outcomeOf(table, step) : describe(table, [step], event);
    // There may be any number of names that a wildcard matches.
    if (event !== step.event) return outcomeOfMove(table.chart, move, event);
    const byEvent = this.#byMove.get(move) ?? new Map<Name, Transition>();
    if (!byEvent.has(event)) this.#byMove.set(move, byEvent.set(event, outcomeOfMove(table.chart, move, event)));
    return byEvent.get(event) as Transition;
  }

  /** Where the entities go that run this call of a step. */
  #turnsFor(step: Step, call: Call, event: Name, count: number): Turns {
    const transition = this.#transitionOf(step, call as SitedCall, event);
    const byCall = this.#byTransition.get(transition) ?? new Map<Call, Gathering>();
    let gathering = byCall.get(call);
    if (!gathering) {
      const rank = rankOf(call as SitedCall, transition);
      gathering = this.#byRank.get(String(rank)) ?? { call, transition, rank, turns: new Turns() };
      this.#byRank.set(String(rank), gathering);
      this.#byTransition.set(transition, byCall.set(call, gathering));
    }
    const { turns } = gathering;
    if (!turns.length) this.#waiting.push(gathering);
    this.#room += turns.reserve(count);
    this.count += count;
    return turns;
  }

  /** TypeScript has come to a batched action. */
  addOne(step: Step, call: Call, event: Name, id: number): void {
    const turns = this.#turnsFor(step, call, event, 1);
    if (this.turn === undefined) turns.addId(id);
    else turns.add(this.turn);
  }

  /** The kernel has taken a step at these turns. */
  addAll(step: Step, turns: Int32Array): void {
    for (const effect of step.effects)
      if (effect.kind === 'call') this.#turnsFor(step, effect, step.event, turns.length).addAll(turns);
  }

  /** To call when a batch, or a part of it, has run. `listed` has its ids, unless they are its turns. */
  settle(listed: Uint32Array | undefined): void {
    this.turn = undefined;
    for (const { turns } of this.#waiting) turns.settle(listed);
  }

  /** Calls the actions. An entity that has been despawned since gets no callback. */
  flush(): void {
    const entities = this.#entities;
    const waiting = this.#waiting.sort(byRank);
    this.#waiting = [];
    for (const { call, transition, turns } of waiting) {
      let ids = turns.take();
      if (entities.despawns !== this.#despawns) ids = ids.filter((id) => entities.isSame(id, this.births));
      const [first] = ids;
      try {
        if (ids.length) this.#reporter.watch(this.actions[call.callback.index](ids, transition, call.params), first);
      } catch (error) {
        this.#reporter.report(error, first);
      }
    }
    this.count = 0;
    this.births = entities.births;
    this.#despawns = entities.despawns;
    if (this.#room <= MAX_KEPT_IDS) return;
    this.#room = 0;
    this.#byRank.clear();
    this.#byTransition = new WeakMap();
  }
}

/**
 * Wraps an action so that it is called once for many entities, after they have moved and before the call returns. The
 * kernel does not stop for it.
 */
export function batched<T = Transition>(action: BatchedFunction<Outlined<T>>): ActionFunction<T> {
  expectArgument(typeof action === 'function', 'the batched action', 'a function', action);
  const forOne: ActionFunction<T> = (id, transition, _payload, params) =>
    action(Uint32Array.of(id), transition as Outlined<T>, params);
  // The class comes along, so that a program with no batched action does not bundle it.
  return Object.defineProperties(forOne, { [BATCHED]: { value: { action, Gatherer } }, name: { value: action.name } });
}
