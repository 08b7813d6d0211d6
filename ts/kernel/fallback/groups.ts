// Finishes what a lookup by key has left: counts the positions of each key, and groups them by the program that they need.
// Twins: `tallyKeys` in assembly/keys.ts, and `dispatchByKey` in dispatch.ts.

import { CELL_HOST, CELL_REJECTED, CELL_SKIPPED, HOLES, TAKEN_COUNT } from '../../../assembly/layout.js';
import type { Workspace } from '../workspace.js';
import { type Dispatch, reject } from './dispatch.js';
import type { Scratch } from './scratch.js';

/**
 * Counts, runs and logs the first `count` of `keys`, a multiple of four. `onlyCell` is the cell of every state and event in
 * play if they all have the same, and otherwise one that is no program. `from` is the first id, or for a list -1.
 */
export type FinishKeys = (
  workspace: Workspace,
  keyCount: number,
  onlyCell: number,
  from: number,
  count: number,
) => void;

export function createFinishKeys(
  { keys, keyWords, keyCells, keyIndices, sortedKeys, histogram, list, ids, indices }: Scratch,
  { runCell, runCells }: Dispatch,
): FinishKeys {
  /** Four counters for each key, so that a run of one key does not wait on one counter. */
  const counts = new Int32Array(4 * 256);
  /** By key: the first key with the same cell. Their positions are listed together, and so in order. */
  const groups = new Uint8Array(256);

  function countKeys(words: number): void {
    for (let i = 0; i < words; i++) {
      const four = keyWords[i];
      counts[(four << 2) & 1020]++;
      counts[((four >> 6) & 1020) + 1]++;
      counts[((four >> 14) & 1020) + 2]++;
      counts[((four >> 22) & 1020) + 3]++;
    }
  }

  /** Notes the index of a position's cell, and its id. A list has its `ids` already. */
  function describe(position: number, first: number): void {
    indices[position] = keyIndices[keys[position]];
    if (first >= 0) ids[position] = (first + position) | 0;
  }

  /**
   * A counting sort. It takes where each group's positions start, and leaves where they end. The loads of four positions
   * come before their stores to the list: taken one by one, they are five times slower in some processes.
   */
  function sortByGroup(from: number, count: number): void {
    for (let position = 0, end = count | 0, first = from | 0; position < end; position = (position + 4) | 0) {
      const four = keyWords[position >> 2];
      const a = groups[four & 255];
      const b = groups[(four >> 8) & 255];
      const c = groups[(four >> 16) & 255];
      const d = groups[four >>> 24];
      describe(position, first);
      describe(position + 1, first);
      describe(position + 2, first);
      describe(position + 3, first);
      list[histogram[a]++] = position;
      list[histogram[b]++] = position + 1;
      list[histogram[c]++] = position + 2;
      list[histogram[d]++] = position + 3;
    }
  }

  /** The same where all have one program. Pays in the guard benchmarks. */
  function listAll(from: number, count: number): void {
    for (let position = 0, end = count | 0, first = from | 0; position < end; position++) {
      list[position] = position;
      describe(position, first);
    }
  }

  /** The same where no cell is a program, so that positions only need to be logged. Pays in the callback benchmarks. */
  function listForLog(count: number): void {
    for (let position = 0, end = count | 0, listed = 0; position < end; position++) {
      list[listed] = position;
      listed = (listed + +(keyCells[keys[position]] <= 0)) | 0;
    }
  }

  /** Counts the positions of each key, and notes where each group's start. Returns how many need more than the lookup. */
  function tallyKeys(workspace: Workspace, keyCount: number, count: number): number {
    counts.fill(0, 0, 4 * keyCount);
    countKeys(count >> 2);
    let listed = 0;
    let slow = 0;
    for (let i = 0; i < keyCount; i++) {
      const key = sortedKeys[i];
      const cell = keyCells[key];
      const entities = counts[4 * key] + counts[4 * key + 1] + counts[4 * key + 2] + counts[4 * key + 3];
      if (cell <= 0) slow += entities;
      else if (cell >= CELL_REJECTED) reject(workspace, keyIndices[key], entities);
      else if (cell < CELL_SKIPPED) workspace.block.header[TAKEN_COUNT] += entities;
      groups[key] = i && cell === keyCells[sortedKeys[i - 1]] ? groups[sortedKeys[i - 1]] : key;
      histogram[key] = listed;
      listed += entities;
    }
    return slow;
  }

  function runGroups(workspace: Workspace, keyCount: number): void {
    for (let i = 0, start = 0; i < keyCount && keyCells[sortedKeys[i]] <= 0; i++) {
      const key = sortedKeys[i];
      if (groups[key] !== key) continue;
      runCell(workspace, keyCells[key], start, histogram[key]);
      start = histogram[key];
    }
  }

  return (workspace, keyCount, onlyCell, from, count) => {
    if (from >= 0 && onlyCell < CELL_HOST && !workspace.block.header[HOLES]) {
      listAll(from, count);
      runCell(workspace, onlyCell, 0, count);
    } else {
      const slow = tallyKeys(workspace, keyCount, count);
      const lowestCell = keyCells[sortedKeys[0]];
      if (from >= 0 && lowestCell >= CELL_HOST) {
        if (slow) listForLog(count);
        runCell(workspace, CELL_HOST, 0, slow);
      } else if (lowestCell <= 0) {
        // Even if no position is slow: the repeats of a list, whose state is 0, get the start of their column from the sort.
        sortByGroup(from, count);
        runGroups(workspace, keyCount);
      }
    }
    runCells(workspace, 0);
  };
}
