// The first half of a step of regions. Each in turn selects, by its own part of the step function, and notes its move in
// the ledger. Nothing else changes but the count of draws.

import { candidatesFor } from '../chart/candidates.js';
import type { StateNode } from '../chart/model.js';
import { leavesStates, type Move, OUTSIDE, selectMoves, type Unknown } from '../table/microstep.js';
import { type Configuration, NOTHING } from '../table/plan.js';
import { isFinished, isLeaf, type Position } from '../table/position.js';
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
} from './ledger.js';
import { EARLY, LATE, type Script, type Scripts, type Trace } from './scripts.js';
import type { Statement } from './statements.js';

/** The guards that are still to be written when a program is this long make their entities escape. */
const MAX_STATEMENTS = 20_000;
/** So do those that come after this many in one region, since each is written inside the call for the last. */
const MAX_QUESTIONS = 500;

export interface Choice {
  /** By phase. */
  readonly scripts: readonly Script[];
  /** Of a move that leaves the regions: its number. Its first and last scripts are then not in the choice. */
  readonly exit?: number;
}

export interface Exit {
  readonly to: Configuration;
  readonly scripts: readonly Script[];
  /** If the regions have history, each comes back in a way of its own. By region, and by position if that matters. */
  readonly returns: readonly (readonly Trace[])[];
}

const isWayOut = ({ top }: Region, { domain }: Move): boolean =>
  !!domain && (domain === OUTSIDE || !isWithin(domain, top));

const isSameAction = (a: Script[number], b: Script[number]): boolean =>
  a === b || (a.kind === 'raise' && b.kind === 'raise' && a.event === b.event && a.external === b.external);

/** Moves that do the same share a number, and so run their actions together. */
const isSameChoice = ({ scripts }: Choice, other: Choice): boolean =>
  scripts.every(
    (script, phase) =>
      script.length === other.scripts[phase].length &&
      script.every((action, i) => isSameAction(action, other.scripts[phase][i])),
  );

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
  readonly #scripts: Scripts;
  readonly #toFrame: Statement[] = [];
  /** The statements that set only LEAVES, and those that set ASKED. */
  readonly #leaving: Statement[] = [];
  readonly #asking: Statement[] = [];
  /** Whether a region before the one in hand may leave the regions. */
  #mayExit = false;

  constructor(ledger: Ledger, scripts: Scripts) {
    this.#ledger = ledger;
    this.#scripts = scripts;
    this.choices = ledger.regions.list.map(() => []);
  }

  /** Whether a state has something for this situation. */
  hears(state: StateNode): boolean {
    const { situation, isTick } = this.#ledger;
    const { event, role } = situation;
    return (isTick ? state.periodic : role === undefined ? state.always : candidatesFor(state, event)).length > 0;
  }

  /** Sets flags, and ends. */
  flag(bits: number): void {
    this.flags |= bits;
    this.#ledger.flag(bits);
  }

  /** Returns what its transition does, which has its place among the other moves. */
  #addExit(moves: readonly Move[], early?: readonly Move[]): Choice | undefined {
    const ledger = this.#ledger;
    const { situation, regions, out } = ledger;
    const { from } = situation;
    const trace = this.#scripts.trace(from, moves, early, regions.remembers ? null : undefined);
    const to = trace && out.audience.table.intern(trace);
    if (!trace || !ledger.canEndIn(to) || !this.#scripts.canLeaveRegions()) return undefined;
    const returns = (regions.remembers ? regions.list : []).map((region) => {
      const { positions } = region;
      const remembers = positions.some(({ active }) => active.some(({ histories }) => histories.length));
      return positions
        .slice(0, remembers ? undefined : 1)
        .map((position) => this.#scripts.trace(combine([from, position]), moves, early, region) as Trace);
    });
    const { scripts } = trace;
    if (!returns.flat().every(Boolean) || this.exits.length === MAX_NUMBER) return undefined;
    const exit = this.exits.push({ to, scripts, returns });
    return { scripts: [NOTHING, scripts[EARLY], scripts[LATE], NOTHING], exit };
  }

  /** Notes a region's moves, and ends. */
  #noteRegion(region: Region, position: Position, moves: readonly Move[], early?: readonly Move[]): void {
    const ledger = this.#ledger;
    const { regions, out } = ledger;
    const index = regions.list.indexOf(region);
    const isExit = moves.some((move) => isWayOut(region, move));
    const trace = isExit ? undefined : this.#scripts.trace(position, moves, early);
    const choice: Choice | undefined = isExit ? this.#addExit(moves, early) : trace;
    if (!choice || this.choices[index].length === MAX_NUMBER) {
      this.flag(ESCAPES);
      return;
    }
    if (trace) ledger.putRegion(region, trace, position);
    if (choice.scripts.some(({ length }) => length)) {
      const [column, shift] = ledger.slotOf(index);
      const own = this.choices[index];
      const number = own.findIndex((other) => isSameChoice(choice, other)) + 1 || own.push(choice);
      ledger.put(column, number << shift);
    }
    const finishes =
      trace && canFinish(regions.parallel) && [position, trace].some(({ active }) => isFinished(region.top, active));
    const flags = LEAVES | (finishes ? FINISHES : (choice.exit ?? 0) << EXIT_SHIFT);
    if (!moves.some(leavesStates)) out.end();
    else if (flags !== LEAVES) this.flag(flags);
    else {
      this.#leaving.push(ledger.put(ledger.columns.flags, LEAVES));
      out.end();
    }
  }

  #noteFrame(moves: readonly Move[]): void {
    const ledger = this.#ledger;
    const isExit = moves.some(leavesStates);
    const choice = isExit ? this.#addExit(moves) : this.#scripts.trace(ledger.situation.from, moves);
    if (!choice || this.frameChoices.length === MAX_NUMBER) this.flag(ESCAPES);
    else {
      if (!isExit) ledger.put(ledger.columns.nextWords, MOVED);
      this.flag(this.frameChoices.push(choice));
    }
  }

  /** The frame selects when the first region passes the event on. */
  #askFrame(index: number): void {
    const ledger = this.#ledger;
    const [column, shift] = ledger.slotOf(index);
    this.askers.add(index);
    ledger.out.call(() => {
      ledger.ifAny(FRAME_ASKED, () => ledger.out.end());
      this.#asking.push(ledger.put(column, ASKED << shift));
      ledger.out.jump(this.#toFrame);
    });
  }

  /** Replays the selection of a region, or else of the frame, with the answers so far. Writes the next question or the result. */
  #select(region: Region | undefined, position: Position, answers: readonly number[]): void {
    const ledger = this.#ledger;
    const { situation, regions, out, isTick } = ledger;
    const { event, role, from } = situation;
    const own = region ? position.active.filter((state) => isWithin(state, region.top)) : from.active;
    /** A number asks for flags. */
    let question: Unknown | StateNode | 'frame' | number | undefined;
    let early: readonly Move[] | undefined;
    /** A state or a flag has one answer, however often it is asked about. */
    const known = new Map<unknown, number>();
    const ask = (next: NonNullable<typeof question>): number => {
      if (!known.has(next)) {
        if (known.size === answers.length) question = next;
        known.set(next, answers[known.size] ?? 0);
      }
      return known.get(next) as number;
    };
    const actions = own.flatMap((state) => state.periodic);
    const moves = isTick
      ? [{ actions, targets: NOTHING, domain: undefined }].slice(+!actions.length)
      : selectMoves(position, role === undefined ? undefined : event, ask, {
          leaves: region ? own.filter(isLeaf) : [regions.parallel],
          top: region?.top ?? from.active[0],
          passOn: (earlier) => {
            early ??= earlier;
            if (region && from.active.some((state) => this.hears(state))) ask('frame');
          },
          // A way out conflicts with any move that leaves a state.
          isOpposed: (move) =>
            !!(region && leavesStates(move) && (isWayOut(region, move) ? ask(LEAVES) : this.#mayExit && ask(EXIT))),
          isActive: (state) =>
            [region, undefined].includes(regions.regionOf(state)) ? position.active.includes(state) : ask(state) > 0,
        });
    const goOn = (answer: number): void => this.#select(region, position, [...answers, answer]);
    const isTooLong = out.list.length > MAX_STATEMENTS || answers.length > MAX_QUESTIONS;
    if (question === undefined) {
      if (!moves.length) out.end();
      else if (region) this.#noteRegion(region, position, moves, early);
      else this.#noteFrame(moves);
    } else if (question === 'frame') {
      this.#askFrame(regions.list.indexOf(region as Region));
      goOn(0);
    } else if (typeof question === 'number') {
      ledger.ifAny(question, () => goOn(1));
      goOn(0);
    } else if (isTooLong || question.kind === 'call' || question.kind === 'choice') {
      this.flag(ESCAPES);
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
    const { out, columns } = ledger;
    out.call(() =>
      out.forkBy(columns.flags, 0, this.frameChoices.length + 1, (number) => {
        const exit = this.frameChoices[number - 1]?.exit;
        if (!exit) out.end();
        else {
          ledger.ifAny(LEAVES, () => ledger.flag(0, FRAME_MOVE));
          this.flag(exit << EXIT_SHIFT);
        }
      }),
    );
  }

  /** Notes where each region comes back to. */
  #noteReturns(): void {
    const ledger = this.#ledger;
    const { out, regions, columns } = ledger;
    const note = (number: number): void => {
      for (const [i, traces] of this.exits[number - 1]?.returns.entries() ?? []) {
        const put = (_position: Position, code: number): void => {
          ledger.putRegion(regions.list[i], traces[code]);
          out.end();
        };
        out.call(() => ledger.forkByRegion(regions.list[i], put, traces.length));
      }
      this.flag(canFinish(regions.parallel) ? FINISHES : 0);
    };
    ledger.where(EXIT, () => out.forkBy(columns.flags, EXIT_SHIFT, this.exits.length + 1, note));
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
      this.#mayExit = this.exits.length > 0;
      out.call(() => ledger.forkByRegion(region, select, region === deaf ? 1 : undefined));
    }
    const past: Statement[] = [];
    if (this.#toFrame.length) out.jump(past);
    out.land(this.#toFrame, () => {
      ledger.put(ledger.columns.flags, FRAME_ASKED);
      this.#select(undefined, from, NOTHING);
    });
    out.land(past);
    if (this.frameChoices.some(({ exit }) => exit)) this.#settleFrameExit();
    if (ledger.regions.remembers && this.exits.length) this.#noteReturns();

    const acts = ({ scripts }: Choice): boolean => scripts[EARLY].length + scripts[LATE].length > 0;
    const isOrdered = this.frameChoices.some(acts) && this.choices.flat().some(acts);
    if (!isOrdered) this.askers.clear();
    for (const statement of isOrdered ? [] : this.#asking) out.drop(statement);
    for (const statement of this.exits.length ? [] : this.#leaving) out.drop(statement);
  }
}
