// One event at a time: for ids in any order, for tables too large to swizzle, and for the end of a chunk.

import { header, increase, loadUnsigned, programOf, reject, setState, stateOf, storeUnsigned, word } from './block';
import {
  CELL_HOST,
  CELL_REJECTED,
  CELL_STATE_MASK,
  CELL_UNTAKEN_SHIFT,
  CELLS,
  COLUMNS,
  EVENTS,
  HOLES,
  LOG,
  LOG_LENGTH,
  ROWS,
  STATE_BYTES,
  STATES,
  TAKEN_COUNT,
  UNTAKEN_CELLS,
} from './layout';
import { runListed, runNoted } from './listed';
import { flushLog, isMarked, mark } from './log';
import { LIST, NOTES, OWN_COLUMNS, pin, UNTAKEN } from './scratch';

/** How many cells are noted in UNTAKEN. */
let untaken = 0;
/** The cell at which a run stopped. */
let slowCell = 0;

/** Fills OWN_COLUMNS with `codes[i] - firstCode`, or with no code bytes `-firstCode`. `noEvent` gets the skip column. */
export function readColumns(codes: i32, codeBytes: i32, firstCode: i32, start: i32, end: i32): void {
  const first = pin(i16x8.splat(<i16>firstCode));
  const last = pin(i16x8.splat(<i16>(codeBytes ? header(EVENTS) : -1)));
  for (let i = start; i < end; i += 8) {
    const eight =
      codeBytes === 1 ? v128.load8x8_u(codes + i) : codeBytes ? v128.load(codes + (i << 1)) : i16x8.splat(0);
    v128.store(i << 1, i16x8.min_u(i16x8.sub(eight, first), last), OWN_COLUMNS);
  }
}

/**
 * Steps from position `start` until a cell needs more than a lookup, and returns that position. It is about entity
 * `ids[i]` if `listed`, else `ids + i`. It is inlined for the common shapes, and kept small enough to fit the registers.
 */
function lookUpRun(listed: bool, stateBytes: i32, noting: bool, ids: i32, start: i32, end: i32): i32 {
  const states = header(STATES) + (listed ? 0 : ids * stateBytes);
  const cells = header(CELLS);
  const rows = header(ROWS);
  const columns = header(COLUMNS);
  let noted = untaken;
  let cell = 0;
  let i = start;
  for (; i < end; i++) {
    const id = listed ? word(ids, i) : i;
    const state = inline.always(loadUnsigned(states, stateBytes, id));
    const index = state * columns + load<u16>(i << 1, OWN_COLUMNS);
    cell = stateBytes === 1 || state < rows ? word(cells, index) : CELL_HOST;
    if (cell <= 0) break;
    inline.always(storeUnsigned(states, stateBytes, id, stateBytes < 4 ? cell : cell & CELL_STATE_MASK));
    if (noting) {
      // Noted without a branch, which rejections at random would mispredict.
      store<i32>(noted << 2, index, UNTAKEN);
      noted += cell >> CELL_UNTAKEN_SHIFT;
    }
  }
  untaken = noted;
  slowCell = cell;
  increase(TAKEN_COUNT, i - start);
  return i;
}

function lookUpRange(from: i32, start: i32, end: i32): i32 {
  const bytes = header(STATE_BYTES);
  const noting = (header(UNTAKEN_CELLS) | header(HOLES)) !== 0;
  if (bytes === 1 && noting) return inline.always(lookUpRun(false, 1, true, from, start, end));
  if (bytes === 1) return inline.always(lookUpRun(false, 1, false, from, start, end));
  if (bytes === 2 && !noting) return inline.always(lookUpRun(false, 2, false, from, start, end));
  return inline.always(lookUpRun(false, bytes, true, from, start, end));
}

function lookUpList(ids: i32, start: i32, end: i32): i32 {
  const bytes = header(STATE_BYTES);
  if (bytes === 1) return inline.always(lookUpRun(true, 1, true, ids, start, end));
  return inline.always(lookUpRun(true, bytes, true, ids, start, end));
}

function tallyUntaken(): void {
  increase(TAKEN_COUNT, -untaken);
  for (let i = 0; i < untaken; i++) {
    const index = word(UNTAKEN, i);
    inline.always(reject(index, i32(word(header(CELLS), index) >= CELL_REJECTED)));
  }
  untaken = 0;
}

/** Steps the entities `from + start … from + end - 1`. */
export function stepRange(from: i32, start: i32, end: i32): void {
  let listEnd = LIST;
  for (let i = start; i < end; i++) {
    i = lookUpRange(from, i, end);
    if (i === end || !stateOf(from + i)) continue;
    if (slowCell >= CELL_HOST) mark(i, 0);
    else {
      store<i32>(i << 2, slowCell, NOTES);
      store<i32>(listEnd, i);
      listEnd += 4;
    }
  }
  tallyUntaken();
  runNoted(from, LIST, listEnd);
}

/**
 * Steps the entities `ids[start] … ids[end - 1]`, and writes the log. An id may come again, so a logged entity is
 * parked: it looks free for the rest of the chunk, which logs its later events too, and so keeps them in order.
 */
export function stepList(ids: i32, start: i32, end: i32): void {
  for (let i = start; i < end; i++) {
    i = lookUpList(ids, i, end);
    if (i === end) break;
    const id = word(ids, i);
    if (slowCell >= CELL_HOST) mark(i, 0);
    else {
      store<i32>(LIST, i);
      runListed(programOf(slowCell), id - i, LIST, LIST + 4);
      if (!isMarked(i)) continue;
    }
    store<i32>(i << 2, stateOf(id), NOTES);
    setState(id, 0);
  }
  tallyUntaken();
  flushLog(0, end);
  // Backwards, so that an entity's first entry, which has its real state, has the last word.
  for (let entry = header(LOG_LENGTH) - 1; entry >= 0; entry--) {
    const position = word(header(LOG), entry);
    setState(word(ids, position), word(NOTES, position));
  }
}
