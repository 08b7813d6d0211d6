// What a snapshot records of a machine, so that its parts can be found again in a later version of it.

import { listenersFor } from '../chart/candidates.js';
import { doneEvent } from '../chart/events.js';
import type { Chart, Invocation, StateNode } from '../chart/model.js';
import type { Compiled } from '../table/machine.js';
import { isFinished, leavesOf, type Position, sortedMemory } from '../table/position.js';
import type { SavedConfiguration, SavedInvocation, Structure } from './format.js';

/** FNV-1a of the input's JSON. It only tells apart invocations of one `src`, so it may fail or collide. */
function digest(input: unknown): number {
  let hash = 0x811c9dc5;
  try {
    for (const unit of JSON.stringify(input) ?? '') hash = Math.imul(hash ^ unit.charCodeAt(0), 0x01000193);
  } catch {
    // Such as a bigint or a cycle.
  }
  return hash >>> 0;
}

export function describeInvocation(state: StateNode, { id, callback, input }: Invocation): SavedInvocation {
  return [state.index, id ?? null, callback.name ?? null, digest(input)];
}

const listeners = /* @__PURE__ */ new WeakMap<Chart, (event: string) => boolean>();

/** Whether something comes of a state's finishing. */
function isHeard(chart: Chart, state: StateNode): boolean {
  if (!listeners.has(chart))
    listeners.set(
      chart,
      listenersFor(chart, () => true),
    );
  return !state.parent || !!listeners.get(chart)?.(doneEvent(state));
}

/** The finished states that something comes of, the innermost first. */
export function finishedStates(chart: Chart, active: readonly StateNode[]): StateNode[] {
  if (!active.some((state) => state.kind === 'final')) return [];
  return active
    .filter((state) => state.children.length && isFinished(state, active) && isHeard(chart, state))
    .sort((a, b) => a.last - b.last || b.index - a.index);
}

/** `alsoFinished` have finished by states that the position leaves out. */
export function describePosition(
  chart: Chart,
  { active, memory }: Position,
  alsoFinished: readonly StateNode[] = [],
): SavedConfiguration {
  const indices = (states: readonly StateNode[]): number[] => states.map((state) => state.index);
  const finished = [
    ...new Set([...finishedStates(chart, active), ...alsoFinished.filter((one) => isHeard(chart, one))]),
  ];
  return [indices(leavesOf(active)), sortedMemory(memory).map(indices), indices(finished)];
}

/** Its kind, marked if it is a deep history or something comes of its finishing. */
function roleOf(chart: Chart, state: StateNode): string {
  return state.kind + (state.deep || (state.children.length && isHeard(chart, state)) ? '!' : '');
}

export function describeStructure({ chart, regions }: Compiled): Structure {
  const { nodes } = chart;
  return {
    states: nodes.map((state) => [state.parent?.index ?? 0, state.key, state.always.length, roleOf(chart, state)]),
    regions: regions?.list.map(({ positions }) => positions.map((position) => describePosition(chart, position))) ?? [],
    slots: chart.timerSlots,
    timers: nodes.flatMap((state) => state.timers.map(({ key, slot }) => [state.index, key, slot] as const)),
    invocations: nodes.flatMap((state) => state.invocations.map((one) => describeInvocation(state, one))),
  };
}
