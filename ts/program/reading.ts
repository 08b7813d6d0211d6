// Reads what the kernel has selected for an entity that leaves it, so that TypeScript need not select again. Pays in the
// benchmarks of callbacks among regions.

import type { Plan, Situation } from '../table/plan.js';
import { stepOf } from '../table/selected.js';
import type { Result, Unit } from '../table/units.js';
import type { Endings } from './endings.js';
import { type Ledger, MAX_NUMBER, MOVED, PASSED } from './ledger.js';
import type { Selecting } from './selecting.js';
import type { Reader } from './statements.js';

/** `used` lists the words whose copies the step has made. */
export function readerOf(ledger: Ledger, selecting: Selecting, endings: Endings, used: readonly number[]): Reader {
  const { columns, units } = ledger;
  const { choices, selection, needsOrder } = selecting;
  const acting = (needsOrder ? selection.starters : [...selection.byState.values()]).filter(
    ({ state, listener }) => choices.has(state) || (needsOrder && listener),
  );

  /** Adds the result that a unit has picked, unless a later one has preempted it. */
  function addPicked(results: Result[], { state }: Unit, read: (column: number) => number): Result | undefined {
    const number = ledger.readSlot(state, read) & MAX_NUMBER;
    const choice = number ? choices.get(state)?.[number - 1] : undefined;
    if (!choice || (choice.claim && !(read(columns.flags) & choice.claim))) return undefined;
    results.push(choice.result);
    return choice.result;
  }

  return (situation: Situation, read): Plan => {
    const words = (situation.from.words as number[]).slice();
    for (const word of used) words[word] = read(columns.nextWords + word) & ~MOVED;
    const results: Result[] = [];
    for (const unit of acting) {
      const own = addPicked(results, unit, read);
      const place = results.length;
      for (let asker = unit; needsOrder && asker.listener && ledger.readSlot(asker.state, read) & PASSED; ) {
        asker = asker.listener;
        addPicked(results, asker, read);
      }
      if (own && (results.length > place || own.scripts.early.length)) results.push(own);
    }
    return stepOf(units, situation, words, results, endings.list[ledger.readSlot(endings, read) & MAX_NUMBER]);
  };
}
