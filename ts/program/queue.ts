// What follows a step depends on the list of events that wait, and regions that are kept apart can raise as many lists as
// there are sets of them. So in such a machine the kernel keeps each entity's list, and there is a program for each event.

import {
  DEQUEUE,
  ENQUEUE,
  PUT_BITS,
  QUEUE_HEAD_SHIFT,
  QUEUE_LENGTH_MASK,
  QUEUE_RING,
  QUEUE_STEPS,
  SENT,
  STEPS_AFTER_WAITING,
  TEST_BITS,
} from '../../assembly/instructions.js';
import { ledgerColumnsOf } from '../kernel/ledger-columns.js';
import type { Workspace } from '../kernel/workspace.js';
import { afterNothing, FOLLOWING, NOTHING, type Plan, type Situation } from '../table/plan.js';
import type { Regions } from '../table/regions.js';
import type { Table } from '../table/table.js';
import type { Audience, Statements } from './statements.js';

/** Stands for the event once `always` has been looked at, so that the next event is to be taken from the queue. */
export const RESTED = 'xstate.rested';

/** Where an entity goes on when it comes to rest in this situation, if it may have a queue. */
export function restOf({ configurations }: Table, situation: Situation | undefined): Situation | undefined {
  if (!situation?.queued) return undefined;
  return { ...situation, from: configurations[situation.from.code], event: RESTED, role: undefined, hasPayload: false };
}

/** Writes two statements, which give the entities an empty queue. */
export function clearQueue(out: Statements): void {
  const { queue } = ledgerColumnsOf(out.audience.compiled);
  out.add({ op: PUT_BITS, column: queue });
  out.add({ op: PUT_BITS, column: queue + QUEUE_STEPS });
}

export function enqueue(out: Statements, event: string, external: boolean): void {
  const { compiled } = out.audience;
  const { raisable, queueLimit } = compiled.regions as Regions;
  const argument = 2 * raisable.indexOf(event) + (external ? SENT : 0);
  out.add({ op: ENQUEUE, column: ledgerColumnsOf(compiled).queue, argument, kept: 2 * queueLimit - 1 });
}

/** Goes on with `always`, after a step. The events that wait in the situation join the queue. */
export function goToAlways(out: Statements, given: Situation, steps: number): void {
  const { compiled, table, hearsTransitions } = out.audience;
  const { raised, sent, hasPayload } = given;
  const count = raised.length + sent.length;
  if (count > (compiled.regions as Regions).maxRaises) {
    out.goTo(given, steps);
    return;
  }
  if (count && !given.queued) clearQueue(out);
  for (const [i, event] of [...raised, ...sent].entries()) enqueue(out, event, i >= raised.length);
  // Where nobody can be told which event came last, all share a program.
  const event = hasPayload || hearsTransitions || compiled.chart.callbacks.length ? given.event : '';
  const situation = {
    ...given,
    event,
    role: undefined,
    queued: given.queued || count > 0,
    raised: NOTHING,
    sent: NOTHING,
  };
  out.goTo(table.configurations[given.from.code].restless ? situation : restOf(table, situation), steps);
}

/** Leaves to TypeScript the entities whose queue may have no room for another step. */
export function leaveIfCrowded(out: Statements, situation: Situation): void {
  const { compiled } = out.audience;
  const argument = (compiled.regions as Regions).queueLimit;
  out.fork({ op: TEST_BITS, column: ledgerColumnsOf(compiled).queue, argument }, () => out.leave(situation));
}

export function writeDequeue(out: Statements, rested: Situation): void {
  const { compiled } = out.audience;
  const { raisable, queueLimit } = compiled.regions as Regions;
  out.add({ op: DEQUEUE, column: ledgerColumnsOf(compiled).queue, kept: 2 * queueLimit - 1 });
  out.leave(rested);
  for (const event of raisable) out.goTo({ ...rested, event, role: FOLLOWING }, STEPS_AFTER_WAITING);
}

/**
 * For an entity that has left the kernel: what to add to its count of steps, and a function that puts the events of its
 * queue in a situation, ahead of those that it has.
 */
export function readQueue(
  { compiled }: Audience,
  { block: { byPosition }, chunk }: Workspace,
  position: number,
): [steps: number, unqueue: (situation: Situation) => Situation] {
  const { raisable, queueLimit } = compiled.regions as Regions;
  const read = (part: number, row = 0): number =>
    (byPosition[ledgerColumnsOf(compiled).queue + part] as Int32Array)[row * chunk + position];
  const entries = Array.from({ length: read(0) & QUEUE_LENGTH_MASK }, (_, i) =>
    read(QUEUE_RING, ((read(0) >> QUEUE_HEAD_SHIFT) + i) & (2 * queueLimit - 1)),
  );
  const eventsOf = (kind: number): string[] =>
    entries.filter((entry) => (entry & SENT) === kind).map((entry) => raisable[entry >> 1]);
  return [
    read(QUEUE_STEPS),
    (situation) => ({
      ...situation,
      queued: false,
      raised: [...eventsOf(0), ...situation.raised],
      sent: [...eventsOf(SENT), ...situation.sent],
    }),
  ];
}

/** A plan that was made for any queue, as it goes on with one entity's. `at` is the situation that led to it. */
export function withQueue(table: Table, plan: Plan, at: Situation, unqueue: (given: Situation) => Situation): Plan {
  if (!plan) {
    const next = afterNothing(unqueue({ ...at, role: undefined }));
    return next ? table.follow(next) : null;
  }
  if (plan.question) {
    if (plan.question.kind === 'regions') return { ...plan, situation: unqueue(plan.situation) };
    const resume = ([answer]: readonly number[]): Plan =>
      withQueue(table, table.branch(plan, answer), plan.situation, unqueue);
    return { ...plan, answers: NOTHING, branches: [], resume };
  }
  if (plan.situation) return { ...plan, situation: unqueue(plan.situation), next: undefined };
  return plan.next ? { ...plan, next: withQueue(table, plan.next, at, unqueue) } : plan;
}
