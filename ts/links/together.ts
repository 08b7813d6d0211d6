// An ordered advance of several fleets. All are in a call throughout, so what one sends another waits for the end of the
// instant, as it does within one fleet.

import { fail } from '../errors.js';
import { Agenda } from '../fleet/agenda.js';
import type { Engine } from '../fleet/engine.js';
import { engineOf } from '../fleet/engine-of.js';
import { NO_ENTITY } from '../fleet/entities.js';
import type { Mailbox } from '../fleet/mailbox.js';
import type { Runtime } from '../fleet/runtime.js';
import { A_TIME, Instants } from '../fleet/time.js';
import { MAX_CHAIN } from '../limits.js';
import type { AnyFleet } from '../types/links.js';
import { expectArgument, isDuration } from '../values.js';

function readFleets(fleets: unknown, ms: number): Engine[] {
  expectArgument(Array.isArray(fleets), 'fleets', 'an array of fleets', fleets);
  const engines = [...new Set((fleets as unknown[]).map(engineOf))];
  const times = new Set(engines.map(({ runtime }) => runtime.clock.now));
  const [now = 0] = times;
  expectArgument(isDuration(ms) && isDuration(now + ms), 'ms', A_TIME, ms);
  if (engines.some(({ runtime }) => runtime.mailbox.busy))
    fail('BUSY', 'advanceTogether cannot be called inside a callback; call it after the call returns');
  if (times.size > 1)
    fail(
      'INVALID_ARGUMENT',
      `the fleets' clocks differ, at ${[...times].join(' and ')}; bring them to one time with advanceTo`,
    );
  return engines;
}

/** All take a wave before any runs one, so a read sees what it would if they were one fleet. */
function drainTogether(mailboxes: readonly Mailbox[]): void {
  for (let wave = 0; ; wave++) {
    const queues = mailboxes.map((mailbox) => mailbox.takeWave(false));
    if (!queues.some(Boolean) && !mailboxes.some(({ hasQueue }) => hasQueue)) return;
    for (const [i, queue] of queues.entries()) if (queue) mailboxes[i].runWave(queue, wave);
  }
}

function fireTogether(engines: readonly Engine[], until: number): void {
  const runtimes = engines.map(({ runtime }) => runtime);
  const mailboxes = runtimes.map(({ mailbox }) => mailbox);
  const start = runtimes[0].clock.now;
  const all = engines.map((engine) => {
    const { runtime } = engine;
    const agenda = runtime.compiled.slots ? new Agenda(engine, until) : undefined;
    runtime.effects.agenda = agenda;
    runtime.mailbox.company = mailboxes;
    return new Instants(runtime, until, agenda ?? { peek: () => Infinity, take: () => undefined });
  });
  function endInstant(): number {
    for (const { clock } of runtimes) clock.now = Math.max(clock.now, start);
    for (let chain = 0; chain < MAX_CHAIN; chain++) {
      drainTogether(mailboxes);
      if (!runtimes.some(({ effects }) => effects.waiting)) break;
      for (const { runner } of runtimes) runner.deliverWaiting();
    }
    for (const { clock } of runtimes) clock.lagMs = 0;
    return Math.min(...all.map(({ order }) => order.peek()));
  }
  for (let time = endInstant(), repeats = 0; time <= until && !runtimes.some(({ clock }) => clock.pace.isStopped); ) {
    for (const { clock } of runtimes) clock.now = Math.max(time, clock.now);
    for (const instants of all) if (instants.order.peek() === time) instants.fire(time, repeats);
    const next = endInstant();
    repeats = next === time ? repeats + 1 : 0;
    time = next;
  }
}

/** Begins a call of each fleet, runs the job, and ends the calls in the reverse order. The first reports what others throw. */
function inCalls([first, ...others]: readonly Runtime[], job: () => void): void {
  first.mailbox.perform(() => {
    try {
      if (others.length) inCalls(others, job);
      else job();
    } catch (error) {
      first.reporter.report(error, NO_ENTITY);
    }
  });
}

/**
 * Moves the clocks of several fleets by so many milliseconds, as one ordered advance: timers fire in the order of their
 * deadlines, whichever fleet they are in, and what they send arrives at that time. Ties go by the order of the list.
 */
export function advanceTogether(fleets: readonly AnyFleet[], ms: number): void {
  const engines = readFleets(fleets, ms);
  const runtimes = engines.map(({ runtime }) => runtime);
  if (!engines.length) return;
  inCalls(runtimes, () => {
    const until = runtimes[0].clock.after(ms);
    try {
      fireTogether(engines, until);
    } finally {
      for (const { clock, effects, mailbox } of runtimes) {
        effects.agenda = mailbox.company = undefined;
        clock.now = Math.max(until, clock.now);
        clock.residual = runtimes[0].clock.residual;
      }
    }
  });
}
