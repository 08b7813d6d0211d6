// Appends words to pages, which TypeScript empties when they are full. A page is given by its byte offset.
// Twin: assembly/pages.ts.

import { PAGE_LENGTH, PAGE_LIMIT, PAGE_WORDS, PROGRAM } from '../../../assembly/layout.js';
import { type Host, running } from '../kernel.js';
import type { Workspace } from '../workspace.js';
import type { Scratch } from './scratch.js';

/** Appends a word to the page at this word of the program, and returns whether that has filled it. */
export function fills(program: Int32Array, at: number, value: number): boolean {
  const length = (program[(at + PAGE_LENGTH) | 0] + 1) | 0;
  program[(at + PAGE_WORDS - 1 + length) | 0] = value;
  program[(at + PAGE_LENGTH) | 0] = length;
  return length === program[(at + PAGE_LIMIT) | 0];
}

export const emptyPage = (page: number): void => (running.host as Host).emptyPage(page);

/** Appends the turn of each position to the page of its key, if that has one. */
export type NoteByKey = (workspace: Workspace, keyCount: number, count: number) => void;

/** Pays in the `batched` benchmark. */
export function createNoteByKey({ keys, keyPages, firstTurn }: Scratch): NoteByKey {
  /** By key: the word of the program where its next id goes, and how far that moves on; and where its page ends. */
  const cursors = new Int32Array(256);
  const steps = new Int32Array(256);
  const ends = new Int32Array(256);

  /** The ids of a key with no page go to the first instruction, which is never run. No two cells have one page. */
  function openCursor({ program, block }: Workspace, key: number): void {
    const at = (keyPages[key] - block.header[PROGRAM]) >> 2;
    steps[key] = +(keyPages[key] > 0);
    cursors[key] = steps[key] && at + PAGE_WORDS + program[at + PAGE_LENGTH];
    ends[key] = steps[key] ? at + PAGE_WORDS + program[at + PAGE_LIMIT] : -1;
  }

  function closeCursor({ program, block }: Workspace, key: number): void {
    const at = (keyPages[key] - block.header[PROGRAM]) >> 2;
    if (steps[key]) program[at + PAGE_LENGTH] = cursors[key] - at - PAGE_WORDS;
  }

  /** Stops at a position that fills its page. With a call in the loop, V8 would check every array on every turn. */
  function fillPages(program: Int32Array, start: number, end: number): number {
    for (let position = start | 0, last = end | 0, first = firstTurn[0]; position < last; position++) {
      const key = keys[position];
      const at = cursors[key];
      const next = (at + steps[key]) | 0;
      program[at] = (first + position) | 0;
      cursors[key] = next;
      if (next === ends[key]) return position;
    }
    return end;
  }

  return (workspace, keyCount, count) => {
    for (let key = 0; key < keyCount; key++) openCursor(workspace, key);
    for (let position = 0; position < count; position++) {
      position = fillPages(workspace.program, position, count);
      if (position === count) break;
      closeCursor(workspace, keys[position]);
      emptyPage(keyPages[keys[position]]);
      openCursor(workspace, keys[position]);
    }
    for (let key = 0; key < keyCount; key++) closeCursor(workspace, key);
  };
}
