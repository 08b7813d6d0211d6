// Passes that change nothing: finding entities, and checking input. Twin: assembly/scans.ts.

import { ALL_WANTED, KNOWN, MAX_CHUNK, TABLE_BYTES } from '../../../assembly/layout.js';
import type { Kernel } from '../kernel.js';
import type { Workspace } from '../workspace.js';
import { EACH_BYTE, type Scratch } from './scratch.js';

export function createScans(
  scratch: Scratch,
): Pick<Kernel<Workspace>, 'selectIds' | 'allWithin' | 'allNumbers' | 'allLive'> {
  const { inputBytes, inputHalves, inputWords, states } = scratch;
  /** By state: 1 for those to find. */
  const flags = new Uint8Array(TABLE_BYTES);
  const singles = new Float32Array(inputWords.buffer);
  const doubles = new Float64Array(inputWords.buffer);

  function countFlagged(count: number): number {
    let found = 0;
    for (let position = 0; position < count; position++) found = (found + flags[states[position]]) | 0;
    return found;
  }

  function listFlagged(count: number, from: number, out: number): number {
    let at = out;
    for (let position = 0; position < count; position++) {
      inputWords[at] = (from + position) | 0;
      at = (at + flags[states[position]]) | 0;
    }
    return at - out;
  }

  /** The bits that any of the words has: as it is, after adding `headroom`, or after taking away `lows`. */
  function bitsOf(start: number, end: number, lows: number, headroom: number): number {
    let bits = 0;
    for (let at = start | 0, last = end | 0, up = headroom | 0, down = lows | 0; at < last; at++) {
      const word = inputWords[at];
      bits |= word | (word + up) | (word - down);
    }
    return bits;
  }

  return {
    selectIds({ block, wanted }, only, from, to, out) {
      flags.fill(0);
      if (only !== ALL_WANTED) flags[only] = 1;
      else for (let state = 1; state <= block.header[KNOWN]; state++) flags[state] = wanted[state - 1] & 1;
      let found = 0;
      for (let id = from; id < to; id += MAX_CHUNK) {
        const count = Math.min(to - id, MAX_CHUNK);
        states.set(block.states.subarray(id, id + count));
        found += out ? listFlagged(count, id, (out >> 2) + found) : countFlagged(count);
      }
      return found;
    },

    allWithin(_fleet, array, bytes, count, low, high, also) {
      // A value out of range sets the top bit of its lane, in itself or when pushed against either end.
      const repeat = bytes === 1 ? EACH_BYTE : bytes === 2 ? 0x00010001 : 1;
      const top = (1 << (8 * bytes - 1)) >>> 0;
      const words = high < top ? (count * bytes) >> 2 : 0;
      const bits = bitsOf(array >> 2, (array >> 2) + words, Math.imul(low, repeat), Math.imul(top - 1 - high, repeat));
      const checked = bits & Math.imul(top, repeat) ? 0 : (words << 2) / bytes;
      const values = bytes === 1 ? inputBytes : bytes === 2 ? inputHalves : inputWords;
      const first = (array / bytes) | 0;
      for (let i = (first + checked) | 0; i < first + count; i++) {
        const value = values[i];
        if ((value < low || value > high) && value !== also) return false;
      }
      return true;
    },

    allNumbers(array, words, bytes) {
      let others = 0;
      if (bytes === 4) for (let i = array >> 2, end = i + words; i < end; i++) others |= +!(singles[i] >= -Infinity);
      else for (let i = array >> 3, end = i + (words >> 1); i < end; i++) others |= +!(doubles[i] >= -Infinity);
      return !others;
    },

    allLive({ block }, ids, count) {
      const column = block.states;
      for (let at = ids >> 2; at < (ids >> 2) + count; at++) if (!column[inputWords[at]]) return false;
      return true;
    },
  };
}
