// The fallback's log. Positions are marked in any order, and come out ascending. Twin: assembly/log.ts.

import { LOG_LENGTH } from '../../../assembly/layout.js';
import type { Workspace } from '../workspace.js';
import type { Scratch } from './scratch.js';

export interface Log {
  mark(position: number, resume: number): void;
  hasMarks(): boolean;
  dropMarks(): void;
  /** Logs `from + position` for each marked position below `count`. */
  flushLog(workspace: Workspace, from: number, count: number): void;
}

export function createLog({ marks, list }: Scratch): Log {
  let marked = false;

  /** Writes each position whether or not it is marked, which saves a branch that would be mispredicted. */
  function listMarks(count: number): number {
    let length = 0;
    for (let position = 0; position < count; position++) {
      list[length] = position;
      length = (length + +(marks[position] !== 0)) | 0;
    }
    return length;
  }

  return {
    mark(position, resume) {
      marks[position] = resume + 1;
      marked = true;
    },

    hasMarks: () => marked,

    dropMarks() {
      marks.fill(0);
      marked = false;
    },

    flushLog({ block: { header }, log, resumes }, from, count) {
      if (!marked) return;
      const length = listMarks(count);
      for (let entry = 0; entry < length; entry++) {
        log[entry] = from + list[entry];
        resumes[entry] = marks[list[entry]] - 1;
      }
      header[LOG_LENGTH] = length;
      marks.fill(0, 0, count);
      marked = false;
    },
  };
}
