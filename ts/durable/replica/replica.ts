// A keyed fleet that tells what each run of calls has changed, and can take that back. It stores nothing itself.

import { readGlobals, setGlobal } from '../../fleet/globals.js';
import type { KeyedFleet } from '../../keyed/types.js';
import type { BatchResult } from '../../types/api.js';
import { type BatchCall, type Call, type Entry, keyedEventsOf, type Letter, type Question } from '../calls.js';
import { unpack } from '../data.js';
import { failure, type Result } from '../failures.js';
import type { Image } from '../log/image.js';
import type { Outcome } from '../log/record.js';
import type { Schema } from '../log/schema.js';
import { within } from '../scope.js';
import type { Settings } from '../settings.js';
import { jobOf } from './actors.js';
import { captureRows, sliceNotes, sliceRows } from './capture.js';
import { Cause } from './cause.js';
import type { Leniency } from './contexts.js';
import { ascendingOnce } from './draft.js';
import { answer } from './questions.js';
import { nameOfId, Repeats } from './repeats.js';
import { type LiveParts, revive } from './revive.js';
import { importRow } from './rows.js';
import type { Send } from './sends.js';

const refusing: Leniency = () => false;
/** The result of an actor is whatever some library returns, so it is no fault that it is not plain data. */
const accepting: Leniency = () => true;

export class Replica {
  readonly fleet: KeyedFleet;
  readonly parts: LiveParts;
  readonly schema: Schema;
  readonly repeats: Repeats;
  /** Those that have been stored since opening, and those of the draft. */
  events = 0;
  #draftEvents = 0;

  constructor(settings: Settings, image: Image, now: number) {
    [this.fleet, this.parts] = revive(settings, image, now);
    this.schema = { ...settings.schema, seed: image.schema.seed };
    this.repeats = new Repeats(this.parts);
  }

  readonly #reporting: Leniency = (error, id) => {
    this.parts.settings.report(error, this.parts.keys.keyOf(id));
    return true;
  };

  readonly #contextOf = (id: number): string | undefined => this.parts.contexts.packed.get(id);

  /** Does some work, and all that follows from it at once. If that throws, nothing has changed. */
  #attempt(cause: Cause, leniency: Leniency, work: () => unknown): unknown {
    const { draft, contexts, scopes, sends, actions, causes } = this.parts;
    const { mark } = draft;
    const births = draft.born.length;
    causes.current = cause;
    try {
      return within(scopes.of, () => {
        const value = work();
        this.#settle();
        for (let i = births; i < draft.born.length; i++) this.#welcome(draft.born[i], leniency);
        actions.endCall();
        contexts.close(leniency);
        return value;
      });
    } catch (error) {
      actions.endCall();
      contexts.discard(draft.born.slice(births));
      draft.revertTo(mark);
      throw error;
    } finally {
      scopes.endCall();
      sends.endCall();
    }
  }

  /** For the work that has no caller. */
  #attemptOrReport(cause: Cause, leniency: Leniency, work: () => unknown): void {
    try {
      this.#attempt(cause, leniency, work);
    } catch (error) {
      this.parts.settings.report(error);
    }
  }

  #welcome(id: number, leniency: Leniency): void {
    const { runtime, contexts, settings, notebook, keys } = this.parts;
    if (!runtime.entities.has(id)) return;
    if (settings.onChanges) notebook.changes.put(keys.keyOf(id) as string, { state: this.fleet.fleet.state(id) });
    try {
      contexts.noteBirth(id);
    } catch (error) {
      if (!leniency(error, id)) throw error;
    }
  }

  /** Handles what entities have sent themselves, their delays of 0, and what callbacks have sent, until all are at rest. */
  #settle(): void {
    const { runtime, timers, sends, causes, settings } = this.parts;
    for (;;) {
      if (runtime.effects.waiting) runtime.mailbox.perform(() => {});
      if (timers.followUp()) continue;
      const generation = sends.take();
      if (!generation.length) return;
      for (const send of generation) {
        causes.current = send.cause;
        try {
          this.#send(send);
        } catch (error) {
          settings.report(error, send.key);
        }
      }
    }
  }

  /** An entity's overdue timers come before its next event. */
  #catchUp(keys: readonly string[]): void {
    if (this.parts.timers.isBehind) this.parts.timers.catchUp(keys.flatMap((key) => this.fleet.idOf(key) ?? []));
  }

  #send({ key, event, payload }: Omit<Send, 'cause'>): unknown {
    this.#catchUp([key]);
    const id = this.fleet.idOf(key);
    if (id === undefined) return this.fleet.send(key, event, payload);
    this.parts.draft.touch([id]);
    return this.fleet.fleet.send(id, event, payload);
  }

  #sendBatch({ keys, events, payload }: BatchCall): BatchResult {
    this.#catchUp(keys);
    return this.fleet.sendBatch(keys, keyedEventsOf(this.parts.runtime.compiled, events), payload);
  }

  #despawn(key: string): boolean {
    const { draft, settings, notebook } = this.parts;
    const id = this.fleet.idOf(key);
    if (id === undefined) return false;
    draft.touch([id]);
    this.fleet.fleet.despawn(id);
    if (settings.onChanges) notebook.changes.put(key, { state: null });
    return true;
  }

  /** Takes the letters that it has not had. */
  #deliver(from: number, letters: readonly Letter[]): void {
    const { counters } = this.parts.notebook;
    const counter = `letters from ${from}`;
    for (const { number, key, event, packed, cause } of letters) {
      if (number <= (counters.entries.get(counter) ?? 0)) continue;
      counters.put(counter, number);
      const send = (): unknown => this.#send({ key, event, payload: packed && unpack(packed, 'base64') });
      this.#attemptOrReport(new Cause(() => cause), this.#reporting, send);
    }
  }

  #setGlobals(values: Record<string, unknown>): void {
    const { runtime, notebook, draft } = this.parts;
    const { entities, compiled } = runtime;
    for (const [global, value] of readGlobals(compiled.chart, values)) {
      const before = entities.block.uniforms[global.column];
      draft.onRevert(() => setGlobal(entities, global, before));
      setGlobal(entities, global, value);
      notebook.globals.put(global.name, String(value));
    }
  }

  #perform(call: Exclude<Call, { op: 'deliver' }>): unknown {
    const { fleet, parts } = this;
    switch (call.op) {
      case 'send':
        this.#draftEvents++;
        return this.#send(call);
      case 'batch':
        this.#draftEvents += call.keys.length;
        return this.#sendBatch(call);
      case 'broadcast': {
        const ids = fleet.fleet.select({});
        this.#draftEvents += ids.length;
        if (parts.timers.isBehind) parts.timers.catchUp(ids);
        parts.draft.touch(ids);
        return fleet.broadcast(call.event, call.payload);
      }
      case 'spawn':
        return void fleet.spawn(call.key, call.payload);
      case 'despawn':
        return this.#despawn(call.key);
      case 'import':
        this.#despawn(call.key);
        return importRow(fleet, parts, call.row);
      default:
        return this.#setGlobals(call.payload);
    }
  }

  #make(call: Call, nonce: string | undefined): Result {
    if (call.op === 'deliver') return { value: this.#deliver(call.from, call.letters) };
    const name = nameOfId(call);
    const known = name ?? nonce;
    const cause = known === undefined ? new Cause() : new Cause(() => known);
    const perform = (): unknown => this.#perform(call);
    try {
      return { value: this.#attempt(cause, refusing, name ? () => this.repeats.once(name, perform) : perform) };
    } catch (error) {
      return failure(error);
    }
  }

  /** Whether a record is wanted though no call has come, timers aside. */
  get hasWork(): boolean {
    return !!this.parts.actors?.hasEndings || this.parts.notebook.hasUnsaved;
  }

  /** Starts the first draft: what follows from a migration, and from actors having been cut off at `storedTime`. */
  resume(storedTime: number): void {
    this.repeats.forgetOld(this.fleet.now);
    this.parts.actors?.resume(storedTime);
    this.#attemptOrReport(new Cause(), this.#reporting, () => {});
  }

  /** Starts a draft at this time. The result of an actor comes before the timer that would have cut it short. */
  begin(now: number, firesTimers: boolean): void {
    const { runtime, actors, timers } = this.parts;
    runtime.clock.now = runtime.clock.floor = now;
    this.repeats.forgetOld(now);
    for (const [entry, failed, value] of actors?.endings ?? []) {
      this.#attemptOrReport(new Cause(() => jobOf(entry).idempotencyKey), accepting, () => {
        this.parts.draft.touch([entry.id]);
        runtime.effects.invocations?.settle(entry, failed, value);
      });
    }
    if (firesTimers && timers.isBehind) this.#attemptOrReport(new Cause(), this.#reporting, () => timers.fireRound());
  }

  /** It throws nothing. A call that fails has changed nothing, and the others stand. */
  apply({ calls, sender, sequence = 0, nonce }: Entry): readonly Result[] {
    const earlier = sender === undefined ? undefined : this.repeats.resultsOf(sender, sequence);
    if (earlier) return earlier;
    const results = calls.map((call, i) => this.#make(call, nonce && `${nonce} ${i}`));
    if (sender !== undefined) this.repeats.keepResults(sender, sequence, results);
    return results;
  }

  answer(question: Question, now: number): unknown {
    return answer(this.fleet, this.parts, question, now);
  }

  /** Ends the draft, and says what it has changed. `commit` or `revert` must follow. */
  seal(): Outcome {
    const { runtime, draft, actors, notebook } = this.parts;
    actors?.admit();
    const ids = draft.changedIds();
    const notes = notebook.takeUnsaved();
    const withContext = ascendingOnce(draft.born.concat(draft.newContexts));
    return {
      rows: ids.length ? captureRows(runtime, this.#contextOf, ids, ascendingOnce(draft.born), withContext) : undefined,
      notes: notes.length ? notes : undefined,
    };
  }

  commit(): void {
    this.events += this.#draftEvents;
    this.#draftEvents = 0;
    this.parts.draft.clear();
    this.parts.actors?.commit();
  }

  revert(): void {
    const { draft, notebook, actors, timers } = this.parts;
    this.#draftEvents = 0;
    draft.revertTo(0);
    draft.clear();
    notebook.keepUnsaved();
    actors?.revert();
    timers.dueAt = 0;
  }

  /** For a checkpoint. */
  *slices(): Iterator<Outcome, undefined> {
    yield* sliceRows(this.parts.runtime, this.#contextOf);
    yield* sliceNotes(this.parts.notebook.all());
  }

  dispose(): void {
    this.parts.actors?.abortAll();
    this.fleet.dispose();
  }
}
