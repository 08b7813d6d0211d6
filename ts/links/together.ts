// An ordered advance of several fleets. All are in a call throughout, so what one sends another waits for the end of the
// instant, as it does within one fleet.

import { fail } from '../errors.js';
import { Agenda } from '../fleet/agenda.js';
import { type Engine, engineOf } from '../fleet/engine.js';
import type { Runtime } from '../fleet/runtime.js';
import { A_TIME, Instants } from '../fleet/time.js';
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

function fireTogether(engines: readonly Engine[], until: number): void {
  const runtimes = engines.map(({ runtime }) => runtime);
  const start = runtimes[0].clock.now;
  const all = engines.map((engine) => {
    const { runtime } = engine;
    const agenda = runtime.compiled.slots ? new Agenda(engine, until) : undefined;
    runtime.effects.agenda = agenda;
    return new Instants(runtime, until, agenda ?? { peek: () => Infinity, take: () => undefined });
  });
  function endInstant(): number {
    // Each round counts as a wave, so an exchange between fleets ends at the same limit as one within a fleet.
    for (let round = 0; !round || runtimes.some(({ mailbox }) => mailbox.hasQueue); round++)
      for (const instants of all) instants.end(round);
    return Math.min(...all.map(({ order }) => order.peek()));
  }
  for (let time = endInstant(), repeats = 0; time <= until && !runtimes.some(({ clock }) => clock.pace.isStopped); ) {
    for (const { clock } of runtimes) clock.now = Math.max(time, start);
    for (const instants of all) if (instants.order.peek() === time) instants.fire(time, repeats);
    const next = endInstant();
    repeats = next === time ? repeats + 1 : 0;
    time = next;
  }
}

/** Begins a call of each fleet, runs the job, and ends the calls in the reverse order. */
function inCalls([first, ...others]: readonly Runtime[], job: () => void): void {
  if (first) first.mailbox.perform(() => inCalls(others, job));
  else job();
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
      for (const { clock, effects } of runtimes) {
        effects.agenda = undefined;
        clock.now = until;
        clock.residual = runtimes[0].clock.residual;
      }
    }
  });
}
