// Passes over the state column for `readStates` and `watchChanges`. Twin: assembly/views.ts.

import { MAX_CHUNK, TABLE_BYTES } from '../../../assembly/layout.js';
import type { Kernel } from '../kernel.js';
import type { Workspace } from '../workspace.js';
import type { Scratch } from './scratch.js';

export function createViews(scratch: Scratch): Pick<Kernel<Workspace>, 'mapStates' | 'listChanged'> {
  const { inputBytes, inputHalves, inputWords, states, stateWords } = scratch;
  const stateHalves = new Uint16Array(states.buffer);
  const numbers = new Uint8Array(TABLE_BYTES);

  /** Two states at a time. Pays in the `readStates` benchmark. */
  function mapChunk(count: number, out: number): void {
    for (let i = 0, end = count | 0, to = out >> 1; 2 * i < end; i++) {
      inputHalves[(to + i) | 0] = numbers[stateHalves[i] & 0xff] | (numbers[stateHalves[i] >> 8] << 8);
    }
  }

  /** Compares a word at a time. A state takes so many `bytes`. Returns where the list ends. */
  function listChunk(words: number, bytes: number, before: number, first: number, out: number): number {
    let at = out;
    for (let i = 0; i < words; i++) {
      let bits = stateWords[i] ^ inputWords[(before + i) | 0];
      for (let id = first; bits; id++, bits >>>= 8 * bytes) {
        if (bits & (bytes === 2 ? 0xffff : 0xff)) inputWords[at++] = id + (4 * i) / bytes;
      }
    }
    return at;
  }

  return {
    mapStates({ block }, from, count, table, _size, out) {
      numbers.set(inputBytes.subarray(table, table + TABLE_BYTES));
      for (let done = 0; done < count; done += MAX_CHUNK) {
        const lanes = Math.min(count - done, MAX_CHUNK);
        states.set(block.states.subarray(from + done, from + done + lanes));
        mapChunk(lanes, out + done);
      }
    },

    listChanged({ block }, from, count, before, out) {
      const { buffer, byteOffset, BYTES_PER_ELEMENT: bytes } = block.states;
      let at = out >> 2;
      for (let done = 0; done < count * bytes; done += MAX_CHUNK) {
        const length = Math.min(count * bytes - done, MAX_CHUNK);
        states.set(new Uint8Array(buffer, byteOffset + from * bytes + done, length));
        at = listChunk(length >> 2, bytes, (before + done) >> 2, from + done / bytes, at);
      }
      return at - (out >> 2);
    },
  };
}
