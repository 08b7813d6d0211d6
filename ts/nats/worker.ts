// A worker: keeps its lease, opens the partitions that it is granted, and hands over those beyond its share.

import type { Msg, Subscription } from '@nats-io/nats-core';
import { hasCode, storeError } from '../durable/failures.js';
import { Journal } from '../durable/journal.js';
import { checkWhole, readSettings, type Settings } from '../durable/settings.js';
import type { DurableOptions, Metrics } from '../durable/types.js';
import { StatefleetError } from '../errors.js';
import type { MachineTypes } from '../types/api.js';
import { answer, encodeReply, refusal } from './answer.js';
import { Leases } from './leases.js';
import { ADDRESS, type Address, callSubject, checkAddress, partitionOf, roomIn } from './protocol.js';
import { partitionStore } from './store.js';
import { openStreams, type Streams } from './streams.js';

export type WorkerOptions<T extends MachineTypes = MachineTypes> = DurableOptions<T> &
  Address & {
    /** A worker that is silent for this long loses its partitions. The default is 10,000. */
    readonly leaseMs?: number;
    /** The servers that hold each stream, when this worker is the one to make them. The default is 1. */
    readonly replicas?: number;
  };

export interface FleetWorker {
  /** One for each partition that it serves now, ascending. */
  metrics(): (Metrics & { readonly partition: number })[];
  /** Takes a checkpoint of each partition, and leaves them to the other workers at once. */
  close(): Promise<void>;
}

const LEASE_MS = 10_000;
const RENEWALS_IN_LEASE = 5;
const MAX_REQUEST_MS = 5000;

/** A partition from the moment it is granted until it has been let go. */
interface Held {
  journal?: Journal;
  subscription?: Subscription;
  opening?: Promise<void>;
  closing?: Promise<void>;
}

class Worker {
  readonly #held = new Map<number, Held>();
  readonly #positions = new Map<number, number>();
  readonly #shunnedUntil = new Map<number, number>();
  #timer: ReturnType<typeof setTimeout> | undefined;
  #round: Promise<unknown> | undefined;
  #closing: Promise<void> | undefined;
  #isLeaving = false;
  readonly #address: Address;
  readonly #settings: Settings;
  readonly #streams: Streams;
  readonly #leases: Leases;
  readonly #leaseMs: number;

  constructor(address: Address, settings: Settings, streams: Streams, leaseMs: number) {
    this.#address = address;
    this.#settings = settings;
    this.#streams = streams;
    this.#leaseMs = leaseMs;
    this.#leases = new Leases(streams.lease, address.partitions, leaseMs);
  }

  /** A deploy that cannot open what is stored fails here, and not in the background. */
  async start(): Promise<void> {
    const openings = await this.#renew();
    this.#schedule();
    const errors = await Promise.all(openings.map((opening) => opening.catch((error: unknown) => error)));
    const fatal = errors.find((error) =>
      hasCode(error, 'LOG_MISMATCH', 'SNAPSHOT_MISMATCH', 'INVALID_STORE', 'INVALID_ARGUMENT'),
    );
    if (!fatal) return;
    await this.close().catch(this.#settings.report);
    throw fatal;
  }

  #schedule(): void {
    if (this.#isLeaving) return;
    this.#timer = setTimeout(() => {
      if (this.#address.connection.isClosed()) return void this.close().catch(this.#settings.report);
      this.#round = this.#renew()
        .catch((error) => this.#settings.report(storeError(error)))
        .finally(() => this.#schedule());
    }, this.#leaseMs / RENEWALS_IN_LEASE);
  }

  async #renew(): Promise<Promise<void>[]> {
    const held = this.#held;
    for (const [partition, { journal, closing }] of held) {
      if (journal) this.#positions.set(partition, journal.replica.position);
      if (journal?.ended && !closing) this.#drop(partition);
    }
    const { owned, share, positions } = await this.#leases.renew(() => ({
      busy: new Set(held.keys()),
      shunned: new Set([...this.#shunnedUntil].filter(([, until]) => until > performance.now()).map(([one]) => one)),
      positions: this.#positions,
      isLeaving: this.#isLeaving,
    }));
    for (const partition of held.keys()) if (!owned.includes(partition)) this.#drop(partition);
    for (const partition of this.#positions.keys()) if (!owned.includes(partition)) this.#positions.delete(partition);
    if (this.#closing) return [];
    for (const partition of owned.slice(share)) this.#handOver(partition).catch(this.#settings.report);
    return owned
      .slice(0, share)
      .filter((partition) => !held.has(partition))
      .map((partition) => {
        const one: Held = {};
        held.set(partition, one);
        const opening = this.#open(partition, one, positions[partition]);
        one.opening = opening.catch((error) => {
          if (held.get(partition) === one) held.delete(partition);
          if (!hasCode(error, 'STORE_FAILED', 'FENCED'))
            this.#shunnedUntil.set(partition, performance.now() + this.#leaseMs);
          this.#settings.report(error);
        });
        return opening;
      });
  }

  async #open(partition: number, held: Held, known: number): Promise<void> {
    const { connection, name, partitions } = this.#address;
    const settings: Settings = {
      ...this.#settings,
      // Ids start from 0 in every partition, and must not have the same luck.
      seed: (this.#settings.seed % 2 ** 40) * partitions + partition,
      owns: (key) => partitionOf(key, partitions) === partition,
    };
    const isHeld = (): boolean => this.#held.get(partition) === held && this.#leases.holds(partition);
    const store = partitionStore(this.#streams, partition, roomIn(connection), isHeld);
    const journal = await Journal.open(store, settings, known);
    held.journal = journal;
    if (this.#held.get(partition) !== held) return this.#stop(partition, held);
    const respond = async (message: Msg): Promise<void> => {
      // The partition's new worker hears the request too, and is the one to answer.
      if (!isHeld()) return;
      const reply = await answer(journal, settings, partitions, message.data).catch(refusal);
      message.respond(encodeReply(reply, roomIn(connection)));
    };
    try {
      held.subscription = connection.subscribe(callSubject(name, partition), {
        callback: (error, message) => void (error ? settings.report(error) : respond(message).catch(settings.report)),
      });
      await connection.flush();
    } catch (error) {
      this.#stop(partition, held);
      throw storeError(error);
    }
  }

  #stop(partition: number, { subscription, journal }: Held): void {
    subscription?.unsubscribe();
    journal?.stop(new StatefleetError('FENCED', `partition ${partition} has gone to another worker`));
  }

  #drop(partition: number): void {
    this.#stop(partition, this.#held.get(partition) ?? {});
    this.#held.delete(partition);
  }

  async #handOver(partition: number): Promise<void> {
    const held = this.#held.get(partition);
    if (!held) return;
    held.closing ??= (async () => {
      await held.opening;
      held.subscription?.unsubscribe();
      try {
        await held.journal?.close();
      } finally {
        if (held.journal) this.#positions.set(partition, held.journal.replica.position);
        if (this.#held.get(partition) === held) this.#held.delete(partition);
      }
    })();
    await held.closing;
  }

  metrics(): ReturnType<FleetWorker['metrics']> {
    return [...this.#held]
      .flatMap(([partition, { journal }]) => (journal && !journal.ended ? { partition, ...journal.metrics() } : []))
      .sort((a, b) => a.partition - b.partition);
  }

  close(): Promise<void> {
    this.#closing ??= this.#close();
    return this.#closing;
  }

  /** The lease is renewed until the last checkpoint is stored. */
  async #close(): Promise<void> {
    const ends = await Promise.allSettled([...this.#held.keys()].map((partition) => this.#handOver(partition)));
    this.#isLeaving = true;
    clearTimeout(this.#timer);
    await this.#round;
    const left = await Promise.allSettled([this.#renew()]);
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
    await worker.start();
    return { metrics: () => worker.metrics(), close: () => worker.close() };
  } catch (error) {
    throw storeError(error);
  }
}
