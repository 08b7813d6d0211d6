// The first half of a step of regions. Each unit in turn selects, by its own part of the step function, and notes its move
// in the ledger. A state with units inside it selects when the first of them passes the event on. Nothing else changes but
// the count of draws.

import { candidatesFor } from '../chart/candidates.js';
import { isWithin } from '../chart/lineage.js';
import { type StateNode, statesIn } from '../chart/model.js';
import { leavesStates, type Move, selectMoves, type Unknown } from '../table/microstep.js';
import { canFinish, isGroup } from '../table/partition.js';
import { NOTHING } from '../table/plan.js';
import { isFinished, isLeaf, type Position } from '../table/position.js';
import { combine, goesWith } from '../table/regions.js';
import { type Claim, type Claims, FINISHING, INSIDE, WAY_OUT } from './claims.js';
import { forkByAnswer } from './forks.js';
import { ASKED, type Ledger, MAX_NUMBER, MAX_STATEMENTS, MOVED, PASSED } from './ledger.js';
import { EARLY, LATE, type Script, type Scripts } from './scripts.js';
import type { Statement } from './statements.js';

/** The guards that come after this many in one unit escape, since each is written inside the call for the last. */
const MAX_QUESTIONS = 500;

export interface Choice {
  /** By phase. Of a way out, only what its transition does. */
  readonly scripts: readonly Script[];
  /** If another move may overrule it: the claim that it has until then. Otherwise 0. */
  readonly claim: number;
}

const isSameAction = (a: Script[number], b: Script[number]): boolean =>
  a === b || (a.kind === 'raise' && b.kind === 'raise' && a.event === b.event && a.external === b.external);

/** Moves that do the same share a number, and so run their actions together. */
const isSameChoice = ({ scripts, claim }: Choice, other: Choice): boolean =>
  claim === other.claim &&
  scripts.every(
    (script, phase) =>
      script.length === other.scripts[phase].length &&
      script.every((action, i) => isSameAction(action, other.scripts[phase][i])),
  );

/** No way out has a group for its domain, so the regions of groups can share a claim. */
const ownerOf = (state: StateNode): StateNode => (state.parent && isGroup(state) ? ownerOf(state.parent) : state);

export class Selection {
  /** By unit, and by number less one: the moves that have actions. */
  readonly choices = new Map<StateNode, Choice[]>();
  /** By unit: the state to which it may pass the event on. */
  readonly listeners = new Map<StateNode, StateNode>();
  /** The units that select with no need to be asked. */
  readonly starters: StateNode[] = [];
  readonly #ledger: Ledger;
  readonly #scripts: Scripts;
  readonly #claims: Claims;
  readonly #isOrdered: boolean;
  /** By listener: the jumps to where it selects. */
  readonly #asks = new Map<StateNode, Statement[]>();

  /** Writes it. If it `isOrdered`, the ledger says which unit was the first to ask each listener. */
  constructor(ledger: Ledger, scripts: Scripts, claims: Claims, isOrdered: boolean) {
    this.#ledger = ledger;
    this.#scripts = scripts;
    this.#claims = claims;
    this.#isOrdered = isOrdered;
    if (!ledger.situation.from.done) this.#write();
  }

  /** Whether the order of the transitions' actions depends on who asks a listener. */
  get needsOrder(): boolean {
    const acts = ({ scripts }: Choice): boolean => scripts[EARLY].length + scripts[LATE].length > 0;
    const acting = [...this.choices].filter(([, own]) => own.some(acts));
    return acting.length > 1 && acting.some(([unit]) => this.#asks.has(unit));
  }

  /** Whether a state has something for this situation. */
  #hears(state: StateNode): boolean {
    const { situation, isTick } = this.#ledger;
    const { event, role } = situation;
    return (isTick ? state.periodic : role === undefined ? state.always : candidatesFor(state, event)).length > 0;
  }

  /** For a move that leaves states. */
  #claimOf(unit: StateNode, { domain }: Move): Claim {
    const isRegion = !!this.#ledger.regions.regionOf(unit);
    return isRegion && isWithin(domain as StateNode, unit)
      ? { kind: INSIDE, state: ownerOf(unit.parent as StateNode) }
      : { kind: WAY_OUT, state: domain as StateNode, source: isRegion || isLeaf(unit) ? undefined : unit };
  }

  /** Notes a unit's moves, and ends. */
  #note(unit: StateNode, position: Position, moves: readonly Move[], early?: readonly Move[]): void {
    const ledger = this.#ledger;
    const claims = this.#claims;
    const { regions, columns, out } = ledger;
    const region = regions.regionOf(unit);
    const parent = unit.parent as StateNode;
    // A way out conflicts with every other move of its unit that leaves a state.
    const leaving = moves.find(leavesStates);
    const claim = leaving && this.#claimOf(unit, leaving);
    const isWayOut = claim?.kind === WAY_OUT;
    const trace = this.#scripts.trace(position, moves, early);
    const scripts = isWayOut ? [NOTHING, trace.scripts[EARLY], trace.scripts[LATE], NOTHING] : trace.scripts;
    const [stronger, weaker] = claim ? claims.rivalsOf(claim, unit) : [0, 0];
    const finishes =
      claim?.kind === INSIDE && canFinish(parent) && [position, trace].some(({ active }) => isFinished(unit, active));
    const bits = [
      ...(claim && (isWayOut || stronger | weaker) ? [claim] : []),
      ...(finishes ? [{ kind: FINISHING, state: parent } as const] : []),
    ].map((one) => claims.bitOf(one));
    const [ways, way] = isWayOut ? claims.numberOf(leaving as Move) : [NOTHING, 0];
    const own = this.choices.get(unit) ?? [];
    if (bits.includes(0) || Math.max(own.length, way) >= MAX_NUMBER || !this.#scripts.isPlain(scripts.flat())) {
      ledger.escape();
      return;
    }
    if (region && !isWayOut && moves.some(({ targets }) => targets.length)) ledger.putRegion(region, trace);
    else ledger.put(columns.nextWords, MOVED);
    if (isWayOut) ledger.putInSlot(ways, way);
    if (bits.length) ledger.put(columns.flags, bits[0] | bits[1], weaker);
    if (scripts.some(({ length }) => length)) {
      const choice = { scripts, claim: claim?.source ? bits[0] : 0 };
      this.choices.set(unit, own);
      ledger.putInSlot(unit, own.findIndex((other) => isSameChoice(choice, other)) + 1 || own.push(choice));
    }
    out.end();
  }

  /** Passes the event on to the unit's listener, unless another has, and ends. */
  #passOn(unit: StateNode): void {
    const ledger = this.#ledger;
    const listener = this.listeners.get(unit) as StateNode;
    const jumps = this.#asks.get(listener) ?? [];
    this.#asks.set(listener, jumps);
    ledger.ifInSlot(listener, ASKED, () => ledger.out.end());
    if (this.#isOrdered) ledger.putInSlot(unit, PASSED);
    ledger.out.jump(jumps);
  }

  /** Replays the selection of a unit with the answers so far. Writes the next question or the result. */
  #select(unit: StateNode, position: Position, answers: readonly number[]): void {
    const ledger = this.#ledger;
    const { situation, regions, out, isTick, units } = ledger;
    const { event, role } = situation;
    const region = regions.regionOf(unit);
    const own = region ? position.active.filter((state) => isWithin(state, unit)) : [unit];
    /** A number asks for claims. */
    let question: Unknown | StateNode | 'listener' | number | undefined;
    let early: readonly Move[] | undefined;
    /** A state or a claim has one answer, however often it is asked about. */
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
          leaves: region ? own.filter(isLeaf) : own,
          top: unit,
          passOn: (earlier) => {
            early ??= earlier;
            if (this.listeners.has(unit)) ask('listener');
          },
          isOpposed: (move) => {
            const [stronger] = leavesStates(move) ? this.#claims.rivalsOf(this.#claimOf(unit, move), unit) : [0];
            return stronger > 0 && ask(stronger) > 0;
          },
          isActive: (state) => {
            const other = regions.regionOf(state);
            return other && other !== region && units.includes(other.top)
              ? ask(state) > 0
              : position.active.includes(state);
          },
        });
    const goOn = (answer: number): void => this.#select(unit, position, [...answers, answer]);
    const isTooLong = out.list.length > MAX_STATEMENTS || answers.length > MAX_QUESTIONS;
    if (question === undefined) {
      if (moves.length) this.#note(unit, position, moves, early);
      else out.end();
    } else if (question === 'listener') {
      // A state of the trunk has nothing more to do, so a line of listeners takes no room on the kernel's stack.
      if (!region) this.#passOn(unit);
      else {
        out.call(() => this.#passOn(unit));
        goOn(0);
      }
    } else if (typeof question === 'number') {
      ledger.ifAny(question, () => goOn(1));
      goOn(0);
    } else if (isTooLong || question.kind === 'call' || question.kind === 'choice') ledger.escape();
    else if (question.kind === 'term') forkByAnswer(out, question, goOn);
    else {
      const state = question as StateNode;
      const jumps: Statement[][] = [[], []];
      ledger.forkByUnit(state, ({ active }) => out.jump(jumps[+active.includes(state)]));
      for (const answer of [0, 1]) out.land(jumps[answer], () => goOn(answer));
    }
  }

  #write(): void {
    const ledger = this.#ledger;
    const { out, situation, regions, isTick, units } = ledger;
    const { from } = situation;
    /** The listeners that every entity has asked by now. */
    const asked = new Set<StateNode | undefined>();
    for (const unit of units) {
      const region = regions.regionOf(unit);
      let listener = isTick ? undefined : unit.parent;
      while (listener && !this.#hears(listener)) listener = listener.parent;
      if (listener && !asked.has(listener)) this.listeners.set(unit, listener);
      if (!region && !isTick && !isLeaf(unit)) continue;
      const hears = (region ? statesIn(out.audience.compiled.chart, unit) : [unit]).some((one) => this.#hears(one));
      if (!hears && !this.listeners.has(unit)) continue;
      if (!hears) asked.add(listener);
      this.starters.push(unit);
      const select = (position: Position): void => {
        if (!region) this.#select(unit, from, NOTHING);
        else if (goesWith(from, region, position)) this.#select(unit, combine([from, position]), NOTHING);
        else out.end();
      };
      out.call(() => (hears ? ledger.forkByUnit(unit, select) : this.#passOn(unit)));
    }
    const past: Statement[] = [];
    if (this.#asks.size) out.jump(past);
    for (const listener of [...from.active].reverse()) {
      out.land(this.#asks.get(listener) ?? [], () => {
        ledger.putInSlot(listener, ASKED);
        this.#select(listener, from, NOTHING);
      });
    }
    out.land(past);
  }
}
