// The log. Positions are marked in any order, and come out ascending when the chunk ends.

import { header, increase, setWord, word } from './block';
import { listBits } from './bytes';
import { positionOf, rootPositions } from './frame';
import { LOG, LOG_LENGTH, MAX_CHUNK, RESUMES } from './layout';
import { listLanes, maskBytes } from './masks';
import { LIST, LOG_MASK, MASK_BYTES, RESUME_AT } from './scratch';

const MARKED = 1;
const RESUMED = 2;
export let marks = 0;

export function mark(position: i32, resume: i32): void {
  const at = LOG_MASK + (position >> 3);
  store<u8>(at, <i32>load<u8>(at) | (1 << (position & 7)));
  setWord(RESUME_AT, position, resume);
  marks |= resume ? RESUMED : MARKED;
}

/** Marks the lanes of a mask of the root frame, to start their events afresh. */
export function markAll(mask: i32): void {
  if (!rootPositions) {
    for (let at = 0; at < maskBytes(); at += 8)
      store<i64>(at, load<i64>(at, LOG_MASK) | load<i64>(mask + at), LOG_MASK);
    marks |= MARKED;
  } else for (let at = LIST, end = listLanes(mask); at < end; at += 4) mark(positionOf(load<i32>(at)), 0);
}

export function isMarked(position: i32): bool {
  return ((<i32>load<u8>(position >> 3, LOG_MASK) >> (position & 7)) & 1) !== 0;
}

/** Logs `from + position` for each marked position below `count`. */
export function flushLog(from: i32, count: i32): void {
  if (!marks) return;
  const log = header(LOG);
  const resumes = header(RESUMES);
  const length = listBits(LOG_MASK, count, from, log);
  increase(LOG_LENGTH, length);
  memory.fill(LOG_MASK, 0, (count + 7) >> 3);
  if (marks === MARKED) memory.fill(resumes, 0, length << 2);
  for (let i = 0; marks !== MARKED && i < length; i++) {
    setWord(resumes, i, word(RESUME_AT, word(log, i) - from));
    setWord(RESUME_AT, word(log, i) - from, 0);
  }
  marks = 0;
}

export function dropMarks(): void {
  memory.fill(LOG_MASK, 0, MASK_BYTES);
  memory.fill(RESUME_AT, 0, 4 * MAX_CHUNK);
  marks = 0;
}
