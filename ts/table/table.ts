// The table of a machine: its configurations, and a plan for each configuration and column, filled on demand.
// Columns are the events, then one that does nothing, one for `tick`, one for starting, and one for each timer slot.

import { isInternal, RESTORE_EVENT, START_EVENT, TICK_EVENT } from '../chart/events.js';
import type { Chart, Effect, StateNode, Timer } from '../chart/model.js';
import type { StateValue } from '../definition/shape.js';
import { MAX_CHAIN, MAX_CONFIGURATIONS, MAX_RAISED, MAX_REGION_CONFIGURATIONS } from '../limits.js';
import type { EventCodes } from './codes.js';
import {
  type Fork,
  type Microstep,
  type Move,
  type Oracle,
  OUTSIDE,
  passes,
  type Stretch,
  selectMoves,
  stretchOf,
  takeMoves,
} from './microstep.js';
import {
  afterNothing,
  begin,
  type Configuration,
  FOLLOWING,
  isInert,
  NOTHING,
  namesOf,
  type Plan,
  type Planner,
  type Question,
  REJECTED,
  type Role,
  type Situation,
  STOPPED,
  type Step,
  spellSituation,
  TAKEN,
  UNANNOUNCED,
} from './plan.js';
import { isFinished, keyOf, NO_MEMORY, type Position, stateValue, withLasting } from './position.js';
import { isActiveIn, type Regions } from './regions.js';
import { type SimplePlans, simplify } from './simple.js';

/**
 * Plans can always be made again, so past this many the table forgets them all. That bounds its memory. The plans of a
 * chart with regions are larger, and are of less use for being kept.
 */
const MAX_PLANS = 2 ** 20;
const MAX_PLANS_WITH_REGIONS = 2 ** 17;
const QUESTION_WEIGHT = 3;
const WHOLE_WEIGHT = 4;
const MAX_SIMPLE_PLANS = 2 ** 16;
const MAX_SITUATIONS = 2 ** 16;
const UNSTARTED: Position = { active: NOTHING, memory: NO_MEMORY };

/** What every table of one machine has in common. */
export interface TableShape {
  readonly chart: Chart;
  readonly events: EventCodes;
  readonly regions: Regions | undefined;
  readonly tickColumn: number;
  readonly startColumn: number;
  readonly firstTimerColumn: number;
  readonly maxConfigurations: number;
  readonly lastingHistories: ReadonlySet<StateNode>;
}

/** What the pieces of one step have in common. */
interface Pieces {
  readonly role: Role;
  readonly to: Configuration;
  /** Paths that come to a fork with the same past share it, so that forks in a row add and do not multiply. */
  forks?: Map<Fork, Map<string, Plan>>;
}

function movesIn({ from, event, role }: Situation, ask: Oracle): readonly Move[] {
  return from.done ? NOTHING : selectMoves(from, role === undefined ? undefined : event, ask);
}

/** Whether nothing is taken, with no question asked. */
function isIdle(situation: Situation): boolean {
  let asked = 0;
  const moves = movesIn(situation, () => {
    asked++;
    return 0;
  });
  return !moves.length && !asked;
}

export class Table implements Planner {
  readonly chart: Chart;
  /** By code. The first is a placeholder for free slots, and has no plans. */
  readonly configurations: Configuration[] = [];
  readonly #shape: TableShape;
  readonly #byKey = new Map<string, Configuration>();
  /** The configurations with regions that have been met lately, by their code and words. */
  readonly #wholes = new Map<number | string, Configuration>();
  readonly #situations = new Map<string, Plan>();
  #simplePlans: SimplePlans | undefined;
  #serial = 0;
  #planCount = 0;
  #usualStart: Step | undefined;
  #lastWaiting: [Configuration, readonly string[], Plan] | undefined;

  constructor(shape: TableShape) {
    this.chart = shape.chart;
    this.#shape = shape;
    this.configurations.push(this.#configure(UNSTARTED, 0, false));
  }

  /** With `finished`, it is hollow. */
  #configure(
    position: Position,
    code: number,
    done: boolean,
    finished?: readonly StateNode[],
    words?: number[],
  ): Configuration {
    const { active, memory } = position;
    const apart = (finished && this.#shape.regions?.list) ?? NOTHING;
    const restless =
      active.some((state) => state.always.length) ||
      apart.some((region) => region.restless && isActiveIn(position, region));
    const serial = this.#serial++;
    return {
      active,
      memory,
      code,
      words,
      hollow: !!finished,
      finished: finished ?? NOTHING,
      serial,
      done,
      restless,
      plans: [],
      queued: undefined,
      value: undefined,
    };
  }

  #intern(position: Position, finished?: readonly StateNode[]): Configuration | undefined {
    const { active, memory } = position;
    const key = keyOf(position, finished);
    const code = this.configurations.length;
    let configuration = this.#byKey.get(key);
    if (!configuration && code <= this.#shape.maxConfigurations) {
      const done = !!finished?.includes(active[0]) || isFinished(active[0], active);
      configuration = this.#configure({ active: active.slice(), memory }, code, done, finished);
      this.configurations.push(configuration);
      this.#byKey.set(key, configuration);
    }
    return configuration;
  }

  /** The one configuration for a position, or nothing if it is new and the table is full. */
  intern(given: Position): Configuration | undefined {
    const { lastingHistories, regions } = this.#shape;
    const position = withLasting(given, lastingHistories);
    const apart = regions?.separate(position);
    const configuration = this.#intern(apart?.trunk ?? position, apart?.finished);
    return configuration && apart ? this.whole(configuration, apart.words) : configuration;
  }

  /** The same trunk with these of its parallel states finished, or nothing if the table is full. */
  withFinished(trunk: Configuration, finished: readonly StateNode[]): Configuration | undefined {
    return trunk.hollow ? this.#intern(trunk, finished) : trunk;
  }

  /** The configuration that a hollow one is with these words. They are copied if they are kept. */
  whole(trunk: Configuration, words: readonly number[]): Configuration {
    const key = words.length > 1 ? `${trunk.code} ${words}` : words[0] * MAX_CONFIGURATIONS + trunk.code;
    let configuration = this.#wholes.get(key);
    if (!configuration) {
      this.spend(WHOLE_WEIGHT);
      const position = (this.#shape.regions as Regions).combine(trunk, words);
      configuration = this.#configure(position, trunk.code, trunk.done, undefined, [...words]);
      this.#wholes.set(key, configuration);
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
    const step = this.#cached(`start ${targets.map((state) => state.index)}`, () => {
      const result = this.enter(targets);
      const from = this.intern(result);
      return from ? this.stepTo(begin(from, START_EVENT, undefined), UNANNOUNCED, result) : null;
    });
    return (step as Step | null) ?? undefined;
  }

  plan(from: Configuration, column: number): Plan {
    let plan = from.plans[column];
    if (plan === undefined) {
      const { events, tickColumn, startColumn, firstTimerColumn } = this.#shape;
      const slot = column - firstTimerColumn;
      if (column < events.skipColumn) plan = this.#decide(begin(from, events.keys[column], TAKEN), NOTHING);
      else if (column === startColumn) plan = this.start()?.to.code === from.code ? (this.start() as Step) : null;
      else if (column === events.skipColumn || from.done) plan = null;
      else if (column === tickColumn) plan = this.#tick(from);
      else {
        const timer = timerIn(from.active, slot);
        plan = timer ? this.planEvent(from, timer.event, FOLLOWING) : null;
      }
      from.plans[column] = plan;
      if (this.#simplePlans) this.#simplify(from, column, this.#simplePlans);
    }
    return plan;
  }

  #simplify({ code, plans }: Configuration, column: number, simplePlans: SimplePlans): void {
    const events = this.#shape.events.named.length;
    const cell = code * events + column;
    if (column < events && cell < simplePlans.length) simplePlans[cell] = simplify(this, plans[column] as Plan);
  }

  /** The plans met so far that are simple. The kernel needs none, so they are kept only from the first call on. */
  simplePlans(): SimplePlans {
    if (!this.#simplePlans) {
      const { maxConfigurations, events, regions } = this.#shape;
      const cells = (maxConfigurations + 1) * events.named.length;
      this.#simplePlans = Array.from({ length: cells <= MAX_SIMPLE_PLANS && !regions ? cells : 0 });
      for (const from of this.configurations) {
        for (const column of from.plans.keys()) this.#simplify(from, column, this.#simplePlans);
      }
    }
    return this.#simplePlans;
  }

  /** The plan for an event that has no column of its own. */
  planEvent(from: Configuration, event: string, role: Situation['role']): Plan {
    return this.follow(begin(from, event, role));
  }

  /** The plan for events that have waited for the next call. Those of the chart's own count as raised. */
  planWaiting(from: Configuration, events: readonly string[]): Plan {
    // Entities that start together have the same list.
    if (this.#lastWaiting?.[0] === from && this.#lastWaiting[1] === events) return this.#lastWaiting[2];
    const [event, ...rest] = events;
    const plan = this.follow({
      ...begin(from, event, event === RESTORE_EVENT ? undefined : FOLLOWING),
      raised: rest.filter(isInternal),
      sent: rest.filter((one) => !isInternal(one)),
    });
    this.#lastWaiting = [from, events, plan];
    return plan;
  }

  /**
   * Replaying the selection for each new question would take quadratic time. So with `live`, which answers for one entity,
   * it goes on past all the new questions in one pass, and returns what follows the last.
   */
  branch(node: Question, answer: number, live?: (question: Question) => number): Plan {
    const known = node.branches[answer];
    if (known !== undefined) return known;
    const { situation, resume } = node;
    const answers = [...node.answers, answer];
    let [last, lastAnswer] = [node, answer];
    const goOn = (question: Question): number => {
      last.branches[lastAnswer] = question;
      last = question;
      lastAnswer = (live as NonNullable<typeof live>)(question);
      return lastAnswer;
    };
    const plan = resume ? resume(answers) : this.#decide(situation, answers, live && goOn);
    last.branches[lastAnswer] = plan;
    return plan;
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
      const next = this.follow(situation, key);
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

  spend(plans: number): void {
    this.#planCount += plans;
    if (this.#planCount <= (this.#shape.regions ? MAX_PLANS_WITH_REGIONS : MAX_PLANS)) return;
    this.#planCount = 0;
    this.#situations.clear();
    // The first step would keep all that it has ever led to.
    this.#usualStart = this.#lastWaiting = undefined;
    const wholes = [...this.#wholes.values()];
    this.#wholes.clear();
    for (const configuration of this.configurations.concat(wholes)) {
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
  follow(situation: Situation, key = spellSituation(situation)): Plan {
    return this.#cached(key, () => this.#decide(situation, NOTHING));
  }

  /** Runs `work` with the answers so far. Returns its result, or the first question that has no answer yet. */
  #replay<T>(
    situation: Situation,
    given: readonly number[],
    work: (ask: Oracle) => T,
    resume?: Question['resume'],
    live?: (question: Question) => number,
  ): [T, Question | undefined] {
    let answers = given;
    let asked = 0;
    let open: Question | undefined;
    const result = work((question) => {
      if (asked === answers.length) {
        this.spend(QUESTION_WEIGHT);
        const { hasPayload, queued } = situation;
        const node = { question, hasPayload, queued, situation, answers, branches: [], resume };
        if (live) answers = [...answers, live(node)];
        else open = node;
      }
      return answers[asked++] ?? 0;
    });
    return [result, open];
  }

  /** Replays the selection of transitions with the answers so far. It ends in a step, or at the next question. */
  #decide(situation: Situation, answers: readonly number[], live?: (question: Question) => number): Plan {
    const { from, role } = situation;
    const [moves, question] = this.#replay(situation, answers, (ask) => movesIn(situation, ask), undefined, live);
    if (question) return question;
    if (moves.length) return this.#move(situation, role ?? FOLLOWING, moves);
    let after = afterNothing(situation);
    if (role === TAKEN) return this.#step(situation, REJECTED, from, NOTHING, after);
    // More events may be waiting than the stack has room to follow one inside another.
    while (after && after.raised.length + after.sent.length > 0 && isIdle(after)) after = afterNothing(after);
    return after ? this.follow(after) : null;
  }

  #tick(from: Configuration): Plan {
    const situation = begin(from, TICK_EVENT, undefined);
    const actions = from.active.flatMap((state) => state.periodic);
    return actions.length
      ? this.#move(situation, UNANNOUNCED, [{ actions, targets: NOTHING, domain: undefined }])
      : this.follow(situation);
  }

  #move(situation: Situation, role: Role, moves: readonly Move[]): Step {
    return this.stepTo(situation, role, takeMoves(this.chart.nodes[0], situation.from, moves));
  }

  #stop(situation: Situation, ...problem: NonNullable<Step['problem']>): Step {
    return { ...this.#step(situation, STOPPED), problem };
  }

  /** With `known` for where it leads, the result's own position is ignored. */
  stepTo(situation: Situation, role: Role, result: Position & Stretch, known?: Configuration): Step {
    const to = known ?? this.intern(result);
    if (!to) return this.#stop(situation, 'LIMIT_EXCEEDED', TOO_MANY_CONFIGURATIONS);
    return this.#piece(situation, { role, to }, result);
  }

  /** A step as far as its next fork. Only the first piece has no `earlier`. */
  #piece(situation: Situation, pieces: Pieces, stretch: Stretch, earlier?: readonly string[]): Step {
    const { role, to } = pieces;
    const { rest } = stretch;
    const raised = [...situation.raised, ...stretch.raised];
    const sent = situation.holdsSends ? NOTHING : [...situation.sent, ...stretch.sent];
    if (raised.length + sent.length > MAX_RAISED) {
      return this.#stop(situation, 'ENDLESS_LOOP', `over ${MAX_RAISED} raised events are waiting`);
    }
    const effects = [...stretch.effects];
    if (situation.holdsSends && stretch.sent.length) effects.push({ kind: 'post', events: stretch.sent });
    if (!rest && to.done && this.chart.uses.has('delay')) effects.push({ kind: 'cancel', id: undefined });
    const after = { ...situation, raised, sent };
    const step = this.#step(situation, role, to, effects, rest ? undefined : { ...after, from: to, role: undefined });
    const piece = earlier ? ({ ...step, role: UNANNOUNCED, earlier } as const) : step;
    if (!rest) return piece;
    const next = this.#fork(after, pieces, rest, piece.earlier.concat(namesOf(effects)));
    return { ...piece, announced: false, inert: false, next };
  }

  #fork(
    situation: Situation,
    pieces: Pieces,
    [fork, ...rest]: NonNullable<Stretch['rest']>,
    earlier: readonly string[],
  ): Plan {
    const resume = (answers: readonly number[]): Plan => {
      const test = (ask: Oracle): boolean => passes(fork.guard, (state) => fork.active.includes(state), ask);
      const [verdict, question] = this.#replay(situation, answers, test, resume);
      const branch = verdict ? fork.actions : fork.otherwise;
      return question ?? this.#piece(situation, pieces, stretchOf([...branch, ...rest]), earlier);
    };
    pieces.forks ??= new Map();
    const byPast = pieces.forks.get(fork) ?? new Map<string, Plan>();
    const past = JSON.stringify([situation.raised, situation.sent, earlier]);
    const plan = byPast.get(past) ?? resume(NOTHING);
    pieces.forks.set(fork, byPast.set(past, plan));
    return plan;
  }

  #step(
    { from, event, hasPayload, queued }: Situation,
    role: Role,
    to = from,
    effects: readonly Effect[] = NOTHING,
    after?: Situation,
  ): Step {
    this.spend(1);
    const goesOn = !!after && !to.done && (after.raised.length + after.sent.length > 0 || queued || to.restless);
    return {
      question: undefined,
      hasPayload,
      queued,
      role,
      from,
      to,
      event: this.chart.nameOf(event),
      column: role === REJECTED && !isInternal(event) ? this.#shape.events.columnOf(event) : -1,
      effects: effects.length ? effects : NOTHING,
      earlier: NOTHING,
      announced: role === TAKEN || role === FOLLOWING,
      inert: effects.every(isInert),
      problem: undefined,
      situation: goesOn ? after : undefined,
      next: goesOn ? undefined : null,
      outcome: undefined,
      trail: undefined,
    };
  }
}

export const TOO_MANY_CONFIGURATIONS = `the fleet has reached the limit of ${MAX_CONFIGURATIONS} configurations; regions of over ${MAX_REGION_CONFIGURATIONS} configurations each multiply`;

export const LOOP_ADVICE =
  'look for a cycle of "always" or raise; guard an "always" to ".child" with not(stateIn(…)) too';

/** The timer of these states that has this slot. */
export function timerIn(active: readonly StateNode[], slot: number): Timer | undefined {
  return active.map(({ timers }) => timers[slot - timers[0]?.slot]).find(Boolean);
}
