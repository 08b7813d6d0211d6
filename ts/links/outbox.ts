// The messages of a fleet on their way to its mailbox. There they take the places that the sends of callbacks would have,
// in parcels: all that come between one callback's call and the next wait as one job.

import type { Message } from '../chart/model.js';
import type { Term } from '../chart/terms.js';
import type { MessageSink } from '../fleet/effects.js';
import type { Runtime } from '../fleet/runtime.js';
import { MAX_QUEUED } from '../limits.js';
import { deliverHome, deliverOut } from './deliver.js';
import type { Route } from './delivery.js';
import { Mail } from './mail.js';

/** A list with room for more entries is left to the collector. */
const MAX_KEPT_ROOM = 2 ** 20;

export class Outbox implements MessageSink {
  /** What entities have sent while they went ahead of callbacks, in any order. */
  readonly #staged: Mail;
  #isSorted = false;
  /** How many of the staged entries have left for a parcel. */
  #left = 0;
  /** While TypeScript takes an entity ahead: its turn. */
  #turnAhead: number | undefined;
  /** The messages for the next wave. Those from `#sealed` on are the open parcel. */
  #mail: Mail;
  #sealed = 0;
  /** The wave in which the last parcel was sealed. */
  #wave = 0;
  /** `Entities.births` when the open parcel was filled. */
  #births = 0;
  #spare: Mail | undefined;
  readonly #runtime: Runtime;
  readonly #routes: readonly Route[];

  constructor(runtime: Runtime, routes: readonly Route[]) {
    const width = routes.reduce((most, { message }) => Math.max(most, message.parts.length), 0);
    this.#runtime = runtime;
    this.#routes = routes;
    this.#staged = new Mail(width);
    this.#mail = new Mail(width);
  }

  /** How many messages wait here for the mailbox. */
  get length(): number {
    return this.#mail.length - this.#sealed;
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

  /** The list to add to. A message must not reach an entity that was born after it was sent, so a birth ends a parcel. */
  #open(): Mail {
    const { entities, mailbox } = this.#runtime;
    if (entities.births !== this.#births) this.seal();
    this.#births = entities.births;
    if (this.#sealed && mailbox.waves !== this.#wave) this.#renew();
    return this.#mail;
  }

  #renew(): void {
    this.#mail = this.#spare ?? new Mail(this.#mail.width);
    this.#spare = undefined;
    this.#sealed = this.#mail.length = 0;
  }

  add({ index, parts }: Message, compute: (term: Term) => number): void {
    const mail = this.#turnAhead === undefined ? this.#open() : this.#staged;
    const entry = mail.extend(1);
    mail.turns[entry] = this.#turnAhead ?? 0;
    mail.messages[entry] = index;
    for (let part = 0; part < parts.length; part++) mail.parts[entry * mail.width + part] = compute(parts[part]);
    this.#bound();
  }

  /** One message past the limit has them all dropped, so no more need be kept. */
  #bound(): void {
    this.#mail.length = Math.min(this.#mail.length, MAX_QUEUED + 1);
  }

  runAhead(turn: number): void {
    this.#turnAhead = turn;
  }

  reach(turn: number): void {
    this.#turnAhead = undefined;
    const staged = this.#staged;
    if (!staged.length) return;
    if (!this.#isSorted) staged.sort();
    let end = turn === Infinity ? staged.length : this.#left;
    while (end < staged.length && staged.turns[end] <= turn) end++;
    this.#open().append(staged, this.#left, end);
    this.#bound();
    this.#isSorted = end < staged.length;
    if (this.#isSorted) this.#left = end;
    else this.#left = staged.length = 0;
  }

  /** Queues the open parcel, if it holds anything. The first of a wave also takes all that goes to other fleets. */
  seal(): void {
    if (!this.length) return;
    const runtime = this.#runtime;
    const [mail, from, to, births] = [this.#mail, this.#sealed, this.#mail.length, this.#births];
    this.#sealed = to;
    this.#wave = runtime.mailbox.waves;
    const job = (): void => {
      if (mail === this.#mail) this.#renew();
      if (!from) deliverOut(runtime, this.#routes, mail);
      deliverHome(runtime, this.#routes, mail, from, to, births);
      if (to === mail.length && mail.messages.length <= MAX_KEPT_ROOM) this.#spare = mail;
    };
    runtime.mailbox.enqueue(mail.senderOf(from), job, undefined, to - from);
  }
}
