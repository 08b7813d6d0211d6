// The second half of a step of regions: their actions, in stages. An entity runs at most one script of each stage.
//
// The ledger has a bit for each state that an `if` asks about, which the scripts keep true as they go.

import { NOTE, QUEUE_LENGTH_MASK, TEST, TEST_BITS } from '../../assembly/instructions.js';
import { isInternal } from '../chart/events.js';
import { type Effect, type Guard, type StateNode, termOf } from '../chart/model.js';
import type { Script } from '../table/microstep.js';
import { type Configuration, NOTHING } from '../table/plan.js';
import type { Position } from '../table/position.js';
import { WORD_BITS } from '../table/regions.js';
import type { Result } from '../table/units.js';
import type { Ledger } from './ledger.js';
import { clearQueue, enqueue } from './queue.js';
import type { Choice } from './selecting.js';
import type { Statement, Statements } from './statements.js';
import { writeStep } from './translate.js';

/** The kernel's stack has room for so many conditions that are inside one another, and have actions after them. */
const MAX_NESTING = 4;

export class Acting {
  readonly #ledger: Ledger;
  readonly #out: Statements;
  readonly #watched: readonly StateNode[];
  /** The place of its first statement. */
  readonly #start: number;
  /** An entity runs each of these once at most, however often it is written. */
  readonly #raises = new Set<unknown>();

  /** Writes what readies the ledger. */
  constructor(ledger: Ledger) {
    const { out, columns, units } = ledger;
    const { watched } = units.table.chart;
    const marksOf = ({ active }: Position): Script =>
      active.filter((state) => watched.has(state)).map((state) => ({ kind: 'mark', state, isActive: true }));
    this.#ledger = ledger;
    this.#out = out;
    this.#watched = [...watched];
    this.#start = out.list.length;
    clearQueue(out);
    for (let column = columns.firstWatched; column < columns.queue; column++) ledger.put(column, 0, -1);
    if (columns.firstWatched < columns.queue) for (const unit of units.states) this.runByUnit(unit, marksOf);
  }

  /** `fork` is to call `run` with each script, at the place to which it has led that script's entities. */
  stage(fork: (run: (script: Script) => void) => void): void {
    const out = this.#out;
    const start = out.list.length;
    let acts = false;
    out.call(() =>
      fork((script) => {
        acts ||= script.length > 0;
        this.#write(script, 0);
      }),
    );
    if (!acts) out.list.length = start;
  }

  runByUnit(unit: StateNode, scriptOf: (position: Position) => Script): void {
    this.stage((run) => this.#ledger.forkByUnit(unit, (position) => run(scriptOf(position))));
  }

  /** Runs one phase of what the number in a unit's slot picks, from 1. */
  runPicked(unit: StateNode, choices: readonly Choice[] | undefined, phase: keyof Result['scripts']): void {
    const ledger = this.#ledger;
    this.stage((run) =>
      ledger.forkBySlot(unit, (choices?.length ?? 0) + 1, (number) => {
        const choice = choices?.[number - 1];
        const script = choice?.isForKernel ? choice.result.scripts[phase] : NOTHING;
        const claim = choice?.claim ?? 0;
        ledger.ifAny(claim, () => run(script));
        run(claim ? NOTHING : script);
      }),
    );
  }

  /** Ends the step in a configuration. */
  conclude(to: Configuration): void {
    const ledger = this.#ledger;
    if (this.#raises.size && !ledger.situation.queued)
      ledger.ifAny(QUEUE_LENGTH_MASK, () => writeStep(this.#out, ledger.stepTo(to, true)), ledger.columns.queue);
    writeStep(this.#out, ledger.stepTo(to));
  }

  /** Returns false, and takes back all that it has written, if it may raise more events than a queue has room for. */
  close(): boolean {
    const { situation, regions } = this.#ledger;
    const { size } = this.#raises;
    if (situation.queued || !size) for (const place of [0, 1]) this.#out.drop(this.#out.list[this.#start + place]);
    if (size > regions.maxRaises) this.#out.list.length = this.#start;
    return size <= regions.maxRaises;
  }

  /** Where the ledger says whether a watched state is active. */
  #flagOf(state: StateNode): [column: number, bit: number] {
    const index = this.#watched.indexOf(state);
    return [this.#ledger.columns.firstWatched + Math.floor(index / WORD_BITS), 1 << (index % WORD_BITS)];
  }

  /** Ends in jumps: to `yes` where a guard passes or a state is active, and elsewhere to `no`. */
  #test(asked: Guard | StateNode, yes: Statement[], no: Statement[]): void {
    const out = this.#out;
    const fork = (test: Statement): void => {
      out.fork(test, () => out.jump(yes));
      out.jump(no);
    };
    if ('children' in asked) {
      const [column, bit] = this.#flagOf(asked);
      fork({ op: TEST_BITS, column, argument: bit });
    } else if (termOf(asked)) fork({ op: TEST, term: termOf(asked) });
    else if (asked.kind === 'not') this.#test(asked.guard, no, yes);
    else {
      const isAny = asked.kind === 'or';
      for (const part of 'guards' in asked ? asked.guards : (asked as Extract<Guard, { kind: 'in' }>).states) {
        const next: Statement[] = [];
        this.#test(part, isAny ? yes : next, isAny ? next : no);
        out.land(next);
      }
      out.jump(isAny ? no : yes);
    }
  }

  /** Ends, or with `exits` jumps. */
  #write(script: Script, depth: number, exits?: Statement[]): void {
    const out = this.#out;
    let effects: Effect[] = [];
    for (const [i, action] of script.entries()) {
      // No raise, mark or batched action can see an effect, so only a condition cuts their list.
      if (action.kind === 'raise') {
        this.#raises.add(isInternal(action.event) ? action.event : action);
        enqueue(out, action.event, action.external);
      } else if (action.kind === 'mark') {
        const [column, bit] = this.#flagOf(action.state);
        this.#ledger.put(column, action.isActive ? bit : 0, bit);
      } else if (action.kind === 'call') out.add({ op: NOTE, topic: this.#ledger.topicOf(action) });
      else if (action.kind !== 'if') effects.push(action);
      else {
        const branch = (inner: number, after?: Statement[]): void => {
          const yes: Statement[] = [];
          const no: Statement[] = [];
          this.#test(action.guard, yes, no);
          out.land(yes, () => this.#write(action.actions, inner, after));
          out.land(no, () => this.#write(action.otherwise, inner, after));
        };
        const joins: Statement[] = [];
        out.effects(effects);
        effects = [];
        if (i === script.length - 1) {
          branch(depth, exits);
          return;
        }
        // After a call the two sides go on as one. After a jump, each goes on by itself.
        if (depth < MAX_NESTING) out.call(() => branch(depth + 1));
        else branch(depth, joins);
        out.land(joins);
      }
    }
    out.effects(effects);
    if (exits) out.jump(exits);
    else out.end();
  }
}
