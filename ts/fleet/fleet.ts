// The fleet as users see it. ts/types/api.ts documents each member.

import type { Name, StateValue, Transition } from '../definition/shape.js';
import { fail } from '../errors.js';
import { MAX_ENTITIES } from '../limits.js';
import { restore } from '../snapshot/restore.js';
import { save } from '../snapshot/save.js';
import { compiledOf } from '../table/machine.js';
import type { Configuration } from '../table/plan.js';
import type {
  BatchResult,
  Fleet,
  FleetOptions,
  InputBuffers,
  MachineTypes,
  Rejection,
  RestoreOptions,
} from '../types/api.js';
import { checkCount } from '../values.js';
import { sendAll } from './batch.js';
import { CORE, Core } from './core.js';
import { checkEntity, contextOf, despawn, dispose, fieldsOf, hasEntity, spawn, spawnMany } from './entities.js';
import { columnBatch, readBroadcast, readSendBatch, readSendEach } from './input.js';
import { checkFleetOptions, MEMORY_OPTIONS } from './options.js';
import { counts, eventsTaken, hasTag, isIn, search, select } from './queries.js';
import { listRejections } from './rejections.js';
import { send } from './send.js';
import { advance } from './timers.js';

function disposed(): never {
  fail('DISPOSED', 'this fleet has been disposed; create a new one');
}

class LiveFleet implements Fleet {
  #open: Core | undefined;

  constructor(core: Core) {
    this.#open = core;
  }

  get [CORE](): Core | undefined {
    return this.#open;
  }

  get #core(): Core {
    return this.#open ?? disposed();
  }

  #configurationOf(id: number): Configuration {
    const core = this.#core;
    return core.configurations[core.states[checkEntity(core, id)]];
  }

  get backend(): 'wasm' | 'js' {
    return this.#core.block.backend;
  }

  get fallbackReason(): string | undefined {
    return this.#core.fallbackReason;
  }

  get size(): number {
    return this.#core.size;
  }

  get extent(): number {
    return this.#core.extent;
  }

  get now(): number {
    return this.#core.now;
  }

  get fields(): MachineTypes['fields'] {
    return fieldsOf(this.#core);
  }

  get input(): InputBuffers {
    return this.#core.block.input;
  }

  spawn(options?: { readonly id?: number; readonly state?: StateValue }): number {
    return spawn(this.#core, options);
  }

  spawnMany(count: number): Uint32Array {
    return spawnMany(this.#core, checkCount('count', count, MAX_ENTITIES), true) as Uint32Array;
  }

  despawn(id: number): void {
    despawn(this.#core, checkEntity(this.#core, id));
  }

  has(id: number): boolean {
    return hasEntity(this.#core, id);
  }

  send(id: number, event: Name, payload?: unknown): Transition {
    return send(this.#open ?? disposed(), id, event, payload);
  }

  broadcast(event: Name, payload?: unknown): BatchResult {
    return sendAll(this.#core, readBroadcast(this.#core, event, payload));
  }

  sendEach(codes: unknown, payloads?: unknown): BatchResult {
    return sendAll(this.#core, readSendEach(this.#core, codes, payloads));
  }

  sendBatch(ids: unknown, codes: unknown, payloads?: unknown): BatchResult {
    return sendAll(this.#core, readSendBatch(this.#core, ids, codes, payloads));
  }

  advance(ms: number): void {
    advance(this.#core, ms);
  }

  tick(): void {
    const core = this.#core;
    sendAll(core, columnBatch(core.extent, core.compiled.tickColumn));
  }

  state(id: number): StateValue {
    return this.#core.table.valueOf(this.#configurationOf(id));
  }

  matches(id: number, state: StateValue): boolean {
    return isIn(this.#configurationOf(id), this.#core.compiled.query(state));
  }

  hasTag(id: number, tag: string): boolean {
    return hasTag(this.#core, this.#configurationOf(id), tag);
  }

  can(id: number, event: Name, payload?: unknown): boolean {
    const core = this.#core;
    core.compiled.events.columnOf(event);
    return eventsTaken(core, checkEntity(core, id), [event], payload).length > 0;
  }

  permitted(id: number): Name[] {
    const core = this.#core;
    return eventsTaken(core, checkEntity(core, id), core.compiled.events.named);
  }

  isDone(id: number): boolean {
    return this.#configurationOf(id).done;
  }

  context(id: number): unknown {
    return contextOf(this.#core, checkEntity(this.#core, id));
  }

  count(state: StateValue): number {
    const query = this.#core.compiled.query(state);
    return search(this.#core, (configuration) => isIn(configuration, query));
  }

  counts(): Record<Name, number> {
    return counts(this.#core);
  }

  select(state: StateValue, out?: Uint32Array): Uint32Array {
    return select(this.#core, this.#core.compiled.query(state), out);
  }

  rejections(): Rejection[] {
    return listRejections(this.#core);
  }

  snapshot(): Uint8Array {
    return save(this.#core);
  }

  dispose(): void {
    const core = this.#open;
    this.#open = undefined;
    if (core) dispose(core);
  }
}

/** If an entry action throws, nobody gets the fleet, so nothing of it may go on running. */
export function populate(core: Core, size: number): Fleet {
  try {
    spawnMany(core, size, false);
  } catch (error) {
    dispose(core);
    throw error;
  }
  return new LiveFleet(core);
}

export function openFleet(machine: unknown, options: FleetOptions): Fleet {
  const compiled = compiledOf(machine);
  checkFleetOptions(options, ['size', 'seed', ...MEMORY_OPTIONS]);
  const { size = 0, capacity = size, inputSize = 0 } = options;
  return populate(new Core(compiled, options, { capacity, inputSize, tabled: true }), size);
}

export function reopenFleet(machine: unknown, bytes: unknown, options: RestoreOptions): Fleet {
  const compiled = compiledOf(machine);
  checkFleetOptions(options, ['migrate', 'migrateFields', 'migrateEvents', 'migrateContext', ...MEMORY_OPTIONS]);
  return new LiveFleet(restore(compiled, bytes, options));
}
