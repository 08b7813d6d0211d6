// Counts by a number and some words, in a hash table with open addressing. A `Map` would need a string for each key.

// An entry, as indices of doubles. The words follow. One that is not in use has a count of 0.
const COUNT = 0;
const KEY = 1;
const WORDS = 2;

export class Tally {
  size = 0;
  readonly #stride: number;
  #entries: Float64Array;
  #bits = 2;

  constructor(width: number) {
    this.#stride = WORDS + width;
    this.#entries = new Float64Array(this.#stride << this.#bits);
  }

  /** The words are those of `words` from `at` on. */
  add(key: number, words: ArrayLike<number>, at: number, count: number): void {
    const entries = this.#entries;
    const stride = this.#stride;
    let hash = Math.imul(key, 0x9e3779b1);
    for (let i = WORDS; i < stride; i++) hash = Math.imul(hash ^ (hash >>> 15) ^ words[at + i - WORDS], 0x9e3779b1);
    for (
      let entry = (hash >>> (32 - this.#bits)) * stride;
      ;
      entry = entry + stride < entries.length ? entry + stride : 0
    ) {
      if (entries[entry + COUNT] === 0) {
        entries[entry + COUNT] = count;
        entries[entry + KEY] = key;
        for (let i = WORDS; i < stride; i++) entries[entry + i] = words[at + i - WORDS];
        if (++this.size * 2 > 1 << this.#bits) this.#grow();
        return;
      }
      let i = entries[entry + KEY] === key ? WORDS : -1;
      while (i > 0 && i < stride && entries[entry + i] === words[at + i - WORDS]) i++;
      if (i === stride) {
        entries[entry + COUNT] += count;
        return;
      }
    }
  }

  #grow(): void {
    const old = this.#entries;
    this.#entries = new Float64Array(this.#stride << ++this.#bits);
    this.size = 0;
    for (let entry = 0; entry < old.length; entry += this.#stride) {
      if (old[entry + COUNT]) this.add(old[entry + KEY], old, entry + WORDS, old[entry + COUNT]);
    }
  }

  copyFrom(other: Tally): void {
    if (this.#bits !== other.#bits) this.#entries = new Float64Array(other.#entries.length);
    this.#entries.set(other.#entries);
    this.#bits = other.#bits;
    this.size = other.size;
  }

  forEach(visit: (key: number, words: number[], count: number) => void): void {
    const entries = this.#entries;
    for (let entry = 0; entry < entries.length; entry += this.#stride) {
      if (entries[entry + COUNT])
        visit(entries[entry + KEY], [...entries.subarray(entry + WORDS, entry + this.#stride)], entries[entry + COUNT]);
    }
  }
}
