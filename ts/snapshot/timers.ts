// Finds the timers of a saved configuration in a machine whose delays may have been edited.

import { isWithin } from '../chart/lineage.js';
import type { StateNode, Timer } from '../chart/model.js';
import type { Callbacks } from '../fleet/callbacks.js';
import { constantDelay, namedDelay } from './describe.js';
import type { SavedState, SavedTimer } from './migrate.js';

/** A timer that goes on has the slot in which it was saved, and is due so much later than it was. */
export type CarriedTimer = readonly [timer: Timer, slot: number | undefined, shiftMs: number];

interface Lost extends SavedTimer {
  readonly states: readonly StateNode[];
}

/** Whether one state is the other, or lies in it or around it, as after wrapping. */
export const areKin = (a: StateNode, b: StateNode): boolean => isWithin(a, b) || isWithin(b, a);

export function matchTimers(
  callbacks: Callbacks,
  was: readonly SavedState[],
  live: readonly StateNode[],
): CarriedTimer[] {
  const timers = live.flatMap((state) => state.timers);
  const delayOf = (timer: Timer): number | undefined => constantDelay(timer.key, namedDelay(callbacks, timer));
  const lost = was.flatMap(({ successors, timers }) => timers.map((timer): Lost => ({ ...timer, states: successors })));
  const found = new Map<Timer, Lost>();
  const unmatched = (): Timer[] => timers.filter((timer) => !found.has(timer));
  function match(timer: Timer, saved: Lost | undefined): void {
    if (saved) found.set(timer, lost.splice(lost.indexOf(saved), 1)[0]);
  }
  const lostBy = (state: StateNode): Lost[] => lost.filter(({ states }) => states.includes(state));

  for (const timer of timers)
    match(
      timer,
      lostBy(timer.state).find(({ key }) => key === timer.key),
    );
  for (const timer of unmatched()) {
    match(
      timer,
      lost.find(({ key, states }) => key === timer.key && states.some((one) => areKin(one, timer.state))),
    );
  }
  // Of the constant delays that a state has lost and gained, the nearest are taken for one that was edited.
  const edits = unmatched()
    .flatMap((timer) => lostBy(timer.state).map((saved) => ({ timer, saved, ms: shiftOf(saved, delayOf(timer)) })))
    .filter(({ ms }) => ms !== undefined)
    .sort((a, b) => Math.abs(a.ms as number) - Math.abs(b.ms as number));
  for (const { timer, saved } of edits) if (!found.has(timer) && lost.includes(saved)) match(timer, saved);
  for (const state of live) {
    const gained = state.timers.filter((timer) => !found.has(timer));
    if (gained.length === 1 && lostBy(state).length === 1) match(gained[0], lostBy(state)[0]);
  }
  return timers.map((timer) => [timer, found.get(timer)?.slot, shiftOf(found.get(timer), delayOf(timer)) ?? 0]);
}

/** Between constant delays a timer keeps its start. Otherwise there is nothing to go by but its deadline. */
function shiftOf(saved: SavedTimer | undefined, delayMs: number | undefined): number | undefined {
  return saved?.delayMs === undefined || delayMs === undefined ? undefined : delayMs - saved.delayMs;
}
