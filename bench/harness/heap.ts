// Memory, as Node reports it. A browser has no measure as exact.

import type { Measure } from './model.js';
import { repeat, type Trial, verifyAfterOddRuns, warmUp } from './trial.js';

/** The JavaScript heap, array buffers and WebAssembly memories, touched or not, after garbage is collected. */
export function heldBytes(): number {
  if (!globalThis.gc) throw new Error('Measuring memory needs node --expose-gc');
  // Buffers found dead by one collection leave the count during the next.
  globalThis.gc();
  globalThis.gc();
  const { heapUsed, external } = process.memoryUsage();
  return heapUsed + external;
}

/** Bytes held for each operation after a few runs. `prepare` makes the caller's own data, which is not counted. */
export function held(prepare: () => () => Trial, runs = 1): Measure {
  return () => {
    const setUp = prepare();
    const before = heldBytes();
    const trial = setUp();
    repeat(trial, runs);
    const bytes = heldBytes() - before;
    verifyAfterOddRuns(trial, runs);
    return [bytes / trial.operations];
  };
}

/** Bytes allocated for each operation after warm-up: the growth of the heap, plus what collections freed meanwhile. */
export function garbage(setUp: () => Trial): Measure {
  const RUNS = 32;
  /** Code that is compiled late also lands on the heap, in some samples only. Their median leaves it out. */
  const SAMPLES = 7;
  return async () => {
    const { GCProfiler, getHeapStatistics } = await import('node:v8');
    const usedBytes = (): number => getHeapStatistics().used_heap_size + getHeapStatistics().external_memory;
    const trial = setUp();
    const { runs } = warmUp(trial);
    const sample = (): number => {
      const profiler = new GCProfiler();
      profiler.start();
      const before = usedBytes();
      repeat(trial, RUNS);
      let bytes = usedBytes() - before;
      for (const { beforeGC, afterGC } of profiler.stop().statistics) {
        bytes += beforeGC.heapStatistics.usedHeapSize - afterGC.heapStatistics.usedHeapSize;
        bytes += beforeGC.heapStatistics.externalMemory - afterGC.heapStatistics.externalMemory;
      }
      return Math.max(bytes, 0) / (RUNS * trial.operations);
    };
    heldBytes();
    const samples = Array.from({ length: SAMPLES }, sample);
    verifyAfterOddRuns(trial, runs + SAMPLES * RUNS);
    return samples;
  };
}
