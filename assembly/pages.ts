// Appends words to pages, which TypeScript empties when they are full.

import { header, setWord, word } from './block';
import { laneCount, turnOf } from './frame';
import { emptyPage } from './host';
import { PAGE_LENGTH, PAGE_LIMIT, PAGE_WORDS, PAGES } from './layout';
import { listLanes } from './masks';
import { CONVERTED, CURSORS, KEY_INDICES, LIST, NO_KEY } from './scratch';

export function append(page: i32, value: i32): void {
  const length = load<i32>(page, PAGE_LENGTH << 2);
  store<i32>(page + (length << 2), value, PAGE_WORDS << 2);
  store<i32>(page, length + 1, PAGE_LENGTH << 2);
  if (length + 1 === load<i32>(page, PAGE_LIMIT << 2)) emptyPage(page);
}

export function note(page: i32, mask: i32): void {
  for (let at = LIST, end = listLanes(mask); at < end; at += 4) inline.always(append(page, turnOf(load<i32>(at))));
}

function pageOf(key: i32): i32 {
  return word(header(PAGES), word(KEY_INDICES, key));
}

/**
 * A cursor is where a key's next id goes, and then the last place on its page. A page is for a step, which has
 * its state and event, so no two keys share one. The ids of a key with none go where nobody reads them.
 * Pays in the `batched` benchmark.
 */
function openCursor(key: i32, page: i32): void {
  const first = page + (PAGE_WORDS << 2);
  store<i32>(key << 3, page ? first + (word(page, PAGE_LENGTH) << 2) : CONVERTED, CURSORS);
  store<i32>(key << 3, page ? first + ((word(page, PAGE_LIMIT) - 1) << 2) : 0, CURSORS + 4);
}

function closeCursor(key: i32, page: i32): void {
  if (page) setWord(page, PAGE_LENGTH, ((load<i32>(key << 3, CURSORS) - page) >> 2) - PAGE_WORDS);
}

/** Stops at a lane that fills its page: a call would cost the loop its registers. */
function fillPages(keys: i32, start: i32): i32 {
  for (let lane = start, end = laneCount; lane < end; lane++) {
    const cursor = (<i32>load<u8>(keys + lane)) << 3;
    const at = load<i32>(cursor, CURSORS);
    store<i32>(at, inline.always(turnOf(lane)));
    store<i32>(cursor, at + 4, CURSORS);
    if (at === load<i32>(cursor, CURSORS + 4)) return lane;
  }
  return laneCount;
}

/** Appends each lane's turn to the page of its key, which is NO_KEY or one of so many that are listed. */
export function noteByKey(keys: i32, listed: i32, length: i32): void {
  openCursor(NO_KEY, 0);
  for (let i = 0; i < length; i++) openCursor(load<u8>(listed + i), pageOf(load<u8>(listed + i)));
  for (let lane = 0; lane < laneCount; lane++) {
    lane = fillPages(keys, lane);
    if (lane === laneCount) break;
    const key = <i32>load<u8>(keys + lane);
    closeCursor(key, pageOf(key));
    emptyPage(pageOf(key));
    openCursor(key, pageOf(key));
  }
  for (let i = 0; i < length; i++) closeCursor(load<u8>(listed + i), pageOf(load<u8>(listed + i)));
}
