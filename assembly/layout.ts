// The layout of a fleet's memory. AssemblyScript and TypeScript both import this file, so it holds constants alone.
// docs/architecture.md draws it.

// Every WebAssembly memory starts with the kernel's working space, then room to stage input. Its fleets share both.
/** The most ids and codes staged at once. Each copy costs a view and a call, so it covers several chunks. */
export const SPAN = 65536;
export const STAGED_IDS = 262144;
/** After the ids, and a little room for a list of them to overshoot. */
export const STAGED_CODES = STAGED_IDS + 4 * SPAN + 64;
export const SHARED_BYTES = STAGED_CODES + 2 * SPAN + 128;
/** Then comes more working space, unless no fleet in the memory has programs. */
export const SHARED_BYTES_WITH_PROGRAMS = SHARED_BYTES + 589824;

/** The most events between two looks at the log. */
export const MAX_CHUNK = 8192;
export const CHUNK_SHIFT = 13;
/** The same for a list of ids, if there are programs. In a longer one, more ids come twice. */
export const LIST_CHUNK = 2048;
/** A group is so many neighbouring entities. Chunks and columns are padded to whole groups. */
export const GROUP = 64;
export const GROUP_SHIFT = 6;
/** The kernel reads deadlines and their bounds a line at a time. A group has eight lines. */
export const TIMES_IN_LINE = 8;
export const TIMES_IN_LINE_SHIFT = 3;
export const ALL_LINES = 0xff;

/** Ids that come again in a chunk are put in buckets by the top bits of their product with the step. */
export const BUCKET_BITS = 9;
export const BUCKET_STEP = 0x61c88647;

/** A table of one byte for each one-byte state, or for each ordinal. */
export const TABLE_BYTES = 256;
/** Given to `selectIds` in place of a state. */
export const ALL_WANTED = 256;

// The header, as indices of 32-bit words. First the byte offsets of the block's parts:
export const STATES = 0;
export const CELLS = 1;
export const TALLIES = 2;
export const TARGETS = 3;
export const PAGES = 4;
export const PROGRAM = 5;
export const LOG = 6;
export const RESUMES = 7;
export const WANTED = 8;
export const DEADLINES = 9;
export const ORDERS = 10;
export const EARLIEST = 11;
export const EARLIEST_BY_CHUNK = 12;
export const DIRECTORY = 13;
export const REGISTERS = 14;
export const MISFITS = 15;
export const HURRIED = 16;
export const IN_TIMER = 17;
export const DUE_IDS = 18;
export const ARMED_LINES = 19;
// Its measures:
export const STATE_BYTES = 20;
export const CODE_BYTES = 21;
/** The cell of a state and a column is `column * ROWS + state`. The last row stands for all that have no room. */
export const ROWS = 22;
export const EVENTS = 23;
export const SLOTS = 24;
export const PADDED_CAPACITY = 25;
export const CHUNK = 26;
/** The table's column for the first timer slot. */
export const FIRST_TIMER = 27;
/** The directory's column for the deadlines of the first slot. The other slots follow, and then the orders. */
export const FIRST_DEADLINES = 28;
/** Not 0 if the table has pages. */
export const HAS_PAGES = 29;
/** The slots of `after`. One more, if there is one, is for delayed events. */
export const TIMER_SLOTS = 30;
// Kept up as the table fills:
/** How many cells reject their event, and how many are programs. */
export const REJECTING_CELLS = 31;
export const PROGRAM_CELLS = 32;
/** The highest state code in use. */
export const KNOWN = 33;
// Set before a call:
export const SEED = 34;
/** Not 0 if some entity in the range may be free, or some code `noEvent`. */
export const HOLES = 35;
/** How often one entity's timers may fire in one advance. */
export const MOST_FIRINGS = 36;
// Added to by a call:
export const TAKEN_COUNT = 37;
export const REJECTED_COUNT = 38;
export const LOG_LENGTH = 39;
export const HEADER_WORDS = 40;

// A cell of the table is a word: a value, and above it one bit that tells its kind. cells.ts has functions to read it.
export const CELL_VALUE_MASK = 0xffffff;
/** A lookup takes, rejects or skips its event. Its value is the next state. */
export const CELL_TAKES = 1 << 24;
export const CELL_REJECTS = 1 << 25;
export const CELL_SKIPS = 1 << 26;
export const CELL_LOOKUPS = CELL_TAKES | CELL_REJECTS | CELL_SKIPS;
/** Its value is the first instruction of its program. */
export const CELL_PROGRAM = 1 << 27;
/** Needs TypeScript, so logged. */
export const CELL_HOST = 1 << 28;
/** Not filled yet. The kernel has TypeScript fill it, and logs the event if there is no room for its program. */
export const CELL_UNKNOWN = 0;

// A packed cell has the next state in its low bits, and above them room to count the visits of one span.
export const PACKED_STATE_MASK = 0x7fff;
export const PACKED_VISIT_SHIFT = 15;
export const PACKED_VISIT = 1 << PACKED_VISIT_SHIFT;
export const MAX_PACKED_CELLS = 32768;
/** Packing a cell is repaid by so many events. */
export const EVENTS_FOR_PACKED_CELL = 2;

// An entry of the directory says where a column is, as indices of its words.
export const ADDRESS = 0;
export const TYPE = 1;
export const SCOPE = 2;
/** Room for one chunk of it, and the kernel's own notes on that. */
export const COPY_ADDRESS = 3;
export const COPY_STATUS = 4;
export const NEXT_COPIED = 5;
export const ENTRY_WORDS = 6;
// Scopes: one double for all entities, a value for each id, or a value for each position of the chunk.
export const UNIFORM = 0;
export const BY_ID = 1;
export const BY_POSITION = 2;
// Types.
export const I8 = 0;
export const U8 = 1;
export const I16 = 2;
export const U16 = 3;
export const I32 = 4;
export const U32 = 5;
export const F32 = 6;
export const F64 = 7;

// A page gathers words for TypeScript, which empties it when it is full. It lies among the instructions.
export const PAGE_LENGTH = 0;
export const PAGE_LIMIT = 1;
export const PAGE_WORDS = 2;

// Misfits are the values that a field could not hold. Each field has a tally of each kind, as indices of doubles.
export const OUT_OF_RANGE = 0;
export const ROUNDED = 1;
export const MISFIT_KINDS = 2;
export const MISFIT_COUNT = 0;
export const MISFIT_LOWEST_ID = 1;
export const MISFIT_DOUBLES = 2;

/** A place to resume is `instruction << STEP_BITS | steps`, or 0 for the start of the event. */
export const STEP_BITS = 14;
/** Steps that follow from one event. */
export const MAX_STEPS = 10000;
/**
 * A timer is hurried if, at its pace, its entity would reach MOST_FIRINGS in this advance. The kernel fires so many of
 * those in a row. TypeScript fires the rest, and stops what would not end.
 */
export const MAX_HURRIED = 250;
