// Gives calls, timers and the results of actors their turns. Each run of them is applied in memory, then stored as one
// record, and only then answered. If the record cannot be stored, memory goes back to what is.

import { AsyncResource } from 'node:async_hooks';
import type { StatefleetError } from '../errors.js';
import { Alarm } from './alarm.js';
import { hasCode, storeError } from './failures.js';
import { Feeds } from './feeds.js';
import type { SteadyClock } from './host.js';
import type { Log } from './log/log.js';
import type { Outcome } from './log/record.js';
import { Queue, type Turn, type Work } from './queue.js';
import type { Replica } from './replica/replica.js';
import type { Settings } from './settings.js';
import { Watch } from './watch.js';

/** After a failure, what has no caller waits for this long, and twice as long after each further one. */
const FIRST_RETRY_MS = 250;
const MAX_RETRY_MS = 8000;

/** A record serves many callers, so its callbacks run in the `AsyncLocalStorage` of none. */
const nobody = /* @__PURE__ */ new AsyncResource('statefleet');

/** Answers one turn. */
type Answer = () => void;

export interface WriterEvents {
  /** Memory has just what is stored. */
  onRest(): void;
  onFailure(error: StatefleetError): void;
}

export class Writer {
  readonly queue: Queue;
  readonly feeds: Feeds;
  /** Is checked whenever something has ended. */
  readonly watch: Watch;
  /** Why it stores nothing more. */
  stopped: StatefleetError | undefined;
  /** While it is not, memory has just what is stored. */
  isBusy = false;
  /** Until it is started, and while it is closing, no timer fires. */
  phase: 'opening' | 'open' | 'closing' = 'opening';
  #failures = 0;
  #retryAt = 0;
  readonly #alarm: Alarm;
  readonly #replica: Replica;
  readonly #log: Log;
  readonly #clock: SteadyClock;
  readonly #settings: Settings;
  readonly #events: WriterEvents;

  constructor(replica: Replica, log: Log, clock: SteadyClock, events: WriterEvents) {
    const { settings, actors, actions } = replica.parts;
    this.queue = new Queue(settings.maxPendingBytes);
    this.feeds = new Feeds(replica.parts, this.wake);
    this.watch = new Watch(settings.host);
    this.#alarm = new Alarm(settings.host, this.wake);
    this.#replica = replica;
    this.#log = log;
    this.#clock = clock;
    this.#settings = settings;
    this.#events = events;
    actions.onEnd = this.wake;
    if (actors) actors.onEnd = this.wake;
  }

  /** With `bytes`, it is a caller's and holds that many. */
  inTurn<T>(work: Work, bytes?: number): Promise<T> {
    return new Promise((done, failed) => {
      if (this.stopped) throw this.stopped;
      this.queue.push({ ...work, bytes, since: this.#settings.host.elapsedMs(), done: done as Turn['done'], failed });
      this.wake();
    });
  }

  readonly wake = (): void => {
    if (this.isBusy || this.stopped) return;
    this.isBusy = true;
    void nobody.runInAsyncScope(this.#work, this);
  };

  get #firesTimers(): boolean {
    return this.phase === 'open' && !this.feeds.stuck;
  }

  /** When a record is next wanted though no call has come. */
  #choresDueAt(): number {
    if (this.phase === 'opening') return Infinity;
    const timersDueAt = this.#firesTimers ? this.#replica.parts.timers.dueAt : Infinity;
    return Math.max(this.#replica.hasWork ? 0 : timersDueAt, this.#retryAt);
  }

  async #work(): Promise<void> {
    const { queue } = this;
    const hasWork = (): boolean => !!queue.next || this.#choresDueAt() <= this.#clock.now();
    if (!hasWork()) this.#rest();
    while (!this.stopped && hasWork()) {
      // Calls made in the same turn of the event loop share a record, and a busy writer starves nothing.
      if (queue.next?.kind !== 'read') await this.#settings.host.turn();
      if (this.stopped) break;
      const turns = queue.take();
      const [first] = turns;
      const answers = first && first.kind !== 'write' ? [await this.#perform(first)] : await this.#store(turns);
      // A caller that goes on finds its actors called.
      this.#rest();
      this.#answer(turns, answers);
    }
    this.isBusy = false;
    if (!this.stopped) this.#alarm.set(this.#choresDueAt(), this.#clock.now());
    this.watch.check();
  }

  #rest(): void {
    if (this.stopped || this.phase === 'opening') return;
    this.feeds.deliver();
    this.#events.onRest();
    this.watch.check();
  }

  /** While a listener is behind, those who give it more to do wait. Letters go on, or two partitions could block each other. */
  #answer(turns: readonly Turn[], answers: readonly Answer[]): void {
    const held = turns.length ? this.feeds.holdBack() : undefined;
    for (const [i, turn] of turns.entries()) {
      const answer = (): void => {
        this.queue.release(turn);
        answers[i]();
      };
      if (held && turn.kind === 'write' && turn.entry.calls[0].op !== 'deliver') void held.then(answer);
      else answer();
    }
  }

  async #perform({ run, done, failed }: Turn & { run: () => unknown }): Promise<Answer> {
    try {
      return done.bind(undefined, await run());
    } catch (error) {
      return () => failed(error);
    }
  }

  #apply(turn: Turn): Answer {
    try {
      return turn.done.bind(undefined, turn.kind === 'write' ? this.#replica.apply(turn.entry) : turn.run());
    } catch (error) {
      return () => turn.failed(error);
    }
  }

  /** Makes one record. Each read sees the writes before it. */
  async #store(turns: readonly Turn[]): Promise<Answer[]> {
    const replica = this.#replica;
    const { actions } = replica.parts;
    try {
      // Actions are not run again and again for records that cannot be stored.
      if (this.#failures) await this.append({});
      const promises = actions.running;
      replica.begin(this.#clock.now(), this.#firesTimers);
      const answers = turns.map((turn) => this.#apply(turn));
      // An action that only awaits what is ready need not be noted.
      if (actions.running > promises) await this.#settings.host.turn();
      await this.commit(turns.length > 0);
      return answers;
    } catch (error) {
      if (!this.stopped) this.#settings.report(error);
      return turns.map((turn) =>
        turn.kind === 'read' && !this.stopped ? this.#apply(turn) : () => turn.failed(error),
      );
    }
  }

  /** Stores the draft, or takes it back. `isNeeded` stores even an empty one, which shows that this is the log's writer. */
  async commit(isNeeded: boolean): Promise<void> {
    if (this.stopped) throw this.stopped;
    try {
      const outcome = this.#replica.seal();
      if (isNeeded || outcome.rows || outcome.notes) await this.append(outcome);
    } catch (error) {
      if (!this.stopped) this.#replica.revert();
      throw storeError(error);
    }
    this.#failures = this.#retryAt = 0;
    this.#replica.commit();
  }

  async append(outcome: Outcome, time = this.#replica.fleet.now): Promise<void> {
    try {
      await this.#log.append(outcome, time, this.#replica.schema);
    } catch (cause) {
      const error = storeError(cause);
      this.#retryAt = this.#clock.now() + Math.min(FIRST_RETRY_MS * 2 ** this.#failures++, MAX_RETRY_MS);
      if (this.stopped || this.phase === 'opening') throw error;
      this.#events.onFailure(error);
      if (hasCode(error, 'FENCED', 'LOG_GAP', 'INVALID_STORE')) {
        this.stop(error);
        this.#settings.report(error);
      }
      throw error;
    }
    if (this.stopped) throw this.stopped;
  }

  /** Ends at once. Actors are aborted, and the next writer calls them again. */
  stop(reason: StatefleetError): void {
    if (this.stopped) return;
    this.stopped = reason;
    this.#alarm.clear();
    this.feeds.stop();
    this.queue.failWaiting(reason);
    this.#replica.dispose();
    this.watch.check();
  }
}
