// What follows a step of regions depends on the list of events that it has raised, and there may be as many lists as sets
// of regions. So they are the leaves of a tree over the ledger's digits, which is written as entities come to it.

import { TEST_BITS } from '../../assembly/instructions.js';
import { DIGIT_BITS } from '../kernel/ledger-columns.js';
import { type Configuration, NOTHING } from '../table/plan.js';
import type { Ledger, Raise } from './ledger.js';
import type { Deferred } from './statements.js';
import { writeStep } from './translate.js';

export const MAX_DIGIT = (1 << DIGIT_BITS) - 1;

export interface Digit {
  readonly column: number;
  readonly shift: number;
  /** By its number less one. */
  readonly raises: Raise[];
}

/** The end of a step whose actions have run. */
export function followRaises(ledger: Ledger, digits: readonly Digit[], to: Configuration): Deferred {
  const nodes = new Map<string, Deferred>();
  const resume: Deferred['resume'] = (from, wordIn) =>
    ledger.stepTo(
      to.hollow ? ledger.out.audience.table.whole(to, from.words as number[]) : to,
      digits.flatMap(({ column, shift, raises }) => raises[((wordIn(column) >> shift) & MAX_DIGIT) - 1] ?? []),
    );

  function nodeOf(start: number, found: readonly Raise[]): Deferred {
    const key = JSON.stringify([start, found]);
    const node = nodes.get(key) ?? {
      resume,
      write(out) {
        for (const [i, { column, shift, raises }] of digits.slice(start).entries()) {
          const add = (number: number): void =>
            out.link(number ? nodeOf(start + i + 1, [...found, raises[number - 1]]) : null);
          out.fork({ op: TEST_BITS, column, argument: MAX_DIGIT << shift }, () =>
            out.forkBy(column, shift, raises.length + 1, add),
          );
        }
        writeStep(out, ledger.stepTo(to, found));
      },
    };
    nodes.set(key, node);
    return node;
  }

  return nodeOf(0, NOTHING);
}
