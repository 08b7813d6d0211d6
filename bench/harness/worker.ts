// The entry of the bundle that runs in each Node process and each Chromium page.

import { SUITES } from '../cases/index.js';
import { type Contender, type Measure, rowsOf } from './model.js';
import { sampleInTurns } from './trial.js';

export interface Job {
  readonly row: string;
  readonly contender: Contender;
  readonly timeMs: number;
}

export function measureFor({ row, contender }: Job): Measure {
  const found = rowsOf(Object.values(SUITES).flat()).find(({ id }) => id === row)?.contenders[contender];
  if (!found) throw new Error(`The row ${row} has no contender ${contender}`);
  return found;
}

export async function measure(job: Job): Promise<number[]> {
  return measureFor(job)(job.timeMs);
}

/** Takes the measures of one job in several bundles, each of which has `inTurns`. */
export function measureInTurns(measures: readonly Required<Measure>[], { timeMs }: Job): number[][] {
  return sampleInTurns(
    measures.map(({ inTurns }) => inTurns()),
    timeMs,
  );
}
