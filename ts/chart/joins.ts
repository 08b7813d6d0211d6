// Joins the parts of a guard into one term. Asked one by one, each part would split the entities that the kernel has in hand,
// and those of a list of guards would multiply.

import { MAX_REGISTERS } from '../../assembly/instructions.js';
import { codeOf } from './code.js';
import { atomsOf, type Guard, type StateNode, termOf } from './model.js';
import { both, compare, constant, either, negation, type Term } from './terms.js';

/** Joins neighbours first, so that a long list does not make a deep term. */
export function joinAll(kind: 'and' | 'or', terms: readonly Term[]): Term {
  const half = terms.length >> 1;
  if (!half) return terms[0];
  return (kind === 'and' ? both : either)(joinAll(kind, terms.slice(0, half)), joinAll(kind, terms.slice(half)));
}

const truthOf = (value: boolean): Term => compare('eq', constant(+value), constant(1));

/** A guard that calls nothing, as one term. */
export function termGiven(guard: Guard, isActive: (state: StateNode) => boolean): Term {
  const own = termOf(guard);
  if (own) return own;
  if (guard.kind === 'not') return negation(termGiven(guard.guard, isActive));
  if (guard.kind === 'in') return truthOf(guard.states.every(isActive));
  const { kind, guards } = guard as Extract<Guard, { guards: unknown }>;
  if (!guards.length) return truthOf(kind === 'and');
  return joinAll(
    kind,
    guards.map((part) => termGiven(part, isActive)),
  );
}

/** Whether `termGiven` can take a guard, and leave so many registers to spare. */
export function canJoin(guard: Guard, spare = 0): boolean {
  if (atomsOf(guard).some(({ kind }) => kind === 'call')) return false;
  return codeOf(termGiven(guard, () => true)).registers + spare < MAX_REGISTERS;
}
