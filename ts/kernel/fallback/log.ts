// The log. Positions are marked in any order, and come out ascending when the chunk ends. Twin: assembly/log.ts.

import { LOG_LENGTH, MAX_CHUNK } from '../../../assembly/layout.js';
import type { Workspace } from '../workspace.js';
import type { Scratch } from './scratch.js';

export type Log = Readonly<ReturnType<typeof createLog>>;

export function createLog({ list }: Scratch) {
  /** By position: 1 if it is marked, and where TypeScript resumes. The marks are all zero between chunks. */
  const marks = new Uint8Array(MAX_CHUNK);
  const resumeAt = new Int32Array(MAX_CHUNK);
  let isAnyMarked = false;

  /** Writes each position whether or not it is marked, which saves a branch that would be mispredicted. */
  function listMarks(count: number): number {
    let length = 0;
    for (let position = 0; position < count; position++) {
      list[length] = position;
      length = (length + marks[position]) | 0;
    }
    return length;
  }

  function dropMarks(count = MAX_CHUNK): void {
    marks.fill(0, 0, count);
    isAnyMarked = false;
  }

  return {
    dropMarks,
    hasMarks: (): boolean => isAnyMarked,
    isMarked: (position: number): boolean => marks[position] === 1,

    mark(position: number, resume: number): void {
      marks[position] = 1;
      resumeAt[position] = resume;
      isAnyMarked = true;
    },

    /** Logs `from + position` for each marked position below `count`. */
    flushLog({ block: { header }, log, resumes }: Workspace, from: number, count: number): void {
      if (!isAnyMarked) return;
      const length = listMarks(count);
      for (let entry = 0; entry < length; entry++) {
        log[entry] = from + list[entry];
        resumes[entry] = resumeAt[list[entry]];
      }
      header[LOG_LENGTH] = length;
      dropMarks(count);
    },
  };
}
