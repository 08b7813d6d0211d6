// The second half of a step of regions: their actions, in stages. An entity runs at most one script of each stage.
//
// The ledger has a bit for each state that an `if` asks about, which the scripts keep true as they go. An action that
// raises an event notes it in a digit. Digits are in the order of the step, and the scripts of one stage share them.

import { TEST, TEST_BITS } from '../../assembly/instructions.js';
import { type Effect, type Guard, type StateNode, termOf } from '../chart/model.js';
import { DIGIT_BITS, DIGITS_PER_WORD } from '../kernel/ledger-columns.js';
import { MAX_RAISED } from '../limits.js';
import { type Configuration, NOTHING } from '../table/plan.js';
import type { Position } from '../table/position.js';
import type { Region } from '../table/regions.js';
import { type Ledger, RAISES, type Raise } from './ledger.js';
import { type Digit, followRaises, MAX_DIGIT } from './raises.js';
import type { Script, Scripts } from './scripts.js';
import type { Statement, Statements } from './statements.js';
import { writeStep } from './translate.js';

/** The kernel's stack has room for so many conditions that are inside one another, and have actions after them. */
const MAX_NESTING = 4;

export class Acting {
  readonly #ledger: Ledger;
  readonly #out: Statements;
  readonly #scripts: Scripts;
  /** The place of the first of the statements that clear the bits and the digits, a word each. */
  readonly #start: number;
  readonly #digits: Digit[] = [];
  #nextDigit = 0;

  /** Writes what readies the ledger. */
  constructor(ledger: Ledger, scripts: Scripts) {
    const { out, columns, situation, regions } = ledger;
    const marksOf = ({ active }: Position): Script => active.flatMap((state) => scripts.markOf(state, true));
    this.#ledger = ledger;
    this.#out = out;
    this.#scripts = scripts;
    this.#start = out.list.length;
    for (let column = columns.firstWatched; column < columns.end; column++) ledger.put(column, 0, -1);
    this.stage((run) => run(marksOf(situation.from)));
    for (const region of regions.list) this.runByRegion(region, marksOf);
  }

  /** `fork` is to call `run` with each script, at the place to which it has led that script's entities. */
  stage(fork: (run: (script: Script) => void) => void): void {
    const out = this.#out;
    const start = out.list.length;
    const firstDigit = this.#digits.length;
    let acts = false;
    out.call(() =>
      fork((script) => {
        acts ||= script.length > 0;
        this.#nextDigit = firstDigit;
        this.#write(script, 0);
      }),
    );
    if (!acts) out.list.length = start;
  }

  runByRegion(region: Region, scriptOf: (position: Position) => Script): void {
    this.stage((run) => this.#ledger.forkByRegion(region, (position) => run(scriptOf(position))));
  }

  /** Runs one phase of what a number in the ledger picks, from 1. */
  runPicked(column: number, shift: number, options: readonly { scripts: readonly Script[] }[], phase: number): void {
    this.stage((run) =>
      this.#out.forkBy(column, shift, options.length + 1, (number) =>
        run(options[number - 1]?.scripts[phase] ?? NOTHING),
      ),
    );
  }

  /** Ends the step in a configuration. */
  conclude(to: Configuration): void {
    const ledger = this.#ledger;
    if (this.#digits.length) ledger.ifAny(RAISES, () => this.#out.link(followRaises(ledger, this.#digits, to)));
    writeStep(this.#out, ledger.stepTo(to));
  }

  /** Returns false, and takes back all that it has written, if more events may be raised than can be noted or may wait. */
  close(): boolean {
    const { situation, columns } = this.#ledger;
    const digits = this.#digits;
    const end = columns.firstDigits + Math.ceil(digits.length / DIGITS_PER_WORD);
    const fits =
      end <= columns.end &&
      digits.length + situation.raised.length + situation.sent.length <= MAX_RAISED &&
      digits.every(({ raises }) => raises.length <= MAX_DIGIT);
    for (let column = end; column < columns.end; column++) this.#out.drop(this.#start + column - columns.firstWatched);
    if (!fits) this.#out.list.length = this.#start;
    return fits;
  }

  #raise(raise: Raise): void {
    const ledger = this.#ledger;
    const index = this.#nextDigit++;
    this.#digits[index] ??= {
      column: ledger.columns.firstDigits + Math.floor(index / DIGITS_PER_WORD),
      shift: (index % DIGITS_PER_WORD) * DIGIT_BITS,
      raises: [],
    };
    const { column, shift, raises } = this.#digits[index];
    ledger.put(column, raises.push(raise) << shift);
    ledger.put(ledger.columns.flags, RAISES);
  }

  /** Ends in jumps: to `yes` where a guard passes or a state is active, and elsewhere to `no`. */
  #test(asked: Guard | StateNode, yes: Statement[], no: Statement[]): void {
    const out = this.#out;
    const fork = (test: Statement): void => {
      out.fork(test, () => out.jump(yes));
      out.jump(no);
    };
    if ('children' in asked) {
      const [{ column, bit }] = this.#scripts.markOf(this.#ledger.regions.proxyOf(asked), true);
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
      // Neither a raise nor a mark can see an effect, so only a condition cuts their list.
      if (action.kind === 'raise') this.#raise(action);
      else if (action.kind === 'mark') this.#ledger.put(action.column, action.isActive ? action.bit : 0, action.bit);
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
