// One log with its fleet, from opening to closing.

import { fail, StatefleetError } from '../errors.js';
import type { Entry, Question } from './calls.js';
import { gap, hasCode, type Result, storeError } from './failures.js';
import { PATIENCE_MS } from './feed.js';
import { SteadyClock } from './host.js';
import { Checkpoints } from './log/checkpoints.js';
import { Image } from './log/image.js';
import { Log } from './log/log.js';
import { type Recovered, recover } from './log/recover.js';
import { isSameSchema } from './log/schema.js';
import { type Store, StoreFull } from './log/store.js';
import { Replica } from './replica/replica.js';
import type { Settings } from './settings.js';
import type { Metrics } from './types.js';
import { importVersion1 } from './version1.js';
import { Writer } from './writer.js';

/** Each opening is fenced only if another writer has stored a record while it read. */
const MAX_OPENINGS = 5;

export function closed(): StatefleetError {
  return new StatefleetError('DISPOSED', 'this fleet has been closed; open it again');
}

export function readStore(store: Store, settings: Settings): Promise<Recovered> {
  return recover(store, settings.report, () => importVersion1(store, settings));
}

export class Journal {
  #closedBy: StatefleetError | undefined;
  #closing: Promise<void> | undefined;
  #makingRoom: Promise<void> | undefined;
  readonly #store: Store;
  readonly #settings: Settings;
  readonly #clock: SteadyClock;
  readonly #replica: Replica;
  readonly #log: Log;
  readonly #writer: Writer;
  readonly #checkpoints: Checkpoints;

  /** `known` is a position that the log is known to have reached. */
  static async open(store: Store, settings: Settings, known = 0): Promise<Journal> {
    for (let opening = 1; ; opening++) {
      let journal: Journal | undefined;
      try {
        const recovered = await readStore(store, settings);
        const { position } = recovered.tip;
        if (position < known) gap(`the log ends at record ${position}, and had reached ${known}`);
        journal = new Journal(store, settings, recovered);
        await journal.#start(recovered);
        return journal;
      } catch (error) {
        journal?.stop(storeError(error));
        if (!hasCode(error, 'FENCED') || opening === MAX_OPENINGS) throw storeError(error);
      }
    }
  }

  private constructor(store: Store, settings: Settings, recovered: Recovered) {
    const clock = new SteadyClock(settings.host, settings.report, recovered.tip.time);
    const replica = new Replica(settings, recovered.image ?? new Image(settings.schema), clock.now());
    this.#store = store;
    this.#settings = settings;
    this.#clock = clock;
    this.#replica = replica;
    this.#log = new Log(store, recovered);
    this.#writer = new Writer(replica, this.#log, clock, {
      onRest: () => this.#checkpointIfDue(),
      onFailure: (error) => error instanceof StoreFull && this.#onFull(),
    });
    const original = {
      schema: replica.schema,
      slices: () => replica.slices(),
      inTurn: <T>(run: () => T): Promise<T> => this.#step(run),
    };
    this.#checkpoints = new Checkpoints(store, this.#log, original, recovered.base, settings);
  }

  /** An empty record fences the writer before. It has that writer's last time, from which downtime is counted. */
  async #claim(isChanged: boolean): Promise<void> {
    const claim = (): Promise<void> => this.#writer.append({}, this.#log.tip.time);
    try {
      await claim();
    } catch (error) {
      if (!(error instanceof StoreFull)) throw error;
      this.#settings.onFull?.();
      // Memory has been migrated, so it cannot yet stand in for the log.
      await (isChanged ? this.#checkpoints.dropSpare() : this.#checkpoints.makeRoom());
      await claim();
    }
  }

  async #start({ image, tip, isImported }: Recovered): Promise<void> {
    const { actions, notebook } = this.#replica.parts;
    const isChanged = !!image && (isImported || !isSameSchema(image.schema, this.#settings.schema));
    const openActions = [...notebook.actions.entries.values()];
    await this.#claim(isChanged);
    this.#replica.resume(tip.time);
    if (isChanged) await this.#checkpoints.beginEpoch();
    await this.#step(async () => {
      await this.#writer.commit(isChanged);
      this.#writer.phase = 'open';
      actions.resume(openActions);
    });
  }

  /** Why it takes no more calls. */
  get ended(): StatefleetError | undefined {
    return this.#closedBy ?? this.#writer.stopped;
  }

  get position(): number {
    return this.#log.tip.position;
  }

  #checkOpen(): void {
    if (this.ended) throw this.ended;
  }

  /** Does some work after all that was asked for before, and between two records. */
  #step<T>(run: () => T | Promise<T>): Promise<T> {
    return this.#writer.inTurn({ kind: 'step', run });
  }

  readonly #reportUnlessStopped = (error: unknown): void => {
    if (!this.#writer.stopped) this.#settings.report(error);
  };

  #checkpointIfDue(): void {
    if (!this.ended && this.#checkpoints.isDue) this.checkpoint().catch(this.#reportUnlessStopped);
  }

  #onFull(): void {
    this.#settings.onFull?.();
    this.makeRoom();
  }

  /** Frees as much of the store as it can. */
  makeRoom(): void {
    if (this.ended) return;
    this.#makingRoom ??= this.#checkpoints
      .alone(() => this.#checkpoints.makeRoom())
      .catch(this.#reportUnlessStopped)
      .finally(() => {
        this.#makingRoom = undefined;
      });
  }

  /** The calls have been checked, and their data is the journal's own. */
  async submit(entry: Entry, bytes: number): Promise<readonly Result[]> {
    this.#checkOpen();
    if (entry.calls[0].op !== 'deliver') this.#writer.feeds.checkRoom();
    return this.#writer.inTurn({ kind: 'write', entry }, bytes);
  }

  /** Runs `read` once the calls before it have been applied, and resolves once they are stored. */
  async ask<T>(read: (answer: (question: Question) => unknown) => T, bytes = 0): Promise<T> {
    this.#checkOpen();
    const run = (): T => read((question) => this.#replica.answer(question, this.#clock.now()));
    return this.#writer.isBusy ? this.#writer.inTurn({ kind: 'read', run }, bytes) : run();
  }

  /** What was answered, if the sender has sent this request before. */
  resultsOf(sender: string, sequence: number): Promise<readonly Result[] | undefined> {
    return this.ask(() => this.#replica.repeats.resultsOf(sender, sequence));
  }

  /** Stores an empty record, which only the log's present writer can. */
  async confirm(): Promise<void> {
    this.#checkOpen();
    await this.#step(() => this.#writer.append({}));
  }

  async checkpoint(): Promise<void> {
    this.#checkOpen();
    await this.#checkpoints.alone(() => this.#checkpoints.take());
  }

  /** Does some work with the store once the calls before it are stored. */
  async afterEarlierCalls<T>(work: () => Promise<T>): Promise<T> {
    this.#checkOpen();
    await this.#step(() => {});
    return work().catch((error) => Promise.reject(storeError(error)));
  }

  /** Waits until no note names a key that has been despawned by now. */
  async #forgetDespawned(): Promise<void> {
    const { feeds, watch } = this.#writer;
    const countLingering = await this.#step(() => {
      this.#replica.repeats.forgetErrors();
      return feeds.traceDespawned();
    });
    for (let left = countLingering(); left; left = countLingering()) {
      if (await watch.until(() => countLingering() < left, PATIENCE_MS)) continue;
      fail('BUSY', `${left} entries about despawned keys still wait for a listener or an action; compact again later`);
    }
  }

  /** Two checkpoints in a row leave nothing from before the first. */
  async compact(): Promise<void> {
    this.#checkOpen();
    await this.#checkpoints.alone(async () => {
      await this.#forgetDespawned();
      const erase = await this.#store.beginErasure();
      for (let taken = 0; taken < 2; taken++) {
        await this.#step(() => this.#writer.append({}));
        await this.#checkpoints.take();
      }
      await this.#step(erase);
    });
  }

  /** Resolves when nothing is left that could be done without more time passing. */
  async rest(): Promise<void> {
    this.#checkOpen();
    do await this.#settings.host.turn();
    while (this.#writer.isBusy);
  }

  metrics(): Metrics {
    const { queue, feeds, stopped } = this.#writer;
    if (stopped) throw stopped;
    const { fleet, events, parts } = this.#replica;
    const { host } = this.#settings;
    const waitedMs = queue.next ? host.elapsedMs() - queue.next.since : 0;
    const overdueMs = this.#clock.now() - Math.max(parts.timers.dueAt, fleet.nextDeadline);
    return {
      entities: fleet.size,
      records: this.position,
      recordsSinceCheckpoint: this.position - this.#checkpoints.base.position,
      events,
      pendingBytes: queue.bytes,
      lagMs: Math.round(Math.max(waitedMs, overdueMs)),
      pendingChanges: feeds.size,
    };
  }

  /** Starts no more. They are left to the next writer. */
  holdActors(): void {
    const { actors } = this.#replica.parts;
    if (actors) actors.admitsMore = false;
  }

  /** Ends at once, and stores nothing more. */
  stop(reason: StatefleetError): void {
    this.#writer.stop(reason);
  }

  /** Finishes the calls that have been made, and waits so long for the actors that run. */
  close(drainMs: number): Promise<void> {
    this.#closing ??= this.#close(drainMs);
    return this.#closing;
  }

  async #close(drainMs: number): Promise<void> {
    if (this.ended) return;
    const writer = this.#writer;
    const { actors, actions } = this.#replica.parts;
    this.#closedBy = closed();
    actions.isClosing = true;
    if (actors) actors.isClosing = true;
    try {
      await this.#step(() => {
        writer.phase = 'closing';
        this.holdActors();
      });
      await writer.watch.until(() => !!writer.stopped || !(actions.running || actors?.running), drainMs);
      await writer.feeds.finish();
      await this.#step(() => writer.commit(false));
      // Or a program that never runs for long would never finish one.
      await this.#checkpoints.alone(async () => void (this.#checkpoints.isBehind && (await this.#checkpoints.take())));
    } catch (error) {
      // The log is the new writer's to look after.
      if (!hasCode(error, 'FENCED')) throw error;
    } finally {
      writer.stop(this.#closedBy);
    }
  }
}
