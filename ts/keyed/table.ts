// From keys to ids and back, in typed arrays. A record is an id and the words of its key. A slot of the hash table holds
// the place of a record, and some bits of its hash in the bits that places do not need.

import { fail } from '../errors.js';
import type { Keys } from '../fleet/entities.js';
import type { Unsigned } from '../kernel/block.js';
import { MAX_KEY_LENGTH, MAX_KEY_WORDS } from '../limits.js';
import { damaged } from '../snapshot/format.js';
import { expectArgument } from '../values.js';
import { decode, encode, endOf, hashOf, isLast, wordsFor } from './text.js';

export const NO_ID = -1;

// What a slot holds if not a record. Records start after these.
const EMPTY = 0;
const VACATED = 1;
const FIRST_RECORD = 2;
/** In a snapshot, the key of an entity that has none. */
const NO_KEY = 0xff;
/** The table is rebuilt half full when this share of its slots is in use. */
const MAX_LOAD = 0.75;
/** So many keys go through each stage of a search together, so that their cache misses overlap. */
const STAGE = 256;

// Working space. No call of a table is inside another.
let staged = new Int32Array(0);
const positions = /* @__PURE__ */ new Int32Array(STAGE);
const starts = /* @__PURE__ */ new Int32Array(STAGE + 1);
const hashes = /* @__PURE__ */ new Int32Array(STAGE);
const lastWords = /* @__PURE__ */ new Int32Array(STAGE);
const found = /* @__PURE__ */ new Int32Array(STAGE);
// A rebuild may come in the middle of a stage, so it has its own.
const movedPlaces = /* @__PURE__ */ new Int32Array(STAGE);
const movedHashes = /* @__PURE__ */ new Int32Array(STAGE);

function checkKey(key: unknown, position?: number): asserts key is string {
  const name = position === undefined ? 'the key' : `keys[${position}]`;
  expectArgument(typeof key === 'string', name, 'a string', key);
  if (key.length > MAX_KEY_LENGTH) {
    fail('LIMIT_EXCEEDED', `${name} has ${key.length} characters, over the limit of ${MAX_KEY_LENGTH}`);
  }
}

/** Puts a key at the start of `staged`, and returns its end. */
function stageOne(key: unknown): number {
  if (typeof key !== 'string' || key.length > MAX_KEY_LENGTH) checkKey(key);
  if (staged.length < wordsFor(key.length)) staged = new Int32Array(wordsFor(MAX_KEY_LENGTH));
  return encode(key, staged, 0);
}

/** Doubles while it is small, and then grows by an eighth. */
const roomFor = (needed: number): number => needed + Math.max(Math.min(needed, 2 ** 12), needed >>> 3);

function allocate(length: number, from?: Int32Array): Int32Array<ArrayBuffer> {
  try {
    const array = new Int32Array(length);
    array.set(from ?? []);
    return array;
  } catch (cause) {
    fail('LIMIT_EXCEEDED', `the host has no room for ${4 * length} more bytes of keys`, { cause });
  }
}

export class KeyTable implements Keys {
  /** While an event is rejected for a key that has no entity: that key, which NO_ID stands for. */
  stray: string | undefined;
  #seed = Int32Array.from([0, 0], () => Math.random() * 2 ** 32);
  #slots = new Int32Array(8);
  #records = new Int32Array(16);
  /** By id: the place of its record, or 0. */
  #places = new Int32Array(0);
  /** The bits of a slot that hold the place. */
  #placeMask = 15;
  #end = FIRST_RECORD;
  #size = 0;
  /** The slots that are not empty, and the words of records that are forgotten. */
  #used = 0;
  #wasted = 0;

  #homeOf(hash: number): number {
    return ((hash >>> 0) * 2 ** -32 * this.#slots.length) | 0;
  }

  /** The high bits of the hash have chosen the slot, so the tag is made of the low ones. */
  #tagOf(hash: number): number {
    return ((hash << 16) | (hash >>> 16)) & ~this.#placeMask;
  }

  #isAt(place: number, start: number): boolean {
    const records = this.#records;
    let i = 0;
    while (records[place + 1 + i] === staged[start + i]) if (isLast(staged[start + i++])) return true;
    return false;
  }

  /** The place of the record of a staged key, or 0. Unless it is `sure`, only the tag is compared. */
  #search(hash: number, start: number, sure: boolean): number {
    const slots = this.#slots;
    const tag = this.#tagOf(hash);
    for (let slot = this.#homeOf(hash); slots[slot] !== EMPTY; slot = slot + 1 < slots.length ? slot + 1 : 0) {
      const place = slots[slot] ^ tag;
      if (place >= FIRST_RECORD && place <= this.#placeMask && (!sure || this.#isAt(place, start))) return place;
    }
    return 0;
  }

  #link(place: number, hash: number): void {
    const slots = this.#slots;
    let slot = this.#homeOf(hash);
    while (slots[slot] >>> 0 > VACATED) slot = slot + 1 < slots.length ? slot + 1 : 0;
    this.#used += +(slots[slot] === EMPTY);
    slots[slot] = place | this.#tagOf(hash);
  }

  /** Brings slots into the cache. The loads that miss have a loop of their own, with no branch that waits for them. */
  #fetchSlots(ofHashes: Int32Array, count: number): void {
    for (let i = 0; i < count; i++) found[i] = this.#slots[this.#homeOf(ofHashes[i])];
  }

  #linkMoved(count: number): void {
    this.#fetchSlots(movedHashes, count);
    for (let i = 0; i < count; i++) this.#link(movedPlaces[i], movedHashes[i]);
  }

  /** Makes a table for so many keys, and closes the gaps among the records. */
  #rebuild(size: number): void {
    const records = this.#records;
    this.#slots = allocate(2 * size + 8);
    const end = this.#end;
    this.#end = FIRST_RECORD;
    this.#used = this.#wasted = 0;
    let moved = 0;
    for (let place = FIRST_RECORD, next = 0; place < end; place = next) {
      next = endOf(records, place + 1);
      if (records[place] === NO_ID) continue;
      const to = this.#end;
      this.#end += next - place;
      if (to !== place) records.copyWithin(to, place, next);
      if (records[to] >= 0) this.#places[records[to]] = to;
      movedPlaces[moved] = to;
      movedHashes[moved] = hashOf(records, to + 1, this.#end, this.#seed);
      moved = (moved + 1) % STAGE;
      if (!moved) this.#linkMoved(STAGE);
    }
    this.#linkMoved(moved);
  }

  /** Makes room for a record of so many words. */
  #reserve(words: number): void {
    const isShort = this.#end + words > this.#records.length;
    if (this.#used >= this.#slots.length * MAX_LOAD || (isShort && 4 * this.#wasted > this.#end))
      this.#rebuild(this.#size);
    if (this.#end + words <= this.#records.length) return;
    if (this.#end + words > MAX_KEY_WORDS)
      fail('LIMIT_EXCEEDED', `the keys would take over ${4 * MAX_KEY_WORDS} bytes`);
    this.#records = allocate(Math.min(roomFor(this.#end + words), MAX_KEY_WORDS), this.#records);
    const mask = -1 >>> Math.clz32(this.#records.length - 1);
    // The bits that places now need are taken from the tags.
    const kept = ~(mask ^ this.#placeMask);
    for (let slot = 0; kept !== -1 && slot < this.#slots.length; slot++) this.#slots[slot] &= kept;
    this.#placeMask = mask;
  }

  /** Adds a staged key. */
  #add(start: number, end: number, hash: number, id: number): number {
    this.#reserve(1 + end - start);
    const place = this.#end;
    this.#records[place] = id;
    for (let at = start; at < end; at++) this.#records[place + 1 + at - start] = staged[at];
    this.#end += 1 + end - start;
    this.#size++;
    this.#link(place, hash);
    return place;
  }

  #vacate(place: number): void {
    const slots = this.#slots;
    const end = endOf(this.#records, place + 1);
    let slot = this.#homeOf(hashOf(this.#records, place + 1, end, this.#seed));
    while ((slots[slot] & this.#placeMask) !== place) slot = slot + 1 < slots.length ? slot + 1 : 0;
    slots[slot] = VACATED;
    this.#records[place] = NO_ID;
    this.#wasted += end - place;
    this.#size--;
  }

  #reserveIds(extent: number): void {
    if (extent > this.#places.length) this.#places = allocate(roomFor(extent), this.#places);
  }

  idOf(key: unknown): number | undefined {
    const end = stageOne(key);
    const place = this.#search(hashOf(staged, 0, end, this.#seed), 0, true);
    return place ? this.#records[place] : undefined;
  }

  keyOf(id: number): string | undefined {
    if (id === NO_ID) return this.stray;
    return this.#places[id] ? decode(this.#records, this.#places[id] + 1) : undefined;
  }

  attach(key: string, id: number): void {
    const end = stageOne(key);
    this.#reserveIds(id + 1);
    this.#places[id] = this.#add(0, end, hashOf(staged, 0, end, this.#seed), id);
  }

  forget(id: number): void {
    if (!this.#places[id]) return;
    this.#vacate(this.#places[id]);
    this.#places[id] = 0;
  }

  /** Checks, encodes and hashes the keys at so many `positions`, and fetches their slots. */
  #stage(keys: readonly unknown[], count: number): void {
    let words = 0;
    for (let i = 0; i < count; i++) {
      const key = keys[positions[i]];
      if (typeof key !== 'string' || key.length > MAX_KEY_LENGTH) checkKey(key, positions[i]);
      words += wordsFor(key.length);
    }
    if (staged.length < words) staged = new Int32Array(Math.max(words, wordsFor(MAX_KEY_LENGTH)));
    for (let i = 0; i < count; i++) {
      starts[i + 1] = encode(keys[positions[i]] as string, staged, starts[i]);
      hashes[i] = hashOf(staged, starts[i], starts[i + 1], this.#seed);
    }
    this.#fetchSlots(hashes, count);
  }

  #lookUpStage(keys: readonly unknown[], from: number, count: number, ids: Int32Array): number {
    const records = this.#records;
    for (let i = 0; i < count; i++) positions[i] = from + i;
    this.#stage(keys, count);
    for (let i = 0; i < count; i++) found[i] = this.#search(hashes[i], 0, false);
    for (let i = 0; i < count; i++) {
      ids[from + i] = records[found[i]];
      lastWords[i] = records[Math.min(found[i] + starts[i + 1] - starts[i], records.length - 1)];
    }
    let unknown = 0;
    for (let i = 0; i < count; i++) {
      if (found[i] && lastWords[i] === staged[starts[i + 1] - 1] && this.#isAt(found[i], starts[i])) continue;
      const place = found[i] && this.#search(hashes[i], starts[i], true);
      ids[from + i] = place ? records[place] : NO_ID;
      unknown += +!place;
    }
    return unknown;
  }

  /** Checks the keys, and writes the id of each, or NO_ID. Returns how many have none. */
  lookUp(keys: readonly unknown[], ids: Int32Array): number {
    let unknown = 0;
    for (let from = 0; from < keys.length; from += STAGE) {
      unknown += this.#lookUpStage(keys, from, Math.min(STAGE, keys.length - from), ids);
    }
    return unknown;
  }

  /**
   * Adds the keys that have NO_ID where `creates` holds, and writes their ids there. `admit` is told how many differ, and returns their ids, all below
   * `extent` plus that count. If anything throws, the table is as it was. Returns the first position of each new key.
   */
  addUnknown(
    keys: readonly string[],
    ids: Int32Array,
    extent: number,
    creates: (position: number) => boolean,
    admit: (count: number) => Uint32Array,
  ): number[] {
    // Until it has an id, the nth new key has `-2 - n`. Their records stay last, and in order.
    const firsts: number[] = [];
    let words = 0;
    let born: Uint32Array | undefined;
    try {
      for (let next = 0; next < ids.length; ) {
        let count = 0;
        for (; next < ids.length && count < STAGE; next++)
          if (ids[next] === NO_ID && creates(next)) positions[count++] = next;
        this.#stage(keys, count);
        for (let i = 0; i < count; i++) {
          let place = this.#search(hashes[i], starts[i], true);
          if (!place) {
            place = this.#add(starts[i], starts[i + 1], hashes[i], -2 - firsts.length);
            firsts.push(positions[i]);
            words += 1 + starts[i + 1] - starts[i];
          }
          ids[positions[i]] = this.#records[place];
        }
      }
      this.#reserveIds(extent + firsts.length);
      born = admit(firsts.length);
      for (let i = 0; i < ids.length; i++) if (ids[i] < NO_ID) ids[i] = born[-2 - ids[i]];
      return firsts;
    } finally {
      for (let n = 0, place = this.#end - words; n < firsts.length; n++, place = endOf(this.#records, place + 1)) {
        if (!born) this.#vacate(place);
        else {
          this.#records[place] = born[n];
          this.#places[born[n]] = place;
        }
      }
    }
  }

  save(states: Unsigned, extent: number): Uint8Array {
    const records = this.#records;
    const { length } = this.#places;
    let words = this.#end - FIRST_RECORD - this.#wasted - this.#size;
    for (let id = 0; id < extent; id++) words += +(states[id] > 0 && !(id < length && this.#places[id]));
    const saved = allocate(words);
    for (let id = 0, to = 0; id < extent; id++) {
      let at = id < length ? this.#places[id] : 0;
      if (at) {
        do saved[to++] = records[++at];
        while (!isLast(records[at]));
      } else if (states[id]) saved[to++] = NO_KEY;
    }
    return new Uint8Array(saved.buffer);
  }

  /** Of an id that has a key. */
  wordCountOf(id: number): number {
    const start = this.#places[id] + 1;
    return endOf(this.#records, start) - start;
  }

  /** The words of these ids' keys, one key after another. */
  wordsOf(ids: Uint32Array): Int32Array {
    const records = this.#records;
    const places = this.#places;
    const words = allocate(ids.reduce((length, id) => length + this.wordCountOf(id), 0));
    for (let i = 0, to = 0; i < ids.length; i++) {
      let at = places[ids[i]];
      do words[to++] = records[++at];
      while (!isLast(records[at]));
    }
    return words;
  }

  /** Into an empty table. */
  load(bytes: Uint8Array, states: Unsigned, extent: number): void {
    const saved = new Int32Array(bytes.buffer, bytes.byteOffset, bytes.length >> 2);
    let size = 0;
    for (let id = 0; id < extent; id++) size += +(states[id] > 0);
    this.#reserveIds(extent);
    this.#reserve(saved.length + size);
    const records = this.#records;
    let at = 0;
    for (let id = 0; id < extent; id++) {
      if (!states[id]) continue;
      if (at >= saved.length) damaged();
      if (saved[at] === NO_KEY) at++;
      else {
        this.#size++;
        records[this.#end++] = id;
        do records[this.#end++] = saved[at];
        while (!isLast(saved[at++]));
      }
    }
    if (at !== saved.length) damaged();
    this.#rebuild(this.#size);
  }

  copyTo(given: Keys | undefined): Keys {
    const other = (given as KeyTable | undefined) ?? new KeyTable();
    const copy = (to: Int32Array<ArrayBuffer>, from: Int32Array): Int32Array<ArrayBuffer> => {
      if (to.length !== from.length) return allocate(from.length, from);
      to.set(from);
      return to;
    };
    other.#seed = this.#seed;
    other.#slots = copy(other.#slots, this.#slots);
    other.#records = copy(other.#records, this.#records);
    other.#places = copy(other.#places, this.#places);
    other.#placeMask = this.#placeMask;
    other.#end = this.#end;
    other.#size = this.#size;
    other.#used = this.#used;
    other.#wasted = this.#wasted;
    return other;
  }
}
