// Walks a plan for one entity: asks its questions, takes its steps, and calls the user's code.

import { ById } from '../by-id.js';
import { type Choice, type Delay, type Effect, type Field, type Operand, PAYLOAD, type Test } from '../chart/model.js';
import { show, unknownName } from '../errors.js';
import { arm, assign, deadlineAfter, disarm, draw, holds, nextOrder, RELATIONS } from '../kernel/entity.js';
import { resolveDelay, roundFor } from '../kernel/program.js';
import { MAX_CHAIN, MAX_DELAYED, MAX_DELAYED_PER_ID } from '../limits.js';
import { extendTrail, outcomeOf } from '../table/outcomes.js';
import { FOLLOWING, type Plan, REJECTED, type Step, TAKEN, type Trail } from '../table/plan.js';
import { LOOP_ADVICE } from '../table/table.js';
import { isDuration } from '../values.js';
import type { Core } from './core.js';
import type { DelayedEvent, DelayedEvents } from './delayed.js';
import { abortInvocations, enterInvocation, startInvocations } from './invocations.js';
import { countRejection } from './rejections.js';
import { report, reportProblem } from './report.js';

function operandOf(core: Core, id: number, operand: Operand, payload: unknown, field?: Field): number {
  if (typeof operand === 'object') return core.block.fields[operand.index][id];
  const value = operand === PAYLOAD ? payload : operand;
  return typeof value === 'number' ? roundFor(field, value) : Number.NaN;
}

/** A guard that throws, or returns a promise, is reported and counts as false. */
export function askGuard(core: Core, id: number, callbackIndex: number, payload: unknown, params: unknown): boolean {
  const guard = core.implementations[callbackIndex];
  try {
    const verdict: unknown = guard(id, payload, params);
    if (typeof verdict === 'boolean') return verdict;
    if (!(verdict instanceof Promise)) return !!verdict;
    reportProblem(core, 'INVALID_ARGUMENT', id, 'a guard returned a promise; do asynchronous work with "invoke"');
  } catch (error) {
    report(core, error, id);
  }
  return false;
}

/** The branch to take. A target function that throws is reported, and takes no transition. */
export function answer(core: Core, id: number, question: Test | Choice, payload: unknown): number {
  if (question.kind === 'chance') return draw(core.block, id, operandOf(core, id, question.operand, payload));
  if (question.kind === 'compare') {
    const { comparison, field, operand } = question;
    const value = core.block.fields[field.index][id];
    return holds(RELATIONS[comparison], value, operandOf(core, id, operand, payload, field)) ^ +(comparison === 'ne');
  }
  if (question.kind === 'call') return askGuard(core, id, question.callback.index, payload, question.params) ? 1 : 0;
  try {
    const { pick, names, at } = question;
    const target = pick(id, payload);
    const index = names.indexOf(String(target));
    if (index < 0) reportProblem(core, 'UNKNOWN_STATE', id, `${at}: ${unknownName('target', target, names)}`);
    return index + 1;
  } catch (error) {
    report(core, error, id);
    return 0;
  }
}

/** A function that throws or returns no duration is reported, and its timer never fires. */
function deadlineOf(core: Core, id: number, delay: Delay, payload: unknown): number {
  const source = resolveDelay(core, delay);
  const now = core.now + core.lagMs;
  if (typeof source !== 'function') return deadlineAfter(now, operandOf(core, id, source as Operand, undefined));
  try {
    const delayMs: unknown = source(id, payload);
    if (isDuration(delayMs) || delayMs === Infinity) return now + (delayMs as number);
    reportProblem(
      core,
      'INVALID_ARGUMENT',
      id,
      `the delay ${show((delay as Field).name)} must be 0 ms or more, got ${show(delayMs)}`,
    );
  } catch (error) {
    report(core, error, id);
  }
  return Infinity;
}

function delayEvent(core: Core, id: number, event: DelayedEvent, deadline: number): void {
  const delayed = core.delayed as DelayedEvents;
  const { size } = delayed;
  try {
    const hasRoom = size < Math.max(MAX_DELAYED, core.extent * MAX_DELAYED_PER_ID);
    if (hasRoom) delayed.add(core.block, id, event, deadline, nextOrder(core.block, id));
  } catch {
    // The host's limit came before ours.
  }
  if (delayed.size > size) return;
  reportProblem(core, 'LIMIT_EXCEEDED', id, `no room for ${show(event.event)} after ${delayed.size} delayed events`);
}

/** Carries out any effect but a call. */
export function applyEffect(core: Core, id: number, effect: Effect, payload: unknown): void {
  switch (effect.kind) {
    case 'set':
    case 'add': {
      const { field } = effect;
      assign(
        core.block.fields[field.index],
        id,
        effect.kind === 'add',
        operandOf(core, id, effect.operand, payload, field),
      );
      break;
    }
    case 'arm':
    case 'delay': {
      const deadline = deadlineOf(core, id, effect.kind === 'arm' ? effect.timer.delay : effect.delay, payload);
      const { block } = core;
      if (core.current !== id) break;
      if (deadline === core.now) core.instantTimers++;
      if (effect.kind === 'arm') arm(block, effect.timer.slot, id, deadline, nextOrder(block, id));
      else if (deadline < Infinity) delayEvent(core, id, effect, deadline);
      break;
    }
    case 'disarm':
      disarm(core.block, effect.timer.slot, id);
      break;
    case 'cancel':
      if (effect.id === undefined) core.delayed?.drop(core.block, id);
      else core.delayed?.cancel(core.block, id, effect.id);
      break;
    case 'post':
      core.waiting ??= new ById();
      core.waiting.set(id, core.waiting.get(id)?.concat(effect.events) ?? effect.events);
      break;
    case 'invoke':
      enterInvocation(core, id, effect.invocation, payload);
      break;
    case 'abort':
      abortInvocations(core, id, effect.invocation);
  }
}

function takeStep(core: Core, id: number, step: Step, payload: unknown): void {
  const { effects } = step;
  // The state changes first, so that every callback of the step sees where it leads.
  core.states[id] = step.to.code;
  if (step.role === TAKEN) core.taken++;
  for (let i = 0; i < effects.length; i++) {
    const effect = effects[i];
    if (effect.kind === 'call') {
      const action = core.implementations[effect.callback.index];
      try {
        action(id, outcomeOf(core.table, step), payload, effect.params);
      } catch (error) {
        report(core, error, id);
      }
    } else applyEffect(core, id, effect, payload);
    if (core.current !== id) return;
  }
  const { onTransition } = core;
  if (onTransition !== undefined && (step.role === TAKEN || step.role === FOLLOWING)) {
    try {
      onTransition(id, outcomeOf(core.table, step), payload);
    } catch (error) {
      report(core, error, id);
    }
  }
}

function refuseStep(core: Core, id: number, step: Step, payload: unknown): void {
  // The only internal event that can be rejected is an invocation's error, with no `onError` to take it.
  if (step.column < 0) report(core, payload, id);
  else rejectEvent(core, id, step, payload);
}

function rejectEvent(core: Core, id: number, step: Step, payload: unknown): void {
  const { onRejected, unhandled } = core.options;
  core.rejected++;
  countRejection(core, step.from.code, step.column);
  if (unhandled === 'throw') {
    reportProblem(core, 'UNHANDLED_EVENT', id, `no transition takes the event ${show(step.event)}`);
  }
  try {
    if (core.current === id) onRejected?.(id, outcomeOf(core.table, step), payload);
  } catch (error) {
    report(core, error, id);
  }
}

const TOO_MANY_STEPS = ['ENDLESS_LOOP', `still not at rest after ${MAX_CHAIN} steps; ${LOOP_ADVICE}`] as const;

/**
 * Runs a plan until the entity is at rest or despawned. It throws nothing. `stepsBefore` were taken by the kernel.
 * With `traced` it returns the steps.
 */
export function run(
  core: Core,
  id: number,
  start: Plan,
  payload: unknown,
  stepsBefore: number,
  traced: boolean,
): Trail | undefined {
  let trail: Trail | undefined;
  let steps = stepsBefore;
  const delayedBefore = core.delayed?.serial;
  core.current = id;
  for (let plan = start; plan !== null && core.current === id; ) {
    const given = plan.hasPayload ? payload : undefined;
    if (plan.question !== undefined) {
      core.surprises++;
      plan = core.table.branch(plan, answer(core, id, plan.question, given));
      continue;
    }
    const problem = steps++ > MAX_CHAIN ? TOO_MANY_STEPS : plan.problem;
    if (traced && problem !== TOO_MANY_STEPS) trail = extendTrail(core.table, trail, plan);
    if (problem) {
      if (problem[0] === 'ENDLESS_LOOP') {
        // What the loop has raised or sent would only start it again.
        core.delayed?.drop(core.block, id, delayedBefore);
        core.waiting?.set(id, undefined);
      }
      reportProblem(core, problem[0], id, problem[1]);
      break;
    }
    if (!plan.inert) core.surprises++;
    if (plan.role === REJECTED) refuseStep(core, id, plan, given);
    else takeStep(core, id, plan, given);
    plan = plan.next === undefined ? core.table.next(plan) : plan.next;
  }
  if (core.starting !== undefined) startInvocations(core);
  return trail;
}
