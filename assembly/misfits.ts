// Counts the values that a field could not hold. Twin: ts/kernel/misfits.ts.

import { header, word } from './block';
import { laneIds } from './frame';
import { MISFIT_COUNT, MISFIT_DOUBLES, MISFIT_KINDS, MISFIT_LOWEST_ID, MISFITS } from './layout';
import { intersect, listLanes } from './masks';
import { LIST, SPARE_MASK } from './scratch';

/** Counts the lanes that both masks have. */
export function countMisfits(field: i32, kind: i32, mask: i32, misfits: i32): void {
  const count = intersect(SPARE_MASK, mask, misfits, 0);
  if (!count) return;
  const tally = header(MISFITS) + (((field * MISFIT_KINDS + kind) * MISFIT_DOUBLES) << 3);
  const earlier = load<f64>(tally, MISFIT_COUNT << 3);
  const ids = laneIds();
  let lowest = earlier > 0 ? <i32>load<f64>(tally, MISFIT_LOWEST_ID << 3) : i32.MAX_VALUE;
  for (let at = LIST, end = listLanes(SPARE_MASK); at < end; at += 4) lowest = min(lowest, word(ids, load<i32>(at)));
  store<f64>(tally, earlier + <f64>count, MISFIT_COUNT << 3);
  store<f64>(tally, <f64>lowest, MISFIT_LOWEST_ID << 3);
}
