// Delayed events. An entity may have any number, so they are not columns but entries of one pool. Each entity's entries
// form a pairing heap, whose root is mirrored in a timer slot: that is all the kernel sees. Entries that one `cancel`
// would drop form a list as well. Adding takes constant time, and taking or cancelling logarithmic.

import { ById } from '../by-id.js';
import type { Block } from '../kernel/block.js';
import { arm } from '../kernel/timers.js';

export interface DelayedEvent {
  readonly event: string;
  readonly id: string | undefined;
}

// An entry, as indices of doubles and then of words. Entry 0 stands for none.
const DEADLINE = 0;
/** The value of `serial` when it was added. */
const SERIAL = 1;
const ORDER = 4;
const KIND = 5;
const CHILD = 6;
/** Also leads from one unused entry to the next. */
const SIBLING = 7;
/** The sibling before it, or the parent of a first child. */
const BEFORE = 8;
const NEXT_ALIKE = 9;
const PREVIOUS_ALIKE = 10;
const ENTRY_WORDS = 12;

/** An entry is named by the index of its first word. */
export class DelayedEvents {
  readonly slot: number;
  /** How many are waiting, and how many have ever been added. */
  size = 0;
  serial = 0;
  #words = new Int32Array(0);
  #doubles = new Float64Array(0);
  #end = ENTRY_WORDS;
  #unused = 0;
  readonly #kinds: DelayedEvent[] = [];
  readonly #kindNumbers = new Map<DelayedEvent, number>();
  readonly #savedKinds = new Map<string, DelayedEvent>();
  /** By the id that `cancel` takes, and by entity: the first entry of the list. */
  readonly #firstAlike = new Map<string | undefined, ById<number>>();

  constructor(slot: number) {
    this.slot = slot;
  }

  /** Throws a `RangeError`, and changes nothing, if the host has no room. */
  add(block: Block, id: number, event: DelayedEvent, deadline: number, order: number): void {
    const entry = this.#allocate();
    const words = this.#words;
    if (!this.#kindNumbers.has(event)) this.#kindNumbers.set(event, this.#kinds.push(event) - 1);
    this.#doubles[(entry >> 1) + DEADLINE] = deadline;
    this.#doubles[(entry >> 1) + SERIAL] = this.serial++;
    words[entry + ORDER] = order;
    words[entry + KIND] = this.#kindNumbers.get(event) as number;
    words[entry + CHILD] = words[entry + PREVIOUS_ALIKE] = 0;
    if (event.id !== undefined) {
      const firsts = this.#firstAlike.get(event.id) ?? new ById<number>();
      const next = firsts.get(id) ?? 0;
      words[entry + NEXT_ALIKE] = next;
      words[next + PREVIOUS_ALIKE] = entry;
      firsts.set(id, entry);
      this.#firstAlike.set(event.id, firsts);
    }
    this.size++;
    this.#setRoot(block, id, this.#meld(block.heads[id], entry));
  }

  /** The same for an event that was saved, and so has no effect of the chart to stand for it. */
  addSaved(
    block: Block,
    id: number,
    event: string,
    eventId: string | undefined,
    deadline: number,
    order: number,
  ): void {
    const spelling = JSON.stringify([event, eventId]);
    const kind = this.#savedKinds.get(spelling) ?? { event, id: eventId };
    this.#savedKinds.set(spelling, kind);
    this.add(block, id, kind, deadline, order);
  }

  /** Removes the entity's first event, and returns its name. */
  take(block: Block, id: number): string {
    const root = block.heads[id];
    this.#remove(block, id, root);
    return this.#kindOf(root).event;
  }

  /** Whether the entity's first event is due by this time, and was added before `serial` had this value. */
  isDue({ heads }: Block, id: number, time: number, serial: number): boolean {
    const at = heads[id] >> 1;
    return at > 0 && this.#doubles[at + DEADLINE] <= time && this.#doubles[at + SERIAL] < serial;
  }

  /** Removes the entity's events that have this id. */
  cancel(block: Block, id: number, eventId: string): void {
    const firsts = this.#firstAlike.get(eventId);
    for (let entry = firsts?.get(id); entry; entry = firsts?.get(id)) this.#remove(block, id, entry);
  }

  /** Removes the entity's events that were added since `serial` had this value. */
  drop(block: Block, id: number, since = 0): void {
    if (!block.heads[id] || since === this.serial) return;
    for (const entry of this.#entries(block, id)) {
      if (this.#doubles[(entry >> 1) + SERIAL] >= since) this.#remove(block, id, entry);
    }
  }

  /** In the order in which they will fire. */
  list(block: Block, id: number): [event: DelayedEvent, deadline: number, order: number][] {
    return this.#entries(block, id)
      .sort((a, b) => this.#compare(a, b))
      .map((entry) => [this.#kindOf(entry), this.#doubles[(entry >> 1) + DEADLINE], this.#words[entry + ORDER]]);
  }

  /** The block's heads are for the caller to copy. Kinds keep their numbers for good, so a copy needs none. */
  copyFrom(other: DelayedEvents): void {
    if (this.#words.length < other.#words.length) {
      this.#words = new Int32Array(other.#words.length);
      this.#doubles = new Float64Array(this.#words.buffer);
    }
    this.#words.set(other.#words);
    this.size = other.size;
    this.serial = other.serial;
    this.#end = other.#end;
    this.#unused = other.#unused;
    for (const id of other.#firstAlike.keys()) if (!this.#firstAlike.has(id)) this.#firstAlike.set(id, new ById());
    for (const id of this.#firstAlike.keys())
      this.#firstAlike.get(id)?.copyFrom(other.#firstAlike.get(id) ?? new ById());
  }

  #kindOf(entry: number): DelayedEvent {
    return this.#kinds[this.#words[entry + KIND]];
  }

  #allocate(): number {
    const entry = this.#unused || this.#end;
    if (entry >= this.#words.length) {
      const words = new Int32Array(Math.ceil((entry / ENTRY_WORDS) * 1.5) * ENTRY_WORDS);
      words.set(this.#words);
      this.#words = words;
      this.#doubles = new Float64Array(words.buffer);
    }
    if (this.#unused) this.#unused = this.#words[entry + SIBLING];
    else this.#end += ENTRY_WORDS;
    return entry;
  }

  #entries({ heads }: Block, id: number): number[] {
    const entries = heads[id] ? [heads[id]] : [];
    for (const entry of entries) {
      for (let child = this.#words[entry + CHILD]; child; child = this.#words[child + SIBLING]) entries.push(child);
    }
    return entries;
  }

  #compare(a: number, b: number): number {
    const doubles = this.#doubles;
    const apart = doubles[(a >> 1) + DEADLINE] - doubles[(b >> 1) + DEADLINE];
    return apart || doubles[(a >> 1) + SERIAL] - doubles[(b >> 1) + SERIAL];
  }

  /** Joins two heaps, either of which may be empty. The SIBLING and BEFORE of a root mean nothing. */
  #meld(a: number, b: number): number {
    if (!a || !b) return a || b;
    const words = this.#words;
    const root = this.#compare(a, b) < 0 ? a : b;
    const other = root === a ? b : a;
    const first = words[root + CHILD];
    words[other + SIBLING] = first;
    words[other + BEFORE] = root;
    words[first + BEFORE] = words[root + CHILD] = other;
    return root;
  }

  /** Makes one heap of an entry's children: in pairs from the front, and then the pairs from the back. */
  #meldChildren(entry: number): number {
    const words = this.#words;
    let pairs = 0;
    for (let first = words[entry + CHILD]; first; ) {
      const second = words[first + SIBLING];
      const rest = second && words[second + SIBLING];
      const pair = this.#meld(first, second);
      words[pair + SIBLING] = pairs;
      pairs = pair;
      first = rest;
    }
    let root = 0;
    while (pairs) {
      const rest = words[pairs + SIBLING];
      root = this.#meld(root, pairs);
      pairs = rest;
    }
    return root;
  }

  #remove(block: Block, id: number, entry: number): void {
    const words = this.#words;
    const firsts = this.#firstAlike.get(this.#kindOf(entry).id);
    if (firsts) {
      const next = words[entry + NEXT_ALIKE];
      const previous = words[entry + PREVIOUS_ALIKE];
      words[next + PREVIOUS_ALIKE] = previous;
      if (previous) words[previous + NEXT_ALIKE] = next;
      else firsts.set(id, next);
    }
    const root = block.heads[id];
    if (entry !== root) {
      const before = words[entry + BEFORE];
      const sibling = words[entry + SIBLING];
      words[before + (words[before + CHILD] === entry ? CHILD : SIBLING)] = sibling;
      words[sibling + BEFORE] = before;
    }
    this.#setRoot(block, id, this.#meld(entry === root ? 0 : root, this.#meldChildren(entry)));
    words[entry + SIBLING] = this.#unused;
    this.#unused = entry;
    this.size--;
  }

  #setRoot(block: Block, id: number, root: number): void {
    block.heads[id] = root;
    arm(block, this.slot, id, root ? this.#doubles[(root >> 1) + DEADLINE] : Infinity, this.#words[root + ORDER]);
  }
}
