// The keyed fleet as users see it. types.ts documents each member.

import { openFleet, reopenFleet } from '../api/fleet.js';
import { SELF } from '../chart/links.js';
import type { Name, StateValue, Transition } from '../definition/shape.js';
import { fail, show } from '../errors.js';
import { despawnMany } from '../fleet/despawn.js';
import type { Engine } from '../fleet/engine.js';
import { ENGINE, engineOf } from '../fleet/engine-of.js';
import { RUNTIME, type Runtime, runtimeOf } from '../fleet/runtime.js';
import { admitOne, launch } from '../fleet/spawn.js';
import { DISPOSE } from '../host.js';
import { mismatch } from '../snapshot/source.js';
import { compiledOf } from '../table/machine.js';
import type {
  AdvanceOptions,
  BatchResult,
  Fleet,
  FleetOptions,
  MachineTypes,
  Rejection,
  RestoreOptions,
} from '../types/api.js';
import { checkOptions, type Dictionary, expectArgument } from '../values.js';
import { sendByKeys, sendFirst } from './send.js';
import { KeyTable, NO_ID } from './table.js';
import type { KeyedFleet } from './types.js';

export class LiveKeyedFleet implements KeyedFleet {
  readonly fleet: Fleet;

  constructor(fleet: Fleet) {
    this.fleet = fleet;
  }

  get [RUNTIME](): Runtime | undefined {
    return runtimeOf(this.fleet);
  }

  get [ENGINE](): Engine {
    return this.#engine();
  }

  #engine(): Engine {
    return engineOf(this.fleet);
  }

  #table(): KeyTable {
    return this.#engine().runtime.entities.keys as KeyTable;
  }

  #check(key: string, where = ''): number {
    return (
      this.idOf(key) ?? fail('UNKNOWN_ENTITY', `${where}no entity has the key ${show(key)}; send it an event first`)
    );
  }

  get size(): number {
    return this.fleet.size;
  }

  get now(): number {
    return this.fleet.now;
  }

  get nextDeadline(): number {
    return this.fleet.nextDeadline;
  }

  get fields(): MachineTypes['fields'] {
    return this.fleet.fields;
  }

  get globals(): Record<string, number> {
    return this.fleet.globals;
  }

  idOf(key: string): number | undefined {
    return this.#table().idOf(key);
  }

  keyOf(id: number): string | undefined {
    return id === NO_ID || this.fleet.has(id) ? this.#table().keyOf(id) : undefined;
  }

  has(key: string): boolean {
    return this.idOf(key) !== undefined;
  }

  spawn(key: string, options?: Dictionary): number {
    if (this.has(key)) fail('ENTITY_EXISTS', `the key ${show(key)} is in use; despawn it first`);
    if (options !== undefined) checkOptions(options, ['state', 'fields', 'context']);
    const litter = admitOne(this.#engine(), options, key);
    launch(this.#engine(), litter);
    return litter.from;
  }

  despawn(key: string): void {
    this.fleet.despawn(this.#check(key));
  }

  despawnMany(keys: readonly string[]): void {
    expectArgument(Array.isArray(keys), 'keys', 'an array of strings', keys);
    const ids = Uint32Array.from(keys, (key, i) => this.#check(key, `keys[${i}]: `));
    despawnMany(this.#engine(), ids, (i) => `keys[${i}]: the key ${show(keys[i])}`);
  }

  send(key: string, event: Name, payload?: unknown): Transition {
    const id = this.idOf(key);
    return id === undefined ? sendFirst(this.#engine(), key, event, payload) : this.fleet.send(id, event, payload);
  }

  sendBatch(keys: unknown, events: unknown, payloads?: unknown, options?: unknown): BatchResult {
    return sendByKeys(this.#engine(), this.#table(), keys, events, payloads, options);
  }

  broadcast(event: Name, payload?: unknown): BatchResult {
    return this.fleet.broadcast(event, payload);
  }

  advance(ms: number, options?: AdvanceOptions): void {
    this.fleet.advance(ms, options);
  }

  advanceTo(time: number, options?: AdvanceOptions): void {
    this.fleet.advanceTo(time, options);
  }

  tick(dt?: number): void {
    this.fleet.tick(dt);
  }

  state(key: string): StateValue | undefined {
    const id = this.idOf(key);
    return id === undefined ? undefined : this.fleet.state(id);
  }

  matches(key: string, state: StateValue): boolean {
    return this.fleet.matches(this.#check(key), state);
  }

  hasTag(key: string, tag: string): boolean {
    return this.fleet.hasTag(this.#check(key), tag);
  }

  can(key: string, event: Name, payload?: unknown): boolean {
    return this.fleet.can(this.#check(key), event, payload);
  }

  permitted(key: string): Name[] {
    return this.fleet.permitted(this.#check(key));
  }

  isDone(key: string): boolean {
    return this.fleet.isDone(this.#check(key));
  }

  context(key: string): unknown {
    return this.fleet.context(this.#check(key));
  }

  count(state: StateValue): number {
    return this.fleet.count(state);
  }

  counts(): Record<Name, number> {
    return this.fleet.counts();
  }

  select(state: StateValue): string[] {
    return Array.from(this.fleet.select(state), (id) => this.#table().keyOf(id)).filter((key) => key !== undefined);
  }

  rejections(): Rejection[] {
    return this.fleet.rejections();
  }

  snapshot(): Uint8Array {
    return this.fleet.snapshot();
  }

  [DISPOSE](): void {
    this.dispose();
  }

  dispose(): void {
    this.fleet.dispose();
  }
}

/** A link to another keyed fleet is refused as it is made. A fleet's own are made before it has its keys. */
function refuseOwnBirths(machine: unknown, options: Pick<FleetOptions, 'links'>): void {
  const { messages, fields } = compiledOf(machine).chart;
  for (const { kind, link, at } of messages) {
    const isRef = fields.some(({ name, type }) => name === link && type === 'ref');
    const isOwn = link === SELF || (isRef && !(options?.links as Dictionary | undefined)?.[link]);
    if (kind === 'spawnInto' && isOwn)
      fail(
        'INVALID_ARGUMENT',
        `a keyed fleet cannot take the spawnInto at ${at}: its entities need a key; spawn them in a callback`,
      );
  }
}

export function openKeyedFleet(machine: unknown, options: FleetOptions): KeyedFleet {
  expectArgument(options?.size === undefined, 'size', 'left out, since keys spawn the entities', options?.size);
  refuseOwnBirths(machine, options);
  const fleet = openFleet(machine, options);
  engineOf(fleet).runtime.entities.keys = new KeyTable();
  return new LiveKeyedFleet(fleet);
}

export function reopenKeyedFleet(machine: unknown, bytes: unknown, options: RestoreOptions): KeyedFleet {
  refuseOwnBirths(machine, options);
  const fleet = reopenFleet(machine, bytes, options, ({ runtime: { entities } }, saved) => {
    const table = new KeyTable();
    if (saved) table.load(saved, entities.states, entities.extent);
    else if (entities.size) mismatch('it has no keys; open it with restoreFleet');
    entities.keys = table;
  });
  return new LiveKeyedFleet(fleet);
}
