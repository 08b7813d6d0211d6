// The words, by position, in which the parts of one step of regions note what they have selected.

import { PUT_BITS, TEST_BITS } from '../../assembly/instructions.js';
import { atomsOf, type Call, type StateNode } from '../chart/model.js';
import { type LedgerColumns, ledgerColumnsOf } from '../kernel/ledger-columns.js';
import { NO_ACTIONS, type Script } from '../table/microstep.js';
import { type Configuration, roleIn, type Situation, type Step } from '../table/plan.js';
import { NO_MEMORY, type Position } from '../table/position.js';
import { goesWith, isHeldBy, type Region, type Regions, WORD_BITS } from '../table/regions.js';
import { type Units, unitsOf } from '../table/units.js';
import { forkBy, forkByRegion } from './forks.js';
import type { Statement, Statements } from './statements.js';
import { canCarryOut, isForKernel } from './translate.js';

/** In each copy of a word of regions: some part of the step has moved. */
export const MOVED = 1 << WORD_BITS;
/** In the word of flags, whose other bits are claims: the kernel cannot select, so TypeScript is to select afresh. */
export const ESCAPES = 1;
/** The same, because a guard or a target is a function. So the entity waits for its turn among the callbacks. */
export const WAITS = 2;
/** The selection stands, but it has actions that only TypeScript can run. */
export const LEAVES = 4;
/** The lowest flag that is a claim. */
export const FIRST_CLAIM = 8;
/** What is still to be written when a program is this long makes its entities escape. */
export const MAX_STATEMENTS = 20_000;

// Two slots share a word. Each has a number, and for a unit two flags.
const SLOT_BITS = 15;
export const MAX_NUMBER = 2047;
/** It was the first to pass the event on to the next state that hears it, whose move has its place in the order there. */
export const PASSED = 1 << 13;
export const ASKED = 1 << 14;

export class Ledger {
  readonly out: Statements;
  readonly situation: Situation;
  readonly regions: Regions;
  readonly columns: LedgerColumns;
  /** Those of the situation's trunk. */
  readonly units: Units;
  /** The slots in use, by whose they are. */
  readonly slots = new Map<object, number>();
  readonly #topics = new Map<Call, Step>();

  constructor(out: Statements, situation: Situation) {
    const { compiled, table } = out.audience;
    this.out = out;
    this.situation = situation;
    this.regions = compiled.regions as Regions;
    this.columns = ledgerColumnsOf(compiled);
    this.units = unitsOf(table, situation.from);
  }

  /** The column and the shift of a slot, which is given out on first use. */
  #slotOf(owner: object): [column: number, shift: number] {
    const index = this.slots.get(owner) ?? this.slots.size;
    this.slots.set(owner, index);
    return [this.columns.firstSlots + (index >> 1), (index & 1) * SLOT_BITS];
  }

  /** What a slot holds in its low bits, once the kernel has written the ledger. */
  readSlot(owner: object, read: (column: number) => number): number {
    if (!this.slots.has(owner)) return 0;
    const [column, shift] = this.#slotOf(owner);
    return read(column) >> shift;
  }

  /** The step that ends in a configuration, with no effects. */
  stepTo(to: Configuration, queued = this.situation.queued): Step {
    const { situation, units } = this;
    return units.table.stepTo({ ...situation, queued }, roleIn(situation), to, NO_ACTIONS);
  }

  /** What the page of a batched action is about: a step that does nothing else. */
  topicOf(call: Call): Step {
    const topic = this.#topics.get(call) ?? { ...this.stepTo(this.situation.from), effects: [call] };
    this.#topics.set(call, topic);
    return topic;
  }

  /** Whether the kernel can end a step there. */
  canEndIn(to: Configuration): boolean {
    return isForKernel(this.out.audience, this.stepTo(to));
  }

  /** Whether the kernel can run a script. */
  canRun(script: Script): boolean {
    const { out, situation } = this;
    return script.every((action) => {
      if (action.kind === 'raise') return !(action.external && situation.holdsSends);
      if (action.kind !== 'if') return action.kind === 'mark' || canCarryOut(out.audience, action, situation.event);
      const calls = atomsOf(action.guard).some(({ kind }) => kind === 'call');
      return !calls && this.canRun([...action.actions, ...action.otherwise]);
    });
  }

  /** Returns the statement, so that it can be dropped. */
  put(column: number, bits: number, cleared = 0): Statement {
    this.out.add({ op: PUT_BITS, column, argument: bits, kept: ~cleared });
    return this.out.last;
  }

  /** Writes `yes` for the entities that have one of these flags. The others go on. */
  ifAny(bits: number, yes: () => void, column = this.columns.flags): void {
    if (bits) this.out.fork({ op: TEST_BITS, column, argument: bits }, yes);
  }

  /** Runs `body`, which must write to an end, where a flag is set, and then goes on with all the entities. */
  where(bits: number, body: () => void, column?: number): void {
    this.out.call(() => {
      this.ifAny(bits, body, column);
      this.out.end();
    });
  }

  /** Ends, and gives up the selection. */
  escape(flag = ESCAPES): void {
    this.put(this.columns.flags, flag);
    this.out.end();
  }

  /** Replaces the slot's number, or adds a flag. */
  putInSlot(owner: object, bits: number): void {
    const [column, shift] = this.#slotOf(owner);
    this.put(column, bits << shift, bits > MAX_NUMBER ? 0 : MAX_NUMBER << shift);
  }

  /** `ifAny` for the flags of a slot. */
  ifInSlot(owner: object, bits: number, yes: () => void): void {
    const [column, shift] = this.#slotOf(owner);
    this.ifAny(bits << shift, yes, column);
  }

  /** Forks by the number in a slot, which is below `count`. */
  forkBySlot(owner: object, count: number, write: (number: number) => void): void {
    if (count > 1) forkBy(this.out, ...this.#slotOf(owner), count, write);
    else write(0);
  }

  /** Forks by a unit's position. A state of the trunk has only the one. */
  forkByUnit(unit: StateNode, write: (position: Position, code: number) => void, words?: number): void {
    const region = this.regions.regionOf(unit);
    if (region) forkByRegion(this.out, region, write, words);
    else write({ active: [unit], memory: NO_MEMORY }, 0);
  }

  /** The codes that a unit can have beside this trunk. */
  codesOf(unit: StateNode): number[] {
    const { trunk } = this.units;
    const region = this.regions.regionOf(unit);
    if (!region || !isHeldBy(trunk, region)) return [0];
    return region.positions.flatMap((position, code) => (goesWith(trunk, region, position) ? code : []));
  }

  /** Forks among those. */
  forkByCode(unit: StateNode, write: (code: number) => void): void {
    const codes = new Set(this.codesOf(unit));
    this.forkByUnit(unit, (_position, code) => (codes.has(code) ? write(code) : this.out.end()));
  }

  /** Notes where a region goes: a byte at a time, so that each can be looked up. */
  putRegion({ word, shift, bits }: Region, code: number): void {
    const all = ((1 << bits) - 1) << shift;
    for (const cleared of bits > 8 ? [255 << shift, all & (all << 8)] : [all])
      this.put(this.columns.nextWords + word, ((code << shift) & cleared) | MOVED, cleared);
  }
}
