// One event at a time: for ids in any order, for tables too large to swizzle, and for the end of a chunk.

import {
  header,
  headerDouble,
  increase,
  loadUnsigned,
  log,
  payloadAt,
  programOf,
  reject,
  setState,
  stateOf,
  storeUnsigned,
  word,
} from './block';
import { runProgram } from './entity';
import {
  CELL_HOST,
  CELL_REJECTED,
  CELL_STATE_MASK,
  CELL_UNTAKEN_SHIFT,
  CELLS,
  CODE_BYTES,
  COLUMNS,
  EVENTS,
  LOG,
  LOG_LENGTH,
  NOW,
  ROWS,
  STATE_BYTES,
  STATES,
  TAKEN_COUNT,
} from './layout';
import { PARKED, UNTAKEN } from './scratch';

/**
 * A cell that is more than a lookup. In a list an id may come again, so a logged entity is parked: it looks free for
 * the rest of the chunk, which logs its later events too, and so keeps them in order.
 */
function stepSlowly(cell: i32, id: i32, position: i32, listed: bool): void {
  if (!listed && !stateOf(id)) return;
  let resume = 0;
  if (cell < CELL_HOST) {
    resume = runProgram(programOf(cell), id, payloadAt(position), headerDouble(NOW));
    if (!resume) return;
  }
  if (listed) {
    store<i32>(PARKED + (header(LOG_LENGTH) << 2), stateOf(id));
    setState(id, 0);
  }
  log(listed ? position : id, resume);
}

/**
 * The loop, inlined for each shape of batch. Position `i` is about entity `ids[i]` if `listed`, else `ids + i`; its
 * column is `codes[i] - firstCode` if `codeBytes`, else `codes`.
 */
function stepLoop(
  listed: bool,
  stateBytes: i32,
  codeBytes: i32,
  ids: i32,
  codes: i32,
  firstCode: i32,
  start: i32,
  end: i32,
): void {
  const states = header(STATES);
  const cells = header(CELLS);
  const rows = header(ROWS);
  const columns = header(COLUMNS);
  const events = header(EVENTS);
  let untaken = 0;
  let slow = 0;
  let i = start;
  while (i < end) {
    let id = 0;
    let cell = 0;
    // The inner loop makes no call, so that its values stay in registers.
    do {
      id = listed ? word(ids, i) : ids + i;
      const state = inline.always(loadUnsigned(states, stateBytes, id));
      const column = codeBytes ? min(inline.always(loadUnsigned(codes, codeBytes, i)) - firstCode, events) : codes;
      const index = state * columns + column;
      cell = stateBytes === 1 || state < rows ? word(cells, index) : CELL_HOST;
      if (cell <= 0) break;
      inline.always(storeUnsigned(states, stateBytes, id, stateBytes === 1 ? cell : cell & CELL_STATE_MASK));
      // Noted without a branch, which rejections at random would mispredict.
      store<i32>(untaken << 2, index, UNTAKEN);
      untaken += cell >> CELL_UNTAKEN_SHIFT;
    } while (++i < end);
    if (i < end) {
      stepSlowly(cell, id, i++, listed);
      slow++;
    }
  }
  increase(TAKEN_COUNT, end - start - slow - untaken);
  tallyUntaken(untaken);
}

function tallyUntaken(count: i32): void {
  for (let i = 0; i < count; i++) {
    const index = word(UNTAKEN, i);
    inline.always(reject(index, i32(word(header(CELLS), index) >= CELL_REJECTED)));
  }
}

/** Sends one column to the entities `from + start … from + end - 1`. */
export function stepColumn(column: i32, from: i32, start: i32, end: i32): void {
  inline.always(stepLoop(false, header(STATE_BYTES), 0, from, column, 0, start, end));
}

/** Sends `codes[i]` to entity `from + i`. */
export function stepCodes(codes: i32, firstCode: i32, from: i32, start: i32, end: i32): void {
  inline.always(stepLoop(false, header(STATE_BYTES), header(CODE_BYTES), from, codes, firstCode, start, end));
}

/** Sends `codes[i]` to entity `ids[i]`. */
export function stepList(ids: i32, codes: i32, firstCode: i32, count: i32): void {
  const stateBytes = header(STATE_BYTES);
  const codeBytes = header(CODE_BYTES);
  if ((stateBytes | codeBytes) === 1) inline.always(stepLoop(true, 1, 1, ids, codes, firstCode, 0, count));
  else inline.always(stepLoop(true, stateBytes, codeBytes, ids, codes, firstCode, 0, count));
  // Backwards, so that an entity's first entry, which has its real state, has the last word.
  for (let entry = header(LOG_LENGTH) - 1; entry >= 0; entry--) {
    setState(word(ids, word(header(LOG), entry)), word(PARKED, entry));
  }
}
