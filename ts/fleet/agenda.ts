// The entities that have a timer due during one ordered advance, by deadline and then id. An entry is not removed when
// its timer is: it is checked when its turn comes. So an entity may have several, which become one as they meet in the heap.
//
// It is a calendar queue. The near future is cut into pages, each an unsorted list, and all that is later is on the last
// page. Only the open page is in a heap. That keeps the heap small, and lets the cache misses for a page's entities
// overlap. Pays in the `ordered` benchmark.

import { deadlineOf } from '../kernel/timers.js';
import { forEachDue } from './due.js';
import type { Engine } from './engine.js';
import { type Entities, NO_ENTITY } from './entities.js';
import { Heap } from './heap.js';
import { fireInOrder, type Order } from './time.js';

const IDS_PER_PAGE = 12;
/** An entry with this deadline is the first to be checked, and so is noted afresh once its page has been read. */
const AT_ONCE = Number.NEGATIVE_INFINITY;

export class Agenda implements Order {
  /** The sum of what was read only to bring it into the cache. */
  warmth = 0;
  readonly #heap = new Heap();
  /** By page: where its first entry is, or 0. */
  #pages = new Int32Array(1);
  #openPage = -1;
  #lastPage = 0;
  #startMs = 0;
  #pagesPerMs = 0;
  /** Each is an id, and where the next of its page is. Unused ones are listed from `#unused`, or lie from `#end` on. */
  #entries = new Int32Array(64);
  #unused = 0;
  #end = 2;
  #firing = NO_ENTITY;
  readonly #engine: Engine;
  readonly #entities: Entities;
  readonly #until: number;

  constructor(engine: Engine, until: number) {
    this.#engine = engine;
    this.#entities = engine.runtime.entities;
    this.#until = until;
    this.noteAll();
  }

  #deadlineOf(id: number): number {
    return deadlineOf(this.#entities.block, id);
  }

  /** To call when an entity may have armed a timer. */
  note(id: number, isOfOpenPage = false): void {
    const deadline = this.#deadlineOf(id);
    if (deadline > this.#until || id === this.#firing) return;
    const page = Math.min(Math.floor((deadline - this.#startMs) * this.#pagesPerMs), this.#lastPage) | 0;
    if (page <= this.#openPage || deadline < this.#startMs) this.#heap.push(deadline, id);
    else if (isOfOpenPage) this.#heap.push(AT_ONCE, id);
    else this.#add(page, id);
  }

  #add(page: number, id: number): void {
    let at = this.#unused;
    if (at) this.#unused = this.#entries[at + 1];
    else {
      at = this.#end;
      this.#end += 2;
      if (at === this.#entries.length) {
        const larger = new Int32Array(2 * at);
        larger.set(this.#entries);
        this.#entries = larger;
      }
    }
    this.#entries[at] = id;
    this.#entries[at + 1] = this.#pages[page];
    this.#pages[page] = at;
  }

  noteAll(): void {
    this.#heap.clear();
    this.#openPage = -1;
    this.#pages[0] = this.#lastPage = this.#startMs = this.#pagesPerMs = this.#unused = 0;
    this.#end = 2;
    forEachDue(this.#engine, this.#until, (ids, count) => {
      for (let i = 0; i < count; i++) this.#add(0, ids[i]);
    });
  }

  /** Notes afresh each id of a list of entries. */
  #noteList(first: number): void {
    for (let at = first; at; ) {
      const id = this.#entries[at];
      const next = this.#entries[at + 1];
      this.#entries[at + 1] = this.#unused;
      this.#unused = at;
      this.note(id, this.#openPage >= 0);
      at = next;
    }
  }

  /** Spreads the last page over new ones. They reach twice as far as its mean, and so take at least half of it. */
  #spread(): void {
    const entries = this.#entries;
    const first = this.#pages[this.#lastPage];
    let [count, soonest, sum] = [0, this.#until, 0];
    for (let at = first; at; at = entries[at + 1]) {
      const deadline = Math.min(this.#deadlineOf(entries[at]), this.#until);
      if (deadline < soonest) soonest = deadline;
      sum += deadline;
      count++;
    }
    this.#lastPage = Math.ceil(count / IDS_PER_PAGE);
    if (this.#lastPage < this.#pages.length) this.#pages.fill(0, 0, this.#lastPage + 1);
    else this.#pages = new Int32Array(2 * this.#lastPage);
    this.#openPage = -1;
    this.#startMs = soonest;
    this.#pagesPerMs = this.#lastPage / Math.max(2 * (sum / count - soonest), 1);
    this.#noteList(first);
  }

  /** Returns false if no entry is left. */
  #turnPage(): boolean {
    if (this.#openPage + 1 === this.#lastPage) {
      if (!this.#pages[this.#lastPage]) return false;
      this.#spread();
    }
    const entries = this.#entries;
    const { states, draws, deadlines } = this.#entities.block;
    const first = this.#pages[++this.#openPage];
    let warmth = 0;
    for (let at = first; at; at = entries[at + 1]) {
      const id = entries[at];
      warmth = (warmth + states[id] + (draws.length && draws[id]) + +(deadlines[id] > 0)) | 0;
    }
    this.warmth = warmth & 1;
    this.#noteList(first);
    return true;
  }

  #pop(): number {
    const heap = this.#heap;
    const deadline = heap.firstDeadline;
    const id = heap.pop();
    while (heap.firstId === id && heap.firstDeadline === deadline) heap.pop();
    return id;
  }

  peek(): number {
    const heap = this.#heap;
    for (;;) {
      const deadline = heap.firstDeadline;
      if (deadline === Infinity) {
        if (!this.#turnPage()) return deadline;
      } else if (this.#deadlineOf(heap.firstId) === deadline) return deadline;
      else this.note(this.#pop());
    }
  }

  take(fire: (id: number) => void): void {
    const id = this.#pop();
    this.#firing = id;
    fire(id);
    this.#firing = NO_ENTITY;
    this.note(id);
  }
}

export function fireByAgenda(engine: Engine, until: number): void {
  const { runtime } = engine;
  const { effects } = runtime;
  const outer = effects.agenda;
  const agenda = new Agenda(engine, until);
  effects.agenda = agenda;
  fireInOrder(runtime, until, agenda);
  effects.agenda = outer;
  outer?.noteAll();
}
