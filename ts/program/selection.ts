// The first half of a step of regions. Each in turn selects, by its own part of the step function, and notes its move in
// the ledger. Nothing else changes but the count of draws.

import { candidatesFor } from '../chart/candidates.js';
import type { StateNode } from '../chart/model.js';
import {
  leavesStates,
  type Microstep,
  type Move,
  OUTSIDE,
  selectMoves,
  stretchOf,
  takeMoves,
  type Unknown,
} from '../table/microstep.js';
import { FOLLOWING, NOTHING, type Step, UNANNOUNCED } from '../table/plan.js';
import { isFinished, isLeaf, type Position, withLasting } from '../table/position.js';
import { canFinish, combine, isWithin, type Region } from '../table/regions.js';
import {
  ASKED,
  ESCAPES,
  EXIT,
  EXIT_SHIFT,
  FINISHES,
  FRAME_ASKED,
  FRAME_MOVE,
  LEAVES,
  type Ledger,
  MAX_NUMBER,
  MOVED,
  OWN_RAISES,
  RAISES,
  TANGLED,
} from './ledger.js';
import { exitOf, isPlain, isRaise, looksAround, type Raise, restsFirmly, type Script } from './scripts.js';
import type { Statement } from './statements.js';
import { isForKernel } from './translate.js';

/** The guards that are still to be written when a program is this long make their entities escape. */
const MAX_STATEMENTS = 20_000;
/** So do those that come after this many in one region, since each is written inside the call for the last. */
const MAX_QUESTIONS = 500;

/** By phase: of leaving, of the transition, and of entering. */
export interface Choice {
  readonly scripts: readonly Script[];
  readonly raises: readonly (readonly Raise[])[];
  /** Of a move that leaves the regions: its number. Its first and last scripts are then not in the choice. */
  readonly exit?: number;
}

export interface Exit {
  /** It has no effects. */
  readonly step: Step;
  readonly scripts: readonly Script[];
}

export class Selection {
  /** By region, and by number less one. */
  readonly choices: Choice[][];
  readonly frameChoices: Choice[] = [];
  readonly exits: Exit[] = [];
  /** The regions that may ask the frame, if that decides the order of anything. */
  readonly askers = new Set<number>();
  /** The flags that may be set. */
  flags = 0;
  readonly #ledger: Ledger;
  readonly #root: StateNode;
  readonly #toFrame: Statement[] = [];
  /** The places of the statements that set only LEAVES, and of those that set ASKED. */
  readonly #leaving: number[] = [];
  readonly #asking: number[] = [];
  #restsFirmly: boolean | undefined;

  constructor(ledger: Ledger) {
    this.#ledger = ledger;
    this.#root = ledger.out.audience.compiled.chart.nodes[0];
    this.choices = ledger.regions.list.map(() => []);
  }

  /** Whether a state has something for this situation. */
  hears(state: StateNode): boolean {
    const { situation, isTick } = this.#ledger;
    const { event, role } = situation;
    return (isTick ? state.periodic : role === undefined ? state.always : candidatesFor(state, event)).length > 0;
  }

  /** The step to a position, with these events and no effects. With `known` for where it leads, that is not looked up. */
  stepTo({ active, memory }: Position, raises: readonly Raise[], known?: Step['to']): Step {
    const { situation, isTick, out } = this.#ledger;
    const role = isTick ? UNANNOUNCED : (situation.role ?? FOLLOWING);
    return out.audience.table.stepTo(situation, role, { active, memory, ...stretchOf(raises) }, known);
  }

  /** Whether the kernel can run the exit actions of every region. */
  canLeaveRegions(): boolean {
    const { regions, out } = this.#ledger;
    return regions.list.every(({ positions }) => positions.every((one) => isPlain(out.audience, exitOf(one))));
  }

  #flag(bits: number): void {
    this.flags |= bits;
    this.#ledger.flag(bits);
  }

  /** Most regions that finish tell nobody. Leaving those events out keeps what follows from multiplying. */
  #matters({ event, external }: Raise): boolean {
    const { chart } = this.#ledger.out.audience.compiled;
    this.#restsFirmly ??= restsFirmly(chart);
    return external || !this.#restsFirmly || chart.nodes.some((state) => candidatesFor(state, event).length);
  }

  /** Takes moves by the step function. Returns nothing if the kernel cannot do what they do. */
  #take(position: Position, moves: readonly Move[]): (Microstep & Choice) | undefined {
    const result = takeMoves(this.#root, position, moves);
    const { script, phases } = result;
    const parts = [script.slice(0, phases[0]), script.slice(...phases), script.slice(phases[1])];
    const scripts = parts.map((part) => part.filter((action) => !isRaise(action)));
    const raises = parts.map((part) => part.filter(isRaise).filter((raise) => this.#matters(raise)));
    const states = [...position.active, ...result.active];
    const met = states.flatMap(({ entry, exit, initial, histories }) =>
      [entry, exit, initial?.actions ?? [], ...histories.map((history) => history.initial?.actions ?? [])].flat(),
    );
    const isFit = scripts.every((one) => isPlain(this.#ledger.out.audience, one));
    return isFit && !looksAround([...met, ...moves.flatMap(({ actions }) => actions)])
      ? { ...result, scripts, raises }
      : undefined;
  }

  /** Returns what its transition does, which has its place among the other moves. */
  #addExit(moves: readonly Move[]): Choice | undefined {
    const { situation, regions, out } = this.#ledger;
    const result = this.#take(situation.from, moves);
    const step = result && this.stepTo(result, result.raises.flat());
    if (!step || !isForKernel(out.audience, step) || regions.remembers || !this.canLeaveRegions()) return undefined;
    const { scripts } = result;
    const exit = this.exits.push({ step, scripts });
    return exit > MAX_NUMBER ? undefined : { scripts: [NOTHING, scripts[1], NOTHING], raises: NOTHING, exit };
  }

  /** Notes a region's choice and some flags, and ends. */
  #noteChoice(region: Region, choice: Choice, given: number): void {
    const ledger = this.#ledger;
    const index = ledger.regions.list.indexOf(region);
    const raises = +choice.raises.some(({ length }) => length);
    if (raises || choice.scripts.some(({ length }) => length)) {
      const [column, shift] = ledger.slotOf(index);
      ledger.put(column, (this.choices[index].push(choice) | (raises && OWN_RAISES)) << shift);
    }
    const flags = given | (raises && RAISES);
    if (flags === LEAVES) this.#leaving.push(ledger.out.list.length);
    if (flags) this.#flag(flags);
    else ledger.out.end();
  }

  #noteLocal(region: Region, position: Position, moves: readonly Move[], flags: number): void {
    const ledger = this.#ledger;
    const { regions, out } = ledger;
    const result = this.#take(position, moves);
    if (!moves.length) out.end();
    else if (!result || this.choices[regions.list.indexOf(region)].length === MAX_NUMBER) this.#flag(ESCAPES);
    else {
      const { top, word, shift, bits } = region;
      const code = regions.codeOf(region, withLasting(result, out.audience.compiled.lastingHistories));
      ledger.put(ledger.nextWords + word, (code << shift) | MOVED, ((1 << bits) - 1) << shift);
      const finishes = canFinish(regions.parallel) && [position, result].some(({ active }) => isFinished(top, active));
      this.#noteChoice(region, result, flags | (moves.some(leavesStates) ? LEAVES | (+finishes && FINISHES) : 0));
    }
  }

  /** Of two moves that conflict, the earlier region's wins. */
  #noteRegion(region: Region, position: Position, moves: readonly Move[], hasAsked: boolean): void {
    const ledger = this.#ledger;
    const tangled = hasAsked && moves.some(({ actions }) => actions.length) ? TANGLED : 0;
    const noteLocal = (own: readonly Move[]): void => this.#noteLocal(region, position, own, tangled);
    if (!moves.some(({ domain }) => domain && (domain === OUTSIDE || !isWithin(domain, region.top)))) {
      const unopposed = moves.filter((move) => !leavesStates(move));
      if (this.exits.length && unopposed.length < moves.length)
        ledger.ifAny(ledger.flags, EXIT, () => noteLocal(unopposed));
      noteLocal(moves);
      return;
    }
    const choice = moves.length === 1 && this.#addExit(moves);
    // Where the region has regions of its own, a move that loses may have kept out one that would not.
    const isAlone = position.active.filter((state) => isLeaf(state) && isWithin(state, region.top)).length === 1;
    if (!choice) this.#flag(ESCAPES);
    else {
      ledger.ifAny(ledger.flags, LEAVES, () => (isAlone ? ledger.out.end() : this.#flag(ESCAPES)));
      this.#noteChoice(region, choice, tangled | LEAVES | ((choice.exit as number) << EXIT_SHIFT));
    }
  }

  #noteFrame(moves: readonly Move[]): void {
    const ledger = this.#ledger;
    const isExit = moves.some(leavesStates);
    const choice = isExit ? this.#addExit(moves) : this.#take(ledger.situation.from, moves);
    if (!choice || this.frameChoices.length === MAX_NUMBER) this.#flag(ESCAPES);
    else {
      if (!isExit) ledger.put(ledger.nextWords, MOVED);
      this.#flag(this.frameChoices.push(choice) | (+choice.raises.some(({ length }) => length) && RAISES));
    }
  }

  /** The frame selects when the first region passes the event on. */
  #askFrame(index: number): void {
    const ledger = this.#ledger;
    const [column, shift] = ledger.slotOf(index);
    this.askers.add(index);
    ledger.out.call(() => {
      ledger.ifAny(ledger.flags, FRAME_ASKED, () => ledger.out.end());
      this.#asking.push(ledger.put(column, ASKED << shift));
      ledger.out.jump(this.#toFrame);
    });
  }

  /** Replays the selection of a region, or else of the frame, with the answers so far. Writes the next question or the result. */
  #select(region: Region | undefined, position: Position, answers: readonly number[], hasAsked = false): void {
    const ledger = this.#ledger;
    const { situation, regions, out, isTick } = ledger;
    const { event, role, from } = situation;
    const own = region ? position.active.filter((state) => isWithin(state, region.top)) : from.active;
    let asked = 0;
    let question: Unknown | StateNode | 'frame' | undefined;
    const ask = (next: NonNullable<typeof question>): number => {
      if (asked === answers.length) question = next;
      return answers[asked++] ?? 0;
    };
    const actions = own.flatMap((state) => state.periodic);
    const moves = isTick
      ? [{ actions, targets: NOTHING, domain: undefined }].slice(+!actions.length)
      : selectMoves(position, role === undefined ? undefined : event, ask, {
          leaves: region ? own.filter(isLeaf) : [regions.parallel],
          top: region?.top ?? this.#root,
          passOn: () => region && from.active.some((state) => this.hears(state)) && ask('frame'),
          isActive: (state) =>
            [region, undefined].includes(regions.regionOf(state)) ? position.active.includes(state) : ask(state) > 0,
        });
    const goOn = (answer: number): void =>
      this.#select(region, position, [...answers, answer], hasAsked || question === 'frame');
    const isTooLong = out.list.length > MAX_STATEMENTS || answers.length > MAX_QUESTIONS;
    if (question === undefined) {
      if (!moves.length) out.end();
      else if (region) this.#noteRegion(region, position, moves, hasAsked);
      else this.#noteFrame(moves);
    } else if (question === 'frame') {
      this.#askFrame(regions.list.indexOf(region as Region));
      goOn(0);
    } else if (isTooLong || question.kind === 'call' || question.kind === 'choice') {
      this.#flag(ESCAPES);
    } else if (question.kind === 'term') out.ask(question, goOn);
    else {
      const state = question as StateNode;
      const jumps: Statement[][] = [[], []];
      ledger.forkByRegion(regions.regionOf(state) as Region, ({ active }) => out.jump(jumps[+active.includes(state)]));
      for (const answer of [0, 1]) out.land(jumps[answer], () => goOn(answer));
    }
  }

  /** A move of the frame that leaves the regions loses to any of theirs that leaves a state. */
  #settleFrameExit(): void {
    const ledger = this.#ledger;
    const { out, flags } = ledger;
    out.call(() =>
      out.forkBy(flags, 0, this.frameChoices.length + 1, (number) => {
        const exit = this.frameChoices[number - 1]?.exit;
        if (!exit) out.end();
        else {
          ledger.ifAny(flags, LEAVES, () => ledger.flag(0, FRAME_MOVE));
          this.#flag(exit << EXIT_SHIFT);
        }
      }),
    );
  }

  /** `deaf` is among `selecting`. It hears nothing, and only passes the event on. */
  write(selecting: readonly Region[], deaf: Region | undefined, frameHears: boolean): void {
    const ledger = this.#ledger;
    const { out, situation, isTick } = ledger;
    const { from } = situation;
    // A tick runs the frame's actions first.
    if (frameHears && isTick) this.#askFrame(0);
    for (const region of selecting) {
      const select = (position: Position): void => this.#select(region, combine([from, position]), NOTHING);
      out.call(() => (region === deaf ? select(region.positions[0]) : ledger.forkByRegion(region, select)));
    }
    const past: Statement[] = [];
    if (this.#toFrame.length) out.jump(past);
    out.land(this.#toFrame, () => {
      ledger.put(ledger.flags, FRAME_ASKED);
      this.#select(undefined, from, NOTHING);
    });
    out.land(past, () => undefined);
    if (this.frameChoices.some(({ exit }) => exit)) this.#settleFrameExit();

    const acts = ({ scripts }: Choice): boolean => scripts[1].length > 0;
    const isOrdered =
      this.frameChoices.some(({ raises }) => raises[1]?.length) ||
      (this.frameChoices.some(acts) && this.choices.flat().some(acts));
    if (!isOrdered) this.askers.clear();
    for (const place of isOrdered ? [] : this.#asking) out.drop(place);
    for (const place of this.exits.length ? [] : this.#leaving) out.drop(place);
  }
}
