// Passes over the state column for `readStates` and `watchChanges`. Twin: assembly/views.ts.

import { MAX_CHUNK, TABLE_BYTES } from '../../../assembly/layout.js';
import type { Kernel } from '../kernel.js';
import type { Workspace } from '../workspace.js';
import type { Scratch } from './scratch.js';

export function createViews(scratch: Scratch): Pick<Kernel<Workspace>, 'mapStates' | 'listChanged'> {
  const { inputBytes, inputHalves, inputWords, states, stateWords, histogram: numbers } = scratch;

  function mapChunk(count: number, bytes: number, out: number): void {
    if (bytes === 4) for (let i = 0; i < count; i++) inputWords[((out >> 2) + i) | 0] = numbers[states[i]];
    else if (bytes === 2) for (let i = 0; i < count; i++) inputHalves[((out >> 1) + i) | 0] = numbers[states[i]];
    else {
      for (let i = 0; i << 2 < count; i++) {
        const four = stateWords[i];
        const low = numbers[four & 255] | (numbers[(four >> 8) & 255] << 8);
        inputWords[((out >> 2) + i) | 0] = low | (numbers[(four >> 16) & 255] << 16) | (numbers[four >>> 24] << 24);
      }
    }
  }

  /** Compares a word at a time. A state takes `1 << shift` bytes. Returns where the list ends. */
  function listChunk(words: number, shift: number, before: number, first: number, out: number): number {
    let at = out;
    for (let i = 0; i < words; i++) {
      let bits = stateWords[i] ^ inputWords[(before + i) | 0];
      for (let id = first + (i << (2 - shift)); bits; id++, bits >>>= 8 << shift) {
        if (bits & (shift ? 0xffff : 0xff)) inputWords[at++] = id;
      }
    }
    return at;
  }

  return {
    mapStates({ block }, from, count, tables, size, bytes, out) {
      numbers.fill(0);
      for (let i = 0; i < bytes; i++) {
        for (let state = 0; state < size; state++)
          numbers[state] |= inputBytes[tables + i * TABLE_BYTES + state] << (8 * i);
      }
      for (let done = 0; done < count; done += MAX_CHUNK) {
        const lanes = Math.min(count - done, MAX_CHUNK);
        states.set(block.states.subarray(from + done, from + done + lanes));
        mapChunk(lanes, bytes, out + done * bytes);
      }
    },

    listChanged({ block }, from, count, before, out) {
      const { buffer, byteOffset, BYTES_PER_ELEMENT: bytes } = block.states;
      let at = out >> 2;
      for (let done = 0; done < count * bytes; done += MAX_CHUNK) {
        const length = Math.min(count * bytes - done, MAX_CHUNK);
        states.set(new Uint8Array(buffer, byteOffset + from * bytes + done, length));
        at = listChunk(length >> 2, bytes >> 1, (before + done) >> 2, from + done / bytes, at);
      }
      return at - (out >> 2);
    },
  };
}
