// What becomes of the timers, invocations and unfinished business of entities in one saved configuration.

import { doneEvent, RESTORE_EVENT } from '../chart/events.js';
import type { Invocation, StateNode } from '../chart/model.js';
import type { Callbacks } from '../fleet/callbacks.js';
import type { Configuration } from '../table/plan.js';
import { describeInvocation, finishedStates } from './describe.js';
import type { SavedConfiguration, SavedInvocation } from './format.js';
import type { SavedState } from './migrate.js';
import { areKin, type CarriedTimer, matchTimers } from './timers.js';

export interface Carried {
  readonly timers: readonly CarriedTimer[];
  /** By the number of a saved invocation: the one that it is now. */
  readonly kept: ReadonlyMap<number, Invocation>;
  /** By the number of one that is gone: a new one in its place, which gets its payload if it was running. */
  readonly heirs: ReadonlyMap<number, Invocation>;
  /** The invocations that are new to these entities. */
  readonly started: readonly Invocation[];
  /** What they handle at the next call, if the change has left them short of rest. */
  readonly waiting: readonly string[] | undefined;
}

/** What goes on with the payload of a saved invocation that was running. */
export function successorOf({ kept, heirs }: Carried, number: number): Invocation | undefined {
  return kept.get(number) ?? heirs.get(number);
}

/** The ways to recognise an invocation, from the surest. Each gives a key, or nothing where it does not apply. */
const CLUES: readonly ((invocation: SavedInvocation, position: number) => unknown[] | undefined)[] = [
  ([state, id]) => (typeof id === 'string' ? [state, id] : undefined),
  ([, id]) => (typeof id === 'string' ? [id] : undefined),
  ([state, , src, input]) => [state, src, input],
  ([state, , src]) => [state, src],
  // Its state has been wrapped, or it has moved to another that is active.
  ([, , src, input]) => (src ? [src, input] : undefined),
  ([, , src]) => (src ? [src] : undefined),
];
/** Version 1 recorded nothing but the position. */
const POSITION: typeof CLUES = [([state], position) => [state, position]];

function matchInvocations(
  was: readonly SavedState[],
  live: readonly StateNode[],
): Pick<Carried, 'kept' | 'heirs' | 'started'> {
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
  const started = [...unmatched.keys()];
  const heirs = new Map<number, Invocation>();
  for (const { successors, invocations } of was) {
    const candidates = live
      .filter((state) => successors.some((successor) => areKin(successor, state)))
      .flatMap((state) => state.invocations);
    for (const [number] of invocations) {
      const heir = !kept.has(number) && candidates.find((one) => unmatched.delete(one));
      if (heir) heirs.set(number, heir);
    }
  }
  return { kept, heirs, started };
}

/** The saved states that were active, outermost first. */
function ancestryOf(saved: readonly SavedState[], leaves: readonly number[]): SavedState[] {
  const indices = new Set([0]);
  for (let index of leaves) for (; !indices.has(index); index = saved[index].parent) indices.add(index);
  return [...indices].sort((a, b) => a - b).map((index) => saved[index]);
}

export function carryOver(
  callbacks: Callbacks,
  saved: readonly SavedState[],
  [leaves, , finished]: SavedConfiguration,
  { active, done }: Configuration,
): Carried {
  const { chart } = callbacks.compiled;
  const was = ancestryOf(saved, leaves);
  // An entity that had finished had nothing running.
  const wasLive = finished?.includes(0) ? [] : was;
  const live = done ? [] : active;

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
    timers: matchTimers(callbacks, wasLive, live),
    ...matchInvocations(wasLive, live),
    waiting: goesOn && hasWork ? [RESTORE_EVENT, ...raised] : undefined,
  };
}
