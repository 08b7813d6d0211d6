// The layout of a fleet's memory. AssemblyScript and TypeScript both import this file, so it holds constants alone.
// docs/architecture.md draws it.

// Every WebAssembly memory starts with the kernel's working space, then room to stage input. Its fleets share both.
/** The most ids and codes staged at once. Each copy costs a view and a call, so it covers several chunks. */
export const SPAN = 65536;
export const STAGED_IDS = 327680;
/** After the ids, and a little room for a list of them to overshoot. */
export const STAGED_CODES = STAGED_IDS + 4 * SPAN + 64;
export const SHARED_BYTES = STAGED_CODES + 2 * SPAN;

/** The most events between two looks at the log. Sized so that a chunk's working set stays in the first-level cache. */
export const MAX_CHUNK = 8192;
/** Entities handled by one 64-bit mask. Chunks and columns are padded to a multiple of it. */
export const GROUP = 64;
export const GROUP_SHIFT = 6;

// The header, as indices of 32-bit words. First the byte offsets of the block's parts:
export const STATES = 0;
export const CELLS = 1;
export const TALLIES = 2;
export const PROGRAM = 3;
export const LOG = 4;
export const RESUMES = 5;
export const WANTED = 6;
export const DRAWS = 7;
export const DEADLINES = 8;
export const ORDERS = 9;
export const ARMED = 10;
export const EARLIEST = 11;
// Its measures:
export const STATE_BYTES = 12;
export const CODE_BYTES = 13;
export const ROWS = 14;
export const COLUMNS = 15;
export const EVENTS = 16;
export const SLOTS = 17;
export const PADDED_CAPACITY = 18;
export const CHUNK = 19;
/** How many filled cells of events reject or skip them. */
export const UNTAKEN_CELLS = 20;
// Set before a call:
export const SEED = 21;
/** The highest state code in use. */
export const KNOWN = 22;
/** Not 0 if some entity in the range may be free, some code `noEvent`, or the column is that of `tick`. */
export const HOLES = 23;
/** The byte offset of one payload for each position, or 0 if `PAYLOAD` serves them all. */
export const PAYLOADS = 24;
/** In `advance`, the byte offset at which to note the time of each position's firing. Otherwise 0: all is at `NOW`. */
export const TIMES = 25;
// Added to by a call:
export const TAKEN_COUNT = 26;
export const REJECTED_COUNT = 27;
export const LOG_LENGTH = 28;
// As indices of doubles:
export const NOW = 15;
export const PAYLOAD = 16;
export const HEADER_BYTES = 136;

// A cell of the table is a signed word. A positive one is the next state code, with flags if the event is not taken.
export const CELL_UNTAKEN_SHIFT = 30;
export const CELL_SKIPPED = 0x40000000;
export const CELL_REJECTED = 0x60000000;
export const CELL_STATE_MASK = 0x1fffffff;
/** Not filled yet, so logged. The row of free slots stays this way. */
export const CELL_UNKNOWN = 0;
/** Needs TypeScript, so logged. Anything lower is a program, whose first instruction is `CELL_PROGRAM - cell`. */
export const CELL_HOST = -1;
export const CELL_PROGRAM = -2;

// An instruction, as indices of its 32-bit words. A program is a tree: a test falls through on yes, and jumps on no.
export const OP = 0;
/** The instruction to jump to, a state code, a timer slot, a cell, or the number of a place to resume. */
export const ARGUMENT = 1;
/** The field's byte offset, and its description: `type | index << FIELD_INDEX_SHIFT`. */
export const FIELD_OFFSET = 2;
export const FIELD = 3;
export const OPERAND_OFFSET = 4;
export const OPERAND = 5;
/** As an index of doubles. */
export const CONSTANT = 3;
export const INSTRUCTION_WORDS = 8;
export const INSTRUCTION_BYTES = 32;
export const FIELD_TYPE_MASK = 0xff;
export const FIELD_INDEX_SHIFT = 8;
/** The most tests on one path through a program. */
export const MAX_TESTS = 24;
/** Entities are gathered by program for this many programs in a chunk. Any others run one at a time. */
export const MAX_SORTED_PROGRAMS = 12;

// A comparison's op is the set of relations that pass it, so every op up to `OP_CHANCE` is a test.
export const LESS = 1;
export const EQUAL = 2;
export const GREATER = 4;
export const OP_CHANCE = 8;
export const OP_SET = 9;
export const OP_ADD = 10;
export const OP_ARM = 11;
export const OP_DISARM = 12;
export const OP_MOVE = 13;
/** `OP_MOVE`, counted as taken. */
export const OP_TAKE = 14;
export const OP_REJECT = 15;
export const OP_END = 16;
/** Logs the entity for TypeScript to go on with. */
export const OP_RESUME = 17;

// Types of fields and operands.
export const I8 = 0;
export const U8 = 1;
export const I16 = 2;
export const U16 = 3;
export const I32 = 4;
export const U32 = 5;
export const F32 = 6;
export const F64 = 7;
export const CONSTANT_OPERAND = 8;
export const PAYLOAD_OPERAND = 9;

/** Timers that the kernel fires for one entity in one `advance`. TypeScript fires the rest and detects loops. */
export const MAX_FIRINGS = 64;

// A draw is `mix((id * ID_STEP + seed) ^ (count * DRAW_STEP))`, where `mix` is xorshift, multiply, twice over,
// read as a signed number.
// The steps are odd with well-spread bits; the multipliers are a low-bias pair found by the hash-prospector search.
export const ID_STEP = 0x2c1b3c6d;
export const DRAW_STEP = 0x61c88647;
export const MIX_FIRST = 0x21f0aaad;
export const MIX_SECOND = 0x735a2d97;
/** A draw passes if it is below `probability * DRAW_RANGE + LOWEST_DRAW`. */
export const DRAW_RANGE = 4294967296.0;
export const LOWEST_DRAW = -2147483648.0;
