// A keyed fleet that only stored records change. A first run and a replay take the same road, so they end alike.

import type { Transition, UserData } from '../definition/shape.js';
import { fail, messageOf, StatefleetError, show } from '../errors.js';
import { engineOf } from '../fleet/engine.js';
import type { Runtime } from '../fleet/runtime.js';
import { openKeyedFleet, reopenKeyedFleet } from '../keyed/fleet.js';
import type { KeyedFleet } from '../keyed/types.js';
import type { FleetOptions, RestoreOptions } from '../types/api.js';
import { Actors } from './actors.js';
import { applyBatchCall } from './batches.js';
import { type Call, checkKey } from './calls.js';
import { Feed } from './feed.js';
import type { Checkpoint, Entry, LogRecord, Result, Session } from './formats.js';
import { Lookahead } from './lookahead.js';
import { storedCopy } from './payloads.js';
import { copyEntity, fieldsOf } from './reading.js';
import { within } from './scope.js';
import type { Settings } from './settings.js';
import type { Reading, Scope } from './types.js';

/** A sender is forgotten after this long without a call. Its retries must end sooner. */
export const SESSION_MS = 600_000;

type Callback = (...values: UserData[]) => unknown;
export type OnEntry = (results: readonly Result[]) => void;

/** What `migrateContext` or a delay throws is no trouble of the store's, and trying again would not help. */
function reopen(machine: unknown, snapshot: Uint8Array, options: RestoreOptions): KeyedFleet {
  try {
    return reopenKeyedFleet(machine, snapshot, options);
  } catch (cause) {
    if (cause instanceof StatefleetError) throw cause;
    return fail('SNAPSHOT_MISMATCH', `a callback threw while the checkpoint was restored: ${messageOf(cause)}`, {
      cause,
    });
  }
}

export class Replica {
  readonly fleet: KeyedFleet;
  readonly actors: Actors | undefined;
  readonly feed: Feed | undefined;
  readonly lookahead: Lookahead;
  readonly origin: string;
  /** The least recently used first. */
  readonly sessions: Map<string, Session>;
  /** Of the last record applied. */
  position: number;
  trace = 0;
  replaying = true;
  /** Those applied for the first time. */
  events = 0;
  /** Names the callback in hand, and which of its calls in this record it is. */
  #callback = '';
  #turn = 0;
  #isApplying = false;
  /** Keys that had no entity when an event was sent to them. */
  readonly #newborn: string[] = [];
  readonly #runtime: Runtime;
  readonly #settings: Settings;

  constructor(settings: Settings, start: Checkpoint | { readonly origin: string; readonly seed: number }) {
    const { machine, onChanges, report } = settings;
    const saved = 'snapshot' in start ? start : undefined;
    const isMigrated = !!saved && saved.machine !== settings.fingerprint;
    this.#settings = settings;
    this.origin = start.origin;
    this.position = saved?.position ?? 0;
    this.sessions = new Map(saved?.sessions);
    this.feed = onChanges && new Feed(onChanges, report, saved?.changes ?? []);
    const options = this.#hook(settings.fleetOptions);
    this.fleet =
      'snapshot' in start
        ? reopen(machine, start.snapshot, { ...options, ...(isMigrated && settings.migrations) })
        : openKeyedFleet(machine, { ...options, seed: start.seed });
    const { runtime } = engineOf(this.fleet.fleet);
    const { effects, callbacks, compiled } = runtime;
    this.#runtime = runtime;
    this.lookahead = new Lookahead(runtime);
    this.actors = effects.invocations && new Actors(runtime, effects.invocations, this.position);
    for (const [index, { group }] of compiled.chart.callbacks.entries()) {
      const own = callbacks.implementations[index];
      if (group === 'actors' || typeof own !== 'function' || callbacks.batched[index]) continue;
      callbacks.implementations[index] =
        group === 'actions' ? this.#counted(`a${index}`, own) : this.#traced(own, group === 'guards');
    }
    // What follows from a migration happens here, and not in whichever call comes first.
    if (isMigrated) this.#run(() => this.fleet.advance(0));
    this.trace = 0;
  }

  #hook(options: FleetOptions): FleetOptions {
    const { feed } = this;
    const heard = options.onTransition && this.#counted('t', options.onTransition);
    const follow = (id: number, step: Transition, payload: unknown): void => {
      if (step.from !== step.to) feed?.note(this.fleet.keyOf(id) as string, step.to);
      heard?.(id, step, payload);
    };
    return {
      ...options,
      onTransition: feed ? follow : heard,
      onRejected: options.onRejected && this.#counted('r', options.onRejected),
      onError: (error, id) => {
        // A delay that fails during a restore would leave its timer unarmed for good, so the restore fails.
        if (!this.fleet) throw error;
        this.#settings.report(error, this.fleet.keyOf(id));
      },
    };
  }

  #counted(name: string, callback: Callback): Callback {
    let [position, turns] = [0, 0];
    return (id, step, payload, params) => {
      if (position !== this.position) [position, turns] = [this.position, 0];
      this.#callback = name;
      this.#turn = turns++;
      try {
        return callback(id, step, payload, params);
      } finally {
        this.#callback = '';
      }
    };
  }

  #traced(callback: Callback, isGuard: boolean): Callback {
    return (id, payload, params) => {
      const answer = callback(id, payload, params);
      this.#mix(isGuard ? Number(!!answer) : typeof answer === 'number' ? answer : -1);
      return answer;
    };
  }

  #mix(value: number): void {
    this.trace = Math.imul(this.trace ^ (value + 1), 0x01000193) >>> 0;
  }

  readonly #scopeOf = (id: number): Scope => {
    const { entities } = this.#runtime;
    const { position } = this;
    const cause = this.#callback ? `${this.#callback}.${this.#turn}` : `e${id}`;
    return {
      key: this.fleet.keyOf(entities.check(id)) as string,
      replaying: this.replaying,
      idempotencyKey: `${this.origin}.${position}.${cause}`,
      now: this.fleet.now,
      get context() {
        return entities.contextOf(id);
      },
      get fields() {
        return fieldsOf(entities, id);
      },
      send: (key, event, payload) => {
        if (!this.#isApplying || position !== this.position) {
          fail('INVALID_ARGUMENT', 'a scope can send only until its callback returns');
        }
        if (!this.#settings.owns(checkKey(key))) {
          fail('INVALID_ARGUMENT', `the key ${show(key)} is in another partition; send to it from an actor`);
        }
        this.#expect([key]);
        this.fleet.send(key, event, storedCopy(payload));
      },
    };
  };

  #expect(keys: readonly string[]): void {
    if (this.feed) for (const key of keys) if (!this.fleet.has(key)) this.#newborn.push(key);
  }

  /** Nothing that a stored call throws can stop the log. It is that call's result, in a replay too. */
  #run(action: () => unknown): Result {
    this.#isApplying = true;
    try {
      return { value: within(this.#scopeOf, action) };
    } catch (error) {
      this.#mix(-2);
      this.#settings.report(error);
      return {
        error: { code: error instanceof StatefleetError ? error.code : 'LIMIT_EXCEEDED', message: messageOf(error) },
      };
    } finally {
      this.#isApplying = false;
      for (const key of this.#newborn) if (this.fleet.has(key)) this.feed?.note(key, this.fleet.state(key));
      this.#newborn.length = 0;
    }
  }

  #perform(call: Call): unknown {
    const { fleet } = this;
    if (!this.replaying) this.events += call.op === 'batch' ? call.keys.length : Number(call.op === 'send');
    switch (call.op) {
      case 'send': {
        this.#expect([call.key]);
        const outcome = fleet.send(call.key, call.event, call.payload);
        this.#mix(Number(outcome.status === 'taken'));
        return outcome;
      }
      case 'batch': {
        const ids = this.lookahead.idsOf(call);
        if (!ids) this.#expect(call.keys);
        const counts = applyBatchCall(fleet, this.#runtime.compiled, call, ids);
        this.#mix(counts.taken);
        return counts;
      }
      case 'despawn':
        if (!fleet.has(call.key)) return false;
        fleet.despawn(call.key);
        this.feed?.note(call.key, undefined);
        return true;
      default:
        return this.actors?.settle(call);
    }
  }

  /** What to answer, if the sender has sent this entry or a later one before. */
  answered({ sender, sequence = 0 }: Omit<Entry, 'calls'>): readonly Result[] | undefined {
    const session = sender === undefined ? undefined : this.sessions.get(sender);
    if (!session || sequence > session[0]) return undefined;
    return sequence === session[0] ? session[2] : [];
  }

  #applyEntry(entry: Entry, time: number): readonly Result[] {
    const earlier = this.answered(entry);
    if (earlier) return earlier;
    const results = entry.calls.map((call) => this.#run(() => this.#perform(call)));
    if (entry.sender === undefined) return results;
    this.sessions.delete(entry.sender);
    this.sessions.set(entry.sender, [entry.sequence as number, time, results]);
    return results;
  }

  /** It throws nothing. `onEntry` gets the results of each entry before the next is applied. */
  apply({ position, time, entries }: LogRecord, onEntry?: OnEntry): void {
    this.position = position;
    this.trace = 0;
    if (time === undefined) return;
    this.actors?.begin(position);
    this.#run(() => this.fleet.advanceTo(time, { catchUp: false }));
    for (const entry of entries) {
      const results = this.#applyEntry(entry, time);
      onEntry?.(results);
    }
    for (const [sender, [, usedAt]] of this.sessions) {
      if (usedAt + SESSION_MS > time) break;
      this.sessions.delete(sender);
    }
  }

  read(key: string): Reading | undefined {
    const id = this.fleet.idOf(key);
    return id === undefined ? undefined : within(this.#scopeOf, () => copyEntity(this.#runtime.entities, id));
  }

  /** The last record must be a mark by this writer. */
  save(writer: string): Checkpoint {
    return {
      position: this.position,
      writer,
      machine: this.#settings.fingerprint,
      origin: this.origin,
      sessions: [...this.sessions],
      changes: this.feed?.save() ?? [],
      snapshot: this.fleet.snapshot(),
    };
  }

  dispose(): void {
    this.feed?.stop();
    this.fleet.dispose();
  }
}
