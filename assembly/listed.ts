// Writes to entities that are listed by id. Twin: ts/kernel/fallback/listed.ts.

import { header, loadUnsigned, open, storeUnsigned, word } from './block';
import { copyValue } from './frame';
import { STATE_BYTES, STATES } from './layout';

function putOne(shift: i32, column: i32, ids: i32, values: i32, i: i32): void {
  inline.always(copyValue(shift, column + (word(ids, i) << shift), values + (i << shift)));
}

/** Ids often ascend, and the processor fetches ahead for four runs of them at once. Pays in the `spawnMany` benchmark. */
function putQuarters(shift: i32, column: i32, ids: i32, values: i32, quarter: i32): void {
  for (let i = 0; i < quarter; i++) {
    inline.always(putOne(shift, column, ids, values, i));
    inline.always(putOne(shift, column, ids, values, i + quarter));
    inline.always(putOne(shift, column, ids, values, i + 2 * quarter));
    inline.always(putOne(shift, column, ids, values, i + 3 * quarter));
  }
}

export function putListed(_fleet: i32, column: i32, bytes: i32, ids: i32, values: i32, count: i32): void {
  if (bytes === 4) inline.always(putQuarters(2, column, ids, values, count >> 2));
  else if (bytes === 1) inline.always(putQuarters(0, column, ids, values, count >> 2));
  else putQuarters(ctz(bytes), column, ids, values, count >> 2);
  for (let i = count & -4; i < count; i++) putOne(ctz(bytes), column, ids, values, i);
}

function clearStates(bytes: i32, ids: i32, count: i32, cleared: i32): i32 {
  const states = header(STATES);
  for (let i = 0; i < count; i++) {
    const id = word(ids, i);
    const state = inline.always(loadUnsigned(states, bytes, id));
    if (!state) return i;
    inline.always(storeUnsigned(states, bytes, id, 0));
    inline.always(storeUnsigned(cleared, bytes, i, state));
  }
  return count;
}

export function freeListed(fleet: i32, ids: i32, count: i32, cleared: i32): i32 {
  open(fleet);
  const bytes = header(STATE_BYTES);
  return bytes === 1 ? inline.always(clearStates(1, ids, count, cleared)) : clearStates(bytes, ids, count, cleared);
}
