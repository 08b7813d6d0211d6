// Finds the lowest free ids. The state column is the truth; this only says where it is worth looking.

import { GROUP, SPAN } from '../../assembly/layout.js';
import type { Unsigned } from '../kernel/block.js';
import type { Workspace } from '../kernel/workspace.js';

const lowestBit = (word: number): number => 31 - Math.clz32(word & -word);

/** If one id in so many is free, it is quicker to look at every state than to keep track of each. */
const DENSE = 16;
/** The kernel looks at so many states in the time that it takes to find one id here. */
const STATES_PER_ID = 128;

export class FreeIds {
  /** A bit for each id that may be free, and a bit for each word of those that may have one set. */
  #ids = new Int32Array(0);
  #words = new Int32Array(0);
  /** No entry of `#words` below this one has a bit set. */
  #first = 0;

  reserve(capacity: number): this {
    if (this.#ids.length << 5 > capacity) return this;
    const [ids, words] = [this.#ids, this.#words];
    this.#ids = new Int32Array((capacity >> 5) + 1);
    this.#words = new Int32Array((capacity >> 10) + 1);
    this.#ids.set(ids);
    this.#words.set(words);
    return this;
  }

  /** Notes that the ids from `from` to `to - 1` may be free. */
  add(from: number, to: number): void {
    for (let word = from >> 5; word <= (to - 1) >> 5; word++) {
      this.#ids[word] |= to - from === 1 ? 1 << from : -1;
      this.#words[word >> 5] |= 1 << word;
    }
    this.#first = Math.min(this.#first, from >> 10);
  }

  /** The same for a list, in a fleet of this extent. */
  addListed(listed: Uint32Array, extent: number): void {
    if (listed.length * DENSE < extent) for (const id of listed) this.add(id, id + 1);
    else {
      this.#ids.fill(-1, 0, (extent + 31) >> 5);
      this.#words.fill(-1, 0, extent >> 10);
      this.add(extent & -1024, extent);
      this.#first = 0;
    }
  }

  /** There must be one. */
  lowest(states: Unsigned): number {
    const ids = this.#ids;
    const words = this.#words;
    for (;;) {
      while (!words[this.#first]) this.#first++;
      const word = (this.#first << 5) + lowestBit(words[this.#first]);
      const id = (word << 5) + lowestBit(ids[word]);
      if (!states[id]) return id;
      this.#dropLowest(word);
    }
  }

  #dropLowest(word: number): void {
    this.#ids[word] &= this.#ids[word] - 1;
    if (!this.#ids[word]) this.#words[word >> 5] ^= 1 << word;
  }

  /** The lowest so many, which there must be, and which the caller must use. */
  take(count: number, { kernel, handle, staging, block: { states, capacity } }: Workspace): Uint32Array {
    const taken = new Uint32Array(count);
    if (states.BYTES_PER_ELEMENT > 1 || count * STATES_PER_ID < capacity) {
      for (let i = 0; i < count; i++) {
        taken[i] = this.lowest(states);
        this.#dropLowest(taken[i] >> 5);
      }
      return taken;
    }
    staging.owner = undefined;
    for (let found = 0, from = this.lowest(states) & -GROUP; found < count; from += SPAN) {
      const listed = kernel.selectIds(handle, 0, from, Math.min(capacity, from + SPAN), staging.ids.byteOffset);
      taken.set(staging.ids.subarray(0, Math.min(listed, count - found)), found);
      found += listed;
    }
    const word = taken[count - 1] >> 5;
    this.#ids.fill(0, 0, word);
    this.#words.fill(0, 0, word >> 5)[word >> 5] &= -1 << word;
    return taken;
  }

  copyFrom(other: FreeIds): void {
    this.reserve((other.#ids.length << 5) - 1);
    this.#ids.fill(0, other.#ids.length).set(other.#ids);
    this.#words.fill(0, other.#words.length).set(other.#words);
    this.#first = other.#first;
  }
}
