// Delayed events. An entity may have any number, so they are not columns but rings in one pool, in order of deadline.
// The first of each ring is mirrored in a timer slot, which is all that the kernel sees.

import type { Block } from '../kernel/block.js';
import { arm } from '../kernel/entity.js';

interface DelayedEvent {
  readonly event: string;
  readonly id: string | undefined;
}

export class DelayedEvents {
  readonly slot: number;
  // By entry. Entry 0 stands for none, and heads the list of unused entries.
  readonly #events: (DelayedEvent | undefined)[] = [undefined];
  readonly #deadlines: number[] = [0];
  readonly #orders: number[] = [0];
  readonly #next: number[] = [0];
  readonly #previous: number[] = [0];

  constructor(slot: number) {
    this.slot = slot;
  }

  add(block: Block, id: number, event: DelayedEvent, deadline: number, order: number): void {
    const next = this.#next;
    const previous = this.#previous;
    const entry = next[0] || next.length;
    next[0] = next[entry] ?? 0;
    this.#events[entry] = event;
    this.#deadlines[entry] = deadline;
    this.#orders[entry] = order;
    const head = block.heads[id];
    const isFirst = !head || deadline < this.#deadlines[head];
    // Searching from the end finds the place at once when delays are alike.
    let before = head ? previous[head] : entry;
    while (!isFirst && this.#deadlines[before] > deadline) before = previous[before];
    const after = head ? next[before] : entry;
    previous[entry] = before;
    next[entry] = after;
    next[before] = previous[after] = entry;
    if (isFirst) this.#setHead(block, id, entry);
  }

  /** Removes the entity's first event, and returns its name. */
  take(block: Block, id: number): string {
    const head = block.heads[id];
    const { event } = this.#events[head] as DelayedEvent;
    this.#remove(block, id, head);
    return event;
  }

  /** Removes the entity's events that have this id, or all of them. */
  cancel(block: Block, id: number, eventId?: string): void {
    for (const entry of block.heads[id] ? this.#entries(block, id) : []) {
      if (eventId === undefined || this.#events[entry]?.id === eventId) this.#remove(block, id, entry);
    }
  }

  list(block: Block, id: number): [event: DelayedEvent, deadline: number, order: number][] {
    return this.#entries(block, id).map((entry) => [
      this.#events[entry] as DelayedEvent,
      this.#deadlines[entry],
      this.#orders[entry],
    ]);
  }

  #entries({ heads }: Block, id: number): number[] {
    const entries: number[] = [];
    for (let entry = heads[id]; entry && entry !== entries[0]; entry = this.#next[entry]) entries.push(entry);
    return entries;
  }

  #remove(block: Block, id: number, entry: number): void {
    const next = this.#next;
    const after = next[entry];
    const before = this.#previous[entry];
    next[before] = after;
    this.#previous[after] = before;
    next[entry] = next[0];
    next[0] = entry;
    if (block.heads[id] === entry) this.#setHead(block, id, after === entry ? 0 : after);
  }

  #setHead(block: Block, id: number, entry: number): void {
    block.heads[id] = entry;
    arm(block, this.slot, id, entry ? this.#deadlines[entry] : Infinity, this.#orders[entry]);
  }
}
