// Cells whose programs are the same but for one target can share one, which then runs for all their entities at once.
// For example `a: { on: { go: { guard, target: 'b' } } }` and `b: { on: { go: { guard, target: 'c' } } }` both become
// "test the guard, then move to the cell's own target". Pays in the guard and `batched` benchmarks.

import { END, MOVE, MOVE_BY_CELL, NOTE, REJECT, REJECT_BY_CELL } from '../../assembly/instructions.js';
import type { Statement } from './statements.js';

/** A program that leaves to each cell what is particular to it. */
export interface Shareable {
  readonly list: readonly Statement[];
  /** The statements whose place MOVE_BY_CELL has taken. */
  readonly move: Statement | undefined;
  readonly note: Statement | undefined;
}

/** Undefined if the program goes on with another, or notes a turn other than once beside its first move. */
export function toShareable(list: readonly Statement[]): Shareable | undefined {
  const first = list.findIndex(({ op }) => op === MOVE || op === NOTE);
  const end = list.findIndex(({ op }, i) => i > first && op === END);
  const notes = list.filter(({ op }) => op === NOTE);
  if (list.some(({ sequel }) => sequel) || notes.length > 1 || list.indexOf(notes[0]) > end) return undefined;
  return {
    list: list.map((statement, i): Statement => {
      if (i === first) return { op: MOVE_BY_CELL };
      if (statement.op === REJECT) return { op: REJECT_BY_CELL };
      return statement.op === NOTE ? {} : statement;
    }),
    move: list[first]?.op === MOVE ? list[first] : undefined,
    note: notes[0],
  };
}
