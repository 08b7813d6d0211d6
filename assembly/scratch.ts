// The kernel's working space, below SCRATCH_BYTES. No callback runs during a call, so fleets can share it.

import { MAX_CHUNK, MAX_TESTS } from './layout';

/** Keys are the cells in play, numbered from 0 so that a swizzle can look them up. This one is no cell. */
export const NO_KEY = 255;
export const MASK_BYTES = MAX_CHUNK / 8;

/** By key: `state XOR next state`. */
export const DELTAS = 1024;
/** By key: 0xff if TypeScript handles the cell. */
export const HOST_FLAGS = DELTAS + 256;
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
/** The positions to log. */
export const LOG_MASK = KEYS + MAX_CHUNK;
/** One mask for each test on the way down a program. */
export const MASKS = LOG_MASK + MASK_BYTES;
/** By position: where TypeScript resumes. All zero between chunks. */
export const RESUME_AT = MASKS + (MAX_TESTS + 1) * MASK_BYTES;
/** The cells that did not take their event. */
export const UNTAKEN = RESUME_AT + 2 * MAX_CHUNK;
/** By log entry: the state that an entity had before it was parked. */
export const PARKED = UNTAKEN + 4 * MAX_CHUNK;
