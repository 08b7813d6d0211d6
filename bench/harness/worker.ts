// The entry of the bundle that runs in each Node process and each Chromium page.

import { SUITES } from '../cases/index.js';
import { type Contender, rowsOf } from './model.js';

export interface Job {
  readonly row: string;
  readonly contender: Contender;
  readonly timeMs: number;
}

export async function measure({ row, contender, timeMs }: Job): Promise<number[]> {
  const found = rowsOf(Object.values(SUITES).flat()).find(({ id }) => id === row)?.contenders[contender];
  if (!found) throw new Error(`The row ${row} has no contender ${contender}`);
  return found(timeMs);
}
