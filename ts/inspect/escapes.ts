// Whether a step of regions that are kept apart can escape from their common program. It follows every path through
// that, keeping only the bits by which the regions tell one another what they have selected.

import { CALL, END, GO_TO, LEAVE, PUT_BITS, TEST_BITS } from '../../assembly/instructions.js';
import { ledgerColumnsOf } from '../kernel/ledger-columns.js';
import { MOVED } from '../program/ledger.js';
import type { Statements } from '../program/statements.js';

/** The bits that every entity at some place has, and those that any may have. Nothing, if none comes there. */
type Bits = readonly [all: number, any: number] | undefined;

const unite = (a: Bits, b: Bits): Bits => (a && b ? [a[0] & b[0], a[1] | b[1]] : (a ?? b));

export function canEscape(out: Statements): boolean {
  const { nextWords, flags } = ledgerColumnsOf(out.audience.compiled);
  const bitsKeptOf = (column: number): number =>
    column === flags ? ~MOVED : column >= nextWords && column < flags ? MOVED : 0;
  /** Where paths meet again: by the place and the bits, what they end in. */
  const met = new Map<string, Bits>();
  let escapes = false;

  /** From the bits at a statement to those at the ends that it leads to. */
  function follow(start: number, given: Bits): Bits {
    let ended: Bits;
    for (let at = start, known = given; known && !escapes; at++) {
      const { op, jump, column = -1, argument = 0, kept = 0 } = out.list[at];
      const [all, any]: NonNullable<Bits> = known;
      const bits = argument & bitsKeptOf(column);
      const left = kept | ~bitsKeptOf(column);
      escapes = op === LEAVE;
      if (op === END || (op === GO_TO && jump === undefined)) return unite(ended, known);
      if (op === PUT_BITS) known = [(all & left) | bits, (any & left) | bits];
      if (jump === undefined) continue;
      if (op === GO_TO) {
        const key = `${jump} ${known}`;
        met.set(key, met.get(key) ?? follow(jump, known));
        return unite(ended, met.get(key));
      }
      const tested = op === TEST_BITS ? bits : 0;
      const result: Bits = follow(at + 1, !tested || any & tested ? known : undefined);
      if (op === CALL) known = result;
      else {
        ended = unite(ended, result);
        known = all & tested ? undefined : [all, any & ~tested];
      }
      at = jump - 1;
    }
    return ended;
  }

  follow(0, [0, 0]);
  return escapes;
}
