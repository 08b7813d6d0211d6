// One step of all the regions that are kept apart, as a program whose size is the sum of theirs.
//
// It has the order of the step function. First each region in turn selects, by its own part of that function, and notes
// its next state in a copy of the words. Then come the effects: of leaving from the last region to the first, of the
// transitions, and of entering. A special move is one that decides what follows: a move of the frame, or one that
// leaves its region or raises an event. An entity with two of those, or with a move that needs user code, escapes: its
// draws are given back, and TypeScript takes the step from its beginning.

import { COPY, DRAWS_COLUMN, NOTE, PUT_BITS, REJECT, TAKE, TEST_BITS } from '../../assembly/instructions.js';
import { candidatesFor } from '../chart/candidates.js';
import { TICK_EVENT } from '../chart/events.js';
import type { Action, Effect, StateNode } from '../chart/model.js';
import { columnsOf } from '../kernel/block.js';
import { type Microstep, type Move, OUTSIDE, selectMoves, takeMoves, type Unknown } from '../table/microstep.js';
import { afterNothing, FOLLOWING, NOTHING, type Situation, type Step, TAKEN, UNANNOUNCED } from '../table/plan.js';
import { isFinished, isLeaf, type Position, withLasting } from '../table/position.js';
import { canFinish, combine, isWithin, type Region, type Regions, WORD_BITS } from '../table/regions.js';
import { obstacleIn, type Statement, type Statements } from './statements.js';
import { isForKernel, writeStep } from './translate.js';

/** In each copy of a word: some region of it has moved. */
export const MOVED = 1 << WORD_BITS;
// The bits of the word of flags. Its lowest bits number the special move from 1.
const SPECIALS = (1 << 16) - 1;
const ESCAPED = 1 << 16;
const FRAME_ASKED = 1 << 17;
/** Three regions share a word for the number of the move whose effects they are to run. */
const CHOICE_BITS = 10;
/** The guards that are still to be written when a program is this long are left to TypeScript. */
const MAX_STATEMENTS = 20_000;

/** A tick's periodic actions are a step too. No event that is sent or raised has its name. */
const isTick = ({ event, role }: Situation): boolean => event === TICK_EVENT && role !== undefined;

interface Special {
  readonly step: Step;
  /** It leaves every region. */
  readonly exits: boolean;
}

class Lockstep {
  readonly #out: Statements;
  readonly #situation: Situation;
  readonly #regions: Regions;
  readonly #root: StateNode;
  // Columns.
  readonly #words: number;
  readonly #nextWords: number;
  readonly #flags: number;
  readonly #savedDraws: number;
  readonly #choices: number;
  /** By region and choice less one: the effects of a move, in its three phases. */
  readonly #effects: (readonly Effect[])[][][];
  readonly #specials: Special[] = [];
  readonly #specialNumbers = new Map<string, number>();
  #mayEscape = false;
  readonly #toFrame: Statement[] = [];

  constructor(out: Statements, situation: Situation) {
    const { compiled } = out.audience;
    const { firstWord, end } = columnsOf(compiled);
    this.#out = out;
    this.#situation = situation;
    this.#regions = compiled.regions as Regions;
    this.#root = compiled.chart.nodes[0];
    this.#words = firstWord;
    this.#nextWords = end;
    this.#flags = end + this.#regions.wordCount;
    this.#savedDraws = this.#flags + 1;
    this.#choices = this.#flags + 2;
    this.#effects = this.#regions.list.map(() => []);
  }

  /** What a state has for this situation. */
  #hears(state: StateNode): boolean {
    const { event, role } = this.#situation;
    return (
      (isTick(this.#situation) ? state.periodic : role === undefined ? state.always : candidatesFor(state, event))
        .length > 0
    );
  }

  #put(column: number, bits: number, cleared = 0): void {
    this.#out.add({ op: PUT_BITS, column, argument: bits, kept: ~cleared });
  }

  #ifAny(column: number, bits: number, yes: () => void, no: () => void): void {
    this.#out.fork({ op: TEST_BITS, column, argument: bits }, yes, no);
  }

  #ifMoved(yes: () => void, no: () => void): void {
    // The mark of each word has been gathered in the first.
    this.#ifAny(this.#nextWords, MOVED, yes, no);
  }

  #escape(): void {
    this.#mayEscape = true;
    this.#put(this.#flags, ESCAPED);
    this.#out.end();
  }

  #forkByRegion(region: Region, write: (position: Position) => void): void {
    const { word, shift, positions } = region;
    this.#out.forkBy(this.#words + word, shift, positions.length, (code) => write(positions[code]));
  }

  #isPlain(effects: readonly Effect[]): boolean {
    // A batched action is told the whole state, which differs from entity to entity.
    return effects.every((effect) => effect.kind !== 'call' && !obstacleIn(this.#out.audience, effect));
  }

  #stepOf(result: Microstep, stays: boolean): Step {
    const situation = this.#situation;
    const role = isTick(situation) ? UNANNOUNCED : (situation.role ?? FOLLOWING);
    return this.#out.audience.table.stepTo(situation, role, result, stays ? situation.from : undefined);
  }

  /** The effects of leaving a region, or nothing if it raises an event. */
  #exitOf(position: Position): readonly Effect[] | undefined {
    const actions = position.active
      .slice()
      .reverse()
      .flatMap((state) => state.exit);
    return actions.some(({ kind }) => kind === 'raise' || kind === 'if') ? undefined : (actions as Effect[]);
  }

  /** Notes a special move, and ends. */
  #noteSpecial(result: Microstep, exits: boolean): void {
    const step = this.#stepOf(result, !exits);
    const canExit = ({ positions }: Region): boolean =>
      positions.every((position) => this.#isPlain(this.#exitOf(position) ?? [{ kind: 'cancel', id: undefined }]));
    const isBlocked = exits && (this.#regions.remembers || !this.#regions.list.every(canExit));
    if (isBlocked || !isForKernel(this.#out.audience, step) || !this.#isPlain(step.effects)) {
      this.#escape();
      return;
    }
    // Regions that only raise the same events have the same sequel.
    const key = JSON.stringify(exits || step.effects.length ? this.#specials.length : [result.raised, result.sent]);
    if (!this.#specialNumbers.has(key)) this.#specialNumbers.set(key, this.#specials.push({ step, exits }));
    this.#ifAny(
      this.#flags,
      SPECIALS,
      () => this.#escape(),
      () => {
        this.#put(this.#flags, this.#specialNumbers.get(key) as number);
        this.#out.end();
      },
    );
  }

  /** Notes what a region, or without one the frame, has selected, and ends. */
  #noteMoves(region: Region | undefined, position: Position, moves: readonly Move[]): void {
    const { from } = this.#situation;
    const conditional = (actions: readonly Action[]): boolean => actions.some(({ kind }) => kind === 'if');
    const exits = moves.some(({ domain }) => domain && !(region && domain !== OUTSIDE && isWithin(domain, region.top)));
    if (!moves.length) this.#out.end();
    else if (exits && moves.length > 1) this.#escape();
    else {
      const result = takeMoves(this.#root, exits ? from : position, moves);
      // A condition among actions may ask about a region that is not in the position.
      const met = [...position.active, ...result.active].flatMap(({ entry, exit, initial }) => [
        entry,
        exit,
        initial?.actions ?? [],
      ]);
      if (result.rest || [...met, ...moves.map(({ actions }) => actions)].some(conditional)) this.#escape();
      else if (exits || !region) this.#noteSpecial(result, exits);
      else this.#noteLocal(region, position, result);
    }
  }

  #noteLocal(region: Region, position: Position, result: Microstep): void {
    const { effects, phases, raised, sent } = result;
    const regions = this.#regions;
    const index = regions.list.indexOf(region);
    const choices = this.#effects[index];
    // Whether the parallel state has finished depends on all its regions.
    const finishes =
      canFinish(regions.parallel) && (isFinished(region.top, position.active) || isFinished(region.top, result.active));
    if (finishes || !this.#isPlain(effects) || choices.length === (1 << CHOICE_BITS) - 1) {
      this.#escape();
      return;
    }
    const code = regions.codeOf(region, withLasting(result, this.#out.audience.compiled.lastingHistories));
    this.#put(this.#nextWords + region.word, (code << region.shift) | MOVED, ((1 << region.bits) - 1) << region.shift);
    if (effects.length) {
      const choice = choices.push([effects.slice(0, phases[0]), effects.slice(...phases), effects.slice(phases[1])]);
      this.#put(this.#choices + Math.floor(index / 3), choice << ((index % 3) * CHOICE_BITS));
    }
    if (raised.length + sent.length) this.#noteSpecial({ ...result, effects: NOTHING }, false);
    else this.#out.end();
  }

  /** Replays a part's selection with the answers so far, and writes the next question or the result. */
  #select(region: Region | undefined, position: Position, answers: readonly number[]): void {
    const { event, role, from } = this.#situation;
    const regions = this.#regions;
    const out = this.#out;
    const own = region ? position.active.filter((state) => isWithin(state, region.top)) : from.active;
    if (isTick(this.#situation)) {
      const actions = own.flatMap((state) => state.periodic);
      this.#noteMoves(region, position, actions.length ? [{ actions, targets: NOTHING, domain: undefined }] : []);
      return;
    }
    let asked = 0;
    let question: Unknown | StateNode | 'frame' | undefined;
    const ask = (next: NonNullable<typeof question>): number => {
      if (asked === answers.length) question = next;
      return answers[asked++] ?? 0;
    };
    const moves = selectMoves(position, role === undefined ? undefined : event, ask, {
      leaves: region ? own.filter(isLeaf) : [regions.parallel],
      top: region?.top ?? this.#root,
      passOn: () => region && from.active.some((state) => this.#hears(state)) && ask('frame'),
      isActive: (state) =>
        [region, undefined].includes(regions.regionOf(state)) ? position.active.includes(state) : ask(state) > 0,
    });
    const goOn = (answer: number): void => this.#select(region, position, [...answers, answer]);
    if (question === undefined) this.#noteMoves(region, position, moves);
    else if (question === 'frame') {
      out.call(() => out.jump(this.#toFrame));
      goOn(0);
    } else if (out.list.length > MAX_STATEMENTS || question.kind === 'call' || question.kind === 'choice')
      this.#escape();
    else if (question.kind === 'term') out.ask(question, goOn);
    else {
      const state = question as StateNode;
      const jumps: Statement[][] = [[], []];
      this.#forkByRegion(regions.regionOf(state) as Region, ({ active }) => out.jump(jumps[+active.includes(state)]));
      for (const answer of [0, 1]) out.land(jumps[answer], () => goOn(answer));
    }
  }

  /** The frame selects when the first region passes the event on. */
  #writeFrame(): void {
    const select = (): void => {
      this.#put(this.#flags, FRAME_ASKED);
      this.#select(undefined, this.#situation.from, NOTHING);
    };
    this.#ifAny(this.#flags, FRAME_ASKED, () => this.#out.end(), select);
  }

  #writePhase(phase: number): void {
    const order = [...this.#effects.entries()];
    for (const [index, choices] of phase ? order : order.reverse()) {
      if (!choices.some((phases) => phases[phase].length)) continue;
      const write = (choice: number): void => {
        this.#out.effects(choices[choice - 1]?.[phase] ?? NOTHING);
        this.#out.end();
      };
      this.#out.call(() =>
        this.#out.forkBy(this.#choices + Math.floor(index / 3), (index % 3) * CHOICE_BITS, choices.length + 1, write),
      );
    }
  }

  #leave(): void {
    const out = this.#out;
    if (out.audience.compiled.chart.uses.has('draws'))
      out.add({ op: COPY, column: DRAWS_COLUMN, argument: this.#savedDraws });
    out.leave(this.#situation);
  }

  /** The effects of the regions' own moves. A tick runs the frame's actions first. */
  #writeLocal(step: Step): void {
    const out = this.#out;
    if (out.audience.hearsTransitions && step.role !== UNANNOUNCED) {
      this.#leave();
      return;
    }
    this.#writePhase(0);
    out.effects(step.effects);
    this.#writePhase(1);
    this.#writePhase(2);
    for (let word = 0; word < this.#regions.wordCount; word++) {
      this.#put(this.#nextWords + word, 0, MOVED);
      out.add({ op: COPY, column: this.#words + word, argument: this.#nextWords + word });
    }
    if (step.role === TAKEN) out.add({ op: TAKE });
    out.link(step.situation, 1);
  }

  #writeSpecial({ step, exits }: Special): void {
    const out = this.#out;
    // Where the frame's actions come among the regions' own depends on which region passed the event on.
    const isAmong =
      step.effects.length && !isTick(this.#situation) && this.#effects.flat().some((phases) => phases[1].length);
    const alone = (): void => {
      for (const region of exits ? this.#regions.list.slice().reverse() : []) {
        if (region.positions.every((position) => !this.#exitOf(position)?.length)) continue;
        out.call(() =>
          this.#forkByRegion(region, (position) => {
            out.effects(this.#exitOf(position) as Effect[]);
            out.end();
          }),
        );
      }
      writeStep(out, step);
    };
    if (exits || isAmong) this.#ifMoved(() => this.#leave(), alone);
    else this.#writeLocal(step);
  }

  #writeNothing(column: number): void {
    const out = this.#out;
    const situation = this.#situation;
    const { from, role } = situation;
    const rejects = role === TAKEN;
    if (rejects && out.audience.hearsRejections) {
      this.#leave();
      return;
    }
    if (rejects) {
      out.add({ op: REJECT, argument: -1 });
      out.add({ op: NOTE, column: this.#words, kept: this.#regions.wordCount, topic: [from, column] });
    }
    const after = afterNothing(situation);
    const rests =
      from.done || (after?.role === undefined && !from.restless && !after?.raised.length && !after?.sent.length);
    out.link(rests ? undefined : after, Number(rejects));
  }

  write(column: number): void {
    const out = this.#out;
    const { from, event, hasPayload } = this.#situation;
    const { list, wordCount } = this.#regions;
    const { chart } = out.audience.compiled;
    const isHeard = (region: Region): boolean =>
      chart.nodes.slice(region.top.index, region.top.last + 1).some((state) => this.#hears(state));
    const frameHears = !from.done && from.active.some((state) => this.#hears(state));
    // A region that hears nothing passes the event on, and only the first to do so matters.
    const deaf = frameHears && !isTick(this.#situation) ? list.find((region) => !isHeard(region)) : undefined;
    const selecting = from.done ? [] : list.filter((region) => region === deaf || isHeard(region));
    out.event = hasPayload ? event : undefined;
    if (chart.uses.has('draws')) out.add({ op: COPY, column: this.#savedDraws, argument: DRAWS_COLUMN });
    const savesDraws = out.list.length;
    if (!selecting.length && !frameHears) {
      this.#writeNothing(column);
      return;
    }
    for (let word = 0; word < wordCount; word++)
      out.add({ op: COPY, column: this.#nextWords + word, argument: this.#words + word });
    const clears = out.list.length;
    for (let word = 0; word <= Math.ceil(list.length / 3); word++)
      this.#put(word ? this.#choices + word - 1 : this.#flags, 0, -1);

    if (frameHears && isTick(this.#situation)) out.call(() => out.jump(this.#toFrame));
    for (const region of selecting) {
      const select = (position: Position): void => this.#select(region, combine([from, position]), NOTHING);
      out.call(() => (region === deaf ? select(region.positions[0]) : this.#forkByRegion(region, select)));
    }
    for (let word = 1; word < wordCount; word++) {
      const gather = (): void => {
        this.#put(this.#nextWords, MOVED);
        out.end();
      };
      out.call(() => this.#ifAny(this.#nextWords + word, MOVED, gather, () => out.end()));
    }

    const past: Statement[] = [];
    if (this.#toFrame.length) out.jump(past);
    out.land(this.#toFrame, () => this.#writeFrame());
    out.land(past, () => undefined);

    const usual = this.#stepOf({ ...from, effects: NOTHING, phases: [0, 0], raised: NOTHING, sent: NOTHING }, true);
    const byMove = (): void =>
      out.forkBy(this.#flags, 0, this.#specials.length + 1, (special) => {
        if (special) this.#writeSpecial(this.#specials[special - 1]);
        else
          this.#ifMoved(
            () => this.#writeLocal(usual),
            () => this.#writeNothing(column),
          );
      });
    if (this.#mayEscape) this.#ifAny(this.#flags, ESCAPED, () => this.#leave(), byMove);
    else byMove();

    // What turned out not to be needed is left out.
    if (chart.uses.has('draws') && !out.list.some(({ op, column }) => op === COPY && column === DRAWS_COLUMN))
      out.drop(savesDraws - 1);
    for (let word = 0; word * 3 < list.length; word++) {
      if (!this.#effects.slice(word * 3, word * 3 + 3).some(({ length }) => length)) out.drop(clears + 1 + word);
    }
  }
}

/** `column` is that of the event, under which a rejection is counted. */
export function writeLockstep(out: Statements, situation: Situation, column: number): void {
  new Lockstep(out, situation).write(column);
}
