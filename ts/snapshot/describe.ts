// What a snapshot records of a machine, so that its parts can be found again in a later version of it.

import { listenersFor } from '../chart/candidates.js';
import { doneEvent } from '../chart/events.js';
import { hashText } from '../chart/hash.js';
import type { Chart, Invocation, StateNode, Timer } from '../chart/model.js';
import type { Callbacks } from '../fleet/callbacks.js';
import { isFinished, leavesOf, type Position, sortedMemory } from '../table/position.js';
import { isDuration } from '../values.js';
import type { SavedConfiguration, SavedInvocation, Structure } from './format.js';

/** A hash of the input's JSON. It only tells apart invocations of one `src`, so it may fail or collide. */
function digest(input: unknown): number {
  try {
    // Stored digests have only the first unit of a character that takes two.
    return hashText(Array.from(JSON.stringify(input) ?? '', (character) => character[0]).join(''));
  } catch {
    // Such as a bigint or a cycle.
    return hashText('');
  }
}

/** The number that the options give for a timer's delay, if they give one. */
export function namedDelay({ implementations }: Callbacks, { delay }: Timer): number | undefined {
  const given = typeof delay === 'object' && delay.kind === 'callback' && implementations[delay.index];
  return typeof given === 'number' ? given : undefined;
}

/** A timer's milliseconds, if they are the same for all entities. */
export function constantDelay(key: string, namedMs: number | undefined): number | undefined {
  return key.trim() && isDuration(Number(key)) ? Number(key) : namedMs;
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

function describeTimer(callbacks: Callbacks, timer: Timer): Structure['timers'][number] {
  const { state, key, slot } = timer;
  const namedMs = namedDelay(callbacks, timer);
  return namedMs === undefined ? [state.index, key, slot] : [state.index, key, slot, namedMs];
}

export function describeStructure(callbacks: Callbacks): Structure {
  const { chart, regions } = callbacks.compiled;
  const { nodes } = chart;
  return {
    states: nodes.map((state) => [state.parent?.index ?? 0, state.key, state.always.length, roleOf(chart, state)]),
    regions: regions?.list.map(({ positions }) => positions.map((position) => describePosition(chart, position))) ?? [],
    slots: chart.timerSlots,
    timers: nodes.flatMap((state) => state.timers.map((timer) => describeTimer(callbacks, timer))),
    invocations: nodes.flatMap((state) => state.invocations.map((one) => describeInvocation(state, one))),
  };
}
