// Fires the timers of one entity.

import { MAX_HURRIED } from '../../assembly/layout.js';
import { disarm, firstSlot } from '../kernel/timers.js';
import { MAX_BRED, MAX_CHAIN } from '../limits.js';
import { begin, FOLLOWING } from '../table/plan.js';
import type { DelayedEvents } from './delayed.js';
import { mostFirings } from './pace.js';
import type { Runtime } from './runtime.js';

const NO_TIME_PASSES = 'its timers keep firing with no time passing; look for a cycle of delays of 0';
const TIMERS_MULTIPLY = `its timers have added over ${MAX_BRED} delayed events in one advance, and all are dropped; look for one that raises itself twice`;

/**
 * Handles the entity's first delayed event. As in SCXML's external queue, those that have fallen due with it come before
 * anything that it sends, so they are handled here too.
 */
function fireDelayed({ entities, effects, compiled, clock, runner }: Runtime, id: number): void {
  const delayed = effects.delayed as DelayedEvents;
  const { serial } = delayed;
  const hasNext = (): boolean => entities.current === id && delayed.isDue(entities.block, id, clock.now, serial);
  let holdsSends = false;
  do {
    const event = delayed.take(entities.block, id);
    holdsSends ||= compiled.chart.sentAtOnce.size > 0 && hasNext();
    const situation = begin(entities.configurationOf(id), event, FOLLOWING);
    runner.run(id, entities.table.follow(holdsSends ? { ...situation, holdsSends } : situation), undefined);
  } while (holdsSends && hasNext());
  if (holdsSends && entities.current === id) runner.deliverTo(id);
}

function fireTimer(runtime: Runtime, id: number, slot: number): void {
  const { entities, effects, compiled, runner } = runtime;
  if (slot === effects.delayed?.slot) fireDelayed(runtime, id);
  else {
    disarm(entities.block, slot, id);
    runner.run(id, entities.table.plan(entities.configurationOf(id), compiled.firstTimerColumn + slot), undefined);
  }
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
  const { code, words } = entities.configurationOf(id);
  return JSON.stringify([code, words, due.sort(([a], [b]) => (a - b) | 0).map(([, what]) => what)]);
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
  const { entities, effects, clock, reporter } = runtime;
  const { delayed } = effects;
  const mostDelayed = (delayed?.size ?? 0) + MAX_BRED;
  let atOneInstant = +isLooping;
  let isRepeat: ((firings: number) => boolean) | undefined;
  let looping = isLooping;
  let hurried = 0;
  while (entities.current === id && !clock.pace.isStopped) {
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
    hurried = (deadline - clock.now) * mostFirings(entities.size) < until - deadline ? hurried + 1 : 0;
    clock.now = deadline;
    if (looping) {
      // The rest of this instant's timers are dropped.
      if (slot === delayed?.slot) delayed.take(block, id);
      else disarm(block, slot, id);
      if (atOneInstant) reporter.problem('ENDLESS_LOOP', id, NO_TIME_PASSES);
      atOneInstant = 0;
      continue;
    }
    fireTimer(runtime, id, slot);
    if (hurried > MAX_HURRIED) clock.pace.add(1, reporter, id, until);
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
