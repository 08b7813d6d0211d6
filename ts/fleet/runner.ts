// Walks a plan for one entity: asks its questions, takes its steps, and calls the user's code.

import type { Name, Transition } from '../definition/shape.js';
import { show } from '../errors.js';
import { MAX_CHAIN } from '../limits.js';
import { assembleStep } from '../table/assemble.js';
import type { Oracle, Unknown } from '../table/moves.js';
import { describe, extendTrail, outcomeOf } from '../table/outcomes.js';
import { type Plan, type Question, REJECTED, type Step, TAKEN, type Trail } from '../table/plan.js';
import { LOOP_ADVICE, type Table } from '../table/table.js';
import type { Whole } from '../table/whole.js';
import type { Gatherer } from './batched.js';
import type { Callbacks } from './callbacks.js';
import type { Effects } from './effects.js';
import type { Entities } from './entities.js';
import { failedGuards } from './failed-guards.js';
import type { Rejections } from './rejections.js';
import type { Reporter } from './reporter.js';

const TOO_MANY_STEPS = ['ENDLESS_LOOP', `still not at rest after ${MAX_CHAIN} steps; ${LOOP_ADVICE}`] as const;

export class Runner {
  /** The counts of the batch in hand. */
  taken = 0;
  rejected = 0;
  /** Counts the questions and the steps that are not inert. While it stands still, an entity can only repeat itself. */
  surprises = 0;
  /** While the plan of a wildcard runs: the wildcard, and the name that it matched. */
  alias: readonly [string, Name] | undefined;
  /** With `despawnDone`: the entities that have finished during this call. */
  readonly finished: number[] | undefined;
  readonly #table: Table;
  readonly #entities: Entities;
  readonly #callbacks: Callbacks;
  readonly #effects: Effects;
  readonly #rejections: Rejections;
  readonly #reporter: Reporter;
  readonly #gatherer: Gatherer | undefined;

  constructor(
    entities: Entities,
    callbacks: Callbacks,
    effects: Effects,
    rejections: Rejections,
    reporter: Reporter,
    gatherer?: Gatherer,
  ) {
    this.finished = callbacks.despawnsDone ? [] : undefined;
    this.#table = entities.table;
    this.#entities = entities;
    this.#callbacks = callbacks;
    this.#effects = effects;
    this.#rejections = rejections;
    this.#reporter = reporter;
    this.#gatherer = gatherer;
  }

  /** The plan for an event that was sent by name. One that only a wildcard matches keeps its own name. */
  planFor(id: number, event: unknown): Plan {
    const from = this.#entities.configurationOf(id);
    const column = this.#callbacks.compiled.events.columns[event as Name];
    return column === undefined ? this.#table.planEvent(from, String(event), TAKEN) : this.#table.plan(from, column);
  }

  #eventOf({ event }: Step): Name {
    const { alias } = this;
    return alias !== undefined && event === alias[0] ? alias[1] : event;
  }

  #outcomeOf(step: Step): Transition {
    const event = this.#eventOf(step);
    return event === step.event ? outcomeOf(this.#table, step) : describe(this.#table, [step], event);
  }

  #tell(listener: Callbacks['onTransition'], id: number, step: Step, payload: unknown): void {
    try {
      if (listener === undefined || this.#entities.current !== id) return;
      this.#reporter.watch(listener(id, this.#outcomeOf(step), payload), id);
    } catch (error) {
      this.#reporter.report(error, id);
    }
  }

  #take(id: number, step: Step, payload: unknown): void {
    const entities = this.#entities;
    const { effects, to, role } = step;
    // The state changes first, so that every callback of the step sees where it leads.
    if (to.words === undefined) entities.states[id] = to.code;
    else entities.place(to, id);
    if (role === TAKEN) this.taken++;
    if (to.done) this.finished?.push(id);
    for (let i = 0; i < effects.length && entities.current === id; i++) {
      const effect = effects[i];
      if (effect.kind !== 'call') this.#effects.apply(effect, id, payload, step.event);
      else if (this.#callbacks.batched[effect.callback.index])
        this.#gatherer?.addOne(step, effect, this.#eventOf(step), id);
      else {
        const action = this.#callbacks.implementations[effect.callback.index];
        try {
          this.#reporter.watch(action(id, this.#outcomeOf(step), payload, effect.params), id);
        } catch (error) {
          this.#reporter.report(error, id);
        }
      }
    }
    if (step.announced) this.#tell(this.#callbacks.onTransition, id, step, payload);
  }

  #reject(id: number, step: Step, payload: unknown): void {
    const { from, column } = step;
    // The only internal event that can be rejected is an invocation's error, with no `onError` to take it.
    if (column < 0) {
      this.#reporter.report(payload, id);
      return;
    }
    this.rejected++;
    this.#rejections.count(from.code, column);
    if (this.#callbacks.throwsOnRejection) {
      const { event } = this.#outcomeOf(step);
      const isTold = !this.#reporter.isFull && this.#entities.current === id;
      const guards = isTold ? failedGuards(this.#entities.configurationOf(id).active, event) : '';
      this.#reporter.problem('UNHANDLED_EVENT', id, `no transition takes the event ${show(event)}${guards}`);
    }
    this.#tell(this.#callbacks.onRejected, id, step, payload);
  }

  /** Takes a step that has no problem. */
  step(id: number, step: Step, payload: unknown): void {
    if (!step.inert) this.surprises++;
    if (step.role === REJECTED) this.#reject(id, step, payload);
    else this.#take(id, step, payload);
  }

  /** Answers for one entity. Once a guard has despawned it, no other is asked. */
  #oracleFor(id: number, payload: unknown, event: unknown): Oracle {
    return (question) => {
      this.surprises++;
      return this.#entities.current === id ? this.#effects.answer(question, id, payload, event) : 0;
    };
  }

  /** The step that an entity's regions take. Nothing if `ask` gives up. */
  assemble(id: number, { situation }: Question, ask: Oracle): Plan | undefined {
    return assembleStep(this.#table, situation, this.#entities.configurationOf(id) as Whole, ask);
  }

  /** Takes a branch that no entity has taken. */
  #explore(id: number, node: Question, answer: number, payload: unknown): Plan {
    const ask = this.#oracleFor(id, payload, node.situation.event);
    return this.#table.branch(node, answer, ({ question }) => ask(question as Unknown));
  }

  /**
   * Runs a plan until the entity is at rest or despawned. It throws nothing. `stepsBefore` were taken by the kernel.
   * With `traced` it returns the steps.
   */
  run(id: number, start: Plan, payload: unknown, stepsBefore = 0, traced = false): Trail | undefined {
    const table = this.#table;
    const entities = this.#entities;
    const effects = this.#effects;
    const delayedBefore = effects.delayed?.serial;
    let trail: Trail | undefined;
    let steps = stepsBefore;
    entities.current = id;
    if (entities.keepers !== undefined) for (const keeper of entities.keepers) keeper.keep(id);
    for (let plan = start; plan !== null && entities.current === id; ) {
      const given = plan.hasPayload ? payload : undefined;
      if (plan.question !== undefined) {
        if (plan.question.kind === 'regions') {
          plan = this.assemble(id, plan, this.#oracleFor(id, given, plan.situation.event)) as Plan;
          continue;
        }
        this.surprises++;
        const answer = effects.answer(plan.question, id, given, plan.situation.event);
        const known: Plan | undefined = plan.branches[answer];
        plan = known === undefined ? this.#explore(id, plan, answer, given) : known;
        continue;
      }
      const problem = steps > MAX_CHAIN ? TOO_MANY_STEPS : plan.problem;
      if (traced && problem !== TOO_MANY_STEPS) trail = extendTrail(table, trail, plan);
      if (problem) {
        if (problem[0] === 'ENDLESS_LOOP') {
          // What the loop has raised or sent would only start it again.
          effects.delayed?.drop(entities.block, id, delayedBefore);
          effects.waiting?.set(id, undefined);
        }
        this.#reporter.problem(problem[0], id, problem[1]);
        break;
      }
      this.step(id, plan, given);
      if (!plan.isCut) steps++;
      plan = plan.next === undefined ? table.next(plan) : plan.next;
    }
    const { invocations } = effects;
    if (invocations !== undefined && (invocations.starting || invocations.hasPlace)) invocations.start();
    return trail;
  }

  /** Whether an event would be taken. It uses up no draw. */
  wouldTake(id: number, event: unknown, payload: unknown): boolean {
    const entities = this.#entities;
    if (!entities.has(id)) return false;
    const drawn = entities.block.draws[id];
    let plan = this.planFor(id, event);
    const ask: Oracle = (question) => this.#effects.answer(question, id, payload, event);
    while (plan?.question) {
      const { question } = plan;
      plan =
        question.kind === 'regions' ? (this.assemble(id, plan, ask) as Plan) : this.#table.branch(plan, ask(question));
    }
    if (drawn !== undefined) entities.block.draws[id] = drawn;
    return plan?.role === TAKEN;
  }

  /** Delivers the events that one entity has waiting. */
  deliverTo(id: number): void {
    const { waiting } = this.#effects;
    const events = waiting?.get(id);
    if (!events) return;
    waiting?.set(id, undefined);
    this.run(id, this.#table.planWaiting(this.#entities.configurationOf(id), events), undefined);
  }

  /** A closure in `deliverWaiting` would cost every call an allocation. */
  readonly #deliver = (_events: unknown, id: number): void => this.deliverTo(id);

  /** Delivers the events that have waited for a call. They come before anything that the call brings. */
  deliverWaiting(): void {
    const effects = this.#effects;
    if (!effects.waiting) return;
    effects.waiting.forEach(this.#deliver);
    // A spawn in one of those callbacks has its entry actions queued, so nothing can have been added.
    effects.waiting = undefined;
  }
}
