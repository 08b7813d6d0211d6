// Counts the values that a field could not hold. Twin: ts/kernel/misfits.ts.

import { get, header, set, word } from './block';
import { laneIds } from './frame';
import { MISFIT_COUNT, MISFIT_DOUBLES, MISFIT_KINDS, MISFIT_LOWEST_ID, MISFITS } from './layout';
import { intersect, listLanes } from './masks';
import { LIST, SPARE_MASK } from './scratch';

/** Counts the lanes that both masks have. */
export function countMisfits(field: i32, kind: i32, mask: i32, misfits: i32): void {
  if (!intersect(SPARE_MASK, mask, misfits)) return;
  const count = listLanes(SPARE_MASK);
  const tally = header(MISFITS) + (field * MISFIT_KINDS + kind) * MISFIT_DOUBLES * 8;
  const earlier = get<f64>(tally, MISFIT_COUNT);
  const ids = laneIds();
  let lowest = earlier > 0 ? <i32>get<f64>(tally, MISFIT_LOWEST_ID) : i32.MAX_VALUE;
  for (let i = 0; i < count; i++) lowest = min(lowest, word(ids, word(LIST, i)));
  set<f64>(tally, MISFIT_COUNT, earlier + <f64>count);
  set<f64>(tally, MISFIT_LOWEST_ID, <f64>lowest);
}
