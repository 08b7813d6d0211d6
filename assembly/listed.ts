// Writes to entities that are listed by id. Twin: ts/kernel/fallback/listed.ts.

import { get, header, open, set, word } from './block';
import { scatter } from './frame';
import { STATE_BYTES, STATES } from './layout';

export function putListed(_fleet: i32, column: i32, bytes: i32, ids: i32, values: i32, count: i32): void {
  scatter(bytes, values, column, ids, count);
}

function freeAs<T>(ids: i32, count: i32, cleared: i32): i32 {
  const states = header(STATES);
  for (let i = 0; i < count; i++) {
    const id = word(ids, i);
    const state = get<T>(states, id);
    if (!state) return i;
    set<T>(states, id, 0);
    set<T>(cleared, i, state);
  }
  return count;
}

export function freeListed(fleet: i32, ids: i32, count: i32, cleared: i32): i32 {
  open(fleet);
  if (header(STATE_BYTES) === 1) return freeAs<u8>(ids, count, cleared);
  return header(STATE_BYTES) === 2 ? freeAs<u16>(ids, count, cleared) : freeAs<u32>(ids, count, cleared);
}
