// The statements that look at each position's own cell, so that cells which differ only in their target can share a
// program. Twin: assembly/by-cell.ts.

import { REJECTED_COUNT } from '../../../assembly/layout.js';
import type { Workspace } from '../workspace.js';
import { append } from './pages.js';
import type { Scratch } from './scratch.js';

export function createByCell({ list, ids, indices, turnOf }: Scratch) {
  function moveByCell(workspace: Workspace, start: number, end: number): void {
    const { targets, pages } = workspace;
    const { states } = workspace.block;
    for (let i = start | 0, last = end | 0; i < last; i++) states[ids[list[i]]] = targets[indices[list[i]]];
    for (let i = start; pages.length > 0 && i < end; i++) {
      const page = pages[indices[list[i]]];
      if (page) append(workspace, page, turnOf(list[i]));
    }
  }

  function rejectByCell({ tallies, block }: Workspace, start: number, end: number): void {
    for (let i = start | 0, last = end | 0; i < last; i++) tallies[indices[list[i]]]++;
    block.header[REJECTED_COUNT] += end - start;
  }

  return { moveByCell, rejectByCell };
}
