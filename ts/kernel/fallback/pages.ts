// Appends turns to pages, which TypeScript empties when they are full. Twin: assembly/pages.ts.

import { PAGE_LENGTH, PAGE_LIMIT, PAGE_WORDS, PROGRAM } from '../../../assembly/layout.js';
import { type Host, running } from '../kernel.js';
import type { Workspace } from '../workspace.js';

/** A page is given by its byte offset. */
export function append({ program, block }: Workspace, page: number, turn: number): void {
  const at = (page - block.header[PROGRAM]) >> 2;
  const length = program[(at + PAGE_LENGTH) | 0];
  program[(at + PAGE_WORDS + length) | 0] = turn;
  program[(at + PAGE_LENGTH) | 0] = length + 1;
  if (length + 1 === program[(at + PAGE_LIMIT) | 0]) (running.host as Host).emptyPage(page);
}
