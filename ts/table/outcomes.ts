// What callbacks and `send` are told about steps. Each outcome is made once, frozen, and shared.

import type { Name, Transition } from '../definition/shape.js';
import { type Configuration, namesOf, type Planner, REJECTED, STOPPED, type Step, type Trail } from './plan.js';

const NO_ACTIONS: readonly string[] = /* @__PURE__ */ Object.freeze([]);

function describe(table: Planner, steps: readonly Step[]): Transition {
  const [{ role, from, event, earlier }] = steps;
  const actions = earlier.concat(steps.flatMap((step) => namesOf(step.effects)));
  return Object.freeze({
    status: role === REJECTED || role === STOPPED ? 'rejected' : 'taken',
    from: table.valueOf(from),
    event,
    to: table.valueOf(steps[steps.length - 1].to),
    actions: actions.length ? Object.freeze(actions) : NO_ACTIONS,
  });
}

/** One step, as its callbacks see it. */
export function outcomeOf(table: Planner, step: Step): Transition {
  step.outcome ??= describe(table, [step]);
  return step.outcome;
}

export function extendTrail(table: Planner, previous: Trail | undefined, step: Step): Trail {
  let trail = previous ? previous.longer?.get(step) : step.trail;
  if (!trail) {
    table.spend(1);
    trail = { previous, step, longer: undefined, outcome: undefined };
    if (previous) previous.longer = (previous.longer ?? new Map()).set(step, trail);
    else step.trail = trail;
  }
  return trail;
}

/** All the steps of one event, as `send` returns them. */
export function outcomeOfTrail(table: Planner, trail: Trail): Transition {
  if (!trail.outcome) {
    const steps: Step[] = [];
    for (let part: Trail | undefined = trail; part; part = part.previous) steps.push(part.step);
    table.spend(steps.length);
    trail.outcome = trail.previous ? describe(table, steps.reverse()) : outcomeOf(table, trail.step);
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
  const state = table.valueOf(from);
  return Object.freeze({
    status,
    from: state,
    event: table.chart.nameOf(String(event)),
    to: state,
    actions: NO_ACTIONS,
  });
}

/** What `send` returns inside a callback. */
export function outcomeOfQueued(table: Planner, from: Configuration, event: Name): Transition {
  let outcome = from.queued?.get(event);
  if (!outcome) {
    table.spend(1);
    outcome = outcomeOfNoStep(table, from, event, 'queued');
    from.queued = (from.queued ?? new Map()).set(event, outcome);
  }
  return outcome;
}
