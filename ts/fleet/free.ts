// Finds the lowest free id. The state column is the truth; this only says where it is worth looking.

import type { Unsigned } from '../kernel/block.js';

const lowestBit = (word: number): number => 31 - Math.clz32(word & -word);

export class FreeIds {
  /** A bit for each id that may be free, and a bit for each word of those that may have one set. */
  #ids = new Int32Array(0);
  #words = new Int32Array(0);
  /** No entry of `#words` below this one has a bit set. */
  #first = 0;

  /** Notes that the ids from `from` to `to - 1` may be free. */
  add(from: number, to: number, capacity: number): void {
    if (this.#ids.length << 5 < to) {
      const [ids, words] = [this.#ids, this.#words];
      this.#ids = new Int32Array((capacity >> 5) + 1);
      this.#words = new Int32Array((capacity >> 10) + 1);
      this.#ids.set(ids);
      this.#words.set(words);
    }
    for (let word = from >> 5; word <= (to - 1) >> 5; word++) {
      this.#ids[word] |= to - from === 1 ? 1 << from : -1;
      this.#words[word >> 5] |= 1 << word;
    }
    this.#first = Math.min(this.#first, from >> 10);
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
}
