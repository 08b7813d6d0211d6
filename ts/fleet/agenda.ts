// The entities that have a timer due during one ordered advance, in a heap by deadline and then id. An entry is not
// removed when its timer is: it is checked when it comes to the top.

import { GROUP } from '../../assembly/layout.js';
import { firstSlot } from '../kernel/timers.js';
import { type Entities, NO_ENTITY } from './entities.js';
import type { Runtime } from './runtime.js';
import { fireInOrder, type Order } from './time.js';

export class Agenda implements Order {
  /** Each entry is a deadline and an id. */
  #heap = new Float64Array(64);
  #end = 0;
  #firing = NO_ENTITY;
  readonly #entities: Entities;
  readonly #until: number;

  constructor(entities: Entities, until: number) {
    this.#entities = entities;
    this.#until = until;
    this.noteAll();
  }

  #deadlineOf(id: number): number {
    const { block } = this.#entities;
    return block.deadlines[block.slots > 1 ? firstSlot(block, id) * block.padded + id : id];
  }

  /** To call when an entity may have armed a timer. */
  note(id: number): void {
    const deadline = this.#deadlineOf(id);
    if (deadline > this.#until || id === this.#firing) return;
    if (this.#end === this.#heap.length) {
      const larger = new Float64Array(2 * this.#end);
      larger.set(this.#heap);
      this.#heap = larger;
    }
    this.#rise(this.#end, deadline, id);
    this.#end += 2;
  }

  noteAll(): void {
    const { block, extent } = this.#entities;
    const { deadlines, earliest, padded } = block;
    const until = this.#until;
    this.#end = 0;
    for (let first = 0; first < extent; first += GROUP) {
      if (earliest[first / GROUP] > until) continue;
      let soonest = Infinity;
      for (let start = first; start < deadlines.length; start += padded) {
        for (let index = start; index < start + GROUP; index++) {
          const deadline = deadlines[index];
          if (deadline < soonest) soonest = deadline;
          if (deadline <= until) this.note(first + index - start);
        }
      }
      earliest[first / GROUP] = soonest;
    }
  }

  #rise(from: number, deadline: number, id: number): void {
    const heap = this.#heap;
    let at = from;
    while (at > 0) {
      const parent = ((at - 2) >> 1) & -2;
      if (heap[parent] < deadline || (heap[parent] === deadline && heap[parent + 1] <= id)) break;
      heap[at] = heap[parent];
      heap[at + 1] = heap[parent + 1];
      at = parent;
    }
    heap[at] = deadline;
    heap[at + 1] = id;
  }

  /** The hole sinks to the bottom, which takes half the comparisons, and the last entry rises from there. */
  #pop(): number {
    const heap = this.#heap;
    const id = heap[1] | 0;
    this.#end -= 2;
    const end = this.#end;
    let at = 0;
    for (let child = 2; child < end; child = 2 * at + 2) {
      const isTied = heap[child + 2] === heap[child];
      child += 2 * +(isTied ? heap[child + 3] < heap[child + 1] : heap[child + 2] < heap[child]);
      // The last entry is still in place, and may be the smaller child. It must then stay for the next step.
      if (child === end) break;
      heap[at] = heap[child];
      heap[at + 1] = heap[child + 1];
      at = child;
    }
    this.#rise(at, heap[end], heap[end + 1]);
    return id;
  }

  peek(): number {
    while (this.#end && this.#deadlineOf(this.#heap[1] | 0) !== this.#heap[0]) this.note(this.#pop());
    return this.#end ? this.#heap[0] : Infinity;
  }

  take(fire: (id: number) => void): void {
    const id = this.#pop();
    this.#firing = id;
    fire(id);
    this.#firing = NO_ENTITY;
    this.note(id);
  }
}

export function fireByAgenda(runtime: Runtime, until: number): void {
  const { effects, entities } = runtime;
  const outer = effects.agenda;
  const agenda = new Agenda(entities, until);
  effects.agenda = agenda;
  fireInOrder(runtime, until, agenda);
  effects.agenda = outer;
  outer?.noteAll();
}
