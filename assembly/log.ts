// The log. Positions are marked in any order, and come out ascending when the chunk ends. Twin: ts/kernel/fallback/log.ts.

import { get, header, increase, set, setWord, word } from './block';
import { listBits } from './bytes';
import { lanesArePositions, positionOf } from './frame';
import { LOG, LOG_LENGTH, MAX_CHUNK, RESUMES } from './layout';
import { listLanes, unite } from './masks';
import { LIST, LOG_MASK, MASK_BYTES, RESUME_AT } from './scratch';

let isAnyMarked = false;
/** Whether some position is to resume in the middle of its event. */
let isAnyResumed = false;

export function hasMarks(): bool {
  return isAnyMarked;
}

export function mark(position: i32, resume: i32): void {
  set<u8>(LOG_MASK, position >> 3, <u8>(<i32>get<u8>(LOG_MASK, position >> 3) | (1 << (position & 7))));
  setWord(RESUME_AT, position, resume);
  isAnyMarked = true;
  if (resume) isAnyResumed = true;
}

/** Marks the lanes of a mask, to start their events afresh. Marking them at once pays in the callback benchmarks. */
export function markAll(mask: i32): void {
  isAnyMarked = true;
  if (lanesArePositions()) unite(LOG_MASK, LOG_MASK, mask);
  else for (let i = 0, length = listLanes(mask); i < length; i++) mark(positionOf(word(LIST, i)), 0);
}

export function isMarked(position: i32): bool {
  return ((<i32>get<u8>(LOG_MASK, position >> 3) >> (position & 7)) & 1) !== 0;
}

/** Logs `from + position` for each marked position below `count`. */
export function flushLog(from: i32, count: i32): void {
  if (!isAnyMarked) return;
  const log = header(LOG);
  const resumes = header(RESUMES);
  const length = listBits(LOG_MASK, count, from, log);
  increase(LOG_LENGTH, length);
  memory.fill(LOG_MASK, 0, (count + 7) >> 3);
  memory.fill(resumes, 0, length * 4);
  for (let i = 0; isAnyResumed && i < length; i++) {
    setWord(resumes, i, word(RESUME_AT, word(log, i) - from));
    setWord(RESUME_AT, word(log, i) - from, 0);
  }
  isAnyMarked = isAnyResumed = false;
}

export function dropMarks(): void {
  memory.fill(LOG_MASK, 0, MASK_BYTES);
  memory.fill(RESUME_AT, 0, 4 * MAX_CHUNK);
  isAnyMarked = isAnyResumed = false;
}
