// Writes to entities that are listed by id. Twin: assembly/listed.ts.

import { unsignedOf } from '../block.js';
import type { Kernel } from '../kernel.js';
import type { Workspace } from '../workspace.js';
import type { Scratch } from './scratch.js';

export function createListed({ inputWords }: Scratch): Pick<Kernel<Workspace>, 'putListed' | 'freeListed'> {
  const { buffer } = inputWords;
  return {
    putListed(workspace, column, bytes, ids, values, count) {
      const type = bytes === 8 ? Float64Array : unsignedOf(bytes);
      const to = new type(workspace.buffer, column, workspace.block.padded);
      const from = new type(buffer, values, count);
      for (let i = 0; i < count; i++) to[inputWords[((ids >> 2) + i) | 0]] = from[i];
    },

    freeListed({ block: { states } }, ids, count, cleared) {
      const old = new (unsignedOf(states.BYTES_PER_ELEMENT))(buffer, cleared, count);
      for (let i = 0; i < count; i++) {
        const id = inputWords[((ids >> 2) + i) | 0];
        if (!states[id]) return i;
        old[i] = states[id];
        states[id] = 0;
      }
      return count;
    },
  };
}
