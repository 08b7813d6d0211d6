// Fires timers an entity at a time, so that each is touched first and has its own cause. A timer that is overdue fires
// now, and what it arms counts from now.

import { CHUNK_SHIFT, GROUP, MAX_CHUNK } from '../../../assembly/layout.js';
import { fireDue } from '../../fleet/timers.js';
import { deadlineOf, mayBeDue, raiseEarliestOfChunk } from '../../kernel/timers.js';
import type { Actors } from './actors.js';
import { Cause } from './cause.js';
import type { Parts } from './parts.js';

/** So many entities fire in one record at most, so that calls go on after a long downtime. */
const ROUND = 4096;

export class Timers {
  /** No timer is to fire before this. */
  dueAt = 0;
  /** The group at which the next round starts, so that each gets its turn. */
  #nextGroup = 0;
  /** The timers that were overdue at the first time wait until the second. */
  readonly #openedAt: number;
  readonly #graceEndsAt: number;
  readonly #parts: Parts;
  readonly #actors: Actors | undefined;

  constructor(parts: Parts, actors: Actors | undefined) {
    this.#openedAt = parts.runtime.clock.now;
    this.#graceEndsAt = this.#openedAt + parts.settings.graceMs;
    this.#parts = parts;
    this.#actors = actors;
  }

  #deadlineOf(id: number): number {
    const { block } = this.#parts.runtime.entities;
    return block.slots ? deadlineOf(block, id) : Infinity;
  }

  #timeFor(deadline: number): number {
    return deadline < this.#openedAt ? this.#graceEndsAt : deadline;
  }

  /** Whether some timer may be due. */
  get isBehind(): boolean {
    return this.dueAt <= this.#parts.runtime.clock.now;
  }

  /** Adds the entities of a group that are due, and makes its bound exact. Returns when the first of the others is due. */
  #findDueIn(group: number, due: number[]): number {
    const { entities, clock } = this.#parts.runtime;
    const { earliest } = entities.block;
    let dueAt = Infinity;
    earliest[group] = Infinity;
    for (let id = group * GROUP; id < (group + 1) * GROUP; id++) {
      const deadline = this.#deadlineOf(id);
      earliest[group] = Math.min(earliest[group], deadline);
      if (this.#timeFor(deadline) <= clock.now) due.push(id);
      else dueAt = Math.min(dueAt, this.#timeFor(deadline));
    }
    return dueAt;
  }

  /** Lists a round of the entities that are due, and makes `dueAt` right for the others. */
  #findDue(): number[] {
    const { entities, clock } = this.#parts.runtime;
    const { block, liveEnd } = entities;
    const { earliest, earliestByChunk, slots } = block;
    const groups = slots && Math.ceil(liveEnd / GROUP);
    const due: number[] = [];
    let dueAt = Infinity;
    let looked = 0;
    for (; looked < groups && due.length < ROUND; looked++) {
      const group = (this.#nextGroup + looked) % groups;
      const first = group * GROUP;
      const laterInChunk = Math.ceil(Math.min(liveEnd - first, MAX_CHUNK - (first % MAX_CHUNK)) / GROUP) - 1;
      if (!mayBeDue(block, first, clock.now)) {
        dueAt = Math.min(dueAt, earliestByChunk[first >> CHUNK_SHIFT]);
        looked += laterInChunk;
        continue;
      }
      dueAt = Math.min(dueAt, earliest[group] > clock.now ? earliest[group] : this.#findDueIn(group, due));
      if (!laterInChunk) raiseEarliestOfChunk(block, first);
    }
    this.#nextGroup = looked < groups ? (this.#nextGroup + looked) % groups : 0;
    this.dueAt = looked < groups ? clock.now : dueAt;
    return due;
  }

  /** A delay of 0 fires as part of whatever has armed it. Any other timer is a cause of its own. */
  #fireOne(id: number, isJustArmed: boolean): void {
    const { runtime, causes } = this.#parts;
    const { entities, clock } = runtime;
    this.#actors?.postponeTimers(id);
    for (let deadline = this.#deadlineOf(id); deadline <= clock.now; deadline = this.#deadlineOf(id)) {
      const name = `timer ${deadline}`;
      if (deadline < clock.now || !(isJustArmed || causes.byId.has(id))) causes.byId.set(id, new Cause(() => name));
      entities.current = id;
      fireDue(runtime, id, deadline);
    }
  }

  #fire(ids: readonly number[], isJustArmed: boolean): void {
    const { runtime, draft, causes } = this.#parts;
    if (!ids.length) return;
    draft.touch(ids);
    runtime.mailbox.perform(() => {
      for (const id of ids) this.#fireOne(id, isJustArmed);
    });
    causes.byId.clear();
  }

  fireRound(): void {
    this.#fire(this.#findDue(), false);
  }

  /** Before an event: fires what these entities have due, though their round has not come. */
  catchUp(ids: Iterable<number>): void {
    const { now } = this.#parts.runtime.clock;
    const due = new Set<number>();
    for (const id of ids) if (this.#timeFor(this.#deadlineOf(id)) <= now) due.add(id);
    this.#fire([...due], false);
  }

  /** After an event: looks at what the entities that were touched have armed. Returns whether any has fired. */
  followUp(): boolean {
    const { runtime, draft } = this.#parts;
    const touched = draft.takeTouched();
    const due = new Set<number>();
    for (const ids of runtime.compiled.slots ? touched : []) {
      for (let i = 0; i < ids.length; i++) {
        const time = this.#timeFor(this.#deadlineOf(ids[i]));
        if (time <= runtime.clock.now) due.add(ids[i]);
        else this.dueAt = Math.min(this.dueAt, time);
      }
    }
    this.#fire([...due], true);
    return due.size > 0;
  }
}
