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

/** From here on, the list has room to set aside some of a strip. Moving those back needs no view, as another array would. */
export const ASIDE = MAX_CHUNK + 1;

/** Multiplying a byte by this repeats it in each byte of a word. */
export const EACH_BYTE = 0x01010101;

/**
 * The parts of the fallback are closures over this, each made once. V8 then compiles the address and length of every
 * array into the loops, which makes them about three times faster; module constants lose that when a bundler turns them
 * into variables. For the same reason, `| 0` before a loop spares it a check on every turn. Pays in the fallback benchmarks.
 */
export function createScratch() {
  const input = new ArrayBuffer(CODES_AT + 2 * SPAN);
  const states = new Uint8Array(MAX_CHUNK);
  const ids = new Int32Array(MAX_CHUNK);
  /** Timers are listed by id, but keep the turns that they would have among neighbours. */
  const turns = { first: 0, areIds: false };
  return {
    staging: stagingIn(input, IDS_AT, CODES_AT),
    /** The staged input, by byte offset over the element's size. */
    inputBytes: new Uint8Array(input),
    inputHalves: new Uint16Array(input),
    inputWords: new Int32Array(input),
    /** A copy of a chunk's states: one by one, and four to a word. */
    states,
    stateWords: new Int32Array(states.buffer),
    /** Positions that need more than a lookup. */
    list: new Int32Array(ASIDE + STRIP + 1),
    /** The positions that are being dispatched, and those of them whose entity looks free. */
    roots: new Int32Array(MAX_CHUNK + 1),
    repeats: new Int32Array(MAX_CHUNK),
    /** By position: the id, the index of its cell, and the state that the entity had before it was parked. */
    ids,
    indices: new Int32Array(MAX_CHUNK),
    parked: new Int32Array(MAX_CHUNK),
    openChunk(firstTurn: number): void {
      turns.first = firstTurn;
      turns.areIds = false;
    },
    openDue(): void {
      turns.areIds = true;
    },
    /** A position's place in the whole call: in its list, or among neighbours and timers its id. */
    turnOf: (position: number): number => (turns.areIds ? ids[position] : turns.first + position),
  };
}

export type Scratch = Readonly<ReturnType<typeof createScratch>>;
