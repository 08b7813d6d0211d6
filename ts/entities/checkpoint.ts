// A copy of a fleet in memory, to which the fleet can go back in place.

import { ALL_LINES, GROUP } from '../../assembly/layout.js';
import { ById } from '../by-id.js';
import type { Column } from '../chart/fields.js';
import { fail } from '../errors.js';
import { DelayedEvents } from '../fleet/delayed.js';
import type { Engine } from '../fleet/engine.js';
import { engineOf } from '../fleet/engine-of.js';
import type { Entities, Keys } from '../fleet/entities.js';
import { FreeIds } from '../fleet/free.js';
import type { Pending } from '../fleet/invocations.js';
import { Rejections } from '../fleet/rejections.js';
import type { Runtime } from '../fleet/runtime.js';
import { type Block, roundUp } from '../kernel/block.js';
import { bySlot } from '../kernel/timers.js';
import { readValues } from '../snapshot/reader.js';
import { resume } from '../snapshot/restore.js';
import { readList } from '../snapshot/source.js';
import { Writer } from '../snapshot/writer.js';
import type { Fleet, MachineTypes } from '../types/api.js';
import { expectArgument } from '../values.js';

/** Registered, so that the ESM and CommonJS builds accept each other's checkpoints. */
const OWNER: unique symbol = /* @__PURE__ */ Symbol.for('statefleet.checkpoint');

export interface Checkpoint {
  readonly [OWNER]: unknown;
  /** The fleet's time when it was taken. */
  readonly now: number;
}

/** A checkpoint has room for a multiple of this many ids, so that a few spawns do not outgrow it. */
const ROOM_STEP = 4 * GROUP;

/** The parts of a block that belong to the ids below `room`, each with what it holds for an id that was never used. */
function partsOf(block: Block, room: number): [part: Column, unused: number][] {
  const { states, words, fields, draws, deadlines, orders, armed, earliest, heads } = block;
  const cut = (columns: Column[], unused: number): [Column, number][] =>
    columns.filter(({ length }) => length).map((column) => [column.subarray(0, room), unused]);
  return [
    [earliest.subarray(0, room / GROUP), Infinity],
    ...cut([states, ...words, ...fields, draws, ...bySlot(block, orders), armed, heads], 0),
    ...cut(bySlot(block, deadlines), Infinity),
  ];
}

function viewsOf(block: Block, room: number): Column[] {
  return [block.uniforms, block.setGlobals, ...partsOf(block, room).map(([part]) => part)];
}

class Mark implements Checkpoint {
  readonly [OWNER]: Runtime;
  now = 0;
  #residual = 0;
  #size = 0;
  #extent = 0;
  #liveEnd = 0;
  #room = 0;
  /** The block that `#views` are of. */
  #block: Block | undefined;
  #views: Column[] = [];
  /** Fewer than the views if the block had no room at all, and so no columns. */
  #copies: Column[] = [];
  #freeIds: FreeIds | undefined;
  readonly #rejections: Rejections;
  readonly #delayed: DelayedEvents | undefined;
  #waiting: ById<readonly string[]> | undefined;
  #pending: ById<Pending[]> | undefined;
  #contexts: Uint8Array | undefined;
  #keys: Keys | undefined;
  /** Those of the ids below `#room`, if the fleet was counting them. */
  #generations: Uint32Array | undefined;

  constructor(runtime: Runtime) {
    this[OWNER] = runtime;
    this.#rejections = new Rejections(runtime.compiled, runtime.entities.table);
    this.#delayed = runtime.effects.delayed && new DelayedEvents(0);
  }

  #lookAt(block: Block): void {
    if (block !== this.#block) this.#views = viewsOf(block, this.#room);
    this.#block = block;
  }

  take(engine: Engine): void {
    const { entities, clock, effects, rejections } = engine.runtime;
    const { block, size, extent } = entities;
    // This alone can be refused, so it comes first.
    this.#contexts = entities.contexts && saveContexts(entities.contexts);
    if (extent > this.#room || !this.#block) {
      this.#room = Math.min(roundUp(extent, ROOM_STEP), block.padded);
      this.#copies = viewsOf(block, this.#room).map((part) => part.slice());
      this.#block = undefined;
    }
    this.#lookAt(block);
    for (let i = 0; i < this.#copies.length; i++) this.#copies[i].set(this.#views[i]);
    this.now = clock.now;
    this.#residual = clock.residual;
    this.#size = size;
    this.#extent = extent;
    this.#liveEnd = entities.liveEnd;
    if (size < extent) {
      this.#freeIds ??= new FreeIds();
      this.#freeIds.copyFrom(engine.freeIds);
    }
    this.#rejections.copyFrom(rejections);
    this.#delayed?.copyFrom(effects.delayed as DelayedEvents);
    this.#waiting = copyById(this.#waiting, effects.waiting);
    this.#pending = copyById(this.#pending, effects.invocations?.pending);
    this.#keys = entities.keys?.copyTo(this.#keys);
    this.#takeGenerations(entities.generations?.subarray(0, this.#room));
  }

  #takeGenerations(generations: Uint32Array | undefined): void {
    if (generations && generations.length === this.#generations?.length) this.#generations.set(generations);
    else this.#generations = generations?.slice();
  }

  /** A fleet that had made no ref stops counting again, so that a replay gives the same refs. */
  #restoreGenerations(entities: Entities): void {
    const saved = this.#generations;
    entities.generations = saved && (entities.generations ?? entities.countGenerations());
    if (saved) entities.generations?.fill(0, saved.length, entities.extent).set(saved);
  }

  restore(engine: Engine): void {
    const { runtime } = engine;
    const { entities, clock, effects, rejections } = runtime;
    const { block, extent } = entities;
    if (this.#keys) this.#keys.copyTo(entities.keys);
    this.#restoreGenerations(entities);
    if (extent > this.#room) {
      for (const [part, unused] of partsOf(block, roundUp(extent, GROUP)).slice(1)) part.fill(unused, this.#room);
    }
    this.#lookAt(block);
    for (let i = 0; i < this.#copies.length; i++) this.#views[i].set(this.#copies[i]);
    // The next look at a chunk raises its bound again, from those of its groups.
    block.earliestByChunk.fill(-Infinity);
    block.armedLines.fill(ALL_LINES);
    clock.now = this.now;
    clock.residual = this.#residual;
    entities.size = this.#size;
    entities.extent = this.#extent;
    entities.noteLive(this.#liveEnd);
    if (this.#size < this.#extent) engine.freeIds.copyFrom(this.#freeIds as FreeIds);
    rejections.copyFrom(this.#rejections);
    effects.delayed?.copyFrom(this.#delayed as DelayedEvents);
    effects.waiting = copyById(effects.waiting, this.#waiting);
    entities.contexts = this.#contexts && loadContexts(this.#contexts);
    if (this.#pending) restoreInvocations(runtime, this.#pending);
  }
}

function copyById<T>(to: ById<T> | undefined, from: ById<T> | undefined): ById<T> | undefined {
  const copy = from && (to ?? new ById<T>());
  copy?.copyFrom(from as ById<T>);
  return copy;
}

function saveContexts(contexts: ById<unknown>): Uint8Array {
  const writer = new Writer();
  contexts.forEach((context, id) => {
    writer.plain(id);
    writer.data(context, () => `context(${id})`);
  });
  writer.plain(null);
  return writer.bytes;
}

function loadContexts(bytes: Uint8Array): ById<unknown> {
  const contexts = new ById();
  const values = readValues(bytes);
  readList(values, (id) => contexts.set(id, values.data()));
  return contexts;
}

/** An actor that was pending then and still is runs on. One that has ended since starts again, and any other is aborted. */
function restoreInvocations(runtime: Runtime, then: ById<Pending[]>): void {
  const invocations = runtime.effects.invocations as NonNullable<Runtime['effects']['invocations']>;
  const later: Pending[] = [];
  invocations.pending.forEach((entries, id) => {
    later.push(...entries.filter((entry) => !then.get(id)?.includes(entry)));
  });
  then.forEach((entries, id) => {
    // The checkpoint adopts each new start, so that going back to it again leaves that running.
    const again = entries.map((entry) =>
      invocations.isPending(entry) ? entry : invocations.enter(id, entry.invocation, entry.payload),
    );
    then.set(id, again);
    invocations.pending.set(id, [...new Set([...again, ...(invocations.pending.get(id) ?? [])])]);
  });
  if (!later.length && !invocations.starting) return;
  invocations.abortEntries(later);
  invocations.starting ??= [];
  resume(runtime);
}

function open(fleet: unknown, mark: unknown, verb: string): Engine {
  const engine = engineOf(fleet);
  const isOwn = mark === undefined ? verb === 'checkpoint' : (mark as Mark | null)?.[OWNER] === engine.runtime;
  expectArgument(isOwn, 'the checkpoint', 'one that was taken of this fleet', mark);
  if (engine.runtime.mailbox.busy)
    fail('BUSY', `${verb} cannot be called inside a callback; call it after the call returns`);
  return engine;
}

/** Copies all that a snapshot would hold, in memory. With `reuse` it overwrites that checkpoint and returns it. */
export function checkpoint<T extends MachineTypes>(fleet: Fleet<T>, reuse?: Checkpoint): Checkpoint {
  const engine = open(fleet, reuse, 'checkpoint');
  const mark = (reuse as Mark | undefined) ?? new Mark(engine.runtime);
  mark.take(engine);
  return mark;
}

/** Puts the fleet back as it was, in place. No action runs, and the checkpoint can be used again. */
export function rollback<T extends MachineTypes>(fleet: Fleet<T>, mark: Checkpoint): void {
  const engine = open(fleet, mark, 'rollback');
  (mark as Mark).restore(engine);
}
