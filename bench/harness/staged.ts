// Timing for work that uses up its input. Each run is timed alone, which needs Node's fine clock.

import type { Measure } from './model.js';
import type { Trial } from './trial.js';

export interface StagedTrial extends Trial {
  /** Comes before each run, and is not timed. */
  prepare(): void;
}

/** Long enough for the collector to start reusing the memory of arrays that a run returns. */
const WARM_UP_MS = 1200;
const MIN_WARM_UP_RUNS = 2;
const MIN_SAMPLES = 5;

function sample(trial: StagedTrial, forMs: number, leastRuns: number): number[] {
  const samples: number[] = [];
  const endMs = performance.now() + forMs;
  while (samples.length < leastRuns || performance.now() < endMs) {
    trial.prepare();
    const startMs = performance.now();
    trial.run();
    samples.push(((performance.now() - startMs) * 1e6) / trial.operations);
  }
  return samples;
}

/** Nanoseconds for each operation, after warm-up. */
export function staged(setUp: () => StagedTrial): Measure {
  return (timeMs) => {
    const trial = setUp();
    const warmUpRuns = sample(trial, WARM_UP_MS, MIN_WARM_UP_RUNS).length;
    const samples = sample(trial, timeMs, MIN_SAMPLES);
    trial.verify(warmUpRuns + samples.length);
    return samples;
  };
}
