// Writes the statements of one program, before they have a place in a block.

import {
  ADD,
  ARM,
  BIND,
  CALL,
  END,
  GO_TO,
  HAND_OVER,
  INCREASE,
  INSTRUCTION_BYTES,
  LEAVE,
  NOW_COLUMN,
  STORE,
  TABLE,
} from '../../assembly/instructions.js';
import { codeOf } from '../chart/code.js';
import type { Assignment, Binding, Delay, Effect } from '../chart/model.js';
import { arithmetic, compare, constant, load, select, type Term } from '../chart/terms.js';
import { columnsOf } from '../kernel/block.js';
import type { Compiled } from '../table/machine.js';
import type { Plan, Situation, Step } from '../table/plan.js';
import type { Table } from '../table/table.js';

/** What decides, for one fleet, which steps the kernel can take alone. */
export interface Audience {
  readonly compiled: Compiled;
  readonly table: Table;
  /** By the index of a callback: its function, or the number behind a named delay. */
  readonly implementations: readonly unknown[];
  /** By the index of a callback: whether it is a batched action. */
  readonly batched: readonly boolean[];
  readonly hearsTransitions: boolean;
  readonly hearsRejections: boolean;
  readonly despawnsDone: boolean;
}

/** Where a program goes on, or TypeScript does. A situation's configuration may be hollow. */
export type Sequel = NonNullable<Plan> | Situation;

/** What follows for an entity whose units the kernel has had select. `read` gives its word in a column of the ledger. */
export type Reader = (situation: Situation, read: (column: number) => number) => Plan;

export interface Statement {
  /** None for a statement that has been dropped. */
  op?: number;
  /** The place in the list of the statement that it jumps to. */
  jump?: number;
  /** Of a jump that has yet to land: the list that it is in. */
  readonly awaited?: readonly Statement[];
  readonly column?: number;
  readonly argument?: number;
  readonly kept?: number;
  readonly above?: number;
  /** Makes a PUT_BITS a LOOK_UP. */
  readonly table?: readonly number[];
  readonly source?: number;
  readonly sourceBits?: number;
  readonly term?: Term;
  /** The event whose values the term can see, if it can see any. */
  readonly event?: string;
  readonly sequel?: Sequel;
  /** Of a LEAVE: whether the sequel is sure to need a callback or the like at once; and how to go on if units have selected. */
  readonly waits?: boolean;
  readonly reader?: Reader;
  /** Of a NOTE: the step whose entities its page lists. */
  readonly topic?: Step;
}

const NEVER = /* @__PURE__ */ constant(Infinity);

/** Why the kernel cannot carry out an effect, or nothing if it can. */
export function obstacleIn({ implementations, batched }: Audience, effect: Effect): string | undefined {
  switch (effect.kind) {
    case 'call':
      return batched[effect.callback.index] ? undefined : 'action';
    case 'arm': {
      const { delay } = effect.timer;
      const isFunction =
        typeof delay === 'object' && delay.kind === 'callback' && typeof implementations[delay.index] === 'function';
      return isFunction ? 'delay' : undefined;
    }
    case 'invoke':
    case 'abort':
      return 'invoke';
    case 'delay':
    case 'cancel':
    case 'post':
      return 'delayed raise';
    default:
      return undefined;
  }
}

function storeOf(assignment: Assignment | Binding): Statement {
  if ('scratch' in assignment) return { op: BIND, column: assignment.scratch.byPosition, term: assignment.term };
  const { field, term, step } = assignment;
  const { column } = field;
  return step === undefined ? { op: STORE, column, term } : { op: INCREASE, column, term, argument: step };
}

export class Statements {
  readonly list: Statement[] = [];
  readonly audience: Audience;
  /** The event whose payload the statements that are being written can see. */
  event: string | undefined;
  /** Where entities go on whose plan is at an end, if they may have a queue. */
  rest: Situation | undefined;

  constructor(audience: Audience) {
    this.audience = audience;
  }

  add(statement: Statement): void {
    this.list.push(statement.term ? { ...statement, event: this.event } : statement);
  }

  /** The statement that was written last. */
  get last(): Statement {
    return this.list[this.list.length - 1];
  }

  drop(statement: Statement): void {
    statement.op = undefined;
  }

  end(): void {
    this.add({ op: END });
  }

  goTo(sequel: Sequel | null | undefined, steps = 0): void {
    this.add(sequel ? { op: GO_TO, argument: steps, sequel } : { op: END });
  }

  leave(sequel: Sequel, how?: Pick<Statement, 'waits' | 'reader'>): void {
    this.add({ op: LEAVE, sequel, ...how });
  }

  /** `yes` must write to an end. The entities that fail the test go on with what is written next. */
  fork(test: Statement, yes: () => void): void {
    const at = this.list.length;
    this.add(test);
    yes();
    this.list[at].jump = this.list.length;
  }

  /** Ends with a jump to statements that `land` will write. */
  jump(jumps: Statement[]): void {
    this.add({ op: GO_TO, awaited: jumps });
    jumps.push(this.last);
  }

  land(jumps: readonly Statement[], write?: () => void): void {
    for (const statement of jumps) statement.jump = this.list.length;
    if (jumps.length) write?.();
  }

  /** Runs `body` to its end, and then goes on with all the entities again. */
  call(body: () => void): void {
    this.fork({ op: CALL }, body);
  }

  #deadline(delay: Delay): Term {
    const now = load(NOW_COLUMN, 'f64');
    if (typeof delay === 'number') return arithmetic(ADD, now, constant(delay));
    if (delay.kind === 'callback') return this.#deadline(this.audience.implementations[delay.index] as number);
    return arithmetic(ADD, select(compare('gt', delay.term, constant(0)), delay.term, constant(0)), now);
  }

  /** Writes effects that have no obstacle, but for batched actions. `spent` is a timer slot that is disarmed already. */
  effects(effects: readonly Effect[], spent?: number): void {
    const { firstDeadlines } = columnsOf(this.audience.compiled);
    const lastOfSlot = new Map(effects.map((effect, i) => ['timer' in effect && effect.timer.slot, i]));
    const armed = new Set(effects.map((effect) => effect.kind === 'arm' && effect.timer.slot));
    for (const [i, effect] of effects.entries()) {
      if ('assignments' in effect) {
        for (const assignment of effect.assignments) this.add(storeOf(assignment));
      } else if ('parts' in effect) {
        for (const [argument, term] of effect.parts.entries())
          this.add({ op: HAND_OVER, column: effect.index, argument, term });
      } else if (effect.kind === 'arm') {
        this.add({ op: ARM, argument: effect.timer.slot, term: this.#deadline(effect.timer.delay) });
      } else if (effect.kind === 'disarm') {
        const { slot } = effect.timer;
        // A timer that the step arms again need not be disarmed first.
        const isNeeded = lastOfSlot.get(slot) === i && (slot !== spent || armed.has(slot));
        if (isNeeded) this.add({ op: STORE, column: firstDeadlines + slot, term: NEVER });
      }
    }
  }
}

/** The first instruction of each statement, and then their length. */
export function measure(list: readonly Statement[]): number[] {
  const places = [0];
  for (const { op, term, table } of list) {
    const length = table
      ? Math.ceil((4 * TABLE + table.length) / INSTRUCTION_BYTES)
      : 1 + (term ? codeOf(term).length : 0);
    places.push(places[places.length - 1] + (op === undefined ? 0 : length));
  }
  return places;
}
