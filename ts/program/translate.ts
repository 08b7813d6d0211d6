// Turns a plan into statements, as far as it needs no user code.

import { MOVE, NOTE, PUT_BITS, REJECT, TAKE } from '../../assembly/instructions.js';
import { isWildcard } from '../chart/events.js';
import type { Effect } from '../chart/model.js';
import type { Name } from '../definition/shape.js';
import { columnsOf } from '../kernel/block.js';
import { type Plan, type Question, REJECTED, type Step, TAKEN, UNANNOUNCED } from '../table/plan.js';
import { forkByAnswer } from './forks.js';
import { goToAlways } from './queue.js';
import { type Audience, obstacleIn, type Statements } from './statements.js';

/** Questions are written ahead up to this many statements. The rest are written when an entity comes to them. */
const MAX_AHEAD = 48;

const isBatched = (step: Step): boolean => step.effects.some((effect) => effect.kind === 'call');

/** Only TypeScript knows the name that a wildcard has matched, and a batched action is told it. */
export const canCarryOut = (audience: Audience, effect: Effect, event: Name): boolean =>
  !obstacleIn(audience, effect) && !(effect.kind === 'call' && isWildcard(String(event)));

export function isForKernel(audience: Audience, step: Step): boolean {
  if (step.role === REJECTED) return !audience.hearsRejections;
  if (step.problem || (audience.hearsTransitions && step.role !== UNANNOUNCED)) return false;
  return step.effects.every((effect) => canCarryOut(audience, effect, step.event));
}

/** Regions go on side by side, whichever way they took this step. */
function goToNext(out: Statements, step: Step): void {
  const { table } = out.audience;
  const { situation } = step;
  const from = table.configurations[step.to.code];
  if (situation && (from.hollow || situation.queued)) goToAlways(out, { ...situation, from }, 1);
  else out.goTo(table.next(step), step.isCut ? 0 : 1);
}

/** A step that has no obstacle, and the jump to what follows it. */
export function writeStep(out: Statements, step: Step, spent?: number): void {
  const { compiled } = out.audience;
  const { from, to } = step;
  if (step.role === TAKEN) out.add({ op: TAKE });
  if (to.code !== from.code) out.add({ op: MOVE, argument: to.code });
  for (const [i, word] of to.words?.entries() ?? []) {
    out.add({ op: PUT_BITS, column: columnsOf(compiled).firstWord + i, argument: word });
  }
  out.effects(step.effects, spent);
  if (isBatched(step) || (to.done && out.audience.despawnsDone)) out.add({ op: NOTE, topic: step });
  goToNext(out, step);
}

function writeQuestion(out: Statements, plan: Question, cell: number, spent: number | undefined): void {
  const { question } = plan;
  if (question.kind !== 'term') out.leave(plan);
  else if (out.list.length > MAX_AHEAD) out.goTo(plan);
  else forkByAnswer(out, question, (answer) => writePlan(out, out.audience.table.branch(plan, answer), cell, spent));
}

/** `cell` is where a rejection is counted, and `spent` the slot of the timer that is firing. */
export function writePlan(out: Statements, plan: Plan, cell: number, spent?: number): void {
  if (!plan) {
    out.goTo(out.rest);
    return;
  }
  out.event = plan.hasPayload ? String(plan.question ? plan.situation.event : plan.event) : undefined;
  if (plan.question) writeQuestion(out, plan, cell, spent);
  else if (!isForKernel(out.audience, plan)) out.leave(plan);
  else if (plan.role !== REJECTED) writeStep(out, plan, spent);
  else {
    out.add({ op: REJECT, argument: cell });
    goToNext(out, plan);
  }
}
