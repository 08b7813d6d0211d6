// Passes that change nothing: finding entities, and checking input. Twins: assembly/index.ts and check.ts.

import { KNOWN, MAX_CHUNK, TABLE_BYTES } from '../../../assembly/layout.js';
import type { Kernel } from '../kernel.js';
import type { Workspace } from '../workspace.js';
import { EACH_BYTE, type Scratch } from './scratch.js';

export function createScans(
  scratch: Scratch,
): Pick<Kernel<Workspace>, 'selectIds' | 'allWithin' | 'allNumbers' | 'allLive'> {
  const { inputBytes, inputHalves, inputWords, states, flags } = scratch;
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
    for (let at = start; at < end; at = (at + 4) | 0) {
      const a = inputWords[at];
      const b = inputWords[(at + 1) | 0];
      const c = inputWords[(at + 2) | 0];
      const d = inputWords[(at + 3) | 0];
      bits |= a | b | c | d | (a + headroom) | (b + headroom) | (c + headroom) | (d + headroom);
      if (lows) bits |= (a - lows) | (b - lows) | (c - lows) | (d - lows);
    }
    return bits;
  }

  return {
    selectIds({ block, wanted }, only, from, to, out) {
      flags.fill(0, 0, TABLE_BYTES);
      if (only >= 0) flags[only] = 1;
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
      const words = high < top ? ((count * bytes) >> 2) & ~3 : 0;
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
