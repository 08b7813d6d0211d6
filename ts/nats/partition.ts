// A partition in one worker, from the moment it is granted until it has been let go.

import type { Msg, Subscription } from '@nats-io/nats-core';
import { hasCode, storeError } from '../durable/failures.js';
import { Journal } from '../durable/journal.js';
import type { Settings } from '../durable/settings.js';
import { StatefleetError } from '../errors.js';
import { Answerer, encodeReply, refusal } from './answer.js';
import type { Leases } from './leases.js';
import type { Padding } from './padding.js';
import { post } from './post.js';
import { type Address, callSubject, ENVELOPE_BYTES, roomIn } from './protocol.js';
import { partitionStore } from './store.js';
import type { Streams } from './streams.js';

/** What all the partitions of a worker have in common. */
export interface Site {
  readonly address: Address;
  readonly settings: Settings;
  readonly streams: Streams;
  readonly leases: Leases;
  readonly padding: Padding;
}

export class Partition {
  journal: Journal | undefined;
  isClosing = false;
  /** Why it could not be opened, or cannot hear its clients. */
  failure: StatefleetError | undefined;
  #answerer: Answerer | undefined;
  #subscription: Subscription | undefined;
  #isDropped = false;
  readonly #number: number;
  readonly #site: Site;

  constructor(number: number, site: Site) {
    this.#number = number;
    this.#site = site;
  }

  get isOpen(): boolean {
    return !!this.journal && !this.journal.ended && !this.failure;
  }

  /** If its log has lost something. It stays with this worker, so that its clients are told. */
  get gap(): StatefleetError | undefined {
    const error = this.failure ?? this.journal?.ended;
    return hasCode(error, 'LOG_GAP') ? error : undefined;
  }

  readonly #isHeld = (): boolean => !this.#isDropped && this.#site.leases.holds(this.#number);

  #settings(): Settings {
    const { address, settings } = this.#site;
    const { partitions, connection } = address;
    const partition = this.#number;
    const messageRoom = roomIn(connection) - ENVELOPE_BYTES;
    // Ids start from 0 in every partition, and must not have the same luck.
    const schema = { ...settings.schema, seed: (settings.schema.seed % 2 ** 40) * partitions + partition };
    const postFrom: Settings['post'] = (letters, delivered) =>
      post(address, partition, messageRoom, letters, delivered);
    return { ...settings, schema, partition, partitions, messageRoom, post: postFrom };
  }

  /** What goes wrong is reported, and is left in `failure`. */
  async open(): Promise<void> {
    const { streams, leases, padding } = this.#site;
    const settings = this.#settings();
    if (this.#isDropped || this.isClosing) return;
    try {
      const store = partitionStore(streams, padding, this.#number, this.#isHeld);
      this.journal = await Journal.open(store, settings, leases.positions[this.#number]);
      this.#answerer = new Answerer(this.journal, settings);
      leases.noteMigration(this.#number, settings.schema.migration);
    } catch (error) {
      this.#fail(error);
    }
    if (this.#isDropped) this.drop();
    else if (this.isOpen || this.gap) await this.#subscribe().catch((error) => this.#fail(error));
  }

  #fail(cause: unknown): void {
    this.failure = storeError(cause);
    this.#site.settings.report(this.failure);
  }

  /** A server that refuses the subscription says so before it answers the flush. */
  async #subscribe(): Promise<void> {
    const { address, settings } = this.#site;
    const { connection, name } = address;
    const subject = callSubject(name, this.#number);
    this.#subscription = connection.subscribe(subject, {
      callback: (cause, message) => {
        if (!cause) return void this.#respond(message).catch(settings.report);
        const problem = `this worker cannot subscribe to ${subject}, and gives that partition up: ${cause.message}`;
        return this.#fail(new StatefleetError('INVALID_STORE', problem, { cause }));
      },
    });
    await connection.flush();
  }

  async #respond(message: Msg): Promise<void> {
    // The partition's new worker hears the request too, and is the one to answer.
    if (!this.#isHeld()) return;
    const answerer = this.gap ? undefined : this.#answerer;
    const reply = answerer ? await answerer.answer(message.data).catch(refusal) : refusal(this.gap);
    message.respond(encodeReply(reply, roomIn(this.#site.address.connection)));
  }

  notePosition(): void {
    if (this.journal) this.#site.leases.notePosition(this.#number, this.journal.position);
  }

  /** Stores nothing more. */
  drop(): void {
    this.#isDropped = true;
    this.#subscription?.unsubscribe();
    this.journal?.stop(new StatefleetError('FENCED', `partition ${this.#number} has gone to another worker`));
    this.notePosition();
  }

  /** For a partition that is not being opened. */
  async close(drainMs: number): Promise<void> {
    this.#subscription?.unsubscribe();
    await this.journal?.close(drainMs);
  }
}
