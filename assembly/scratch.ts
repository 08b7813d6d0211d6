// The kernel's working space. No callback runs during a call, so fleets can share it.
//
// A position is a place in the chunk, and a lane a place in the frame: see frame.ts. For ordinals, see ordinals.ts.

import { MAX_REGISTERS } from './instructions';
import {
  BUCKET_BITS,
  LIST_CHUNK,
  MAX_CHUNK,
  MAX_PACKED_CELLS,
  SHARED_BYTES,
  SHARED_BYTES_WITH_PROGRAMS,
  STAGED_IDS,
  TABLE_BYTES,
} from './layout';

export const VECTOR = 16;
/**
 * The build unrolls each loop that counts up to this: see transform.mjs. So most SIMD loops take a line of four vectors in a
 * turn. That pays in the enemy, decisions, regions and `count` benchmarks.
 */
export const UNROLLED = 4;
export const LINE = UNROLLED * VECTOR;
export const MASK_BYTES = MAX_CHUNK / 8;
/** A word for each position of a chunk, and room for loops to overshoot. */
const LIST_BYTES = 4 * MAX_CHUNK + 64;
/** The same for a chunk of a list of ids. */
const ROUND_BYTES = 4 * LIST_CHUNK + 64;
/** A test puts the smaller side's mask on the stack, so a chunk halves at most 13 times; calls nest at most 8 deep. */
const MASK_DEPTH = 24;

const PINNED = 1024;
/** The list of a root frame that has one position. */
export const ONE_POSITION = PINNED + VECTOR;
/** The `Events` of the call, those of its timers, and the `Ordinals` of either. */
export const CALL_EVENTS = PINNED + 32;
export const TIMER_EVENTS = CALL_EVENTS + 32;
export const ORDINAL_COUNTS = TIMER_EVENTS + 32;
/** A line of a value that is the same in all lanes. */
export const REPEATED = ORDINAL_COUNTS + 32;
/** By ordinal: `state XOR next state` for plain cells, the next state itself, and `state XOR target` for programs. */
export const DELTAS = REPEATED + LINE;
export const NEXT = DELTAS + TABLE_BYTES;
export const TARGET_DELTAS = NEXT + TABLE_BYTES;
/** By ordinal: 0xff if it is among those to find. */
export const FLAGS = TARGET_DELTAS + TABLE_BYTES;
/** The ordinals that reject or skip; and those that need a program or TypeScript, with equal cells side by side. */
export const UNTAKEN_ORDINALS = FLAGS + TABLE_BYTES;
export const SLOW_ORDINALS = UNTAKEN_ORDINALS + TABLE_BYTES;
/** By ordinal: the cell's index in the table, the cell as it was, its page, and a counter. */
export const ORDINAL_INDICES = SLOW_ORDINALS + TABLE_BYTES;
export const ORDINAL_CELLS = ORDINAL_INDICES + 4 * TABLE_BYTES;
export const ORDINAL_PAGES = ORDINAL_CELLS + 4 * TABLE_BYTES;
export const HISTOGRAM = ORDINAL_PAGES + 4 * TABLE_BYTES;
/** By register: its `Value`. */
export const VALUES = HISTOGRAM + 4 * TABLE_BYTES;
/** By some bits of a mask: a vector with all ones in those lanes, for lanes of two, four and eight bytes. */
export const LANES_OF_TWO = VALUES + 16 * MAX_REGISTERS;
export const LANES_OF_FOUR = LANES_OF_TWO + 256 * VECTOR;
export const LANES_OF_EIGHT = LANES_OF_FOUR + 16 * VECTOR;
/** A stack of masks. */
export const MASKS = LANES_OF_EIGHT + 4 * VECTOR;
/** Masks that one statement or one step of the dispatch needs for itself. */
export const SPARE_MASK = MASKS + MASK_DEPTH * MASK_BYTES;
export const SLOW_MASK = SPARE_MASK + MASK_BYTES;
/** Programs that wait to run together: the next statement of each, and its mask. */
export const MAX_TOGETHER = 16;
export const TOGETHER = SLOW_MASK + MASK_BYTES;
export const TOGETHER_MASKS = TOGETHER + 4 * MAX_TOGETHER;
/** The positions to log, and by position where TypeScript resumes. Both are all zero between chunks. */
export const LOG_MASK = TOGETHER_MASKS + MAX_TOGETHER * MASK_BYTES;
export const RESUME_AT = LOG_MASK + MASK_BYTES;
/** By bucket: its first position. */
export const FIRST_IN_BUCKET = RESUME_AT + LIST_BYTES;
/** By lane of the root frame: its ordinal, or its cell's index and the cell. */
export const ORDINALS = FIRST_IN_BUCKET + (4 << BUCKET_BITS);
export const INDICES = ORDINALS + MAX_CHUNK + 64;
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
/** By position: the next one in its bucket, or NO_LANE. */
export const NEXT_IN_BUCKET = REPEATS + ROUND_BYTES;
/** By lane of a round: the state that it began with. */
export const STATES_BEFORE = NEXT_IN_BUCKET + ROUND_BYTES;
/** The positions whose timers are firing; the lanes of a round that have some overdue; by position, its event's time. */
export const DUE = STATES_BEFORE + ROUND_BYTES;
export const OVERDUE = DUE + LIST_BYTES;
export const EVENT_TIMES = OVERDUE + ROUND_BYTES;
/** A byte for each lane, which one statement needs for itself. */
export const SPARE_BYTES = EVENT_TIMES + 8 * LIST_CHUNK;
/** By lane of a frame below the root: its position. By lane of any frame: its id. */
export const POSITIONS = SPARE_BYTES + MAX_CHUNK;
export const LANE_IDS = POSITIONS + LIST_BYTES;
/** By lane of the root frame: the one before it that waits for the same program, or NO_LANE. */
export const WAITING_BEFORE = LANE_IDS + LIST_BYTES;
/** Values on their way to a column. */
export const CONVERTED = WAITING_BEFORE + LIST_BYTES;
/**
 * A stack of lists of lanes that wait for a frame of their own. Each list of one lane takes four words, and
 * each has at most two thirds of the lanes of its frame, which makes six words for each lane of the root.
 */
export const PENDING = CONVERTED + 8 * MAX_CHUNK;
if (PENDING + 6 * LIST_BYTES > SHARED_BYTES_WITH_PROGRAMS) ERROR('the scratch space runs into the first block');

/**
 * A vector with the value in each lane, by way of memory. V8 rebuilds a constant or a splat on every turn of a loop, but
 * keeps a loaded value in a register. Pays in every SIMD benchmark.
 */
export function pinned<T>(value: T): v128 {
  return pin(v128.splat<T>(value));
}

export function pin(vector: v128): v128 {
  v128.store(PINNED, vector);
  return v128.load(PINNED);
}

/** Fills a line. Returns `to`. */
export function repeat(to: i32, vector: v128): i32 {
  for (let i = 0; i < UNROLLED; i++) v128.store(to + i * VECTOR, vector);
  return to;
}
