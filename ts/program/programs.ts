// Keeps the table of one block: fills its cells and writes its programs when the kernel first needs them.

import {
  ARGUMENT,
  COLUMN,
  CONSTANT,
  END,
  FIRST,
  INSTRUCTION_BYTES,
  INSTRUCTION_WORDS,
  JUMP,
  KEPT_BITS,
  LAST_WAITING,
  LEAVE,
  LENGTH,
  LOAD,
  LOOK_UP,
  MOVE,
  NO_LANE,
  NOTE,
  OP,
  PAYLOAD_COLUMN,
  REJECT,
  SOURCE,
  TABLE,
  TAKE,
  VALUE,
} from '../../assembly/instructions.js';
import {
  CELL_HOST,
  CELL_PROGRAM,
  CELL_REJECTS,
  CELL_SKIPS,
  CELL_TAKES,
  CELL_UNKNOWN,
  KNOWN,
  PAGE_LENGTH,
  PAGE_LIMIT,
  PAGE_WORDS,
  PROGRAM_CELLS,
  REJECTING_CELLS,
  STEP_BITS,
} from '../../assembly/layout.js';
import { codeOf } from '../chart/code.js';
import { TICK_EVENT, TIMER_PREFIX } from '../chart/events.js';
import type { Chart } from '../chart/model.js';
import type { Host } from '../kernel/kernel.js';
import type { Workspace } from '../kernel/workspace.js';
import {
  begin,
  type Configuration,
  FOLLOWING,
  type Plan,
  type Situation,
  type Step,
  situatedAt,
  spellSituation,
  TAKEN,
} from '../table/plan.js';
import { timerIn } from '../table/position.js';
import { forkByRegion } from './forks.js';
import { writeLockstep } from './lockstep.js';
import { leaveIfCrowded, RESTED, readQueue, restOf, withQueue, writeDequeue } from './queue.js';
import { toShareable } from './sharing.js';
import { type Audience, measure, type Sequel, type Statement, Statements } from './statements.js';
import { writePlan } from './translate.js';

/** The most words on a page. Emptying one costs as much as filling a few hundred. */
const MAX_PAGE_WORDS = 1024;

/** The most words that a page holds. Pages may take a third of the room, if every part of the chart comes to have one. */
export const pageLimitIn = (words: number, { size }: Chart): number => Math.min(words / (3 * size), MAX_PAGE_WORDS);
/** In instructions. */
export const measurePage = (limit: number): number => Math.ceil((limit + PAGE_WORDS) / INSTRUCTION_WORDS);

/** A program that several cells can share, and the first cell that had it for its own. */
interface Shared {
  cell: number | undefined;
  readonly first: number;
}

/** A statement at which a program goes on with another, or TypeScript does. */
interface Exit extends Pick<Statement, 'waits' | 'reader'> {
  readonly sequel: Sequel;
  /** The cell from which it was first reached. */
  readonly cell: number;
}

/** A plan that is under way. */
export interface Progress {
  readonly plan: Plan;
  /** How many steps have led to it. */
  readonly steps: number;
}

export class Programs implements Host {
  /** Some program found no room. Before the next call of the kernel, all are forgotten. */
  isFull = false;
  readonly #audience: Audience;
  readonly #workspace: Workspace;
  readonly #read: (topic: Step, words: Int32Array) => void;
  /** In instructions. The first is left empty, so that no place to resume is 0. */
  #length = 1;
  /** By instruction. */
  readonly #exits = new Map<number, Exit>();
  readonly #written = new Map<unknown, number>();
  readonly #shared = new Map<string, Shared>();
  /** By its first word. */
  readonly #pages = new Map<number, Step>();
  readonly #pageOfTopic = new Map<unknown, number>();

  /** `read` is given the words of a page when it is emptied. */
  constructor(audience: Audience, workspace: Workspace, read: (topic: Step, words: Int32Array) => void) {
    this.#audience = audience;
    this.#workspace = workspace;
    this.#read = read;
  }

  /** Whether an entity that left the kernel at this place is sure to need a callback or the like next. */
  waitsAt(place: number): boolean {
    return !!this.#exits.get(place >>> STEP_BITS)?.waits;
  }

  /**
   * What TypeScript is to do for an entity in this configuration that left the kernel at this place, and how many steps
   * it has taken. `position` is its place in the chunk.
   */
  resume(place: number, from: Configuration, position: number): Progress {
    const { sequel, reader } = this.#exits.get(place >>> STEP_BITS) as Exit;
    const steps = place & ((1 << STEP_BITS) - 1);
    const { table } = this.#audience;
    const plan = 'question' in sequel ? sequel : undefined;
    const situation = situationOf(sequel) as Situation;
    const { byPosition } = this.#workspace.block;
    const goOn = (own: Situation): Plan =>
      reader
        ? reader(situatedAt(own, from, own.role), (column) => (byPosition[column] as Int32Array)[position])
        : table.follow(own);
    if (!sequel.queued) return { plan: plan ?? goOn(situation), steps };
    const [ownSteps, unqueue] = readQueue(this.#audience, this.#workspace, position);
    const isBetween = !plan && situation.event !== RESTED;
    return {
      plan: isBetween ? goOn(unqueue(situation)) : withQueue(table, plan ?? null, { ...situation, from }, unqueue),
      steps: steps + ownSteps,
    };
  }

  fillCell(index: number): number {
    const { cells, rows, block } = this.#workspace;
    const [column, state] = [Math.floor(index / rows), index % rows];
    const cell = !state ? CELL_SKIPS : state === rows - 1 ? CELL_HOST : this.#encode(state, column, index);
    block.header[KNOWN] = this.#audience.table.configurations.length - 1;
    if (cell & CELL_REJECTS) block.header[REJECTING_CELLS]++;
    if (cell & CELL_PROGRAM) block.header[PROGRAM_CELLS]++;
    cells[index] = cell;
    return cell;
  }

  writeSequel(address: number): number {
    const { program, block } = this.#workspace;
    const instruction = (address - program.byteOffset) / INSTRUCTION_BYTES;
    const { sequel, cell } = this.#exits.get(instruction) as Exit;
    const spelling = 'question' in sequel ? sequel : spellSituation(sequel);
    let start = this.#written.get(spelling);
    if (!start && !this.isFull) {
      const out = new Statements(this.#audience);
      writeSequel(out, sequel, cell);
      start = this.#store(out.list, cell);
      this.#written.set(spelling, start);
      block.header[KNOWN] = this.#audience.table.configurations.length - 1;
    }
    if (start) program[instruction * INSTRUCTION_WORDS + JUMP] = start - instruction;
    return start ?? 0;
  }

  emptyPage(address: number): void {
    const { program } = this.#workspace;
    const page = (address - program.byteOffset) / 4;
    const start = page + PAGE_WORDS;
    this.#read(this.#pages.get(page) as Step, program.subarray(start, start + program[page + PAGE_LENGTH]));
    program[page + PAGE_LENGTH] = 0;
  }

  read(index: number, from: number, to: number, lanes: number, count: number): void {
    const { block, buffer } = this.#workspace;
    block.hooks.reader?.read(
      index,
      new Float64Array(buffer),
      from / 8,
      to / 8,
      new Int32Array(buffer, lanes, count),
      count,
    );
  }

  handOver(message: number, part: number, turns: number, values: number, count: number): void {
    const { block, buffer } = this.#workspace;
    block.hooks.outbox?.stage(
      message,
      part,
      new Int32Array(buffer, turns, count),
      new Float64Array(buffer, values, count),
    );
  }

  emptyPages(): void {
    const { program } = this.#workspace;
    if (!this.#pages.size) return;
    for (const page of this.#pages.keys())
      if (program[page + PAGE_LENGTH]) this.emptyPage(program.byteOffset + page * 4);
  }

  /** Only when the log has been run. */
  forget(): void {
    const { cells, pages, program, block } = this.#workspace;
    this.emptyPages();
    for (let index = 0; index < cells.length; index++) if (cells[index] & CELL_PROGRAM) cells[index] = CELL_UNKNOWN;
    for (const map of [this.#exits, this.#written, this.#shared, this.#pages, this.#pageOfTopic]) map.clear();
    pages.fill(0);
    program.fill(0);
    block.header[PROGRAM_CELLS] = 0;
    this.#length = 1;
    this.isFull = false;
  }

  #writeRegions(out: Statements, from: Configuration, column: number, index: number): void {
    const { compiled, table } = this.#audience;
    const { events, tickColumn, startColumn, firstTimerColumn } = compiled;
    const slot = column - firstTimerColumn;
    /** One for each timer, so that the positions which have it share a branch. */
    const firings = new Map<unknown, Situation>();
    const fire = (active: Configuration['active']): void => {
      const timer = timerIn(active, slot);
      if (timer && !firings.has(timer)) firings.set(timer, begin(from, timer.event, FOLLOWING));
      out.goTo(firings.get(timer));
    };
    const owner = slot >= 0 ? compiled.regions?.withSlot(from, slot) : undefined;
    const start = table.start();
    if (column < events.skipColumn) writeLockstep(out, begin(from, events.spellings[column], TAKEN), index);
    else if (column === startColumn && start?.to.code === from.code) writePlan(out, start, -1);
    else if (column === tickColumn && !from.done) writeLockstep(out, begin(from, TICK_EVENT, FOLLOWING), -1);
    else if (!owner) fire(slot < 0 ? [] : from.active);
    else forkByRegion(out, owner, ({ active }) => fire(active));
  }

  #encode(state: number, column: number, index: number): number {
    const { table, compiled, hearsTransitions } = this.#audience;
    const from = table.configurations[state];
    const out = new Statements(this.#audience);
    // A program for regions takes long to write, and this is asked again for each entity.
    if (from.hollow && this.isFull) return CELL_UNKNOWN;
    if (from.hollow) this.#writeRegions(out, from, column, index);
    else {
      const plan = table.plan(from, column);
      // Most cells of a large table are one plain step, which needs no more work.
      const isPlain = plan && !plan.question && plan.role === TAKEN && plan.next === null && !plan.effects.length;
      if (isPlain && !hearsTransitions && !plan.to.words && !plan.to.done) return CELL_TAKES | plan.to.code;
      writePlan(out, plan, index, column - compiled.firstTimerColumn);
    }
    const { list } = out;
    const ops = list.map(({ op }) => op).join();
    if (list[0].op === LEAVE) return CELL_HOST;
    if (list[0].op === END) return CELL_SKIPS | state;
    if (ops === `${REJECT},${END}` && list[0].argument === index) return CELL_REJECTS | state;
    if (ops === `${TAKE},${MOVE},${END}`) return CELL_TAKES | (list[1].argument as number);
    // Only the counts of events are read, so any other step can pass for one that takes its event.
    if (ops === `${MOVE},${END}` && column > compiled.events.skipColumn)
      return CELL_TAKES | (list[0].argument as number);
    if (!this.#workspace.program.length) return CELL_HOST;
    return this.isFull ? CELL_UNKNOWN : (this.#share(list, index) ?? this.#cellFor(list, index));
  }

  #cellFor(list: readonly Statement[], index: number): number {
    const start = this.#store(list, index);
    return start ? CELL_PROGRAM | start : CELL_UNKNOWN;
  }

  /** The cell for a program that an earlier cell has too, but for its target. The first keeps its own until then. */
  #share(own: readonly Statement[], index: number): number | undefined {
    const { targets, pages, cells, program, rows } = this.#workspace;
    const shareable = this.#audience.compiled.regions ? undefined : toShareable(own);
    if (!shareable) return undefined;
    const { list, move, note } = shareable;
    const page = note ? this.#pageFor(note) : 0;
    if (note && !page) return undefined;
    if (move || note) targets[index] = move?.argument ?? index % rows;
    if (note) pages[index] = program.byteOffset + page * INSTRUCTION_BYTES;
    const words = new Int32Array((measure(list).at(-1) as number) * INSTRUCTION_WORDS);
    const spelling = this.#assemble(list, 0, index, words).join();
    const shared = this.#shared.get(spelling);
    if (!shared) {
      this.#shared.set(spelling, { cell: undefined, first: index });
      return undefined;
    }
    shared.cell ||= this.#cellFor(list, index);
    if (shared.cell && cells[shared.first] & CELL_PROGRAM) cells[shared.first] = shared.cell;
    return shared.cell;
  }

  /** Returns the first of so many instructions, or 0 if there is no room. */
  #allocate(length: number): number {
    this.isFull ||= (this.#length + length) * INSTRUCTION_WORDS > this.#workspace.program.length;
    if (this.isFull) return 0;
    this.#length += length;
    return this.#length - length;
  }

  #pageFor({ topic }: Statement): number {
    const { program, block } = this.#workspace;
    let start = this.#pageOfTopic.get(topic);
    if (!start) {
      const share = pageLimitIn(program.length, this.#audience.compiled.chart);
      const limit = Math.ceil(Math.min(share, block.capacity + 1));
      start = this.#allocate(measurePage(limit));
      if (!start) return 0;
      program[start * INSTRUCTION_WORDS + PAGE_LIMIT] = limit;
      this.#pages.set(start * INSTRUCTION_WORDS, topic as Step);
      this.#pageOfTopic.set(topic, start);
    }
    return start;
  }

  /** Returns the first instruction, or 0 if there is no room. */
  #store(list: readonly Statement[], cell: number): number {
    for (const statement of list) if (statement.op === NOTE) this.#pageFor(statement);
    const length = measure(list).at(-1) as number;
    const start = this.#allocate(length);
    const at = start * INSTRUCTION_WORDS;
    if (start) this.#assemble(list, start, cell, this.#workspace.program.subarray(at, at + length * INSTRUCTION_WORDS));
    return start;
  }

  #assemble(list: readonly Statement[], start: number, cell: number, words: Int32Array): Int32Array {
    const { values, payloads, scratch } = this.#audience.compiled.chart;
    const doubles = new Float64Array(words.buffer, words.byteOffset, words.length / 2);
    const places = measure(list);
    for (const [i, statement] of list.entries()) {
      const { op, jump, column = 0, argument = 0, above = 0, kept = above, term, event, sequel, table } = statement;
      if (op === undefined) continue;
      const pc = places[i] * INSTRUCTION_WORDS;
      words[pc + OP] = table ? LOOK_UP : op;
      words[pc + LENGTH] = places[i + 1] - places[i] - 1;
      words[pc + JUMP] = jump === undefined ? 0 : places[jump] - places[i];
      words[pc + COLUMN] = column;
      words[pc + ARGUMENT] = op === NOTE ? this.#pageFor(statement) : argument;
      words[pc + KEPT_BITS] = kept;
      words[pc + LAST_WAITING] = NO_LANE;
      if (sequel)
        this.#exits.set(start + places[i], { sequel, cell, waits: statement.waits, reader: statement.reader });
      if (table) words.set([statement.source, statement.sourceBits] as number[], pc + SOURCE);
      table?.forEach((byte, at) => {
        words[pc + TABLE + (at >> 2)] |= byte << (8 * (at & 3));
      });
      if (!term) continue;
      words.set(codeOf(term).words, pc + INSTRUCTION_WORDS);
      // What the event does not carry is NaN.
      const isMissing = (column: number): boolean =>
        column === PAYLOAD_COLUMN
          ? event === undefined || event.startsWith(TIMER_PREFIX)
          : column >= values[0]?.column && !payloads.get(event as string)?.some((value) => value.column === column);
      for (let at = pc + INSTRUCTION_WORDS; at < places[i + 1] * INSTRUCTION_WORDS; at += INSTRUCTION_WORDS) {
        if (words[at + OP] !== LOAD) continue;
        const held = scratch.find(({ column }) => column === words[at + FIRST]);
        if (held) words[at + FIRST] = held.byPosition;
        else if (isMissing(words[at + FIRST])) {
          words[at + OP] = CONSTANT;
          doubles[at / 2 + VALUE] = Number.NaN;
        }
      }
    }
    return words;
  }
}

const situationOf = (sequel: Sequel): Situation | undefined => ('raised' in sequel ? sequel : sequel.situation);

function writeSequel(out: Statements, sequel: Sequel, cell: number): void {
  const { table } = out.audience;
  out.rest = restOf(table, situationOf(sequel));
  if ('question' in sequel) writePlan(out, sequel, cell);
  else if (sequel.raised.length + sequel.sent.length) out.leave(sequel);
  else {
    if (sequel.queued && sequel.role === undefined) leaveIfCrowded(out, sequel);
    if (sequel.event === RESTED) writeDequeue(out, sequel);
    else if (sequel.from.hollow) writeLockstep(out, sequel, -1);
    else writePlan(out, table.follow(sequel), -1);
  }
}
