// What becomes of the timers, invocations and unfinished business of entities in one saved configuration.

import { doneEvent, RESTORE_EVENT } from '../chart/events.js';
import type { Chart, Invocation, StateNode, Timer } from '../chart/model.js';
import type { Configuration } from '../table/plan.js';
import { describeInvocation, finishedStates } from './describe.js';
import type { SavedConfiguration, SavedInvocation } from './format.js';
import type { SavedState } from './migrate.js';

export interface Carried {
  /** Each timer, with the slot that it had if it goes on. */
  readonly timers: readonly (readonly [Timer, number | undefined])[];
  /** By the number of a saved invocation: the one that it is now. */
  readonly kept: ReadonlyMap<number, Invocation>;
  /** The invocations that are new to these entities. */
  readonly started: readonly Invocation[];
  /** What they handle at the next call, if the change has left them short of rest. */
  readonly waiting: readonly string[] | undefined;
}

/** The ways to recognise an invocation, from the surest. Each gives a key, or nothing where it does not apply. */
const CLUES: readonly ((invocation: SavedInvocation, position: number) => unknown[] | undefined)[] = [
  ([state, id]) => (typeof id === 'string' ? [state, id] : undefined),
  ([, id]) => (typeof id === 'string' ? [id] : undefined),
  ([state, , src, input]) => [state, src, input],
  ([state, , src]) => [state, src],
];
/** Version 1 recorded nothing but the position. */
const POSITION: typeof CLUES = [([state], position) => [state, position]];

function matchInvocations(was: readonly SavedState[], live: readonly StateNode[]): Pick<Carried, 'kept' | 'started'> {
  const kept = new Map<number, Invocation>();
  const unmatched = new Map(
    live.flatMap((state) => state.invocations.map((one, i) => [one, [describeInvocation(state, one), i] as const])),
  );
  const isVersion1 = was.some(({ invocations }) => invocations[0]?.[1].length === 1);
  for (const clue of unmatched.size ? (isVersion1 ? POSITION : CLUES) : []) {
    const byKey = new Map<string, Invocation[]>();
    for (const [invocation, [described, position]] of [...unmatched].reverse()) {
      const key = JSON.stringify(clue(described, position));
      if (key && !byKey.get(key)?.push(invocation)) byKey.set(key, [invocation]);
    }
    for (const { successors, invocations } of was) {
      for (const [position, [number, [, ...rest]]] of invocations.entries()) {
        for (const { index } of successors) {
          const invocation = !kept.has(number) && byKey.get(JSON.stringify(clue([index, ...rest], position)))?.pop();
          if (!invocation) continue;
          kept.set(number, invocation);
          unmatched.delete(invocation);
        }
      }
    }
  }
  return { kept, started: [...unmatched.keys()] };
}

/** The saved states that were active, outermost first. */
function ancestryOf(saved: readonly SavedState[], leaves: readonly number[]): SavedState[] {
  const indices = new Set([0]);
  for (let index of leaves) for (; !indices.has(index); index = saved[index].parent) indices.add(index);
  return [...indices].sort((a, b) => a - b).map((index) => saved[index]);
}

export function carryOver(
  chart: Chart,
  saved: readonly SavedState[],
  [leaves, , finished]: SavedConfiguration,
  { active, done }: Configuration,
): Carried {
  const was = ancestryOf(saved, leaves);
  // An entity that had finished had nothing running.
  const wasLive = finished?.includes(0) ? [] : was;
  const live = done ? [] : active;

  const slots = new Map<string, number>();
  for (const { successors, timers } of [...wasLive].reverse()) {
    for (const [key, slot] of timers) for (const { index } of successors) slots.set(`${index} ${key}`, slot);
  }
  const timers = live.flatMap((state) =>
    state.timers.map((timer) => [timer, slots.get(`${state.index} ${timer.key}`)] as const),
  );

  const unchanged = new Set(
    wasLive.flatMap(({ successors, migrated, always }) =>
      migrated ? [] : successors.filter((state) => (always ?? state.always.length) === state.always.length),
    ),
  );
  // Version 1 did not record what had finished. It is taken to be whatever finishes through no change.
  const acted = new Set(
    finished?.flatMap((index) => saved[index].successors) ??
      finishedStates(
        chart,
        active.filter((one) => unchanged.has(one)),
      ),
  );
  const raised = finishedStates(chart, live).flatMap((state) => (acted.has(state) ? [] : doneEvent(state)));
  const goesOn = raised.length > 0 || live.some((state) => !unchanged.has(state));
  const hasWork = raised.length > 0 || live.some((state) => state.always.length);
  return {
    timers,
    ...matchInvocations(wasLive, live),
    waiting: goesOn && hasWork ? [RESTORE_EVENT, ...raised] : undefined,
  };
}
