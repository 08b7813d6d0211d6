// Whether a step of regions that are kept apart can escape from their common program. It has that written, and follows
// every path through it, keeping only the bits by which the regions tell one another what they have selected.

import { CALL, END, LINK, PUT_BITS, TEST_BITS } from '../../assembly/instructions.js';
import { ledgerColumnsOf } from '../kernel/ledger-columns.js';
import { MOVED } from '../program/ledger.js';
import { writeLockstep } from '../program/lockstep.js';
import { isOfProduct } from '../program/product.js';
import { type Audience, Statements } from '../program/statements.js';
import type { Situation } from '../table/plan.js';

export function canEscape(audience: Audience, situation: Situation): boolean {
  const out = new Statements(audience);
  writeLockstep(out, situation, -1);
  const { nextWords, flags } = ledgerColumnsOf(audience.compiled);
  const bitsKeptOf = (column: number): number =>
    column === flags ? ~MOVED : column >= nextWords && column < flags ? MOVED : 0;
  /** Where paths meet again: by the place and the values, what they end in. */
  const met = new Map<string, number[]>();
  let escapes = false;

  /** From the values that those bits can have at a statement, to those that they can have at an end. */
  function follow(start: number, given: readonly number[]): number[] {
    const ended: number[] = [];
    for (let at = start, values = given; values.length && !escapes; at++) {
      const { op, jump, column = -1, argument = 0, kept = 0, sequel } = out.list[at];
      const bits = argument & bitsKeptOf(column);
      escapes = !!sequel && isOfProduct(sequel);
      if (op === END || (op === LINK && jump === undefined)) return [...new Set([...ended, ...values])];
      if (op === PUT_BITS) values = values.map((value) => (value & (kept | ~bitsKeptOf(column))) | bits);
      if (jump === undefined) continue;
      if (op === LINK) {
        const key = `${jump} ${values}`;
        met.set(key, met.get(key) ?? follow(jump, values));
        return [...new Set([...ended, ...(met.get(key) as number[])])];
      }
      const isKnown = op === TEST_BITS && bits !== 0;
      const results = follow(at + 1, isKnown ? values.filter((value) => value & bits) : values);
      if (op === CALL) values = results;
      else ended.push(...results);
      if (isKnown) values = values.filter((value) => !(value & bits));
      at = jump - 1;
    }
    return [...new Set(ended)];
  }

  follow(0, [0]);
  return escapes;
}
