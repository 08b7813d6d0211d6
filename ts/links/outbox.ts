// The messages of a fleet on their way to its mailbox. There they take the places that the sends of callbacks would have,
// in parcels: all that come between one callback's call and the next wait as one job.

import type { Message } from '../chart/model.js';
import type { Term } from '../chart/terms.js';
import type { MessageSink } from '../fleet/effects.js';
import type { Runtime } from '../fleet/runtime.js';
import { MAX_QUEUED } from '../limits.js';
import { deliver } from './deliver.js';
import type { Route } from './delivery.js';
import { Mail } from './mail.js';

/** A parcel with room for more entries is left to the collector. */
const MAX_KEPT_ROOM = 2 ** 20;

export class Outbox implements MessageSink {
  /** What entities have sent while they went ahead of callbacks, in any order. */
  readonly #staged: Mail;
  #isSorted = false;
  /** How many of the staged entries have left for a parcel. */
  #left = 0;
  /** While TypeScript takes an entity ahead: its turn. */
  #turnAhead: number | undefined;
  #parcel: Mail;
  /** `Entities.births` when the parcel was filled. */
  #births = 0;
  #spare: Mail | undefined;
  readonly #runtime: Runtime;
  readonly #routes: readonly Route[];

  constructor(runtime: Runtime, routes: readonly Route[]) {
    const width = routes.reduce((most, { message }) => Math.max(most, message.parts.length), 0);
    this.#runtime = runtime;
    this.#routes = routes;
    this.#staged = new Mail(width);
    this.#parcel = new Mail(width);
  }

  /** How many messages wait here for the mailbox. */
  get length(): number {
    return this.#parcel.length;
  }

  stage(message: number, part: number, turns: Int32Array, values: Float64Array): void {
    const staged = this.#staged;
    const count = values.length;
    const first = part ? staged.length - count : staged.extend(count);
    const { parts, width } = staged;
    for (let i = 0; i < count; i++) parts[(first + i) * width + part] = values[i];
    if (part) return;
    staged.messages.fill(message, first, first + count);
    for (let i = 0; i < count; i++) staged.turns[first + i] = turns[i];
  }

  /** The open parcel. A message must not reach an entity that was born after it was sent, so a birth ends a parcel. */
  #open(): Mail {
    const { births } = this.#runtime.entities;
    if (births !== this.#births) this.seal();
    this.#births = births;
    return this.#parcel;
  }

  add({ index, parts }: Message, compute: (term: Term) => number): void {
    const mail = this.#turnAhead === undefined ? this.#open() : this.#staged;
    const entry = mail.extend(1);
    mail.turns[entry] = this.#turnAhead ?? 0;
    mail.messages[entry] = index;
    for (let part = 0; part < parts.length; part++) mail.parts[entry * mail.width + part] = compute(parts[part]);
    if (mail === this.#parcel) this.#bound();
  }

  /** One message past the limit has them all dropped, so no more need be kept. */
  #bound(): void {
    this.#parcel.length = Math.min(this.#parcel.length, MAX_QUEUED + 1);
  }

  runAhead(turn: number): void {
    this.#turnAhead = turn;
  }

  reach(turn: number): void {
    this.#turnAhead = undefined;
    const staged = this.#staged;
    if (!staged.length) return;
    if (!this.#isSorted) staged.sort();
    const parcel = this.#open();
    let end = turn === Infinity ? staged.length : this.#left;
    while (end < staged.length && staged.turns[end] <= turn) end++;
    parcel.append(staged, this.#left, end);
    this.#bound();
    this.#isSorted = end < staged.length;
    if (this.#isSorted) this.#left = end;
    else this.#left = staged.length = 0;
  }

  /** Queues the parcel, if it holds anything. */
  seal(): void {
    const parcel = this.#parcel;
    if (!parcel.length) return;
    const births = this.#births;
    this.#parcel = this.#spare ?? new Mail(parcel.width);
    this.#spare = undefined;
    const job = (): void => {
      const isDone = deliver(this.#runtime, this.#routes, parcel, births);
      if (!isDone || parcel.messages.length > MAX_KEPT_ROOM) return;
      parcel.length = 0;
      this.#spare = parcel;
    };
    this.#runtime.mailbox.enqueue(parcel.senderOf(0), job, undefined, parcel.length);
  }
}
