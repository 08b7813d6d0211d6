// The table of a machine: its configurations, and a plan for each configuration and column, filled on demand.
// Columns are the events, then one that does nothing, one for `tick`, one for starting, and one for each timer slot.

import { isInternal, RESTORE_EVENT, START_EVENT, TICK_EVENT } from '../chart/events.js';
import type { Chart, Effect, StateNode } from '../chart/model.js';
import type { StateValue } from '../definition/shape.js';
import { MAX_CHAIN, MAX_CONFIGURATIONS, MAX_RAISED, MAX_REGION_CONFIGURATIONS } from '../limits.js';
import type { EventCodes } from './codes.js';
import { type Fork, type Microstep, type Stretch, stretchOf, takeMoves } from './microstep.js';
import { type Move, type OnCandidate, type Oracle, passes, periodicMoves, selectMoves, startMove } from './moves.js';
import {
  afterNothing,
  BY_REGION,
  begin,
  type Configuration,
  FOLLOWING,
  type Interned,
  isInert,
  isTick,
  NOTHING,
  namesOf,
  type Plan,
  type Planner,
  type Question,
  REJECTED,
  type Role,
  roleIn,
  type Situation,
  STOPPED,
  type Step,
  situatedAt,
  spellSituation,
  TAKEN,
  UNANNOUNCED,
} from './plan.js';
import { isFinished, type Position, spellPosition, stateValue, timerIn, UNSTARTED, withLasting } from './position.js';
import { codeIn, isActiveIn, type Regions } from './regions.js';
import { type SimplePlans, simplify } from './simple.js';
import { Whole, Wholes } from './whole.js';

/** Plans can always be made again, so past this many the table forgets them all. That bounds its memory. */
const MAX_PLANS = 2 ** 20;
const QUESTION_WEIGHT = 3;
const MAX_SIMPLE_PLANS = 2 ** 16;
const MAX_SITUATIONS = 2 ** 16;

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
  forks: Map<Fork, Map<string, Plan>> | undefined;
}

function movesIn(situation: Situation, ask: Oracle, onCandidate?: OnCandidate): readonly Move[] {
  const { from, event, role } = situation;
  if (from.done) return NOTHING;
  return isTick(situation)
    ? periodicMoves(from)
    : selectMoves(from, role === undefined ? undefined : event, ask, onCandidate);
}

function byRegion(situation: Situation): Question {
  const { hasPayload, queued } = situation;
  return {
    question: BY_REGION,
    hasPayload,
    queued,
    situation,
    answers: NOTHING,
    branches: [],
    met: undefined,
    resume: undefined,
  };
}

const joined = (first: readonly string[], second: readonly string[]): readonly string[] =>
  second.length ? first.concat(second) : first;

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
  readonly regions: Regions | undefined;
  /** By code. The first is a placeholder for free slots, and has no plans. */
  readonly configurations: Interned[] = [];
  readonly #shape: TableShape;
  readonly #bySpelling = new Map<string, Interned>();
  readonly #wholes: Wholes | undefined;
  readonly #situations = new Map<string, Plan>();
  #simplePlans: SimplePlans | undefined;
  #planCount = 0;
  #usualStart: Step | undefined;
  #lastWaiting: [Configuration, readonly string[], Plan] | undefined;

  constructor(shape: TableShape) {
    this.chart = shape.chart;
    this.regions = shape.regions;
    this.#shape = shape;
    this.#wholes = shape.regions && new Wholes(shape.regions);
    this.configurations.push(this.#configure(UNSTARTED, 0, false));
  }

  /** With `finished`, it is hollow. */
  #configure(position: Position, code: number, done: boolean, finished?: readonly StateNode[]): Interned {
    const { active, memory } = position;
    const apart = (finished && this.regions?.list) ?? NOTHING;
    const restless =
      active.some((state) => state.always.length) ||
      apart.some((region) => region.restless && isActiveIn(position, region));
    return {
      active,
      memory,
      code,
      words: undefined,
      hollow: !!finished,
      finished: finished ?? NOTHING,
      done,
      restless,
      plans: [],
      queued: undefined,
      units: undefined,
      value: undefined,
    };
  }

  #intern(position: Position, finished?: readonly StateNode[]): Interned | undefined {
    const { active, memory } = position;
    const spelling = spellPosition(position, finished);
    const code = this.configurations.length;
    let configuration = this.#bySpelling.get(spelling);
    if (!configuration && code <= this.#shape.maxConfigurations) {
      const done = !!finished?.includes(active[0]) || isFinished(active[0], active);
      configuration = this.#configure({ active: active.slice(), memory }, code, done, finished);
      this.configurations.push(configuration);
      this.#bySpelling.set(spelling, configuration);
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
  withFinished(trunk: Interned, finished: readonly StateNode[]): Interned | undefined {
    const isSame = finished.length === trunk.finished.length && finished.every((one, i) => one === trunk.finished[i]);
    return trunk.hollow && !isSame ? this.#intern(trunk, finished) : trunk;
  }

  /** The configuration that a trunk is with these words, which must not change. */
  whole(trunk: Interned, words: readonly number[]): Whole {
    return new Whole(this.#wholes as Wholes, trunk, words);
  }

  valueOf(configuration: Configuration): StateValue {
    configuration.value ??= stateValue(this.chart, configuration.active);
    return configuration.value;
  }

  /** What happens on entering these states from outside, and the default states around and below them. */
  enter(targets: readonly StateNode[]): Microstep {
    return takeMoves(this.chart, UNSTARTED, [startMove(targets)]);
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
      return from ? this.stepTo(begin(from, START_EVENT, undefined), UNANNOUNCED, from, result) : null;
    });
    return (step as Step | null) ?? undefined;
  }

  plan(given: Configuration, column: number): Plan {
    const { events, tickColumn, startColumn, firstTimerColumn } = this.#shape;
    if (given.words && column >= firstTimerColumn) return this.#fire(given, column - firstTimerColumn);
    const from = this.configurations[given.code];
    let plan = from.plans[column];
    if (plan === undefined) {
      if (column < events.skipColumn) plan = this.#decide(begin(from, events.spellings[column], TAKEN), NOTHING);
      else if (column === startColumn) plan = this.start()?.to.code === from.code ? (this.start() as Step) : null;
      else if (column === events.skipColumn || from.done) plan = null;
      else if (column === tickColumn) plan = this.planEvent(from, TICK_EVENT, FOLLOWING);
      else plan = this.#fire(from, column - firstTimerColumn);
      from.plans[column] = plan;
      if (this.#simplePlans) this.#simplify(from, column, this.#simplePlans);
    }
    return plan;
  }

  #fire(from: Configuration, slot: number): Plan {
    const region = from.words && this.regions?.withSlot(this.configurations[from.code], slot);
    const own = region ? region.positions[codeIn(region, from.words[region.word])] : this.configurations[from.code];
    const timer = timerIn(own.active, slot);
    return timer ? this.planEvent(from, timer.event, FOLLOWING) : null;
  }

  #simplify({ code, plans }: Interned, column: number, simplePlans: SimplePlans): void {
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
    const plan = resume ? resume(answers) : this.#decide(situation, answers, node.met, live && goOn);
    last.branches[lastAnswer] = plan;
    return plan;
  }

  next(step: Step): Plan {
    if (step.next === undefined && step.to.words) step.next = this.follow(step.situation as Situation);
    else if (step.next === undefined) this.#connect(step);
    return step.next as Plan;
  }

  /**
   * Connects a step to what follows, and so on through the steps that ask nothing and have only inert effects. Those are
   * the same for every entity, so if they never end, the plan stops where the loop begins.
   */
  #connect(first: Step): void {
    const chain: [step: Step, next: Plan][] = [];
    const seen = new Map<string, number>();
    let loopsFrom: number | undefined;
    for (let step = first; loopsFrom === undefined; ) {
      const situation = step.situation as Situation;
      const spelling = spellSituation(situation);
      loopsFrom = chain.length > MAX_CHAIN ? 0 : seen.get(spelling);
      const next = this.follow(situation);
      seen.set(spelling, chain.push([step, next]) - 1);
      if (!next || next.question || !next.inert) break;
      if (next.problem?.[0] === 'ENDLESS_LOOP') loopsFrom = 0;
      // A step that is connected already, and not to a stop, lies on no loop.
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
    if (this.#planCount <= MAX_PLANS) return;
    this.#planCount = 0;
    this.#situations.clear();
    // The first step would keep all that it has ever led to.
    this.#usualStart = this.#lastWaiting = undefined;
    for (const interned of this.configurations) {
      interned.plans = [];
      interned.queued = interned.units = undefined;
    }
  }

  #cached(spelling: string, make: () => Plan): Plan {
    let plan = this.#situations.get(spelling);
    if (plan === undefined) {
      plan = make();
      if (this.#situations.size >= MAX_SITUATIONS) this.#situations.clear();
      this.#situations.set(spelling, plan);
    }
    return plan;
  }

  /** Equal situations share a plan, which is what turns a loop of steps into a cycle in the graph. */
  follow(situation: Situation): Plan {
    if (this.configurations[situation.from.code].hollow) return byRegion(situation);
    return this.#cached(spellSituation(situation), () => this.#decide(situation, NOTHING));
  }

  /** Runs `work` with the answers so far. Returns its result, or the first question that has no answer yet. */
  #replay<T>(
    situation: Situation,
    given: readonly number[],
    work: (ask: Oracle, onCandidate: OnCandidate) => T,
    { met, resume, live }: Partial<Pick<Question, 'met' | 'resume'>> & { live?: (question: Question) => number },
  ): [T, Question | undefined] {
    const { hasPayload, queued } = situation;
    let answers = given;
    let asked = 0;
    let open: Question | undefined;
    let spellPath = (): string => String(answers);
    const onCandidate: OnCandidate = (spell) => {
      const first = asked;
      spellPath = () => `${spell()} ${answers.slice(first)}`;
    };
    const result = work((question) => {
      if (asked === answers.length) {
        this.spend(QUESTION_WEIGHT);
        met ??= new Map();
        const path = spellPath();
        const node = met.get(path) ?? { question, hasPayload, queued, situation, answers, branches: [], met, resume };
        met.set(path, node);
        if (live) answers = [...answers, live(node)];
        else open = node;
      }
      return answers[asked++] ?? 0;
    }, onCandidate);
    return [result, open];
  }

  /** Replays the selection of transitions with the answers so far. It ends in a step, or at the next question. */
  #decide(
    situation: Situation,
    answers: readonly number[],
    met?: Question['met'],
    live?: (question: Question) => number,
  ): Plan {
    if (situation.from.hollow) return byRegion(situation);
    const [moves, question] = this.#replay(
      situation,
      answers,
      (ask, onCandidate) => movesIn(situation, ask, onCandidate),
      { met, live },
    );
    if (question) return question;
    this.spend(1);
    if (!moves.length) return this.takeNothing(situation);
    const result = takeMoves(this.chart, situation.from, moves);
    const to = this.intern(result);
    return to ? this.stepTo(situation, roleIn(situation), to, result) : this.stopFull(situation);
  }

  /** What happens if no transition is enabled. */
  takeNothing(situation: Situation): Plan {
    const { from, role } = situation;
    let after = afterNothing(situation);
    if (role === TAKEN) return this.#step(situation, REJECTED, from, NOTHING, after);
    // More events may be waiting than the stack has room to follow one inside another.
    while (after && !from.words && after.raised.length + after.sent.length > 0 && isIdle(after))
      after = afterNothing(after);
    return after ? this.follow(after) : null;
  }

  #stop(situation: Situation, ...problem: NonNullable<Step['problem']>): Step {
    return { ...this.#step(situation, STOPPED), problem };
  }

  /** For a step whose configuration the table has no room for. */
  stopFull(situation: Situation): Step {
    return this.#stop(situation, 'LIMIT_EXCEEDED', TOO_MANY_CONFIGURATIONS);
  }

  stepTo(situation: Situation, role: Role, to: Configuration, stretch: Stretch): Step {
    return this.#piece(situation, { role, to, forks: undefined }, stretch);
  }

  /** A step as far as its next fork. Only the first piece has no `earlier`. */
  #piece(situation: Situation, pieces: Pieces, stretch: Stretch, earlier?: readonly string[]): Step {
    const { role, to } = pieces;
    const { rest } = stretch;
    const raised = joined(situation.raised, stretch.raised);
    const sent = situation.holdsSends ? NOTHING : joined(situation.sent, stretch.sent);
    if (raised.length + sent.length > MAX_RAISED) {
      return this.#stop(situation, 'ENDLESS_LOOP', `over ${MAX_RAISED} raised events are waiting`);
    }
    let { effects } = stretch;
    if (situation.holdsSends && stretch.sent.length) effects = [...effects, { kind: 'post', events: stretch.sent }];
    if (!rest && to.done && this.chart.uses.has('delay')) effects = [...effects, { kind: 'cancel', id: undefined }];
    const raising = stretch.raised.length + stretch.sent.length ? { ...situation, raised, sent } : situation;
    const step = this.#step(situation, role, to, effects, rest ? undefined : situatedAt(raising, to, undefined));
    const piece = earlier ? ({ ...step, role: UNANNOUNCED, earlier } as const) : step;
    if (!rest) return piece;
    const next = this.#fork(raising, pieces, rest, piece.earlier.concat(namesOf(effects)));
    return { ...piece, announced: false, isCut: true, inert: false, next };
  }

  #fork(
    situation: Situation,
    pieces: Pieces,
    [fork, ...rest]: NonNullable<Stretch['rest']>,
    earlier: readonly string[],
  ): Plan {
    const resume = (answers: readonly number[]): Plan => {
      const test = (ask: Oracle): boolean => passes(fork.guard, (state) => fork.active.includes(state), ask);
      const [verdict, question] = this.#replay(situation, answers, test, { resume });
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
    const { restless } = this.configurations[to.code];
    const goesOn = !!after && !to.done && (after.raised.length + after.sent.length > 0 || queued || restless);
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
      isCut: false,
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
