// Fires the timers of one entity.

import { disarm, firstSlot } from '../kernel/timers.js';
import { MAX_BRED, MAX_CHAIN } from '../limits.js';
import { FOLLOWING, type Plan } from '../table/plan.js';
import type { Runtime } from './runtime.js';

const NO_TIME_PASSES = 'its timers keep firing with no time passing; look for a cycle of delays of 0';
const TIMERS_MULTIPLY = `its timers have added over ${MAX_BRED} delayed events in one advance, and all are dropped; look for one that raises itself twice`;

/** Disarms a timer, and returns what its event does. */
function takeTimer({ entities, effects: { delayed }, compiled }: Runtime, id: number, slot: number): Plan {
  const { block, table } = entities;
  const from = entities.configurationOf(id);
  if (slot === delayed?.slot) return table.planEvent(from, delayed.take(block, id), FOLLOWING);
  disarm(block, slot, id);
  return table.plan(from, compiled.firstTimerColumn + slot);
}

/** Looking for a repeat costs more than a firing, so it starts after a few at one instant, and is given up in the end. */
const FIRST_LOOK = 4;
const MAX_LOOKS = 32;

/** All that decides what an entity's inert timers do next at this instant. */
function describeInstant({ entities, effects: { delayed }, clock: { now } }: Runtime, id: number): string {
  const { block } = entities;
  const due: [order: number, what: unknown][] = [];
  for (let slot = 0; slot < block.slots; slot++) {
    const index = slot * block.padded + id;
    if (slot !== delayed?.slot && block.deadlines[index] <= now) due.push([block.orders[index], slot]);
  }
  for (const [{ event, id: eventId }, deadline, order] of delayed?.list(block, id) ?? []) {
    if (deadline <= now) due.push([order, [event, eventId]]);
  }
  return JSON.stringify([
    entities.configurationOf(id).serial,
    due.sort(([a], [b]) => (a - b) | 0).map(([, what]) => what),
  ]);
}

/**
 * Returns a test, to call after each firing at one instant, of whether the entity is back where it was with no surprise
 * in between. It compares with the firing whose number was last a power of two, as in Brent's method.
 */
function watchForRepeat(runtime: Runtime, id: number): (firings: number) => boolean {
  const { entities, runner } = runtime;
  let mark: [state: number, surprises: number, instant: string] | undefined;
  let looks = 0;
  return (firings) => {
    const isAlike = mark?.[0] === entities.states[id] && mark[1] === runner.surprises;
    if (isAlike && looks++ < MAX_LOOKS && mark?.[2] === describeInstant(runtime, id)) return true;
    if (!(firings & (firings - 1))) mark = [entities.states[id], runner.surprises, describeInstant(runtime, id)];
    return false;
  };
}

/** Fires the entity's timers in order, each at its own deadline, so that the timers they arm count from there. */
export function fireDue(runtime: Runtime, id: number, until: number, isLooping = false): void {
  const { entities, effects, clock, runner, reporter } = runtime;
  const { delayed } = effects;
  const mostDelayed = (delayed?.size ?? 0) + MAX_BRED;
  let atOneInstant = +isLooping;
  let isRepeat: ((firings: number) => boolean) | undefined;
  let looping = isLooping;
  while (entities.current === id) {
    const { block } = entities;
    const { instantTimers } = effects;
    const slot = firstSlot(block, id);
    const due = block.deadlines[slot * block.padded + id];
    if (due > until) return;
    const deadline = Math.max(due, clock.floor);
    if (deadline !== clock.now) {
      atOneInstant = 0;
      looping = false;
    }
    clock.now = deadline;
    const plan = takeTimer(runtime, id, slot);
    if (looping) {
      // The rest of this instant's timers are dropped.
      if (atOneInstant) reporter.problem('ENDLESS_LOOP', id, NO_TIME_PASSES);
      atOneInstant = 0;
      continue;
    }
    runner.run(id, plan, undefined);
    if (effects.instantTimers !== instantTimers && ++atOneInstant >= FIRST_LOOK) {
      if (atOneInstant === FIRST_LOOK) isRepeat = watchForRepeat(runtime, id);
      looping = atOneInstant === MAX_CHAIN || !!isRepeat?.(atOneInstant);
    }
    if (delayed && delayed.size > mostDelayed) {
      delayed.drop(entities.block, id);
      reporter.problem('ENDLESS_LOOP', id, TIMERS_MULTIPLY);
    }
  }
}
