// The general SIMD path for contiguous batches. Swizzles step every entity whose cell is a plain transition, and
// passes over the keys find those that need more.

import { header, increase, instruction, programOf, reject, word } from './block';
import { countBits, countEqual, lookUp, maskEqual } from './bytes';
import {
  cellOfKey,
  countKey,
  hostCount,
  keyCount,
  plainCount,
  prepareCounts,
  programCount,
  tallyUntakenKeys,
  untakenCount,
} from './keys';
import {
  ARGUMENT,
  CELL_HOST,
  HOLES,
  INSTRUCTION_BYTES,
  OP,
  OP_CHANCE,
  OP_END,
  OP_REJECT,
  STATES,
  TAKEN_COUNT,
} from './layout';
import { runNoted } from './listed';
import { noteMarks } from './log';
import { listMasked, runMasked, SPARSE, splitMasked } from './masked';
import { DELTAS, HOST_FLAGS, KEYS, LIST, LOG_MASK, MASK_BYTES, MASKS, NO_KEY, NOTES, PROGRAM_KEYS } from './scratch';

function programKey(i: i32): i32 {
  return load<u8>(PROGRAM_KEYS + i);
}

function onNo(program: i32): i32 {
  return instruction(word(program, ARGUMENT));
}

/** Whether every program starts with the same comparison, and does nothing but reject when it fails. */
function shareOneGuard(): bool {
  const first = programOf(cellOfKey(programKey(0)));
  for (let i = 0; i < programCount; i++) {
    const program = programOf(cellOfKey(programKey(i)));
    if (word(program, OP) >= OP_CHANCE || word(program, OP) !== word(first, OP)) return false;
    // The words after the jump describe the field and the operand.
    for (let index = ARGUMENT + 1; index << 2 < INSTRUCTION_BYTES; index++) {
      if (word(program, index) !== word(first, index)) return false;
    }
    const no = onNo(program);
    if (word(word(no, OP) === OP_REJECT ? no + INSTRUCTION_BYTES : no, OP) !== OP_END) return false;
  }
  return true;
}

/**
 * Makes the shared comparison once for the whole chunk. If few pass, it runs their programs and takes away their keys,
 * so that the rest need only be counted. Returns how many it ran, or -1. Pays in the guard benchmark.
 */
function screen(from: i32, count: i32): i32 {
  memory.fill(MASKS, 0xff, count >> 3);
  splitMasked(programOf(cellOfKey(programKey(0))), MASKS, from, count);
  if (countBits(MASKS + MASK_BYTES, count) * SPARSE >= count) return -1;
  const passed = listMasked(MASKS + MASK_BYTES, count);
  let end = LIST;
  for (let at = LIST; at < passed; at += 4) {
    const position = load<i32>(at);
    const key = <i32>load<u8>(position, KEYS);
    const cell = key === NO_KEY ? 0 : cellOfKey(key);
    if (cell >= CELL_HOST) continue;
    store<u8>(position, NO_KEY, KEYS);
    // One less is the program that starts one instruction later.
    store<i32>(position << 2, cell - 1, NOTES);
    store<i32>(end, position);
    end += 4;
  }
  runNoted(from, LIST, end);
  return (end - LIST) >> 2;
}

/** Sets a bit at `masks` for each key whose flag is set. */
export function maskKeys(flags: i32, size: i32, count: i32, masks: i32): void {
  inline.always(lookUp(KEYS, count, flags, size, masks, true));
}

/** Steps the entities `from … from + count - 1`, whose keys are ready. Nothing is marked for the log on entry. */
export function stepKeys(from: i32, count: i32): void {
  if (plainCount) inline.always(lookUp(KEYS, count, DELTAS, keyCount, header(STATES) + from, false));
  /** The entities that are not counted here as taken. */
  let others = header(HOLES) ? countEqual(KEYS, count, NO_KEY) : 0;
  if (hostCount) {
    maskKeys(HOST_FLAGS, keyCount, count, LOG_MASK);
    noteMarks();
    others += countBits(LOG_MASK, count);
  }
  const screened = programCount && shareOneGuard() ? screen(from, count) : -1;
  const hasHistogram = prepareCounts(count, untakenCount + programCount);
  others += tallyUntakenKeys(count) + max(screened, 0);
  for (let i = 0; i < programCount; i++) {
    const key = programKey(i);
    const program = programOf(cellOfKey(key));
    if (screened >= 0) {
      const failed = countKey(key, count);
      if (word(onNo(program), OP) === OP_REJECT) reject(word(onNo(program), ARGUMENT), failed);
      others += failed;
    } else if (!hasHistogram || countKey(key, count)) {
      maskEqual(KEYS, count, key, MASKS);
      others += runMasked(program, MASKS, from, count);
    }
  }
  increase(TAKEN_COUNT, count - others);
}
