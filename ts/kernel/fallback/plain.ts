// Looks up next states by ordinal. Neighbours are read and written four to a word, and looked up two at a time, which pays
// in the `broadcast` and `sendEach` benchmarks. Twin: assembly/plain.ts.

import { KNOWN, TABLE_BYTES } from '../../../assembly/layout.js';
import type { Workspace } from '../workspace.js';
import type { Events } from './cells.js';
import type { Ordinals } from './ordinals.js';
import { EACH_BYTE, type Scratch } from './scratch.js';

/** While every real code is below this bit, the bit marks `noEvent`. */
const NO_EVENT_SHIFT = 6;

export function createPlain(scratch: Scratch, numbering: Ordinals) {
  const { ordinals, next, made, prepareOrdinals, needsCounting, finishOrdinals } = numbering;
  const { inputBytes, inputWords, states, stateWords } = scratch;
  const ordinalWords = new Int32Array(ordinals.buffer);
  /** By two ordinals: both next states. They are right for the first `pairedCount` of `paired`. */
  const pairs = new Uint16Array(TABLE_BYTES * TABLE_BYTES);
  const paired = new Uint8Array(TABLE_BYTES);
  let pairedCount = 0;

  const nextOfFour = (four: number): number => pairs[four & 0xffff] | (pairs[four >>> 16] << 16);

  /** This and the next are for when no code is `noEvent`, and nobody needs the ordinals. */
  function lookUpStates(words: number): void {
    for (let i = 0; i < words; i++) stateWords[i] = nextOfFour(stateWords[i]);
  }

  function lookUpCodes(words: number, codes: number, { firstCode }: Events, rows: number): void {
    const bias = Math.imul(firstCode * rows, EACH_BYTE);
    for (let i = 0, end = words | 0, first = codes >> 2, stride = rows | 0; i < end; i++) {
      stateWords[i] = nextOfFour((Math.imul(inputWords[(first + i) | 0], stride) + stateWords[i] - bias) | 0);
    }
  }

  /** Allows `noEvent`, and fills `ordinals`. Without codes, `rows` is 0. */
  function lookUpOrdinals(words: number, codes: number, { firstCode, columnCount }: Events, rows: number): void {
    const firstCodes = Math.imul(firstCode, EACH_BYTE);
    const skipColumns = Math.imul(columnCount, EACH_BYTE);
    for (let i = 0, end = words | 0, first = codes >> 2, stride = rows | 0; i < end; i++) {
      const given = inputWords[(first + i) | 0];
      const skipped = Math.imul((given >> NO_EVENT_SHIFT) & EACH_BYTE, 0xff);
      const columns = ((given - firstCodes) & ~skipped) | (skipColumns & skipped);
      const four = (Math.imul(columns, stride) + stateWords[i]) | 0;
      ordinalWords[i] = four;
      stateWords[i] = nextOfFour(four);
    }
  }

  /** Whether there are too few entities to repay filling the table of pairs. */
  const arePairsDear = (count: number, entities: number): boolean => pairedCount < count && 4 * entities < count ** 2;

  /** Returns whether `stepPairs` can serve. */
  function preparePairs(workspace: Workspace, events: Events, entities: number): boolean {
    // Codes may skip, in one more column.
    const columns = events.columnCount + +(events.codeBytes > 0);
    if (events.codeBytes && events.firstCode + events.columnCount > 1 << NO_EVENT_SHIFT) return false;
    if (arePairsDear((workspace.block.header[KNOWN] + 1) * columns, entities)) return false;
    if (!prepareOrdinals(workspace, events, columns)) return false;
    const { count } = made;
    for (let ordinal = 0; ordinal < count; ordinal++) if (paired[ordinal] !== next[ordinal]) pairedCount = 0;
    if (pairedCount >= count) return true;
    if (arePairsDear(count, entities)) return false;
    for (let high = 0; high < count; high++) {
      for (let low = 0; low < count; low++) pairs[(high << 8) | low] = (next[high] << 8) | next[low];
    }
    paired.set(next);
    pairedCount = count;
    return true;
  }

  /** Steps `count` neighbours, a multiple of four. */
  function stepPairs(workspace: Workspace, events: Events, codes: number, from: number, count: number): void {
    const column = workspace.block.states.subarray(from, from + count);
    states.set(column);
    if (made.hasPages || needsCounting(workspace)) lookUpOrdinals(count >> 2, codes, events, codes && made.rows);
    else if (codes) lookUpCodes(count >> 2, codes, events, made.rows);
    else lookUpStates(count >> 2);
    column.set(count === states.length ? states : states.subarray(0, count));
    finishOrdinals(workspace, count);
  }

  function lookUpIds(column: Uint8Array, ids: number, count: number, codes: number, firstCode: number): void {
    const rows = (codes && made.rows) | 0;
    const bias = Math.imul(firstCode, rows);
    for (let position = 0, end = count | 0, first = ids >> 2, code = codes | 0; position < end; position++) {
      const id = inputWords[(first + position) | 0];
      const ordinal = (Math.imul(inputBytes[(code + position) | 0], rows) - bias + column[id]) & 0xff;
      column[id] = next[ordinal];
      ordinals[position] = ordinal;
    }
  }

  /**
   * Steps a list with no free slot and no `noEvent`. Returns false, having moved nobody, unless every cell is a lookup.
   * Pays in the `sendBatch` benchmark.
   */
  function stepIds(workspace: Workspace, ids: number, count: number, events: Events, codes: number): boolean {
    if (!prepareOrdinals(workspace, events, events.columnCount) || made.slowCells.length) return false;
    lookUpIds(workspace.block.states as Uint8Array, ids, count, codes, events.firstCode);
    finishOrdinals(workspace, count);
    return true;
  }

  return { preparePairs, stepPairs, stepIds };
}
