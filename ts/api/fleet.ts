// The fleet as users see it. ts/types/api.ts documents each member.

import type { Name, StateValue, Transition } from '../definition/shape.js';
import { fireByAgenda } from '../fleet/agenda.js';
import { checkList } from '../fleet/arrays.js';
import { fireAll, sendAll, tickAll } from '../fleet/batch.js';
import { despawn, despawnMany, reap } from '../fleet/despawn.js';
import { Engine } from '../fleet/engine.js';
import { ENGINE } from '../fleet/engine-of.js';
import { globalsOf } from '../fleet/globals.js';
import { readBroadcast, readIds, readSendBatch, readSendEach } from '../fleet/input.js';
import { checkFleetOptions, FLEET_OPTIONS } from '../fleet/options.js';
import { counts, find, select } from '../fleet/queries.js';
import {
  checkDt,
  dispose,
  disposed,
  eventsTaken,
  hasTag,
  matches,
  populate,
  RUNTIME,
  type Runtime,
} from '../fleet/runtime.js';
import { Sender } from '../fleet/send.js';
import { admitMany, launch, spawn, spawnMany } from '../fleet/spawn.js';
import { moveClock, nextDeadline } from '../fleet/time.js';
import { applyPart, readTimes } from '../fleet/timed.js';
import { DISPOSE } from '../host.js';
import { MIGRATIONS } from '../snapshot/names.js';
import { type Prepare, restore } from '../snapshot/restore.js';
import { save } from '../snapshot/save.js';
import { openSource } from '../snapshot/source.js';
import { compiledOf } from '../table/machine.js';
import type { Configuration } from '../table/plan.js';
import type {
  AdvanceOptions,
  BatchResult,
  Fleet,
  FleetOptions,
  InputBuffers,
  MachineTypes,
  Rejection,
  RestoreOptions,
} from '../types/api.js';
import type { Dictionary } from '../values.js';

export class LiveFleet implements Fleet {
  #open: Engine | undefined;
  #sender: Sender | undefined;

  constructor(engine: Engine) {
    this.#open = engine;
    if (engine.runtime.callbacks.despawnsDone) engine.runtime.mailbox.whenEmpty = () => reap(engine);
  }

  get [RUNTIME](): Runtime | undefined {
    return this.#open?.runtime;
  }

  get [ENGINE](): Engine | undefined {
    return this.#open;
  }

  /** No getter: in Node 20 each read of a private one calls the runtime. Pays in the benchmark of small fleets. */
  #engine(): Engine {
    return this.#open ?? disposed();
  }

  #runtime(): Runtime {
    return this.#engine().runtime;
  }

  #check(id: number): number {
    return this.#runtime().entities.check(id);
  }

  #configurationOf(id: number): Configuration {
    return this.#runtime().entities.configurationOf(this.#check(id));
  }

  get backend(): 'wasm' | 'js' {
    return this.#engine().workspace.backend;
  }

  get fallbackReason(): string | undefined {
    return this.#engine().fallbackReason;
  }

  get size(): number {
    return this.#runtime().entities.size;
  }

  get extent(): number {
    return this.#runtime().entities.extent;
  }

  get now(): number {
    return this.#runtime().clock.now;
  }

  get nextDeadline(): number {
    return nextDeadline(this.#runtime());
  }

  get fields(): MachineTypes['fields'] {
    const { room, runtime } = this.#engine();
    if (runtime.entities.block.fields.length) room.expose();
    return runtime.entities.fields;
  }

  get globals(): Record<string, number> {
    return globalsOf(this.#runtime().entities);
  }

  get input(): InputBuffers {
    const engine = this.#engine();
    if (engine.workspace.input.ids.length) engine.room.expose();
    return engine.workspace.input;
  }

  spawn(options?: Dictionary): number {
    return spawn(this.#engine(), options);
  }

  spawnMany(count: number, options?: Dictionary): Uint32Array {
    return spawnMany(this.#engine(), count, options);
  }

  despawn(id: number): void {
    despawn(this.#engine(), this.#check(id));
  }

  despawnMany(ids: unknown): void {
    despawnMany(this.#engine(), readIds(this.#engine(), checkList('ids', ids), false));
  }

  has(id: number): boolean {
    return this.#runtime().entities.has(id);
  }

  send(id: number, event: Name, payload?: unknown): Transition {
    this.#sender ??= new Sender(this.#runtime());
    return this.#sender.send(id, event, payload);
  }

  broadcast(event: Name, payload?: unknown): BatchResult {
    return sendAll(this.#engine(), readBroadcast(this.#engine(), event, payload));
  }

  sendEach(codes: unknown, payloads?: unknown): BatchResult {
    return sendAll(this.#engine(), readSendEach(this.#engine(), codes, payloads));
  }

  sendBatch(ids: unknown, codes: unknown, payloads?: unknown, options?: unknown): BatchResult {
    const engine = this.#engine();
    const batch = readSendBatch(engine, ids, codes, payloads);
    readTimes(engine, batch, options);
    return sendAll(engine, batch, applyPart);
  }

  #move(time: number, isRelative: boolean, options: AdvanceOptions | undefined): void {
    const engine = this.#engine();
    moveClock(engine.runtime, time, isRelative, options, (until, births, inOrder) =>
      inOrder ? fireByAgenda(engine, until) : fireAll(engine, until, births),
    );
  }

  advance(ms: number, options?: AdvanceOptions): void {
    this.#move(ms, true, options);
  }

  advanceTo(time: number, options?: AdvanceOptions): void {
    this.#move(time, false, options);
  }

  tick(dt?: number): void {
    checkDt(this.#runtime(), dt);
    tickAll(this.#engine(), dt);
  }

  state(id: number): StateValue {
    return this.#runtime().entities.table.valueOf(this.#configurationOf(id));
  }

  matches(id: number, state: StateValue): boolean {
    return matches(this.#runtime(), id, state);
  }

  hasTag(id: number, tag: string): boolean {
    return hasTag(this.#runtime(), id, tag);
  }

  can(id: number, event: Name, payload?: unknown): boolean {
    this.#runtime().compiled.events.columnOf(event);
    return eventsTaken(this.#runtime(), this.#check(id), [event], payload).length > 0;
  }

  permitted(id: number): Name[] {
    return eventsTaken(this.#runtime(), this.#check(id), this.#runtime().compiled.events.named);
  }

  isDone(id: number): boolean {
    return this.#configurationOf(id).done;
  }

  context(id: number): unknown {
    return this.#runtime().entities.contextOf(this.#check(id));
  }

  count(state: StateValue): number {
    return find(this.#engine(), this.#runtime().compiled.query(state));
  }

  counts(): Record<Name, number> {
    return counts(this.#engine());
  }

  select(state: StateValue, out?: Uint32Array): Uint32Array {
    return select(this.#engine(), this.#runtime().compiled.query(state), out);
  }

  rejections(): Rejection[] {
    return this.#runtime().rejections.list();
  }

  snapshot(): Uint8Array {
    return save(this.#engine());
  }

  [DISPOSE](): void {
    this.dispose();
  }

  dispose(): void {
    const engine = this.#open;
    if (!engine) return;
    this.#open = this.#sender = undefined;
    dispose(engine.runtime);
    engine.release(engine.workspace);
  }
}

export function openFleet(machine: unknown, options: FleetOptions): Fleet {
  const compiled = compiledOf(machine);
  checkFleetOptions(options, ['size', 'seed', 'now', ...FLEET_OPTIONS]);
  const { size = 0 } = options;
  const engine = new Engine(compiled.withOptions(options), options, size);
  const fleet = new LiveFleet(engine);
  populate(engine.runtime, () => launch(engine, admitMany(engine, size)));
  return fleet;
}

export function reopenFleet(machine: unknown, bytes: unknown, options: RestoreOptions, prepare?: Prepare): Fleet {
  const base = compiledOf(machine);
  checkFleetOptions(options, [...MIGRATIONS, ...FLEET_OPTIONS]);
  const compiled = base.withOptions(options);
  return new LiveFleet(restore(compiled, () => openSource(compiled, bytes), options, prepare));
}
