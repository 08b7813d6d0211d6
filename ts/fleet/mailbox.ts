// Run to completion. A call made by a callback waits here until the events of the current call are done.

import { MAX_CHAIN, MAX_NESTED, MAX_QUEUED } from '../limits.js';
import type { Gatherer } from './batched.js';
import type { Clock } from './clock.js';
import { type Entities, NO_ENTITY } from './entities.js';
import { reportMisfits } from './misfits.js';
import { Queue } from './queue.js';
import type { Reporter } from './reporter.js';
import type { Runner } from './runner.js';

/** What a waiting call other than a send counts as, in single sends. */
export const JOB_WEIGHT = 8;

/** It gets `Entities.births` as of when it was asked for. */
type Job<T> = (births: number) => T;
/** The same, with two arguments of the caller's. */
export type Task<A, B, T> = (a: A, b: B, births: number) => T;

const runJob = <T>(job: Job<T>, _none: unknown, births: number): T => job(births);

/** The links of a fleet, as its mailbox needs them. */
export interface Linked {
  resolve(): void;
  begin(): void;
  end(): void;
  /** Holds messages that have yet to be queued. */
  readonly outbox: { readonly length: number; seal(): void } | undefined;
}

export class Mailbox {
  /** True during a call that can run callbacks. */
  busy = false;
  /** How many such calls have begun. */
  calls = 0;
  /** What to do whenever nothing is left in the queue. */
  whenEmpty: (() => void) | undefined;
  /** Of a machine that has any. */
  links: Linked | undefined;
  /** Rises with each call, and with each wave: the calls that were queued by one wave are the next. */
  waves = 0;
  /** While `advanceTogether` runs: all its mailboxes, which take their waves in step. */
  company: readonly Mailbox[] | undefined;
  #queue: Queue | undefined;
  /** One that has been run, so that an ordered advance does not make one for each instant. */
  #spare: Queue | undefined;
  /** How many queues are being run. An ordered advance in one runs the next inside it. */
  #depth = 0;
  readonly #entities: Entities;
  readonly #runner: Runner;
  readonly #clock: Clock;
  readonly #reporter: Reporter;
  readonly #gatherer: Gatherer | undefined;
  readonly #checksStores: boolean;

  constructor(
    entities: Entities,
    runner: Runner,
    clock: Clock,
    reporter: Reporter,
    gatherer: Gatherer | undefined,
    checksStores: boolean,
  ) {
    this.#entities = entities;
    this.#runner = runner;
    this.#clock = clock;
    this.#reporter = reporter;
    this.#gatherer = gatherer;
    this.#checksStores = checksStores;
  }

  /** `weight` is the memory that the call holds while it waits, in single sends. */
  enqueue(id: number, call: unknown, payload: unknown, weight: number): void {
    this.links?.outbox?.seal();
    if (!this.#queue) {
      this.#queue = this.#spare ?? new Queue();
      this.#spare = undefined;
    }
    if (this.#queue.weight <= MAX_QUEUED) this.#queue.push(id, call, payload, this.#entities.births);
    this.#queue.weight += weight;
  }

  /** Throws what `begin` would, for a call that changes something before it begins. */
  checkLinks(): void {
    if (!this.busy) this.links?.resolve();
  }

  /** Begins a call that can run callbacks. `finish` ends it. */
  begin(): void {
    this.links?.begin();
    this.busy = true;
    this.calls++;
    this.#clock.pace.hurried = 0;
    this.#clock.readRealTime();
    this.waves++;
  }

  readonly #handle = (id: number, call: unknown, payload: unknown, births: number): boolean => {
    const entities = this.#entities;
    const runner = this.#runner;
    // What a newborn runs must not be gathered with what the last owner of its id ran.
    if (this.#gatherer && this.#gatherer.births !== entities.births) this.#gatherer.flush();
    if (typeof call === 'function') call(births);
    else {
      runner.deliverWaiting();
      if (entities.isSame(id, births)) runner.run(id, runner.planFor(id, call), payload);
    }
    return !this.isOverrun;
  };

  /** Whether so much waits that it will all be dropped. */
  get isOverrun(): boolean {
    return (this.#queue?.weight ?? 0) + (this.links?.outbox?.length ?? 0) > MAX_QUEUED;
  }

  get hasQueue(): boolean {
    return !!this.#queue;
  }

  get hasWork(): boolean {
    return !!(this.#queue ?? this.#gatherer ?? this.whenEmpty ?? this.links);
  }

  /** Ends a wave, and returns the calls of the next if there are any. */
  takeWave(endsCall: boolean): Queue | undefined {
    this.links?.outbox?.seal();
    this.waves++;
    if (!this.#queue) this.#gatherer?.flush();
    if (!this.#queue && endsCall && this.#checksStores) reportMisfits(this.#entities, this.#reporter);
    if (!this.#queue) this.whenEmpty?.();
    const queue = this.#queue;
    this.#queue = undefined;
    return queue;
  }

  /** `wave` counts those that have led to it. */
  runWave(queue: Queue, wave: number): void {
    this.#clock.readRealTime();
    const isDeep = this.#depth === MAX_NESTED;
    if (queue.weight <= MAX_QUEUED && wave < MAX_CHAIN && !isDeep) {
      this.#depth++;
      queue.run(this.#handle);
      this.#depth--;
      this.#spare = queue.cleared();
      return;
    }
    const chain = `a chain of over ${isDeep ? `${MAX_NESTED} ordered advances` : `${MAX_CHAIN} events`}`;
    const sent = queue.weight > MAX_QUEUED ? `over ${MAX_QUEUED} events at once` : chain;
    const senders = this.links?.outbox ? 'actions' : 'callbacks';
    this.#reporter.problem('ENDLESS_LOOP', queue.firstId, `${senders} have sent ${sent}; those waiting are dropped`);
    // Whatever `onError` has sent would only feed the loop.
    this.#queue = undefined;
  }

  /** Runs the queue a wave at a time, so that the limit is on the length of a chain and not on its breadth. */
  drain(endsCall = false): void {
    for (let wave = 0, queue = this.takeWave(endsCall); queue; queue = this.takeWave(endsCall))
      this.runWave(queue, wave++);
  }

  /** Runs what callbacks have queued and the batched actions, and then throws what they threw. */
  finish(): void {
    try {
      if (this.hasWork || this.#checksStores) this.drain(true);
    } finally {
      this.busy = false;
      this.#depth = 0;
      this.links?.end();
      this.#entities.current = NO_ENTITY;
    }
    if (this.#reporter.count) this.#reporter.throwAll();
  }

  #postpone<A, B>(task: Task<A, B, unknown>, a: A, b: B, weight: number, isStart: boolean): undefined {
    const job: Job<void> = (births) => {
      if (!isStart) this.#runner.deliverWaiting();
      task(a, b, births);
    };
    this.enqueue(Math.max(this.#entities.current, 0), job, undefined, weight);
  }

  /**
   * Runs a task and returns its result, or queues it if a callback is asking. The events that were waiting come first,
   * except before a spawn's start. The caller needs no closure, which pays in the benchmarks of churn and small fleets.
   */
  run<A, B, T>(task: Task<A, B, T>, a: A, b: B, isStart: boolean, weight = JOB_WEIGHT): T | undefined {
    if (this.busy) return this.#postpone(task, a, b, weight, isStart);
    this.begin();
    try {
      const { births } = this.#entities;
      if (!isStart) this.#runner.deliverWaiting();
      return task(a, b, births);
    } finally {
      this.finish();
    }
  }

  /** The same for a closure. */
  perform<T>(job: Job<T>): T | undefined {
    return this.run(runJob, job, 0, false);
  }

  /** The same for a spawn's start. */
  performStart<T>(job: Job<T>): T | undefined {
    return this.run(runJob, job, 0, true);
  }
}
