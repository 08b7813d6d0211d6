import { Bench } from 'tinybench';
import type { Measure } from './model.js';

/** A contender that is set up and ready to repeat its work. */
export interface Trial {
  /** What one run is divided by: its events, or its entities. */
  readonly operations: number;
  /** So many runs in a row each do different work. */
  readonly cycle?: number;
  run(): void;
  /** Throws unless the contender is where this many runs should leave it. */
  verify(runs: number): void;
}

/** Long enough for a browser's clock, which ticks every 5 µs. */
const SAMPLE_MS = 1;
const MIN_SAMPLES = 7;
const WARM_UP_ROUND_MS = 25;
const MIN_WARM_UP_ROUNDS = 4;
const MAX_WARM_UP_ROUNDS = 20;

export function repeat(trial: Trial, times: number): void {
  for (let i = 0; i < times; i++) trial.run();
}

/**
 * Runs for `leastMs` and for a whole cycle, and then until a round is no faster than those before it, so that the compilers
 * have finished.
 */
export function warmUp(trial: Trial, leastMs = 0): { runs: number; runsInSample: number } {
  let runs = 0;
  const { cycle = 0 } = trial;
  for (const endMs = performance.now() + leastMs; runs < cycle || performance.now() < endMs; runs++) trial.run();
  let runsInSample = 1;
  let bestRunMs = Number.POSITIVE_INFINITY;
  for (let round = 1; round <= MAX_WARM_UP_ROUNDS; round++) {
    const earlierRunMs = bestRunMs;
    const endMs = performance.now() + WARM_UP_ROUND_MS;
    for (let startMs = performance.now(); startMs < endMs; startMs = performance.now()) {
      repeat(trial, runsInSample);
      const elapsedMs = performance.now() - startMs;
      runs += runsInSample;
      if (elapsedMs < SAMPLE_MS) runsInSample *= 2;
      else bestRunMs = Math.min(bestRunMs, elapsedMs / runsInSample);
    }
    if (round >= MIN_WARM_UP_ROUNDS && bestRunMs > 0.97 * earlierRunMs) break;
  }
  return { runs, runsInSample };
}

/** The machines move in cycles of even length, so after an even count a contender that did nothing could look right. */
export function verifyAfterOddRuns(trial: Trial, runs: number): void {
  if (runs % 2 === 0) trial.run();
  trial.verify(runs | 1);
}

/** Nanoseconds for each operation, after warm-up. */
export function timed(setUp: () => Trial, leastWarmUpMs = 0): Measure {
  return (timeMs) => {
    const trial = setUp();
    let { runs, runsInSample } = warmUp(trial, leastWarmUpMs);
    function sample(): void {
      repeat(trial, runsInSample);
      runs += runsInSample;
    }
    const bench = new Bench({
      time: timeMs,
      iterations: MIN_SAMPLES,
      warmup: false,
      retainSamples: true,
      throws: true,
    });
    const [{ result }] = bench.add('trial', sample, { async: false }).runSync();
    if (result.state !== 'completed' || !result.latency.samples) throw new Error(`The timing ended as ${result.state}`);
    verifyAfterOddRuns(trial, runs);
    return result.latency.samples.map((sampleMs) => (sampleMs * 1e6) / (runsInSample * trial.operations));
  };
}

export function expectSame(what: string, actual: unknown, expected: unknown): void {
  if (actual !== expected) throw new Error(`Wrong answer: ${what} is ${actual}, and should be ${expected}`);
}

export function expectStates(size: number, actual: (id: number) => unknown, expected: (id: number) => unknown): void {
  for (let id = 0; id < size; id++) {
    if (actual(id) !== expected(id)) expectSame(`the state of entity ${id}`, actual(id), expected(id));
  }
}
