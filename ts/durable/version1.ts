// Reads a store of format version 1, whose log holds calls: the newest sound checkpoint is restored, and the calls
// after it are made again, as their writer would have. The result is an image like any other.
//
// A record's first part is JSON: `position`, from 1; `writer`; `machine`, a hash; `time`; `trace`; and in the first
// record, `seed`. Two parts follow for each entry: JSON with its `calls`, and any `sender` and `sequence`; and a list
// of the calls' payloads in a snapshot's encoding, or nothing. The calls are the protocol's `send`, `batch` and
// `despawn`, and `done` and `error` with the `id` and `ticket` of an invocation. The JSON may be a request as it came,
// and its other keys are ignored. A record with no `time` is a mark, stored at each opening and before each checkpoint.
//
// A checkpoint is one frame, cut into pieces, at the place of its mark. Its parts are a keyed fleet's snapshot, in
// which the payload of each pending invocation is `[ticket, payload]`, and JSON: the `position`, `writer` and `machine`
// of its mark; `origin`, the log's first writer; the senders' `sessions`; and the `changes` that `onChanges` has yet to
// take.

import { createHash } from 'node:crypto';
import { LiveFleet } from '../api/fleet.js';
import { fits, isInteger } from '../chart/fields.js';
import type { Name, StateValue } from '../definition/shape.js';
import { fail, messageOf, StatefleetError } from '../errors.js';
import { Engine } from '../fleet/engine.js';
import type { Pending } from '../fleet/invocations.js';
import type { Runtime } from '../fleet/runtime.js';
import { LiveKeyedFleet } from '../keyed/fleet.js';
import { allowStrays } from '../keyed/strays.js';
import { KeyTable } from '../keyed/table.js';
import type { KeyedFleet } from '../keyed/types.js';
import { restore } from '../snapshot/restore.js';
import { openSource } from '../snapshot/source.js';
import { type Compiled, compiledOf, compileMachine } from '../table/machine.js';
import type { FleetOptions } from '../types/api.js';
import { type Dictionary, isName, isObject } from '../values.js';
import { keyedEventsOf } from './calls.js';
import { packOwnData, unpackBytes } from './data.js';
import { failure, gap, type Result } from './failures.js';
import { fromJSONBytes, unframe, VERSION } from './log/frame.js';
import { Image } from './log/image.js';
import { NO_RECORD, type Tip } from './log/log.js';
import { type Job, type NoteChange, newId } from './log/record.js';
import { damagedCheckpoint, type Recovered, VERSION_1_CHECKPOINT } from './log/recover.js';
import { schemaOf } from './log/schema.js';
import type { Store } from './log/store.js';
import { migrationFrom } from './migrations.js';
import type { Callback } from './replica/actions.js';
import { sliceRows } from './replica/capture.js';
import type { Session } from './replica/notes.js';
import { copyGlobals, fieldAccessors } from './replica/reading.js';
import { SESSION_MS } from './replica/repeats.js';
import { within } from './scope.js';
import type { Settings } from './settings.js';
import type { Scope } from './types.js';

interface Header extends Pick<Tip, 'position' | 'writer'> {
  readonly machine: string;
  /** A mark has none, and changes nothing. */
  readonly time?: number;
  readonly seed?: number;
  /** In a mark that this release stored, before an import that did not finish. */
  readonly epoch?: number;
}

interface Checkpoint extends Header {
  readonly origin: string;
  readonly sessions: readonly [sender: string, session: Session][];
  readonly changes: readonly [key: string, state: StateValue | null][];
  readonly snapshot: Uint8Array;
}

type Call =
  | { readonly op: 'send'; readonly key: string; readonly event: Name }
  | { readonly op: 'despawn'; readonly key: string }
  | { readonly op: 'batch'; readonly keys: string[]; readonly events: Name | (Name | null)[] }
  | { readonly op: 'done' | 'error'; readonly id: number; readonly ticket: string };

/** The hash by which a record names its machine. */
function fingerprintOf({ compiled, fleetOptions, version }: Settings): string {
  const given = (['actions', 'guards', 'delays'] as const).map((option) =>
    Object.entries(fleetOptions[option] ?? {})
      .filter(([, value]) => typeof value !== 'function')
      .sort(([a], [b]) => (a < b ? -1 : 1)),
  );
  const holders: unknown[] = [];
  function replace(this: unknown, _key: string, value: unknown): unknown {
    if (typeof value === 'function') return 'function';
    if (typeof value === 'bigint') return `${value}n`;
    if (!value || typeof value !== 'object') return value;
    while (holders.length && holders.at(-1) !== this) holders.pop();
    if (holders.includes(value)) return 'cycle';
    holders.push(value);
    return value;
  }
  const text = JSON.stringify([compiled.chart.definition, given, !!fleetOptions.despawnDone, version], replace);
  return createHash('sha256').update(text).digest('hex').slice(0, 16);
}

/** The machine under the rules by which the calls were first made: integers wrap, and any event spawns its key. */
function compileAsThen({ compiled: { chart }, fleetOptions }: Settings): Compiled {
  const fields = Object.entries(chart.definition.fields ?? {}).map(([name, given]) => {
    const field = typeof given === 'string' ? { type: given } : given;
    return [name, isInteger(field.type) ? { overflow: 'wrap', ...field } : field];
  });
  const machine = compileMachine({ ...chart.definition, fields: Object.fromEntries(fields) });
  return compiledOf(machine).withOptions(fleetOptions);
}

class Replay {
  readonly fleet: KeyedFleet;
  #runtime!: Runtime;
  /** What idempotency keys were made of: the record, and the invocations or the calls of each callback in it so far. */
  #position = 0;
  readonly #counts = new Map<string, number>();
  #inHand = '';
  readonly #origin: string;
  readonly #sessions: Map<string, Session>;
  readonly #changes: Map<string, StateValue | null>;
  /** Keys that had no entity when an event was sent to them. */
  #newborn: string[] = [];
  readonly #settings: Settings;

  constructor(settings: Settings, start: Checkpoint | Header) {
    const saved = 'snapshot' in start ? start : undefined;
    const compiled = compileAsThen(settings);
    const { fleetOptions } = settings;
    const heard = fleetOptions.onTransition && this.#counted('t', fleetOptions.onTransition);
    this.#settings = settings;
    this.#origin = saved?.origin ?? start.writer;
    this.#position = saved?.position ?? 0;
    this.#sessions = new Map(saved?.sessions);
    this.#changes = new Map(saved?.changes);
    const options: FleetOptions = {
      ...fleetOptions,
      onTransition: (id, step, payload) => {
        if (step.from !== step.to) this.#changes.set(this.fleet.keyOf(id) as string, step.to);
        return heard?.(id, step, payload);
      },
      onRejected: fleetOptions.onRejected && this.#counted('r', fleetOptions.onRejected),
      onError: (error, id) => {
        if (!this.fleet) throw error;
        settings.report(error, this.fleet.keyOf(id));
      },
    };
    const engine = saved
      ? this.#restore(compiled, saved, options)
      : new Engine(compiled, { ...options, seed: start.seed }, 0);
    if (!saved) this.#prepare(engine);
    this.fleet = new LiveKeyedFleet(new LiveFleet(engine));
    this.#run(() => this.fleet.advance(0));
  }

  #restore(compiled: Compiled, { snapshot }: Checkpoint, options: FleetOptions): Engine {
    const source = openSource(compiled, snapshot);
    const migration = migrationFrom(this.#settings.migrations, 0, source.manifest.states);
    try {
      return restore(
        compiled,
        () => source,
        { ...options, ...migration },
        (engine, keys) => this.#prepare(engine, keys),
      );
    } catch (cause) {
      if (cause instanceof StatefleetError) throw cause;
      return fail('SNAPSHOT_MISMATCH', `a callback threw while the fleet was restored: ${messageOf(cause)}`, { cause });
    }
  }

  #prepare({ runtime }: Engine, savedKeys?: Uint8Array): void {
    const { compiled, entities, effects, callbacks } = runtime;
    const keys = new KeyTable();
    this.#runtime = runtime;
    if (savedKeys) keys.load(savedKeys, entities.states, entities.extent);
    entities.keys = keys;
    allowStrays(compiled);
    for (const { option, index } of compiled.chart.callbacks) {
      if (option !== 'actions' || callbacks.batched[index]) continue;
      callbacks.implementations[index] = this.#counted(`a${index}`, callbacks.implementations[index]);
    }
    if (!effects.invocations) return;
    effects.invocations.delegate = (id, invocation, given) => {
      // A checkpoint has each payload with its ticket. An invocation that a migration adds has neither.
      const [ticket, payload] = this.fleet
        ? [`${this.#position}.${this.#count('invoke')}`, given]
        : ((given ?? [newId()]) as unknown[]);
      const job: Job = { idempotencyKey: `${this.#origin}.${ticket}`, payload: packOwnData(payload, 'base64') };
      return { id, invocation, payload: job };
    };
  }

  #count(name: string): number {
    const earlier = this.#counts.get(name) ?? 0;
    this.#counts.set(name, earlier + 1);
    return earlier;
  }

  #counted(name: string, callback: Callback): Callback {
    return (...values) => {
      this.#inHand = `${name}.${this.#count(name)}`;
      try {
        return callback(...values);
      } finally {
        this.#inHand = '';
      }
    };
  }

  readonly #scopeOf = (id: number): Scope => {
    const { entities, clock, compiled } = this.#runtime;
    const fields = fieldAccessors(
      compiled.chart.fields,
      ({ index }) => entities.block.fields[index][id],
      ({ index }, value) => entities.block.fields[index].fill(value as number, id, id + 1),
    );
    return {
      key: this.fleet.keyOf(entities.check(id)) as string,
      replaying: true,
      idempotencyKey: `${this.#origin}.${this.#position}.${this.#inHand || `e${id}`}`,
      now: clock.now,
      get context() {
        return entities.contextOf(id);
      },
      fields,
      globals: copyGlobals(entities),
      send: (key, event, payload) => void this.#perform({ op: 'send', key, event }, structuredClone(payload)),
    };
  };

  #run(work: () => unknown): Result {
    try {
      return { value: within(this.#scopeOf, work) };
    } catch (error) {
      this.#settings.report(error);
      return failure(error);
    } finally {
      for (const key of this.#newborn) if (this.fleet.has(key)) this.#changes.set(key, this.fleet.state(key) ?? null);
      this.#newborn = [];
    }
  }

  /** A number that its `f32` could only round was taken then, and would be refused now. */
  #rounded(event: Name | null, payload: unknown): unknown {
    const { valuesOf, events } = this.#runtime.compiled;
    if (!isObject(payload)) return payload;
    const misfits = valuesOf[events.find(event)]?.filter(({ name, type }) => !fits(type, payload[name])) ?? [];
    const rounded = misfits.map(({ name }) => [name, Math.fround(payload[name] as number)]);
    return rounded.length ? { ...payload, ...Object.fromEntries(rounded) } : payload;
  }

  #perform(call: Call, payload: unknown): unknown {
    const { fleet } = this;
    const { compiled, effects } = this.#runtime;
    switch (call.op) {
      case 'send':
        if (!fleet.has(call.key)) this.#newborn.push(call.key);
        return fleet.send(call.key, call.event, this.#rounded(call.event, payload));
      case 'batch': {
        const { keys, events } = call;
        this.#newborn = keys.filter((key) => !fleet.has(key));
        const round = (one: unknown, i: number): unknown => this.#rounded(isName(events) ? events : events[i], one);
        const names = keyedEventsOf(compiled, events);
        return fleet.sendBatch(keys, names, Array.isArray(payload) ? payload.map(round) : (payload as Dictionary[]));
      }
      case 'despawn':
        if (!fleet.has(call.key)) return false;
        fleet.despawn(call.key);
        this.#changes.set(call.key, null);
        return true;
      default: {
        const isIt = (entry: Pending): boolean =>
          (entry.payload as Job).idempotencyKey === `${this.#origin}.${call.ticket}`;
        const entry = effects.invocations?.pending.get(call.id)?.find(isIt);
        return entry && effects.invocations?.settle(entry, call.op === 'error', payload);
      }
    }
  }

  /** Two parts follow the header for each entry: its calls, and their payloads. */
  apply(position: number, time: number, parts: readonly Uint8Array[]): void {
    this.#position = position;
    this.#counts.clear();
    this.#run(() => this.fleet.advanceTo(time, { catchUp: false }));
    for (let i = 1; i < parts.length; i += 2) {
      const { calls, sender, sequence } = fromJSONBytes<{ calls: Call[]; sender?: string; sequence: number }>(parts[i]);
      const payloads = parts[i + 1].length ? (unpackBytes(parts[i + 1]) as unknown[]) : [];
      if (sender !== undefined && sequence <= (this.#sessions.get(sender)?.[0] ?? 0)) continue;
      const results = calls.map((call, n) => this.#run(() => this.#perform(call, payloads[n])));
      if (sender !== undefined) this.#sessions.set(sender, [sequence, time, results]);
    }
    for (const [sender, [, usedAt]] of this.#sessions) if (usedAt + SESSION_MS <= time) this.#sessions.delete(sender);
  }

  toImage(): Image {
    const runtime = this.#runtime;
    const { schema, onChanges } = this.#settings;
    // What entities have sent themselves waits for a call.
    this.#run(() => runtime.mailbox.perform(() => {}));
    const image = new Image(schemaOf(runtime, schema.migration));
    function contextOf(id: number): string | undefined {
      const context = runtime.entities.contexts?.get(id);
      return context === undefined ? undefined : packOwnData(context, 'latin1');
    }
    for (const slice of sliceRows(runtime, contextOf)) image.apply(slice);
    image.apply({
      notes: Array.from(this.#sessions, ([sender, session]): NoteChange => ['sessions', sender, session]),
    });
    if (onChanges) image.apply({ notes: Array.from(this.#changes, ([key, state]) => ['changes', key, { state }]) });
    return image;
  }
}

async function newestCheckpoint(store: Store, { report }: Settings): Promise<[place: number, checkpoint?: Checkpoint]> {
  for (const place of (await store.checkpoints()).sort((a, b) => b - a)) {
    const pieces: Uint8Array[] = [];
    for await (const piece of store.readCheckpoint(place)) pieces.push(piece);
    const [snapshot, json] = unframe(Buffer.concat(pieces), VERSION_1_CHECKPOINT)?.parts ?? [];
    if (json) return [place, { ...fromJSONBytes<Checkpoint>(json), snapshot }];
    if (pieces.length && !unframe(pieces[0])) report(damagedCheckpoint(place));
  }
  return [0];
}

export async function importVersion1(store: Store, settings: Settings): Promise<Recovered> {
  await store.adoptVersion1?.();
  const [from, checkpoint] = await newestCheckpoint(store, settings);
  const fingerprint = fingerprintOf(settings);
  let replay = checkpoint && new Replay(settings, checkpoint);
  let tip = NO_RECORD;
  try {
    for await (const [place, message] of store.read(from)) {
      const expected = tip.place ? tip.position + 1 : (checkpoint?.position ?? 1);
      const { version, parts } = unframe(message) ?? gap(`record ${expected} of the log is damaged`);
      const header = fromJSONBytes<Header>(parts[0]);
      const { position, writer, time, epoch } = header;
      const isRepeat = version === VERSION && position === tip.position;
      if (position !== expected && !isRepeat) gap(`the log has record ${position} where ${expected} belongs`);
      if (position === checkpoint?.position && writer !== checkpoint.writer) gap('the log has been rewritten');
      if (epoch) gap(`the checkpoint that began at record ${epoch} is missing or damaged`);
      replay ??= new Replay(settings, header);
      if (version < VERSION && time !== undefined) {
        if (header.machine !== fingerprint && !settings.replayLog) {
          const advice = 'open and close the fleet with that one first, or pass replayLog: true';
          fail('LOG_MISMATCH', `record ${position} is from another machine, which took no checkpoint; ${advice}`);
        }
        replay.apply(position, time, parts);
      }
      tip = { place, position, writer, epoch: 0, time: replay.fleet.now };
    }
    if (!replay || !tip.place) gap('the log ends before its checkpoint');
    const base = { place: from, position: checkpoint?.position ?? 0, bytes: 0 };
    return { image: replay.toImage(), tip, end: tip.place, tailBytes: 0, base, isImported: true };
  } finally {
    replay?.fleet.dispose();
  }
}
