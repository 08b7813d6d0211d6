// Appends turns to pages, which TypeScript empties when they are full. Twin: ts/kernel/fallback/pages.ts.

import { setWord, word } from './block';
import { turnOf } from './frame';
import { emptyPage } from './host';
import { PAGE_LENGTH, PAGE_LIMIT, PAGE_WORDS } from './layout';
import { listLanes } from './masks';
import { LIST } from './scratch';

export function append(page: i32, turn: i32): void {
  const length = word(page, PAGE_LENGTH);
  setWord(page, PAGE_WORDS + length, turn);
  setWord(page, PAGE_LENGTH, length + 1);
  if (length + 1 === word(page, PAGE_LIMIT)) emptyPage(page);
}

export function note(page: i32, mask: i32): void {
  for (let i = 0, length = listLanes(mask); i < length; i++) inline.always(append(page, turnOf(word(LIST, i))));
}
