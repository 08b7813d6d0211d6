// The kernel's own rules on what it can run, asked of one action or one kind of step.

import type { Action, Effect } from '../chart/model.js';
import { type Audience, obstacleIn } from '../program/statements.js';
import { isForKernel } from '../program/translate.js';
import type { Role, Step } from '../table/plan.js';
import type { Departure } from './departure.js';

/** An immediate `raise` and an `if` only steer a step, and have none. */
export function obstacleOf(audience: Audience, action: Action): Departure['reason'] | undefined {
  if (action.kind === 'raise' || action.kind === 'if') return undefined;
  return obstacleIn(audience, action)?.replace(' ', '-') as Departure['reason'] | undefined;
}

/** Whether a step with no more than these parts stays in the kernel. */
export function staysInKernel(audience: Audience, role: Role, event = '', effects: readonly Effect[] = []): boolean {
  const step: Pick<Step, 'role' | 'event' | 'effects'> = { role, event, effects };
  return isForKernel(audience, step as Step);
}

/** The same fleet without its listeners, which would hide every other cause. */
export function unheard({ compiled, table, implementations, batched }: Audience): Audience {
  return {
    compiled,
    table,
    implementations,
    batched,
    hearsTransitions: false,
    hearsRejections: false,
    despawnsDone: false,
  };
}
