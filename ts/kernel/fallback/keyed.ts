// The fallback's quick paths, for tables whose cells can be numbered in a byte. The key of a cell is
// `column * (KNOWN + 1) + state`. Contiguous entities are read and written four to a word, and looked up two at a time.
// Twins: assembly/keys.ts and plain.ts.

import { END, INSTRUCTION_WORDS, MOVE_BY_CELL, OP, TAKE } from '../../../assembly/instructions.js';
import { CELL_HOST, CELL_PROGRAM, CELL_SKIPPED, EVENTS, HOLES, KNOWN, TAKEN_COUNT } from '../../../assembly/layout.js';
import type { Workspace } from '../workspace.js';
import { cellAt, type Dispatch } from './dispatch.js';
import { createFinishKeys } from './groups.js';
import { createLookUpIds } from './ids.js';
import { createNoteByKey } from './pages.js';
import { EACH_BYTE, FEW, type Scratch } from './scratch.js';

/** While every real code is below this bit, the bit marks `noEvent`. */
export const NO_EVENT_SHIFT = 6;

const PLAIN_PROGRAM = [TAKE, MOVE_BY_CELL, END];

export interface Keyed {
  /** Returns whether the cells fit in a byte. */
  prepareKeys(workspace: Workspace, firstColumn: number, columns: number): boolean;
  /** The same for `stepKeys`, and false too if there are too few entities to repay filling the table of pairs. */
  preparePairs(workspace: Workspace, firstColumn: number, columns: number, entities: number): boolean;
  /** Steps `count` entities, a multiple of four. Without `codes`, the keys are for one column. */
  stepKeys(workspace: Workspace, codes: number, firstCode: number, from: number, count: number): void;
  /**
   * Steps a list with no free slot and no `noEvent`. `count` is a multiple of four. Unless every cell is a lookup, it takes
   * only the first position of each id, lists the others in `roots`, and returns how many. `stepList` must follow.
   */
  stepIds(workspace: Workspace, ids: number, count: number, codes: number, firstCode: number): number;
}

/** Whether the program of a cell does no more than a lookup would, but for noting the id on a page. */
function onlyMoves({ program }: Workspace, cell: number): boolean {
  const pc = (CELL_PROGRAM - cell) * INSTRUCTION_WORDS;
  return PLAIN_PROGRAM.every((op, i) => program[pc + i * INSTRUCTION_WORDS + OP] === op);
}

export function createKeyed(scratch: Scratch, dispatch: Dispatch): Keyed {
  const { inputWords, states, stateWords, keyWords, keyCells, keyIndices, sortedKeys, keyPages, next, pairs } = scratch;
  const noteByKey = createNoteByKey(scratch);
  const lookUpIds = createLookUpIds(scratch);
  const finishKeys = createFinishKeys(scratch, dispatch);
  let keyCount = 0;
  /** The keys of one column. */
  let keyRows = 0;
  /** The keys that `pairs` is right for. */
  let pairedKeys = 0;
  /** Some cell rejects or skips its event; some cell is a program or needs TypeScript; some has a page. */
  let hasUntaken = false;
  let hasSlow = false;
  let hasPages = false;
  /** See `FinishKeys`. */
  let onlyCell = 0;

  function stepFours(words: number): void {
    for (let i = 0; i < words; i++) {
      const four = stateWords[i];
      stateWords[i] = pairs[four & 0xffff] | (pairs[four >>> 16] << 16);
    }
  }

  function stepFoursByCode(words: number, codes: number, bias: number, rows: number): void {
    for (let i = 0; i < words; i++) {
      const four = (((Math.imul(inputWords[(codes + i) | 0], rows) + stateWords[i]) | 0) - bias) | 0;
      stateWords[i] = pairs[four & 0xffff] | (pairs[four >>> 16] << 16);
    }
  }

  /** The general case, which allows `noEvent` and keeps the keys. Without codes, `rows` is 0. */
  function stepFoursKeeping(words: number, codes: number, firstCodes: number, skips: number, rows: number): void {
    for (let i = 0; i < words; i++) {
      const given = inputWords[(codes + i) | 0];
      const skipped = Math.imul((given >> NO_EVENT_SHIFT) & 0x01010101, 255);
      const four = (Math.imul(((given - firstCodes) & ~skipped) | (skips & skipped), rows) + stateWords[i]) | 0;
      keyWords[i] = four;
      stateWords[i] = pairs[four & 0xffff] | (pairs[four >>> 16] << 16);
    }
  }

  /** Its loop keeps to local variables, and stores the shared ones once. Pays in the benchmark of small fleets. */
  function makeKeys(workspace: Workspace, firstColumn: number, columns: number, known: number): void {
    const { rows, block } = workspace;
    const skipColumn = block.header[EVENTS];
    let key = 0;
    let lowest = CELL_SKIPPED;
    let highest = -CELL_SKIPPED;
    let pages = 0;
    for (let column = firstColumn; column < firstColumn + columns; column++) {
      for (let state = 0; state <= known; state++, key++) {
        const index = column * rows + state;
        let cell = CELL_SKIPPED | state;
        let page = 0;
        if (state > 0 && column !== skipColumn) {
          cell = cellAt(workspace, index);
          if (cell < CELL_HOST && onlyMoves(workspace, cell)) {
            cell = workspace.targets[index];
            page = workspace.pages[index] | 0;
          }
          lowest = Math.min(lowest, cell);
          highest = Math.max(highest, cell);
        }
        pages |= page;
        const after = cell > 0 ? cell & 255 : state;
        if (next[key] !== after) pairedKeys = 0;
        next[key] = after;
        keyPages[key] = page;
        keyCells[key] = cell;
        keyIndices[key] = index;
        let at = key;
        for (; cell <= 0 && at && keyCells[sortedKeys[at - 1]] > cell; at--) sortedKeys[at] = sortedKeys[at - 1];
        sortedKeys[at] = key;
      }
    }
    keyCount = key;
    hasSlow = lowest <= 0;
    hasUntaken = highest >= CELL_SKIPPED;
    hasPages = pages > 0;
    onlyCell = lowest === highest ? lowest : 0;
  }

  function prepareKeys(workspace: Workspace, firstColumn: number, columns: number): boolean {
    const { header, states } = workspace.block;
    // Filling cells may find more states, which need keys too.
    for (let known = -1; states.BYTES_PER_ELEMENT === 1 && (header[KNOWN] + 1) * columns <= 256; ) {
      if (known === header[KNOWN]) return true;
      known = header[KNOWN];
      keyRows = known + 1;
      makeKeys(workspace, firstColumn, columns, known);
    }
    return false;
  }

  const arePairsDear = (keys: number, entities: number): boolean => pairedKeys < keys && entities * 4 < keys * keys;

  return {
    prepareKeys,

    preparePairs(workspace, firstColumn, columns, entities) {
      if (arePairsDear((workspace.block.header[KNOWN] + 1) * columns, entities)) return false;
      if (!prepareKeys(workspace, firstColumn, columns) || arePairsDear(keyCount, entities)) return false;
      if (pairedKeys >= keyCount) return true;
      for (let high = 0; high < keyCount; high++) {
        // Keys with one next state have the same row. Pays in the startup benchmark.
        const same = (keyCount > FEW ? next.indexOf(next[high]) : high) << 8;
        if (same < high << 8) pairs.copyWithin(high << 8, same, same + keyCount);
        else for (let low = 0; low < keyCount; low++) pairs[same | low] = (next[high] << 8) | next[low];
      }
      pairedKeys = keyCount;
      return true;
    },

    stepKeys(workspace, codes, firstCode, from, count) {
      const { header, states: all } = workspace.block;
      const rows = codes && keyRows;
      const firstCodes = Math.imul(firstCode, EACH_BYTE);
      const isPlain = !(hasSlow || hasUntaken || header[HOLES]);
      const column = all.subarray(from, from + count);
      states.set(column);
      if (!isPlain || hasPages)
        stepFoursKeeping(count >> 2, codes >> 2, firstCodes, Math.imul(header[EVENTS], EACH_BYTE), rows);
      else if (codes) stepFoursByCode(count >> 2, codes >> 2, Math.imul(firstCodes, rows), rows);
      else stepFours(count >> 2);
      column.set(count === states.length ? states : states.subarray(0, count));
      if (hasPages) noteByKey(workspace, keyCount, count);
      if (isPlain) header[TAKEN_COUNT] += count;
      else finishKeys(workspace, keyCount, onlyCell, from, count);
    },

    stepIds(workspace, ids, count, codes, firstCode) {
      const rows = codes && keyRows;
      const column = workspace.block.states as Uint8Array;
      const bias = Math.imul(firstCode * rows, EACH_BYTE);
      const repeats = lookUpIds(column, ids, count, codes, bias, rows, hasUntaken || hasSlow || hasPages, hasSlow);
      if (hasPages) noteByKey(workspace, keyCount, count);
      if (hasUntaken || hasSlow) finishKeys(workspace, keyCount, onlyCell, -1, count);
      else workspace.block.header[TAKEN_COUNT] += count;
      return repeats;
    },
  };
}
