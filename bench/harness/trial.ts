import { Bench } from 'tinybench';
import type { Measure, Turns } from './model.js';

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
const SAMPLES_IN_TURN = 4;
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

interface Sampler {
  /** Does the work of one sample. */
  run(): void;
  /** From the time of a sample to nanoseconds for each operation. */
  figureOf(sampleMs: number): number;
  verify(): void;
}

function warmSampler(trial: Trial, leastWarmUpMs: number): Sampler {
  let { runs, runsInSample } = warmUp(trial, leastWarmUpMs);
  return {
    run() {
      repeat(trial, runsInSample);
      runs += runsInSample;
    },
    figureOf: (sampleMs) => (sampleMs * 1e6) / (runsInSample * trial.operations),
    verify: () => verifyAfterOddRuns(trial, runs),
  };
}

function sampleAlone({ run, figureOf, verify }: Sampler, timeMs: number): number[] {
  const bench = new Bench({
    time: timeMs,
    iterations: MIN_SAMPLES,
    warmup: false,
    retainSamples: true,
    throws: true,
  });
  const [{ result }] = bench.add('trial', run, { async: false }).runSync();
  if (result.state !== 'completed' || !result.latency.samples) throw new Error(`The timing ended as ${result.state}`);
  verify();
  return result.latency.samples.map(figureOf);
}

function turnsOf({ run, figureOf, verify }: Sampler): Turns {
  const sample = (): number => {
    const startMs = performance.now();
    run();
    return figureOf(performance.now() - startMs);
  };
  // The first sample of a turn finds the cache full of the other contender's data.
  return { take: () => Array.from({ length: 1 + SAMPLES_IN_TURN }, sample).slice(1), verify };
}

/** Nanoseconds for each operation, after warm-up. */
export function timed(setUp: () => Trial, leastWarmUpMs = 0): Measure {
  const warmed = (): Sampler => warmSampler(setUp(), leastWarmUpMs);
  return Object.assign((timeMs: number) => sampleAlone(warmed(), timeMs), { inTurns: () => turnsOf(warmed()) });
}

/** The samples of each contender. They take turns, so that a slow spell of the computer falls on all alike. */
export function sampleInTurns(contenders: readonly Turns[], timeMs: number): number[][] {
  const samples = contenders.map((): number[] => []);
  const endMs = performance.now() + timeMs * contenders.length;
  while (samples[0].length < MIN_SAMPLES || performance.now() < endMs) {
    for (const [i, { take }] of contenders.entries()) samples[i].push(...take());
  }
  for (const { verify } of contenders) verify();
  return samples;
}

export function expectSame(what: string, actual: unknown, expected: unknown): void {
  if (actual !== expected) throw new Error(`Wrong answer: ${what} is ${actual}, and should be ${expected}`);
}

export function expectStates(size: number, actual: (id: number) => unknown, expected: (id: number) => unknown): void {
  for (let id = 0; id < size; id++) {
    if (actual(id) !== expected(id)) expectSame(`the state of entity ${id}`, actual(id), expected(id));
  }
}
