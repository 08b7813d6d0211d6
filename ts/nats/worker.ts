// A worker: keeps its lease, opens the partitions that it is granted, and hands over those beyond its share.
//
// Sizing for a billion keys. This is arithmetic on the table in docs/durable.md, and has not been run. Take 1,024
// partitions of a million keys, on 64 workers.
// - Disk. Going by the snapshots, a checkpoint of all is about 30 GB, or 50 GB with small contexts. Each replica keeps
//   two, and up to four times one's size in log: about 200 or 300 GB.
// - Recovery. A partition takes about a second, and the time to fetch it. A dead worker's 16 go to as many others, so
//   they answer that long after its lease ends. Starting all workers takes about 15 s.
// - Rate. At about 0.5 M events/s each, the workers could take 30 M. But all writes to the log's stream go through one
//   server, which is likely to be the limit first. Beyond that, divide the keys among several fleets.
//
// A call takes two round trips, to the worker and to the log, where the bare client of that table takes one.

import { DRAIN_MS, readDrainMs } from '../durable/client.js';
import { hasCode, storeError } from '../durable/failures.js';
import { limiter } from '../durable/limiter.js';
import { checkPassed } from '../durable/migrations.js';
import { readSettings, type Settings } from '../durable/settings.js';
import type { CloseOptions, ClosesItself, DurableOptions, MachineOrNames, Metrics } from '../durable/types.js';
import type { StatefleetError } from '../errors.js';
import type { MachineTypes } from '../types/api.js';
import { checkWhole } from '../values.js';
import { Leases } from './leases.js';
import { Padding } from './padding.js';
import { Partition, type Site } from './partition.js';
import { ADDRESS, type Address, checkAddress } from './protocol.js';
import { openStreams, type Streams } from './streams.js';

export type WorkerOptions<M extends MachineOrNames = MachineTypes> = DurableOptions<M> &
  Address & {
    /** A worker that is silent for this long loses its partitions. The default is 10,000. */
    readonly leaseMs?: number;
    /** The servers that hold each stream, when this worker is the one to make them. The default is 1. */
    readonly replicas?: number;
  };

export interface FleetWorker extends ClosesItself {
  /** One for each partition that it serves now, ascending. */
  metrics(): (Metrics & { readonly partition: number })[];
  /** Leaves its partitions to the other workers, each once its running actors have ended or `drainMs` has passed. */
  close(options?: CloseOptions): Promise<void>;
}

const LEASE_MS = 10_000;
const RENEWALS_IN_LEASE = 5;
const MAX_REQUEST_MS = 5000;
/** After a partition has been closed, the table says so this soon. */
const RELEASE_MS = 50;
/** So many partitions are opened at once, so many closed, and so many take checkpoints. More would keep the renewals of the lease waiting. */
const AT_ONCE = 16;

/** Another worker, or a later try, may do better. */
const isPassing = (error: unknown): boolean => hasCode(error, 'STORE_FAILED', 'FENCED');

class Worker {
  readonly #held = new Map<number, Partition>();
  /** By partition: its opening, and then its closing. */
  readonly #work = new Map<number, Promise<void>>();
  readonly #shunned = new Map<number, number>();
  /** By partition: when a log with a gap is tried again, in case it has been restored. */
  readonly #gapsUntil = new Map<number, number>();
  readonly #open = limiter(AT_ONCE);
  readonly #shut = limiter(AT_ONCE);
  #timer: ReturnType<typeof setTimeout> | undefined;
  #renewsAt = Infinity;
  #renewal: Promise<unknown> = Promise.resolve();
  #overflows: number | undefined;
  #closing: Promise<void> | undefined;
  #isLeaving = false;
  #hasLeft = false;
  readonly #site: Site;
  readonly #leaseMs: number;

  constructor(address: Address, settings: Settings, streams: Streams, leaseMs: number) {
    const leases = new Leases(streams.lease, address.partitions, leaseMs, settings.schema.migration);
    this.#site = {
      address,
      settings: { ...settings, pace: limiter(AT_ONCE), onFull: () => this.#noteOverflow() },
      streams,
      leases,
      padding: new Padding(streams, address.partitions),
    };
    this.#leaseMs = leaseMs;
  }

  /** A deploy that cannot serve what is stored fails here, and not in the background. */
  async start(): Promise<void> {
    const { leases, settings } = this.#site;
    await this.#renew();
    this.#renewIn(this.#leaseMs / RENEWALS_IN_LEASE);
    const granted = [...this.#held.values()];
    await Promise.all(this.#work.values());
    try {
      const failures = granted.flatMap(({ failure, gap }): StatefleetError[] => (failure && !gap ? [failure] : []));
      const lasting = failures.find((failure) => !isPassing(failure));
      if (lasting || (failures.length && failures.length === granted.length)) throw lasting ?? failures[0];
      checkPassed(settings.migrations, Math.min(...leases.migrations));
    } catch (error) {
      await this.close(0).catch(settings.report);
      throw error;
    }
  }

  #renewIn(delayMs: number): void {
    const { address, settings } = this.#site;
    if (this.#hasLeft || performance.now() + delayMs >= this.#renewsAt) return;
    this.#renewsAt = performance.now() + delayMs;
    clearTimeout(this.#timer);
    this.#timer = setTimeout(() => {
      this.#renewsAt = Infinity;
      if (address.connection.isClosed()) this.close(0).catch(settings.report);
      this.#renewal = this.#renewal
        .then(() => (this.#hasLeft ? undefined : this.#renew()))
        .catch((error) => settings.report(storeError(error)))
        .finally(() => this.#renewIn(this.#leaseMs / RENEWALS_IN_LEASE));
    }, delayMs);
  }

  /** Partitions share the streams, so the room that one needs may be taken by any, in any worker. */
  #noteOverflow(): void {
    const { leases } = this.#site;
    if (leases.overflows === this.#overflows) leases.overflows++;
    this.#renewIn(RELEASE_MS);
  }

  /** Lets go of what can no longer be served. */
  #review(): void {
    const now = performance.now();
    for (const [number, partition] of this.#held) {
      const { failure, gap, journal, isClosing, isOpen } = partition;
      partition.notePosition();
      if (isOpen) this.#shunned.delete(number);
      if (isClosing || !(failure ?? journal?.ended)) continue;
      if (gap && !this.#gapsUntil.has(number)) this.#gapsUntil.set(number, now + this.#leaseMs);
      if (gap && now < (this.#gapsUntil.get(number) as number)) continue;
      this.#drop(number);
      if (gap) this.#take(number);
      else if (failure && !isPassing(failure)) this.#shunned.set(number, now + this.#leaseMs);
    }
  }

  async #renew(): Promise<void> {
    const { leases, settings } = this.#site;
    this.#review();
    const wishes = () => ({ busy: this.#held, shunned: this.#shunned, isLeaving: this.#isLeaving });
    const { take, handOver } = await leases.renew(wishes);
    for (const number of this.#held.keys()) if (!leases.owns(number)) this.#drop(number);
    if (leases.overflows > (this.#overflows ?? Infinity))
      for (const { journal } of this.#held.values()) journal?.makeRoom();
    this.#overflows = leases.overflows;
    if (this.#isLeaving) return;
    for (const number of take) this.#take(number);
    for (const number of handOver) this.#handOver(number, () => DRAIN_MS).catch(settings.report);
  }

  #take(number: number): void {
    const partition = new Partition(number, this.#site);
    this.#held.set(number, partition);
    this.#work.set(
      number,
      this.#open(() => partition.open()),
    );
  }

  #drop(number: number): void {
    this.#held.get(number)?.drop();
    this.#held.delete(number);
    this.#work.delete(number);
    this.#gapsUntil.delete(number);
  }

  async #handOver(number: number, drainMs: () => number): Promise<void> {
    const partition = this.#held.get(number);
    if (partition && !partition.isClosing) {
      const close = (): Promise<void> => this.#shut(() => partition.close(drainMs()));
      const release = (): void => {
        if (this.#held.get(number) === partition) this.#drop(number);
        this.#renewIn(RELEASE_MS);
      };
      partition.isClosing = true;
      this.#work.set(number, Promise.resolve(this.#work.get(number)).then(close).finally(release));
    }
    await this.#work.get(number);
  }

  metrics(): ReturnType<FleetWorker['metrics']> {
    return [...this.#held]
      .flatMap(([partition, { journal, isOpen }]) => (journal && isOpen ? { partition, ...journal.metrics() } : []))
      .sort((a, b) => a.partition - b.partition);
  }

  close(drainMs: number): Promise<void> {
    this.#closing ??= this.#close(drainMs);
    return this.#closing;
  }

  /** A partition goes on serving until its turn. All share one wait for their actors, so none starts more meanwhile. */
  async #close(drainMs: number): Promise<void> {
    const drainedAt = performance.now() + drainMs;
    const leftMs = (): number => Math.max(drainedAt - performance.now(), 0);
    this.#isLeaving = true;
    for (const { journal } of this.#held.values()) journal?.holdActors();
    const ends = await Promise.allSettled([...this.#held.keys()].map((number) => this.#handOver(number, leftMs)));
    this.#hasLeft = true;
    clearTimeout(this.#timer);
    const left = await Promise.allSettled([this.#renewal.then(() => this.#renew())]);
    for (const end of [...ends, ...left]) if (end.status === 'rejected') throw storeError(end.reason);
  }
}

export async function startWorker(machine: unknown, options: WorkerOptions): Promise<FleetWorker> {
  const settings = readSettings(machine, options, [...ADDRESS, 'leaseMs', 'replicas']);
  const { connection, name, partitions, leaseMs = LEASE_MS, replicas = 1 } = options;
  checkAddress(options);
  checkWhole('leaseMs', leaseMs, 100, 3_600_000);
  checkWhole('replicas', replicas, 1, 5);
  try {
    const streams = await openStreams(options, replicas, Math.min(Math.ceil(leaseMs / 2), MAX_REQUEST_MS));
    const worker = new Worker({ connection, name, partitions }, settings, streams, leaseMs);
    const close = async (given?: CloseOptions): Promise<void> => worker.close(readDrainMs(given));
    await worker.start();
    return { metrics: () => worker.metrics(), close, [Symbol.asyncDispose]: () => close() };
  } catch (error) {
    throw storeError(error);
  }
}
