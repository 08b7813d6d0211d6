// The table of a machine: its configurations, and a plan for each configuration and column, filled on demand.
// Columns are the events, then one that does nothing, one for `tick`, and one for each timer slot.

import { isInternal, RESTORE_EVENT, START_EVENT, TICK_EVENT } from '../chart/events.js';
import type { Chart, Choice, Effect, StateNode, Test } from '../chart/model.js';
import type { StateValue } from '../definition/shape.js';
import { MAX_CHAIN, MAX_CONFIGURATIONS, MAX_RAISED } from '../limits.js';
import type { EventCodes } from './codes.js';
import { type Microstep, type Move, OUTSIDE, selectMoves, takeMoves } from './microstep.js';
import {
  type Configuration,
  FOLLOWING,
  isInert,
  type Plan,
  type Question,
  REJECTED,
  type Role,
  type Situation,
  STOPPED,
  type Step,
  TAKEN,
  UNANNOUNCED,
} from './plan.js';
import { isFinished, isLeaf, NO_MEMORY, type Position, sortedMemory, stateValue } from './position.js';
import { type SimplePlan, simplify } from './simple.js';

/** Plans can always be made again, so past this many the table forgets them all. That bounds its memory. */
const MAX_PLANS = 2 ** 20;
const MAX_SIMPLE_PLANS = 2 ** 16;
const MAX_SITUATIONS = 2 ** 16;
const NOTHING: readonly never[] = Object.freeze([]);
const UNSTARTED: Position = { active: NOTHING, memory: NO_MEMORY };

/** What every table of one machine has in common. */
export interface TableShape {
  readonly chart: Chart;
  readonly events: EventCodes;
  readonly columnCount: number;
  readonly maxConfigurations: number;
  readonly lastingHistories: ReadonlySet<StateNode>;
}

const spell = (states: readonly StateNode[]): string => states.map((state) => state.index).join();

/** The same for equal positions, in every table of a chart. */
export function keyOf({ active, memory }: Position): string {
  return [active.filter(isLeaf), ...sortedMemory(memory)].map(spell).join(' ');
}

export class Table {
  readonly chart: Chart;
  /** By code. The first is a placeholder for free slots, and has no plans. */
  readonly configurations: Configuration[] = [
    { ...UNSTARTED, code: 0, done: false, plans: [], queued: undefined, value: undefined },
  ];
  /** By cell, for a table small enough: the plans met so far that are simple. */
  readonly simplePlans: (SimplePlan | undefined)[];
  readonly #shape: TableShape;
  readonly #byKey = new Map<string, Configuration>();
  readonly #situations = new Map<string, Plan>();
  #planCount = 0;
  #usualStart: Step | undefined;
  #lastWaiting: [Configuration, readonly string[], Plan] | undefined;

  constructor(shape: TableShape) {
    this.chart = shape.chart;
    this.#shape = shape;
    const cells = (shape.maxConfigurations + 1) * shape.columnCount;
    this.simplePlans = Array.from({ length: cells <= MAX_SIMPLE_PLANS ? cells : 0 });
  }

  /** The one configuration for a position, or nothing if it is new and the table is full. */
  intern({ active, memory: all }: Position): Configuration | undefined {
    const { lastingHistories } = this.#shape;
    const kept = [...all].filter(
      ([history]) => lastingHistories.has(history) || !active.includes(history.parent as StateNode),
    );
    const memory = kept.length ? new Map(kept) : NO_MEMORY;
    const key = keyOf({ active, memory });
    const code = this.configurations.length;
    let configuration = this.#byKey.get(key);
    if (!configuration && code <= this.#shape.maxConfigurations) {
      configuration = {
        active: active.slice(),
        memory,
        code,
        done: isFinished(active[0], active),
        plans: [],
        queued: undefined,
        value: undefined,
      };
      this.configurations.push(configuration);
      this.#byKey.set(key, configuration);
    }
    return configuration;
  }

  valueOf(configuration: Configuration): StateValue {
    configuration.value ??= stateValue(this.chart, configuration.active);
    return configuration.value;
  }

  /** What happens on entering these states from outside, and the default states around and below them. */
  enter(targets: readonly StateNode[]): Microstep {
    return takeMoves(this.chart.nodes[0], UNSTARTED, [{ actions: NOTHING, targets, domain: OUTSIDE }]);
  }

  /** The first step of a new entity, or nothing if the table has no room for its configuration. */
  start(targets?: readonly StateNode[]): Step | undefined {
    if (!targets) {
      this.#usualStart ??= this.start(NOTHING);
      return this.#usualStart;
    }
    const step = this.#cached(`start ${spell(targets)}`, () => {
      const result = this.enter(targets);
      const from = this.intern(result);
      return from ? this.#stepTo(begin(from, START_EVENT, undefined), UNANNOUNCED, result) : null;
    });
    return (step as Step | null) ?? undefined;
  }

  plan(from: Configuration, column: number): Plan {
    let plan = from.plans[column];
    if (plan === undefined) {
      const eventKeys = this.#shape.events.keys;
      const slot = column - eventKeys.length - 2;
      if (column < eventKeys.length) plan = this.#decide(begin(from, eventKeys[column], TAKEN), NOTHING);
      else if (column === eventKeys.length || from.done) plan = null;
      else if (slot < 0) plan = this.#tick(from);
      else {
        const timer = from.active.map(({ timers }) => timers[slot - timers[0]?.slot]).find(Boolean);
        plan = timer ? this.planEvent(from, timer.event, FOLLOWING) : null;
      }
      from.plans[column] = plan;
      const cell = from.code * this.#shape.columnCount + column;
      if (column < eventKeys.length && cell < this.simplePlans.length) this.simplePlans[cell] = simplify(this, plan);
    }
    return plan;
  }

  /** The plan for an event that has no column of its own. */
  planEvent(from: Configuration, event: string, role: Situation['role']): Plan {
    return this.#follow(begin(from, event, role));
  }

  /** The plan for events that have waited for the next call. Those of the chart's own count as raised. */
  planWaiting(from: Configuration, events: readonly string[]): Plan {
    // Entities that start together have the same list.
    if (this.#lastWaiting?.[0] === from && this.#lastWaiting[1] === events) return this.#lastWaiting[2];
    const [event, ...rest] = events;
    const plan = this.#follow({
      ...begin(from, event, event === RESTORE_EVENT ? undefined : FOLLOWING),
      raised: rest.filter(isInternal),
      sent: rest.filter((one) => !isInternal(one)),
    });
    this.#lastWaiting = [from, events, plan];
    return plan;
  }

  branch(node: Question, answer: number): Plan {
    if (node.branches[answer] === undefined) {
      node.branches[answer] = this.#decide(node.situation, [...node.answers, answer]);
    }
    return node.branches[answer];
  }

  next(step: Step): Plan {
    if (step.next === undefined) this.#link(step);
    return step.next as Plan;
  }

  /**
   * Links a step to what follows, and so on through the steps that ask nothing and have only inert effects. Those are
   * the same for every entity, so if they never end, the plan stops where the loop begins.
   */
  #link(first: Step): void {
    const chain: [step: Step, next: Plan][] = [];
    const seen = new Map<string, number>();
    let loopsFrom: number | undefined;
    for (let step = first; loopsFrom === undefined; ) {
      const situation = step.situation as Situation;
      const key = spellSituation(situation);
      loopsFrom = chain.length > MAX_CHAIN ? 0 : seen.get(key);
      const next = this.#follow(situation, key);
      seen.set(key, chain.push([step, next]) - 1);
      if (!next || next.question || !next.inert) break;
      if (next.problem?.[0] === 'ENDLESS_LOOP') loopsFrom = 0;
      // A step that is linked already, and not to a stop, lies on no loop.
      else if (next.next !== undefined && !(next.next as Step | null)?.problem) break;
      step = next;
    }
    for (const [step, next] of chain.slice(0, loopsFrom)) step.next ??= next;
    if (loopsFrom === undefined) return;
    const [last] = chain[loopsFrom];
    last.next = this.#stop(last.situation as Situation, 'ENDLESS_LOOP', `it would never come to rest; ${LOOP_ADVICE}`);
  }

  /** Counts things that the plans keep alive. */
  spend(plans: number): void {
    this.#planCount += plans;
    if (this.#planCount <= MAX_PLANS) return;
    this.#planCount = 0;
    this.#situations.clear();
    for (const configuration of this.configurations) {
      configuration.plans = [];
      configuration.queued = undefined;
    }
  }

  #cached(key: string, make: () => Plan): Plan {
    let plan = this.#situations.get(key);
    if (plan === undefined) {
      plan = make();
      if (this.#situations.size >= MAX_SITUATIONS) this.#situations.clear();
      this.#situations.set(key, plan);
    }
    return plan;
  }

  /** Equal situations share a plan, which is what turns a loop of steps into a cycle in the graph. */
  #follow(situation: Situation, key = spellSituation(situation)): Plan {
    return this.#cached(key, () => this.#decide(situation, NOTHING));
  }

  /** Replays the selection of transitions with the answers so far. It ends in a step, or at the next question. */
  #decide(situation: Situation, answers: readonly number[]): Plan {
    const { from, event, role, hasPayload, raised, sent } = situation;
    let asked = 0;
    let question: Test | Choice | undefined;
    const ask = (next: Test | Choice): number => {
      if (asked === answers.length) question = next;
      return answers[asked++] ?? 0;
    };
    const moves = from.done ? NOTHING : selectMoves(from, role === undefined ? undefined : event, ask);
    if (question) {
      this.spend(1);
      return { question, hasPayload, situation, answers, branches: [] };
    }
    if (moves.length) return this.#move(situation, role ?? FOLLOWING, moves);
    if (role === TAKEN) return this.#step(situation, REJECTED, from, NOTHING, { ...situation, role: undefined });
    if (role === FOLLOWING) return this.#follow({ ...situation, role: undefined });
    const [waiting] = raised.length ? raised : sent;
    if (waiting === undefined) return null;
    const rest = raised.length ? { raised: raised.slice(1), sent } : { raised, sent: sent.slice(1) };
    return this.#follow({ ...situation, event: waiting, role: FOLLOWING, hasPayload: false, ...rest });
  }

  #tick(from: Configuration): Plan {
    const situation = begin(from, TICK_EVENT, undefined);
    const actions = from.active.flatMap((state) => state.periodic);
    return actions.length
      ? this.#move(situation, UNANNOUNCED, [{ actions, targets: NOTHING, domain: undefined }])
      : this.#follow(situation);
  }

  #move(situation: Situation, role: Role, moves: readonly Move[]): Step {
    return this.#stepTo(situation, role, takeMoves(this.chart.nodes[0], situation.from, moves));
  }

  #stop(situation: Situation, ...problem: NonNullable<Step['problem']>): Step {
    return { ...this.#step(situation, STOPPED), problem };
  }

  #stepTo(situation: Situation, role: Role, result: Microstep): Step {
    const raised = [...situation.raised, ...result.raised];
    const sent = situation.starting ? NOTHING : [...situation.sent, ...result.sent];
    if (raised.length + sent.length > MAX_RAISED) {
      return this.#stop(situation, 'ENDLESS_LOOP', `over ${MAX_RAISED} raised events are waiting`);
    }
    const to = this.intern(result);
    if (!to) return this.#stop(situation, 'LIMIT_EXCEEDED', TOO_MANY_CONFIGURATIONS);
    const effects = [...result.effects];
    if (situation.starting && result.sent.length) effects.push({ kind: 'post', events: result.sent });
    if (to.done && this.chart.uses.has('delay')) effects.push({ kind: 'cancel', id: undefined });
    return this.#step(situation, role, to, effects, {
      ...situation,
      from: to,
      role: undefined,
      raised,
      sent,
    });
  }

  #step(
    { from, event, hasPayload }: Situation,
    role: Role,
    to = from,
    effects: readonly Effect[] = NOTHING,
    after?: Situation,
  ): Step {
    this.spend(1);
    const goesOn =
      !!after &&
      !to.done &&
      (after.raised.length + after.sent.length > 0 || to.active.some((state) => state.always.length));
    return {
      question: undefined,
      hasPayload,
      role,
      from,
      to,
      event: this.chart.nameOf(event),
      column: role === REJECTED && !isInternal(event) ? this.#shape.events.columnOf(event) : -1,
      effects: effects.length ? effects : NOTHING,
      inert: effects.every(isInert),
      problem: undefined,
      situation: goesOn ? after : undefined,
      next: goesOn ? undefined : null,
      outcome: undefined,
      trail: undefined,
    };
  }
}

export const TOO_MANY_CONFIGURATIONS = `the fleet has reached the limit of ${MAX_CONFIGURATIONS} configurations; move independent regions into machines of their own`;

export const LOOP_ADVICE = 'look for a cycle of "always" or raise';

function spellSituation({ from, event, role, hasPayload, starting, raised, sent }: Situation): string {
  return JSON.stringify([from.code, event, role, hasPayload, starting, raised, sent]);
}

function begin(from: Configuration, event: string, role: Situation['role']): Situation {
  return { from, event, role, hasPayload: true, starting: event === START_EVENT, raised: NOTHING, sent: NOTHING };
}
