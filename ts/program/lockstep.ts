// One step of all the regions that are kept apart, as a program whose size is the sum of theirs.
//
// It has the order of the step function. First the regions select: see selection.ts. Then come the actions, as acting.ts
// writes them: of leaving from the last region to the first, of the transitions, and of entering. An entity whose step
// cannot be taken so escapes before any action: its draws are given back, and it takes the step as product.ts has it.

import { COPY, DRAWS_COLUMN, TEST_BITS } from '../../assembly/instructions.js';
import { doneEvent } from '../chart/events.js';
import { type Configuration, type Situation, TAKEN } from '../table/plan.js';
import { isFinished, type Position } from '../table/position.js';
import { combine, type Region } from '../table/regions.js';
import { Acting } from './acting.js';
import { ALL_FINISHED, ASKED, ESCAPES, EXIT, EXIT_SHIFT, FINISHES, Ledger, MOVED, type Raise } from './ledger.js';
import { productOf } from './product.js';
import { linkToAlways } from './queue.js';
import { EARLY, ENTERING, LATE, LEAVING, Scripts } from './scripts.js';
import { type Exit, Selection } from './selection.js';
import type { Statement, Statements } from './statements.js';

class Lockstep {
  readonly #ledger: Ledger;
  readonly #scripts: Scripts;
  readonly #selection: Selection;
  readonly #draws: boolean;
  /** The frame once every region has finished, and while some has not. */
  #finished: Configuration | undefined;
  #unfinished: Configuration | undefined;

  constructor(out: Statements, situation: Situation) {
    this.#ledger = new Ledger(out, situation);
    this.#scripts = new Scripts(this.#ledger);
    this.#selection = new Selection(this.#ledger, this.#scripts);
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
    out.link(productOf(situation));
  }

  #runRegions(acting: Acting, phase: number): void {
    const order = [...this.#selection.choices.entries()];
    for (const [index, own] of phase === LEAVING ? order.reverse() : order)
      acting.runPicked(...this.#ledger.slotOf(index), own, phase);
  }

  #runTransitions(acting: Acting): void {
    const ledger = this.#ledger;
    const { choices, frameChoices, askers } = this.#selection;
    const runFrame = (): void => acting.runPicked(ledger.columns.flags, 0, frameChoices, LATE);
    const runAsked = (): void => {
      runFrame();
      ledger.out.end();
    };
    if (!askers.size) runFrame();
    for (const [index, own] of choices.entries()) {
      const [column, shift] = ledger.slotOf(index);
      acting.runPicked(column, shift, own, EARLY);
      if (askers.has(index)) ledger.where(ASKED << shift, runAsked, column);
      acting.runPicked(column, shift, own, LATE);
    }
  }

  #leaveRegions(acting: Acting): void {
    for (const region of [...this.#ledger.regions.list].reverse())
      acting.runByRegion(region, (position) => this.#scripts.exitOf(position));
  }

  /** Ends a step after which the regions are where the ledger says. */
  #stayInRegions(acting: Acting): void {
    const ledger = this.#ledger;
    const { out, regions, situation, columns } = ledger;
    const { words, nextWords } = columns;
    const finished = this.#finished;
    const unfinished = this.#unfinished;
    const done: Raise = { kind: 'raise', event: doneEvent(regions.parallel), external: false };
    for (let word = 0; word < regions.wordCount; word++) {
      ledger.put(nextWords + word, 0, MOVED);
      out.add({ op: COPY, column: words + word, argument: nextWords + word });
    }
    if (finished) {
      ledger.ifAny(ALL_FINISHED, () => {
        acting.stage((run) => run([done]));
        if (finished.done) {
          this.#leaveRegions(acting);
          acting.stage((run) => run(this.#scripts.exitOf(situation.from)));
        }
        acting.conclude(finished);
      });
    }
    if (unfinished && unfinished !== situation.from) ledger.ifAny(FINISHES, () => acting.conclude(unfinished));
    acting.conclude(situation.from);
  }

  #writeExit(acting: Acting): void {
    const ledger = this.#ledger;
    const { out, regions, columns } = ledger;
    const { exits } = this.#selection;
    const forkByExit = (write: (exit: Exit) => void): void =>
      out.forkBy(columns.flags, EXIT_SHIFT, exits.length + 1, (number) =>
        number ? write(exits[number - 1]) : out.end(),
      );
    this.#leaveRegions(acting);
    acting.runPicked(columns.flags, EXIT_SHIFT, exits, LEAVING);
    this.#runTransitions(acting);
    acting.runPicked(columns.flags, EXIT_SHIFT, exits, ENTERING);
    if (!regions.remembers) {
      forkByExit(({ to }) => acting.conclude(to));
      return;
    }
    for (const [i, region] of regions.list.entries()) {
      acting.stage((run) =>
        forkByExit(({ returns }) =>
          ledger.forkByRegion(region, (_position, code) => run(returns[i][code].scripts[ENTERING]), returns[i].length),
        ),
      );
    }
    this.#stayInRegions(acting);
  }

  #act(isExit: boolean): void {
    if (this.#ledger.canEndIn(this.#ledger.situation.from)) {
      const acting = new Acting(this.#ledger, this.#scripts);
      if (isExit) this.#writeExit(acting);
      else {
        this.#runRegions(acting, LEAVING);
        this.#runTransitions(acting);
        this.#runRegions(acting, ENTERING);
        this.#stayInRegions(acting);
      }
      if (acting.close()) return;
    }
    this.#escape();
  }

  #writeNothing(column: number): void {
    const { out, situation } = this.#ledger;
    const { from, role } = situation;
    const rejects = role === TAKEN;
    if (rejects && out.audience.hearsRejections) {
      this.#escape();
      return;
    }
    if (rejects) out.rejectRegions(from, column);
    if (from.done || role === undefined) out.link(out.rest, +rejects);
    else linkToAlways(out, situation, +rejects);
  }

  /** Finds where the parallel state finishes. */
  #testFinished(): void {
    const ledger = this.#ledger;
    const { out, regions, situation } = ledger;
    const { audience } = out;
    const scripts = this.#scripts;
    const hasFinished = ({ top }: Region, { active }: Position): boolean => isFinished(top, active);
    const frameOf = (wanted: boolean): Configuration | undefined => {
      const parts = regions.list.map(
        (region) => region.positions.find((one) => hasFinished(region, one) === wanted) ?? region.positions[0],
      );
      const whole = audience.table.intern(combine([situation.from, ...parts]));
      return whole && audience.table.configurations[whole.code];
    };
    const finished = frameOf(true);
    this.#unfinished = frameOf(false);
    const isFit =
      this.#unfinished &&
      ledger.canEndIn(finished) &&
      (!finished.done || (scripts.canLeaveRegions() && scripts.isPlain(scripts.exitOf(situation.from))));
    if (isFit) this.#finished = finished;
    ledger.where(FINISHES, () => {
      for (const region of this.#unfinished ? regions.list : []) {
        const next: Statement[] = [];
        ledger.forkByRegion(
          region,
          (one) => (hasFinished(region, one) ? out.jump(next) : out.end()),
          undefined,
          ledger.columns.nextWords,
        );
        out.land(next);
      }
      this.#selection.flag(isFit ? ALL_FINISHED : ESCAPES);
    });
  }

  write(column: number): void {
    const ledger = this.#ledger;
    const selection = this.#selection;
    const { out, situation, regions, isTick } = ledger;
    const { words, nextWords, flags } = ledger.columns;
    const { from, event, hasPayload } = situation;
    const { list, wordCount } = regions;
    const { nodes } = out.audience.compiled.chart;
    const isHeard = ({ top }: Region): boolean =>
      nodes.slice(top.index, top.last + 1).some((state) => selection.hears(state));
    const frameHears = !from.done && from.active.some((state) => selection.hears(state));
    // A region that hears nothing passes the event on, and only the first to do so matters.
    const deaf = frameHears && !isTick ? list.find((region) => !isHeard(region)) : undefined;
    const selecting = from.done ? [] : list.filter((region) => region === deaf || isHeard(region));
    out.event = hasPayload ? event : undefined;
    this.#copyDraws(true);
    const savesDraws = out.last;
    if (!selecting.length && !frameHears) {
      this.#writeNothing(column);
      return;
    }
    for (let word = 0; word < wordCount; word++)
      out.add({ op: COPY, column: nextWords + word, argument: words + word });
    const clearsFlags = ledger.put(flags, 0, -1);
    const clears = list.flatMap((_region, index) => (index & 1 ? [] : ledger.put(ledger.slotOf(index)[0], 0, -1)));

    selection.write(selecting, deaf, frameHears);
    // The mark of each word is gathered in the first.
    for (let word = 1; word < wordCount; word++)
      ledger.where(MOVED, () => ledger.flag(MOVED, 0, nextWords), nextWords + word);
    if (selection.flags & FINISHES) this.#testFinished();
    if (selection.flags & ESCAPES) ledger.ifAny(ESCAPES, () => this.#escape());
    if (selection.flags & EXIT) ledger.ifAny(EXIT, () => this.#act(true));
    ledger.ifAny(MOVED, () => this.#act(false), nextWords);
    this.#writeNothing(column);

    // What turned out not to be needed is left out.
    if (this.#draws && !out.list.some(({ op, column }) => op === COPY && column === DRAWS_COLUMN)) out.drop(savesDraws);
    if (!out.list.some(({ op, column }) => op === TEST_BITS && column === flags)) out.drop(clearsFlags);
    const isUsed = (index: number): boolean => selection.askers.has(index) || selection.choices[index]?.length > 0;
    for (const [word, clear] of clears.entries()) if (!isUsed(2 * word) && !isUsed(2 * word + 1)) out.drop(clear);
  }
}

/** `column` is that of the event, under which a rejection is counted. */
export function writeLockstep(out: Statements, situation: Situation, column: number): void {
  new Lockstep(out, situation).write(column);
}
