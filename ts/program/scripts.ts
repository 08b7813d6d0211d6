// Lists of actions, as a step of regions runs them: a region's at a time, with no plan for the whole.

import { PAYLOAD_COLUMN, TEST } from '../../assembly/instructions.js';
import { codeOf } from '../chart/code.js';
import { type Action, type Chart, type Effect, type Guard, termOf } from '../chart/model.js';
import type { Position } from '../table/position.js';
import { type Audience, obstacleIn, type Statements } from './statements.js';

export type Script = readonly Action[];
export type Raise = Extract<Action, { kind: 'raise' }>;

/** The kernel's stack has room for so many conditions that are inside one another, and have actions after them. */
const MAX_NESTING = 4;

export const isRaise = (action: Action): action is Raise => action.kind === 'raise';

/** Whether the kernel can run a script that raises nothing. A batched action is told the whole state, so it cannot. */
export function isPlain(audience: Audience, script: Script, depth = 0): boolean {
  return script.every((action, i) => {
    if (action.kind !== 'if') return !isRaise(action) && action.kind !== 'call' && !obstacleIn(audience, action);
    const inner = depth + +(i < script.length - 1);
    const branches = [action.actions, action.otherwise];
    return inner <= MAX_NESTING && !!termOf(action.guard) && branches.every((one) => isPlain(audience, one, inner));
  });
}

/** Whether some condition is more than a term. It may ask about a region that a part of a configuration does not have. */
export function looksAround(script: Script): boolean {
  return script.some(
    (action) =>
      action.kind === 'if' && (!termOf(action.guard) || looksAround([...action.actions, ...action.otherwise])),
  );
}

export const exitOf = ({ active }: Position): Script => [...active].reverse().flatMap((state) => state.exit);

/** Writes a plain script, and ends. */
export function writeScript(out: Statements, script: Script): void {
  let start = 0;
  for (const [i, action] of script.entries()) {
    if (action.kind !== 'if') continue;
    const branch = (): void =>
      out.fork(
        { op: TEST, term: termOf(action.guard) },
        () => writeScript(out, action.actions),
        () => writeScript(out, action.otherwise),
      );
    out.effects(script.slice(start, i) as Effect[]);
    start = i + 1;
    if (start < script.length) out.call(branch);
    else {
      branch();
      return;
    }
  }
  out.effects(script.slice(start) as Effect[]);
  out.end();
}

/** Whether `always`, once at rest, would stay so if it were looked at again, after an event that nothing takes. */
export function restsFirmly({ nodes, values }: Chart): boolean {
  function isFirm(guard: Guard | undefined): boolean {
    const term = guard && termOf(guard);
    const isCarried = (column: number): boolean => column === PAYLOAD_COLUMN || column >= values[0]?.column;
    if (term) return !term.draws && !codeOf(term).columns.some(isCarried);
    if (guard?.kind === 'not') return isFirm(guard.guard);
    return !guard || guard.kind === 'in' || ('guards' in guard && guard.guards.every(isFirm));
  }
  return nodes.every(({ always }) => always.every(({ guard, weight, choice }) => !weight && !choice && isFirm(guard)));
}
