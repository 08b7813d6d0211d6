// Ids by deadline, and those with one deadline by id.

export class Heap {
  /** Each entry is a deadline and an id. */
  #entries = new Float64Array(64);
  #end = 0;

  /** Infinity if there is none. */
  get firstDeadline(): number {
    return this.#end ? this.#entries[0] : Infinity;
  }

  get firstId(): number {
    return this.#entries[1] | 0;
  }

  clear(): void {
    this.#end = 0;
  }

  push(deadline: number, id: number): void {
    if (this.#end === this.#entries.length) {
      const larger = new Float64Array(2 * this.#end);
      larger.set(this.#entries);
      this.#entries = larger;
    }
    this.#rise(this.#end, deadline, id);
    this.#end += 2;
  }

  #rise(from: number, deadline: number, id: number): void {
    const heap = this.#entries;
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
  pop(): number {
    const heap = this.#entries;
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
}
