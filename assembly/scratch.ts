// The kernel's working space. No callback runs during a call, so fleets can share it.
//
// A position is a place in the chunk, and a lane a place in the frame: see frame.ts.

import { MAX_REGISTERS } from './instructions';
import {
  CHAIN_BITS,
  LIST_CHUNK,
  MAX_CHUNK,
  MAX_PACKED_CELLS,
  SHARED_BYTES,
  SHARED_BYTES_WITH_PROGRAMS,
  STAGED_IDS,
} from './layout';

/** Keys are the cells in play, numbered from 0 so that a swizzle can look them up. This one is no cell. */
export const NO_KEY = 255;
export const MASK_BYTES = MAX_CHUNK / 8;
/** A word for each position of a chunk, and room for loops to overshoot. */
const LIST_BYTES = 4 * MAX_CHUNK + 64;
/** The same for a chunk of a list of ids. */
const ROUND_BYTES = 4 * LIST_CHUNK + 64;
/** A test puts the smaller side's mask on the stack, so a chunk halves at most 13 times; calls nest at most 8 deep. */
const MASK_DEPTH = 24;

const PINNED = 1024;
/** The list of a root frame that has one position. */
export const ONE_POSITION = PINNED + 16;
/** By key: `state XOR next state` for plain cells, the next state itself, and `state XOR target` for programs. */
export const DELTAS = PINNED + 64;
export const NEXT = DELTAS + 256;
export const TARGET_DELTAS = NEXT + 256;
/** By key: 0xff if it is among those to find. */
export const FLAGS = TARGET_DELTAS + 256;
export const UNTAKEN_KEYS = FLAGS + 256;
/** The keys that need a program or TypeScript. Those that need the same are neighbours. */
export const SLOW_KEYS = UNTAKEN_KEYS + 256;
/** By key: the cell's index in the table, the cell as it was, and a cursor of two words on its page. */
export const KEY_INDICES = SLOW_KEYS + 256;
export const KEY_CELLS = KEY_INDICES + 1024;
export const CURSORS = KEY_CELLS + 1024;
/** Four counters for each key. */
export const HISTOGRAM = CURSORS + 2048;
/** By register: the address of its values, the bytes between 64 of those bytes and the next, and their type. */
export const DESCRIPTORS = HISTOGRAM + 4096;
/** Two vectors for each eight bits of a mask, or four for doubles; and for chain.ts the links, each with room for a strip. */
export const STRIP_BYTES = 128;
export const LINK_BYTES = 16 + STRIP_BYTES;
export const MAX_LINKS = 25;
export const LANE_MASKS = DESCRIPTORS + 16 * MAX_REGISTERS;
export const CHAIN = LANE_MASKS + (256 + 16) * 32;
export const MASKS = CHAIN + MAX_LINKS * LINK_BYTES;
/** Masks that one statement or one step of the dispatch needs for itself. */
export const SPARE_MASK = MASKS + MASK_DEPTH * MASK_BYTES;
export const SLOW_MASK = SPARE_MASK + MASK_BYTES;
export const LIVE_MASK = SLOW_MASK + MASK_BYTES;
/** Programs that wait to run together: the statement of each, then the keys of each, then how many; and their masks. */
export const MAX_GATHERED = 16;
export const GATHERED = LIVE_MASK + MASK_BYTES;
export const GATHERED_MASKS = GATHERED + 12 * MAX_GATHERED;
/** The positions to log, and by position where TypeScript resumes. Both are all zero between chunks. */
export const LOG_MASK = GATHERED_MASKS + MAX_GATHERED * MASK_BYTES;
export const RESUME_AT = LOG_MASK + MASK_BYTES;
/** By hash: the first position of its chain, plus one. All zero between chunks too. */
export const CHAIN_HEADS = RESUME_AT + LIST_BYTES;
/** By lane of the root frame: its key, or its cell's index and the cell. */
export const KEYS = CHAIN_HEADS + (4 << CHAIN_BITS);
export const INDICES = KEYS + MAX_CHUNK + 64;
export const LANE_CELLS = INDICES + LIST_BYTES;
/** Lanes, listed for the moment. */
export const LIST = LANE_CELLS + LIST_BYTES;
/** By position: the state that its entity had when it was parked. */
export const PARKED = LIST + LIST_BYTES;
if (PARKED + LIST_BYTES > STAGED_IDS) ERROR('the scratch space runs into the staged input');
/** By state, in 16 bits: the next state under one event. It takes the place of two lists that are idle then. */
export const ROW = INDICES;
export const MAX_ROW = LIST_BYTES;
/** So does the filter of the ids that a round has seen. */
export const SEEN = INDICES;
export const SEEN_BYTES = 16384;
/** The packed table takes the place of all the lists. */
export const PACKED = INDICES;
if (PACKED + 4 * MAX_PACKED_CELLS > STAGED_IDS) ERROR('the packed table runs into the staged input');

// The rest is only there for a machine with programs.
/** The positions of a round, and the code of each lane of a round or of timers. */
export const ROOTS = SHARED_BYTES;
export const ROOT_CODES = ROOTS + ROUND_BYTES;
/** The lanes of a round whose entity has an earlier lane too. */
export const REPEATS = ROOT_CODES + 2 * MAX_CHUNK + 64;
/** By position: the next one whose id has the same hash, plus one. */
export const CHAINS = REPEATS + ROUND_BYTES;
/** By lane of a round: the state that it began with. */
export const STATES_BEFORE = CHAINS + ROUND_BYTES;
/** The positions whose timers are firing; the lanes of a round that have some overdue; by position, its event's time. */
export const DUE = STATES_BEFORE + ROUND_BYTES;
export const OVERDUE = DUE + LIST_BYTES;
export const EVENT_TIMES = OVERDUE + ROUND_BYTES;
export const SPARE_KEYS = EVENT_TIMES + 8 * LIST_CHUNK;
/** The positions of a frame below the root; by lane, the next lane of the same program; by position, its id. */
export const POSITIONS = SPARE_KEYS + MAX_CHUNK;
export const LINKS = POSITIONS + LIST_BYTES;
export const COUNTED_IDS = LINKS + LIST_BYTES;
/** Values on their way to a column of another type. */
export const CONVERTED = COUNTED_IDS + LIST_BYTES;
/** A stack of lists of lanes that wait for a frame of their own. Each list of one lane takes four words. */
export const PENDING = CONVERTED + 8 * MAX_CHUNK;
if (PENDING + 6 * LIST_BYTES > SHARED_BYTES_WITH_PROGRAMS) ERROR('the scratch space runs into the first block');

/**
 * The same vector, by way of memory. V8 rebuilds a constant or a splat on every turn of a loop, but keeps a loaded
 * value in a register. Pays in every SIMD benchmark.
 */
export function pin(value: v128): v128 {
  v128.store(PINNED, value);
  return v128.load(PINNED);
}
