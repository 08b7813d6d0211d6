// Finds the lowest free ids. The state column is the truth; this only says where it is worth looking.

import type { Unsigned } from '../kernel/block.js';

const lowestBit = (word: number): number => 31 - Math.clz32(word & -word);

export class FreeIds {
  /** A bit for each id that may be free, and a bit for each word of those that may have one set. */
  #ids = new Int32Array(0);
  #words = new Int32Array(0);
  /** No entry of `#words` below this one has a bit set. */
  #first = 0;
  /** The states that `addLive` has cleared, while it may have to put them back. */
  #cleared = new Int32Array(0);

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

  /** Frees these ids. If one is free already, it returns that position and leaves the states as they were; else -1. */
  addLive(listed: Uint32Array, states: Unsigned): number {
    const cleared = listed.length > this.#cleared.length ? new Int32Array(listed.length) : this.#cleared;
    if (cleared.length <= this.#ids.length) this.#cleared = cleared;
    const ids = this.#ids;
    const words = this.#words;
    this.#first = 0;
    for (let i = 0; i < listed.length; i++) {
      const id = listed[i];
      cleared[i] = states[id];
      if (!cleared[i]) {
        for (let before = 0; before < i; before++) states[listed[before]] = cleared[before];
        return i;
      }
      states[id] = 0;
      ids[id >> 5] |= 1 << id;
      words[id >> 10] |= 1 << (id >> 5);
    }
    return -1;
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
      ids[word] &= ids[word] - 1;
      if (!ids[word]) words[this.#first] ^= 1 << word;
    }
  }

  /** The lowest so many, which there must be, and which the caller must use. */
  take(count: number, states: Unsigned): Uint32Array {
    const ids = this.#ids;
    const words = this.#words;
    const taken = new Uint32Array(count);
    for (let found = 0; found < count; ) {
      while (!words[this.#first]) this.#first++;
      const word = (this.#first << 5) + lowestBit(words[this.#first]);
      let bits = ids[word];
      for (; bits && found < count; bits &= bits - 1) {
        const id = (word << 5) + lowestBit(bits);
        if (!states[id]) taken[found++] = id;
      }
      ids[word] = bits;
      if (!bits) words[this.#first] ^= 1 << word;
    }
    return taken;
  }

  copyFrom(other: FreeIds): void {
    this.reserve((other.#ids.length << 5) - 1);
    this.#ids.fill(0, other.#ids.length).set(other.#ids);
    this.#words.fill(0, other.#words.length).set(other.#words);
    this.#first = other.#first;
  }
}
