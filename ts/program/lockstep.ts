// One step of all the regions that are kept apart, as a program whose size is the sum of theirs.
//
// It has the order of the step function. First the units select, and the step's ending is settled: see selection.ts and
// endings.ts. Then come the actions, as acting.ts writes them: of leaving from the last unit to the first, of the
// transitions, and of entering. An entity whose step cannot be taken so escapes before any action: its draws are given
// back, and it takes the step as product.ts has it.

import { COPY, DRAWS_COLUMN, PUT_BITS, REJECT, TEST_BITS } from '../../assembly/instructions.js';
import { isDescendant, type StateNode } from '../chart/model.js';
import { NOTHING, type Situation, TAKEN } from '../table/plan.js';
import { Acting } from './acting.js';
import { Claims, WAY_OUT } from './claims.js';
import { type Ending, Endings } from './endings.js';
import { ESCAPES, Ledger, MOVED, PASSED } from './ledger.js';
import { productOf } from './product.js';
import { goToAlways } from './queue.js';
import { EARLY, ENTERING, LATE, LEAVING, Scripts } from './scripts.js';
import { Selection } from './selection.js';
import type { Statements } from './statements.js';

class Lockstep {
  readonly #ledger: Ledger;
  readonly #scripts: Scripts;
  readonly #claims = new Claims();
  readonly #draws: boolean;
  /** The words whose copies the step uses. */
  readonly #words: number[] = [0];

  constructor(out: Statements, situation: Situation) {
    this.#ledger = new Ledger(out, situation);
    this.#scripts = new Scripts(this.#ledger);
    this.#draws = out.audience.compiled.chart.uses.has('draws');
  }

  /** Saves the count of draws in the ledger, or puts it back. */
  #copyDraws(saves: boolean): void {
    const saved = this.#ledger.columns.flags + 1;
    if (this.#draws)
      this.#ledger.out.add({ op: COPY, column: saves ? saved : DRAWS_COLUMN, argument: saves ? DRAWS_COLUMN : saved });
  }

  #escape(): void {
    const { out, situation } = this.#ledger;
    this.#copyDraws(false);
    out.goTo(productOf(situation));
  }

  /** What a unit must note depends on what the later ones may do, so the selection is written until it finds nothing new. */
  #select(): Selection {
    const { list } = this.#ledger.out;
    const claims = this.#claims;
    const start = list.length;
    for (let isOrdered = false; ; list.length = start) {
      const known = claims.list.length;
      const selection: Selection = new Selection(this.#ledger, this.#scripts, claims, isOrdered);
      if (known === claims.list.length && (isOrdered || !selection.needsOrder)) return selection;
      isOrdered ||= selection.needsOrder;
    }
  }

  #runLeaving(acting: Acting, { choices }: Selection): void {
    const ledger = this.#ledger;
    for (const unit of [...ledger.units].reverse()) {
      const ways = this.#claims.bitsOf(({ kind, state }) => kind === WAY_OUT && isDescendant(unit, state));
      // An entity that would leave it with any other action has escaped.
      if (ways && this.#scripts.canLeave([unit])) {
        acting.stage((run) => {
          ledger.ifAny(ways, () => ledger.forkByUnit(unit, (position) => run(this.#scripts.exitOf(position))));
          ledger.out.end();
        });
      }
      acting.runPicked(unit, choices.get(unit), LEAVING);
    }
  }

  #runTransitions(acting: Acting, { choices, listeners, starters, needsOrder }: Selection): void {
    const ledger = this.#ledger;
    /** Ends, having run the move of the listener that the unit was the first to ask, or of one beyond that. */
    const runAsked = (unit: StateNode): void => {
      const listener = listeners.get(unit);
      if (listener) {
        ledger.ifInSlot(unit, PASSED, () => {
          acting.runPicked(listener, choices.get(listener), LATE);
          runAsked(listener);
        });
      }
      ledger.out.end();
    };
    for (const unit of needsOrder ? starters : ledger.units) {
      acting.runPicked(unit, choices.get(unit), EARLY);
      if (needsOrder && listeners.has(unit)) ledger.out.call(() => runAsked(unit));
      acting.runPicked(unit, choices.get(unit), LATE);
    }
  }

  /** Runs the entering, and ends the step. */
  #end(acting: Acting, { choices }: Selection, { to, entered, finishing }: Ending): void {
    const ledger = this.#ledger;
    const scripts = this.#scripts;
    const { out, regions, columns } = ledger;
    const units = ledger.unitsOf(to);
    for (const [i, unit] of units.entries()) {
      const byCode = entered.get(unit);
      if (!byCode) acting.runPicked(unit, choices.get(unit), ENTERING);
      else if (regions.regionOf(unit)?.remembers) acting.runByUnit(unit, (_position, code) => byCode[code] ?? NOTHING);
      else acting.stage((run) => run(byCode[0] ?? NOTHING));
      // A parallel state finishes with the last state that is entered in it.
      const closed = finishing.filter((state) => isDescendant(unit, state) && !(units[i + 1]?.index <= state.last));
      acting.stage((run) => run(closed.flatMap((state) => scripts.doneOf(state))));
    }
    for (const word of this.#words) {
      ledger.put(columns.nextWords + word, 0, MOVED);
      out.add({ op: COPY, column: columns.words + word, argument: columns.nextWords + word });
    }
    for (const unit of to.done ? units.reverse() : []) acting.runByUnit(unit, (position) => scripts.exitOf(position));
    acting.conclude(to);
  }

  #act(selection: Selection, endings: Endings): void {
    const ledger = this.#ledger;
    if (ledger.canEndIn(ledger.situation.from)) {
      const acting = new Acting(ledger, this.#scripts);
      this.#runLeaving(acting, selection);
      this.#runTransitions(acting, selection);
      ledger.forkBySlot(endings, endings.list.length, (number) => this.#end(acting, selection, endings.list[number]));
      if (acting.close()) return;
    }
    this.#escape();
  }

  #writeNothing(cell: number): void {
    const { out, situation } = this.#ledger;
    const { from, role } = situation;
    const rejects = role === TAKEN;
    if (rejects && out.audience.hearsRejections) {
      this.#escape();
      return;
    }
    if (rejects) out.add({ op: REJECT, argument: cell });
    if (from.done || role === undefined) out.goTo(out.rest, +rejects);
    else goToAlways(out, situation, +rejects);
  }

  write(cell: number): void {
    const ledger = this.#ledger;
    const { out, situation, regions } = ledger;
    const { words, nextWords, flags, firstSlots, firstWatched } = ledger.columns;
    const { wordCount } = regions;
    const has = (op: number, wanted: number, bits = -1): boolean =>
      out.list.some((one) => one.op === op && one.column === wanted && (one.argument as number) & bits);
    out.event = situation.hasPayload ? situation.event : undefined;
    this.#copyDraws(true);
    const savesDraws = out.last;
    const start = out.list.length;
    for (let word = 0; word < wordCount; word++)
      out.add({ op: COPY, column: nextWords + word, argument: words + word });
    const clearsFlags = ledger.put(flags, 0, -1);
    const clears = Array.from({ length: firstWatched - firstSlots }, (_, i) => ledger.put(firstSlots + i, 0, -1));

    const selection = this.#select();
    if (!selection.starters.length) out.list.length = start;
    else {
      const endings = new Endings(ledger, this.#scripts, this.#claims);
      // The mark of each word is gathered in the first.
      const gather = (): void => {
        ledger.put(nextWords, MOVED);
        out.end();
      };
      const used = new Set(out.list.slice(start + wordCount).flatMap(({ column, source }) => [column, source]));
      for (let word = 1; word < wordCount; word++) {
        if (!used.has(nextWords + word)) out.drop(out.list[start + word]);
        else {
          this.#words.push(word);
          ledger.where(MOVED, gather, nextWords + word);
        }
      }
      if (has(PUT_BITS, flags, ESCAPES)) ledger.ifAny(ESCAPES, () => this.#escape());
      ledger.ifAny(MOVED, () => this.#act(selection, endings), nextWords);
    }
    this.#writeNothing(cell);

    // What turned out not to be needed is left out.
    if (this.#draws && !has(COPY, DRAWS_COLUMN)) out.drop(savesDraws);
    if (!has(TEST_BITS, flags)) out.drop(clearsFlags);
    for (const clear of clears.slice((ledger.slots.size + 1) >> 1)) out.drop(clear);
  }
}

/** `cell` is where a rejection is counted. */
export function writeLockstep(out: Statements, situation: Situation, cell: number): void {
  new Lockstep(out, situation).write(cell);
}
