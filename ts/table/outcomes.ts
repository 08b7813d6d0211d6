// What callbacks and `send` are told about steps. An outcome is frozen, and shared for as long as its step is kept.

import { isWithin } from '../chart/lineage.js';
import type { Chart, StateNode } from '../chart/model.js';
import type { Name, StateValue, Transition } from '../definition/shape.js';
import { walkMoves } from './microstep.js';
import type { Move } from './moves.js';
import { type Configuration, namesOf, type Planner, REJECTED, STOPPED, type Step, type Trail } from './plan.js';
import { stateValue } from './position.js';

const NO_ACTIONS: readonly string[] = /* @__PURE__ */ Object.freeze([]);

const frozen = (actions: readonly string[]): readonly string[] =>
  actions.length ? Object.freeze(actions) : NO_ACTIONS;

/** Has a subclass put its private fields on a plain object, which then compares and prints like any other outcome. */
class Plain {
  constructor(object: object) {
    // biome-ignore lint/correctness/noConstructorReturn: see above
    return object;
  }
}

/** The values of many regions take far longer to make than their step, so they wait until they are read. */
class Unread extends Plain {
  readonly #table: Planner;
  readonly #from: Configuration;
  readonly #to: Configuration;

  static readonly FROM: PropertyDescriptor = {
    enumerable: true,
    get(this: Unread): StateValue {
      return this.#table.valueOf(this.#from);
    },
  };

  static readonly TO: PropertyDescriptor = {
    enumerable: true,
    get(this: Unread): StateValue {
      return this.#table.valueOf(this.#to);
    },
  };

  constructor(outcome: object, table: Planner, from: Configuration, to: Configuration) {
    super(outcome);
    this.#table = table;
    this.#from = from;
    this.#to = to;
  }
}

function create(
  table: Planner,
  status: Transition['status'],
  from: Configuration,
  event: Name,
  to: Configuration,
  actions: readonly string[],
): Transition {
  if (!from.words && !to.words)
    return Object.freeze({ status, from: table.valueOf(from), event, to: table.valueOf(to), actions });
  const outcome: { -readonly [K in keyof Transition]?: Transition[K] } = { status };
  new Unread(outcome, table, from, to);
  Object.defineProperty(outcome, 'from', Unread.FROM);
  outcome.event = event;
  Object.defineProperty(outcome, 'to', Unread.TO);
  outcome.actions = actions;
  return Object.freeze(outcome as Transition);
}

/** Some steps in a row, under the first one's event unless another is given. */
export function describe(table: Planner, steps: readonly Step[], event = steps[0].event): Transition {
  const { role, from, earlier } = steps[0];
  const actions = earlier.length ? earlier.slice() : [];
  for (const { effects } of steps) if (effects.length) namesOf(effects, actions);
  const status = role === REJECTED || role === STOPPED ? 'rejected' : 'taken';
  return create(table, status, from, event, steps[steps.length - 1].to, frozen(actions));
}

/** One step, as its callbacks see it. */
export function outcomeOf(table: Planner, step: Step): Transition {
  step.outcome ??= describe(table, [step]);
  return step.outcome;
}

/** One move, as if it were the whole step, and without the regions that its source is not in. */
export function outcomeOfMove(chart: Chart, move: Move, event: Name): Transition {
  const isShown = (state: StateNode): boolean =>
    !state.parent || (isShown(state.parent) && (state.parent.kind !== 'parallel' || isWithin(move.source, state)));
  const { active, segments } = walkMoves(chart, move.from, [move]);
  const script = segments.flatMap((segment) =>
    segment.phase === 'transition' || isShown(segment.state) ? segment.script : [],
  );
  // An entity that starts comes from where it is put.
  const before = move.from.active.length ? move.from.active : active;
  const [from, to] = [before, active].map((states) => stateValue(chart, states.filter(isShown)));
  return Object.freeze({ status: 'taken', from, event, to, actions: frozen(namesOf(script)) });
}

export function extendTrail(table: Planner, previous: Trail | undefined, step: Step): Trail {
  let trail = previous ? previous.longer?.get(step) : step.trail;
  if (trail) return trail;
  trail = { previous, step, longer: undefined, outcome: undefined };
  // A step of regions serves one entity once, so no other would come this way.
  if (step.from.words) return trail;
  table.spend(1);
  if (previous) previous.longer = (previous.longer ?? new Map()).set(step, trail);
  else step.trail = trail;
  return trail;
}

/** All the steps of one event, as `send` returns them. */
export function outcomeOfTrail(table: Planner, trail: Trail): Transition {
  if (!trail.previous) return outcomeOf(table, trail.step);
  if (!trail.outcome) {
    const steps: Step[] = [];
    for (let part: Trail | undefined = trail; part; part = part.previous) steps.push(part.step);
    if (!trail.step.from.words) table.spend(steps.length);
    trail.outcome = describe(table, steps.reverse());
  }
  return trail.outcome;
}

/** What `send` returns when no step has run. */
export function outcomeOfNoStep(
  table: Planner,
  from: Configuration,
  event: Name,
  status: Transition['status'],
): Transition {
  return create(table, status, from, table.chart.nameOf(String(event)), from, NO_ACTIONS);
}

/** What `send` returns inside a callback. */
export function outcomeOfQueued(table: Planner, from: Configuration, event: Name): Transition {
  if (from.words) return outcomeOfNoStep(table, from, event, 'queued');
  const interned = table.configurations[from.code];
  let outcome = interned.queued?.get(event);
  if (!outcome) {
    table.spend(1);
    outcome = outcomeOfNoStep(table, from, event, 'queued');
    interned.queued = (interned.queued ?? new Map()).set(event, outcome);
  }
  return outcome;
}
