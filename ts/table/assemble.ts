// Puts together the step of one entity whose regions are kept apart, from the trees of units.ts. Its cost is the sum of
// the regions', and nothing is kept for the whole configuration. ts/program/lockstep.ts does the same for the kernel.
//
// It runs for each event that has a callback, so it keeps to plain loops. Pays in the benchmarks of callbacks among regions.

import { isWithin } from '../chart/lineage.js';
import type { StateNode } from '../chart/model.js';
import type { Crossing, Ending } from './crossing.js';
import { type Move, type Oracle, removeConflicts, type Unknown } from './moves.js';
import { type Plan, type Situation, situatedAt } from './plan.js';
import { isFinished } from './position.js';
import { codeOfUnit, putCode, type Region } from './regions.js';
import { stepOf } from './selected.js';
import type { Table } from './table.js';
import { type Node, type Result, type Selection, type Unit, unitsOf } from './units.js';
import type { Whole } from './whole.js';

/** An answer that gives up the step. */
export const NO_ANSWER = -1;

class Assembly {
  readonly #selection: Selection;
  readonly #from: Whole;
  readonly #ask: Oracle;
  /** The end of each unit that has selected, in the order of their transitions. One with early moves comes twice. */
  readonly #ends: Node[];
  #length = 0;
  #listeners: Unit[] | undefined;
  #crossing: Crossing;
  /** How many moves are enabled, and how many of them are ways out. */
  #moves = 0;
  #waysOut = 0;
  #isNotable = false;
  /** As the moves so far leave them. */
  words: number[];
  /** The results that may do more than move a region, each as often as its end comes. */
  readonly notable: Result[] = [];

  constructor(selection: Selection, from: Whole, ask: Oracle) {
    this.#selection = selection;
    this.#from = from;
    this.#ask = ask;
    this.#ends = new Array(selection.starters.length);
    this.#crossing = selection.units.staying.crossing;
    this.words = from.words.length === 1 ? [from.words[0]] : from.words.slice();
  }

  /** Returns false if a question had no answer. */
  select(units: readonly Unit[]): boolean {
    const selection = this.#selection;
    const ask = this.#ask;
    const before = this.#from.words;
    const ends = this.#ends;
    const { words } = this;
    for (let i = 0; i < units.length; i++) {
      const unit = units[i];
      let node = selection.treeOf(unit, codeOfUnit(unit.region, before));
      let earlyAt = -1;
      while (node.kind !== 'end') {
        let answer = 0;
        if (node.kind === 'ask') answer = ask(node.question as Unknown);
        else if (node.kind === 'peek') answer = +this.#from.isActive(node.peeked as StateNode);
        else {
          if (node.early.length) earlyAt = this.#length++;
          if (!this.#passOn(unit.listener as Unit)) return false;
        }
        if (answer === NO_ANSWER) return false;
        node = selection.branch(node, answer);
      }
      if (earlyAt >= 0) ends[earlyAt] = node;
      ends[this.#length++] = node;
      // Whether a region moves is often a matter of chance, so this takes no branch on it.
      words[unit.word] ^= node.flips;
      this.#moves += node.moveCount;
      this.#waysOut += node.waysOut;
      if (node.isNotable) this.#isNotable = true;
    }
    return true;
  }

  #passOn(listener: Unit): boolean {
    this.#listeners ??= [];
    if (this.#listeners.includes(listener)) return true;
    this.#listeners.push(listener);
    return this.select([listener]);
  }

  /** The result of each end, once a way out has met the moves of the other units. */
  #resolveConflicts(): (Result | undefined)[] {
    const ends = this.#ends.slice(0, this.#length);
    if (this.#moves === 1) return ends.map(({ result }) => result);
    const enabled = ends.flatMap((end, i) => (end.early.length && ends.indexOf(end) === i ? end.early : end.late));
    const winners = removeConflicts(enabled);
    const wins = (move: Move): boolean => winners.includes(move);
    const results = ends.map(
      (end) => end.result && this.#selection.resultOf(end, end.early.concat(end.late).filter(wins)),
    );
    // An end that comes twice has the same result both times.
    return ends.map((end) => results[ends.indexOf(end)]);
  }

  /** Only a way out can conflict with the move of another unit, so the words are set afresh. */
  #cross(): void {
    const { regions } = this.#selection.units;
    const before = this.#from.words;
    this.words = before.slice();
    for (const result of this.#resolveConflicts()) {
      if (!result) continue;
      const { code, unit, wayOut } = result;
      if (code !== undefined) putCode(this.words, unit.region as Region, code);
      if (wayOut && !this.#crossing.ways.includes(wayOut)) this.#crossing = this.#crossing.with(wayOut);
      this.notable.push(result);
    }
    for (const unit of this.#crossing.units) {
      const region = regions.regionOf(unit);
      if (region) putCode(this.words, region, this.#crossing.passageOf(unit, codeOfUnit(region, before)).code);
    }
  }

  /** Settles which moves are taken, and returns whether there is any. */
  move(): boolean {
    if (this.#waysOut) this.#cross();
    else if (this.#isNotable) {
      for (let i = 0; i < this.#length; i++)
        if (this.#ends[i].isNotable) this.notable.push(this.#ends[i].result as Result);
    }
    return this.#moves > 0;
  }

  /** Nothing if the table is full. */
  end(): Ending | undefined {
    const crossing = this.#crossing;
    const { table, staying } = this.#selection.units;
    if (crossing === staying.crossing && !this.notable.some(({ finishes }) => finishes)) return staying;
    const finished: StateNode[] = [];
    const finishing: StateNode[] = [];
    const hasFinished = (region: Region): boolean =>
      isFinished(region.top, region.positions[codeOfUnit(region, this.words)].active);
    for (const state of crossing.mayFinish) {
      if (
        crossing.reaches(state) ||
        this.notable.some(({ finishes, unit }) => finishes && isWithin(unit.state, state))
      ) {
        if (!crossing.regionsToFinish(state, finished)?.every(hasFinished)) continue;
        finishing.push(state);
      } else if (!this.#from.trunk.finished.includes(state)) continue;
      finished.push(state);
    }
    const to = crossing.to && table.withFinished(crossing.to, finished);
    return to && { crossing, to, finishing };
  }
}

/** The step that an entity takes, or what follows if it takes none. Nothing if a question had no answer. */
export function assembleStep(table: Table, given: Situation, from: Whole, ask: Oracle): Plan | undefined {
  const selection = unitsOf(table, from).selectionFor(given);
  const assembly = new Assembly(selection, from, ask);
  if (!assembly.select(selection.starters)) return undefined;
  const situation = situatedAt(given, from, given.role);
  if (!assembly.move()) return table.takeNothing(situation);
  const ending = assembly.end();
  return ending
    ? stepOf(selection.units, situation, assembly.words, assembly.notable, ending)
    : table.stopFull(situation);
}
