// The writer of one log. A record is stored first and applied after, so memory is never ahead of the store, and a write
// that fails leaves nothing to undo.

import { randomBytes } from 'node:crypto';
import { fail, StatefleetError } from '../errors.js';
import type { ActorResult } from './actors.js';
import { hasCode, storeError } from './failures.js';
import { type Entry, encodeCheckpoint, encodeEntry, encodeRecord, type Result } from './formats.js';
import { LENGTH_BYTES } from './frame.js';
import { storedCopy } from './payloads.js';
import { gap, RECORD_WEIGHT, type Recovered, readRecord, recover } from './recover.js';
import type { Replica } from './replica.js';
import type { Settings } from './settings.js';
import type { Store } from './store.js';
import type { Metrics } from './types.js';

const CHECKPOINT_BYTES = 2 ** 22;
/** So checkpoints are at most a fifth of what is written. Pays in the NATS benchmark, and lengthens the tail to replay. */
const LOG_PER_CHECKPOINT = 4;
/** Room in a record for its frame and its header. */
const HEADER_BYTES = 256;
/** What a waiting call holds beside its bytes. */
export const CALL_WEIGHT = 512;
/** Before what has no caller is written again: timers and the results of actors. */
const RETRY_MS = 250;
/** The wall clock may be set, or the machine may sleep, while a timer waits. */
const MAX_SLEEP_MS = 10_000;

/** An entry to store; or without one, a step that waits for all before it. */
interface Job {
  readonly entry?: Entry;
  readonly parts: readonly Uint8Array[];
  readonly bytes: number;
  readonly since: number;
  readonly done: (results: readonly Result[]) => unknown;
  readonly failed: (error: unknown) => void;
}

export const newId = (): string => randomBytes(9).toString('base64url');

export function overloaded(limit: number): never {
  fail('OVERLOADED', `over ${limit} bytes of calls are waiting; await earlier calls before making more`);
}

export function unwrap({ value, error }: Result): unknown {
  return error ? fail(error.code, error.message) : value;
}

export class Journal {
  readonly replica: Replica;
  /** Why it takes no more calls. */
  ended: StatefleetError | undefined;
  #isStopped = false;
  #isWriting = false;
  #isTimerDue = false;
  #jobs: Job[] = [];
  #oldestInHand = Infinity;
  #pendingBytes = 0;
  #place: number;
  #base: Recovered['base'];
  #tailBytes: number;
  #isDirty: boolean;
  #saving: Promise<void> | undefined;
  #closing: Promise<void> | undefined;
  #timer: ReturnType<typeof setTimeout> | undefined;
  #failedAt = 0;
  readonly #recovered: number;
  readonly #store: Store;
  readonly #settings: Settings;
  readonly #writer: string;

  static async open(store: Store, settings: Settings, known = 0): Promise<Journal> {
    const writer = newId();
    let journal: Journal | undefined;
    try {
      const recovered = await recover(store, settings, writer, known);
      journal = new Journal(store, settings, writer, recovered);
      // The new machine's records must never follow the old one's checkpoint alone.
      if (recovered.isMigrated) await journal.#save(await journal.#capture());
      journal.#goOn();
      return journal;
    } catch (error) {
      journal?.stop(storeError(error));
      throw storeError(error);
    }
  }

  private constructor(store: Store, settings: Settings, writer: string, recovered: Recovered) {
    this.#store = store;
    this.#settings = settings;
    this.#writer = writer;
    this.replica = recovered.replica;
    this.#place = recovered.place;
    this.#base = recovered.base;
    this.#tailBytes = recovered.tailBytes;
    this.#isDirty = recovered.isDirty;
    this.#recovered = recovered.replica.position;
  }

  #push(job: Omit<Job, 'since'>): void {
    this.#jobs.push({ ...job, since: Date.now() });
    this.#pendingBytes += job.bytes + CALL_WEIGHT;
    this.#wake();
  }

  #admit(bytes: number): void {
    const { maxPendingBytes } = this.#settings;
    if (this.ended) throw this.ended;
    if (this.#pendingBytes && this.#pendingBytes + bytes > maxPendingBytes) overloaded(maxPendingBytes);
  }

  #encode(entry: Entry): Pick<Job, 'entry' | 'parts' | 'bytes'> {
    const parts = encodeEntry(entry);
    const bytes = parts.reduce((sum, part) => sum + LENGTH_BYTES + part.length, 0);
    const limit = this.#store.maxRecordBytes - HEADER_BYTES;
    if (bytes > limit) fail('LIMIT_EXCEEDED', `the call takes ${bytes} bytes, and a record holds ${limit}; divide it`);
    return { entry, parts, bytes };
  }

  /** The calls have been checked, and their data is the journal's own. */
  submit(entry: Entry): Promise<readonly Result[]> {
    return new Promise((done, failed) => {
      const encoded = this.#encode(entry);
      this.#admit(encoded.bytes);
      this.#push({ ...encoded, done, failed });
    });
  }

  /** Runs a step between two records, after all that was asked for before. */
  #inTurn<T>(step: () => T | Promise<T>): Promise<T> {
    return new Promise((resolve, failed) => {
      if (this.#isStopped) throw this.ended;
      this.#push({ parts: [], bytes: 0, done: async () => resolve(await step()), failed });
    });
  }

  /** Answers a question once the calls before it have been applied. */
  async ask<T>(question: (replica: Replica) => T): Promise<T> {
    this.#admit(0);
    return this.#isWriting ? this.#inTurn(() => question(this.replica)) : question(this.replica);
  }

  /** Stores a mark, which only the log's present writer can. */
  async confirm(): Promise<void> {
    this.#admit(0);
    await this.#inTurn(() => this.#commit([], false));
  }

  readonly #logResult = (result: ActorResult): void => {
    if (this.ended) return;
    const encode = (call: ActorResult) =>
      this.#encode({ calls: [{ ...call, payload: storedCopy(call.payload, "the actor's result") }] });
    let encoded: ReturnType<typeof encode>;
    try {
      encoded = encode(result);
    } catch (error) {
      encoded = encode({ ...result, op: 'error', payload: error });
    }
    const failed = (): unknown => setTimeout(() => this.ended || push(), RETRY_MS).unref();
    const push = (): void => this.#push({ ...encoded, done: () => {}, failed });
    push();
  };

  #wake(): void {
    if (this.#isWriting) return;
    this.#isWriting = true;
    void this.#write();
  }

  /** The entries at the head of the queue that fit in one record, or else one step. */
  #take(): Job[] {
    const jobs = this.#jobs;
    let count = 0;
    for (let room = this.#store.maxRecordBytes - HEADER_BYTES; jobs[count]?.entry && jobs[count].bytes <= room; ) {
      room -= jobs[count++].bytes;
    }
    return jobs.splice(0, count || 1);
  }

  async #write(): Promise<void> {
    while ((this.#jobs.length || this.#isTimerDue) && !this.#isStopped) {
      // Calls made in the same turn of the event loop share a record, and a busy writer starves nothing.
      if (!this.#jobs.length || this.#jobs[0].entry) await new Promise(setImmediate);
      if (this.#isStopped) break;
      const jobs = this.#take();
      const isStep = jobs.length > 0 && !jobs[0].entry;
      this.#oldestInHand = jobs[0]?.since ?? Infinity;
      this.#isTimerDue = false;
      try {
        if (isStep) await jobs[0].done([]);
        else for (const [i, results] of (await this.#commit(jobs, true)).entries()) jobs[i].done(results);
      } catch (error) {
        for (const { failed } of jobs) failed(error);
        if (!isStep && !this.#isStopped) this.#settings.report(error);
      }
      for (const { bytes } of jobs) this.#pendingBytes -= bytes + CALL_WEIGHT;
      this.#oldestInHand = Infinity;
      this.#goOn();
    }
    this.#isWriting = false;
  }

  /** Starts what the last record has made due. */
  #goOn(): void {
    if (this.ended) return;
    const { replica } = this;
    const { nextDeadline, now } = replica.fleet;
    replica.actors?.call(replica.origin, this.#recovered, this.#logResult);
    void replica.feed?.deliver();
    const limit = this.#settings.checkpointBytes ?? Math.max(CHECKPOINT_BYTES, LOG_PER_CHECKPOINT * this.#base.bytes);
    if (this.#tailBytes >= limit && !this.#saving && !this.ended) {
      // One that fails is tried again after as much log again.
      this.#tailBytes = 0;
      this.#checkpoint().catch((error) => this.#isStopped || this.#settings.report(error));
    }
    clearTimeout(this.#timer);
    if (nextDeadline === Infinity || this.ended) return;
    const dueAt = Math.max(nextDeadline <= now ? 0 : nextDeadline, this.#failedAt + RETRY_MS);
    const ring = (): void => {
      this.#isTimerDue = Date.now() >= dueAt;
      if (this.#isTimerDue) this.#wake();
      else this.#goOn();
    };
    this.#timer = setTimeout(ring, Math.min(Math.max(dueAt - Date.now(), 0), MAX_SLEEP_MS));
  }

  /** Stores a record and applies it. Without `movesClock` it is a mark. */
  async #commit(jobs: readonly Job[], movesClock: boolean): Promise<(readonly Result[])[]> {
    const { replica } = this;
    const parts = jobs.flatMap((job) => job.parts);
    try {
      for (;;) {
        if (this.#isStopped) throw this.ended;
        const header = {
          position: replica.position + 1,
          writer: this.#writer,
          machine: this.#settings.fingerprint,
          time: movesClock ? Math.max(Date.now(), replica.fleet.now) : undefined,
          trace: replica.trace,
        };
        const bytes = encodeRecord(header, parts);
        const place = await this.#store.append(this.#place, bytes);
        if (this.#isStopped) throw this.ended;
        if (place === undefined) {
          await this.#catchUp();
          continue;
        }
        const entries = jobs.map((job) => job.entry as Entry);
        this.#stored(place, bytes, movesClock);
        return replica.apply({ ...header, entries });
      }
    } catch (cause) {
      const error = storeError(cause);
      this.#failedAt = Date.now();
      if (!this.#isStopped && hasCode(error, 'FENCED', 'LOG_GAP', 'INVALID_STORE')) {
        this.stop(error);
        this.#settings.report(error);
      }
      throw error;
    }
  }

  #stored(place: number, bytes: Uint8Array, changes: boolean): void {
    this.#place = place;
    this.#tailBytes += bytes.length + RECORD_WEIGHT;
    this.#isDirty ||= changes;
  }

  /** The log does not end where it did. Either a write that seemed to fail was stored, or another writer has come. */
  async #catchUp(): Promise<void> {
    const before = this.#place;
    for await (const [place, bytes] of this.#store.read(before + 1)) {
      if (this.#isStopped) throw this.ended;
      const record = readRecord(bytes);
      if (record.writer !== this.#writer) fail('FENCED', 'another writer has opened this fleet; use that one');
      this.#stored(place, bytes, record.time !== undefined);
      this.replica.apply(readRecord(bytes, this.replica.position + 1));
    }
    if (this.#place > before) return;
    for await (const [place] of this.#store.read(before)) {
      if (place >= before) fail('STORE_FAILED', 'the store refused a record for which there is room; try again');
    }
    gap(`record ${this.replica.position} is no longer in the log`);
  }

  /** The mark before it keeps a writer that has been fenced from storing a checkpoint. */
  async #capture(): Promise<[Recovered['base'], Uint8Array]> {
    await this.#commit([], false);
    const bytes = encodeCheckpoint(this.replica.save(this.#writer));
    this.#tailBytes = 0;
    return [{ place: this.#place, position: this.replica.position, bytes: bytes.length }, bytes];
  }

  /** The checkpoint before stays, with the log since, in case this one is damaged. */
  async #save([base, bytes]: [Recovered['base'], Uint8Array]): Promise<void> {
    const before = this.#base;
    try {
      await this.#store.putCheckpoint(base.place, bytes);
      this.#base = base;
      if (this.replica.position === base.position) this.#isDirty = false;
      await this.#store.trim(before.place);
    } catch (error) {
      throw storeError(error);
    }
  }

  /** Records go on being stored while it is written. */
  #checkpoint(): Promise<void> {
    const take = async (): Promise<void> => this.#save(await this.#inTurn(() => this.#capture()));
    const saving = (this.#saving ? this.#saving.then(take, take) : take()).finally(() => {
      if (this.#saving === saving) this.#saving = undefined;
    });
    this.#saving = saving;
    return saving;
  }

  async checkpoint(): Promise<void> {
    this.#admit(0);
    await this.#checkpoint();
  }

  metrics(): Metrics {
    if (this.#isStopped) throw this.ended;
    const { fleet, position, feed, events } = this.replica;
    const oldest = Math.min(this.#oldestInHand, this.#jobs[0]?.since ?? Infinity, fleet.nextDeadline);
    return {
      entities: fleet.size,
      records: position,
      recordsSinceCheckpoint: position - this.#base.position,
      events,
      pendingBytes: this.#pendingBytes,
      lagMs: Math.max(Date.now() - oldest, 0),
      pendingChanges: feed?.size ?? 0,
    };
  }

  /** Ends at once, and stores nothing more. Actors are aborted, and the next writer calls them again. */
  stop(reason: StatefleetError): void {
    if (this.#isStopped) return;
    this.#isStopped = true;
    this.ended = reason;
    clearTimeout(this.#timer);
    for (const { failed } of this.#jobs.splice(0)) failed(reason);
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
    clearTimeout(this.#timer);
    try {
      await this.#inTurn(() => {});
      await this.replica.feed?.deliver();
      await this.#saving?.catch(() => {});
      if (this.#isDirty) await this.#checkpoint();
    } catch (error) {
      // The log is the new writer's to look after.
      if (!hasCode(error, 'FENCED')) throw error;
    } finally {
      this.stop(reason);
    }
  }
}
