// The words, by position, in which the regions of one step note what they have selected.

import { PUT_BITS, TEST_BITS } from '../../assembly/instructions.js';
import { TICK_EVENT } from '../chart/events.js';
import { columnsOf } from '../kernel/block.js';
import type { Situation } from '../table/plan.js';
import type { Position } from '../table/position.js';
import { type Region, type Regions, WORD_BITS } from '../table/regions.js';
import type { Statements } from './statements.js';

/** In each copy of a word of regions: some region of it has moved. */
export const MOVED = 1 << WORD_BITS;

// The word of flags. It begins with two numbers, from 1: the frame's move, and the move that leaves the regions.
export const MAX_NUMBER = 2047;
export const FRAME_MOVE = MAX_NUMBER;
export const EXIT_SHIFT = 11;
export const EXIT = MAX_NUMBER << EXIT_SHIFT;
/** The step is to be taken for the whole configuration. */
export const ESCAPES = 1 << 22;
export const FRAME_ASKED = 1 << 23;
/** Some move leaves a state, and so conflicts with any that leaves the regions. */
export const LEAVES = 1 << 24;
export const RAISES = 1 << 25;
/** Some region finishes or starts again; and then, all of them have finished. */
export const FINISHES = 1 << 26;
export const ALL_FINISHED = 1 << 27;
/** A region both has actions and passes the event on, so the frame's could come before, among or after them. */
export const TANGLED = 1 << 28;
export const APPLIED = 1 << 29;

// Two regions share a word. Each has the number of its move, if that has actions, and two flags.
const SLOT_BITS = 15;
export const OWN_RAISES = 1 << 13;
/** It was the first to pass the event on, so the frame's move has its place in the order. */
export const ASKED = 1 << 14;

export class Ledger {
  /** The program that is being written. The parts of a step that are written later have their own. */
  out: Statements;
  readonly situation: Situation;
  readonly regions: Regions;
  /** A tick's periodic actions are a step too. No event that is sent or raised has its name. */
  readonly isTick: boolean;
  // Columns.
  readonly words: number;
  readonly nextWords: number;
  readonly flags: number;
  readonly drawsBefore: number;
  readonly drawsAfter: number;
  readonly firstSlots: number;

  constructor(out: Statements, situation: Situation) {
    const { compiled } = out.audience;
    const { firstWord, end } = columnsOf(compiled);
    this.out = out;
    this.situation = situation;
    this.regions = compiled.regions as Regions;
    this.isTick = situation.event === TICK_EVENT && situation.role !== undefined;
    this.words = firstWord;
    this.nextWords = end;
    this.flags = end + this.regions.wordCount;
    this.drawsBefore = this.flags + 1;
    this.drawsAfter = this.flags + 2;
    this.firstSlots = this.flags + 3;
  }

  /** The column and the shift of a region's slot. */
  slotOf(index: number): [column: number, shift: number] {
    return [this.firstSlots + (index >> 1), (index & 1) * SLOT_BITS];
  }

  /** Returns the statement's place, by which it can be dropped. */
  put(column: number, bits: number, cleared = 0): number {
    this.out.add({ op: PUT_BITS, column, argument: bits, kept: ~cleared });
    return this.out.list.length - 1;
  }

  /** Without `no`, that is what is written next. */
  ifAny(column: number, bits: number, yes: () => void, no?: () => void): void {
    this.out.fork({ op: TEST_BITS, column, argument: bits }, yes, no);
  }

  /** Runs `body`, which must write to an end, where a flag is set, and then goes on with all the entities. */
  where(bits: number, body: () => void, column = this.flags): void {
    this.out.call(() => this.ifAny(column, bits, body, () => this.out.end()));
  }

  /** Sets flags, and ends. */
  flag(bits: number, cleared?: number): void {
    this.put(this.flags, bits, cleared);
    this.out.end();
  }

  forkByRegion({ word, shift, positions }: Region, write: (position: Position) => void, words = this.words): void {
    this.out.forkBy(words + word, shift, positions.length, (code) => write(positions[code]));
  }
}
