// A ring of states, in which an entity's state tells how many steps it has taken.

import { defineMachine, type Machine, type MachineDefinition, type StateDefinition } from 'statefleet';
import { range, stateName } from '../flat/tables.js';
import { offHeap } from '../harness/arrays.js';

const NAMES = range(8).map(stateName);

export const stateAfter = (steps: number): string => NAMES[steps % NAMES.length];

/** The ring as a table, for hand loops. */
export const ringTable = (): Uint8Array => offHeap(Uint8Array.from(NAMES, (_, state) => (state + 1) % NAMES.length));

/** `stepTo` defines a state, given the one that follows it. */
export function ringMachine(stepTo: (target: string) => StateDefinition, root: MachineDefinition = {}): Machine {
  const states = Object.fromEntries(NAMES.map((name, state) => [name, stepTo(stateAfter(state + 1))]));
  const definition: MachineDefinition = { initial: NAMES[0], states, ...root };
  return defineMachine(definition);
}
