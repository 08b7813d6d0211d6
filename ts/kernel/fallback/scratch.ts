// The fallback's working space, which all fleets share. Twin: assembly/scratch.ts.

import { MAX_CHUNK, SPAN } from '../../../assembly/layout.js';
import { STRIP } from '../evaluate.js';
import { stagingIn } from '../kernel.js';

/**
 * The fallback takes a byte offset of 0 to mean that there is no such array, so staging starts a cache line later. It must
 * be no less: where a copy lands 1 to 31 bytes further into its page than its source, Zen 3 takes 17 times as long.
 */
const IDS_AT = 64;
const CODES_AT = IDS_AT + 4 * SPAN;

/** So few are copied more quickly by a loop than by a call. */
export const FEW = 40;

/** From here on, the list has room to set aside some of a strip. Moving those back needs no view, as another array would. */
export const ASIDE = MAX_CHUNK + 1;

export const EACH_BYTE = 0x01010101;

/**
 * The parts of the fallback are closures over this, each made once. V8 then compiles the address and length of every
 * array into the loops, which makes them about three times faster; module constants lose that when a bundler turns them
 * into variables. Pays in the fallback benchmarks.
 */
export function createScratch() {
  const input = new ArrayBuffer(CODES_AT + 2 * SPAN);
  const states = new Uint8Array(MAX_CHUNK);
  const keys = new Uint8Array(MAX_CHUNK);
  const ids = new Int32Array(MAX_CHUNK);
  return {
    staging: stagingIn(input, IDS_AT, CODES_AT),
    /** The staged input, by byte offset over the element's size. */
    inputBytes: new Uint8Array(input),
    inputHalves: new Uint16Array(input),
    inputWords: new Int32Array(input),
    /** A copy of a chunk's states, and its keys: one by one, and four to a word. */
    states,
    stateWords: new Int32Array(states.buffer),
    keys,
    keyWords: new Int32Array(keys.buffer),
    /** By key: the next state, and how many positions have it. By two keys: both next states. */
    next: new Uint8Array(256),
    histogram: new Int32Array(256),
    pairs: new Uint16Array(65536),
    /** By key: the cell, and its index in the table. */
    keyCells: new Int32Array(256),
    keyIndices: new Int32Array(256),
    /** Those that are no lookup come first, in order of their cells, so that those with one program are neighbours. */
    sortedKeys: new Uint8Array(256),
    /** By key: the page for its ids, or 0. */
    keyPages: new Int32Array(256),
    /** By key or by state: 1 for those to pick out. */
    flags: new Uint8Array(256),
    /** Positions that need more than a lookup. */
    list: new Int32Array(ASIDE + STRIP + 1),
    /** The positions of a round of a list, or of timers; and those of them that were not put off. */
    roots: new Int32Array(MAX_CHUNK + 1),
    taken: new Int32Array(MAX_CHUNK),
    /** By position: the id, the index of its cell, and the state that the entity had before it was parked. */
    ids,
    indices: new Int32Array(MAX_CHUNK),
    parked: new Int32Array(MAX_CHUNK),
    /** By position: 0, or one more than where TypeScript resumes. All zero between chunks. */
    marks: new Int32Array(MAX_CHUNK),
    /** The id at position 0 if the chunk's entities are neighbours, or else -1. It spares a load. Pays in the regions benchmark. */
    firstId: new Int32Array(new ArrayBuffer(4)),
    /** The id at a position, given `firstId`. Given 0, it is the position. */
    idAt: (first: number, position: number): number => (first < 0 ? ids[position] : (first + position) | 0),
    /** The turn of position 0: its place in a list, or among neighbours its id. */
    firstTurn: new Int32Array(new ArrayBuffer(4)),
  };
}

export type Scratch = Readonly<ReturnType<typeof createScratch>>;
