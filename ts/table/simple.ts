// Plans that are a few callback guards and then one step with at most one effect, a call. They are kept flat, for the
// loops that run them by the million.

import type { Transition } from '../definition/shape.js';
import { outcomeOf } from './outcomes.js';
import { type Plan, type Planner, REJECTED, type Step } from './plan.js';

const MAX_GUARDS = 4;

export interface SimplePlan {
  /** Of the guard or the action; -1 for a step with no action. */
  readonly callbackIndex: number;
  readonly params: unknown;
  /** A guard has both, and a step neither. */
  readonly yes: SimplePlan | undefined;
  readonly no: SimplePlan | undefined;
  /** The step rejects the event, or one behind the guard does. */
  readonly rejects: boolean;
  /** Of a step. */
  readonly code: number;
  readonly outcome: Transition;
  readonly step: Step;
}

/** By state code and named event. Empty for a large table, or one with regions. */
export type SimplePlans = (SimplePlan | undefined)[];

export function simplify(table: Planner, plan: Plan, guards = 0): SimplePlan | undefined {
  if (!plan) return undefined;
  if (plan.question) {
    const { question } = plan;
    if (question.kind !== 'call' || guards === MAX_GUARDS) return undefined;
    const yes = simplify(table, table.branch(plan, 1), guards + 1);
    const no = yes && simplify(table, table.branch(plan, 0), guards + 1);
    const { callback, params } = question;
    return (
      no && {
        callbackIndex: callback.index,
        params,
        yes,
        no,
        rejects: yes.rejects || no.rejects,
        code: 0,
        outcome: no.outcome,
        step: no.step,
      }
    );
  }
  const [call, ...others] = plan.effects;
  if (plan.next !== null || plan.problem || others.length || (call && call.kind !== 'call')) return undefined;
  // The runner notes who has finished.
  if (plan.to.done && !plan.from.done) return undefined;
  return {
    callbackIndex: call ? call.callback.index : -1,
    params: call?.params,
    yes: undefined,
    no: undefined,
    rejects: plan.role === REJECTED,
    code: plan.to.code,
    outcome: outcomeOf(table, plan),
    step: plan,
  };
}
