// One step of all the regions that are kept apart, as a program whose size is the sum of theirs.
//
// It has the order of the step function. First the regions select: see selection.ts. Then come the actions: of leaving
// from the last region to the first, of the transitions, and of entering. An entity whose step cannot be taken so
// escapes: its draws are given back, and it takes the step from its beginning as product.ts has it.

import { COPY, DRAWS_COLUMN } from '../../assembly/instructions.js';
import { doneEvent } from '../chart/events.js';
import { afterNothing, type Configuration, NOTHING, type Situation, type Step, TAKEN } from '../table/plan.js';
import { isFinished, type Position } from '../table/position.js';
import { combine, type Region } from '../table/regions.js';
import {
  ALL_FINISHED,
  APPLIED,
  ASKED,
  ESCAPES,
  EXIT,
  EXIT_SHIFT,
  FINISHES,
  FRAME_MOVE,
  Ledger,
  MOVED,
  OWN_RAISES,
  RAISES,
  TANGLED,
} from './ledger.js';
import { productOf } from './product.js';
import { exitOf, isPlain, type Raise, type Script, writeScript } from './scripts.js';
import { type Choice, Selection } from './selection.js';
import type { Deferred, Statement, Statements } from './statements.js';
import { isForKernel, writeStep } from './translate.js';

/** A bit that says that a move may raise events, and where that move's number is. */
interface Raiser {
  readonly column: number;
  readonly bit: number;
  readonly number: readonly [column: number, shift: number];
  readonly choices: readonly Choice[];
}

class Lockstep {
  readonly #ledger: Ledger;
  readonly #selection: Selection;
  readonly #draws: boolean;
  readonly #deferred = new Map<string, Deferred>();
  /** The frame once every region has finished, and while some has not. */
  #finished: Configuration | undefined;
  #unfinished: Configuration | undefined;

  constructor(out: Statements, situation: Situation) {
    this.#ledger = new Ledger(out, situation);
    this.#selection = new Selection(this.#ledger);
    this.#draws = out.audience.compiled.chart.uses.has('draws');
  }

  /** Writes `yes` for the entities that have one of these flags, if any can. The others go on. */
  #ifFlagged(bits: number, yes: () => void): void {
    if (this.#selection.flags & bits) this.#ledger.ifAny(this.#ledger.flags, bits, yes);
  }

  #copyDraws(column: number, from: number): void {
    if (this.#draws) this.#ledger.out.add({ op: COPY, column, argument: from });
  }

  #escape(): void {
    const { out, situation, regions, drawsBefore } = this.#ledger;
    this.#copyDraws(DRAWS_COLUMN, drawsBefore);
    out.link(productOf(situation, new Array<number>(regions.wordCount).fill(0)));
  }

  /** Runs the script that a number in the ledger picks, from 1. */
  #runPicked([column, shift]: readonly [number, number], scripts: readonly Script[]): void {
    const { out } = this.#ledger;
    if (!scripts.some(({ length }) => length)) return;
    out.call(() =>
      out.forkBy(column, shift, scripts.length + 1, (number) => writeScript(out, scripts[number - 1] ?? NOTHING)),
    );
  }

  #writePhase(phase: number): void {
    const ledger = this.#ledger;
    const { choices, frameChoices, askers } = this.#selection;
    const scriptsOf = (own: readonly Choice[]): Script[] => own.map(({ scripts }) => scripts[phase]);
    const runFrame = (): void => this.#runPicked([ledger.flags, 0], scriptsOf(frameChoices));
    const order = [...choices.entries()];
    if (!askers.size) runFrame();
    for (const [index, own] of phase ? order : order.reverse()) {
      const [column, shift] = ledger.slotOf(index);
      const runAsked = (): void => {
        runFrame();
        ledger.out.end();
      };
      if (phase === 1 && askers.has(index)) ledger.where(ASKED << shift, runAsked, column);
      this.#runPicked([column, shift], scriptsOf(own));
    }
  }

  #leaveRegions(): void {
    const ledger = this.#ledger;
    for (const region of [...ledger.regions.list].reverse()) {
      if (!region.positions.some((position) => exitOf(position).length)) continue;
      ledger.out.call(() => ledger.forkByRegion(region, (position) => writeScript(ledger.out, exitOf(position))));
    }
  }

  #writeExit(): void {
    const { out, flags } = this.#ledger;
    const { exits } = this.#selection;
    const run = (phase: number): void =>
      this.#runPicked(
        [flags, EXIT_SHIFT],
        exits.map(({ scripts }) => scripts[phase]),
      );
    this.#leaveRegions();
    run(0);
    this.#writePhase(1);
    run(2);
    out.forkBy(flags, EXIT_SHIFT, exits.length + 1, (number) =>
      number ? writeStep(out, exits[number - 1].step) : out.end(),
    );
  }

  /** All that the regions' own moves do, but for the events that they raise. */
  #apply(): void {
    const ledger = this.#ledger;
    const { out, regions, situation } = ledger;
    for (const phase of [0, 1, 2]) this.#writePhase(phase);
    for (let word = 0; word < regions.wordCount; word++) {
      ledger.put(ledger.nextWords + word, 0, MOVED);
      out.add({ op: COPY, column: ledger.words + word, argument: ledger.nextWords + word });
    }
    if (!this.#finished?.done) return;
    ledger.where(ALL_FINISHED, () => {
      this.#leaveRegions();
      writeScript(out, exitOf(situation.from));
    });
  }

  /** The steps that may end it, each with the flag that picks it. The last has none. */
  #endings(raises: readonly Raise[]): [flag: number, step: Step][] {
    const { situation, regions } = this.#ledger;
    const done: Raise = { kind: 'raise', event: doneEvent(regions.parallel), external: false };
    const ends = [
      [ALL_FINISHED, this.#finished, [...raises, done]],
      [FINISHES, this.#unfinished === situation.from ? undefined : this.#unfinished, raises],
      [0, situation.from, raises],
    ] as const;
    return ends.flatMap(([flag, to, all]) => (to ? [[flag, this.#selection.stepTo(to, all, to)]] : []));
  }

  #conclude(endings: readonly [number, Step][]): void {
    const { out, flags } = this.#ledger;
    for (const [flag, step] of endings) {
      if (flag) this.#ledger.ifAny(flags, flag, () => writeStep(out, step));
      else writeStep(out, step);
    }
  }

  #linkTo(key: string, write: () => void): void {
    const ledger = this.#ledger;
    const deferred = this.#deferred.get(key) ?? {
      situation: ledger.situation,
      write(out) {
        out.event = ledger.out.event;
        ledger.out = out;
        write();
      },
    };
    this.#deferred.set(key, deferred);
    ledger.out.link(deferred);
  }

  /**
   * What follows depends on the list of raised events, and there may be as many lists as sets of regions. So they are the
   * leaves of a tree that is written as entities come to it. Those pass through it twice: before the actions, while a
   * lack of room for programs can still make them escape, and after.
   */
  #followRaises(raisers: readonly Raiser[], start: number, found: Choice['raises']): void {
    const ledger = this.#ledger;
    const { out, flags } = ledger;
    const goOn = (from: number, raises: Choice['raises']): void =>
      this.#linkTo(JSON.stringify([from, raises]), () => this.#followRaises(raisers, from, raises));
    for (const [i, { column, bit, number, choices }] of raisers.slice(start).entries()) {
      const add = (own: number): void => {
        const [leaving = [], moving = [], entering = []] = choices[own - 1]?.raises ?? [];
        goOn(start + i + 1, [
          [...leaving, ...found[0]],
          [...found[1], ...moving],
          [...found[2], ...entering],
        ]);
      };
      ledger.ifAny(column, bit, () => out.forkBy(...number, choices.length + 1, add));
    }
    const endings = this.#endings(found.flat());
    if (!endings.every(([, step]) => isForKernel(out.audience, step))) {
      this.#escape();
      return;
    }
    ledger.ifAny(flags, APPLIED, () => this.#conclude(endings));
    this.#linkTo('apply', () => {
      this.#copyDraws(DRAWS_COLUMN, ledger.drawsAfter);
      this.#apply();
      ledger.put(flags, APPLIED);
      goOn(0, [[], [], []]);
    });
  }

  #writeRaising(): void {
    const ledger = this.#ledger;
    const { choices, frameChoices, askers } = this.#selection;
    const mayRaise = (own: readonly Choice[]): boolean => own.some(({ raises }) => raises.flat().length);
    const raisers = choices.flatMap((own, index): Raiser[] => {
      const [column, shift] = ledger.slotOf(index);
      const frame: Raiser = { column, bit: ASKED << shift, number: [ledger.flags, 0], choices: frameChoices };
      const region: Raiser = { column, bit: OWN_RAISES << shift, number: [column, shift], choices: own };
      return [...(askers.has(index) ? [frame] : []), region].filter((one) => mayRaise(one.choices));
    });
    this.#copyDraws(ledger.drawsAfter, DRAWS_COLUMN);
    this.#copyDraws(DRAWS_COLUMN, ledger.drawsBefore);
    const none = [[], [], []];
    this.#linkTo(JSON.stringify([0, none]), () => this.#followRaises(raisers, 0, none));
  }

  #writeLocal(): void {
    const endings = this.#endings(NOTHING);
    if (!isForKernel(this.#ledger.out.audience, endings[endings.length - 1][1])) {
      this.#escape();
      return;
    }
    this.#ifFlagged(RAISES, () => this.#writeRaising());
    this.#apply();
    this.#conclude(endings);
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
    const after = afterNothing(situation);
    const rests =
      from.done || (after?.role === undefined && !from.restless && !after?.raised.length && !after?.sent.length);
    out.link(rests ? undefined : after, +rejects);
  }

  /** Finds where the parallel state finishes. */
  #testFinished(): void {
    const ledger = this.#ledger;
    const { out, regions, situation } = ledger;
    const { audience } = out;
    const hasFinished = ({ top }: Region, { active }: Position): boolean => isFinished(top, active);
    const frameOf = (finished: boolean): Configuration | undefined => {
      const parts = regions.list.map(
        (region) => region.positions.find((one) => hasFinished(region, one) === finished) ?? region.positions[0],
      );
      const whole = audience.table.intern(combine([situation.from, ...parts]));
      return whole && audience.table.configurations[whole.code];
    };
    [this.#finished, this.#unfinished] = [frameOf(true), frameOf(false)];
    const isFit =
      this.#finished &&
      isForKernel(audience, this.#endings(NOTHING)[0][1]) &&
      (!this.#finished.done || (this.#selection.canLeaveRegions() && isPlain(audience, exitOf(situation.from))));
    if (!isFit) this.#finished = undefined;
    if (!isFit || !this.#unfinished) this.#selection.flags |= ESCAPES;
    ledger.where(FINISHES, () => {
      for (const region of this.#unfinished ? regions.list : []) {
        const next: Statement[] = [];
        ledger.forkByRegion(region, (one) => (hasFinished(region, one) ? out.jump(next) : out.end()), ledger.nextWords);
        out.land(next, () => undefined);
      }
      ledger.flag(isFit && this.#unfinished ? ALL_FINISHED : ESCAPES);
    });
  }

  /** Makes the entities escape that have a flag of each kind. */
  #escapeIfBoth(first: number, second: number): void {
    const ledger = this.#ledger;
    if (!(this.#selection.flags & first && this.#selection.flags & second)) return;
    this.#selection.flags |= ESCAPES;
    ledger.where(first, () =>
      ledger.ifAny(
        ledger.flags,
        second,
        () => ledger.flag(ESCAPES),
        () => ledger.out.end(),
      ),
    );
  }

  write(column: number): void {
    const ledger = this.#ledger;
    const selection = this.#selection;
    const { out, situation, regions, isTick, nextWords } = ledger;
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
    const savesDraws = out.list.length;
    this.#copyDraws(ledger.drawsBefore, DRAWS_COLUMN);
    if (!selecting.length && !frameHears) {
      this.#writeNothing(column);
      return;
    }
    for (let word = 0; word < wordCount; word++)
      out.add({ op: COPY, column: nextWords + word, argument: ledger.words + word });
    ledger.put(ledger.flags, 0, -1);
    const clears = list.flatMap((_region, index) => (index & 1 ? [] : ledger.put(ledger.slotOf(index)[0], 0, -1)));

    selection.write(selecting, deaf, frameHears);
    // The mark of each word is gathered in the first.
    for (let word = 1; word < wordCount; word++) {
      const gather = (): void => {
        ledger.put(nextWords, MOVED);
        out.end();
      };
      ledger.where(MOVED, gather, nextWords + word);
    }
    if (selection.flags & FINISHES) this.#testFinished();
    if (selection.askers.size) this.#escapeIfBoth(TANGLED, FRAME_MOVE);
    this.#escapeIfBoth(EXIT, RAISES);
    this.#ifFlagged(ESCAPES, () => this.#escape());
    this.#ifFlagged(EXIT, () => this.#writeExit());
    ledger.ifAny(nextWords, MOVED, () => this.#writeLocal());
    this.#writeNothing(column);

    // What turned out not to be needed is left out.
    if (this.#draws && !out.list.some(({ op, column }) => op === COPY && column === DRAWS_COLUMN)) out.drop(savesDraws);
    const isUsed = (index: number): boolean => selection.askers.has(index) || selection.choices[index]?.length > 0;
    for (const [word, place] of clears.entries()) if (!isUsed(2 * word) && !isUsed(2 * word + 1)) out.drop(place);
  }
}

/** `column` is that of the event, under which a rejection is counted. */
export function writeLockstep(out: Statements, situation: Situation, column: number): void {
  new Lockstep(out, situation).write(column);
}
