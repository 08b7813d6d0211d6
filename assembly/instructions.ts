// The one form of program that both backends run. Like layout.ts, this file is imported by both languages.
//
// A program is a graph of statements, which act on a set of entities. A test splits the set. The statements that need a
// value are followed by the operations that compute it, which work on registers of one number for each entity.

export const INSTRUCTION_WORDS = 8;
export const INSTRUCTION_BYTES = 32;
/** As indices of an instruction's 32-bit words. */
export const OP = 0;

// An operation. Its operands and its result are registers.
export const RESULT = 1;
export const FIRST = 2;
export const SECOND = 3;
export const THIRD = 4;
/** 1 if it works in `f32`, 0 if in doubles. */
export const SINGLE = 5;
/** A constant, in the place of two operands, as an index of doubles. */
export const VALUE = 1;
/**
 * 1 if only the next operation uses its result, and the two are `c + a * b`, `c - a * b` or `c * (a / b)`.
 * A kernel may then do both in one loop.
 */
export const PAIRED = 6;
/** Of a CHECK: the index of its field. Of a READ: its index among the chart's reads. */
export const FIELD = 7;
/** Registers are numbered from 1, so that 0 can stand for none. */
export const MAX_REGISTERS = 128;

// The numbers of operations and statements only tell them apart. Their order means nothing.
/** The column that FIRST names. */
export const LOAD = 0;
export const CONSTANT = 1;
export const CONVERT = 2;
export const ADD = 3;
export const SUBTRACT = 4;
export const MULTIPLY = 5;
export const DIVIDE = 6;
export const REMAINDER = 7;
export const MIN = 8;
export const MAX = 9;
export const ABS = 10;
export const FLOOR = 11;
export const CEIL = 12;
export const SQRT = 13;
/** The binary exponent of a normal double, and the reverse. `exp` and `log` are made from these. */
export const EXPONENT = 14;
export const POWER_OF_TWO = 15;
// These give a truth value, which only AND, OR, NOT, SELECT, DRAW and TEST can read.
export const LESS = 16;
export const AT_MOST = 17;
export const EQUAL = 18;
export const AND = 19;
export const OR = 20;
export const NOT = 21;
/** SECOND where FIRST is true, else THIRD. */
export const SELECT = 22;
/** A random 32-bit signed integer. It uses up a draw where FIRST is true, or without FIRST everywhere. */
export const DRAW = 23;
/** LESS for a DRAW and a double. It comes straight after that DRAW, which has no other use, so one loop may do both. */
export const DRAW_BELOW = 24;
/**
 * FIRST as it is, on its way to a field: it is the last operation of its statement. It counts a misfit of the first kind
 * where SECOND is true, and of the second where THIRD is.
 */
export const CHECK = 25;
/** What TypeScript finds for the doubles in FIRST, such as a field of the entity that each refers to. */
export const READ = 26;

// A statement.
/** How many operations follow it. The last one's result is the statement's value. */
export const LENGTH = 1;
/** Where it jumps, in instructions from itself. */
export const JUMP = 2;
export const COLUMN = 3;
export const ARGUMENT = 4;
export const KEPT_BITS = 5;
export const ABOVE = 5;
/** The kernel's own notes: the last lane that waits for this statement, or NO_LANE; and the next that some wait for. */
export const LAST_WAITING = 6;
export const NEXT_PROGRAM = 7;
export const NO_LANE = -1;
/** What follows a LOOK_UP in place of operations: a column of words, the bits of it that are the index, and the table. */
export const SOURCE = 8;
export const SOURCE_BITS = 9;
export const TABLE = 12;

export const END = 32;
/** Goes on where the value is true, and jumps elsewhere. */
export const TEST = 33;
/** The same for `(word & ARGUMENT) > ABOVE` in a column of words. */
export const TEST_BITS = 34;
/** Runs the statements that follow up to their END, and then jumps with all the entities again. */
export const CALL = 35;
/** Jumps, having taken ARGUMENT more steps. With no JUMP it has TypeScript write what follows, or else acts as LEAVE. */
export const GO_TO = 36;
/** Logs the entities, for TypeScript to go on with. */
export const LEAVE = 37;
/** Stores the value as a typed array would, unless it is NaN. */
export const STORE = 38;
/** Makes the value the deadline in timer slot ARGUMENT. */
export const ARM = 39;
/** Makes ARGUMENT the state. */
export const MOVE = 40;
/** `word = word & KEPT_BITS | ARGUMENT` in a column of words. */
export const PUT_BITS = 41;
/** Copies the column of words ARGUMENT. */
export const COPY = 42;
/** Counts the events as taken. */
export const TAKE = 43;
/** Counts the events as rejected in the cell ARGUMENT. */
export const REJECT = 44;
/** Appends each entity's turn to the page at ARGUMENT: its place in a list, or among neighbours and timers its id. */
export const NOTE = 45;
// Cells that differ only in their target share a program. These two look at each entity's own cell.
/** MOVE to the cell's target, and NOTE the turn on the cell's page if it has one. */
export const MOVE_BY_CELL = 46;
export const REJECT_BY_CELL = 47;
/** Adds the entry ARGUMENT to the queue at COLUMN: at its end, or unless it is SENT, before those that are. */
export const ENQUEUE = 48;
/**
 * Ends where the queue is empty. It is followed by a LEAVE, and by a GO_TO for each event. Each other entity gives up its
 * first entry and waits for that event's GO_TO; or, after over STEPS_AFTER_WAITING steps, for the LEAVE.
 */
export const DEQUEUE = 49;
/** Where those are, in instructions from the DEQUEUE. */
export const LEAVE_AFTER_DEQUEUE = 1;
export const EVENTS_AFTER_DEQUEUE = 2;
/** PUT_BITS, with a byte from a table in the lowest bits that are not kept. */
export const LOOK_UP = 50;
export const MAX_LOOKED_UP = 256;
/** Uses up a draw, and stores it in a column of words. */
export const STORE_DRAW = 51;
/** A STORE whose value is its column of integers plus ARGUMENT. Its operations run only if a sum leaves the range. */
export const INCREASE = 52;
/** Gives TypeScript each entity's turn and value, which is a double, as the part ARGUMENT of the chart's message COLUMN. */
export const HAND_OVER = 53;
/** Stores the value of a `let` as it is, even NaN, in a column of its type. */
export const BIND = 54;

// A queue of raised events is three columns by position. The first has its length, and above that its head.
export const QUEUE_HEAD_SHIFT = 11;
export const QUEUE_LENGTH_MASK = 2047;
/** The entity's steps, less those that the kernel counts for all that run with it. Only a LEAVE finds it above 0. */
export const QUEUE_STEPS = 1;
/** A chunk of entries for each place of the ring. The KEPT_BITS of a statement wrap a place round. */
export const QUEUE_RING = 2;
/** An entry is twice the number of its event, plus this if the raise was external. */
export const SENT = 1;
export const QUEUE_EVENT_SHIFT = 1;
/** The count of steps with which entities go on that have waited together. */
export const STEPS_AFTER_WAITING = 5000;

// The columns that every machine has. Its fields, globals and event values follow, and then what the engine adds.
export const STATE_COLUMN = 0;
export const ID_COLUMN = 1;
export const DRAWS_COLUMN = 2;
/** How many timers the entity has armed. */
export const ARMED_COLUMN = 3;
export const NOW_COLUMN = 4;
export const PAYLOAD_COLUMN = 5;
export const DT_COLUMN = 6;
/** What the next tests fork by: a draw, the weight that it has picked, or a branch that has been looked up. */
export const PICK_COLUMN = 7;
export const FIRST_NAMED_COLUMN = 8;

// A draw is `mix((id * ID_STEP + seed) ^ (count * DRAW_STEP))`, where `mix` is xorshift, multiply, twice over.
// The steps are odd with well-spread bits; the multipliers are a low-bias pair found by the hash-prospector search.
export const ID_STEP = 0x2c1b3c6d;
export const DRAW_STEP = 0x61c88647;
export const MIX_FIRST = 0x21f0aaad;
export const MIX_SECOND = 0x735a2d97;
