// The writer of one log: it gives calls, timers, the results of actors and checkpoints their turns.

import { fail, StatefleetError } from '../errors.js';
import type { ActorResult } from './actors.js';
import { Alarm } from './alarm.js';
import { Checkpoints } from './checkpoints.js';
import { hasCode, storeError } from './failures.js';
import { type EncodedEntry, type Entry, encodeEntry, newId, type Result } from './formats.js';
import { Log } from './log.js';
import { storedCopy } from './payloads.js';
import { type Job, Queue, type Task } from './queue.js';
import { type Recovered, recover } from './recover.js';
import type { OnEntry, Replica } from './replica.js';
import type { Settings } from './settings.js';
import type { Store } from './store.js';
import type { Metrics } from './types.js';

/** Room in a record for its frame and its header. */
const HEADER_BYTES = 256;
/** Before what has no caller is written again: timers and the results of actors. */
const RETRY_MS = 250;

/** Tells one job how it has ended. */
type Answer = () => void;

export class Journal {
  readonly replica: Replica;
  /** Why it takes no more calls. */
  ended: StatefleetError | undefined;
  #isOpen = false;
  #isWriting = false;
  #isTimerDue = false;
  #failedAt = 0;
  #closing: Promise<void> | undefined;
  /** For the entries of one record. */
  readonly #room: number;
  readonly #recovered: number;
  readonly #settings: Settings;
  readonly #queue: Queue;
  readonly #log: Log;
  readonly #checkpoints: Checkpoints;
  readonly #alarm: Alarm;

  static async open(store: Store, settings: Settings, known = 0): Promise<Journal> {
    let journal: Journal | undefined;
    try {
      const recovered = await recover(store, settings, newId(), known);
      journal = new Journal(store, settings, recovered);
      // The new machine's records must never follow the old one's checkpoint alone.
      if (recovered.isMigrated) await journal.#checkpoints.take();
      journal.#isOpen = true;
      journal.#goOn();
      return journal;
    } catch (error) {
      journal?.stop(storeError(error));
      throw storeError(error);
    }
  }

  private constructor(store: Store, settings: Settings, recovered: Recovered) {
    const { replica, writer } = recovered;
    this.replica = replica;
    this.#room = store.maxRecordBytes - HEADER_BYTES;
    this.#recovered = replica.position;
    this.#settings = settings;
    this.#queue = new Queue(settings.maxPendingBytes);
    this.#log = new Log(store, recovered, settings.fingerprint, (...record) => this.#checkpoints.noteRecord(...record));
    this.#checkpoints = new Checkpoints(store, recovered, settings.checkpointBytes, () =>
      this.#inTurn('step', async () => {
        // The mark keeps a writer that has been fenced from storing a checkpoint.
        await this.#append();
        return [this.#log.place, replica.save(writer)] as const;
      }),
    );
    const dueAt = (): number => {
      const { nextDeadline, now } = replica.fleet;
      return Math.max(nextDeadline <= now ? 0 : nextDeadline, this.#failedAt + RETRY_MS);
    };
    this.#alarm = new Alarm(dueAt, () => {
      this.#isTimerDue = true;
      void this.#write();
    });
  }

  #push(job: Job): void {
    this.#queue.push(job);
    void this.#write();
  }

  #encode(entry: Entry, json?: Uint8Array): EncodedEntry {
    const encoded = encodeEntry(entry, json);
    if (encoded.bytes <= this.#room) return encoded;
    if (json) return this.#encode(entry);
    return fail('LIMIT_EXCEEDED', `the call takes ${encoded.bytes} bytes, and a record holds ${this.#room}; divide it`);
  }

  /** The calls have been checked, and their data is the journal's own. `json` is as for `encodeEntry`. */
  submit(entry: Entry, json?: Uint8Array): Promise<readonly Result[]> {
    return new Promise((done, failed) => {
      if (this.ended) throw this.ended;
      this.#push({ kind: 'write', hasCaller: true, since: Date.now(), done, failed, ...this.#encode(entry, json) });
    });
  }

  /** Does some work after all that was asked for before. With `bytes`, it is a caller's and holds that many. */
  #inTurn<T>(kind: Task['kind'], work: () => T | Promise<T>, bytes?: number): Promise<T> {
    return new Promise((resolve, failed) => {
      if (this.#log.stopped) throw this.ended;
      const run = async (): Promise<T> => work();
      const done = (outcome: Promise<unknown>): void => resolve(outcome as Promise<T>);
      this.#push({ kind, hasCaller: bytes !== undefined, bytes: bytes ?? 0, since: Date.now(), run, done, failed });
    });
  }

  /** Answers a question once the calls before it have been applied. */
  async ask<T>(question: (replica: Replica) => T, bytes = 0): Promise<T> {
    if (this.ended) throw this.ended;
    return this.#isWriting ? this.#inTurn('read', () => question(this.replica), bytes) : question(this.replica);
  }

  /** Stores a mark, which only the log's present writer can. */
  async confirm(bytes: number): Promise<void> {
    if (this.ended) throw this.ended;
    await this.#inTurn('step', () => this.#append(), bytes);
  }

  readonly #logResult = (result: ActorResult): void => {
    if (this.ended) return;
    const encode = (call: ActorResult): EncodedEntry =>
      this.#encode({ calls: [{ ...call, payload: storedCopy(call.payload, "the actor's result") }] });
    let encoded: EncodedEntry;
    try {
      encoded = encode(result);
    } catch (error) {
      encoded = encode({ ...result, op: 'error', payload: error });
    }
    const failed = (): unknown => setTimeout(() => this.ended || push(), RETRY_MS).unref();
    const push = (): void =>
      this.#push({ kind: 'write', hasCaller: false, since: Date.now(), done() {}, failed, ...encoded });
    push();
  };

  async #write(): Promise<void> {
    if (this.#isWriting) return;
    this.#isWriting = true;
    const queue = this.#queue;
    while ((queue.next || this.#isTimerDue) && !this.#log.stopped) {
      // Calls made in the same turn of the event loop share a record, and a busy writer starves nothing.
      if (!queue.next || queue.next.kind === 'write') await new Promise(setImmediate);
      if (this.#log.stopped) break;
      const jobs = queue.take(this.#room);
      this.#isTimerDue = false;
      const answers = await (jobs[0] && jobs[0].kind !== 'write' ? this.#perform(jobs[0]) : this.#commit(jobs));
      // A caller that goes on finds its room free, and its actors called.
      queue.release();
      this.#goOn();
      for (const answer of answers) answer();
    }
    this.#isWriting = false;
  }

  async #perform(task: Task): Promise<Answer[]> {
    const outcome = task.run();
    await outcome.catch(() => {});
    return [() => task.done(outcome)];
  }

  /** Makes one record of the writes. Each read runs after the write before it, and before the next. */
  async #commit(jobs: readonly Job[]): Promise<Answer[]> {
    const writes = jobs.filter((job) => job.kind === 'write');
    const answers: Answer[] = [];
    const read = (task: Task): Answer => task.done.bind(task, task.run());
    try {
      await this.#append(writes, (results) => {
        do {
          const job = jobs[answers.length];
          answers.push(job.kind === 'write' ? () => job.done(results) : read(job));
        } while (jobs[answers.length]?.kind === 'read');
      });
      return answers;
    } catch (error) {
      const { stopped } = this.#log;
      if (!stopped) this.#settings.report(error);
      return jobs.map((job) => (job.kind === 'write' || stopped ? () => job.failed(error) : read(job)));
    }
  }

  async #append(entries?: readonly EncodedEntry[], onEntry?: OnEntry): Promise<void> {
    try {
      await this.#log.append(entries, onEntry);
    } catch (cause) {
      const error = storeError(cause);
      this.#failedAt = Date.now();
      if (!this.#log.stopped && hasCode(error, 'FENCED', 'LOG_GAP', 'INVALID_STORE')) {
        this.stop(error);
        this.#settings.report(error);
      }
      throw error;
    }
  }

  /** Starts what the last record has made due. */
  #goOn(): void {
    if (this.ended || !this.#isOpen) return;
    const { actors, feed, origin } = this.replica;
    this.#alarm.reset();
    actors?.call(origin, this.#recovered, this.#logResult);
    feed?.deliver();
    if (this.ended || !this.#checkpoints.isDue) return;
    this.#checkpoints.take().catch((error) => this.#log.stopped || this.#settings.report(error));
  }

  async checkpoint(): Promise<void> {
    if (this.ended) throw this.ended;
    await this.#checkpoints.take();
  }

  metrics(): Metrics {
    if (this.#log.stopped) throw this.ended;
    const { fleet, position, feed, events } = this.replica;
    return {
      entities: fleet.size,
      records: position,
      recordsSinceCheckpoint: position - this.#checkpoints.base.position,
      events,
      pendingBytes: this.#queue.bytes,
      lagMs: Math.max(Date.now() - Math.min(this.#queue.oldestSince, fleet.nextDeadline), 0),
      pendingChanges: feed?.size ?? 0,
    };
  }

  /** Ends at once, and stores nothing more. Actors are aborted, and the next writer calls them again. */
  stop(reason: StatefleetError): void {
    if (this.#log.stopped) return;
    this.#log.stopped = this.ended = reason;
    this.#alarm.clear();
    this.#queue.failWaiting(reason);
    this.replica.dispose();
  }

  /** Finishes what is waiting and takes a checkpoint, so that another machine can open the log. */
  close(): Promise<void> {
    this.#closing ??= this.#close();
    return this.#closing;
  }

  async #close(): Promise<void> {
    if (this.ended) return;
    const reason = new StatefleetError('DISPOSED', 'this fleet has been closed; open it again');
    this.ended = reason;
    this.#isTimerDue = false;
    this.#alarm.clear();
    try {
      await this.#inTurn('step', () => {});
      await this.replica.feed?.finish();
      await this.#checkpoints.finish();
    } catch (error) {
      // The log is the new writer's to look after.
      if (!hasCode(error, 'FENCED')) throw error;
    } finally {
      this.stop(reason);
    }
  }
}
