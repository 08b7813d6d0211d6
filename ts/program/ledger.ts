// The words, by position, in which the regions of one step note what they have selected.

import { PUT_BITS, TEST_BITS } from '../../assembly/instructions.js';
import { TICK_EVENT } from '../chart/events.js';
import type { Action } from '../chart/model.js';
import { type LedgerColumns, ledgerColumnsOf } from '../kernel/ledger-columns.js';
import { stretchOf } from '../table/microstep.js';
import { type Configuration, FOLLOWING, NOTHING, type Situation, type Step, UNANNOUNCED } from '../table/plan.js';
import { type Position, withLasting } from '../table/position.js';
import { type Region, type Regions, WORD_BITS } from '../table/regions.js';
import type { Statement, Statements } from './statements.js';
import { isForKernel } from './translate.js';

export type Raise = Extract<Action, { kind: 'raise' }>;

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
/** Some region finishes or starts again; and then, all of them have finished. */
export const FINISHES = 1 << 25;
export const ALL_FINISHED = 1 << 26;

// Two regions share a word. Each has the number of its move, if that has actions, and a flag.
const SLOT_BITS = 15;
/** It was the first to pass the event on, so the frame's move has its place in the order. */
export const ASKED = 1 << 14;

export class Ledger {
  readonly out: Statements;
  readonly situation: Situation;
  readonly regions: Regions;
  /** A tick's periodic actions are a step too. No event that is sent or raised has its name. */
  readonly isTick: boolean;
  readonly columns: LedgerColumns;

  constructor(out: Statements, situation: Situation) {
    const { compiled } = out.audience;
    this.out = out;
    this.situation = situation;
    this.regions = compiled.regions as Regions;
    this.isTick = situation.event === TICK_EVENT && situation.role !== undefined;
    this.columns = ledgerColumnsOf(compiled);
  }

  /** The column and the shift of a region's slot. */
  slotOf(index: number): [column: number, shift: number] {
    return [this.columns.flags + 2 + (index >> 1), (index & 1) * SLOT_BITS];
  }

  /** The step that ends in a configuration, with no effects. */
  stepTo(to: Configuration, queued = this.situation.queued): Step {
    const { situation, isTick, out } = this;
    const role = isTick ? UNANNOUNCED : (situation.role ?? FOLLOWING);
    return out.audience.table.stepTo({ ...situation, queued }, role, { ...to, ...stretchOf(NOTHING) }, to);
  }

  /** Whether the kernel can end a step there. */
  canEndIn(to: Configuration | undefined): to is Configuration {
    return !!to && isForKernel(this.out.audience, this.stepTo(to));
  }

  /** Returns the statement, so that it can be dropped. */
  put(column: number, bits: number, cleared = 0): Statement {
    this.out.add({ op: PUT_BITS, column, argument: bits, kept: ~cleared });
    return this.out.last;
  }

  /** Writes `yes` for the entities that have one of these flags. The others go on. */
  ifAny(bits: number, yes: () => void, column = this.columns.flags): void {
    this.out.fork({ op: TEST_BITS, column, argument: bits }, yes);
  }

  /** Runs `body`, which must write to an end, where a flag is set, and then goes on with all the entities. */
  where(bits: number, body: () => void, column?: number): void {
    this.out.call(() => {
      this.ifAny(bits, body, column);
      this.out.end();
    });
  }

  /** Sets flags, and ends. */
  flag(bits: number, cleared?: number, column = this.columns.flags): void {
    this.put(column, bits, cleared);
    this.out.end();
  }

  /** With a `count` of 1, the region's first position stands for all. */
  forkByRegion(
    { word, shift, positions }: Region,
    write: (position: Position, code: number) => void,
    count = positions.length,
    words = this.columns.words,
  ): void {
    this.out.forkBy(words + word, shift, count, (code) => write(positions[code], code));
  }

  /** Notes where a region goes. If that is where it is known to be, the statement is the same for every position. */
  putRegion(region: Region, position: Position, from?: Position): void {
    const { word, shift, bits } = region;
    const column = this.columns.nextWords + word;
    const code = this.regions.codeOf(region, withLasting(position, this.out.audience.compiled.lastingHistories));
    if (from && code === this.regions.codeOf(region, from)) this.put(column, MOVED);
    else this.put(column, (code << shift) | MOVED, ((1 << bits) - 1) << shift);
  }
}
