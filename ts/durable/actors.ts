// Actors whose results go through the log. Each invocation has a ticket, which a replay gives it again and a snapshot
// keeps with its payload.

import { fail } from '../errors.js';
import type { Delegate, Invocations, Pending } from '../fleet/invocations.js';
import type { Runtime } from '../fleet/runtime.js';
import type { Call } from './calls.js';
import { storedCopy } from './payloads.js';
import { copyEntity } from './reading.js';
import { within } from './scope.js';
import type { Scope } from './types.js';

/** The position of the record that entered it, a dot, and its number among those. */
type Ticketed = readonly [ticket: string, payload: unknown];
export type ActorResult = Extract<Call, { op: 'done' | 'error' }>;

const ticketOf = ({ payload }: Pending): string => (payload as Ticketed)[0];

export class Actors implements Delegate {
  #position = 0;
  #entered = 0;
  #ready: Pending[] = [];
  readonly #runtime: Runtime;
  readonly #invocations: Invocations;

  constructor(runtime: Runtime, invocations: Invocations, position: number) {
    this.#runtime = runtime;
    this.#invocations = invocations;
    this.begin(position);
    invocations.delegate = this;
    // Those that a migration has added. A checkpoint is at a mark, which enters nothing, so these tickets are new.
    invocations.pending.forEach((entries) => {
      for (const entry of entries) if (!entry.payload) Object.assign(entry, { payload: this.wrap(undefined) });
    });
  }

  begin(position: number): void {
    this.#position = position;
    this.#entered = 0;
  }

  wrap(payload: unknown): Ticketed {
    return [`${this.#position}.${this.#entered++}`, payload];
  }

  start(entry: Pending): void {
    this.#ready.push(entry);
  }

  /** A result whose invocation has been left, or has had one, is dropped. */
  settle({ op, id, ticket, payload }: ActorResult): void {
    const entry = this.#invocations.pending.get(id)?.find((one) => ticketOf(one) === ticket);
    if (entry) this.#invocations.settle(entry, op === 'error', payload);
  }

  #scopeOf(entry: Pending, origin: string, recovered: number): Scope {
    const { entities, clock } = this.#runtime;
    const ticket = ticketOf(entry);
    return {
      ...copyEntity(entities, entry.id),
      key: entities.keys?.keyOf(entry.id) as string,
      replaying: Number.parseInt(ticket, 10) <= recovered,
      idempotencyKey: `${origin}.${ticket}`,
      now: clock.now,
      send: () => fail('INVALID_ARGUMENT', 'an actor cannot send through its scope; return a result for onDone'),
    };
  }

  /** Calls the actors that are still wanted. What was entered up to the position `recovered` may have run before. */
  call(origin: string, recovered: number, log: (result: ActorResult) => void): void {
    const ready = this.#ready;
    this.#ready = [];
    for (const entry of ready) {
      if (!this.#invocations.isPending(entry)) continue;
      const { id, invocation, controller } = entry;
      const [ticket, payload] = entry.payload as Ticketed;
      const actor = this.#runtime.callbacks.implementations[invocation.callback.index];
      const run = (): unknown => actor(id, controller?.signal, storedCopy(payload), invocation.input);
      const ending = (op: ActorResult['op']) => (value: unknown) => {
        if (this.#invocations.isPending(entry)) log({ op, id, ticket, payload: value });
      };
      new Promise((resolve) => resolve(within(() => this.#scopeOf(entry, origin, recovered), run))).then(
        ending('done'),
        ending('error'),
      );
    }
  }
}
