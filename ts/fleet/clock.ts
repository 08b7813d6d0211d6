// Ties a fleet's clock to real time.

import type { StatefleetError } from '../errors.js';
import { checkOptions, expectArgument, isDuration } from '../values.js';

/** About one frame at 60 Hz. */
const DEFAULT_INTERVAL_MS = 16;

/**
 * Advances a fleet or an instance by the real time that has passed, every `intervalMs`, with one timer for all its
 * entities. Returns a function that stops it. It also stops when the fleet is disposed.
 */
export function startClock(
  fleet: { advance(ms: number): void },
  options: { readonly intervalMs?: number } = {},
): () => void {
  checkOptions(options, ['intervalMs']);
  const { intervalMs = DEFAULT_INTERVAL_MS } = options;
  expectArgument(typeof fleet?.advance === 'function', 'fleet', 'a fleet or an instance', fleet);
  expectArgument(isDuration(intervalMs) && intervalMs < 2 ** 31, 'intervalMs', 'from 0 to 2^31 - 1', intervalMs);
  let lastMs = performance.now();
  const stop = (): void => clearInterval(timer);
  const timer = setInterval(() => {
    const passedMs = performance.now() - lastMs;
    lastMs += passedMs;
    try {
      fleet.advance(Math.max(passedMs, 0));
    } catch (error) {
      if ((error as StatefleetError | undefined)?.code !== 'DISPOSED') throw error;
      stop();
    }
  }, intervalMs);
  return stop;
}
