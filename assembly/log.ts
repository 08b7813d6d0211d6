// The log. Positions are marked in any order, and come out ascending when the chunk ends.

import { header, increase, word } from './block';
import { listBits } from './bytes';
import { LOG, LOG_LENGTH, RESUMES } from './layout';
import { LOG_MASK, RESUME_AT } from './scratch';

const MARKED = 1;
const RESUMED = 2;
let marks = 0;

/** Says that bits were set in LOG_MASK directly. */
export function noteMarks(): void {
  marks |= MARKED;
}

export function mark(position: i32, resume: i32): void {
  const at = LOG_MASK + (position >> 3);
  store<u8>(at, <i32>load<u8>(at) | (1 << (position & 7)));
  store<u16>(position << 1, resume, RESUME_AT);
  marks |= resume ? RESUMED : MARKED;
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
  if (marks === MARKED) memory.fill(resumes, 0, length << 1);
  for (let i = 0; marks !== MARKED && i < length; i++) {
    const resume = RESUME_AT + ((word(log, i) - from) << 1);
    store<u16>(resumes + (i << 1), load<u16>(resume));
    store<u16>(resume, 0);
  }
  marks = 0;
}
