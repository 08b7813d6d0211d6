// Makes a step of what an entity's units have selected, whether TypeScript or the kernel has done the selecting.

import type { Action, StateNode } from '../chart/model.js';
import type { Ending } from './crossing.js';
import { exitScript, type Mark, NO_ACTIONS, type Script, type Stretch, settle, stretchOf } from './microstep.js';
import type { Move } from './moves.js';
import { type Configuration, NOTHING, roleIn, type Situation, type Step } from './plan.js';
import { codeOfUnit } from './regions.js';
import type { Result, Units } from './units.js';
import type { Whole } from './whole.js';

/** Some actions of one unit. */
interface Part {
  readonly unit: StateNode;
  readonly script: Script;
}

const byUnit = (a: Part, b: Part): number => a.unit.index - b.unit.index;

/** Exits from the last unit to the first, the transitions' actions as they were selected, and entries from the first unit. */
function actionsOf(
  { regions, table }: Units,
  from: Whole,
  to: Configuration,
  results: readonly Result[],
  { crossing, to: trunk, finishing }: Ending,
): Stretch {
  const exits: Part[] = [];
  const entries: Part[] = [];
  const transitions: Script[] = [];
  const add = (parts: Part[], unit: StateNode, script: Script): unknown =>
    script.length && parts.push({ unit, script });
  for (let i = 0; i < results.length; i++) {
    const { scripts, unit } = results[i];
    const comesAgain = results.includes(results[i], i + 1);
    transitions.push(comesAgain ? scripts.early : scripts.late);
    if (comesAgain) continue;
    add(exits, unit.state, scripts.exit);
    add(entries, unit.state, scripts.entry);
  }
  for (const unit of crossing.units) {
    const { exit, entry } = crossing.passageOf(unit, codeOfUnit(regions.regionOf(unit), from.words));
    add(exits, unit, exit);
    add(entries, unit, entry);
  }
  const units = finishing.length ? regions.unitsIn(trunk) : [];
  for (const unit of units) add(entries, unit, crossing.doneAfter(unit, units, finishing));

  const script: (Action | Mark)[] = [];
  if (exits.length > 1) exits.sort(byUnit).reverse();
  if (entries.length > 1) entries.sort(byUnit);
  for (const exit of exits) for (const action of exit.script) script.push(action);
  for (const own of transitions) for (const action of own) script.push(action);
  for (const entry of entries) for (const action of entry.script) script.push(action);
  if (to.done)
    for (const action of exitScript(table.chart, to.active, results.at(-1)?.moves.at(-1) as Move, 'finish'))
      script.push(action);
  const { watched } = table.chart;
  return stretchOf(settle(script, watched.size ? [...watched].filter((state) => from.isActive(state)) : NOTHING));
}

/**
 * `situation` has the entity's own configuration, and `words` are those that it is to have. `results` has at least those
 * with actions, in the order of their transitions: one that has early moves comes twice, with its listener's in between.
 */
export function stepOf(
  units: Units,
  situation: Situation,
  words: readonly number[],
  results: readonly Result[],
  ending: Ending,
): Step {
  const { table } = units;
  const to = ending.to.hollow ? table.whole(ending.to, words) : ending.to;
  const acts = results.length > 0 || ending !== units.staying;
  const stretch = acts ? actionsOf(units, situation.from as Whole, to, results, ending) : NO_ACTIONS;
  return table.stepTo(situation, roleIn(situation), to, stretch);
}
