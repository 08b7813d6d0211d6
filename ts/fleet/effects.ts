// Carries out, for one entity, the guards and effects that are not steps themselves.

import { NOW_COLUMN, PAYLOAD_COLUMN } from '../../assembly/instructions.js';
import { SEED } from '../../assembly/layout.js';
import { ById } from '../by-id.js';
import type { Delay, Effect, Message } from '../chart/model.js';
import { fraction, type Term } from '../chart/terms.js';
import { pickAmong, weightOf } from '../chart/weights.js';
import { show, unknownName } from '../errors.js';
import { nextDraw, theEvaluator } from '../kernel/evaluate.js';
import { arm, disarm, nextOrder } from '../kernel/timers.js';
import { MAX_DELAYED, MAX_DELAYED_PER_ID } from '../limits.js';
import { type Computation, type Oracle, passes, type Unknown, type Weighing } from '../table/moves.js';
import { type Dictionary, isNumber, isPromise } from '../values.js';
import type { Callbacks } from './callbacks.js';
import type { Clock } from './clock.js';
import { type DelayedEvent, DelayedEvents } from './delayed.js';
import type { Entities } from './entities.js';
import type { Invocations } from './invocations.js';
import type { Reporter } from './reporter.js';

const FRACTION = /* @__PURE__ */ fraction();

/** Takes the messages of `sendTo` and `spawnInto`, and keeps them in the order of their turns. */
export interface MessageSink {
  /** TypeScript has come to a message. */
  add(message: Message, compute: (term: Term) => number): void;
  /** What is added next comes from an entity that is going ahead of callbacks, in this turn. */
  runAhead(turn: number): void;
  /** To call before the callbacks of a turn run, and with Infinity at the end of a chunk. */
  reach(turn: number): void;
}

/** `event` is that of the step, if the payload is that event's own. */
export class Effects {
  readonly delayed: DelayedEvents | undefined;
  readonly invocations: Invocations | undefined;
  /** Events that wait for the next call: what an entity sent itself as it started, or what follows from a migration. */
  waiting: ById<readonly string[]> | undefined;
  /** While an ordered advance runs: what must hear of every timer that is armed. */
  agenda: { note(id: number): void; noteAll(): void } | undefined;
  outbox: MessageSink | undefined;
  /** How many timers have been armed with no delay. Only those can keep time from passing. */
  instantTimers = 0;
  readonly #entities: Entities;
  readonly #callbacks: Callbacks;
  readonly #clock: Clock;
  readonly #reporter: Reporter;

  constructor(entities: Entities, callbacks: Callbacks, clock: Clock, reporter: Reporter, invocations?: Invocations) {
    const { chart } = callbacks.compiled;
    this.delayed = chart.uses.has('delay') ? new DelayedEvents(chart.timerSlots) : undefined;
    this.invocations = invocations;
    this.#entities = entities;
    this.#callbacks = callbacks;
    this.#clock = clock;
    this.#reporter = reporter;
  }

  compute(term: Term, id: number, payload: unknown, event: unknown): number {
    const { block, table } = this.#entities;
    const { uniforms } = block;
    const { values, payloads } = table.chart;
    uniforms[NOW_COLUMN] = this.#clock.now + this.#clock.lagMs;
    uniforms[PAYLOAD_COLUMN] = typeof payload === 'number' ? payload : Number.NaN;
    if (values.length) {
      for (const { column } of values) uniforms[column] = Number.NaN;
      for (const { name, column, type } of (payload ? payloads.get(String(event)) : undefined) ?? []) {
        const value = (payload as Dictionary)[name];
        if (typeof value === 'number') uniforms[column] = type === 'f32' ? Math.fround(value) : value;
      }
    }
    return theEvaluator().evaluateOne(block, term, id);
  }

  /** A guard that throws, or returns a promise, is reported and counts as false. */
  askGuard(id: number, callbackIndex: number, payload: unknown, params: unknown): boolean {
    const guard = this.#callbacks.implementations[callbackIndex];
    try {
      const verdict: unknown = guard(id, payload, params);
      if (typeof verdict === 'boolean') return verdict;
      if (!isPromise(verdict)) return !!verdict;
      this.#reporter.watch(verdict, id);
      this.#reporter.problem('INVALID_ARGUMENT', id, 'a guard returned a promise; do asynchronous work with "invoke"');
    } catch (error) {
      this.#reporter.report(error, id);
    }
    return false;
  }

  #weigh({ edges, active }: Weighing, id: number, payload: unknown, event: unknown): number {
    const entities = this.#entities;
    // Once a guard has despawned the entity, no other is asked.
    const { births } = entities;
    const ask: Oracle = (question) => (entities.isSame(id, births) ? this.answer(question, id, payload, event) : 0);
    const open = edges.filter(({ guard }) => !guard || passes(guard, (state) => active.includes(state), ask));
    if (!open.length || !entities.isSame(id, births)) return 0;
    const weights = open.map((edge) => this.compute(weightOf(edge), id, payload, event));
    return edges.indexOf(open[pickAmong(weights, this.compute(FRACTION, id, payload, event)) - 1]) + 1;
  }

  /** The branch to take. A target function that throws is reported, and takes no transition. */
  answer(question: Unknown, id: number, payload: unknown, event: unknown): number {
    if (question.kind !== 'term') return this.#callOut(question, id, payload, event);
    if (question.bound === undefined) return this.compute(question.term, id, payload, event) | 0;
    // Pays in the benchmarks of `ordered` and of a guard function among regions.
    const { draws, header } = this.#entities.block;
    return +(nextDraw(draws, header[SEED], id, 1) < question.bound);
  }

  #callOut(question: Exclude<Unknown, Computation>, id: number, payload: unknown, event: unknown): number {
    if (question.kind === 'call') return this.askGuard(id, question.callback.index, payload, question.params) ? 1 : 0;
    if (question.kind === 'weighing') return this.#weigh(question, id, payload, event);
    try {
      const { pick, names, at } = question;
      const target = pick(id, payload);
      this.#reporter.watch(target, id);
      const index = names.indexOf(String(target));
      if (index < 0) this.#reporter.problem('UNKNOWN_STATE', id, `${at}: ${unknownName('target', target, names)}`);
      return index + 1;
    } catch (error) {
      this.#reporter.report(error, id);
      return 0;
    }
  }

  /** A function that throws or returns no number is reported, and its timer never fires. */
  #delayMs(delay: Delay, id: number, payload: unknown, event: unknown): number {
    if (typeof delay === 'number') return delay;
    if (delay.kind === 'formula') return Math.max(this.compute(delay.term, id, payload, event) || 0, 0);
    const source = this.#callbacks.implementations[delay.index];
    try {
      const delayMs: unknown = typeof source === 'function' ? source(id, payload) : source;
      if (isNumber(delayMs)) return Math.max(delayMs, 0);
      this.#reporter.watch(delayMs, id);
      this.#reporter.problem(
        'INVALID_ARGUMENT',
        id,
        `the delay ${show(delay.name)} must be a number of milliseconds, got ${show(delayMs)}`,
      );
    } catch (error) {
      this.#reporter.report(error, id);
    }
    return Infinity;
  }

  #delayEvent(id: number, event: DelayedEvent, deadline: number): void {
    const { block, extent } = this.#entities;
    const delayed = this.delayed as DelayedEvents;
    const { size } = delayed;
    try {
      const hasRoom = size < Math.max(MAX_DELAYED, extent * MAX_DELAYED_PER_ID);
      if (hasRoom) delayed.add(block, id, event, deadline, nextOrder(block, id));
    } catch {
      // The host's limit came before ours.
    }
    if (delayed.size > size) return;
    this.#reporter.problem('LIMIT_EXCEEDED', id, `no room for ${show(event.event)} after ${size} delayed events`);
  }

  post(id: number, events: readonly string[]): void {
    this.waiting ??= new ById();
    this.waiting.set(id, this.waiting.get(id)?.concat(events) ?? events);
  }

  /** Carries out any effect but a call. */
  apply(effect: Effect, id: number, payload: unknown, event: unknown): void {
    const entities = this.#entities;
    switch (effect.kind) {
      case 'set':
      case 'add':
      case 'expr':
        for (const assignment of effect.assignments) {
          const value = this.compute(assignment.term, id, payload, event);
          if ('scratch' in assignment) entities.block.uniforms[assignment.scratch.column] = value;
          else if (!Number.isNaN(value)) entities.block.fields[assignment.field.index][id] = value;
        }
        break;
      case 'arm':
      case 'delay': {
        const { now, lagMs } = this.#clock;
        const deadline =
          now + lagMs + this.#delayMs(effect.kind === 'arm' ? effect.timer.delay : effect.delay, id, payload, event);
        const { block } = entities;
        if (entities.current !== id) break;
        if (deadline === now) this.instantTimers++;
        if (effect.kind === 'arm') arm(block, effect.timer.slot, id, deadline, nextOrder(block, id));
        else if (deadline < Infinity) this.#delayEvent(id, effect, deadline);
        this.agenda?.note(id);
        break;
      }
      case 'sendTo':
      case 'spawnInto':
        this.outbox?.add(effect, (term) => this.compute(term, id, payload, event));
        break;
      case 'disarm':
        disarm(entities.block, effect.timer.slot, id);
        break;
      case 'cancel':
        if (effect.id === undefined) this.delayed?.drop(entities.block, id);
        else this.delayed?.cancel(entities.block, id, effect.id);
        break;
      case 'post':
        this.post(id, effect.events);
        break;
      case 'invoke':
        this.invocations?.enter(id, effect.invocation, payload);
        break;
      case 'abort':
        this.invocations?.abort(id, effect.invocation);
    }
  }

  /** Drops the timers and events of a despawned entity. */
  release(id: number): void {
    const { block } = this.#entities;
    this.delayed?.drop(block, id);
    for (let slot = 0; slot < block.slots; slot++) disarm(block, slot, id);
    this.waiting?.set(id, undefined);
  }
}
