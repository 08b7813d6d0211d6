// Counts the values that a field could not hold. Twin: assembly/misfits.ts.

import { MISFIT_COUNT, MISFIT_DOUBLES, MISFIT_KINDS, MISFIT_LOWEST_ID } from '../../assembly/layout.js';
import type { Block } from './block.js';

/** Where a tally starts in `Block.misfits`. */
export const tallyOf = (field: number, kind: number): number => (field * MISFIT_KINDS + kind) * MISFIT_DOUBLES;

export function countMisfit({ misfits }: Block, tally: number, id: number): void {
  const isFirst = misfits[tally + MISFIT_COUNT]++ === 0;
  if (isFirst || id < misfits[tally + MISFIT_LOWEST_ID]) misfits[tally + MISFIT_LOWEST_ID] = id;
}
