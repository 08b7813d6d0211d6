// Ties a fleet's clock to real time.

import type { StatefleetError } from '../errors.js';
import { RUNTIME, runtimeOf } from '../fleet/runtime.js';
import { needGlobals } from '../host.js';
import { checkFlags, checkOptions, expectArgument, isDuration } from '../values.js';

/** About one frame at 60 Hz. */
const DEFAULT_INTERVAL_MS = 16;

interface Advancing {
  advance(ms: number, options?: { readonly catchUp?: boolean }): void;
}

const saysDisposed = (error: unknown): boolean => (error as StatefleetError | undefined)?.code === 'DISPOSED';

/** A callback may have used some other fleet that is disposed, so the error alone does not tell. */
function isDisposed(fleet: Advancing): boolean {
  if (RUNTIME in fleet) return !runtimeOf(fleet);
  try {
    fleet.advance(0);
    return false;
  } catch (error) {
    return saysDisposed(error);
  }
}

/**
 * Advances a fleet or an instance by the real time that has passed, every `intervalMs`, with one timer for all its
 * entities. Returns a function that stops it. It also stops when the fleet is disposed.
 */
export function startClock(
  fleet: Advancing,
  options: { readonly intervalMs?: number; readonly catchUp?: boolean } = {},
): () => void {
  checkOptions(options, ['intervalMs', 'catchUp']);
  const { intervalMs = DEFAULT_INTERVAL_MS, ...passed } = options;
  checkFlags(passed, ['catchUp']);
  expectArgument(typeof fleet?.advance === 'function', 'fleet', 'a fleet or an instance', fleet);
  expectArgument(isDuration(intervalMs) && intervalMs < 2 ** 31, 'intervalMs', 'from 0 to 2^31 - 1', intervalMs);
  needGlobals('startClock', 'setInterval', 'performance');
  const clock = runtimeOf(fleet)?.clock;
  // Clocks on one fleet share a reading, so that no time is counted twice.
  const reading = clock?.realTime ?? { atMs: performance.now(), clocks: new Set() };
  const stop = (): void => {
    clearInterval(timer);
    if (reading.clocks.delete(stop) && !reading.clocks.size && clock) clock.realTime = undefined;
  };
  const timer = setInterval(() => {
    const passedMs = performance.now() - reading.atMs;
    reading.atMs += passedMs;
    try {
      fleet.advance(Math.max(passedMs, 0), ...(passed.catchUp === false ? [passed] : []));
    } catch (error) {
      if (!saysDisposed(error) || !isDisposed(fleet)) throw error;
      stop();
    }
  }, intervalMs);
  reading.clocks.add(stop);
  if (clock) clock.realTime = reading;
  return stop;
}
