// The kernel's working space, below STAGED_IDS. No callback runs during a call, so fleets can share it.

import { MAX_CHUNK, MAX_TESTS } from './layout';

/** Keys are the cells in play, numbered from 0 so that a swizzle can look them up. This one is no cell. */
export const NO_KEY = 255;
export const MASK_BYTES = MAX_CHUNK / 8;
/** A word for each position of a chunk, and room for `listBits` to overshoot. */
const LIST_BYTES = 4 * MAX_CHUNK + 64;

const PINNED = 896;
/** Six vectors, kept in memory for the reason that `pin` gives. */
export const DRAW_CONSTANTS = PINNED + 16;
/** By key: `state XOR next state`, and the next state itself. */
export const DELTAS = 1024;
export const NEXT = DELTAS + 256;
/** By key: 0xff if TypeScript handles the cell. */
export const HOST_FLAGS = NEXT + 256;
export const UNTAKEN_KEYS = HOST_FLAGS + 256;
export const PROGRAM_KEYS = UNTAKEN_KEYS + 256;
/** By key: the cell's index in the table. */
export const KEY_CELLS = PROGRAM_KEYS + 256;
/** Four counters for each key. */
export const HISTOGRAM = KEY_CELLS + 1024;
/** One group's values as doubles. */
export const LEFT_VALUES = HISTOGRAM + 4096;
export const RIGHT_VALUES = LEFT_VALUES + 512;
/** By position in the chunk. */
export const KEYS = RIGHT_VALUES + 512;
/** The positions to log, and by position where TypeScript resumes. Both are all zero between chunks. */
export const LOG_MASK = KEYS + MAX_CHUNK;
export const RESUME_AT = LOG_MASK + MASK_BYTES;
/** One mask for each test on the way down a program. */
export const MASKS = RESUME_AT + 2 * MAX_CHUNK;
/** Positions that have a program to run, and room to split them. */
export const LIST = MASKS + (MAX_TESTS + 1) * MASK_BYTES;
export const SPARE_LIST = LIST + LIST_BYTES;
/** By position: the cell whose program it runs, or the state that the entity had before it was parked. */
export const NOTES = SPARE_LIST + LIST_BYTES;
/** The cells that did not take their event. */
export const UNTAKEN = NOTES + LIST_BYTES;
/** By position: its column, in 16 bits. */
export const OWN_COLUMNS = UNTAKEN + LIST_BYTES;
/** By position: the operand of the instruction in hand, as a double. */
export const OPERANDS = OWN_COLUMNS + 2 * MAX_CHUNK + 64;

/**
 * The same vector, by way of memory. V8 rebuilds a constant or a splat on every turn of a loop, but keeps a loaded
 * value in a register. Pays in every SIMD benchmark.
 */
export function pin(value: v128): v128 {
  v128.store(PINNED, value);
  return v128.load(PINNED);
}
