// The calls that move or ask about time, as a fleet and an instance both have them.

import { MAX_HURRIED } from '../../assembly/layout.js';
import { firstDeadlineBelow } from '../kernel/timers.js';
import { MAX_CHAIN } from '../limits.js';
import type { AdvanceOptions } from '../types/api.js';
import { checkFlags, expectArgument, isDuration } from '../values.js';
import { mostFirings } from './pace.js';
import type { Runtime } from './runtime.js';
import { fireDue } from './timers.js';

export const A_TIME = 'a finite number, 0 or more';

/** Fires all that is due. `inOrder` is false where no callback and no other entity could tell the difference. */
export type Fire = (until: number, births: number, inOrder: boolean) => void;

/** Moves the clock to a time, or `isRelative` by so much. */
export function moveClock(
  { clock, mailbox, compiled, callbacks }: Runtime,
  time: number,
  isRelative: boolean,
  options: AdvanceOptions | undefined,
  fire: Fire,
): void {
  expectArgument(isDuration(time) && isDuration(clock.now + time), isRelative ? 'ms' : 'the time', A_TIME, time);
  if (options !== undefined) checkFlags(options, ['ordered', 'catchUp']);
  const inOrder = !!options?.ordered && (callbacks.callsOut || !!mailbox.links);
  const catchesUp = options?.catchUp !== false;
  mailbox.perform((births) => {
    const until = isRelative ? clock.after(time) : clock.at(time);
    clock.move(until, catchesUp, () => compiled.slots && fire(until, births, inOrder));
  });
}

export function firstDeadline({ entities }: Runtime): number {
  return firstDeadlineBelow(entities.block, entities.liveEnd);
}

/** Events that wait for the next call count as due. */
export function nextDeadline(runtime: Runtime): number {
  let first = firstDeadline(runtime);
  runtime.effects.waiting?.forEach(() => {
    first = Math.min(first, runtime.clock.now);
  });
  return first;
}

/** Entities by their first deadline. */
export interface Order {
  peek(): number;
  /** Has `fire` fire the timers of the entity that `peek` was about. */
  take(fire: (id: number) => void): void;
}

/** The pace of an ordered advance is judged over so many turns. */
const TURNS_IN_STRETCH = 2 ** 14;

/**
 * Returns a function to call after each turn of an ordered advance. There the entities fire by turns, so the pace is
 * that of the whole fleet.
 */
function watchPace({ clock, entities, reporter }: Runtime, until: number): (id: number) => void {
  let turns = 0;
  let stretchStart = clock.now;
  return (id) => {
    if (++turns % TURNS_IN_STRETCH) return;
    const { now, pace } = clock;
    const { size } = entities;
    const isHurried = (now - stretchStart) * mostFirings(size) * size < (until - now) * TURNS_IN_STRETCH;
    if (isHurried && turns > MAX_HURRIED * size) pace.add(TURNS_IN_STRETCH, reporter, id, until);
    stretchStart = now;
  };
}

/** One fleet's part in an ordered advance. */
export class Instants {
  readonly order: Order;
  readonly #runtime: Runtime;
  readonly #start: number;
  readonly #notePace: (id: number) => void;
  #time = 0;
  #isLooping = false;

  constructor(runtime: Runtime, until: number, order: Order) {
    this.order = order;
    this.#runtime = runtime;
    this.#start = runtime.clock.now;
    this.#notePace = watchPace(runtime, until);
  }

  readonly #fireOne = (id: number): void => {
    this.#runtime.entities.current = id;
    fireDue(this.#runtime, id, this.#time, this.#isLooping);
    this.#notePace(id);
  };

  /** Fires all that is due at the first deadline, and returns the next. `repeats` counts how often that instant has come again. */
  fire(time: number, repeats: number): number {
    const { order } = this;
    const { pace } = this.#runtime.clock;
    this.#time = time;
    this.#isLooping = repeats > MAX_CHAIN;
    let next = time;
    for (; next === time && !pace.isStopped; next = order.peek()) order.take(this.#fireOne);
    return next;
  }

  /** Runs what the instant has sent. */
  end(): void {
    const { clock, mailbox, effects, runner } = this.#runtime;
    // An imported timer may have been due in the past, where no event can arrive.
    clock.now = Math.max(clock.now, this.#start);
    mailbox.drain();
    for (let chain = 0; effects.waiting && chain < MAX_CHAIN; chain++) {
      runner.deliverWaiting();
      mailbox.drain();
    }
    clock.lagMs = 0;
  }
}

/** Fires an instant at a time, and after each runs what it has sent. */
export function fireInOrder(runtime: Runtime, until: number, order: Order): void {
  const { clock, mailbox } = runtime;
  const instants = new Instants(runtime, until, order);
  instants.end();
  for (let time = order.peek(), repeats = 0; time <= until && !clock.pace.isStopped; ) {
    let next = instants.fire(time, repeats);
    if (mailbox.hasWork) {
      instants.end();
      next = order.peek();
    }
    repeats = next === time ? repeats + 1 : 0;
    time = next;
  }
}
