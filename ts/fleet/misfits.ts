// Reports the values that fields could not hold, as the kernel and the runner have counted them.

import { MISFIT_COUNT, MISFIT_LOWEST_ID, OUT_OF_RANGE, ROUNDED } from '../../assembly/layout.js';
import { rangeOf } from '../chart/fields.js';
import type { Field } from '../chart/model.js';
import { show } from '../errors.js';
import { tallyOf } from '../kernel/misfits.js';
import type { Entities } from './entities.js';
import type { Reporter } from './reporter.js';

const KINDS = [OUT_OF_RANGE, ROUNDED];

function describe({ type }: Field, kind: number): string {
  if (type === 'f32') return 'rounded a time or a large number by more than a half; declare it "f64"';
  if (kind === ROUNDED) return 'dropped a fraction; declare it "f32" or "f64", or write floor(…) or round(…)';
  const choices = 'use a wider type, or declare overflow: "clamp" or "wrap"';
  return `took the nearest value to one outside ${rangeOf(type).join(' to ')}; ${choices}`;
}

function reportField({ block: { misfits } }: Entities, reporter: Reporter, field: Field): void {
  const problems: string[] = [];
  let id = Infinity;
  for (const kind of KINDS) {
    const tally = tallyOf(field.index, kind);
    const count = misfits[tally + MISFIT_COUNT];
    if (!count) continue;
    misfits[tally + MISFIT_COUNT] = 0;
    id = Math.min(id, misfits[tally + MISFIT_LOWEST_ID]);
    const times = count > 1 ? `${count} times` : 'once';
    problems.push(`${times} in this call, the ${field.type} field ${show(field.name)} ${describe(field, kind)}`);
  }
  reporter.problem('OUT_OF_RANGE', id, problems.join('. And '));
}

/** One error for each field that has had some since the last time. */
export function reportMisfits(entities: Entities, reporter: Reporter): void {
  for (const field of entities.table.chart.fields) {
    const { misfits } = entities.block;
    const count =
      misfits[tallyOf(field.index, OUT_OF_RANGE) + MISFIT_COUNT] +
      misfits[tallyOf(field.index, ROUNDED) + MISFIT_COUNT];
    if (count) reportField(entities, reporter, field);
  }
}
