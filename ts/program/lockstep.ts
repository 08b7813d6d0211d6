// One step of all the regions that are kept apart, as a program whose size is the sum of theirs.
//
// First the units select, and the step's ending is settled: see selecting.ts and endings.ts. Then come the actions, as
// acting.ts writes them, in the order of ts/table/selected.ts. An entity with an action that the kernel cannot run **leaves**
// between the two halves, and reading.ts makes its step. One for which the kernel cannot even select **escapes**: its draws
// are given back, and TypeScript takes the step from its start.

import { COPY, DRAWS_COLUMN, PUT_BITS, REJECT, TEST_BITS } from '../../assembly/instructions.js';
import { type StateNode, statesIn } from '../chart/model.js';
import type { Ending } from '../table/crossing.js';
import { exitScript } from '../table/microstep.js';
import { startMove } from '../table/moves.js';
import { NOTHING, type Situation, TAKEN } from '../table/plan.js';
import type { Unit } from '../table/units.js';
import { Acting } from './acting.js';
import { Claims } from './claims.js';
import { Endings } from './endings.js';
import { ESCAPES, LEAVES, Ledger, MOVED, PASSED, WAITS } from './ledger.js';
import { goToAlways } from './queue.js';
import { readerOf } from './reading.js';
import { Selecting } from './selecting.js';
import type { Statements } from './statements.js';

class Lockstep {
  readonly #ledger: Ledger;
  readonly #claims = new Claims();
  readonly #draws: boolean;
  /** The words whose copies the step uses. */
  readonly #words: number[] = [0];

  constructor(out: Statements, situation: Situation) {
    this.#ledger = new Ledger(out, situation);
    this.#draws = out.audience.compiled.chart.uses.has('draws');
  }

  /** Saves the count of draws in the ledger, or puts it back. */
  #copyDraws(saves: boolean): void {
    const saved = this.#ledger.columns.flags + 1;
    if (this.#draws)
      this.#ledger.out.add({ op: COPY, column: saves ? saved : DRAWS_COLUMN, argument: saves ? DRAWS_COLUMN : saved });
  }

  #escape(waits = false): void {
    const { out, situation } = this.#ledger;
    this.#copyDraws(false);
    out.leave(situation, { waits });
  }

  /** What a unit must note depends on what the later ones may do, so the selection is written until it finds nothing new. */
  #select(): Selecting {
    const { list } = this.#ledger.out;
    const claims = this.#claims;
    const start = list.length;
    for (let isOrdered = false; ; list.length = start) {
      const known = claims.list.length;
      const selecting: Selecting = new Selecting(this.#ledger, claims, isOrdered);
      if (known === claims.list.length && (isOrdered || !selecting.needsOrder)) return selecting;
      isOrdered ||= selecting.needsOrder;
    }
  }

  #runExits(acting: Acting, { choices }: Selecting, endings: Endings): void {
    const ledger = this.#ledger;
    const { out, regions, units } = ledger;
    const { chart } = units.table;
    const shows = (state: StateNode): boolean => state.exit.length > 0 || chart.watched.has(state);
    for (const unit of [...units.states].reverse()) {
      if ((regions.regionOf(unit) ? statesIn(chart, unit) : [unit]).some(shows)) {
        acting.stage((run) =>
          endings.fork(({ crossing }) =>
            crossing.wayOver(unit)
              ? ledger.forkByCode(unit, (code) => run(crossing.passageOf(unit, code).exit))
              : out.end(),
          ),
        );
      }
      acting.runPicked(unit, choices.get(unit), 'exit');
    }
  }

  #runTransitions(acting: Acting, { choices, selection, needsOrder }: Selecting): void {
    const ledger = this.#ledger;
    /** Ends, having run the move of the listener that the unit was the first to ask, or of one beyond that. */
    const runAsked = ({ state, listener }: Unit): void => {
      if (listener) {
        ledger.ifInSlot(state, PASSED, () => {
          acting.runPicked(listener.state, choices.get(listener.state), 'late');
          runAsked(listener);
        });
      }
      ledger.out.end();
    };
    for (const unit of needsOrder ? selection.starters : selection.byState.values()) {
      acting.runPicked(unit.state, choices.get(unit.state), 'early');
      if (needsOrder && unit.listener) ledger.out.call(() => runAsked(unit));
      acting.runPicked(unit.state, choices.get(unit.state), 'late');
    }
  }

  /** Runs the entries, and ends the step. */
  #end(acting: Acting, { choices }: Selecting, { crossing, to, finishing }: Ending): void {
    const ledger = this.#ledger;
    const { out, regions, columns } = ledger;
    const { chart } = ledger.units.table;
    const units = regions.unitsIn(to);
    for (const unit of units) {
      if (!crossing.wayOver(unit)) acting.runPicked(unit, choices.get(unit), 'entry');
      else if (!regions.regionOf(unit)?.remembers) acting.stage((run) => run(crossing.passageOf(unit, 0).entry));
      else acting.stage((run) => ledger.forkByCode(unit, (code) => run(crossing.passageOf(unit, code).entry)));
      acting.stage((run) => run(crossing.doneAfter(unit, units, finishing)));
    }
    for (const word of this.#words) {
      ledger.put(columns.nextWords + word, 0, MOVED);
      out.add({ op: COPY, column: columns.words + word, argument: columns.nextWords + word });
    }
    // These have no call, or the entity would have escaped. So nobody is told which move they are said to belong to.
    for (const unit of to.done ? units.reverse() : [])
      acting.runByUnit(unit, ({ active }) => exitScript(chart, active, startMove(NOTHING), 'finish'));
    acting.conclude(to);
  }

  /** The second half, for the entities that have moved. */
  #act(selecting: Selecting, endings: Endings, mayLeave: boolean): void {
    const ledger = this.#ledger;
    const { out, situation } = ledger;
    const leave = (waits: boolean): void =>
      out.leave(situation, { waits, reader: readerOf(ledger, selecting, endings, this.#words) });
    const isHeard = !ledger.canEndIn(situation.from);
    if (!isHeard) {
      // An `if` may pass by what the kernel cannot run, and a conflict may undo it.
      const isSure = !ledger.units.table.chart.uses.has('if') && !this.#claims.list.length;
      if (mayLeave) ledger.ifAny(LEAVES, () => leave(isSure));
      const acting = new Acting(ledger);
      this.#runExits(acting, selecting, endings);
      this.#runTransitions(acting, selecting);
      endings.fork((ending) => this.#end(acting, selecting, ending));
      if (acting.close()) return;
    }
    leave(isHeard);
  }

  #writeNothing(cell: number): void {
    const { out, situation } = this.#ledger;
    const { from, role } = situation;
    const rejects = role === TAKEN;
    if (rejects && out.audience.hearsRejections) {
      out.leave(situation, { waits: true, reader: (own) => out.audience.table.takeNothing(own) });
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

    const selecting = this.#select();
    if (!selecting.selection.starters.length) out.list.length = start;
    else {
      const endings = new Endings(ledger, this.#claims);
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
      if (has(PUT_BITS, flags, WAITS)) ledger.ifAny(WAITS, () => this.#escape(true));
      ledger.ifAny(MOVED, () => this.#act(selecting, endings, has(PUT_BITS, flags, LEAVES)), nextWords);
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
