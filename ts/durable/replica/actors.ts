// Invocations. An actor is called only once a record says that it has started, and is aborted only once a record says
// that its state was left. Until it starts, the timers that would cut it short stand still.

import { lineOf } from '../../chart/lineage.js';
import type { Invocation, StateNode } from '../../chart/model.js';
import { fail } from '../../errors.js';
import type { Invocations, Pending } from '../../fleet/invocations.js';
import { packOwnData, unpack } from '../data.js';
import { hasCode } from '../failures.js';
import type { Job } from '../log/record.js';
import { within } from '../scope.js';
import type { Scope } from '../types.js';
import type { Parts } from './parts.js';
import { copyGlobals, dataOf } from './reading.js';

export type Ending = readonly [entry: Pending, failed: boolean, value: unknown];

export const jobOf = ({ payload }: Pending): Job => payload as Job;

export class Actors {
  /** While entities are restored or imported: the payload of an invocation that goes on is its job. */
  isAdopting = true;
  /** A fleet that is closing refuses calls at once, and starts no more actors once the earlier calls are stored. */
  isClosing = false;
  admitsMore = true;
  /** Is told when one has ended. */
  onEnd = (): void => {};
  readonly #line = new Set<Pending>();
  readonly #running = new Map<Pending, AbortController>();
  /** Those that have ended, until that is stored. */
  readonly #endings = new Map<Pending, Ending>();
  // Of the draft.
  #entered: Pending[] = [];
  #admitted: Pending[] = [];
  #gone = new Set<Pending>();
  readonly #owners: ReadonlyMap<Invocation, StateNode>;
  readonly #invocations: Invocations;
  readonly #parts: Parts;

  constructor(parts: Parts, invocations: Invocations) {
    const { nodes } = parts.runtime.compiled.chart;
    this.#owners = new Map(nodes.flatMap((state) => state.invocations.map((one) => [one, state] as const)));
    this.#invocations = invocations;
    this.#parts = parts;
    invocations.delegate = (id, invocation, payload) => {
      const job = this.isAdopting && payload ? payload : this.#newJob(id, invocation, payload);
      const entry = { id, invocation, payload: job };
      this.#line.add(entry);
      this.#entered.push(entry);
      return entry;
    };
  }

  #newJob(id: number, { callback }: Invocation, payload: unknown): Job {
    const { causes, keys, runtime } = this.#parts;
    return {
      idempotencyKey: causes.of(id).nextKey(keys.keyOf(id) as string, `actors ${callback.name ?? callback.at}`)(),
      payload: packOwnData(payload, 'base64'),
      waitingSince: runtime.clock.now,
    };
  }

  get running(): number {
    return this.#running.size;
  }

  get hasEndings(): boolean {
    return this.#endings.size > 0;
  }

  get endings(): Iterable<Ending> {
    return this.#endings.values();
  }

  ownerOf({ invocation }: Pending): StateNode {
    return this.#owners.get(invocation) as StateNode;
  }

  #alter(entry: Pending, change: Partial<Job>): void {
    const job = jobOf(entry);
    const { waitingSince, hasRun } = job;
    Object.assign(job, change);
    this.#parts.draft.altered.push(entry.id);
    this.#parts.draft.onRevert(() => Object.assign(job, { waitingSince, hasRun }));
  }

  /** After opening: those that were running when the last record was stored have waited since, and come first. */
  resume(storedTime: number): void {
    const cutOff = [...this.#line].filter((entry) => jobOf(entry).waitingSince === undefined);
    const waiting = [...this.#line].filter((entry) => jobOf(entry).waitingSince !== undefined);
    waiting.sort((a, b) => (jobOf(a).waitingSince as number) - (jobOf(b).waitingSince as number));
    this.#line.clear();
    for (const entry of [...cutOff, ...waiting]) this.#line.add(entry);
    for (const entry of cutOff) this.#alter(entry, { waitingSince: storedTime, hasRun: true });
  }

  /** By slot: for how long an entity's timers have stood still by this time. They are those of the state and around it. */
  pausesOf(id: number, now: number): Map<number, number> {
    const { deadlines, padded } = this.#parts.runtime.entities.block;
    const pauses = new Map<number, number>();
    for (const entry of this.#invocations.pending.get(id) ?? []) {
      const { waitingSince = now } = jobOf(entry);
      if (waitingSince >= now) continue;
      for (const { slot } of lineOf(this.ownerOf(entry)).flatMap((state) => state.timers)) {
        if (deadlines[slot * padded + id] <= waitingSince) continue;
        pauses.set(slot, Math.max(pauses.get(slot) ?? 0, now - waitingSince));
      }
    }
    return pauses;
  }

  /** Moves those timers on by that much. The entity has been touched. */
  postponeTimers(id: number): void {
    const { entities, clock } = this.#parts.runtime;
    const waiting = this.#invocations.pending.get(id)?.filter((entry) => jobOf(entry).waitingSince !== undefined);
    if (!waiting?.length) return;
    const { deadlines, padded } = entities.block;
    for (const [slot, pauseMs] of this.pausesOf(id, clock.now)) deadlines[slot * padded + id] += pauseMs;
    for (const entry of waiting) this.#alter(entry, { waitingSince: clock.now });
  }

  /** Ends a draft: gives the places that will be free to those that have waited longest. */
  admit(): void {
    const { draft, settings } = this.#parts;
    const isGone = (entry: Pending): boolean => !this.#invocations.isPending(entry);
    this.#gone = new Set([...this.#entered, ...draft.earlierInvocations()].filter(isGone));
    const staying = this.#running.size - [...this.#gone].filter((entry) => this.#running.has(entry)).length;
    const places = this.admitsMore ? settings.maxInvocations - staying : 0;
    for (const entry of this.#line) {
      if (this.#admitted.length >= places) break;
      if (!this.#gone.has(entry)) this.#admitted.push(entry);
    }
    if (this.#admitted.length) draft.touch(this.#admitted.map(({ id }) => id));
    for (const entry of this.#admitted) {
      this.postponeTimers(entry.id);
      this.#alter(entry, { waitingSince: undefined });
    }
  }

  /** The draft has been stored. */
  commit(): void {
    const [gone, admitted] = [this.#gone, this.#admitted];
    this.#endDraft();
    for (const entry of gone) {
      const controller = this.#running.get(entry);
      this.#line.delete(entry);
      this.#running.delete(entry);
      if (!this.#endings.delete(entry)) controller?.abort();
    }
    for (const entry of admitted) this.#call(entry);
  }

  /** The draft has been taken back. */
  revert(): void {
    for (const entry of this.#entered) if (!this.#invocations.isPending(entry)) this.#line.delete(entry);
    this.#endDraft();
  }

  #endDraft(): void {
    this.#entered = [];
    this.#admitted = [];
    this.#gone = new Set();
  }

  #scopeOf(entry: Pending, id: number): Scope {
    const { runtime, contexts, keys } = this.#parts;
    const { entities, clock } = runtime;
    const { idempotencyKey, hasRun = false } = jobOf(entry);
    return {
      ...dataOf(entities, contexts, entities.check(id)),
      key: keys.keyOf(id) as string,
      replaying: hasRun,
      idempotencyKey,
      now: clock.now,
      globals: copyGlobals(entities),
      send: () => fail('INVALID_ARGUMENT', 'an actor cannot send through its scope; return a result for onDone'),
    };
  }

  #call(entry: Pending): void {
    const { id, invocation } = entry;
    const actor = this.#parts.runtime.callbacks.implementations[invocation.callback.index];
    const controller = new AbortController();
    this.#line.delete(entry);
    this.#running.set(entry, controller);
    const run = (): unknown => actor(id, controller.signal, unpack(jobOf(entry).payload, 'base64'), invocation.input);
    const end = (failed: boolean, value: unknown): void => {
      if (!this.#running.has(entry)) return;
      // One that was refused a call because the fleet is closing has been cut off. Its work has not failed.
      if (failed && this.isClosing && hasCode(value, 'DISPOSED')) this.#running.delete(entry);
      else this.#endings.set(entry, [entry, failed, value]);
      this.onEnd();
    };
    new Promise((resolve) => resolve(within((asked) => this.#scopeOf(entry, asked), run))).then(
      (result) => end(false, result),
      (error) => end(true, error),
    );
  }

  /** The next writer calls them again. */
  abortAll(): void {
    const unfinished = [...this.#running].filter(([entry]) => !this.#endings.has(entry));
    this.#running.clear();
    this.#endings.clear();
    for (const [, controller] of unfinished) controller.abort();
  }
}
