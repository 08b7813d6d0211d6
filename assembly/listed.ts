// Writes to entities that are listed by id. Twin: ts/kernel/fallback/listed.ts.

import { header, loadUnsigned, open, storeUnsigned, word } from './block';
import { scatter } from './frame';
import { STATE_BYTES, STATES } from './layout';

export function putListed(_fleet: i32, column: i32, bytes: i32, ids: i32, values: i32, count: i32): void {
  scatter(bytes, values, column, ids, count);
}

export function freeListed(fleet: i32, ids: i32, count: i32, cleared: i32): i32 {
  open(fleet);
  const states = header(STATES);
  const bytes = header(STATE_BYTES);
  for (let i = 0; i < count; i++) {
    const id = word(ids, i);
    const state = inline.always(loadUnsigned(states, bytes, id));
    if (!state) return i;
    inline.always(storeUnsigned(states, bytes, id, 0));
    inline.always(storeUnsigned(cleared, bytes, i, state));
  }
  return count;
}
