// The loops that exist twice: in assembly/index.ts and in fallback/index.ts.
//
// A kernel applies the cells that need no user code. It logs every other event, in order, for TypeScript to handle,
// and adds to the counts in the block's header. `fleet` is the block: its address for WebAssembly, its workspace for the
// fallback. Arrays are given as byte offsets into the buffer of the staging arrays.

import { SPAN } from '../../assembly/layout.js';

export interface Kernel<Fleet = unknown> {
  /** Sends one column to ids from `from` on. Stops at `to` or after a chunk that logged ids, and returns where. */
  broadcast(fleet: Fleet, column: number, from: number, to: number): number;
  /** Sends `codes[i]` to entity `from + i`, and stops as `broadcast` does. What is staged by position serves one chunk. */
  sendEach(fleet: Fleet, codes: number, firstCode: number, from: number, to: number): number;
  /**
   * Sends `codes[i]` to entity `ids[i]`, for at most a chunk of a list; without codes, the column `firstCode`. Logs
   * positions. If the time is staged by position, an entity's timers that are due fire first. Where it logs one, it sets
   * `inTimer` and leaves that timer's time. `firstTurn` is the place of position 0 in the whole list.
   */
  sendBatch(fleet: Fleet, ids: number, codes: number, firstCode: number, count: number, firstTurn: number): void;
  /**
   * Fires due timers from the group at `from` on, none before `floor`, and stops as `broadcast` does. Its chunk is a list of
   * due ids in `dueIds`, however far apart they lie, and it logs positions in that.
   */
  advance(fleet: Fleet, from: number, to: number, until: number, floor: number): number;
  /** Clears the working space after a call that an exception has ended, such as an overflow of the stack. */
  recover(): void;
  /** Lists the entities of one chunk that have a timer due, and returns how many. */
  listDue(fleet: Fleet, from: number, count: number, until: number, out: number): number;
  /**
   * Counts the slots whose one-byte state is `only`, or with ALL_WANTED is wanted. Unless `out` is 0 it lists them
   * there, for at most a span. Free slots may be found up to the end of the last group.
   */
  selectIds(fleet: Fleet, only: number, from: number, to: number, out: number): number;
  /** Writes a byte for each one-byte state, from a table of 256 with `size` in use. */
  mapStates(fleet: Fleet, from: number, count: number, table: number, size: number, out: number): void;
  /** Lists the ids, of whole groups, whose state of one or two bytes differs from that in `before`. Returns how many. */
  listChanged(fleet: Fleet, from: number, count: number, before: number, out: number): number;
  /** Whether every unsigned value of `bytes` bytes is from `low` to `high`, or equals `also`. */
  allWithin(
    fleet: Fleet,
    array: number,
    bytes: number,
    count: number,
    low: number,
    high: number,
    also: number,
  ): boolean;
  /** Whether none of the floats of `bytes` bytes in so many words is NaN. */
  allNumbers(array: number, words: number, bytes: number): boolean;
  /** Whether none of these ids, which are in range, is a free slot. */
  allLive(fleet: Fleet, ids: number, count: number): boolean;
  /** Stores a value of `bytes` bytes for each id, in the column that starts at this byte offset of the block's buffer. */
  putListed(fleet: Fleet, column: number, bytes: number, ids: number, values: number, count: number): void;
  /** Frees these ids up to the first that is free already, and lists their states in `cleared`. Returns how many. */
  freeListed(fleet: Fleet, ids: number, count: number, cleared: number): number;
}

/** What a kernel asks of TypeScript while it runs. None of it runs user code. */
export interface Host {
  /** Fills the cell with this index, and returns it. It stays unknown if there is no room for its program. */
  fillCell(index: number): number;
  /** Writes what follows the GO_TO at this byte offset, and sets its jump. Returns 0 if there is no room. */
  writeSequel(address: number): number;
  emptyPage(address: number): void;
  /** Those of a block's `Hooks`, with byte offsets for arrays. The fallback has no need of them. */
  read(index: number, from: number, to: number, lanes: number, count: number): void;
  handOver(message: number, part: number, turns: number, values: number, count: number): void;
}

/** The kernel that is running, and the host of its fleet. Fleets share kernels, and no call of one is inside another. */
export const running: { kernel: Kernel | undefined; host: Host | undefined } = { kernel: undefined, host: undefined };

/** Where the kernel reads input. Fleets share it, so it holds a batch only until another needs it. */
export interface Staging {
  readonly ids: Uint32Array;
  /** Two views of the same bytes. */
  readonly bytes: Uint8Array;
  readonly halves: Uint16Array;
  /** The batch that is staged. Whatever else uses the arrays clears this. */
  owner: unknown;
  /** The owner's positions that are staged, and the byte offsets of their ids and codes. */
  from: number;
  to: number;
  idsAt: number;
  codesAt: number;
}

export function stagingIn(buffer: ArrayBuffer, idsAt: number, codesAt: number): Staging {
  const ids = new Uint32Array(buffer, idsAt, SPAN);
  return {
    ids,
    bytes: new Uint8Array(buffer, codesAt, SPAN),
    halves: new Uint16Array(buffer, codesAt, SPAN),
    owner: undefined,
    from: 0,
    to: 0,
    idsAt,
    codesAt,
  };
}

/** In bytes. A block has two stretches: the columns that users can hold views of are exposed, and the rest is its own. */
export interface Stretches {
  readonly own: number;
  readonly exposed: number;
}

export const bytesIn = ({ own, exposed }: Stretches): number => own + exposed;

/** Zeroed memory for a block, and the kernel that can work on it. */
export interface Space {
  readonly buffer: ArrayBuffer;
  readonly byteOffsets: Stretches;
  /** Offers the memory to other fleets. What a view may still reach must be kept from them. */
  readonly release?: (keepsExposed: boolean) => void;
  readonly kernel: Kernel;
  readonly staging: Staging;
  readonly backend: 'wasm' | 'js';
}
