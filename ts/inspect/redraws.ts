// Draws in `always` that are made more than once. `always` is looked at after every step and every event, so in a state
// where an entity rests, `chance(0.1)` is a tenth for each event that happens to arrive: 47% after six of them.

import { AND } from '../../assembly/instructions.js';
import { codeOf } from '../chart/code.js';
import { atomsOf, type Chart, type Edge, type Guard, isDescendant, type StateNode, termOf } from '../chart/model.js';
import type { Term } from '../chart/terms.js';
import { isPositive } from './bounds.js';
import type { PlacedFinding } from './finding.js';
import { mentionState, mentionTransition } from './mentions.js';
import { movesOf } from './moves.js';
import type { Origins } from './origins.js';
import { identityOf, verdictOf } from './priority.js';
import { onlyTicksTest } from './ticks.js';

function hasDraw({ guard, source }: Edge): boolean {
  const isOpenDraw = (atom: Guard): boolean => !!termOf(atom)?.draws && verdictOf(atom, source) === undefined;
  return verdictOf(guard, source) === undefined && atomsOf(guard).some(isOpenDraw);
}

function conditionsOfTerm(whole: Term): (string | undefined)[] {
  // A set, since a `let` may be a part many times over.
  const parts = new Set([whole]);
  for (const { op, operands } of parts) if (op === AND) for (const operand of operands) parts.add(operand);
  return [...parts]
    .filter(({ op }) => op !== AND)
    .map((term) => (term.draws ? undefined : `term(${codeOf(term).words})`));
}

/** The identities of the parts of an `and` or `&&`, which must all pass. One that draws or calls has none. */
function conditionsOf(guard: Guard | undefined, source: StateNode): (string | undefined)[] {
  if (!guard || verdictOf(guard, source)) return [];
  if (guard.kind === 'and') return guard.guards.flatMap((part) => conditionsOf(part, source));
  const term = termOf(guard);
  return term ? conditionsOfTerm(term) : [identityOf(guard)];
}

/** Whether a transition of this state, or of one around it, is sure to take an entity out of the state. */
function leaves(edge: Edge, state: StateNode): boolean {
  const moves = movesOf(edge);
  const isOutside = (target: StateNode): boolean => target !== state && !isDescendant(target, state);
  return moves.length > 0 && moves.every(({ targets }) => targets.every(isOutside));
}

/** The `always` transitions that are tried when this one fails, in order. */
function* fallbacksOf(edge: Edge): Generator<Edge> {
  const { source } = edge;
  // Weighted candidates are all tried in the place of the first.
  const first = edge.weight ? source.always.findIndex(({ weight }) => weight) : source.always.indexOf(edge);
  for (let i = first; i < source.always.length; i++) yield source.always[i];
  for (let node = source.parent; node; node = node.parent) yield* node.always;
}

/** Whether an entity whose draw has failed is sure to move on: in `[hp <= 0 && chance, hp <= 0]`, the second takes it. */
function isLeftAfterFailing(edge: Edge): boolean {
  const { source } = edge;
  const known = conditionsOf(edge.guard, source);
  const holds = (condition: string | undefined): boolean => condition !== undefined && known.includes(condition);
  for (const fallback of fallbacksOf(edge)) {
    const { guard, weight } = fallback;
    const mayFail = (guard && termOf(guard)?.draws) || (weight && !isPositive(weight));
    if (!mayFail && conditionsOf(guard, source).every(holds)) return leaves(fallback, source);
  }
  return false;
}

/** Whether a weighted candidate stands for "stay here". With a guard and actions, it may end the draws itself. */
function isWeightToStay(edge: Edge, live: readonly Edge[]): boolean {
  const { weight, choice, targets, source, guard, actions } = edge;
  const stays = !choice && targets.every((target) => target === source);
  if (!weight || !stays || (guard && actions.length)) return false;
  return live.some((other) => other.weight && leaves(other, source));
}

/** `live` holds every transition that may be taken. */
export function repeatedDraws(chart: Chart, origins: Origins, live: readonly Edge[]): PlacedFinding[] {
  const seesOnlyTicks = onlyTicksTest(chart, live);
  const isLive = new Set(live);

  function problemOf(edge: Edge, siblings: readonly Edge[]): string | undefined {
    const { source } = edge;
    const state = source.parent ? mentionState(origins, source) : 'the machine';
    const trigger = origins.isScxml(edge) ? 'an event' : 'an event or an "after" timer';
    if (isWeightToStay(edge, siblings)) {
      return `stays in ${state}, so the draw is made again at once until another candidate wins: draw on ${trigger} instead`;
    }
    if (!hasDraw(edge) || isLeftAfterFailing(edge) || seesOnlyTicks(source)) return undefined;
    return (
      `draws again after every step and every event, even a rejected one, while an entity rests in ${state}, so it ` +
      `is taken more often than its guard says: draw on ${trigger} instead, or add a last candidate that leaves the state`
    );
  }

  return chart.nodes.flatMap(({ always, path }) => {
    const siblings = always.filter((edge) => isLive.has(edge));
    return siblings.flatMap((edge): PlacedFinding | [] => {
      const problem = problemOf(edge, siblings);
      if (!problem) return [];
      return { kind: 'repeated-draw', path, at: edge.at, message: `${mentionTransition(origins, edge)} ${problem}` };
    });
  });
}
