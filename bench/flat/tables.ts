// Machines given as a table, so that every contender and the oracle can each run one in their own way.

import type { MachineDefinition, StateValue } from 'statefleet';
import { seeded, shuffled } from '../harness/arrays.js';

export interface Table {
  readonly states: number;
  readonly events: number;
  /** `next[event][state]`. Each event permutes the states, and is rejected by those that it leaves in place. */
  readonly next: readonly (readonly number[])[];
  /** `actionOf(event)` names the action on that event's transitions, if they have one. */
  define(actionOf: (event: number) => string | undefined): MachineDefinition;
  stateValue(state: number): StateValue;
}

export const stateName = (state: number): string => `s${state}`;
export const eventName = (event: number): string => `e${event}`;
export const range = (length: number): number[] => Array.from({ length }, (_, index) => index);

/** The `on` of one state, in the form that statefleet and both XState libraries read. */
export function transitionsOf(
  next: Table['next'],
  state: number,
  actionOf: (event: number) => string | undefined,
  targetOf = stateName,
) {
  const accepted = range(next.length).filter((event) => next[event][state] !== state);
  return Object.fromEntries(
    accepted.map((event) => [
      eventName(event),
      { target: targetOf(next[event][state]), actions: actionOf(event) ?? [] },
    ]),
  );
}

/** For each state that can be reached from state 0, the fewest events that lead there. */
export function pathsOf(next: Table['next']): Map<number, number[]> {
  const paths = new Map<number, number[]>([[0, []]]);
  for (const [state, path] of paths) {
    for (const [event, targets] of next.entries()) {
      if (!paths.has(targets[state])) paths.set(targets[state], [...path, event]);
    }
  }
  return paths;
}

/**
 * Each event moves the states that accept it round one random cycle. Entities that start spread over all states
 * therefore stay spread, and the share of rejected events stays as given. Every state can be reached.
 */
export function randomTable(states: number, events: number, rejectedShare = 0, seed = 1): Table {
  const random = seeded(seed);
  const next = range(events).map(() => {
    const cycle = shuffled(states, random).subarray(states * rejectedShare);
    const targets = range(states);
    for (const [index, state] of cycle.entries()) targets[state] = cycle[(index + 1) % cycle.length];
    return targets;
  });
  if (pathsOf(next).size < states) return randomTable(states, events, rejectedShare, seed + 1);
  return {
    states,
    events,
    next,
    define: (actionOf) => ({
      initial: stateName(0),
      states: Object.fromEntries(range(states).map((s) => [stateName(s), { on: transitionsOf(next, s, actionOf) }])),
    }),
    stateValue: stateName,
  };
}
