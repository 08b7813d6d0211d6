// The steps of regions that are kept apart which their common program cannot take. The kernel finds each
// entity's whole configuration, a region at a time, and runs the plan for that. Both are written as entities come to them.

import { TICK_EVENT } from '../chart/events.js';
import type { Configuration, Plan, Situation } from '../table/plan.js';
import { isHeldBy, type Regions } from '../table/regions.js';
import { forkByRegion } from './forks.js';
import type { Audience, Product, Sequel, Statements } from './statements.js';
import { writePlan } from './translate.js';

/** What follows the situation of a hollow configuration, for an entity whose whole one is `from`. */
export function planOfWhole({ table, compiled }: Audience, situation: Situation, from: Configuration): Plan {
  const isTick = situation.event === TICK_EVENT && situation.role !== undefined;
  return isTick ? table.plan(from, compiled.tickColumn) : table.follow({ ...situation, from });
}

export const productOf = (situation: Situation): Product => ({ situation, words: [], known: 0 });

export function writeProduct(out: Statements, { situation, words, known }: Product, cell: number): void {
  const { audience } = out;
  const { compiled, table } = audience;
  const region = (compiled.regions as Regions).list[known];
  if (!region) {
    writePlan(out, planOfWhole(audience, situation, table.whole(situation.from, words)), cell);
    return;
  }
  const goOn = (code: number): void => {
    const longer = [...words];
    longer[region.word] |= code << region.shift;
    out.goTo({ situation, words: longer, known: known + 1 });
  };
  if (isHeldBy(situation.from, region)) forkByRegion(out, region, (_position, code) => goOn(code));
  else goOn(0);
}

/** Whether it serves only some configurations of the regions, so that there may be any number like it. */
export function isOfProduct(sequel: Sequel): boolean {
  return 'known' in sequel || !!('branches' in sequel ? sequel.situation : sequel).from.words;
}
