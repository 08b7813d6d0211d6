// Appends turns to pages, which TypeScript empties when they are full. Twin: assembly/pages.ts.

import { PAGE_LENGTH, PAGE_LIMIT, PAGE_WORDS, PROGRAM } from '../../../assembly/layout.js';
import { type Host, running } from '../kernel.js';
import type { Workspace } from '../workspace.js';

/** Appends a turn to the page at this word of the program, and returns whether that has filled it. */
export function fills(program: Int32Array, at: number, turn: number): boolean {
  const length = (program[(at + PAGE_LENGTH) | 0] + 1) | 0;
  program[(at + PAGE_WORDS - 1 + length) | 0] = turn;
  program[(at + PAGE_LENGTH) | 0] = length;
  return length === program[(at + PAGE_LIMIT) | 0];
}

/** Here and below, a page is given by its byte offset. */
export const emptyPage = (page: number): void => (running.host as Host).emptyPage(page);

export function append({ program, block }: Workspace, page: number, turn: number): void {
  if (fills(program, (page - block.header[PROGRAM]) >> 2, turn)) emptyPage(page);
}
